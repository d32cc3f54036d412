"""A converter's transitions, found in few conversions. Transition c is the least input that gives code c or more."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.measure.thresholds import Bracket

Convert = Callable[[Sequence[float]], Sequence[int]]
"""Many inputs at once are cheaper than one at a time."""
_SIGHTING_ROUNDS = 5


class Line(NamedTuple):
    """An even staircase, whose code 0 begins at `zero`."""

    zero: float
    lsb: float

    def at(self, code: float) -> float:
        return self.zero + code * self.lsb


class Step(NamedTuple):
    """The nearest inputs on either side of a transition, and their codes. An input is infinite until one is tried."""

    between: Bracket
    below: int
    above: int


class Staircase:
    """All that has been converted. No input goes beyond the `limits`."""

    def __init__(self, convert: Convert, top: int, limits: Bracket) -> None:
        self.top = top
        self._convert = convert
        self._limits = limits
        self.inputs: Array = np.zeros(0)
        self.codes: Array = np.zeros(0, int)
        self._highest_yet = self.codes

    def try_inputs(self, inputs: Collection[float]) -> None:
        new = np.unique(np.clip(list(inputs), *self._limits))
        every = np.append(self.inputs, new)
        order = np.argsort(every, kind="stable")
        self.inputs = every[order]
        self.codes = np.append(self.codes, self._convert(new.tolist()))[order]
        self._highest_yet = np.maximum.accumulate(self.codes)

    @property
    def largest_fall(self) -> int:
        """How far the code lies under one that a lower input gave."""
        return int((self._highest_yet - self.codes).max())

    def step(self, code: int) -> Step:
        index = int(np.searchsorted(self._highest_yet, code))
        low, below = (self.inputs[index - 1], self._highest_yet[index - 1]) if index else (-math.inf, -1)
        high, above = (self.inputs[index], self.codes[index]) if index < len(self.codes) else (math.inf, self.top + 1)
        return Step(Bracket(float(low), float(high)), int(below), int(above))

    def locate(self, codes: Collection[int], expected: Line, width: float) -> None:
        """Until each transition lies between inputs that are `width` apart, or beyond the limits."""
        while trials := [trial for code in codes for trial in self._trials(code, expected, width)]:
            self.try_inputs(trials)

    def _trials(self, code: int, expected: Line, width: float) -> list[float]:
        """Two around its expected place. If it is not there, steps that grow, and then halving."""
        (low, high), below, above = self.step(code)
        if high - low <= width or low >= self._limits.high or high <= self._limits.low:
            return []
        guess = float(np.clip(expected.at(code), self._limits.low + width, self._limits.high - width))
        # Uneven, so that no trial falls on a round transition.
        around = (guess - 0.47 * width, guess + 0.51 * width)
        if untried := [trial for trial in around if low + 0.01 * width < trial < high - 0.01 * width]:
            return untried
        halfway = (low + high) / 2
        if high > guess + width:
            stride = max(2 * (low - guess), (code - below - 1) * expected.lsb, expected.lsb / 4.3)
            return [min(low + stride, halfway)]
        stride = max(2 * (guess - high), (above - code) * expected.lsb, expected.lsb / 4.3)
        return [max(high - stride, halfway)]

    def sight(self, codes: Collection[int], expected: Line) -> bool:
        """Whether a few rounds find an input for each of these codes."""
        for _ in range(_SIGHTING_ROUNDS):
            if unseen := set(codes) - set(self.codes.tolist()):
                self.try_inputs([self._inside(code, expected) for code in sorted(unseen)])
        return set(codes) <= set(self.codes.tolist())

    def _inside(self, code: int, expected: Line) -> float:
        """The likeliest input for a code that has not been seen, from the nearest that have."""
        (low, high), below, above = self.step(code)
        if high - low < 3 * expected.lsb:
            return low + (high - low) * (code - below) / (above - below)
        guess = expected.at(code + 0.5)
        if low + expected.lsb < guess < high - expected.lsb:
            return guess
        if math.isinf(high) or (math.isfinite(low) and code - below <= above - code):
            return low + (code - below - 0.1) * expected.lsb
        return high - (above - code - 0.1) * expected.lsb

    def ends(self, expected: Line, width: float) -> tuple[int, int]:
        """The first and the last transition that lie within the limits, located."""
        self.locate([1, self.top], expected, width)
        first, last = int(self.codes[0]) + 1, int(self.codes.max())
        self.locate([first, last], expected, width)
        return first, last

    def line_through(self, first: int, last: int) -> Line:
        start, end = self.step(first).between.middle, self.step(last).between.middle
        lsb = (end - start) / (last - first)
        return Line(start - first * lsb, lsb)
