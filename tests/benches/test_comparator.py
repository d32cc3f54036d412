"""The comparator bench against closed forms, and against circuits that do not decide."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import KT, approx

from afekit.measure.thresholds import Bracket, Resolution, turning_point

PINS = "inp: inp, inn: inn, out: out, vdd: vdd, vss: vss"
CONTINUOUS = f"kind: comparator, pins: {{{PINS}}}"
CLOCKED = f"kind: comparator, pins: {{{PINS}, clk: clk}}"


def continuous(*lines):
    return "\n".join([".subckt dut inp inn out vdd vss", *lines, ".ends", ""])


def clocked(*lines):
    switches = [".model on sw vt=0.9 ron=10 roff=1e13", ".model off sw vt=-0.9 ron=10 roff=1e13"]
    return "\n".join([*switches, ".subckt dut inp inn clk out vdd vss", *lines, ".ends", ""])


def status(work, bench, netlist):
    results = work.run(f"bench: {{{bench}}}", netlist)
    return results.status, results.data["points"][0].get("error")


BY_FEEDBACK = ["b1 x vss v = v(inp, inn) - 3m + 5m * (v(x) > 0.9 ? 1 : -1) > 0 ? 1.8 : 0", "r1 x out 1k"]
BY_A_SWITCH = [".model h sw vt=3m vh=5m ron=1 roff=1e9", "s1 vdd x inp inn h", "r2 x vss 100k", "e1 y vss x vss 1"]


@pytest.mark.parametrize("lines", [BY_FEEDBACK, [*BY_A_SWITCH, "r1 y out 1k"]])
def test_a_threshold_with_hysteresis(work, lines):
    found = work.measure(f"bench: {{{CONTINUOUS}, load: 1 nF}}", continuous(*lines))
    assert found["offset"] == approx(3e-3, 1e-3)
    assert found["hysteresis"] == approx(10e-3, 1e-3)
    assert found["delay"] == approx(1e-6 * math.log(2), 0.01)


def test_a_filter_before_the_decision_gives_its_delay_and_kt_over_c(work):
    netlist = continuous("e1 a vss inp inn 1", "r1 a x 10k", "c1 x vss 1p", "b1 out vss v = v(x) > -2m ? 1.8 : 0")
    results = work.run(f"bench: {{{CONTINUOUS}, overdrive: 1 mV, underdrive: 99 mV}}", netlist)
    assert results.nominal["offset"] == approx(-2e-3, 1e-3)
    assert results.nominal["hysteresis"] == 0
    assert results.nominal["delay"] == approx(1e-8 * math.log(100), 0.02)
    assert results.nominal["noise_rms"] == approx(math.sqrt(KT / 1e-12), 0.02)
    assert "That of later stages is left out" in str(results.data["warnings"])


def test_a_continuous_decision_takes_half_of_cv_squared(work):
    models = [".model up sw vt=0 ron=1k roff=1e12"]
    netlist = continuous(*models, "s1 vdd out inp inn up", "s2 out vss inn inp up")
    found = work.measure(f"bench: {{{CONTINUOUS}, load: 1 pF}}", netlist)
    assert found["energy"] == approx(1e-12 * 1.8**2 / 2, 0.03)


INTEGRATOR = [
    "rn inp a 10k",
    "g1 vss x a inn 100u",
    "c1 x vss 1p",
    "s1 x vss vss clk off",
]


@pytest.mark.parametrize("decision", ["v(x) > 0 ? 1.8 : 0", "0.9 + 0.9 * tanh(1e3 * v(x))"])
def test_noise_is_that_of_a_gm_c_integrator(work, decision):
    found = work.measure(
        f"bench: {{{CLOCKED}, measure: [noise_rms]}}", clocked(*INTEGRATOR, f"b1 out vss v = {decision}")
    )
    density, duration, gain = 4 * KT * 10e3, 0.5e-6, 50
    assert found["noise_rms"] == approx(math.sqrt(density / (2 * duration) + KT / 1e-12 / gain**2), 0.01)


# It tracks the input while clk is low, and grows by e every nanosecond while it is high.
LATCH = [
    "e1 a vss inp inn 1",
    "v1 a b 1.5m",
    "s1 b x vss clk off",
    "c1 x vss 1p",
    "b1 vss x i = v(clk) > 0.9 ? 1m * (v(x) - v(x) * v(x) * v(x)) : 0",
    "b2 out vss v = abs(v(x)) > 0.5 ? (v(x) > 0 ? 1.8 : 0) : 0.9",
]


def test_kickback_and_energy_of_a_capacitor_and_a_resistor(work):
    netlist = clocked("b1 out vss v = v(inp, inn) > 0 ? v(clk) : 0", "r1 vdd vss 1meg", "ck clk inp 10f")
    found = work.measure(f"bench: {{{CLOCKED}, edge: 1 ns, measure: [kickback, static_current, energy]}}", netlist)
    assert found["kickback"] == approx(1e3 * 10e-15 * 1.8 / 1e-9, 0.02)
    assert found["static_current"] == approx(1.8e-6, 0.01)
    assert found["energy"] == approx(1.8**2 / 1e6 * 1e-6, 0.02)


def test_a_latch_far_faster_than_the_time_steps_has_its_closed_forms(work):
    bench = f"{CLOCKED}, overdrive: 1 mV, measure: [offset, delay, noise_rms]"
    found = work.measure(f"bench: {{{bench}}}", clocked(*LATCH))
    assert found["offset"] == approx(1.5e-3, 0.01)
    assert found["noise_rms"] == approx(math.sqrt(KT / 1e-12), 0.03)
    assert found["delay"] == approx(1e-9 * math.log(0.5 / math.sqrt(0.75) / 1e-3), 0.03)


def test_a_clocked_one_that_remembers_has_hysteresis_and_may_decide_on_the_low_phase(work):
    lines = [
        "b1 a vss v = v(inp, inn) + 2m + 4m * (v(out) > 0.9 ? 1 : -1) > 0 ? 1.8 : 0",
        "s1 a m clk vss on",
        "c1 m vss 1p",
        "e1 n vss m vss 1",
        "r1 n o 10k",
        "s2 o out vss clk off",
    ]
    found = work.measure(f"bench: {{{CLOCKED}, load: 1 pF}}", clocked(*lines))
    assert (found["offset"], found["hysteresis"]) == approx((-2e-3, 8e-3), 2e-3)
    assert found["delay"] == approx(10.01e-9 * math.log(2), 0.02)


def test_swapped_inputs_are_said(work):
    results = work.run(f"bench: {{{CONTINUOUS}}}", continuous("b1 out vss v = v(inp, inn) > 4m ? 0 : 1.8"))
    assert results.nominal["offset"] == approx(4e-3, 1e-3)
    assert "swap the two" in str(results.data["warnings"])


@pytest.mark.parametrize(
    ("bench", "netlist", "when"),
    [
        (CONTINUOUS, continuous("b1 out vss v = v(inp, inn) > 0 ? 1.1 : 0"), "for inputs of"),
        (CONTINUOUS, continuous("b1 out vss v = 0.9 + 0.9 * tanh(10 * v(inp, inn))"), "at an overdrive of 10 mV"),
        (CLOCKED, clocked("r1 vdd out 1k"), "for inputs of"),
        (CLOCKED, clocked("b1 out vss v = 0.9 + 0.9 * tanh(20 * v(inp, inn))"), "at an overdrive of 10 mV"),
    ],
)
def test_an_output_between_the_logic_levels_is_an_error(work, bench, netlist, when):
    verdict, error = status(work, bench, netlist)
    assert verdict == "error"
    assert "does not settle at the right logic level" in error
    assert when in error


def test_other_logic_levels_can_be_set(work):
    netlist = continuous("b1 out vss v = v(inp, inn) > 1m ? 1.1 : 0")
    assert work.measure(f"bench: {{{CONTINUOUS}, logic_high: 1.1 V}}", netlist)["offset"] == approx(1e-3, 2e-3)


@given(st.floats(-0.9, 0.9), st.floats(-0.1, 0.1))
def test_the_search_holds_the_threshold_in_few_trials(threshold, guess):
    trials = []

    def is_over(level):
        trials.append(level)
        return level > threshold

    resolution = Resolution(finest=2e-5, part=0.02)
    found = turning_point(is_over, Bracket(guess, guess + 5e-3), resolution, reach=1.0)
    assert found.low <= threshold <= found.high
    assert found.width <= resolution.at(found.middle)
    assert len(trials) <= 18


def test_a_coarser_resolution_brackets_the_threshold(work):
    netlist = clocked("b1 out vss v = v(inp, inn) > 3.3m ? v(clk) : 0")
    found = work.measure(f"bench: {{{CLOCKED}, resolution: 1 mV, measure: [offset]}}", netlist)
    assert 2e-5 < abs(found["offset"] - 3.3e-3) <= 0.5e-3


def test_saturation_is_judged_at_the_threshold(work):
    """At the overdrive one side of this pair is in triode, and at balance both have room."""
    netlist = continuous(
        "i1 tail vss 1u",
        "xm1 mirror inp tail vss sky130_fd_pr__nfet_01v8 W=4 L=2",
        "xm2 out inn tail vss sky130_fd_pr__nfet_01v8 W=4 L=2",
        "xm3 mirror mirror vdd vdd sky130_fd_pr__pfet_01v8_lvt W=1 L=2",
        "xm4 out mirror vdd vdd sky130_fd_pr__pfet_01v8_lvt W=1 L=2",
    )
    bench = f"{CONTINUOUS}, vcm: 0.7 V, overdrive: 50 mV, measure: [saturation_margin]"
    assert work.measure(f"bench: {{{bench}}}", netlist)["saturation_margin"] > 0.2
