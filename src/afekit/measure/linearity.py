"""The static figures of an output that rises with a code. `levels` holds that output at each code from 0."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array


class Linearity(NamedTuple):
    """In LSB of the end-point line. `dnl` is that of the step from each code to the next."""

    inl: Array
    dnl: Array

    @property
    def largest_inl(self) -> float:
        return float(np.abs(self.inl).max())

    @property
    def largest_dnl(self) -> float:
        return float(np.abs(self.dnl).max())


def linearity_of(levels: Array) -> Linearity:
    codes = np.arange(len(levels))
    lsb = (levels[-1] - levels[0]) / codes[-1] or math.nan
    return Linearity(inl=(levels - levels[0]) / lsb - codes, dnl=np.diff(levels) / lsb - 1)


def smallest_step(levels: Array) -> float:
    """NaN for an output that ignores its code, which must not pass as monotonic."""
    step = float(np.diff(levels).min())
    if step == 0 and levels[-1] <= levels[0]:
        return math.nan
    return step


def bit_weights(levels: Array) -> Array:
    """What each bit adds, as a mean over all codes."""
    codes = np.arange(len(levels))
    weights = []
    for bit in range(len(levels).bit_length() - 1):
        is_set = codes & (1 << bit) > 0
        weights.append(levels[is_set].mean() - levels[~is_set].mean())
    return np.array(weights)
