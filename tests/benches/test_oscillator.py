"""The oscillator bench against closed forms, and on circuits that do not run."""

import math

import numpy as np
import pytest
from reference import KT, approx
from scipy.integrate import quad

PINS = "kind: oscillator, pins: {vdd: vdd, vss: vss, out: out}"


def subckt(*lines):
    return "\n".join([".subckt dut vdd vss out", *lines, ".ends", ""])


def tank(farads=100e-12, henries=2.533e-6, ohms=10e3):
    """The noiseless current leaves it 1 V peak, and a start as quick as its own decay."""
    cubic = f"b1 out vss i = (-2 * v(out) + 4 / 3 * v(out) * v(out) * v(out)) / {ohms}"
    return [f"c1 out vss {farads}", f"l1 out vss {henries}", f"r1 out vss {ohms}", cubic]


def decibels(ratio):
    return 10 * math.log10(ratio)


@pytest.mark.parametrize(("farads", "henries", "ohms"), [(100e-12, 2.533e-6, 10e3), (10e-9, 25.33e-9, 160e3)])
def test_a_tank_gives_its_closed_forms_at_any_q(work, farads, henries, ohms):
    results = work.run(f"bench: {{{PINS}, offset_frequency: 10 kHz}}", subckt(*tank(farads, henries, ohms)))
    found = results.nominal
    frequency = 1 / (2 * math.pi * math.sqrt(farads * henries))
    sideband = KT / (ohms * farads**2 * (2 * math.pi * 1e4) ** 2)
    assert found["frequency"] == approx(frequency, 2e-4)
    assert found["amplitude"] == approx(2, 2e-3)
    assert found["duty"] == approx(0.5, 1e-3)
    assert found["phase_noise_db"] == approx(decibels(sideband), abs=0.05)
    assert found["pushing"] == approx(0, abs=1)
    # The square of the amplitude follows a logistic curve, from the thermal energy to 81 %.
    logistic = math.log(0.81 / 0.19 * farads / (2 * KT))
    assert found["startup_time"] == approx(ohms * farads * logistic, 0.04)
    assert found["period_jitter"] == approx(math.sqrt(sideband * 1e8 / frequency**3), 0.01)
    assert results.data["noise_shares"] == {"r1": approx(1)}


def test_a_differential_tank_with_coupled_inductors(work):
    netlist = """
        .subckt dut vdd vss outp outn
        l1 outp vss 1u
        l2 vss outn 1u
        k1 l1 l2 0.5
        c1 outp outn 100p
        r1 outp outn 10k
        b1 outp outn i = -200u * v(outp,outn) + 133.3u * v(outp,outn) * v(outp,outn) * v(outp,outn)
        .ends
        """
    pins = "{vdd: vdd, vss: vss, outp: outp, outn: outn}"
    found = work.measure(f"bench: {{kind: oscillator, pins: {pins}, offset_frequency: 10 kHz}}", netlist)
    assert found["frequency"] == approx(1 / (2 * math.pi * math.sqrt(3e-6 * 100e-12)), 3e-4)
    assert found["phase_noise_db"] == approx(-139.8, abs=0.1)


def test_a_tuning_curve_is_a_sweep(work):
    spec = f"bench: {{{PINS}, measure: frequency}}\nparams: {{c: 100 pF}}\nsweep: {{c: [25 pF, 100 pF, 400 pF]}}"
    rows = work.run(spec, ".param c=1p\n" + subckt(*tank(farads="{c}"))).rows
    assert [row["frequency"] for row in rows] == [approx(each, 3e-4) for each in (20e6, 10e6, 5e6)]


RELAXATION = [
    "b1 x vss v = 0.9 + 0.9 * tanh(200 * (0.6 + v(out) / 3 - v(in)))",
    "r2 x out 1 noisy=0",
    "c2 out vss 1n",
    "c1 in vss 1n",
]


def relaxation_closed_forms():
    """The period, and the variance that R's noise adds to it: a charge q delays the ramp by q over its current."""
    fold = math.sqrt(1 - 1 / 60)
    high = 0.9 + 0.3 * fold - math.atanh(fold) / 200
    half = 1e-4 * math.log(high / (1.8 - high))
    variance, _ = quad(lambda time: 2 * KT / 1e5 / (high / 1e5 * math.exp(-time / 1e-4)) ** 2, 0, half, epsabs=0)
    return 2 * half, 2 * variance


