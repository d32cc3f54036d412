"""Following an oscillation to its orbit, many periods at a leap.

Each leap is what the linearised return map makes of that many periods, so it keeps to the circuit's own course, and
its time is known. Near the orbit a leap has no end, and is Newton's step.
"""

from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.linear.periodic_system import ConvergenceError
from afekit.analysis.oscillating.cycles import Cycle, Cycler
from afekit.analysis.oscillating.sections import Rhythm
from afekit.analysis.steady import Trace
from afekit.arrays import Array

_MOST_SHOTS = 120
_DOUBLINGS = 30
_ENDLESS: int = 2**_DOUBLINGS
_MOVE_OF_SWING = 0.25
_MOVE_VOLTS = 0.025
_LEAST_TRUST, _MOST_TRUST = 0.05, 4.0  # times those moves
_SURPRISE = 0.02
# Parts of a node's swing, or of 1 V. The simulator's varying time steps leave a floor under the distance.
_DISTANCE, _STALLED = 1e-4, 5e-3
_LINEAR = 2e-3  # After a shorter step the last return map still serves.
_DEAD_VOLTS = 2e-5


class Milestone(NamedTuple):
    """A cycle on the way, and the time at which the circuit would reach it."""

    time: float
    trace: Trace


class Course(NamedTuple):
    """`cycle` is the last one, which is the orbit unless the oscillation `has_died`."""

    cycle: Cycle | None
    milestones: list[Milestone]
    return_map: PeriodMap | None = None
    has_died: bool = False


class _Leap(NamedTuple):
    periods: int
    step: Array

    @property
    def is_endless(self) -> bool:
        return self.periods == _ENDLESS


class UnsettledError(ConvergenceError):
    def __init__(self, reached: Milestone) -> None:
        super().__init__(
            f"the oscillation has no steady cycle after {_MOST_SHOTS} shots. It may come in bursts or at two "
            "frequencies: look at a transient, with the custom bench"
        )
        self.reached = reached


def first_cycle(cycler: Cycler, trace: Trace, rhythm: Rhythm) -> Cycle | None:
    start = np.array([np.interp(rhythm.instant, trace.times, trace.vectors[node]) for node in cycler.nodes])
    return cycler.run(start, rhythm.section, rhythm.period, history=trace.until(rhythm.instant))


def follow(cycler: Cycler, cycle: Cycle | None, time: float = 0.0, known: PeriodMap | None = None) -> Course:
    """From a cycle that begins at `time`. The `known` return map of an orbit nearby serves for the first leap."""
    milestones: list[Milestone] = []
    return_map = known
    trust = 1.0
    last_step = np.zeros(len(cycler.nodes))
    last_distance = np.inf
    while cycle and cycle.swings[~cycler.is_current].max() > _DEAD_VOLTS:
        milestones.append(Milestone(time, cycle.trace))
        if len(milestones) > _MOST_SHOTS:
            raise UnsettledError(milestones[-1])
        if centred := _off_centre(cycle):
            time += centred.instant
            cycle = first_cycle(cycler, cycle.trace, centred)
            continue
        if return_map is None:
            return_map = cycle.return_map
        sizes = np.where(cycler.is_current, cycle.swings, np.maximum(cycle.swings, _unit(cycler, cycle))) + 1e-30
        weights = np.where(cycler.is_free, 1 / sizes, 0.0)
        leap = _leap(return_map, cycle.end - cycle.start, _allowed(cycler, cycle, trust))
        step = weights * leap.step
        distance = float(np.abs(step).max())
        has_stalled = last_distance / 2 < distance <= _STALLED and last_distance <= 2 * _STALLED
        if leap.is_endless and (distance <= _DISTANCE or has_stalled):
            return Course(cycle, milestones, return_map)
        following = cycler.run(cycle.start + leap.step, cycle.section, cycle.period, history=cycle.trace)
        if following:
            periods = _periods_for_most_of(leap, return_map, cycle, sizes)
            time += cycle.period + (periods - 1) * (cycle.period + following.period) / 2
            if _turns_back(last_step, step):
                trust = max(min(trust, 1.0) / 2, _LEAST_TRUST)
            else:
                was_linear = _surprise(return_map, leap, cycle, following, weights) < _SURPRISE
                trust = min(2 * trust, _MOST_TRUST if was_linear else 1.0)
        last_step, last_distance = step, distance
        if distance > _LINEAR:
            return_map = None
        cycle = following
    return Course(cycle, milestones, has_died=True)


