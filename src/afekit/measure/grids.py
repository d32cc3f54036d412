"""Frequency grids that are refined until what is read from them stands still."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import SimulationError
from afekit.measure import frequency

_NARROWEST = 1e-6
_MOST_ADDED = 3000
_LONGEST_TURN = 1.0  # radians between two samples
_BAND_TOLERANCE = 0.003  # of the power

Respond = Callable[[Array], Array]
Doubt = Callable[[Array, Array], Array]
"""From the frequencies and the values, which intervals to halve."""


class Reading(NamedTuple):
    """What will be read from a response: where it crosses these levels, and its phase wherever it exceeds a size."""

    levels: tuple[float, ...] = ()
    phase_above: float = math.inf


def spaced(low: float, high: float, per_decade: int, through: float = 1.0) -> Array:
    """Frequencies from `low` to `high`, or just beyond, evenly spaced in their logarithm and in step with `through`."""
    first = math.floor(per_decade * math.log10(low / through) + 1e-9)
    last = math.ceil(per_decade * math.log10(high / through) - 1e-9)
    return np.asarray(through * 10 ** (np.arange(first, last + 1) / per_decade))


def joined(frequencies: Array, more: Iterable[float]) -> Array:
    """With those of `more` that lie inside the range, and not on a frequency that is there."""
    inside = [f for f in more if frequencies[0] < f < frequencies[-1] and np.abs(frequencies / f - 1).min() > 2e-7]
    every = np.sort(np.concatenate([frequencies, inside]))
    is_distinct = np.append(True, np.diff(np.log(every)) > 2e-7)
    return np.asarray(every[is_distinct])


def refined(respond: Respond, frequencies: Array, doubt: Doubt) -> tuple[Array, Array]:
    """The frequencies, and the values along the last axis, once no interval is in doubt."""
    values = respond(frequencies)
    most = len(frequencies) + _MOST_ADDED
    while True:
        coarse = doubt(frequencies, values) & (np.diff(np.log(frequencies)) > _NARROWEST)
        if not coarse.any():
            return frequencies, values
        middles = np.sqrt(frequencies[:-1] * frequencies[1:])[coarse]
        if len(frequencies) + len(middles) > most:
            raise SimulationError(f"the response near {middles[0]:.3g} Hz is not resolved by {most:,} frequencies")
        frequencies = np.append(frequencies, middles)
        values = np.concatenate([values, respond(middles)], axis=-1)
        order = np.argsort(frequencies)
        frequencies, values = frequencies[order], values[..., order]


def _logarithm(response: Array) -> Array:
    return np.asarray(np.log(np.maximum(np.abs(response), 1e-300)) + 1j * np.unwrap(np.angle(response)))


def _midpoint_errors(x: Array, y: Array, degree: int) -> Array:
    """In each interval, how far a polynomial of that odd degree through the nearest samples may be off."""
    if len(x) < degree + 2:
        return np.full(len(x) - 1, np.inf)
    differences = y
    for order in range(1, degree + 2):
        differences = np.diff(differences) / (x[order:] - x[:-order])
    first = np.clip(np.arange(len(x) - 1) - degree // 2, 0, len(x) - degree - 1)
    sizes = np.abs(differences)
    either_side = np.maximum(sizes[np.maximum(first - 1, 0)], sizes[np.minimum(first, len(sizes) - 1)])
    middles = (x[:-1] + x[1:]) / 2
    distances = middles[:, None] - x[first[:, None] + np.arange(degree + 1)]
    return np.asarray(either_side * np.abs(distances).prod(axis=1))


def doubt_of_crossings(frequencies: Array, response: Array, reading: Reading, tolerance: float) -> Array:
    """Intervals that may hold a crossing, and in which a cubic is off by more than `tolerance`."""
    logarithm = _logarithm(response)
    errors = _midpoint_errors(np.log(frequencies), logarithm, degree=3)

    def may_cross(distance: Array) -> Array:
        ends = np.array([distance[:-1], distance[1:]])
        return np.asarray((ends.min(axis=0) < 8 * errors) & (ends.max(axis=0) > -8 * errors))

    crossing = np.zeros(len(errors), bool)
    for level in reading.levels:
        crossing |= may_cross(logarithm.real - math.log(max(level, 1e-300)))
    large = np.flatnonzero(np.abs(response) > reading.phase_above)
    phase_counts = np.arange(len(errors)) <= large.max(initial=-1)
    reversing = may_cross(np.angle(-response)) & (np.minimum(response.real[:-1], response.real[1:]) < 0)
    turning = np.abs(np.diff(logarithm.imag)) > _LONGEST_TURN
    is_read = crossing | (reversing & phase_counts)
    is_inexact = errors > tolerance
    return np.asarray((is_read & is_inexact) | (turning & phase_counts))


def doubt_of_shape(frequencies: Array, response: Array, tolerance: float) -> Array:
    """Intervals in which a straight line is off by more than `tolerance`, unless the response is mere rounding."""
    size = np.abs(response)
    real = np.maximum(size[:-1], size[1:]) > 1e-9 * size.max()
    errors = _midpoint_errors(np.log(frequencies), _logarithm(response), degree=1)
    return np.asarray(real & (errors > tolerance))


def doubt_of_power(frequencies: Array, density: Array, band: tuple[float, float]) -> Array:
    """The intervals that put most doubt on the integral over `band`, until that is small."""
    powers = frequency.interval_powers(frequencies, density, *band)
    errors = _midpoint_errors(np.log(frequencies), np.log(np.maximum(density, 1e-300)), degree=1)
    doubts = powers * np.minimum(errors, 10) * 2 / 3
    allowed = _BAND_TOLERANCE * powers.sum()
    if doubts.sum() > allowed:
        return np.asarray(doubts > allowed / max(np.count_nonzero(powers), 1))
    return np.zeros(len(doubts), bool)
