"""Coefficients that repeat with a period, and the time grids on which they are integrated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afekit.arrays import Array

_SAME_INSTANT = 1e-11  # of a period
_ABRUPT = 20.0


class ConvergenceError(ArithmeticError):
    """The answer kept moving, or the equations have no single solution."""


def interpolate(times: Array, values: Array, at: Array) -> Array:
    """Linear interpolation along the first axis."""
    index = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    fraction = (at - times[index]) / (times[index + 1] - times[index])
    other_axes = [1] * (values.ndim - 1)
    fraction = fraction.reshape(-1, *other_axes)
    return np.asarray(values[index] * (1 - fraction) + values[index + 1] * fraction)


@dataclass(frozen=True)
class PeriodicSystem:
    """G and C as sparse entries, one row of values for each of `times`, which runs from 0 to the period."""

    size: int
    times: Array
    rows: Array
    columns: Array
    conductance: Array
    capacitance: Array

    @property
    def period(self) -> float:
        return float(self.times[-1])

    @cached_property
    def largest_capacitances(self) -> Array:
        """In each equation, at any time."""
        largest = np.zeros(self.size)
        np.maximum.at(largest, self.rows, np.abs(self.capacitance).max(axis=0))
        return largest

    @cached_property
    def states(self) -> Array:
        """The equations that hold a charge."""
        return np.flatnonzero(self.largest_capacitances)

    def transposed(self, entries: Array) -> Array:
        """Dense transposed matrices from rows of entries."""
        dense = np.zeros((len(entries), self.size, self.size), entries.dtype)
        dense[:, self.columns, self.rows] = entries
        return dense


def subdivide(grid: Array, parts: Array | int) -> Array:
    """Cut each step into its number of equal parts."""
    counts = np.broadcast_to(parts, len(grid) - 1).astype(int)
    marks = np.concatenate([[0], np.cumsum(counts)])
    return np.asarray(np.interp(np.arange(marks[-1] + 1), marks, grid))


def thin(grid: Array, keep_every: int, pinned: float | None = None) -> Array:
    """Where a long step ends and an edge begins, the point stays. Else the whole step would see a part of the edge."""
    steps = np.diff(grid)
    corners = grid[1:-1][steps[:-1] > _ABRUPT * steps[1:]]
    kept = np.unique(np.concatenate([grid[::keep_every], corners, grid[-1:]]))
    # A point within rounding of the pinned one stands for it. The step between the two could not be cut.
    if pinned is None or np.abs(kept - pinned).min() <= _SAME_INSTANT * grid[-1]:
        return kept
    return np.union1d(kept, [pinned])
