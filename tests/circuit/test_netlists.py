"""Netlists as users bring them, and the simulator's traps."""

import math

import pytest
from reference import KT, OTA5, OTA5_BENCH, approx, ngspice, stock_library

import afekit

MEASURE = OTA5_BENCH + "  measure: [gain_db, ugf, idd]\n"
OP = (
    "bench:\n  kind: custom\n  analyses: {op: {kind: op}, n: {kind: "
    "noise, output: a, start: 1, stop: 10}}\n  measurements:\n"
)

XSCHEM = """\
** sch_path: /home/someone/ota5.sch
**.subckt ota5 INP INN out ibias VDD vss trim[3]
*.ipin INP
XM0 ibias ibias vss vss sky130_fd_pr__nfet_01v8 L=1 W=4 nf=1 nrd='0.14 / W'
+ nrs='0.14 / W' sa=0 sb=0 sd=0 mult=1 m=1
XM5 tail ibias vss GND sky130_fd_pr__nfet_01v8 L=1 W=4 nf=1 mult=2 m=2
XM1 mir INP tail vss sky130_fd_pr__nfet_01v8 L=0.5
* a comment between continuation lines
+ W=10
XM2 out INN tail vss SKY130_FD_PR__NFET_01V8 L = 0.5 W = 10
XM3 mir mir VDD VDD sky130_fd_pr__pfet_01v8 L=1 W=10
XM4 out mir VDD VDD sky130_fd_pr__pfet_01v8 L=1 W=10
XC1 trim[3] GND sky130_fd_pr__cap_mim_m3_1 W=1 L=1 MF=1 m=1
**** begin user architecture code
.lib /home/someone/pdk/sky130A/libs.tech/combined/sky130.lib.spice ff
.include /home/someone/pdk/sky130A/libs.tech/ngspice/corners/tt.spice
.control
shell touch PWNED
.endc
**** end user architecture code
**.ends
.GLOBAL GND
.end
"""
MAGIC = """\
* NGSPICE file created from ota5.ext - technology: sky130A
.option scale=1u
.subckt half a_12_n34# g s b
X0 a_12_n34# g s b sky130_fd_pr__nfet_01v8 ad=0 pd=0 as=0 ps=0 w=10 l=0.5
.ends
.subckt ota5 inp inn out ibias vdd vss
X0 ibias ibias vss vss sky130_fd_pr__nfet_01v8 w=4 l=1
X1 x1.net2 ibias vss vss sky130_fd_pr__nfet_01v8 w=4 l=1
X2 x1.net2 ibias vss vss sky130_fd_pr__nfet_01v8 w=4 l=1
Xa a_12_n34# inp x1.net2 vss half
Xb out inn x1.net2 vss half
X3 a_12_n34# a_12_n34# vdd vdd sky130_fd_pr__pfet_01v8 w=10 l=1
X4 out a_12_n34# vdd vdd sky130_fd_pr__pfet_01v8 w=10 l=1
C0 a_12_n34_ vss 0.1f $ **FLOATING
R0 a_12_n34_ vss 1k ; its name differs from the mirror's only by a sign
.ends
"""


@pytest.fixture
def clean(work):
    return approx(work.measure(MEASURE, OTA5), rel=1e-6)


def test_from_xschem(work, clean):
    assert work.measure(MEASURE + '  tie: {"trim[3]": vss}', XSCHEM) == clean
    assert not list(work.folder.rglob("PWNED"))
    assert "shell" not in (work.folder / "out/circuit.spice").read_text()


def test_an_xschem_test_bench_shares_its_params_and_a_deck_has_a_title(work):
    netlist = (
        "**.subckt tb\nV1 a 0 2\nX1 a load\n.param ohms=1k\n"
        ".model plain r\n**.ends\n.subckt load a\nR1 a 0 {ohms} plain\n.ends"
    )
    spec = OP + "    amps: {of: op, value: -i(V1)}"
    assert work.measure(spec, netlist)["amps"] == approx(2e-3)
    assert work.measure(spec, "Voltage divider test\nV1 a 0 2\nR1 a 0 1k")["amps"] == approx(2e-3)