def _allowed(cycler: Cycler, cycle: Cycle, trust: float) -> Array:
    """How far each node may move. One that only linear elements see counts by its energy."""
    by_swing = trust * _MOVE_OF_SWING * cycle.swings + min(trust, 1.0) * np.where(cycler.is_current, 0.0, _MOVE_VOLTS)
    most_energy = np.max(cycler.farads * cycle.swings**2)
    by_energy = trust * _MOVE_OF_SWING * np.sqrt(most_energy / cycler.farads)
    allowed = np.where(cycler.is_linear, np.maximum(by_swing, by_energy), by_swing)
    return np.where(cycler.is_free, allowed, np.inf)


def _turns_back(before: Array, after: Array) -> bool:
    return bool(before @ after < -0.5 * np.linalg.norm(before) * np.linalg.norm(after))


def _surprise(return_map: PeriodMap, leap: _Leap, before: Cycle, after: Cycle, weights: Array) -> float:
    """How far the drift after a leap is from what the map foretold, over as long again, as a part of that leap."""
    foretold = return_map @ leap.step - leap.step + before.end - before.start
    errors = [each for each in _leaps(return_map, after.end - after.start - foretold) if each.periods <= leap.periods]
    return float(np.abs(weights * errors[-1].step).max() / np.abs(weights * leap.step).max())


def _unit(cycler: Cycler, cycle: Cycle) -> float:
    """What a node that hardly swings is held to: 1 V, or less if the whole oscillation is smaller."""
    return min(1.0, float(cycle.swings[~cycler.is_current].max()))


def _off_centre(cycle: Cycle) -> Rhythm | None:
    """A new section, if the bias has moved the old one towards the end of its node's swing."""
    section = cycle.section.centred(cycle.trace)
    if abs(section.level - cycle.section.level) < 0.2 * np.ptp(cycle.trace[section.node]):
        return None
    passes = section.passes(cycle.trace)
    return Rhythm(section, float(passes[-1]), cycle.period) if len(passes) else None


def _leaps(return_map: PeriodMap, drift: Array) -> list[_Leap]:
    """Over 1, 2, 4 and more periods, as long as they stay finite. After n the state has moved by Σ mapᵏ·drift."""
    leaps = [_Leap(1, drift)]
    power = np.eye(len(return_map.core))  # core to the power of one less than the periods
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_DOUBLINGS):
            periods, step = leaps[-1]
            step = step + return_map.left @ (power @ (return_map.right.T @ step))
            if not np.isfinite(step).all():
                break
            leaps.append(_Leap(2 * periods, step))
            power = power @ return_map.core @ power
    return leaps


def _leap(return_map: PeriodMap, drift: Array, allowed: Array) -> _Leap:
    """The longest that moves no node further than is `allowed`. One period is always possible."""
    best, *longer = _leaps(return_map, drift)
    for leap in longer:
        if (np.abs(leap.step) > allowed).any():
            break
        best = leap
    return best


def _periods_for_most_of(leap: _Leap, return_map: PeriodMap, cycle: Cycle, sizes: Array) -> float:
    """A leap that arrives early, as an endless one does, takes no longer than that."""
    whole = np.abs(leap.step / sizes).max()
    for shorter in _leaps(return_map, cycle.end - cycle.start):
        if shorter.periods >= leap.periods or np.abs((leap.step - shorter.step) / sizes).max() < 0.1 * whole:
            return shorter.periods
    return leap.periods
