"""Detected beats against the reference, one to one."""

from typing import NamedTuple

import numpy as np

from afekit.arrays import Array

TOLERANCE = 0.15  # seconds


class Score(NamedTuple):
    """Times of beats. `lags` say how much later than its reference each of the `found` came."""

    found: Array
    lags: Array
    missed: Array
    false: Array

    @property
    def sensitivity(self) -> float:
        return len(self.found) / (len(self.found) + len(self.missed))

    @property
    def predictivity(self) -> float:
        """Zero if nothing was detected."""
        return len(self.found) / max(len(self.found) + len(self.false), 1)

    @property
    def errors(self) -> Array:
        return np.union1d(self.missed, self.false)


def score(reference: Array, detected: Array) -> Score:
    """Each reference beat takes the nearest detection within the tolerance that is still free. Both are sorted."""
    is_taken = np.zeros(len(detected), bool)
    is_found = np.zeros(len(reference), bool)
    firsts = np.searchsorted(detected, reference - TOLERANCE)
    ends = np.searchsorted(detected, reference + TOLERANCE, side="right")
    for index, beat in enumerate(reference.tolist()):
        free = [k for k in range(firsts[index], ends[index]) if not is_taken[k]]
        if free:
            is_taken[free[int(np.abs(detected[free] - beat).argmin())]] = True
            is_found[index] = True
    found = detected[is_taken]
    return Score(found, lags=found - reference[is_found], missed=reference[~is_found], false=detected[~is_taken])
