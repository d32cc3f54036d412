"""The ADC bench against quantisers with known errors, and its short cut against every code."""

import math

import numpy as np
import pytest
from reference import KT, approx

SWITCHES = [".model on sw vt=0.9 ron=10 roff=1e13", ".model off sw vt=-0.9 ron=10 roff=1e13"]


def code_pins(bits):
    return [f"d{bit}" for bit in range(bits)]


def bench(bits, more=""):
    pins = f"inp: in, clk: clk, code: [{', '.join(code_pins(bits))}], vdd: vdd, vss: vss"
    return f"bench: {{kind: adc, pins: {{{pins}}}, {more}}}"


def subckt(bits, *lines):
    return "\n".join([*SWITCHES, f".subckt dut in clk {' '.join(code_pins(bits))} vdd vss", *lines, ".ends", ""])


def quantiser(bits, level="v(held) / 1.8", code="v(whole)", farads="10p", high=1.8):
    """It tracks while clk is low. `level` is the input as a part of the range."""
    lines = [
        "s1 in held vss clk off",
        f"c1 held vss {farads}",
        "s2 held2 late clk vss on",
        "e1 held2 vss held vss 1",
        "c2 late vss 1n",
        f"bw whole vss v = max(0, min({2**bits - 1}, floor(({level.replace('held', 'late')}) * {2**bits})))",
        f"bc code vss v = {code}",
        "r1 vdd vss 1meg",
    ]
    for bit in range(bits):
        shifted = f"(v(code) + 0.5) / {2**bit}"
        lines.append(f"b{bit} d{bit} vss v = {high} * (floor({shifted}) - 2 * floor({shifted} / 2))")
    return subckt(bits, *lines)


def successive(weights):
    """Each bit takes its weight from what is left, if that is enough."""
    lines = [f"bx x{len(weights)} vss v = v(in) / 1.8 * {2 ** len(weights)}"]
    for bit, weight in reversed(list(enumerate(weights))):
        lines.append(f"b{bit} d{bit} vss v = v(x{bit + 1}) >= {weight} ? 1.8 : 0")
        lines.append(f"bx{bit} x{bit} vss v = v(x{bit + 1}) - {weight} * v(d{bit}) / 1.8")
    return subckt(len(weights), *lines)


def test_a_start_up_that_outlasts_the_first_wait(work):
    """The gain follows the supply through 100 µs, and the probe's upper input, of 11.5 LSB, must give 10."""
    netlist = quantiser(4, level="v(held) / 1.8 * v(slow) / 1.8")
    netlist = netlist.replace("r1 vdd vss 1meg", "r1 vdd slow 1meg\ncs slow vss 100p")
    found = work.measure(bench(4, "ramp: 1 us, measure: [startup_time]"), netlist)
    assert found["startup_time"] == approx(-100e-6 * math.log(1 - 10 / 11.503), abs=11e-6)


def test_an_ideal_quantiser_with_offset_and_gain_error(work):
    found = work.measure(bench(4, "samples: 256"), quantiser(4, level="(v(held) - 20m) * 1.02 / 1.8"))
    lsb = 1.8 / 16
    assert found["offset"] == approx(20e-3 + lsb / 1.02 - lsb, abs=lsb / 100)
    assert found["gain_error"] == approx(0.02, abs=1e-3)
    assert max(found["inl"], found["dnl"]) < 0.02
    assert found["missing_codes"] == 0
    assert found["enob"] == approx(4, abs=0.1)
    assert found["energy"] == approx(1.8**2 / 1e6 * 10e-6, 0.01)


def test_the_samplers_noise_is_added_to_the_sine(work):
    netlist = quantiser(12, farads="0.2p").replace("c2 late vss 1n", "c2 late vss 100p")
    found = work.measure(bench(12, "measure: [enob, sndr_db, sfdr_db, noise_rms], samples: 512"), netlist)
    noise, lsb = math.sqrt(KT / 0.2e-12), 1.8 / 4096
    assert found["sndr_noiseless_db"] == approx(6.02 * 12 + 1.76, abs=0.4)
    assert found["noise_rms"] == approx(noise, 0.02)
    assert found["enob"] == approx(12 - math.log2(1 + 12 * (noise / lsb) ** 2) / 2, abs=0.05)
    assert found["sndr_db"] == approx(6.02 * found["enob"] + 1.76 + 20 * math.log10(0.99), abs=0.05)
    assert found["sfdr_db"] > found["sndr_noiseless_db"] + 12


def test_a_bow_gives_its_inl_and_second_harmonic(work):
    netlist = quantiser(12, level="v(held) / 1.8 + 0.004 * v(held) / 1.8 * (1 - v(held) / 1.8)")
    results = work.run(bench(12, "measure: [inl, sfdr_db], samples: 128"), netlist)
    assert results.nominal["inl"] == approx(0.001 * 4096, 0.01)
    assert results.nominal["sfdr_db"] == approx(-20 * math.log10(0.004 / 4 * 0.99), abs=0.3)
    assert "The rest are inferred" in str(results.data["warnings"])


