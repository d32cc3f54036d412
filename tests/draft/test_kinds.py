"""Which subcircuits `init --netlist` takes for references, regulators and oscillators."""

from itertools import pairwise

import pytest
import yaml
from reference import approx

import afekit
from afekit.draft.text import draft_spec


def nmos(drain, gate, source="vss", size="W=1 L=1"):
    return f"XN_{drain}_{gate} {drain} {gate} {source} vss sky130_fd_pr__nfet_01v8 {size}\n"


def pmos(drain, gate, source="vdd", bulk="vdd", size="W=2 L=1"):
    return f"XP_{drain}_{gate} {drain} {gate} {source} {bulk} sky130_fd_pr__pfet_01v8 {size}\n"


def chain(*nets):
    """Inverters from each net to the next."""
    return "".join(nmos(out, gate) + pmos(out, gate) for gate, out in pairwise(nets))


def ring(out):
    return chain("a", "b", "c", "a", out)


def divider(out):
    return f"R1 vdd {out} 10k\nR2 {out} vss 20k\n"


def source(out):
    return pmos("m", "m") + "RM m vss 100k\n" + pmos(out, "m")


def regulator(supply, out, sensed="fb"):
    """With `fb` as a pin, its divider is left out."""
    error = nmos("g", "ref", "t") + nmos("h", sensed, "t") + f"RG {supply} g 1meg\nRH {supply} h 1meg\nRT t vss 1meg\n"
    feedback = f"R1 {out} fb 100k\nR2 fb vss 200k\n" if sensed == "fb" else ""
    return error + feedback + pmos(out, "g", supply, supply, size="W=80 L=1")


def bench_of(work, header, body):
    path = work.write("dut.spice", f".subckt {header}\n{body}.ends\n")
    text = draft_spec(path, None, path.name).text
    assert "has a fault" not in text
    lines = text.split("bench:\n")[1].split("sweep:")[0].splitlines()
    assert all("# guess: " in line or line.endswith(":") for line in lines)
    return yaml.safe_load(text)["bench"]


@pytest.mark.parametrize(
    ("header", "body", "kind", "out"),
    [
        ("top vdd vss vbg", divider("vbg"), "reference", "vbg"),
        ("top vdd vss vref", nmos("vdd", "vss", "vref") + nmos("vref", "vref"), "reference", "vref"),
        ("my_bgr2 vdd vss out", divider("out"), "reference", "out"),
        ("bandgap vdd vss vbgsc vref", divider("vref") + "R3 vdd vbgsc 1k\n", "reference", "vref"),
        ("top vin vss ref vout", regulator("vin", "vout"), "reference", "vout"),
        ("top vdd vss ref vreg", regulator("vdd", "vreg"), "reference", "vreg"),
        ("top vdd vss clkout", source("clkout"), "oscillator", "clkout"),
        ("top vdd vss out", ring("out"), "oscillator", "out"),
        ("top vdd vss vtune out", source("out") + nmos("out", "vtune"), "oscillator", "out"),
        ("rc_osc vdd vss osc_a osc_out", source("osc_a") + chain("osc_a", "osc_out"), "oscillator", "osc_out"),
    ],
)
def test_the_kind_and_its_output(work, header, body, kind, out):
    bench = bench_of(work, header, body)
    assert (bench["kind"], bench["pins"]["out"]) == (kind, out)
    assert "output" not in bench


@pytest.mark.parametrize(
    ("header", "body"),
    [
        ("top vdd vss out", divider("out")),
        ("top vdd vss out", chain("a", "b", "a", "out")),
        ("moscap_string vdd vss out", divider("out")),
        ("top vdd vss vout", ring("d") + "C1 d vout 1p\n" + nmos("vdd", "vdd", "vout")),
        ("vco_buffer vdd vss in out", chain("in", "out")),
        ("top vdd vss clk clkout", chain("clk", "clkout")),
        ("top vdd vss ctrl out", chain("ctrl", "out")),
        ("chopped_bandgap vdd vss clk vbg", divider("vbg") + chain("clk", "a")),
        ("top vdd vss vbg por", chain("vbg", "por")),
        ("top vdd vss iref iout", pmos("iref", "iref") + pmos("iout", "iref")),
        ("top vdd vss b0 iout", source("x") + nmos("x", "b0", "iout")),
        ("top vin vss en vout", pmos("vout", "en", "vin", "vin")),
    ],
    ids=[
        *("no clue", "a latch", "osc and ring within words", "a charge pump", "a signal input", "a clock input"),
        *("a logic input", "clocked", "a reference as input", "a mirror", "a DAC", "a power switch"),
    ],
)
def test_other_circuits_keep_the_loop_bench(work, header, body):
    assert bench_of(work, header, body)["kind"] == "loop"


