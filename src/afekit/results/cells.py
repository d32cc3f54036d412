"""Tables of text, for the terminal and the report alike, and the wording that their cells share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from afekit.quantity import format_value
from afekit.results.records import Check, Sheet

T = TypeVar("T")
PVT = ("corner", "vdd", "temp")


class Cell(NamedTuple):
    """`key` sorts it. `tone` is pass, fail, error or quiet. `hint` shows on hovering."""

    text: str
    key: float | None = None
    tone: str = ""
    hint: str = ""

    def packed(self) -> object:
        """For JSON: without its empty fields, and with a key no longer than sorting needs."""
        key = None if self.key is None else float(f"{self.key:.7g}")
        if self.tone or self.hint:
            return [self.text, key, self.tone, self.hint]
        return self.text if key is None else [self.text, key]


BLANK = Cell("")


class Table(NamedTuple):
    """`points`, if given, has for each row the point that it names."""

    header: list[str]
    rows: list[list[Cell]]
    points: Sequence[int | None] = ()

    def packed(self) -> list[list[object]]:
        return [[cell.packed() for cell in row] for row in self.rows]

    def only(self, *columns: str) -> "Table":
        kept = [self.header.index(column) for column in columns if column in self.header]
        return Table([self.header[k] for k in kept], [[row[k] for k in kept] for row in self.rows])

    def has_numbers(self, column: int) -> bool:
        return any(row[column].key is not None for row in self.rows)


def tabulate(entries: Iterable[T], columns: Mapping[str, Callable[[T], Cell]]) -> Table:
    return Table(list(columns), [[cell(entry) for cell in columns.values()] for entry in entries])


def number(value: float | None, unit: str = "", tone: str = "", digits: int = 4, hint: str = "") -> Cell:
    if value is None or not math.isfinite(value):
        return Cell("–", tone=tone or "quiet", hint=hint)
    return Cell(format_value(value, unit, digits), value, tone, hint)


def share(value: float | None) -> Cell:
    if value is None or not math.isfinite(value):
        return number(None)
    return Cell(f"{value * 100:.1f} %", value)


def fail_if(failed: bool) -> str:
    return "fail" if failed else ""


def outcome(checks: list[Check]) -> Cell:
    if not checks:
        return BLANK
    return Cell("met", tone="pass") if all(check.met for check in checks) else Cell("MISSED", tone="fail")


def metric_cell(sheet: Sheet, name: str) -> Cell:
    metric = sheet.overview.metrics[name]
    return Cell(metric.label, hint=f"{name}: {metric.meaning.replace('`', '')}")


def point_label(sheet: Sheet, row: int, with_sample: bool = True) -> str:
    point = sheet.points[row]
    parts = []
    for name, value in point.at.items():
        text = value if isinstance(value, str) else format_value(value, sheet.overview.swept[name])
        parts.append(text if name in PVT else f"{name} {text}")
    if with_sample and point.sample is not None:
        parts.append(f"sample {point.sample}")
    return ", ".join(parts)


def limit_text(check: Check, unit: str) -> str:
    sign = "≥" if check.side == "min" else "≤"
    scope = {"all": "", "nominal": " nominal"}.get(check.scope, f" at {check.scope}")
    return f"{sign} {format_value(check.limit, unit)}{scope}"
