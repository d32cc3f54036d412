"""Every transition of a converter: all measured, or those at the carries measured and the rest inferred."""

from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.measure.staircase import Line, Staircase

_SEGMENT_BITS = 3  # The top ones, which are often a thermometer and not weights.
_GOLDEN = 0.618034


class Transitions(NamedTuple):
    """From the first to the last that the converter reaches. `misfit` is how far, in LSB, a measured one lay from
    the model that gave the others.
    """

    codes: Array
    levels: Array
    is_measured: Array
    missing_codes: int
    misfit: float


def carries(bits: int) -> list[int]:
    """For each bit a code at which it turns on and all lower ones turn off, spread over the range. Also each eighth."""
    lower = max(bits - _SEGMENT_BITS, 0)
    codes = list(range(2**lower, 2**bits, 2**lower))
    for bit in range(lower):
        place = (0.1 + (bit + 1) * _GOLDEN) % 1
        codes.append((2 * int(place * 2 ** (bits - bit - 1)) + 1) * 2**bit)
    return sorted(codes)


def find_transitions(stairs: Staircase, expected: Line, width: float, every: bool) -> Transitions | None:
    """None if there are under two. A code narrower than `width` may count as missing."""
    first, last = stairs.ends(expected, width)
    if last <= first:
        return None
    line = stairs.line_through(first, last)
    if line.lsb <= 0:
        return None
    codes = np.arange(first, last + 1)
    around_carries = [code - below for code in carries(stairs.top.bit_length()) for below in (0, 1)]
    stairs.locate(codes.tolist() if every else [code for code in around_carries if first < code < last], line, width)
    steps = [stairs.step(code) for code in codes.tolist()]
    lows, highs = np.array([step.between for step in steps]).T
    is_measured = highs - lows <= width
    levels = (lows + highs) / 2
    misfit = 0.0
    if not is_measured.all():
        # Where codes are missing, the converter's own level belongs to the code that it jumps to.
        reached = np.array([step.above for step in steps])
        model, misfit = _by_weights(stairs.top, line, reached[is_measured], levels[is_measured])
        lowest_ahead = np.minimum.accumulate(model[::-1])[::-1]
        levels = np.where(is_measured, levels, lowest_ahead[codes].clip(lows, highs))
    is_narrow = (np.diff(levels) < width / 2) | (is_measured[:-1] & is_measured[1:])
    is_unseen = ~np.isin(codes[:-1], stairs.codes)
    beyond_the_ends = first - 1 + stairs.top - last
    missing = beyond_the_ends + int(np.count_nonzero(is_narrow & is_unseen))
    return Transitions(codes, levels, is_measured, missing, misfit)


def _by_weights(top: int, line: Line, codes: Array, levels: Array) -> tuple[Array, float]:
    """Every code's level as a sum of its bits' weights and a smooth bow, and the worst miss in LSB."""
    every = np.arange(top + 1)
    position = 2 * every / top - 1
    bits = [(every >> bit) & 1 for bit in range(top.bit_length())]
    terms = np.column_stack([np.ones(top + 1), *bits, position**2, position**3])
    errors = (levels - line.zero) / line.lsb - codes
    model = terms @ np.linalg.lstsq(terms[codes], errors, rcond=1e-6)[0]
    return line.zero + (every + model) * line.lsb, float(np.abs(model[codes] - errors).max())
