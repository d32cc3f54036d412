"""Where a curve crosses a level, and the cycles between its rises. All are counted in the direction of its sweep."""

from typing import Literal, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.measure import curves, waveform
from afekit.measure.curves import Curve, NoValueError

Edge = Literal["rise", "fall", "crossing"]

_AT_THE_START = 3e-3  # of a step
_LEAST_SWING = 1e-5  # of the signal's size; less is the solver's noise
_REARMING = 0.2  # of the way from the level to the lowest value


def over_level(curve: Curve, level: Array | float) -> Curve:
    """How far the curve is above the level. One that reaches it but for rounding is on it."""
    excess = curve.y - level
    return curve._replace(y=np.where(np.abs(excess) <= 1e-12 * np.abs(level), 0.0, excess))


def zeros(excess: Curve, edge: Edge) -> Array:
    """A window that opens on a crossing, as one from an earlier measurement does, does not hold that crossing."""
    rises = waveform.crossings(excess.x, excess.y, 0.0, rising=True)
    falls = waveform.crossings(excess.x, excess.y, 0.0, rising=False)
    found = {"rise": rises, "fall": falls, "crossing": np.concatenate([rises, falls])}[edge]
    if excess.is_cut:
        step = np.abs(np.diff(excess.x[:3])).max()
        found = found[np.abs(found - excess.x[0]) > _AT_THE_START * step]
    return np.sort(found)[:: excess.direction]


def counted_zeros(excess: Curve, edge: Edge) -> Array:
    """As ngspice 39 counts them: a sine that starts on the level has its first rise there."""
    found = zeros(excess, edge)
    leaves_upwards = len(excess.y) > 1 and excess.y[0] == 0 and excess.y[1] > 0
    if leaves_upwards and edge != "fall" and not excess.is_cut:
        return np.concatenate([excess.x[:1], found])
    return found


def middle(curve: Curve) -> float:
    """Half way between its extremes."""
    if not np.ptp(curve.y) > _LEAST_SWING * np.abs(curve.y).max():
        raise NoValueError("the signal stands still")
    return float(curve.y.min() + curve.y.max()) / 2


class Cycles(NamedTuple):
    """Means over the whole cycles."""

    period: float
    duty: float


def cycles(excess: Curve) -> Cycles:
    """A cycle runs from one rise to the next. Ringing around the level starts no new one."""
    x, y = excess.x, excess.y
    rises = zeros(excess, "rise")
    was_low = x[y <= _REARMING * y.min()]
    lows_before = np.searchsorted(excess.direction * was_low, excess.direction * rises)
    starts = rises[np.diff(lows_before, prepend=0) > 0]
    if len(starts) < 2:
        raise NoValueError("the signal has no whole cycle: it does not rise through its level twice")
    whole = curves.between(excess, starts[0], starts[-1])
    before, after = whole.y[:-1], whole.y[1:]
    part_above = (before.clip(0) + after.clip(0)) / np.maximum(np.abs(before) + np.abs(after), 1e-300)
    duty = np.average(part_above, weights=np.abs(np.diff(whole.x)))
    return Cycles(period=whole.span / (len(starts) - 1), duty=float(duty))
