"""What a sensor's read-out gets wrong, and which values its ranges cover."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from afekit.arrays import Array

Law = Literal["linear", "reciprocal", "rate"]


def _straightened(numbers: Array, law: Law, inverted_by: Law) -> Array:
    """The values or the outputs, on the axis over which that law is a straight line. It is its own inverse."""
    return 1 / numbers if law == inverted_by else numbers


class Line(NamedTuple):
    """The `outputs` that a reader assumes at two `values`.

    The law `reciprocal` makes the output a straight line over 1/value, and `rate` makes 1/output one over the value.
    """

    values: tuple[float, float]
    outputs: tuple[float, float]
    law: Law

    def values_read(self, outputs: Array) -> Array:
        low, high = _straightened(np.array(self.values), self.law, "reciprocal")
        first, last = _straightened(np.array(self.outputs), self.law, "rate")
        along = (_straightened(outputs, self.law, "rate") - first) / (last - first)
        return _straightened(low + along * (high - low), self.law, "reciprocal")

    def errors(self, values: Array, outputs: Array) -> Array:
        """Of the values that are read, as parts of the full scale that `values` span."""
        return np.asarray((self.values_read(outputs) - values) / np.ptp(values))


def through_ends(values: Array, outputs: Array, law: Law) -> Line:
    """A trim of gain and offset at the first and the last value."""
    return Line((values[0], values[-1]), (outputs[0], outputs[-1]), law)


def through_zero(values: Array, outputs: Array, law: Law) -> Line:
    """In proportion, and right at the end that lies farther out on the line."""
    sizes = np.abs(_straightened(values, law, "reciprocal"))
    far = 0 if sizes[0] > sizes[-1] else -1
    at_twice = 2 * outputs[far] if law == "linear" else outputs[far] / 2
    return Line((values[far], 2 * values[far]), (outputs[far], at_twice), law)


def slopes(values: Array, outputs: Array, law: Law) -> Array:
    """The size of the outputs' slope at each value, from its neighbours on the axes where the law is straight."""
    across = _straightened(values, law, "reciprocal")
    straight = np.abs(np.gradient(_straightened(outputs, law, "rate"), across, edge_order=2))
    if law == "reciprocal":
        return np.asarray(straight / values**2)
    return np.asarray(straight * outputs**2 if law == "rate" else straight)


def first_values(low: float, high: float, count: int) -> list[float]:
    """Between even and geometric steps: a bow peaks in the middle, and an offset or a leak shows at the low end."""
    values = np.linspace(low, high, count)
    if low * high > 0:
        values = (values + np.geomspace(low, high, count)) / 2
    return [low, *values[1:-1].tolist(), high]


def higher_peak(values: Array, errors: Array, matters: float) -> float | None:
    """Where a parabola puts the largest error, if it lies between the values and is higher by more than `matters`."""
    worst = int(np.argmax(np.abs(errors)))
    middle = int(np.clip(worst, 1, len(values) - 2))
    near = slice(middle - 1, middle + 2)
    parabola = np.polynomial.Polynomial.fit(values[near], errors[near], 2)
    for peak in parabola.deriv().roots().real.tolist():
        is_between = values[middle - 1] < peak < values[middle + 1]
        if is_between and abs(parabola(peak)) > abs(errors[worst]) + matters:
            return float(peak)
    return None


def following_run(outputs: Array, least_step: float) -> slice:
    """The stretch in which the outputs move farthest, all one way. A NaN, or a step under `least_step`, ends one."""
    steps = np.diff(outputs)
    best = slice(0, 0)
    farthest = 0.0
    for way in (1, -1):
        start = 0
        for index, step in enumerate(steps.tolist()):
            if not way * step > least_step:
                start = index + 1
            elif (moved := abs(outputs[index + 1] - outputs[start])) > farthest:
                best = slice(start, index + 2)
                farthest = moved
    return best


class Interval(NamedTuple):
    low: float
    high: float


class Seam(NamedTuple):
    """Where the lower ranges have ended, and where the next begins."""

    ended: float
    begins: float

    @property
    def overlap(self) -> float:
        """As a part of the value there. Under 0 it is a gap."""
        if self.ended == self.begins:
            return 0.0
        return (self.ended - self.begins) / max(abs(self.ended), abs(self.begins))


def seams(ranges: Sequence[Interval]) -> list[Seam]:
    """The ranges may come in any order. One that lies within the others adds none."""
    first, *others = sorted(ranges, key=lambda each: (each.low, -each.high))
    reached = first.high
    found = []
    for each in others:
        if each.high > reached:
            found.append(Seam(ended=reached, begins=each.low))
            reached = each.high
    return found
