"""A trust region: the box around the best design in which surrogates are believed, and what to try in it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.sizing.candidates import Candidate, Demand, Rank
from afekit.sizing.step import Box, Forecast, best_step
from afekit.sizing.surrogate import Surrogate

_FIRST_RADIUS = 0.3
_LARGEST_RADIUS = 0.5
_SMALLEST_RADIUS = 0.015
_GROWTH = 1.5
_SHRINKAGE = 0.7
_SAMPLES = 64
_TOO_CLOSE = 0.03
"""The least distance between designs, as a part of the radius."""


class _Temper(NamedTuple):
    """`reach` scales the radius. `caution` is how far inside each limit to stay, in standard deviations."""

    reach: float
    caution: float


# Bold steps learn where the limits lie, and careful ones land inside them.
_TEMPERS = (_Temper(1, 0), _Temper(0.6, 1), _Temper(2, -1), _Temper(0.3, 0.5), _Temper(1, -0.5), _Temper(1, 2))


class Region:
    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.radius = _FIRST_RADIUS

    @property
    def is_spent(self) -> bool:
        return self.radius < _SMALLEST_RADIUS

    def first_steps(self, centre: Array) -> Array:
        """One along each variable, towards the middle of its range."""
        return np.asarray(centre + np.diag(np.where(centre < 0.5, self.radius, -self.radius)))

    def resize(self, before: Rank, after: Rank, distance: float) -> None:
        """After a batch, which moved the best design by `distance`."""
        if not after.is_clearly_better_than(before):
            self.radius *= _SHRINKAGE
        elif distance > self.radius / 2:
            self.radius = min(_GROWTH * self.radius, _LARGEST_RADIUS)

    def steps(self, positions: Array, candidates: Sequence[Candidate]) -> Iterator[Array]:
        """Positions to try, without end and the most promising first. The first candidate is the centre."""
        centre = positions[0]
        forecast = _forecast(positions, candidates)
        taken = positions
        for temper in cycle(_TEMPERS):
            radius = temper.reach * self.radius
            box = Box.around(centre, radius)
            samples = box.sample(self._random, _SAMPLES)
            step = best_step(forecast, np.vstack([centre, samples]), box, temper.caution)
            if _clearance(step[None], taken)[0] < _TOO_CLOSE * radius:
                # That would teach little, so look at a promising place where no design lies.
                promising = samples[np.argsort(forecast.cost(samples, -1))[: _SAMPLES // 8]]
                step = promising[np.argmax(_clearance(promising, taken))]
            taken = np.vstack([taken, step])
            yield step


def _clearance(positions: Array, taken: Array) -> Array:
    """From each position to the nearest that is taken."""
    return np.asarray(np.linalg.norm(positions[:, None] - taken, axis=2).min(axis=1))


def emptiest_places(random: np.random.Generator, taken: Array) -> Iterator[Array]:
    """Positions anywhere in the ranges, each far from those before it."""
    while True:
        samples = random.random((8, taken.shape[1]))
        place = samples[np.argmax(_clearance(samples, taken))]
        taken = np.vstack([taken, place])
        yield place


def _forecast(positions: Array, candidates: Sequence[Candidate]) -> Forecast:
    by_limit: dict[tuple[str, str, str], list[Demand]] = defaultdict(list)
    for demand, gap in candidates[0].gaps.items():
        if math.isfinite(gap):
            by_limit[demand.limit].append(demand)
    limits = []
    for demands in by_limit.values():
        gaps = np.array([[each.gaps.get(demand, math.nan) for demand in demands] for each in candidates])
        limits.append(_fitted(positions, gaps))
    if candidates[0].is_sound and not all(each.is_sound for each in candidates):
        # Staying away from broken designs is one more limit.
        limits.append(Surrogate(positions, np.array([[-0.1 if each.is_sound else 0.1] for each in candidates])))
    return Forecast(_fitted(positions, np.array([[each.objective] for each in candidates])), limits)


def _fitted(positions: Array, outcomes: Array) -> Surrogate:
    known = np.isfinite(outcomes).all(axis=1)
    return Surrogate(positions[known], outcomes[known])
