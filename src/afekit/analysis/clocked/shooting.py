"""The periodic steady state, by Newton's method on the map over one period."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.linear.periodic_system import ConvergenceError
from afekit.arrays import Array

MAX_SHOTS = 80  # Each stage that swings between the rails takes about six, and they take them in turn.
RESIDUAL = 1e-5
_DISTANCE = 1e-4
_STALLED = 5e-4  # The simulator's varying time steps leave a floor under the distance.
_MAX_MOVE = 0.2
_LINEAR = 5e-3  # After a shorter step the last Jacobian still serves.
_LONGEST_MEMORY = 1e8  # periods; a slower mode keeps its starting value


class Shot(Protocol):
    """One simulated period."""

    @property
    def start(self) -> Array: ...
    @property
    def end(self) -> Array: ...
    def monodromy(self) -> PeriodMap: ...


S = TypeVar("S", bound=Shot)


@dataclass(frozen=True)
class Orbit(Generic[S]):
    """`residual` is the largest change over the period, `distance` the largest step that Newton would still take."""

    shot: S
    shots: int
    residual: float
    distance: float
    monodromy: PeriodMap


def shoot(first: S, simulate: Callable[[Array], S], known: PeriodMap | None = None) -> Orbit[S]:
    """Each step jumps as many periods ahead as a trust radius allows, and becomes Newton's step near the solution.

    The `known` monodromy of an orbit nearby serves for the first step.
    """
    shot = first
    monodromy = first.monodromy() if known is None else known
    radius = _MAX_MOVE
    last_step = None
    last_distance = np.inf
    periods = _LONGEST_MEMORY
    for count in range(1, MAX_SHOTS + 1):
        drift = shot.end - shot.start
        if count > 1 and last_distance > _LINEAR:
            monodromy = shot.monodromy()
        residual = float(np.abs(drift).max())
        step = _jump(monodromy, drift, _LONGEST_MEMORY)
        distance = float(np.abs(step).max())
        stalled = distance > last_distance / 3 and max(residual, distance) <= _STALLED
        if stalled or (residual <= RESIDUAL and distance <= _DISTANCE):
            return Orbit(shot=shot, shots=count, residual=residual, distance=distance, monodromy=monodromy)
        if last_step is not None:
            # Over as many periods as the last step. While a node slews, Newton's own step may point anywhere.
            alike = step if periods == _LONGEST_MEMORY else _jump(monodromy, drift, periods)
            radius = _next_radius(radius, alike, last_step)
        periods = _LONGEST_MEMORY
        while np.abs(step).max() > radius and periods > 0.5:
            periods /= 1.5
            step = _jump(monodromy, drift, periods)
        last_step, last_distance = step, distance
        shot = simulate(shot.end + monodromy @ step if periods > 0.5 else shot.end)
    raise ConvergenceError(
        f"no periodic steady state after {MAX_SHOTS} shots: the state still changes by {residual:.2g} a period, and "
        f"is about {distance:.2g} from the solution"
    )


def _next_radius(radius: float, step: Array, last_step: Array) -> float:
    """A step that turns back on the last one has overshot."""
    if step @ last_step < -0.5 * np.linalg.norm(step) * np.linalg.norm(last_step):
        return max(float(np.abs(last_step).max()) / 2, _STALLED)
    return min(2 * radius, _MAX_MOVE)


def _jump(monodromy: PeriodMap, drift: Array, periods: float) -> Array:
    """One implicit step over that many periods."""
    return monodromy.solve(np.array([1 + 1 / periods]), drift[:, None])[:, 0]
