"""What one element adds to the small-signal equations."""

from typing import NamedTuple

from afekit.arrays import Array


class Matrices(NamedTuple):
    """G and C between its terminals: [row, column], or [time, row, column] along a trace."""

    conductance: Array
    capacitance: Array
