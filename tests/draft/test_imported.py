"""`afekit init --netlist` on a test bench: its `.meas` lines against ngspice's own values, and what is left out."""

import random
import re
import subprocess

import pytest
import yaml
from reference import LONG, OTA5, approx, ngspice_version, stock_library

import afekit
from afekit.draft.text import draft_spec

RLC = """\
* two poles, ringing
.param vdd=1.8 half='vdd/2' per=2u
V1 in 0 pulse(0 {vdd} 0.2u 20n 30n 0.7u {per}) ac 1
R1 in mid 400
L1 mid out 50u
C1 out 0 100p
R2 out slow 20k
C2 slow 0 20p
E1 inv 0 slow 0 -30
"""
IN_TIME = """\
.tran 2n {5*per}
.meas tran total param='rise_time+fall_time'
.meas tran rise_time trig v(out) val='0.1*vdd' rise=2 targ v(out) val={0.9*vdd} rise=2
.meas tran fall_time TRIG v(in) VAL=1.62 FALL=LAST TARG v(in) VAL=0.18 FALL=LAST
.measure tran late trig v(in) val=half td=3u rise=1
+ targ v(slow) val = 0.9 td=3u cross=1
.meas tran from_at trig at=1u targ v(out) val=0.9 cross=4
.meas tran both_from trig v(in) val=0.9 fall=1 from=4u targ v(out) val=0.9 fall=1
.meas tran first when v(out)=900m
.meas tran meeting when v(out)=v(slow) cross=3 td=0.3u
.meas tran last_in when v(out)=0.9 fall=last from=1u to=6u
.meas tran found find v(slow) when v(out)=v(in) rise=2 td=1u
.meas tran there find i(v1) at=2.3u
.meas tran mean avg v(slow) from=2u to=20u
.meas tran delayed avg v(slow) td=5u
.meas tran low min v(out) from=1u to=3u
.meas tran peak_at max_at v(out) to=1.5u
.meas tran dip_at min_at v(out) from=0.5u to=2u
.meas tran swing pp v(out)
.meas tran area integ v(out) from=1u to=7.5u
.meas tran heat rms i(l1) from=2u
.meas tran power avg par('-v(in)*i(v1)')
.meas tran freq param='1/(last_in-first)'
.meas tran ok param='(swing>vdd) ? max(low, 0.1) : 7'
.control
tran 2n 10u
"""
IN_FREQUENCY = """\
.csparam spot={1/per}
.control
let drop = 3
ac dec 400 1k 100meg
let gain = db(v(inv)/v(in))
let ph = 180/pi*cph(inv)
meas ac dc_gain find gain at=1k
let corner = dc_gain - drop
meas ac bandwidth when gain=corner fall=1
meas ac ugf when vdb(inv)=0
meas ac pm find ph when gain=0
let pm = 180 + pm
print pm
meas ac wrapped find vp(slow) at=20meg
meas ac jump when vp(slow)=0
meas ac real_part find v(out) at=$&spot
meas ac imaginary find vi(out) at=ugf
meas ac peak max vdb(out)
meas ac peak_at max_at vm(out) from=100k
meas ac mean avg vm(slow) from=10k to=1meg
meas ac current find v1#branch at=1meg
let across = mag(v(in,out))
meas ac where find frequency when across=0.5 rise=1
let tg = group_delay(out)
meas ac lag find tg at=1.5meg
set units=degrees
meas ac degrees find vp(out) at=3meg
noise v(slow) v1 dec 1000 1k 300k
print onoise_total inoise_total
"""
SEVERAL = """\
* a clamp, a sine from its level, and edges of no length
.model d d
VA a 0 dc 0.3 sin(0.9 0.5 1meg)
VB b 0 pulse(0 1 1u 0 0 1u 3u)
R1 a out 1k
D1 out 0 d
R2 b held 1k
C2 held 0 1n ic=0.5
.dc va 2 -1 -2m
.control
run
meas dc knee when v(out)=0.5 fall=1
meas dc top max out from=1.5 to=0.2
meas dc mean avg v(out) from=0
meas dc area integ v(out)
let slope = deriv(v(out))
meas dc gain find slope at=0.6
meas dc whole rms v(out)
dc va 0 1.001 3m
meas dc end max v(out)
set stop=8u
tran 50n $stop 2.5u 4n uic
meas tran edge trig v(b) val=0.1 rise=1 targ v(b) val=0.9 rise=1
meas tran kept avg v(held)
meas tran t0 when v(held)=0.4 rise=1
meas tran next when v(held)=0.4 cross=1 td=t0
let ends = v(held)[length(v(held))-1]
print ends
tran 2n 4u
meas tran second when v(a)=0.9 rise=2
setplot dc1
meas dc back find v(out) at=1
alter r1=2k
reset
op
let watts = -v(a)*i(va)
print watts
"""
AMPLIFIER = f"""\
* a follower
.lib {stock_library(continuous_only=True)} ss
.temp 60
.include {OTA5}
VDD vdd 0 1.8
IB vdd ibias 10u
VIN in 0 pulse(0.8 1.2 20n 1n 1n 100n 200n) ac 1
X1 in out out ibias vdd 0 ota5
CL out 0 1p
.control
ac oct 40 1k 1g
meas ac bandwidth when vdb(out)=-3
tran 0.2n 200n
meas tran rise trig v(out) val=0.9 rise=1 targ v(out) val=1.1 rise=1
meas tran idd avg i(vdd)
let slew = 0.2/rise
print slew
"""
RC = "* title\nV1 in 0 pulse(0 1 0 1n 1n 1u 2u) ac 1\nR1 in out 1k\nC1 out 0 1n\nV2 b 0 1\nR2 b 0 1k\n"


