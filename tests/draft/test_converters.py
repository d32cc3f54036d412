"""Which subcircuits `init --netlist` takes for comparators, DACs and ADCs."""

from itertools import pairwise

import pytest
import yaml
from reference import approx

import afekit
from afekit.draft.text import draft_spec


def nmos(drain, gate, source="vss"):
    return f"XN_{drain}_{gate}_{source} {drain} {gate} {source} vss sky130_fd_pr__nfet_01v8 W=1 L=0.5\n"


def pmos(drain, gate, source="vdd", kind="01v8"):
    return f"XP_{drain}_{gate}_{source} {drain} {gate} {source} {source} sky130_fd_pr__pfet_{kind} W=2 L=0.5\n"


def inverter(gate, out, supply="vdd"):
    return nmos(out, gate) + pmos(out, gate, supply)


def ladder(*bits, out="out"):
    """R-2R, from its least significant bit."""
    nodes = [*(f"n{index}" for index in range(len(bits) - 1)), out]
    lines = [f"RB{node} {bit} {node} 20k\n" for bit, node in zip(bits, nodes, strict=True)]
    lines += [f"RS{node} {node} {following} 10k\n" for node, following in pairwise(nodes)]
    return "".join(lines) + "REND n0 vss 20k\n"


def sinks(out, *bits):
    return nmos("ibias", "ibias") + "".join(nmos(f"s{bit}", "ibias") + nmos(out, bit, f"s{bit}") for bit in bits)


def registers(*bits):
    return "".join(inverter("clk", bit) for bit in bits)


PAIR = nmos("a", "inp", "tail") + nmos("b", "inn", "tail")
OPAMP = PAIR + pmos("b", "b") + pmos("a", "b") + "RT tail vss 20k\n" + inverter("a", "out")
LATCH = nmos("outn", "outp", "a") + nmos("outp", "outn", "b") + pmos("outn", "outp") + pmos("outp", "outn")
STRONGARM = PAIR + LATCH + nmos("tail", "clk") + pmos("outn", "clk") + pmos("outp", "clk")
SHIFTER = pmos("x", "y") + pmos("y", "x") + nmos("x", "clk") + nmos("y", "x")
BITS = ("d0", "d1", "d2")


def drafted(work, header, body):
    """Whatever is drafted must load."""
    path = work.write("dut.spice", f".subckt {header}\n{body}.ends\n")
    text = draft_spec(path, None, path.name).text
    assert "has a fault" not in text
    afekit.check(work.write("draft.yaml", text))
    return text


def bench_of(work, header, body):
    return yaml.safe_load(drafted(work, header, body))["bench"]


@pytest.mark.parametrize(
    ("header", "body", "kind"),
    [
        ("comparator inp inn out vdd vss", OPAMP, "comparator"),
        ("my_cmp2 inp inn out vdd vss", OPAMP, "comparator"),
        ("top inp inn clk outp outn vdd vss", STRONGARM, "comparator"),
        ("top inp inn out vdd vss", OPAMP, "amplifier"),
        ("opamp_miller_comp inp inn out vdd vss", OPAMP, "loop"),
        ("top inp inn clk out vdd vss", OPAMP + SHIFTER, "loop"),
        ("chopper_amp inp inn clk outp outn vdd vss", STRONGARM, "loop"),
        ("top d0 d1 d2 out vss", ladder(*BITS), "dac"),
        ("top d0 d1 d2 iout ibias vdd vss", sinks("iout", *BITS), "dac"),
        ("top d0 d1 d2 out vdd vss", "".join(inverter(bit, "out") for bit in BITS), "loop"),
        ("top d0 d1 d2 vout vdd vss", "".join(inverter(bit, "vout") for bit in BITS), "loop"),
        ("top d0 d1 d2 in out vss", ladder(*BITS) + "RI in out 1k\n", "loop"),
        ("bandgap b0 b1 b2 vbg vdd vss", ladder("b0", "b1", "b2", out="vbg") + pmos("vbg", "vbg"), "reference"),
        ("top trim0 trim1 trim2 out vss", ladder("trim0", "trim1", "trim2"), "loop"),
        ("top vin clk d0 d1 d2 vdd vss", nmos("x", "vin") + registers(*BITS), "adc"),
        ("top in clk d0 d1 d2 vdd vss", nmos("x", "in") + registers(*BITS), "loop"),
    ],
    ids=[
        *("named", "named in short", "a clocked latch", "an op-amp", "a compensated op-amp", "a clocked op-amp"),
        *("named a chopper", "a ladder", "current sinks", "a gate", "a gate with vout", "an attenuator"),
        *("a trimmed reference", "a trim", "an ADC", "a shift register"),
    ],
)
def test_the_kind(work, header, body, kind):
    assert bench_of(work, header, body)["kind"] == kind


