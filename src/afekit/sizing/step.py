"""One step of a constrained search: the best position in a box, as surrogates predict it."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from afekit.arrays import Array
from afekit.sizing.surrogate import Surrogate

_PENALTY = 100.0
"""What missing a limit by its whole size costs, against a factor of e in the objective."""
_CLEARANCE = 5e-4
"""Room inside each limit, for rounding the values."""
_NUDGE = 1e-5


class Box(NamedTuple):
    low: Array
    high: Array

    @classmethod
    def around(cls, centre: Array, radius: float) -> "Box":
        return cls(np.maximum(centre - radius, 0), np.minimum(centre + radius, 1))

    def sample(self, random: np.random.Generator, count: int) -> Array:
        return random.uniform(self.low, self.high, (count, len(self.low)))


class Forecast(NamedTuple):
    """The surrogates of the objective and of each limit, which is met where all its outcomes are at most 0."""

    objective: Surrogate
    limits: Sequence[Surrogate]

    def at(self, positions: Array, caution: float) -> Array:
        """A column for the objective, then one for each limit. `caution` adds that many standard deviations."""
        mean, doubt = self.objective.predict(positions)
        columns = [mean[:, 0] + min(caution, 0) * doubt[:, 0]]
        for limit in self.limits:
            mean, doubt = limit.predict(positions)
            columns.append(np.max(mean + caution * doubt, axis=1) + _CLEARANCE)
        return np.column_stack(columns)

    def cost(self, positions: Array, caution: float) -> Array:
        outcomes = self.at(positions, caution)
        return np.asarray(outcomes[:, 0] + _PENALTY * np.maximum(outcomes[:, 1:], 0).sum(axis=1))


def best_step(forecast: Forecast, starts: Array, box: Box, caution: float) -> Array:
    """Descend from the best of `starts`. Each limit has a slack, so there is an answer even if none can be met."""
    start = starts[np.argmin(forecast.cost(starts, caution))]
    size = len(start)
    slacks = len(forecast.limits)
    nudges = np.vstack([np.zeros(size), _NUDGE * np.eye(size)])

    @lru_cache(maxsize=1)
    def linearised(position: tuple[float, ...]) -> tuple[Array, Array]:
        outcomes = forecast.at(position + nudges, caution)
        return outcomes[0], (outcomes[1:] - outcomes[0]).T / _NUDGE

    def cost(unknowns: Array) -> tuple[float, Array]:
        outcomes, slopes = linearised(tuple(unknowns[:size]))
        return outcomes[0] + unknowns[size:].sum(), np.append(slopes[0], np.ones(slacks))

    def room(unknowns: Array) -> Array:
        outcomes, _ = linearised(tuple(unknowns[:size]))
        return unknowns[size:] / _PENALTY - outcomes[1:]

    def room_slopes(unknowns: Array) -> Array:
        _, slopes = linearised(tuple(unknowns[:size]))
        return np.hstack([-slopes[1:], np.eye(slacks) / _PENALTY])

    misses = np.maximum(forecast.at(start[None], caution)[0, 1:], 0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")  # By a rounding error.
        solution = minimize(
            cost,
            np.append(start, _PENALTY * misses),
            jac=True,
            method="SLSQP",
            bounds=[*zip(box.low, box.high, strict=True), *[(0, None)] * slacks],
            constraints=[{"type": "ineq", "fun": room, "jac": room_slopes}] if slacks else [],
            options={"maxiter": 30, "ftol": 1e-4},
        )
    ends = np.array([start, np.nan_to_num(solution.x[:size]).clip(box.low, box.high)])
    return np.asarray(ends[np.argmin(forecast.cost(ends, caution))])
