"""What a netlist or a spec asks for has its right value, or is named in a warning or an error."""

import math
import re

import pytest
from one_value import bench, run
from reference import KT, OTA5, OTA5_BENCH, approx

import afekit

DIVIDER = "V1 a 0 1\nR1 a o 1k\nR2 o 0 1k\n"


@pytest.mark.parametrize(
    ("netlist", "value", "says"),
    [
        ("I1 0 o 2A\nR1 o 0 1", 2, "2A: the A is read as amperes"),
        ("I1 0 o 2a\nR1 o 0 1", 2, "read as amperes"),
        ("V1 o 0 {2e18*1a}", 2, ""),
        (".param k=2\nV1 o 0 {2*-k+3}", -1, "the minus applies"),
        (".param k=1 j=k + 2\nV1 o 0 {j}", 3, "j: read as a whole"),
        (".param s=1\n.if (s==1)\n.param k=1\n.else\n.param k=2\n.endif\nV1 o 0 {k}", 1, "only where its .if holds"),
        ("V1 o 0 {agauss(3, 1, 1)}", 3, "at its mean"),
        ("V1 a 0 5\nB1 o 0 V=limit(v(a), 0, 2)", 2, ""),
        (".subckt c a gnd\nR1 a gnd 1k\n.ends\nV1 g 0 1\nI1 0 o 1m\nX1 o g c", 2, "X1: its pin 'gnd'"),
        (".subckt c a\nR1 a 0 1k\n.ends\n.subckt d a\nX1 a c\n.ends\nI1 0 o 4m\nX9 o d m=4", 1, "X9: m reaches"),
        (".subckt c a\nV1 a 0 1\n.ends\n.subckt c a\nV1 a 0 2\n.ends\nX1 o c", 1, ":5: c: defined twice"),
        (".model m r r=1k shade=2\nI1 0 o 1m\nR1 o 0 m", 1, ":2: shade: ngspice does not know"),
        (DIVIDER + ".tran 1n 1u\n.control\nrun\n.endc\n.meas tran x max v(o)", 0.5, ".tran, .control, .meas: not run"),
        (DIVIDER + ".option reltol=1e-2 nopage", 0.5, "reltol: left out.*\n.*nopage: this option has no effect"),
        (DIVIDER + ".ic v(nowhere)=1 i(V1)=2", 0.5, r"i\(V1\)=2: left out.*\n.*nowhere: left out"),
        (DIVIDER + ".lib /pdk/sky130.lib.spice ss\n.param mc_mm_switch=1", 0.5, "mc_mm_switch.*\n.*ss: this corner"),
        (DIVIDER + ".temp 0 50", 0.5, ".temp: left out"),
        ("V1 Net-(R1-Pad1) 0 1\nR1 Net-(R1-Pad1) o 1k\nR2 o 0 1k", 0.5, ""),
        (
            '.param off="00"\n.subckt c a y t="11"\nA1 [a] y m\n.model m d_lut table_values=t\n.ends\n'
            "V1 a 0 0\nX1 a p c t=off\nX2 a q c\nR1 p o 1k\nR2 q o 1k",
            1.65,
            "^Stability is not checked, since afekit cannot find the poles of X1.A1, X2.A1.$",
        ),
        (".temp 77\nI1 0 o 1m\nR1 o 0 1k tc1=0.01", 1.5, ""),
        (".option gmin=1u\n.model d d\nI1 0 o 1u\nD1 0 o d", 1, ""),
        (".param base=1.1 vdd={3*base}\nV1 o 0 {vdd}", 3.3, ""),
        ("V1 o 0 {1" + "+2-1" * 3000 + "}", 3001, ""),
        ("V1 a 0 1\nB1 o 0 V=v(a)" + "*2/2" * 1000, 1, ""),
        ("V1 a 0 1\nR1 a p 1t\nR0 p o 0\nR2 o 0 1t", 0.5, "R0: 0 Ω is taken for 1 mΩ"),
    ],
    ids=lambda case: re.sub(r"\W+", "_", str(case))[:24],
)
def test_a_value_and_what_is_said_of_it(work, netlist, value, says):
    got, warnings = run(work, netlist)
    assert got == approx(value, rel=1e-5)
    assert re.search(says, warnings) if says else not warnings, warnings