def test_an_included_xschem_netlist_lies_flat_or_is_instanced(work):
    work.write("load.spice", "**.subckt load a\nR1 a 0 1k\n**.ends\n.end")
    spec, bench = OP + "    amps: {of: op, value: -i(V1)}", ".include load.spice\nV1 a 0 2\n"
    assert work.measure(spec, bench)["amps"] == approx(2e-3)
    assert work.measure(spec, bench + "X1 a load m=3")["amps"] == approx(6e-3)
    assert work.faults(spec, bench + "X1 a regulator").endswith("include the file that does.")


def test_from_magic(work, clean):
    assert work.measure(MEASURE, MAGIC) == clean


def test_includes_globals_and_awkward_names(work, clean):
    body = (
        OTA5.read_text()
        .replace("tail", "`touch${IFS}PWNED`")
        .replace("mir", "time")
        .replace("ibias vdd vss\n", "ibias vss\n")
    )
    work.write("my lib/é.lib", f".lib other\n.bad\n.endl\n.lib mine\n.global vdd\n{body}\n.endl")
    assert work.measure(MEASURE, '.lib "my lib/é.lib" mine') == clean
    assert work.measure(MEASURE, '.lib "my lib/é.lib mine"') == clean
    assert not list(work.folder.rglob("PWNED"))


def test_functions_and_conditions_get_sizing_samples_and_probes(work):
    (tail,) = (line for line in OTA5.read_text().splitlines() if line.startswith("XM5"))
    choice = f".if (wide)\n{tail.replace('W=4', 'W=40')}\n.else\n{tail.replace('W=4', 'W={twice(2)}')}\n.endif"
    netlist = ".func twice(x) {2*x}\n.param wide=0\n" + OTA5.read_text().replace(tail, choice)
    spec = MEASURE + (
        "  loops: {mirror: {at: XM3.g}}\nmonte_carlo: {samples: 2}\n"
        "sizing: {tail: {devices: [XM0, XM5], current: 10 uA, gm_id: 12, l: 1 um}}"
    )
    plain, results = work.run(spec, OTA5), work.run(spec, netlist)
    assert results.status == "pass" and len(results.data["devices"]) == 6
    assert results.rows == plain.rows


def test_a_users_spiceinit_changes_nothing(work, fresh_cache, monkeypatch):
    work.write(".spiceinit", "set scale=1\nset sqrnoise\nshell touch PWNED\n")
    monkeypatch.setenv("HOME", str(work.folder))
    assert work.cli("run", work.spec(OTA5_BENCH + "  measure: noise_rms", OTA5), "--out", "out").returncode == 0
    assert afekit.Results.load(work.folder / "out").nominal["noise_rms"] == approx(45.79e-6, rel=5e-3)
    assert not list(work.folder.rglob("PWNED"))


@pytest.mark.parametrize(("size", "ohms"), [("W=0.69 L=100", 313.95e3), ("W=0.69 L=100 m=4", 313.95e3 / 4)])
def test_xhigh_poly_has_its_thermal_noise(work, size, ohms):
    netlist = f"I1 0 a 1n\nXR a 0 0 sky130_fd_pr__res_xhigh_po {size}"
    got = work.measure(OP + "    r: {of: op, value: v(a) / 1n}\n    noise: {of: n, value: 'at(onoise, 5)'}", netlist)
    assert got["r"] == approx(ohms, rel=1e-3)
    assert got["noise"] == approx(math.sqrt(4 * KT * ohms), rel=1e-3)


def test_a_users_varying_resistor_has_the_noise_of_its_bias(work):
    got = work.measure(OP + "    noise: {of: n, value: 'at(onoise, 5)'}", "V1 c 0 3\nR1 a 0 r={1k*(1+v(c))} m=2")
    assert got["noise"] == approx(math.sqrt(4 * KT * 2e3), rel=1e-3)


def test_poly_resistors_give_no_false_operating_point(work):
    """The model's resistance turns negative at a field that only Newton's first steps reach."""
    spec = (
        "circuit: {use: folded_cascode_ota}\nbench: {measure: [gain_db, voltage_stress]}\n"
        "sweep: {corner: [ff, ss], temp: [-40, 27, 85]}"
    )
    rows = work.run(spec).rows
    assert all(row["gain_db"] > 85 and row["voltage_stress"] < 1 for row in rows)


