"""Searches in which each trial is a simulation."""

import math
from collections.abc import Callable, Sequence
from functools import cache


def centre_code(offset_at: Callable[[int], float], top: int) -> int:
    """The code from 0 to `top` midway between those at which a monotonic offset leaves its null on either side.

    Where a fine loop holds the null over several codes, the least offset may lie at the very end of its range.
    """
    offset = cache(offset_at)
    if offset(0) * offset(top) >= 0:
        return min((0, top), key=lambda code: abs(offset(code)))

    def crossing(level: float) -> float:
        low, high = 0, top
        while high - low > 1:
            middle = (low + high) // 2
            if (offset(middle) - level) * (offset(0) - level) > 0:
                low = middle
            else:
                high = middle
        return low + (level - offset(low)) / (offset(high) - offset(low))

    reach = 0.2 * min(abs(offset(0)), abs(offset(top)))
    return round((crossing(reach) + crossing(-reach)) / 2)


def first_root(excess: Callable[[float], float], trials: Sequence[float], at_zero: float) -> float | None:
    """Where `excess` first turns positive, to 1 %. It is negative at 0, and is tried at the rising `trials` first."""
    low, below = 0.0, at_zero
    for high in trials:
        if (above := excess(high)) > 0:
            break
        low, below = high, above
    else:
        return None
    while high - low > 0.02 * high and high > 1e-3 * trials[0]:
        middle = (low + high) / 2
        if (found := excess(middle)) > 0:
            high, above = middle, found
        else:
            low, below = middle, found
    if not math.isfinite(above):
        return low
    return low + (high - low) * below / (below - above)