@pytest.mark.parametrize(
    ("header", "body", "hint"),
    [
        ("ldo vdd vss ref vfb vout", regulator("vdd", "vout", sensed="vfb"), "Join vfb to vout"),
        ("lsxo vdd vss xin xout dout", chain("xin", "xout", "dout"), "its crystal is missing"),
    ],
)
def test_a_loop_that_closes_outside_is_said_to(work, header, body, hint):
    path = work.write("dut.spice", f".subckt {header}\n{body}.ends\n")
    line = next(line for line in draft_spec(path, None, path.name).text.splitlines() if "kind:" in line)
    assert line.startswith("  kind: loop") and hint in line


@pytest.mark.parametrize(("header", "out"), [("top vdd vss iref", "iref"), ("ptat vdd vss out", "out")])
def test_a_current_output(work, header, out):
    bench = bench_of(work, header, source(out))
    assert bench == {"kind": "reference", "pins": {"vdd": "vdd", "vss": "vss", "out": out}, "output": "current"}


def test_a_bandgaps_other_pins(work):
    header = pmos("inner", "en") + pmos("vbg", "m", "inner", "inner")
    rest = source("iref") + nmos("ibias", "ibias") + nmos("m", "porst") + nmos("m", "trim0") + pmos("m", "ena_1v8")
    bench = bench_of(work, "bgr vdd vss vbg iref ibias en ena_1v8 porst trim0", header + rest + "R1 vbg vss 1k\n")
    assert bench["bias"] == {"ibias": "1 uA"}
    assert bench["tie"] == {"iref": "vdd/2", "en": "vss", "ena_1v8": "vdd", "porst": "vss", "trim0": "vss"}


def test_a_regulators_input_is_fed_beside_its_supply(work):
    bench = bench_of(work, "top vdd vin vss ref out", regulator("vin", "out") + "R3 vdd vss 1meg\n")
    assert bench["tie"] == {"vin": "vdd", "ref": "1.2 V"}
    assert bench["load_current"] == "100 uA"


@pytest.mark.parametrize("control", ["vctrl", "in"])
def test_a_vcos_control_is_at_mid_supply_though_it_drives_an_inverter(work, control):
    body = ring("outp") + chain("b", "outn") + chain(control, "x") + nmos("a", "enb") + pmos("a", "en")
    bench = bench_of(work, f"vco vdd vss {control} en enb outp outn", body)
    assert bench["pins"] == {"vdd": "vdd", "vss": "vss", "outp": "outp", "outn": "outn"}
    assert bench["tie"] == {control: "vdd/2", "en": "vdd", "enb": "vss"}


def test_an_oscillator_starts_with_one_point(work):
    path = work.write("dut.spice", f".subckt top vdd vss out\n{ring('out')}.ends\n")
    assert yaml.safe_load(draft_spec(path, None, path.name).text)["sweep"] == {"corner": "tt", "vdd": 1.8, "temp": 27}


@pytest.mark.parametrize(
    ("header", "body", "metric", "value"),
    [
        ("top vdd vss iout", "G1 vdd iout vdd vss 1u\n", "level", 1.8e-6),
        ("top vdd vss out", ring("out"), "duty", 0.5),
    ],
    ids=["reference", "oscillator"],
)
def test_the_draft_runs(work, header, body, metric, value):
    path = afekit.init(work.folder, work.write("dut.spice", f".subckt {header}\n{body}.ends\n"))[-1]
    path.write_text(path.read_text().split("sweep:")[0] + f"  measure: [{metric}]\n")
    results = afekit.run(path, work.folder / "out", jobs=1)
    assert results.nominal[metric] == approx(value, rel=0.1)
