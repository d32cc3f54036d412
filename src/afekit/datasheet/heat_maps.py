"""Corners against supply and temperature. A cell that stands for several points shows the worst."""

import math
from typing import NamedTuple

from afekit.metrics import Metric
from afekit.quantity import format_value
from afekit.results.cells import fail_if, limit_text, point_label
from afekit.results.records import Check, PointResult, Sheet

_MOST_COLUMNS = 15


class HeatCell(NamedTuple):
    """`shade` runs from 0 for the best to 1 for the worst."""

    text: str
    tone: str
    shade: float
    hint: str


class HeatMap(NamedTuple):
    """`columns` are a supply and a temperature, and `rows` are by corner."""

    title: str
    columns: list[tuple[str, str]]
    rows: dict[str, list[HeatCell | None]]


class _Place(NamedTuple):
    corner: str
    column: int


class _Scored(NamedTuple):
    """A lower score is worse."""

    score: float
    row: int


def _condition(point: PointResult) -> tuple[float, float]:
    return float(point.at["vdd"]), float(point.at["temp"])


def heat_maps(sheet: Sheet) -> list[HeatMap]:
    points = {row: point for row, point in sheet.points.items() if point.sample is None}
    if len(points) < 2 or not sheet.overview.corners:
        return []
    conditions = sorted(set(map(_condition, points.values())))
    width = math.ceil(len(conditions) / _MOST_COLUMNS)
    column_of = {condition: k // width for k, condition in enumerate(conditions)}
    places = {row: _Place(str(point.at["corner"]), column_of[_condition(point)]) for row, point in points.items()}
    and_more = "…" if width > 1 else ""
    columns = [(f"{vdd:g} V", f"{temp:g} °C{and_more}") for vdd, temp in conditions[::width]]
    limited = list(dict.fromkeys(check.metric for check in sheet.checks if check.scope == "all"))
    maps = [_heat_map(sheet, name, places, columns) for name in limited[:12] or list(sheet.overview.metrics)[:4]]
    return [each for each in maps if each]


def _score(value: float, metric: Metric, checks: list[Check]) -> float:
    if checks:
        return min(value - check.limit if check.side == "min" else check.limit - value for check in checks)
    return -value if metric.better == "low" else value


def _heat_map(sheet: Sheet, name: str, places: dict[int, _Place], columns: list[tuple[str, str]]) -> HeatMap | None:
    metric = sheet.overview.metrics[name]
    checks = [check for check in sheet.checks_of(name) if check.scope == "all"]
    worst: dict[_Place, _Scored] = {}
    for row, place in places.items():
        if (value := sheet.points[row].metrics.get(name)) is not None:
            scored = _Scored(_score(value, metric, checks), row)
            worst[place] = min(worst.get(place, scored), scored)
    if len(worst) < 2:
        return None
    best = max(worst.values()).score
    span = best - min(worst.values()).score or 1
    cells = {}
    for place, (score, row) in worst.items():
        point = sheet.points[row]
        cells[place] = HeatCell(
            text=format_value(point.metrics[name], metric.unit, 3),
            tone=fail_if(name in point.missed),
            shade=round((best - score) / span, 2),
            hint=point_label(sheet, row),
        )
    rows = {corner: [cells.get(_Place(corner, k)) for k in range(len(columns))] for corner in sheet.overview.corners}
    limits = ", ".join(limit_text(check, metric.unit) for check in checks)
    return HeatMap(f"{metric.label} {limits}".strip(), columns, rows)
