"""Limits against results. A value that is missing never passes."""

import statistics
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from afekit.metrics import Metric
from afekit.quantity import Params, value_in
from afekit.spec.model import Heading, Limit
from afekit.spec.spec import Bound

Row = dict[str, Any]


class _Case(NamedTuple):
    margin: float
    value: float
    point: int
    bound: Bound


def judge(
    rows: Sequence[Row], bounds: Sequence[Sequence[Bound]], limits: Mapping[str, Limit], required: Collection[str]
) -> list[Row]:
    """Set each row's status, and return one check for each bound, with its worst case. `bounds` is by row."""
    sampled = {name for row in rows if row["sample"] is not None for name in row["metrics"]}
    cases: dict[tuple[str, str, bool], list[tuple[int, Bound]]] = defaultdict(list)
    for index, (row, own) in enumerate(zip(rows, bounds, strict=True)):
        unbounded, missed = row.get("unbounded", ()), []
        lacking = [
            f"{name}: {why}"
            for name, why in row.get("absent", {}).items()
            if name in required and name not in unbounded
        ]
        if lacking and "unstable" not in row:
            row["error"] = "; ".join(lacking)
        for bound in own:
            cases[bound.metric, bound.side, bound.nominal_only].append((index, bound))
            if bound.metric in row["metrics"] and _margin(bound, row) < 0:
                missed.append(bound.metric)
            if bound.metric in unbounded and not _deferred(bound, sampled):
                missed.append(bound.metric)
        row["status"] = "error" if "error" in row else "fail" if missed or "unstable" in row else "pass"
        if missed:
            row["missed"] = list(dict.fromkeys(missed))
    return [
        check for group in cases.values() for check in _checks(rows, group, limits[group[0][1].metric].sigma, sampled)
    ]


def _step_error(bound: Bound, row: Row) -> float:
    return float(row.get("step_errors", {}).get(bound.metric, 0.0))


def _margin(bound: Bound, row: Row) -> float:
    """A limit is met only by more than the error that time steps may have left in the value."""
    return bound.margin(row["metrics"][bound.metric]) - _step_error(bound, row)


def sigma_level(values: Sequence[float], sigmas: float, side: str) -> float:
    reach = sigmas * statistics.stdev(values) if len(values) > 1 else 0.0
    return statistics.fmean(values) + (reach if side == "max" else -reach)


def _deferred(bound: Bound, sampled: Collection[str]) -> bool:
    """Monte Carlo answers for a ratio that has no bound without mismatch."""
    return bound.metric in sampled and bound.side == "min" and not bound.nominal_only


def _checks(
    rows: Sequence[Row], cases: list[tuple[int, Bound]], sigma: int | None, sampled: Collection[str]
) -> list[Row]:
    metric, side, _, nominal_only = cases[0][1]
    plain, spreads, note = [], defaultdict(list), ""
    for index, bound in cases:
        row = rows[index]
        if metric in row["metrics"] and sigma and row["sample"] is not None:
            spreads[repr(row["at"]), bound].append((index, row["metrics"][metric]))
        elif metric in row["metrics"]:
            plain.append(_Case(_margin(bound, row), row["metrics"][metric], index, bound))
        elif metric in row.get("absent", ()) and not (metric in row.get("unbounded", ()) and _deferred(bound, sampled)):
            note = row["absent"][metric]
        elif "error" in row and not row["metrics"]:
            note = "a point could not be simulated"
    levels = []
    for (_, bound), samples in spreads.items():
        level = sigma_level([value for _, value in samples], sigma or 0, side)
        error = statistics.fmean(_step_error(bound, rows[index]) for index, _ in samples)
        levels.append(_Case(bound.margin(level) - error, level, samples[0][0], bound))
    checks = []
    for scope, found in (("nominal" if nominal_only else "all", plain), (f"{sigma}σ", levels)):
        if found or (scope != f"{sigma}σ" and (note or not levels)):
            check: Row = {"metric": metric, "side": side, "scope": scope, "limit": cases[0][1].value}
            check |= {"value": None, "point": None, "margin": None, "met": False, "note": note}
            if found:
                margin, value, index, bound = min(found)
                check |= {
                    "limit": bound.value,
                    "value": value,
                    "point": index,
                    "margin": margin,
                    "met": margin >= 0 and not note,
                }
                if margin < 0 <= bound.margin(value) and not note:
                    check["note"] = "it is closer to the limit than its step error"
            checks.append(check)
    return checks


def published_values(model: Heading, metrics: Mapping[str, Metric], params: Params) -> list[Row]:
    return [
        {
            "source": entry.source,
            "values": {k: value_in(metrics[k].unit, v, params) for k, v in entry.values.items() if k in metrics},
        }
        for entry in model.published
    ]
