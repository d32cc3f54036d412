"""Figures do not depend on where the frequencies and the time steps happen to fall."""

import math

import numpy as np
import pytest
from reference import KT, LONG, approx
from scipy.optimize import brentq

from afekit.measure import frequency, grids

PINS = "bench:\n  kind: amplifier\n  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}\n"


def custom(analysis, **values):
    measurements = "".join(f"    {name}: {{of: a, value: '{value}'}}\n" for name, value in values.items())
    return f"bench:\n  kind: custom\n  analyses: {{a: {{{analysis}}}}}\n  measurements:\n{measurements}"


def resonator(given, out, hertz, q):
    """A second-order low-pass."""
    omega = 2 * math.pi * hertz
    return f"RS {given} m {1e3 / q}\nLS m {out} {1e3 / omega}\nCS {out} 0 {1e-3 / omega}\n"


def second_order(f, hertz, q):
    return 1 / (1 + 1j * f / hertz / q - (f / hertz) ** 2)


@pytest.mark.parametrize(("hertz", "q"), [(3.37e6, 12), (23.1e6, 400)])
def test_a_peak_between_samples_sets_the_margins(work, hertz, q):
    stages = f"G1 0 a p n 1m\nR1 a 0 10meg\nC1 a 0 318.31p\nE1 b 0 a 0 1\n{resonator('b', 'c', hertz, q)}E2 o 0 c 0 1"
    spec = PINS + "  measure: [phase_margin, gain_margin_db]\n  points_per_decade: 3"
    results = work.run(spec, f".subckt amp p n o vdd vss\nRQ vdd vss 1meg\n{stages}\n.ends")

    def gain(f):
        return 1e4 / (1 + 1j * f / 50) * second_order(f, hertz, q)

    last = brentq(lambda f: abs(gain(f)) - 1, hertz, 2 * hertz)
    assert results.status == "fail"
    assert results.nominal["phase_margin"] == approx(math.degrees(np.angle(-gain(last))), abs=0.3)
    assert results.nominal["gain_margin_db"] == approx(-20 * math.log10(abs(gain(hertz))), abs=0.05)


def test_peaks_notches_and_noise_of_a_high_q_on_a_coarse_sweep(work):
    netlist = f"* title\nV1 a 0 ac 1\n{resonator('a', 'o', 12.34e3, 200)}"
    ac = "kind: ac, start: 1, stop: 1meg, points: 2"
    got = work.measure(custom(ac, peak="max(abs(v(o)))", notch="min(abs(v(m)))"), netlist)
    assert got["peak"] == approx(200, rel=2e-3) and got["notch"] < 0.02
    noise = "kind: noise, output: o, start: 1, stop: 100meg, points: 2"
    total = work.measure(custom(noise, total="noise_rms(onoise)"), netlist)["total"]
    assert total == approx(math.sqrt(KT * 2 * math.pi * 12.34e3 / 1e-3), rel=3e-3)


def test_a_notch_in_the_band_raises_the_input_noise(work):
    """The noise comes after the notch, so at the input it is 4kTR/|H|²."""
    trap = "E1 a 0 p n 1\nRA a b 1k noisy=0\nRB b m 20 noisy=0\nLB m c 50\nCB c 0 100n\nE2 d 0 b 0 1\nRN d o 1meg"
    spec = PINS + "  feedback: none\n  noise_band: [1 Hz, 1 kHz]\n  measure: [noise_rms]\n  points_per_decade: 2"
    got = work.measure(spec, f".subckt amp p n o vdd vss\nRQ vdd vss 1meg\n{trap}\n.ends")
    f = np.linspace(1, 1e3, 200_001)
    shunt = 20 + 2j * math.pi * f * 50 + 1 / (2j * math.pi * f * 100e-9)
    assert got["noise_rms"] ** 2 == approx(np.trapezoid(4 * KT * 1e6 * np.abs(1 + 1e3 / shunt) ** 2, f), rel=0.01)


