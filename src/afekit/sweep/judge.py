"""Limits against results. A value that is missing never passes."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from afekit.results.records import Check, PointResult
from afekit.spec.bounds import Bound
from afekit.spec.model import Limit


class _Case(NamedTuple):
    """One bound at one point."""

    row: int
    point: PointResult
    bound: Bound


class _Outcome(NamedTuple):
    """The least is the worst."""

    margin: float
    value: float
    row: int
    bound: Bound


def judge(
    points: Mapping[int, PointResult],
    bounds: Mapping[int, Sequence[Bound]],
    limits: Mapping[str, Limit],
    required: Collection[str] = (),
) -> list[Check]:
    """Set each point's status, and return one check for each bound, with its worst case. Both are by row."""
    sampled = {name for point in points.values() if point.sample is not None for name in point.metrics}
    cases = defaultdict(list)
    for row, point in points.items():
        _set_status(point, bounds[row], required, sampled)
        for bound in bounds[row]:
            cases[bound.metric, bound.side, bound.nominal_only].append(_Case(row, point, bound))
    checks = []
    for (metric, _, _), alike in cases.items():
        checks += _checks(alike, limits[metric].sigma, sampled)
    return checks


def _set_status(
    point: PointResult, bounds: Sequence[Bound], required: Collection[str], sampled: Collection[str]
) -> None:
    lacking = [
        f"{name}: {why}" for name, why in point.absent.items() if name in required and name not in point.unbounded
    ]
    is_broken = point.unstable or point.malfunction
    if lacking and not is_broken:
        point.error = "; ".join(lacking)
    point.missed = list(dict.fromkeys(bound.metric for bound in bounds if _misses(bound, point, sampled)))
    if point.error:
        point.status = "error"
    elif point.missed or is_broken:
        point.status = "fail"
    else:
        point.status = "pass"


def _misses(bound: Bound, point: PointResult, sampled: Collection[str]) -> bool:
    if bound.metric in point.metrics and _margin(bound, point) < 0:
        return True
    return bound.metric in point.unbounded and not _deferred(bound, sampled)


def _margin(bound: Bound, point: PointResult) -> float:
    """A limit is met only by more than the error that time steps may have left in the value."""
    return bound.margin(point.metrics[bound.metric]) - point.step_errors.get(bound.metric, 0.0)


def _deferred(bound: Bound, sampled: Collection[str]) -> bool:
    """Monte Carlo answers for a ratio that has no bound without mismatch."""
    return bound.metric in sampled and bound.side == "min" and not bound.nominal_only


def sigma_level(values: Sequence[float], sigmas: float, side: str) -> float:
    reach = sigmas * statistics.stdev(values) if len(values) > 1 else 0.0
    return statistics.fmean(values) + (reach if side == "max" else -reach)


def _checks(cases: list[_Case], sigma: int | None, sampled: Collection[str]) -> list[Check]:
    """One on the values themselves, and one on the samples' sigma levels."""
    values = []
    spreads = defaultdict(list)
    note = ""
    for case in cases:
        row, point, bound = case
        if bound.metric not in point.metrics:
            note = _why_no_value(case, sampled) or note
        elif sigma and point.sample is not None:
            spreads[repr(point.at), bound].append(case)
        else:
            values.append(_Outcome(_margin(bound, point), point.metrics[bound.metric], row, bound))
    levels = [_level(samples, sigma or 0) for samples in spreads.values()]
    checks = []
    if values or note or not levels:
        checks.append(_check(cases[0], "nominal" if cases[0].bound.nominal_only else "all", values, note))
    if levels:
        checks.append(_check(cases[0], f"{sigma}σ", levels, note))
    return checks


def _why_no_value(case: _Case, sampled: Collection[str]) -> str:
    """Nothing where the point need not have one."""
    _, point, bound = case
    left_to_samples = bound.metric in point.unbounded and _deferred(bound, sampled)
    if bound.metric in point.absent and not left_to_samples:
        return point.absent[bound.metric]
    return "a point could not be simulated" if point.error and not point.metrics else ""


def _level(samples: list[_Case], sigma: int) -> _Outcome:
    row, _, bound = samples[0]
    level = sigma_level([case.point.metrics[bound.metric] for case in samples], sigma, bound.side)
    error = statistics.fmean(case.point.step_errors.get(bound.metric, 0.0) for case in samples)
    return _Outcome(bound.margin(level) - error, level, row, bound)


def _check(first: _Case, scope: str, outcomes: list[_Outcome], note: str) -> Check:
    check = Check(
        test=first.point.test,
        metric=first.bound.metric,
        side=first.bound.side,
        scope=scope,
        limit=first.bound.value,
        value=None,
        point=None,
        margin=None,
        met=False,
        note=note,
    )
    if not outcomes:
        return check
    worst = min(outcomes)
    check.limit = worst.bound.value
    check.value = worst.value
    check.point = worst.row
    check.margin = worst.margin
    check.met = worst.margin >= 0 and not note
    if worst.margin < 0 <= worst.bound.margin(worst.value) and not note:
        check.note = "it is closer to the limit than its step error"
    return check
