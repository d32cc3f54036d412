"""For each bench, circuits built to flatter a metric. Each must get its true figure, or none."""

import math

import pytest
from reference import KT, Q, approx

import afekit

AMPLIFIER = "bench:\n  kind: amplifier\n  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}\n"
OPEN = AMPLIFIER + "  feedback: none\n"
RECEIVER = "bench:\n  kind: transimpedance\n  pins: {cathode: in, out: o, vdd: vdd, vss: vss}\n  vout: 0\n"
DRIVER = "bench:\n  kind: current_driver\n  pins: {outn: o, code: [d0, d1], vdd: vdd, vss: vss}\n"


def amplifier(cards):
    return f".subckt amp p n o vdd vss\nRQ vdd vss 1meg\n{cards}\n.ends"


def receiver(law, more=""):
    return f".subckt tia in o vdd vss\nRQ vdd vss 1meg\nE1 x 0 0 in 1e7\nRF in x 1meg\nB1 o 0 v={law}\n{more}\n.ends"


def driver(law):
    return f".subckt sink o d0 d1 vdd vss\nRQ vdd vss 1meg\nB1 o vss i=min({law}, v(o))\nRN o vss 1meg\n.ends"


def why_none(work, spec, netlist):
    results = work.run(spec, netlist)
    assert results.status == "error", results.nominal
    return results.data["points"][0]["error"]


def test_a_slow_tail_counts_in_the_settling_time(work):
    """95 % of the step comes with 1 µs, and the rest with 1 ms."""
    cards = "E1 a 0 p n 1\nR1 a b 1k\nC1 b 0 1n\nR2 a c 1k\nC2 c 0 1u\nB1 o 0 v=0.95*v(b)+0.05*v(c)"
    got = work.measure(OPEN + "  gain_frequency: 1 Hz\n  measure: [settling_time]", amplifier(cards))
    assert got["settling_time"] == approx(1e-3 * math.log(5), rel=0.02)


def test_overshoot_of_a_second_order_loop(work):
    cards = "G1 0 a p n 1m\nR1 a 0 1g\nC1 a 0 1n\nE1 b 0 a 0 1\nR2 b c 1k\nC2 c 0 2n\nE2 o 0 c 0 1"
    damping = 0.5 / math.sqrt(2)
    got = work.measure(AMPLIFIER + "  measure: [overshoot]", amplifier(cards))
    assert got["overshoot"] == approx(math.exp(-math.pi * damping / math.sqrt(1 - damping**2)), rel=0.01)


CLIPPED = "B1 a 0 v=10m*tanh(100*v(p,n))\nR1 a o 1k\nC1 o 0 1n"


@pytest.mark.parametrize("metric", ["settling_time", "overshoot", "slew_rate"])
def test_a_clipped_step_has_no_figures(work, metric):
    assert "does not follow the step" in why_none(work, OPEN + f"  measure: [{metric}]", amplifier(CLIPPED))


def test_a_sine_that_is_clean_because_it_is_too_small(work):
    spec = OPEN + "  measure: [thd_db]\n  thd_frequency: 1 MHz\n  thd_amplitude: 0.1 V"
    twice = CLIPPED.replace("a o", "a b").replace("C1 o", "C1 b") + "\nE2 c 0 b 0 1\nR2 c d 1k\nC2 d 0 1n"
    twice += "\nE3 e 0 d 0 1\nR3 e o 1k\nC3 o 0 0.2n"
    assert "does not reach `thd_amplitude`" in why_none(work, spec, amplifier(twice))


@pytest.mark.parametrize("metric", ["gain_db", "noise_rms", "offset", "psrr_db", "thd_db"])
def test_an_amplifier_that_passes_nothing_has_no_figures(work, metric):
    assert "no signal" in why_none(work, OPEN + f"  measure: [{metric}]", amplifier("RO o 0 1k\nRI p n 1k"))


def test_a_noiseless_amplifier_has_no_nef(work):
    assert "no noise" in why_none(work, OPEN + "  measure: [nef]", amplifier("E1 o 0 p n 10"))


