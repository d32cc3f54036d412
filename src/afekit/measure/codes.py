"""Setting a DAC that nulls an offset."""

from collections.abc import Callable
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
            low, high = (middle, high) if (offset(middle) - level) * (offset(0) - level) > 0 else (low, middle)
        return low + (level - offset(low)) / (offset(high) - offset(low))

    reach = 0.2 * min(abs(offset(0)), abs(offset(top)))
    return round((crossing(reach) + crossing(-reach)) / 2)