def drafted(work, netlist):
    return afekit.init(work.folder, work.write("bench.spice", netlist))[-1]


def in_ngspice(work):
    """What it prints, by name. A later value of a name gets `_2`, as in the draft."""
    work.write(".spiceinit", "set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n")
    printed = subprocess.run(["ngspice", "-b", "bench.spice"], cwd=work.folder, capture_output=True, text=True).stdout
    values = {}
    for name, value in re.findall(r"(?m)^([a-z]\w*) *= *(-?\d\S*)", printed):
        values[f"{name}_2" if name in values else name] = float(value)
    return values


@pytest.mark.parametrize(
    ("netlist", "count"),
    [(RLC + IN_TIME, 22), (RLC + IN_FREQUENCY, 18), (SEVERAL, 15), (AMPLIFIER, 4)],
    ids=["tran", "ac", "several", "sky130"],
)
def test_imported_lines_give_ngspices_values(work, netlist, count):
    path = drafted(work, netlist + "quit\n.endc\n.end\n")
    expected = in_ngspice(work)
    assert len(expected) == count
    if "area" in expected:
        expected["area_2"] = expected.pop("area")
    if "second" in expected and ngspice_version() > 39:
        del expected["second"]  # Later versions do not count the sine's start.
    results = afekit.run(path, work.folder / "out", jobs=1)
    assert results.status == "pass", results.data["points"][0].get("error")
    assert {name: results.nominal.get(name) for name in expected} == approx(expected, rel=3e-3)


def test_forms_that_ngspice_39_lacks_follow_closed_forms(work):
    lines = """\
.tran 1n 1u
.meas tran slope derivative v(out) when v(out)=0.5
.meas tran charge integral v1#branch
.meas tran across find v(in,out) at=half
.meas tran half trig at=0 targ v(out) val=0.5 rise=1
"""
    got = afekit.run(drafted(work, RC + lines), work.folder / "out", jobs=1).nominal
    expected = {"slope": 0.5e6, "charge": -0.632e-9, "across": 0.5, "half": 0.6936e-6}
    assert {name: got[name] for name in expected} == approx(expected, rel=1e-3)


def test_names_and_units(work):
    lines = """\
.param on=2
.tran 1n 1u
.meas tran temp max v(out)
.meas tran t-50% when v(out)=0.5
.meas tran on avg i(v1)
.meas tran watts avg par('v(in)*i(v1)')
.meas tran scaled avg par('1.8*i(v1)')
.meas tran rate param='1/t50'
.meas tran t50 when v(out)='1/on'
.meas tran speed param='temp/t50'
"""
    path = drafted(work, RC + lines)
    measurements = yaml.safe_load(path.read_text())["bench"]["measurements"]
    units = {"temp_2": "V", "t_50": "s", "on": "A", "watts": "W", "scaled": None, "t50": "s", "rate": "Hz"}
    assert {name: entry.get("unit") for name, entry in measurements.items()} == units | {"speed": "V/s"}
    assert measurements["t50"]["value"] == "when(v(out), 0.5)"
    assert "bench.spice:9; it is temp there" in path.read_text()