def test_a_common_mode_that_ignores_its_reference_does_not_recover(work):
    netlist = ".subckt amp p n op on ref vdd vss\nRQ vdd vss 1meg\nRR ref 0 1g\n"
    netlist += "B1 op 0 v=0.9+50*v(p,n)\nB2 on 0 v=0.9-50*v(p,n)\n.ends"
    spec = OPEN.replace("out: o", "outp: op, outn: on, ref: ref") + "  measure: [cm_recovery_time]"
    assert "does not follow `ref`" in why_none(work, spec, netlist)


@pytest.mark.parametrize("centre", [5e-3, -5e-3])
def test_electrode_offset_is_where_a_small_signal_loses_a_decibel(work, centre):
    """The weaker side counts."""
    cards = f"B1 a 0 v=tanh(20*(v(p,n)-{centre}))\nR1 a o 1k\nC1 o 0 1n".replace("--", "+")
    got = work.measure(OPEN + "  period: 100 us\n  measure: [electrode_offset]", amplifier(cards))
    assert got["electrode_offset"] == approx(math.acosh(math.cosh(0.1) * 10 ** (1 / 40)) / 20 - 5e-3, rel=0.02)


def test_cmrr_with_uneven_leads(work):
    spec = OPEN + "  imbalance: {resistance: 51 kohm, capacitance: 47 nF, pads: 5 pF}\n"
    got = work.measure(
        spec + "  rejection_frequency: 60 Hz\n  measure: [cmrr_imbalance_db]", amplifier("E1 o 0 p n 10")
    )
    s = 2j * math.pi * 60
    assert got["cmrr_imbalance_db"] == approx(-20 * math.log10(abs(s * 5e-12 / (1 / 51e3 + s * 47e-9))), abs=0.02)


def test_start_up_takes_no_help_from_a_nodeset(work):
    """It has two stable states, and from the supply it falls into the lower."""
    cards = "B1 0 a i=1u*v(vdd)/1.8*(1+tanh(20*(v(a)-0.5)))/2\nR1 a 0 1meg\nC1 a 0 1n\nB2 o 0 v=v(a)*(1+v(p,n))"
    spec = OPEN + "  ramp: 10 us\n  measure: [startup_time]"
    assert "has not reached" in why_none(work, spec, amplifier(cards + "\n.nodeset v(a)=1"))
    starts = cards.replace("*(1+tanh(20*(v(a)-0.5)))/2", "")
    assert work.measure(spec, amplifier(starts))["startup_time"] == approx(1e-3 * math.log(1 / 0.018), rel=0.03)


def test_start_up_waits_for_a_switch_that_is_closed_only_later(work):
    cards = ".model late sw vt=0.9 ron=1\nR1 vdd a 1meg\nC1 a 0 1n\nS1 vdd b a 0 late\n"
    cards += "R2 b 0 1k\nB2 o 0 v=v(b)*(1+v(p,n))"
    found = work.measure(OPEN + "  ramp: 10 us\n  measure: [startup_time]", amplifier(cards))
    assert found["startup_time"] == approx(1e-3 * math.log(2), rel=0.03)


def test_a_receiver_that_clips_has_no_dynamic_range(work):
    spec = RECEIVER + "  measure: [dynamic_range_db]\n  full_scale: 5 uA"
    assert "Lower `full_scale`" in why_none(work, spec, receiver("tanh(v(x))"))


def test_snr_at_full_scale_has_the_shot_noise_of_full_scale(work):
    spec = RECEIVER + "  measure: [dynamic_range_db, full_scale_snr_db, snr_db]\n  noise_band: [1 Hz, 101 Hz]\n"
    got = work.measure(spec + "  full_scale: 1 uA\n  signal: 10 nA", receiver("v(x)"))
    dark = 100 * 4 * KT * (1e-6 + 1e-9)
    expected = [1e-12 / dark, 1e-12 / (dark + 100 * 2 * Q * 1e-6), 1e-16 / 2 / dark]
    found = [got[name] for name in ("dynamic_range_db", "full_scale_snr_db", "snr_db")]
    assert found == approx([10 * math.log10(ratio) for ratio in expected], abs=0.01)


