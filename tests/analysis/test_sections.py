"""Finding where cycles begin, on waveforms whose answers are known."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from reference import approx

from afekit.analysis.oscillating.sections import rhythm_of, shape_at
from afekit.analysis.steady import Trace
from afekit.measure import waveform

PHASES = st.floats(0, 1)
SEEDS = st.integers(0, 1000)


def uneven_times(seed, count, span):
    steps = np.random.default_rng(seed).uniform(0.3, 1, count)
    return np.append(0, np.cumsum(steps)) * span / steps.sum()


@given(SEEDS, st.floats(0.01, 0.99))
def test_a_cubic_is_read_exactly_between_samples(seed, instant):
    times = uneven_times(seed, 12, 1.0)
    cubic = np.polynomial.Polynomial(np.random.default_rng(seed).normal(size=4))
    found = shape_at(times, cubic(times)[:, None], instant)[:, 0]
    assert found == approx([cubic.deriv(order)(instant) for order in range(3)], abs=1e-8)


@given(SEEDS, st.floats(0.1, 0.9))
def test_ripple_adds_no_crossing(seed, phase):
    times = uneven_times(seed, 4000, 5.0)
    values = np.sin(2 * np.pi * (times - phase)) + 0.08 * np.sin(2 * np.pi * 53 * times)
    assert waveform.clean_crossings(times, values, 0.0, True, 0.2) == approx(phase + np.arange(5), abs=0.02)


@given(SEEDS, PHASES, st.integers(1, 4))
def test_a_period_has_each_of_its_edges_once_wherever_it_begins(seed, phase, cycles):
    times = uneven_times(seed, 400, 1.0)
    edges = waveform.cyclic_crossings(times, np.sin(2 * np.pi * (cycles * times - phase)), 0.0, rising=True)
    assert len(edges) == cycles
    assert np.sin(np.pi * (cycles * edges - phase)) == approx(np.zeros(cycles), abs=1e-3)


@given(SEEDS, PHASES, st.integers(1, 4))
def test_the_period_is_that_of_the_slowest_node(seed, phase, division):
    times = uneven_times(seed, 3000, 24.0)
    core = np.sin(2 * np.pi * (times - phase))
    divided = np.tanh(20 * np.sin(2 * np.pi * (times - phase - 0.25) / division))
    trace = Trace(times, {"core": core, "divided": divided, "bias": 1e-3 * times})
    rhythm = rhythm_of(trace, {"core": 1e-12, "divided": 1e-15, "bias": 1e-9}, currents=[], is_ringing=False)
    assert rhythm.period == approx(division, 1e-3)


def test_a_ramp_has_no_rhythm():
    times = np.linspace(0, 1, 100)
    assert rhythm_of(Trace(times, {"a": times}), {"a": 1e-12}, currents=[], is_ringing=False) is None
