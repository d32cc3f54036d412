"""What a reader must see first, from all tests: points without a result, broken ones, and the closest limits."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from afekit.errors import listed
from afekit.metrics import relative_margin
from afekit.quantity import unit_of_a_difference
from afekit.results.cells import Cell, Table, limit_text, metric_cell, number, outcome, point_label, tabulate
from afekit.results.records import Check, PointResult, Sheet


class Placed(NamedTuple):
    """A point, with its place in words and its row."""

    where: str
    point: PointResult
    row: int


class Judged(NamedTuple):
    sheet: Sheet
    check: Check

    @property
    def unit(self) -> str:
        return self.sheet.overview.metrics[self.check.metric].unit

    @property
    def closeness(self) -> float:
        if self.check.margin is None:
            return -1e9
        return max(relative_margin(self.check.margin, self.check.limit, self.unit), -1e9)

    @property
    def where(self) -> str:
        check = self.check
        parts = []
        if check.point is not None:
            parts.append(point_label(self.sheet, check.point, with_sample=check.scope in ("all", "nominal")))
        if check.note and check.margin is not None and check.margin >= 0:
            parts.append(f"another point has no value: {check.note}")
        elif check.note:
            parts.append(check.note)
        return in_test(self.sheet, "; ".join(parts))

    @property
    def row(self) -> int | None:
        """Of the point that `where` names. A sigma level names the point that was sampled, and no one sample."""
        if self.check.point is None or self.check.scope in ("all", "nominal"):
            return self.check.point
        sampled = self.sheet.points[self.check.point].at
        points = self.sheet.points.items()
        return next((row for row, point in points if point.sample is None and point.at == sampled), None)


def in_test(sheet: Sheet, text: str) -> str:
    return f"{sheet.test}: {text}" if sheet.test else text


def _points_where(sheets: Sequence[Sheet], holds: Callable[[PointResult], object]) -> list[Placed]:
    return [
        Placed(in_test(sheet, point_label(sheet, row)), point, row)
        for sheet in sheets
        for row, point in sheet.points.items()
        if holds(point)
    ]


def failed_points(sheets: Sequence[Sheet]) -> list[Placed]:
    return _points_where(sheets, lambda point: point.status == "error")


def malfunctions(sheets: Sequence[Sheet]) -> list[Placed]:
    return _points_where(sheets, lambda point: point.malfunction)


def closest_first(sheets: Sequence[Sheet]) -> list[Judged]:
    every = [Judged(sheet, check) for sheet in sheets for check in sheet.checks]
    return sorted(every, key=lambda judged: (judged.check.met, judged.closeness))


def limits_table(sheets: Sequence[Sheet]) -> Table:
    """Every bound with its worst case, the closest first."""
    every = closest_first(sheets)
    table = tabulate(
        every,
        {
            "Metric": lambda judged: metric_cell(judged.sheet, judged.check.metric),
            "Limit": lambda judged: Cell(limit_text(judged.check, judged.unit)),
            "Worst case": lambda judged: number(judged.check.value, judged.unit),
            "Margin": _margin_cell,
            "Where": lambda judged: Cell(judged.where),
            "Result": lambda judged: outcome([judged.check]),
        },
    )
    return table._replace(points=[judged.row for judged in every])


def _margin_cell(judged: Judged) -> Cell:
    tone = "pass" if judged.check.met else "fail"
    return number(judged.check.margin, unit_of_a_difference(judged.unit), tone, digits=3)._replace(key=judged.closeness)


def instability_table(sheets: Sequence[Sheet]) -> Table:
    """Each unstable point, with its fastest growing mode."""
    rows = []
    unstable = _points_where(sheets, lambda point: point.unstable)
    for where, point, _ in unstable:
        growth = point.unstable
        assert growth
        frequency = Cell("none: it latches", 0.0, "fail")
        if growth.frequency:
            frequency = number(growth.frequency, "Hz", "fail", digits=3)
        doubling = number(math.log(2) / growth.rate, "s", digits=3)
        rows.append([Cell(where), frequency, doubling, Cell(listed(growth.nodes, 6))])
    points = [placed.row for placed in unstable]
    return Table(["Where", "Oscillates at", "Doubles in", "On the nodes"], rows, points)
