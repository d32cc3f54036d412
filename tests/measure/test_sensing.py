"""Lines, runs and seams of a sensor's read-out, on generated numbers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import approx

from afekit.measure import sensing
from afekit.measure.sensing import Interval

LAWS = {
    "linear": lambda values, gain, offset: gain * values + offset,
    "reciprocal": lambda values, gain, offset: gain / values + offset,
    "rate": lambda values, gain, offset: 1 / (gain * values + offset),
}
SIZES = st.floats(0.1, 10)


@pytest.mark.parametrize("law", LAWS)
@given(low=SIZES, ratio=st.floats(1.5, 100), gain=SIZES, offset=SIZES)
def test_a_trim_removes_gain_and_offset(law, low, ratio, gain, offset):
    values = np.array(sensing.first_values(low, low * ratio, 7))
    outputs = LAWS[law](values, gain, offset)
    assert np.abs(sensing.through_ends(values, outputs, law).errors(values, outputs)).max() < 1e-8
    assert np.abs(sensing.through_zero(values, outputs, law).errors(values, outputs)).max() > 1e-6
    in_proportion = LAWS[law](values, gain, 0.0)
    assert np.abs(sensing.through_zero(values, in_proportion, law).errors(values, in_proportion)).max() < 1e-8
    nudged = LAWS[law](values * (1 + 1e-5), gain, offset)
    assert sensing.slopes(values, outputs, law) == approx(np.abs(nudged - outputs) / (1e-5 * values), 1e-3)


@given(st.floats(0.05, 0.95))
def test_the_peak_of_a_parabola_is_found_between_the_values(peak):
    values = np.linspace(0, 1, 5)
    errors = 1 - (values - peak) ** 2
    found = sensing.higher_peak(values, errors, matters=1e-6)
    assert (values[np.argmax(errors)] if found is None else found) == approx(peak, abs=1.1e-3)


@given(st.lists(st.integers(-5, 5), min_size=2, max_size=12))
def test_no_stretch_that_goes_one_way_moves_farther(numbers):
    outputs = np.array(numbers, float)
    stretches = [outputs[start:stop] for stop in range(len(outputs) + 1) for start in range(stop - 1)]
    one_way = [each for each in stretches if (np.diff(each) > 0).all() or (np.diff(each) < 0).all()]
    run = outputs[sensing.following_run(outputs, least_step=0.5)]
    assert (np.ptp(run) if len(run) else 0) == max(map(np.ptp, one_way), default=0)


@given(st.lists(st.tuples(st.integers(1, 40), st.integers(1, 10)), min_size=1, max_size=8))
def test_the_gaps_are_the_values_that_no_range_holds(pairs):
    ranges = [Interval(low, low + width) for low, width in pairs]
    halves = np.arange(min(each.low for each in ranges), max(each.high for each in ranges)) + 0.5
    unread = [value for value in halves if not any(low < value < high for low, high in ranges)]
    in_gaps = [value for value in halves if any(ended < value < begins for ended, begins in sensing.seams(ranges))]
    assert in_gaps == unread