@pytest.mark.parametrize(("start", "stop"), [(700, 730), (3, 730)])
def test_only_the_range_that_was_asked_for(work, start, stop):
    netlist = "* title\nV1 a 0 ac 1\nR1 a o 1k\nC1 o 0 1u"
    sweep = f"start: {start}, stop: {stop}, points: 3"
    got = work.measure(custom(f"kind: ac, {sweep}", least="min(abs(v(o)))", last="max(x)", first="min(x)"), netlist)
    corner = 1 / (2 * math.pi * 1e-3)
    assert (got["first"], got["last"], got["least"]) == approx((start, stop, 1 / math.hypot(1, stop / corner)))
    got = work.measure(custom(f"kind: noise, output: o, {sweep}", total="noise_rms(onoise)"), netlist)
    band = corner * (math.atan(stop / corner) - math.atan(start / corner))
    assert got["total"] == approx(math.sqrt(4 * KT * 1e3 * band), rel=1e-3)


def test_ringing_under_a_long_time_step(work):
    netlist = f"* title\nV1 a 0 pulse(0 1 10u 1n 1n 1 2)\n{resonator('a', 'o', 1e6, 3)}"
    got = work.measure(custom("kind: tran, stop: 100u, step: 2u", peak="max(v(o))"), netlist)
    assert got["peak"] == approx(1 + math.exp(-math.pi / math.sqrt(4 * 3**2 - 1)), rel=5e-3)


def test_a_steep_dc_curve_under_few_points(work):
    netlist = "* title\nV1 a 0 0\nB1 o 0 v=tanh(200*(v(a)-0.437))"
    sweep = "kind: dc, source: V1, start: 0, stop: 1, points: 6"
    got = work.measure(custom(sweep, trip="when(v(o), 0)", gain="max(slope(v(o)))"), netlist)
    assert (got["trip"], got["gain"]) == approx((0.437, 200), rel=3e-3)


def test_a_figure_that_never_stands_still_is_an_error(work):
    netlist = "* title\nV1 a 0 0\nB1 o 0 v=u(v(a)-0.437)"
    spec = custom("kind: dc, source: V1, start: 0, stop: 1", gain="max(slope(v(o)))") + "limits: {gain: {min: 10}}"
    results = work.run(spec, netlist)
    assert results.status == "error" and "has not converged" in results.data["points"][0]["error"]


def test_refined_grids_give_the_crossings_and_integrals_of_random_filters():
    dense = np.geomspace(1, 1e6, 200_001)
    for seed in range(20 * LONG):
        draw = np.random.default_rng(seed)
        pole, hertz, q = 10 ** draw.uniform(0, 2), 10 ** draw.uniform(3, 5), 10 ** draw.uniform(-0.3, 1.3)
        scale = hertz / pole * 10 ** draw.uniform(-2, 0.5) + 2

        def respond(f, pole=pole, hertz=hertz, q=q, scale=scale):
            return scale / (1 + 1j * f / pole) * second_order(f, hertz, q)

        reading, first = grids.Reading((1.0,), 1e-6), grids.spaced(1, 1e6, 3)
        found = grids.refined(respond, first, lambda f, y, r=reading: grids.doubt_of_crossings(f, y, r, 1e-3))
        got, expected = frequency.margins(*found), frequency.margins(dense, respond(dense))
        assert got.unity_frequency == approx(expected.unity_frequency, rel=3e-3), seed
        assert (got.phase, got.gain_db) == approx((expected.phase, expected.gain_db), abs=0.3), seed

        def power(f, respond=respond):
            return np.abs(f * respond(f)) ** 2

        found = grids.refined(power, first, lambda f, y: grids.doubt_of_power(f, y, (1, 1e6)))
        assert frequency.band_power(*found, 1, 1e6) == approx(np.trapezoid(power(dense), dense), rel=0.01), seed