def test_a_relaxation_oscillator_gives_its_closed_forms(work):
    bench = f"bench: {{{PINS}, offset_frequency: 10 Hz, measure: [frequency, phase_noise_db, period_jitter]}}"
    found = work.measure(bench, subckt(*RELAXATION, "r1 out in 100k"))
    period, variance = relaxation_closed_forms()
    assert found["frequency"] == approx(1 / period, 2e-3)
    assert found["period_jitter"] == approx(math.sqrt(variance), 0.02)
    assert found["phase_noise_db"] == approx(decibels(variance / period**3 / 10**2), abs=0.15)


def test_flicker_in_the_resistance_is_flicker_in_the_frequency(work):
    flickering = ["r1 out in flickering r=100k l=1 w=1", ".model flickering r kf=1e-24 af=2"]
    bench = f"bench: {{{PINS}, offset_frequency: 1 Hz, measure: [phase_noise_db, flicker_corner]}}"
    found = work.measure(bench, subckt(*RELAXATION, *flickering))
    period, variance = relaxation_closed_forms()
    # ngspice divides kf by the area, which is 1e-12 m².
    white, flicker = variance / period**3, 1e-12 / (2 * period**2)
    assert found["phase_noise_db"] == approx(decibels(white + flicker), abs=0.15)
    assert found["flicker_corner"] == approx(flicker / white, 0.05)


def test_an_ideal_switch_gets_its_frequency_but_no_noise(work):
    switch = [".model relay sw vt=-0.9 vh=0.3 ron=10 roff=1e10", "s1 vdd out vss in relay"]
    results = work.run(f"bench: {{{PINS}}}", subckt(*switch, "r2 out vss 1k", "r1 out in 100k", "c1 in vss 1n"))

    def frequency(vdd):
        high = vdd / 1.01
        return 1 / (100.01e-6 * math.log((high - 0.6) / (high - 1.2)) + 101e-6 * math.log(2))

    assert results.nominal["frequency"] == approx(frequency(1.8), 2e-4)
    assert results.nominal["pushing"] == approx((frequency(1.801) - frequency(1.799)) / 0.002, 0.01)
    assert "ideal jump in s1" in results.data["points"][0]["absent"]["phase_noise_db"]


def test_a_circuit_that_does_not_oscillate_fails_and_says_so(work):
    damped = subckt(*tank(), "r2 out vss 9k")
    done = work.cli("run", work.spec(f"bench: {{{PINS}}}", damped), "--jobs", 1)
    assert done.returncode == 1
    assert "does not oscillate" in " ".join((done.stdout + done.stderr).split())


@pytest.mark.parametrize("push", [".ic v(out)=1.2", "c2 out vss 1n ic=1.3", "l2 out vss 2u ic=12m"])
def test_one_that_needs_a_push_fails_to_start(work, push):
    hard = "b1 out vss i = -400u * v(out) * v(out) * v(out) + 200u * v(out) * v(out) * v(out) * v(out) * v(out)"
    netlist = subckt(*tank()[:3], hard, push)
    results = work.run(f"bench: {{{PINS}, measure: [amplitude, startup_time]}}", netlist)
    # The fundamental of the current is zero.
    assert results.nominal["amplitude"] == approx(2 * math.sqrt(max(np.roots([125, -300, 100]))), 0.005)
    assert results.status == "fail"
    assert "does not start" in results.data["points"][0]["malfunction"]


def test_an_output_that_stands_still_fails(work):
    inside = [line.replace("out", "core") for line in tank()]
    results = work.run(f"bench: {{{PINS}}}", subckt(*inside, "r2 out vdd 1k"))
    assert results.status == "fail"
    assert "stands still, though the circuit runs at 10 MHz" in results.data["points"][0]["malfunction"]


def test_a_kick_is_held_and_named_and_a_clock_is_refused(work):
    bench = f"bench: {{{PINS}, measure: frequency}}"
    results = work.run(bench, subckt(*tank(), "ikick vss out pulse(0 1m 1n 1n 1n 10n)"))
    assert results.nominal["frequency"] == approx(10e6, 3e-4)
    assert "ikick" in str(results.data["warnings"])
    assert "dut.spice:6" in work.faults(bench, subckt(*tank(), "iclock vss out sin(0 1m 10meg)"))
    assert "Remove `period`" in work.faults(f"bench: {{{PINS}, period: 1 us}}", subckt(*tank()))