def test_a_closed_switch_is_closed_for_small_signals(work):
    """ngspice 39 alone gives the noise of R1, as if the switch were open."""
    netlist = ".model s sw vt=0.9 ron=1k\nVC c 0 1.8\nS1 a 0 c 0 s\nR1 a 0 3k"
    got = work.measure(OP + "    noise: {of: n, value: 'at(onoise, 5)'}", netlist)
    assert got["noise"] == approx(math.sqrt(4 * KT * 750), rel=1e-3)


def test_sf_is_fast_nmos_and_slow_pmos(work):
    netlist = (
        "VN a 0 0.8\nXN a a 0 0 sky130_fd_pr__nfet_01v8 W=5 L=1\n"
        "VP p 0 -1.2\nXP p p 0 0 sky130_fd_pr__pfet_01v8 W=5 L=1"
    )
    results = work.run(
        OP + "    n: {of: op, value: -i(VN)}\n    p: {of: op, value: i(VP)}\nsweep: {corner: [TT, sf]}", netlist
    )
    typical, skewed = results.rows
    assert skewed["n"] > typical["n"] and skewed["p"] < typical["p"]
    assert results.data["corners"]["sf"] == "fast NMOS, slow PMOS"


def test_gmin_does_not_decide_a_pseudo_resistor(work):
    netlist = "V1 a 0 10m\nXP 0 0 a a sky130_fd_pr__pfet_01v8_lvt W=0.42 L=16"
    spec = OP + "    r: {of: op, value: -10m / i(V1)}\n  gmin: g\nsweep: {g: [1e-12, 1e-14, 1e-15]}"
    stock, default, lowest = (row["r"] for row in work.run(spec, netlist).rows)
    assert default == approx(lowest, rel=0.01)
    assert stock < 0.95 * lowest
    assert work.measure(OP + "    r: {of: op, value: -10m / i(V1)}", netlist)["r"] == default


def test_a_users_own_model_may_be_in_metres(work):
    netlist = ".model n nmos level=1 vto=0.5 kp=100u ld=0.1u\nV1 a 0 1.5\nM1 a a 0 0 n W=10u L=1.2u"
    assert work.measure(OP + "    i1: {of: op, value: -i(V1)}", netlist)["i1"] == approx(500e-6, rel=1e-6)


def test_the_printed_netlist_runs_as_the_block_did(work):
    spec = "circuit: {use: folded_cascode_ota}\nparams: {i_ref: 30 nA}\nbench: {measure: [gain_db, ugf, idd]}"
    block = work.measure(spec)
    printed = work.cli("netlist", "spec.yaml").stdout
    assert all("ad=" in line and "ps=" in line for line in printed.splitlines() if "fet_" in line)
    assert work.measure(MEASURE.replace("10 uA", "-30 nA").replace("1 pF", "10 pF"), printed) == approx(block, rel=1e-6)
    bench = (
        "X1 p out out ib vdd 0 folded_cascode_ota\nV1 vdd 0 1.8\n"
        "V2 p 0 0.9\nI1 ib 0 30n\n.option gmin=1e-14\n.nodeset v(out)=0.9"
    )
    stock = ngspice(work.folder, f'.lib "{stock_library(True)}" tt\n{printed}\n{bench}', ["op", "print i(v1)"])
    assert -stock["i(v1)"][0] == approx(block["idd"], rel=1e-3)


def test_what_ngspice_would_misread_is_printed_so_that_it_does_not(work):
    netlist = """
        .subckt leaf a b
        .param unit=1k ohms = {unit} * 3 + 1k
        R1 a b {ohms}
        .ends
        .subckt middle a b
        X1 a b leaf
        .ends
        .subckt outer a b
        X1 a b middle
        X2 a b leaf m=3
        .ends
        X0 a 0 outer m=2
        V1 a 0 1
    """
    expected = 2 * (1 + 3) / 4e3
    assert work.measure(OP + "    i1: {of: op, value: -i(V1)}", netlist)["i1"] == approx(expected)
    assert ngspice(work.folder, afekit.netlist(work.folder / "spec.yaml"), ["op", "print i(v1)"]) == {
        "i(v1)": [approx(-expected)]
    }
