"""The search for transitions, on converters that are only arithmetic."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import approx

from afekit.measure.linearity import linearity_of
from afekit.measure.staircase import Line, Staircase
from afekit.measure.thresholds import Bracket
from afekit.measure.tone import coherent_cycles, effective_bits, tone_of
from afekit.measure.transitions import carries, find_transitions

IDEAL = Line(0.0, 1.0)


def staircase(transitions):
    top = len(transitions)
    return Staircase(lambda inputs: np.searchsorted(transitions, inputs).tolist(), top, Bracket(-0.1 * top, 1.1 * top))


def of_weights(random, bits, sigma):
    weights = 2.0 ** np.arange(bits) + sigma * random.normal(size=bits) * 2.0 ** (np.arange(bits) / 2 - bits / 2)
    levels = (np.arange(2**bits)[:, None] >> np.arange(bits) & 1) @ weights
    return np.minimum.accumulate(levels[::-1])[::-1][1:] + random.normal()


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(7, 11))
def test_the_short_cut_finds_the_linearity_of_any_weights(seed, bits):
    true = of_weights(np.random.default_rng(seed), bits, sigma=1.5)
    stairs = staircase(true)
    found = find_transitions(stairs, IDEAL, width=1 / 64, every=False)
    assert np.abs(found.levels - true).max() < 0.05
    assert linearity_of(found.levels).largest_dnl == approx(linearity_of(true).largest_dnl, abs=0.05)
    widths = np.diff(true)
    assert np.count_nonzero(widths == 0) <= found.missing_codes <= np.count_nonzero(widths < 0.05)
    assert len(stairs.inputs) < 400


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_every_threshold_of_a_flash_is_found_and_does_not_fit_weights(seed):
    true = np.sort(np.arange(1, 128) + 0.6 * np.random.default_rng(seed).normal(size=127))
    every = find_transitions(staircase(true), IDEAL, width=1 / 64, every=True)
    assert np.abs(every.levels - true).max() <= 1 / 128
    assert find_transitions(staircase(true), IDEAL, width=1 / 64, every=False).misfit > 0.25


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_seeing_the_codes_before_the_carries_means_that_none_is_missing(seed):
    true = of_weights(np.random.default_rng(seed), bits=10, sigma=1.0)
    is_seen = staircase(true).sight([code - 1 for code in carries(10)], IDEAL)
    if np.diff(true).min() == 0:
        assert not is_seen
    elif np.diff(true).min() > 0.5:
        assert is_seen


def test_codes_beyond_reach_are_missing():
    true = np.append(np.arange(1.0, 13), [100, 100, 100])
    assert find_transitions(staircase(true), IDEAL, width=0.1, every=True).missing_codes == 3


@given(st.integers(16, 200), st.floats(0.01, 1.4))
def test_a_tone_splits_into_its_sine_and_the_rest(samples, part_of_the_rate):
    cycles = coherent_cycles(samples, part_of_the_rate * samples)
    noise = np.random.default_rng(samples).normal(size=samples)
    tone = tone_of(1e4 * np.sin(2 * np.pi * cycles * np.arange(samples) / samples + 1) + noise, cycles)
    assert math.gcd(cycles, samples) == 1
    assert tone.signal == approx(1e8 / 2, 1e-3)
    assert 0.4 * noise.var() < tone.rest.sum() <= noise.var() * (1 + 1e-6)
    assert effective_bits(8, 1 / 12) == 8