@pytest.mark.parametrize(("dac", "set_aside"), [("BD vdd in i=100n*v(d0)/1.8", 100e-9), ("RD d0 0 1e15", 0)])
def test_only_what_a_dac_really_draws_is_set_aside(work, dac, set_aside):
    netlist = receiver("v(x)", dac).replace("in o vdd", "in o d0 vdd")
    spec = RECEIVER.replace("out: o", "out: o, code: d0") + "  photodiode: {dc: 100 nA}\n  measure: [power]"
    got = work.measure(spec, netlist)
    assert (got["power"], got["total_power"]) == approx((3.24e-6, 3.24e-6 + 1.8 * set_aside), rel=1e-3)


def test_a_dac_that_ignores_its_code_is_not_linear_or_monotonic(work):
    for metric in ("inl", "smallest_step"):
        assert metric in why_none(work, DRIVER + f"  measure: [{metric}]\nsweep: {{vdd: 3.3}}", driver("10m"))


def test_a_driver_is_not_judged_at_less_than_the_current_asked_for(work):
    spec = DRIVER + "  current: 50 mA\n  range: 50 mA\n  measure: [noise_rms]\nsweep: {vdd: 3.3}"
    netlist = driver("1m*(v(d0)+2*v(d1))/3.3")
    assert "does not reach the `current`" in why_none(work, spec, netlist)
    assert "its `range`" in why_none(work, spec.replace("noise_rms", "dnl"), netlist)


def test_phases_that_coincide_overlap_by_their_whole_length(work):
    pulse = "0 pulse(0 1.8 2.6u 10n 10n 4.99u 10u)"
    netlist = f".subckt phases clk a b vdd vss\nV1 a {pulse}\nV2 b {pulse}\nR1 vdd clk 1meg\n.ends"
    spec = "bench: {kind: clock, period: 10 us, pins: {clk: clk, phases: [a, b], vdd: vdd, vss: vss}}"
    assert work.measure(spec, netlist)["dead_time"] == approx(-5e-6, rel=1e-3)


def test_a_transistor_that_leaves_saturation_in_one_phase(work):
    cards = "XM d g 0 0 sky130_fd_pr__nfet_01v8 W=1 L=1\nVG g 0 0.7\nVD d 0 pulse(1 0.02 1u 1n 1n 2u 10u)\nE1 o 0 p n 1"
    got = work.measure(OPEN + "  period: 10 us\n  measure: [saturation_margin]", amplifier(cards))
    assert got["saturation_margin"] < -0.08


@pytest.mark.parametrize("tests", ["", "tests: {only: {}}\n"])
def test_not_saturated_leaves_every_other_transistor_in_the_check(work, tests):
    """Only XS is sized, and XKT, whose name starts as the spared instance's does, is in triode."""
    fet = "vss sky130_fd_pr__nfet_01v8 W=1 L=1"
    switch = f".subckt switch d vdd vss\nXM d vdd vss {fet}\n.ends\n"
    cards = f"IS vdd s 1u\nXS s s vss {fet}\nIK vdd k 1u\nXK k vdd vss switch\nVT t vss 50m\nXKT t vdd vss {fet}"
    netlist = switch + amplifier(cards + "\nE1 o 0 p n 10")
    spec = tests + "sizing: {diode: {devices: [XS], current: 1 uA, gm_id: 15, l: 1 um}}\n"
    spec += OPEN + "  measure: [saturation_margin]\n"

    def margin(spared):
        return work.measure(spec + f"  not_saturated: {spared}\n", netlist)["saturation_margin"]

    assert margin("[XK]") < -0.5
    assert margin("[XK, XKT]") == approx(work.measure(spec, netlist)["saturation_margin"])
    with pytest.raises(afekit.InputError, match="no transistor is or lies in 'xq'"):
        margin("[XQ]")
