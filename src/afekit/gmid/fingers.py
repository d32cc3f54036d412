"""From a width to fingers and copies that can be drawn."""

import math

from afekit.circuit.sizes import Size
from afekit.pdk.process import process

MIN_FINGER = 0.42
_MOST_FINGERS = 20


def on_grid(micrometres: float) -> float:
    return round(round(micrometres / process().grid) * process().grid, 6)


def draw(width: float, length: float, widest_finger: float, like: Size | None = None) -> Size:
    """`width` in all, as one finger or an even number. The counts of `like` are kept while its fingers still fit.

    SKY130's behaviour depends on finger width, so a count that flips back and forth would keep sizing from settling.
    """
    if (
        like
        and max(MIN_FINGER, widest_finger / 3 * (like.nf > 1)) <= width / (like.nf * like.m) <= 1.25 * widest_finger
    ):
        fingers, copies = like.nf, like.m
    else:
        copies = math.ceil(width / (widest_finger * _MOST_FINGERS))
        fingers = math.ceil(width / copies / widest_finger)
        fingers += fingers % 2 if fingers > 1 else 0
    return Size(
        round(fingers * on_grid(max(width / (fingers * copies), MIN_FINGER)), 6), on_grid(length), fingers, copies
    )