def test_the_spec_goes_before_the_netlists_conditions(work):
    netlist = ".param vdd=3.3\n.temp 77\nV1 a 0 {vdd}\nR1 a o 1k\nR2 o 0 1k tc1=0.02"
    got, warnings = run(work, netlist, more="sweep: {vdd: 1.2, temp: 27}")
    assert got == approx(0.6) and "temp: left out" in warnings
    rows = work.run(bench(more="sweep: {base: [1, 2]}"), "* title\n.param base=9 vdd={2*base}\nV1 o 0 {vdd}").rows
    assert [(row["vdd"], row["got"]) for row in rows] == [(2, 2), (4, 4)]


@pytest.mark.parametrize(
    ("first", "value"),
    [
        ("R2R ladder test for 3.3 V", 0.5),
        ("Voltage divider, version 2 (gain = 0.5)", 0.5),
        ("XOR gate test 1", 0.5),
        (".5 V pad", 0.5),
        ("Current mirror 0 10u", 0.5),
        ("R3 o 0 500", 0.25),
    ],
)
def test_the_first_line_is_a_title_unless_it_is_a_card(work, first, value):
    results = work.run(bench(), f"{first}\n{DIVIDER}")
    assert results.nominal["got"] == approx(value)
    assert "dut.spice:1: " in results.data["warnings"][0]


def test_uic_comes_from_the_netlist_or_the_spec(work):
    decay, tran = "C1 o 0 1n ic=1\nR1 o 0 1k\n", "{kind: tran, stop: 1 us"
    assert run(work, decay + ".control\ntran 1n 1u uic\n.endc", "final(v(o))", tran + "}")[0] == approx(
        1 / math.e, 1e-3
    )
    assert run(work, decay, "final(v(o))", tran + ", uic: true}")[0] == approx(1 / math.e, 1e-3)
    assert run(work, decay + ".tran 1n 1u uic", "final(v(o))", tran + ", uic: false}")[0] == 0


def test_a_transient_needs_no_operating_point(work):
    got, warnings = run(work, "I1 0 o 1m\nC1 o 0 1n\n.ic v(o)=0.5", "final(v(o))", "{kind: tran, stop: 1 us}")
    assert got == approx(1.5, rel=1e-3) and "no device table" in warnings


def test_a_falling_sweep_finds_its_first_crossing(work):
    sweep = "{kind: dc, source: V1, start: 1, stop: -1, points: 201}"
    assert run(work, "V1 a 0 0\nB1 o 0 V=v(a)**2", "when(v(o), 0.25)", sweep)[0] == approx(0.5, rel=1e-3)


def test_a_model_follows_a_sweep_of_temperature(work):
    netlist = ".model m r r={10*temper}\nI1 0 o 1m\nR1 o 0 m"
    assert run(work, netlist, "at(v(o), 80)", "{kind: dc, source: temp, start: 20, stop: 90, points: 8}")[0] == approx(
        0.8
    )


@pytest.mark.parametrize(("draw", "sigma"), [("d", 0.01 * math.sqrt(2)), ("shared", 0)])
def test_a_random_param_is_drawn_at_each_use(work, draw, sigma):
    netlist = f"* title\n.param d=agauss(0,0.03,3) shared=d\nV1 a 0 {{{draw}}}\nV2 a o {{{draw}}}"
    (summary,) = work.run(bench(more="monte_carlo: {samples: 100}"), netlist).data["monte_carlo"]
    assert summary["metrics"]["got"]["sigma"] == approx(sigma, rel=0.2, abs=1e-12)


