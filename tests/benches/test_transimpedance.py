"""The transimpedance bench, on ideal circuits."""

import math

import pytest
from ideal_parts import INTEGRATOR, INTEGRATOR_BENCH, TIA, TIA_BENCH
from reference import KT, Q, approx


@pytest.mark.parametrize("clocking", ["", "  period: 100 us"])
def test_an_ideal_amplifier_with_rf_and_cf(work, clocking):
    got = work.measure(TIA_BENCH + clocking, TIA.format(noisy=""))
    density = math.sqrt(2 * Q * 105e-9 + 4 * KT / 1e6 + 4 * KT / 100e6)
    expected = {
        "transimpedance": 1e6,
        "bandwidth": 1 / (2 * math.pi * 1e-5),
        "input_impedance": 0.1,
        "output_offset": 0.105,
    }
    expected |= {"noise_density": density, "noise_rms": 10 * density, "power": 1.8**2 / 1e6}
    expected["dynamic_range_db"] = 20 * math.log10(100e-9 / (10 * density))
    assert {name: got[name] for name in expected} == approx(expected, rel=2e-3)
    assert got["settling_time"] == approx(190e-6 if clocking else 1e-5 * math.log(100), rel=0.02)
    assert got["sfdr_db"] > 100 and "highpass" not in got


def test_a_dc_servo_sets_the_high_pass_and_a_cubic_the_sfdr(work):
    servo = (
        "GS 0 slow out 0 1u\nCS slow 0 100n\nGF 0 in slow 0 1u\n"
        "R9 slow 0 1e15\nB1 y 0 V=v(out)+4*v(out)*v(out)*v(out)\n.ends"
    )
    netlist = TIA.format(noisy="").replace(".ends", servo).replace("tia in out", "tia in y")
    got = work.measure(TIA_BENCH.replace("out: out", "out: y") + "  signal: 50 nA\n  gain_frequency: 1 kHz", netlist)
    assert got["highpass"] == approx(10 / (2 * math.pi), rel=0.01)
    assert got["sfdr_db"] == approx(-20 * math.log10(0.05**2), abs=0.3)


def test_the_code_search_finds_the_dac_setting(work):
    dac = "BD vdd in I=30n*(v(d0)+2*v(d1)+4*v(d2))/1.8\n.ends"
    netlist = TIA.format(noisy="").replace(".ends", dac).replace("vdd vss\nE1", "vdd vss d0 d1 d2\nE1")
    got = work.measure(
        TIA_BENCH.replace("out: out", "out: out, code: [d0, d1, d2]").replace("100 nA", "140 nA"), netlist
    )
    assert (got["code"], got["output_offset"], got["idd"]) == approx((5, -5e-3, 1.8e-6 + 10e-9), rel=1e-3)


@pytest.mark.parametrize(("dc", "ambient"), [(0, 0), (100e-9, 50e-9)])
def test_an_integrator_that_swaps_its_photodiode(work, dc, ambient):
    bench = INTEGRATOR_BENCH.replace("dc: 100 nA", f"dc: {dc}, ambient: {ambient}")
    bench += "  measure: [transimpedance, output_offset, noise_rms, ambient_rejection_db, lamp_rejection_db]"
    got = work.measure(bench, INTEGRATOR)
    assert got["transimpedance"] == approx(2 * 20e-6 / 10e-12, rel=1e-3)
    assert got["output_offset"] == approx(4e6 * dc, abs=1e-4)
    for name, hertz in (("ambient_rejection_db", 10), ("lamp_rejection_db", 100)):
        assert got[name] == approx(-20 * math.log10(2 * math.sin(math.pi * hertz * 28e-6)), abs=0.01)
    # Each half counts the ambient light's electrons, and takes kTC from the photodiode as it begins and as it ends.
    charge = math.sqrt(Q * (dc + 2 * ambient) * 20e-6 + 4 * KT * 10e-12)
    assert got["noise_rms"] == approx(charge / 20e-6, rel=5e-3)


def test_an_integrators_window_far_above_its_sampling_rate(work):
    bench = INTEGRATOR_BENCH + "  lamp_frequency: 30 kHz\n  max_frequency: 40 kHz\n  points_per_decade: 1\n"
    got = work.measure(bench + "  measure: [bandwidth, lamp_rejection_db]", INTEGRATOR)
    assert got["bandwidth"] == approx(0.4429 / 20e-6, rel=5e-3)
    passed = 2 * math.sin(math.pi * 30e3 * 28e-6) * math.sin(math.pi * 0.6) / (math.pi * 0.6)
    assert got["lamp_rejection_db"] == approx(-20 * math.log10(passed), abs=0.1)


PULSED = "  period: 1 ms\n  pulse: {delay: 5 us, width: 10 us}\n  sample_at: 15 us\n  gain_frequency: 1 Hz\n"


def test_a_pulse_that_does_not_settle_and_a_dac_that_is_set_on_the_sample(work):
    dac = "BD vdd in I=10n*(v(d0)+2*v(d1)+4*v(d2)+8*v(d3))/1.8\n.ends"
    netlist = TIA.format(noisy="").replace(".ends", dac).replace("vdd vss\nE1", "vdd vss d0 d1 d2 d3\nE1")
    bench = TIA_BENCH.replace("out: out", "out: out, code: [d0, d1, d2, d3]").replace("dark:", "ambient: 40 nA, dark:")
    got = work.measure(bench + PULSED + "  measure: [transimpedance, code, ambient_rejection_db]", netlist)
    settled = 1 - math.exp(-1)
    assert got["transimpedance"] == approx(1e6 * settled, rel=3e-3)
    assert got["ambient_rejection_db"] == approx(20 * math.log10(settled), abs=0.03)
    assert got["code"] == round((100 * settled + 45) / 10)


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("pulse: {width: 10 us}", "needs a period"),
        ("period: 10 us\n  pulse: {width: 10 us}", "lasts the whole period"),
        ("period: 1 ms\n  pulse: {width: 1 us, edge: 2 us}", "Shorten `edge`"),
        ("measure: [ambient_rejection_db]", "does not apply"),
    ],
)
def test_a_pulse_that_cannot_be(work, keys, fault):
    assert fault in work.faults(f"{TIA_BENCH}  {keys}", TIA.format(noisy=""))