@pytest.mark.parametrize("form", ["d{}", "D[{}]", "d<{}>", "b_{}", "in{}_i"])
def test_a_bus_is_ordered_by_number_from_its_least_significant_bit(work, form):
    bits = [form.format(index) for index in range(11)]
    text = drafted(work, f"dac {' '.join(sorted(bits, reverse=True))} out vss", ladder(*bits))
    assert yaml.safe_load(text)["bench"]["pins"]["code"] == bits
    assert f"# guess: {bits[0]} is the least significant bit" in text


def test_a_wide_dac_keeps_its_upper_bits(work):
    bits = [f"d{index}" for index in range(14)]
    bench = bench_of(work, f"dac {' '.join(bits)} out vss", ladder(*bits))
    assert (bench["pins"]["code"], bench["tie"]) == (bits[2:], {"d0": "vss", "d1": "vss"})


def test_a_dacs_references_and_logic_supply(work):
    logic = "".join(inverter(bit, f"{bit}b", supply="dvdd") for bit in BITS) + nmos("x", "ena")
    string = "R1 vhigh out 1k\nR2 out vlow 1k\n" + pmos("out", "d0b", "avdd", kind="g5v0d10v5")
    bench = bench_of(work, "rdac3v d0 d1 d2 out vhigh vlow ena avdd dvdd vss", logic + string)
    assert bench["tie"] == {"dvdd": "1.8 V", "vhigh": "vdd", "vlow": "vss", "ena": "1.8 V"}
    assert bench["logic_high"] == "1.8 V" and "output" not in bench


def test_an_open_drain_with_a_bias_is_a_current(work):
    assert bench_of(work, "dac d0 d1 d2 out ibias vdd vss", sinks("out", *BITS))["output"] == "current"


@pytest.mark.parametrize(
    ("pins", "body", "hint"),
    [("clk", nmos("x", "clk"), "with a clock"), ("d0b d1b d2b", sinks("x", "d0b", "d1b", "d2b"), "each bit's inverse")],
)
def test_a_dac_that_the_bench_cannot_drive_is_said_to_be_one(work, pins, body, hint):
    text = drafted(work, f"dac d0 d1 d2 {pins} out vdd vss", ladder(*BITS) + body)
    assert yaml.safe_load(text)["bench"]["kind"] == "loop" and hint in text


def test_a_comparators_clock_and_its_inverse(work):
    bench = bench_of(work, "strongarm inp inn clkb clk outp outn vdd vss", STRONGARM + pmos("a", "clkb"))
    assert bench["pins"] == {pin: pin for pin in ("vdd", "vss", "inp", "inn", "outp", "outn", "clk")}
    assert (bench["period"], bench["clocks"]["clkb"]["delay"]) == ("1 us", "500 ns")


@pytest.mark.parametrize(("name", "cycles"), [("sar_adc", 5), ("flash_adc", 1)])
def test_an_adcs_keys(work, name, cycles):
    body = PAIR + registers(*BITS) + nmos("tail", "start") + nmos("vref", "clk", "a")
    bench = bench_of(work, f"{name} inp inn clk start vref d2 d1 d0 vdd vss", body)
    assert bench["pins"]["code"] == list(BITS) and bench["tie"]["vref"] == "vdd"
    assert (bench["cycles"], bench["period"]) == (cycles, f"{cycles} us")
    assert ("start" in bench.get("clocks", {})) == (cycles > 1)


def test_a_dacs_draft_runs(work):
    text = drafted(work, "r2r b<2> b<1> b<0> out vss", ladder("b<0>", "b<1>", "b<2>"))
    assert work.measure(text)["smallest_step"] == approx(1.8 / 8)
