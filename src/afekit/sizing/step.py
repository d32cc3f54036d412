"""One step of a constrained search, from straight-line fits to the designs already tried."""

import numpy as np
from scipy.optimize import linprog

from afekit.arrays import Array

PENALTY = 10.0
"""What missing a limit by its whole size costs, against a factor of e in the objective."""


def linear_step(positions: Array, outcomes: Array, reach: float) -> Array:
    """A position in the unit cube that the fits expect to beat `positions[0]`.

    Each row of `outcomes` holds the objective, then constraints that are met at 0 or below. `reach` scales the trust
    region, which is as wide as the designs that were fitted.
    """
    size = positions.shape[1]
    moves = positions - positions[0]
    near = np.argsort(np.linalg.norm(moves, axis=1), kind="stable")[: 2 * size + 4]
    changes = outcomes[near] - outcomes[0]
    slopes = np.linalg.lstsq(moves[near], changes)[0].T
    # Stay clear of each limit by as much as its fit is in doubt.
    doubt = 0.5 * reach * np.sqrt(np.mean((moves[near] @ slopes.T - changes) ** 2, axis=0)) + 1e-3
    radius = reach * max(float(np.sqrt(np.mean(moves[near] ** 2))), 0.02)
    count = len(slopes) - 1
    solution = linprog(
        np.concatenate([slopes[0], np.full(count, PENALTY)]),
        np.hstack([slopes[1:], -np.eye(count)]) if count else None,
        -(outcomes[0] + doubt)[1:] if count else None,
        bounds=[(max(-radius, -x), min(radius, 1 - x)) for x in positions[0]] + [(0, None)] * count,
    )
    step = solution.x[:size] if solution.success else 0
    return np.asarray((positions[0] + step).clip(0, 1))