@pytest.mark.parametrize(
    ("analysis", "value"),
    [("{kind: ac, start: 1 mHz, stop: 1}", "at(abs(v(o)), 1m)"), ("{kind: tran, stop: 9 s}", "final(v(o))")],
)
def test_floating_metal_keeps_its_charge(work, analysis, value):
    got, warnings = run(work, "V1 a 0 pulse(0 1 1 1) ac 1\nC1 a o 1f\nR1 o p 2m\nC2 p 0 3000aF", value, analysis)
    assert got == approx(0.25, rel=1e-3) and "Floating, with only capacitors" in warnings


DUMMY = "V1 w 0 1.8 ac 1\nV2 g 0 0.3\nXM o g o w sky130_fd_pr__pfet_01v8 L=15 W=5 m=2000\n"


def test_a_dummys_open_diffusion_rests_at_its_well(work):
    assert run(work, DUMMY, "v(o)")[0] == approx(1.8, rel=1e-9)


def test_a_dummys_open_diffusion_is_free_for_signals_and_keeps_its_ic(work):
    """A microfarad dwarfs the transistor."""
    loaded = DUMMY + "C1 o 0 1u\n"
    assert run(work, loaded, "at(abs(v(o)), 1k)", "{kind: ac, start: 10, stop: 1e4}")[0] < 0.01
    held = loaded + "R1 p o 1k\n.ic v(p)=1.7"
    assert run(work, held, "at(v(o), 1u)", "{kind: tran, stop: 2u}")[0] == approx(1.7, rel=1e-3)


def test_a_floating_gate_is_named_and_a_fed_one_is_an_error(work):
    fet = "V1 o 0 1\nX1 o g 0 0 sky130_fd_pr__nfet_01v8 W=1 L=1\n"
    assert "depends on the level: g." in run(work, fet)[1]
    assert work.run(bench(), f"* title\n{fet}I1 0 g 1u").status == "error"


def test_milliohm_wires_leave_leakage_and_noise_as_they_are(work):
    stack = (
        ".subckt stack vdd\nXM1 a vdd vdd vdd sky130_fd_pr__pfet_01v8 W=1 L=1\n{wires}\n"
        "XM2 {c} 0 0 0 sky130_fd_pr__nfet_01v8 W=1 L=1\nXM3 o {g} vdd vdd sky130_fd_pr__pfet_01v8 W=1 L=1\n"
        "XM4 o {g} 0 0 sky130_fd_pr__nfet_01v8 W=1 L=1\n.ends\nV1 vdd 0 1.8\n"
    ) + "".join(f"X{k} vdd stack\n" for k in range(4))
    ideal, _ = run(work, stack.format(wires="", c="a", g="a"), "i(V1)")
    wired, warnings = run(work, stack.format(wires="R1 a b 0.55m\nR2 b c 7m\nR3 b g 0.1", c="c", g="g"), "i(V1)")
    assert wired == approx(ideal, rel=1e-3) and "looser" not in warnings
    noise, _ = run(
        work, "R1 o p 0.5\nC1 p 0 1\nC2 o 0 1p", "at(onoise, 5)", "{kind: noise, output: o, start: 1, stop: 9}"
    )
    assert noise == approx(math.sqrt(4 * KT * 0.5), rel=1e-3)


def test_includes_by_the_pdks_name_or_another_machines_path(work):
    work.write("sky130_fd_pr__mine.lib", "R2 o 0 1k")
    work.write("cells/top.spice", "R1 a o 3k")
    netlist = "V1 a 0 1\n.include sky130_fd_pr__mine.lib\n.include C:\\Users\\me\\project\\cells\\top.spice"
    got, warnings = run(work, netlist + "\n.lib $PDK_ROOT/sky130A/libs.tech/ngspice/sky130.lib.spice tt")
    assert got == approx(0.25) and re.fullmatch(r".*dut.spice:4: .*so afekit read .*cells/top.spice.", warnings)


