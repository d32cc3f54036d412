"""The spectrum of a converted sine that has a whole number of cycles in its record, and so needs no window."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array


class Tone(NamedTuple):
    """`powers` are those of each bin from the first above DC, in LSB²."""

    powers: Array
    cycles: int

    @property
    def signal(self) -> float:
        return float(self.powers[self.cycles - 1])

    @property
    def rest(self) -> Array:
        return np.delete(self.powers, self.cycles - 1)


def coherent_cycles(samples: int, wanted: float) -> int:
    """The nearest count with which no two samples share a phase."""
    counts = [count for count in range(1, math.ceil(wanted) + samples) if math.gcd(count, samples) == 1]
    return min(counts, key=lambda count: abs(count - wanted))


def tone_of(codes: Array, cycles: int) -> Tone:
    count = len(codes)
    powers = 2 * np.abs(np.fft.rfft(codes)[1:] / count) ** 2
    if count % 2 == 0:
        powers[-1] /= 2
    folded = min(cycles % count, -cycles % count)
    return Tone(powers, folded)


def effective_bits(bits: int, noise_and_distortion: float) -> float:
    """As in IEEE 1241, from that power in LSB². So it holds for a full-scale sine whatever the amplitude was."""
    return bits - math.log2(12 * noise_and_distortion) / 2
