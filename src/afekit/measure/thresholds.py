"""The level at which a decision turns, in few trials."""

import math
from collections.abc import Callable
from typing import NamedTuple

_GALLOP = 6.0


class Bracket(NamedTuple):
    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low


class Resolution(NamedTuple):
    """A level is known to `part` of itself, but to `finest` at best and `coarsest` at worst."""

    finest: float
    part: float
    coarsest: float = math.inf

    def at(self, level: float) -> float:
        return min(max(self.finest, self.part * abs(level)), self.coarsest)


def turning_point(
    is_over: Callable[[float], bool], guess: Bracket, resolution: Resolution, reach: float
) -> Bracket | None:
    """Steps that grow lead away from a wrong `guess`, as far as ±`reach`. Halving then closes in."""
    low, high = guess
    step = guess.width
    if is_over(low):
        while True:
            if low <= -reach:
                return None
            step *= _GALLOP
            low, high = max(low - step, -reach), low
            if not is_over(low):
                break
    else:
        while not is_over(high):
            if high >= reach:
                return None
            step *= _GALLOP
            low, high = high, min(high + step, reach)
    while high - low > resolution.at((low + high) / 2):
        middle = (low + high) / 2
        if is_over(middle):
            high = middle
        else:
            low = middle
    return Bracket(low, high)