@pytest.mark.parametrize(
    ("lines", "reasons"),
    [
        (".dc v1 0 1 .1 v2 0 1 1\n.meas dc a max v(out)", {7: "second source", 8: "line 7, is not imported"}),
        (".tf v(out) v1\n.four 1k v(out)\n.meas ac a max vm(out)", {7: "no tf", 8: "no four", 9: "runs no ac"}),
        (".tran 1n 1u\n.meas tran a max v(no)\n.meas tran b param='a'", {8: "no node 'no'", 9: "needs 'a'"}),
        (".tran 1n 1u\n.meas tran a param='b'\n.meas tran b param='a'", {8: "needs 'b'", 9: "needs 'a'"}),
        (".tran 1n 1u\n.meas tran a find v(out) at=2u\n.meas tran b pp out from=3u", {8: "outside", 9: "no part"}),
        (".ac dec 9 1 1k\n.meas ac a max par('v(out)/v(in)')", {8: "linearises"}),
        (".if (0)\n.op\n.endif\n.noise v(b) v1 dec 9 1 1k", {8: "does not hold", 10: "no noise"}),
        (".control\nalter r1=2k\nop\nprint out\n.endc", {8: "one circuit", 9: "`alter` of line 8", 10: "`alter`"}),
        (".op\n.control\nrun\nalterparam k=2\nreset\nrun\n.endc", {10: "one circuit", 12: "another circuit"}),
        (".control\nset temp=80\nop\n.endc", {8: "changes temp", 9: "another circuit"}),
        (
            ".control\nforeach t 1u 2u\ntran 1n $t\nend\nmeas tran a max out\nshell touch RAN\n.endc",
            {8: "no loops", 9: "inside the `foreach`", 11: "inside the `foreach`", 12: "runs no commands"},
        ),
        (
            ".control\ntran 1n 1u\nlet a=mean(out)\nlet g=@r1[p]\nmeas ac b max out\nfft out\nmeas sp c max out\n.endc",
            {9: "own samples", 10: "device parameter", 11: "it is for ac", 12: "no fft", 13: "line 12"},
        ),
    ],
)
def test_what_is_left_out_is_listed_with_its_line_and_reason(work, lines, reasons):
    draft = draft_spec(work.write("bench.spice", RC + lines), None, "bench.spice")
    listed = {int(entry.split(":")[1]): entry for entry in draft.left_out}
    assert listed.keys() == reasons.keys()
    assert [entry for line, entry in listed.items() if reasons[line] not in entry or entry not in draft.text] == []
    afekit.check(work.write("spec.yaml", draft.text))


def test_the_command_shows_the_list_and_runs_nothing(work):
    work.write("bench.spice", RC + ".control\nshell touch RAN\nop\nprint `touch RAN` v(out)\u2028limits: 1\n.endc")
    printed = work.cli("init", "--netlist", "bench.spice").stdout
    assert "Not imported:\n  bench.spice:8: `shell touch RAN`" in printed
    assert "afekit init --netlist" in afekit.check(work.folder / "sweeps/bench.yaml")[0]
    assert not list(work.folder.rglob("RAN"))


def test_a_netlist_that_only_plots_gets_a_figure_for_each_analysis(work):
    path = drafted(work, RC + ".ac lin 9 0 1k\n.dc v1 0 {vdd} 0.1\n.control\nrun\nplot out\n.endc")
    got = afekit.run(path, work.folder / "out", jobs=1).nominal
    assert (got["peak_db"], got["dc_swing"]) == approx((0, 1.8), abs=1e-5)


@pytest.mark.parametrize("batch", range(LONG))
def test_the_draft_of_mutated_lines_passes_the_check(work, batch):
    scripts = [IN_TIME, IN_FREQUENCY, SEVERAL[SEVERAL.index(".dc") :].replace("va", "v1")]
    odd = [
        "1e999",
        "0",
        "-1",
        "{",
        "'",
        '"',
        "$x",
        "$&",
        "#",
        ":",
        "=",
        "(",
        ")",
        "[0]",
        "x",
        "pi",
        "temp",
        "null",
        "é",
    ]
    for seed in range(100 * batch, 100 * batch + 100):
        chance = random.Random(seed)
        lines = chance.choice(scripts).splitlines()
        for _ in range(8):
            index = chance.randrange(len(lines))
            words = re.split(r"([\s=(),]+)", lines[index])
            if len(words) > 2:
                words[chance.randrange(2, len(words))] = chance.choice(
                    [*odd, *words, *chance.choice(lines).split()[1:]]
                )
                lines[index] = "".join(words)
        draft = draft_spec(work.write("bench.spice", RLC + "\n".join(lines) + "\n.endc"), None, "bench.spice")
        assert isinstance(afekit.check(work.write("spec.yaml", draft.text)), list)
