"""Measurements against closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import approx

from afekit.measure import frequency, waveform
from afekit.measure.codes import centre_code
from afekit.sweep.statistics import variance_shares, yield_interval

F = np.logspace(-1, 10, 221)


@given(st.floats(1e2, 1e5), st.floats(10, 1e3), st.floats(0.3, 10))
def test_margins_of_two_poles(gain, first, spacing):
    second = gain * first * spacing
    found = frequency.margins(F, gain / (1 + 1j * F / first) / (1 + 1j * F / second))
    unity = math.sqrt(max(np.roots([1 / (first * second) ** 2, first**-2 + second**-2, 1 - gain**2])))
    assert found.unity_frequency == approx(unity, rel=1e-3)
    assert found.phase == approx(180 - math.degrees(math.atan(unity / first) + math.atan(unity / second)), abs=0.05)
    assert found.gain_db is None


def test_three_equal_poles_have_a_gain_margin_of_eight_over_the_gain():
    assert frequency.margins(F, 4 / (1 + 1j * F / 1e3) ** 3).gain_db == approx(20 * math.log10(2), abs=0.01)
    assert frequency.margins(F, 16 / (1 + 1j * F / 1e3) ** 3).phase < 0
    assert frequency.margins(F, 0.5 / (1 + 1j * F)).phase is None


def test_a_loop_with_unstable_poles_has_no_margin_over_half_a_turn():
    """T = (2s + 99) / (s² − s + 1) closes stably. Its phase rises, and has just passed +180° at 0 dB."""
    s = 1j * F / 1e3
    found = frequency.margins(F, (2 * s + 99) / (s**2 - s + 1))
    unity = found.unity_frequency / 1e3
    assert found.phase == approx(math.degrees(math.atan(2 * unity / 99) - math.atan(unity / (unity**2 - 1))), 0.01)


@given(st.floats(-2.5, 1.5), st.floats(0.2, 50), st.floats(1.01, 1e4))
def test_band_power_is_exact_for_a_power_law(exponent, low, width):
    rise = exponent + 1
    exact = low**rise * (math.expm1(rise * math.log(width)) / rise if rise else math.log(width))
    assert frequency.band_power(F, F**exponent, low, low * width) == approx(exact, rel=1e-6)


@given(st.lists(st.complex_numbers(min_magnitude=0.1, max_magnitude=10), min_size=4, max_size=4))
def test_loop_gain_holds_for_any_two_port(values):
    y_driven, y_driver, forward, backward = values
    total = sum(values)
    if min(abs(total), abs(y_driven + y_driver)) > 0.01:
        series = ((y_driven * y_driver - forward * backward) / total, (y_driver + backward) / total)
        shunt = (-(y_driver + forward) / total, 1 / total)
        assert frequency.loop_gain(series, shunt) == approx((forward + backward) / (y_driven + y_driver), abs=1e-6)


def test_an_exponential_step():
    t = np.linspace(0, 20, 4001)
    assert waveform.settling_time(t, 1 - np.exp(-t), 0.01) == approx(math.log(100), rel=1e-3)
    assert waveform.transition_time(t, np.exp(-t)) == approx(math.log(9), rel=1e-3)
    assert waveform.settling_time(t, t, 0.01) is None
    assert waveform.settling_time(t, 1 - np.cos(t), 0.01) is None


def test_distortion_ignores_drift():
    t = np.sort(np.append(np.random.default_rng(1).uniform(0, 2, 6000), 2))
    signal = np.sin(2 * np.pi * t) + 1e-3 * np.cos(6 * np.pi * t) + 0.05 * t
    assert waveform.distortion_db(waveform.harmonics(t, signal, 1.0)) == approx(-60, abs=0.1)


def test_yield_interval_is_wilsons():
    assert yield_interval(100, 100) == approx((0.9630, 1.0), abs=1e-4)
    assert yield_interval(90, 100) == approx((0.8256, 0.9448), abs=1e-4)


def test_causes_are_found_among_more_draws_than_samples():
    random = np.random.default_rng(2)
    draws = random.standard_normal((100, 300))
    assert variance_shares(draws, 2 * draws[:, 7] - draws[:, 250]) == approx({7: 0.8, 250: 0.2}, abs=1e-6)
    assert variance_shares(draws, random.standard_normal(100)) == {}


@pytest.mark.parametrize("samples", [6, 10, 20, 100])
def test_chance_is_seldom_named_as_a_cause(samples):
    random = np.random.default_rng(3)
    named = [
        variance_shares(random.standard_normal((samples, 200)), random.standard_normal(samples)) for _ in range(300)
    ]
    assert sum(map(bool, named)) <= 0.04 * 300


@given(st.floats(-5, 68), st.sampled_from([0.0, 2.0, 4.0]), st.sampled_from([-1, 1]))
def test_a_dac_is_set_to_the_middle_of_its_null(centre, held, sign):
    """A fine loop takes up `held` codes either way, and has a small offset of its own."""

    def offset(code):
        return sign * (code - centre - np.clip(code - centre, -held, held) + (0.01 if held else 0))

    if not held or 6 < centre < 57:
        assert centre_code(offset, 63) == approx(np.clip(centre, 0, 63), abs=0.72 if held else 0.52)


@pytest.mark.parametrize(("decay", "swings"), [(0.0, True), (0.5, False)])
def test_an_oscillation_is_told_from_slow_ringing(decay, swings):
    times = np.linspace(0, 1, 20_000)
    assert waveform.keeps_swinging(times, 1 + np.exp(-decay * times) * np.sin(200 * times), 0.01) is swings