def test_an_xschem_bench_with_cards_outside_it_and_a_spare_subcircuit(work):
    netlist = "**.subckt tb a\n*+ o\nV1 a 0 1\nR1 a o 1k\n**.ends\nR2 o 0 3k\n.subckt spare a\nR1 a 0 1\n.ends"
    assert run(work, netlist) == (approx(0.75), "")


def test_cards_beside_the_circuit_under_test_are_named(work):
    (warning,) = afekit.check(work.spec(OTA5_BENCH, OTA5.read_text() + "CL out 0 9p\n.ic v(out)=1"))
    assert "CL, .ic: not simulated" in warning


def test_bus_pins_wherever_a_pin_is_named(work):
    netlist = OTA5.read_text().replace("inp", "in[1]").replace("inn", "in[0]").replace("ibias", "b<2>")
    spec = OTA5_BENCH + "  measure: gain_db\n"
    renamed = spec.replace(": inp", ": in[1]").replace(": inn", ": in[0]").replace("ibias", "b<2>")
    assert work.measure(renamed + "  capacitors: {in[1]: 1 pF}", netlist) == approx(work.measure(spec, OTA5))
    sweep = "{kind: dc, source: V[0], start: 0, stop: 1}"
    assert run(work, "V[0] b[0] 0 0\nR1 b[0] b[1] 1\nR2 b[1] 0 3", "final(v(b[0], b[1]))", sweep)[0] == approx(0.25)


DOUBLING = "".join(f".func f{k + 1}(x) {{f{k}(x)+f{k}(x)}}\n" for k in range(60))
SHARED = "".join(f".param p{k + 1}={{p{k}*p{k}}}\n" for k in range(60))
CHAIN = "".join(f".param p{k + 1}={{p{k}+1}}\n" for k in range(3000))
NOTHING = "".join(f".subckt s{k + 1} a\nX1 a s{k}\nX2 a s{k}\n.ends\n" for k in range(50))


@pytest.mark.parametrize(
    ("netlist", "says"),
    [
        (DOUBLING + ".func f0(x) {x}\nV1 o 0 {f60(1)}", "over 100,000 terms"),
        (".func f(x) {g(x)}\n.func g(x) {f(x)}\nV1 o 0 {f(1)}", "calls itself"),
        (SHARED + ".param p0=temper\nB1 o 0 V=p60", "over 100,000 terms"),
        (CHAIN + ".param p0=0\nV1 o 0 {p3000}", "too long a chain"),
        (NOTHING + ".subckt s0 a\n.ends\nX1 o s50", "over 1,000,000 elements"),
        ("V1 o 0 {" + "(" * 5000 + "1" + ")" * 5000 + "}", "nested too deeply"),
        ("V1 o 0 {9**9**999}", "has no value"),
        ("E1 o 0 poly(1000000000) a 0 1", "cannot have"),
        ("V1 o 0 1\nR1 o 0 4k7", "Write 4.7k"),
        ("V1 o 0 1 2", "takes at most 1"),
        ("V1 o 0 1\nR1 o 0 1k 2k", "cannot place '2k'"),
        ("B1 o 0 V=v(nowhere)", "no node 'nowhere'"),
        ("V1 o 0 1\nF1 o 0 V2 1", "no element 'v2'"),
        ("B1 o 0 V=sqr2(time)", "no function 'sqr2'"),
    ],
    ids=lambda case: re.sub(r"\W+", "_", case)[:24],
)
def test_what_cannot_be_read_or_would_never_end(work, netlist, says):
    assert re.search(rf"dut\.spice:\d+: .*{says}", work.faults(bench(), f"* title\n{netlist}"))


def test_a_parameter_that_ngspice_refuses_is_traced_to_its_line(work):
    with pytest.raises(afekit.InputError, match=r"dut\.spice:5: .*shade"):
        run(work, DIVIDER + "R3 o 0 1k shade=2")
