"""From a width to fingers and copies that can be drawn."""

import math

from afekit.circuit.sizes import Size
from afekit.pdk.process import process

MIN_FINGER = 0.42
_MOST_FINGERS = 20


def on_grid(micrometres: float) -> float:
    return round(round(micrometres / process().grid) * process().grid, 6)


def _still_fits(like: Size, width: float, widest_finger: float) -> bool:
    narrowest = MIN_FINGER
    if like.nf > 1:
        narrowest = max(MIN_FINGER, widest_finger / 3)
    return narrowest <= width / (like.nf * like.m) <= 1.25 * widest_finger


def draw(width: float, length: float, widest_finger: float, like: Size | None = None) -> Size:
    """`width` in all, as one finger or an even number. The counts of `like` are kept while its fingers still fit.

    SKY130's behaviour depends on finger width, so a count that flips back and forth would keep sizing from settling.
    """
    if like and _still_fits(like, width, widest_finger):
        fingers, copies = like.nf, like.m
    else:
        copies = math.ceil(width / (widest_finger * _MOST_FINGERS))
        fingers = math.ceil(width / copies / widest_finger)
        if fingers > 1 and fingers % 2 == 1:
            fingers += 1
    finger_width = on_grid(max(width / (fingers * copies), MIN_FINGER))
    return Size(w=round(fingers * finger_width, 6), l=on_grid(length), nf=fingers, m=copies)
