"""What one period makes of a small disturbance.

Only the modes that outlast a period are left of it, and even a large circuit has few of those. So the map is kept as
the product of two thin matrices, which random probes find (Halko, Martinsson and Tropp's range finder).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from afekit.analysis.linear.periodic_system import ConvergenceError
from afekit.arrays import Array

FEWEST_PROBED = 40
_FIRST_PROBES = 16
_SPARE_PROBES = 5


@dataclass(frozen=True)
class PeriodMap:
    """The matrix `left @ right.T`."""

    left: Array
    right: Array

    def __matmul__(self, vectors: Array) -> Array:
        return np.asarray(self.left @ (self.right.T @ vectors))

    @cached_property
    def core(self) -> Array:
        """It has every eigenvalue of the map that is not 0. `left` takes its eigenvectors to the map's."""
        core: Array = self.right.T @ self.left
        if not np.isfinite(core).all():
            raise ConvergenceError("the linearised period map is not finite")
        return core

    def solve(self, shifts: Array, known: Array) -> Array:
        """Each column x of (shift − map) x = known, with its own shift. Raises LinAlgError if that is an eigenvalue."""
        identity = np.eye(len(self.core))
        projected = self.right.T @ known
        inner = [np.linalg.solve(shift * identity - self.core, projected[:, k]) for k, shift in enumerate(shifts)]
        return np.asarray((known + self.left @ np.transpose(inner)) / shifts)


def lasting_directions(through_period: Callable[[Array], Array], size: int) -> Array:
    """Orthonormal columns that span all that comes out of a period, to within rounding.

    Probes are added until several of them bring nothing new. Where that would take half as many as there are
    directions, it is no dearer to keep them all.
    """
    if size < FEWEST_PROBED:
        return np.eye(size)
    random = np.random.default_rng(0)
    images = np.zeros((size, 0))
    more = _FIRST_PROBES
    while images.shape[1] + more <= size / 2:
        images = np.hstack([images, through_period(random.standard_normal((size, more)))])
        if not np.isfinite(images).all():
            raise ConvergenceError("the linearised period map is not finite")
        directions, strengths, _ = np.linalg.svd(images, full_matrices=False)
        # Rounding grows with the strongest direction, but however strong that is, it must not hide a slow mode.
        negligible = np.clip(1e-13 * strengths[0], 1e-12, 1e-8)
        lasting = strengths > negligible
        if np.count_nonzero(~lasting) >= _SPARE_PROBES:
            return np.asarray(directions[:, lasting])
        more = max(_FIRST_PROBES, images.shape[1] // 2)
    return np.eye(size)
