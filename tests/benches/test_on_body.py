"""Electrodes, offsets and mains on the amplifier bench, against closed forms."""

import math

import pytest
from reference import approx

PINS = "inp: p, inn: n, out: o, vdd: vdd, vss: vss"
BENCH = "bench:\n  kind: amplifier\n  feedback: none\n  gain_frequency: 10 Hz\n"
PLAIN = BENCH + f"  pins: {{{PINS}}}\n"
DRIVEN = BENCH + f"  pins: {{{PINS}, drive: leg}}\n  body: {{}}\n"
S = 2j * math.pi * 60
LEAD = 1 / (1 / 51e3 + S * 47e-9)
WITHOUT_DRIVE = -20 * math.log10(abs(S * 5e-12 * LEAD))
# An integrator with 80 dB and a crossover at 1 kHz, which holds the inputs at 0.8 V.
INTEGRATOR = "BD 0 x i=1u*(0.8-(v(p)+v(n))/2)\nRD x 0 10g\nCD x 0 159.155p\n"


def amplifier(cards, more_pins=""):
    return f".subckt amp p n o {more_pins} vdd vss\nRQ vdd vss 1meg\n{cards}\n.ends"


def high_pass(law="v(p,n)", ohms="1meg"):
    """Its time constant is 0.1 s with 1 MΩ."""
    return amplifier(f"B1 a 0 v={law}\nC1 a b 100n\nR1 b 0 {ohms}\nE1 o 0 b 0 10")


@pytest.mark.parametrize("ohms", [1e7, 1e10])
def test_the_high_pass_corner_however_low(work, ohms):
    got = work.measure(PLAIN + "  measure: [highpass]", high_pass(ohms=ohms))
    assert got["highpass"] == approx(1 / (2 * math.pi * ohms * 100e-9), rel=2e-3)


def test_metrics_of_few_circuits_are_measured_only_if_named(work):
    assert not {"highpass", "electrode_offset"} & work.measure(PLAIN, amplifier("E1 o 0 p n 10")).keys()


def test_a_dc_input_is_there_in_every_analysis(work):
    spec = PLAIN + "  dc_input: 50 mV\n  thd_input: 1 mV\n  thd_frequency: 10 Hz\n  measure: [gain_db, thd_db]"
    got = work.measure(spec, amplifier("B1 o 0 v=tanh(20*v(p,n))"))
    assert got["gain_db"] == approx(20 * math.log10(20 / math.cosh(1) ** 2), abs=0.01)
    second_harmonic = 20e-3 * math.tanh(1) / 2
    assert got["thd_db"] == approx(20 * math.log10(second_harmonic), abs=0.1)


def test_a_high_pass_does_not_read_as_distortion(work):
    spec = PLAIN + "  thd_input: 10 mV\n  thd_frequency: 10 Hz\n  measure: [thd_db]"
    assert work.measure(spec, high_pass())["thd_db"] < -90


def test_the_tolerated_offset_without_a_clock(work):
    spec = PLAIN + "  measure: [electrode_offset]"
    compressing = work.measure(spec, high_pass("tanh(5*v(p,n))"))
    assert compressing["electrode_offset"] == approx(math.acosh(10 ** (1 / 40)) / 5, rel=0.02)
    assert work.measure(spec, high_pass())["electrode_offset"] == approx(1.8)


def test_recovery_from_an_offset(work):
    got = work.measure(PLAIN + "  offset_step: 300 mV\n  measure: [offset_recovery_time]", high_pass())
    assert got["offset_recovery_time"] == approx(0.1 * math.log(3 / 0.018), abs=0.06)


def test_a_clipped_stage_behind_a_high_pass_has_not_recovered(work):
    spec = PLAIN + "  offset_step: 300 mV\n  measure: [offset_recovery_time]"
    results = work.run(spec, high_pass("tanh(20*v(p,n))"))
    assert "the gain or the baseline is not back" in results.data["points"][0]["error"]


def test_a_body_without_a_drive(work):
    spec = PLAIN + "  body: {}\n  measure: [mains_rejection_db, mains_residue]"
    got = work.measure(spec, amplifier("E1 o 0 p n 10"))
    assert got["mains_rejection_db"] == approx(WITHOUT_DRIVE, abs=0.02)
    on_body = 230 * math.sqrt(2) * abs(S * 2e-12 * (1e3 + LEAD))
    assert got["mains_residue"] == approx(on_body * abs(S * 5e-12 * LEAD), rel=0.01)


def test_a_drive_adds_its_loop_gain(work):
    spec = DRIVEN + "  measure: [mains_rejection_db, cmrr_db, drive_gain_db, drive_ugf, drive_phase_margin]"
    cards = INTEGRATOR + "ED leg 0 x 0 1\nB1 o 0 v=10*(v(p,n)+1n*(v(p)+v(n))/2)"
    got = work.measure(spec, amplifier(cards, "leg"))
    loop = 1e4 / (1 + 1j * 60 / 0.1)
    assert got["drive_gain_db"] == approx(20 * math.log10(abs(loop)), abs=0.05)
    assert got["drive_ugf"] == approx(1e3, rel=0.02)
    assert got["drive_phase_margin"] == approx(90, abs=0.5)
    assert got["mains_rejection_db"] == approx(WITHOUT_DRIVE + 20 * math.log10(abs(1 + loop)), abs=0.05)
    assert got["cmrr_db"] == approx(180, abs=0.1), "the drive has no part in it"


def test_a_resistor_after_the_drive_costs_margin(work):
    cards = INTEGRATOR + "ED y 0 x 0 1\nRS y leg 510k\nE1 o 0 p n 10"
    got = work.measure(DRIVEN + "  measure: [drive_ugf, drive_phase_margin]", amplifier(cards, "leg"))
    pole = 1 / (2 * math.pi * 511e3 * 312e-12)
    assert got["drive_phase_margin"] == approx(90 - math.degrees(math.atan(got["drive_ugf"] / pole)), abs=0.5)


def test_a_drive_that_cannot_give_the_mains_current_gets_no_credit(work):
    def rejection(most):
        cards = INTEGRATOR + f"BO 0 leg i={most}*tanh(1m*v(x,leg)/{most})\nRO leg 0 50meg\nE1 o 0 p n 10"
        return work.measure(DRIVEN + "  measure: [mains_rejection_db]", amplifier(cards, "leg"))["mains_rejection_db"]

    assert rejection("10u") > WITHOUT_DRIVE + 20
    assert rejection("100n") < WITHOUT_DRIVE


def test_a_drive_that_oscillates_only_on_the_body_fails(work):
    cards = INTEGRATOR + "EA y 0 x 0 1\nRA y z 1meg\nCA z 0 300p\nED leg 0 z 0 1\nE1 o 0 p n 10"
    spec = DRIVEN + "  measure: [mains_rejection_db]\n"
    assert work.run(spec, amplifier(cards, "leg")).status == "pass"
    poor_contact = "  electrode: {series: 5 Mohm, parallel: 1 Mohm, capacitance: 1 nF}"
    results = work.run(spec + poor_contact, amplifier(cards, "leg"))
    assert results.status == "fail" and results.data["points"][0]["unstable"]
