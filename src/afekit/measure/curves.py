"""A signal over a sweep, or over a part of one, and where it has its values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.measure import frequency

_ROUNDING = 1e-9


class NoValueError(ValueError):
    """The data holds no such value."""


class Curve(NamedTuple):
    """`x` may rise or fall, and is `logarithmic` if it is frequency.

    Time and frequency run one way. A curve `jumps` if it holds a wrapped phase, and `is_cut` if it starts later than
    its sweep.
    """

    x: Array
    y: Array
    logarithmic: bool = False
    is_one_way: bool = False
    jumps: bool = False
    is_cut: bool = False

    @property
    def span(self) -> float:
        return float(np.ptp(self.x))

    @property
    def direction(self) -> int:
        return 1 if self.x[0] <= self.x[-1] else -1


def _slack(curve: Curve, place: float) -> float:
    """Places that are closer than this differ by rounding."""
    return _ROUNDING * abs(place) + 1e-15 * curve.span


def _inside(curve: Curve, place: float) -> float:
    low, high = curve.x.min(), curve.x.max()
    if not low - _slack(curve, low) <= place <= high + _slack(curve, high):
        raise NoValueError(f"{place:g} lies outside the sweep or the window, which is from {low:g} to {high:g}")
    return float(np.clip(place, low, high))


def _interpolated(curve: Curve, places: Array | float) -> Any:
    return np.interp(places, curve.x[:: curve.direction], curve.y[:: curve.direction])


def value_at(curve: Curve, place: float) -> Any:
    place = _inside(curve, place)
    if not curve.logarithmic or curve.jumps or not np.isfinite(curve.y).all():
        return _interpolated(curve, place)
    real = frequency.value_at(curve.x, curve.y.real, place)
    if np.iscomplexobj(curve.y):
        return complex(real, frequency.value_at(curve.x, curve.y.imag, place))
    return real


def between(curve: Curve, one_end: float, other_end: float) -> Curve:
    """The part of the curve, still in its own direction."""
    low, high = sorted((_inside(curve, one_end), _inside(curve, other_end)))
    if high - low <= _slack(curve, high):
        raise NoValueError(f"the window from {one_end:g} to {other_end:g} is empty")
    inner = (curve.x > low + _slack(curve, low)) & (curve.x < high - _slack(curve, high))
    first, last = (low, high)[:: curve.direction]
    return curve._replace(
        x=np.concatenate([[first], curve.x[inner], [last]]),
        y=np.concatenate([[value_at(curve, first)], curve.y[inner], [value_at(curve, last)]]),
        is_cut=curve.is_cut or abs(first - curve.x[0]) > _slack(curve, first),
    )


def aligned(curves: Sequence[Curve]) -> list[Curve]:
    """Parts of one sweep, each cut to where they all have values."""
    if all(np.array_equal(curve.x, curves[0].x) for curve in curves):
        return list(curves)
    low = max(curve.x.min() for curve in curves)
    high = min(curve.x.max() for curve in curves)
    if low >= high:
        raise NoValueError("its windows do not overlap")
    parts = [between(curve, low, high) for curve in curves]
    shared = parts[0].x
    return [part._replace(x=shared, y=_interpolated(part, shared)) for part in parts]


def highest_sample(curve: Curve) -> int:
    """The last of equal ones."""
    return len(curve.y) - 1 - int(np.argmax(curve.y[::-1]))


def place_of_peak(curve: Curve) -> float:
    """Between samples, on the parabola through the highest and its neighbours."""
    if not np.isfinite(curve.y.max()):
        raise NoValueError("the signal is not finite")
    index = highest_sample(curve)
    if not 0 < index < len(curve.x) - 1:
        return float(curve.x[index])
    x = curve.x[index - 1 : index + 2]
    slopes = np.diff(curve.y[index - 1 : index + 2]) / np.diff(x)
    if slopes[0] == 0 or not np.isfinite(slopes).all():
        return float(curve.x[index])  # The end of a plateau.
    middles = (x[:-1] + x[1:]) / 2
    return float(middles[0] + (middles[1] - middles[0]) * slopes[0] / (slopes[0] - slopes[1]))


def running_integral(curve: Curve) -> Array:
    areas = np.diff(curve.x) * (curve.y[:-1] + curve.y[1:]) / 2
    return np.concatenate([[0.0], np.cumsum(areas)])