def test_a_missing_code_anywhere_is_found(work):
    netlist = quantiser(4, code="abs(v(whole) - 5) < 0.5 ? 6 : v(whole)")
    found = work.measure(bench(4, "measure: [inl, dnl, missing_codes]"), netlist)
    assert found["missing_codes"] == 1
    assert (found["inl"], found["dnl"]) == approx((1, 1), 0.02)


def test_the_short_cut_agrees_with_every_code_and_with_the_weights(work):
    weights = [1, 2.1, 3.8, 8.3, 16, 30.9, 64.4]
    measure = "measure: [inl, dnl, missing_codes, offset, gain_error], resolution: 0.03"
    every = work.measure(bench(7, f"{measure}, transitions: all"), successive(weights))
    short = work.measure(bench(7, f"{measure}, transitions: carries"), successive(weights))
    levels = [sum(weight for bit, weight in enumerate(weights) if code >> bit & 1) for code in range(128)]
    transitions = np.minimum.accumulate(levels[::-1])[::-1][1:]
    widths = np.diff(transitions) / np.diff(transitions).mean()
    for found in (every, short):
        assert found["missing_codes"] == np.count_nonzero(widths == 0) == 2
        assert found["dnl"] == approx(np.abs(widths - 1).max(), abs=0.04)
        assert found["inl"] == approx(np.abs(np.cumsum(widths - 1)).max(), abs=0.04)


def test_it_finds_a_range_and_waits_for_a_slow_input(work):
    netlist = quantiser(4, level="(v(held) - 0.6) / 0.5").replace("s1 in held", "rs in slow 600k\ns1 slow held")
    results = work.run(bench(4, "measure: [inl, missing_codes], resolution: 0.05"), netlist)
    assert results.nominal["inl"] < 0.1
    assert results.nominal["missing_codes"] == 0
    assert "finds their range" in str(results.data["warnings"])


TOGGLING = subckt(2, "b1 d1 vss v = v(in) > 0.9 ? 1.8 : 0", "v0 d0 vss sin(0.9 0.9 2meg)")


@pytest.mark.parametrize(
    ("netlist", "bits", "words"),
    [
        (quantiser(3, high=1.0), 3, "between the logic levels"),
        (TOGGLING, 2, "has not settled"),
        (quantiser(3, level="1 - v(held) / 1.8"), 3, "as the input rises"),
    ],
)
def test_a_code_that_cannot_be_read_is_an_error(work, netlist, bits, words):
    results = work.run(bench(bits, "sample_at: 4 us"), netlist)
    assert results.status == "error"
    assert words in results.data["points"][0]["error"]


def cell(name, kind, inputs, output):
    return f"x{name} {inputs} vss vss vdd vdd {output} sky130_fd_sc_hd__{kind}"


def flash():
    """Three ideal comparators, registers and an encoder."""
    lines = [cell("clk", "inv_1", "clk", "clkb")]
    for step in (1, 2, 3):
        lines += [
            f"b{step} a{step} vss v = 0.9 - 0.9 * tanh(1e4 * (v(in) - {0.45 * step + 0.09 * (step == 2)}))",
            cell(f"i{step}", "inv_1", f"a{step}", f"b{step}"),
            cell(f"f{step}", "dfxtp_1", f"clkb b{step}", f"t{step}"),
        ]
    lines += [cell("m", "buf_1", "t2", "d1"), cell("n", "inv_1", "t2", "n2"), cell("l", "a21o_1", "t1 n2 t3", "d0")]
    return subckt(2, *lines)


def test_switches_for_logic_give_the_codes_of_the_cells(work):
    found = work.measure(bench(2, "logic: gates, period: 20 ns, measure: [dnl, offset, power]"), flash())
    assert found["dnl"] == approx(0.2, abs=0.02)
    assert found["offset"] == approx(0, abs=0.005)
    assert found["power"] > 3 * 20e-15 / 20e-9


def test_transistors_that_are_too_slow_overrule_the_switches(work):
    spec = bench(2, "logic: gates, period: 3 ns, measure: [dnl]") + "\nsweep: {corner: ss, vdd: 1.2, temp: -40}"
    results = work.run(spec, flash().replace("0.9 - 0.9", "0.6 - 0.6").replace("v(in) -", "1.5 * v(in) -"))
    assert results.status == "error"
    assert "the transistors give code 0, and the gates 2" in results.data["points"][0]["error"]


def test_a_sine_at_the_nominal_point_alone_brings_its_noise_nowhere_else(work):
    spec = bench(3, "measure: [missing_codes], measure_nominal: [enob], samples: 16") + "\nsweep: {temp: [27, 85]}"
    nominal, hot = work.run(spec, quantiser(3)).data["points"]
    assert {"enob", "sndr_noiseless_db", "noise_rms_corrected"} <= nominal["metrics"].keys()
    assert hot["metrics"] == {"missing_codes": 0}
