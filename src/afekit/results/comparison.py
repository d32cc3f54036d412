"""Two runs side by side, test by test."""

from typing import NamedTuple

from afekit.metrics import Metric
from afekit.results.cells import Cell, Table, number, outcome
from afekit.results.records import Run, Sheet
from afekit.results.tables import extremes


class Pair(NamedTuple):
    """A test that only one of the runs has is paired with None."""

    title: str
    before: Sheet | None
    after: Sheet | None


def paired_sheets(before: Run, after: Run) -> list[Pair]:
    """By the tests' names. A run without tests stands beside the other's first."""
    first = next(iter(before.tests or after.tests), "")
    in_a = {sheet.test or first: sheet for sheet in before.sheets()}
    in_b = {sheet.test or first: sheet for sheet in after.sheets()}
    return [Pair(name, in_a.get(name), in_b.get(name)) for name in in_a | in_b]


class _Summary(NamedTuple):
    """One metric in one run. `typical` is None if it cannot be set against the other's."""

    typical: float | None
    nominal: Cell
    least: Cell
    greatest: Cell
    limits: Cell


def _summary(sheet: Sheet | None, name: str, unit: str) -> _Summary:
    missing = number(None)
    if sheet is None or name not in sheet.overview.metrics:
        return _Summary(None, missing, missing, missing, outcome([]))
    own_unit = sheet.overview.metrics[name].unit
    typical = sheet.nominal.metrics.get(name)
    least, greatest = [number(end.value, own_unit) for end in extremes(sheet, name)] or (missing, missing)
    comparable = typical if own_unit == unit else None
    return _Summary(comparable, number(typical, own_unit), least, greatest, outcome(sheet.checks_of(name)))


def _change(metric: Metric, before: float | None, after: float | None) -> Cell:
    if before is None or after is None:
        return number(None)
    tone = ""
    if metric.better and after != before:
        is_better = after > before if metric.better == "high" else after < before
        tone = "pass" if is_better else "fail"
    return number(after - before, metric.unit, tone, digits=3)


def comparison_table(pair: Pair) -> Table:
    metrics: dict[str, Metric] = {}
    for sheet in (pair.before, pair.after):
        if sheet:
            metrics |= sheet.overview.metrics
    rows = []
    for name, metric in metrics.items():
        a = _summary(pair.before, name, metric.unit)
        b = _summary(pair.after, name, metric.unit)
        nominal = [a.nominal, b.nominal, _change(metric, a.typical, b.typical)]
        rows.append([Cell(metric.label), *nominal, a.least, b.least, a.greatest, b.greatest, a.limits, b.limits])
    header = ["Metric", "Nominal A", "Nominal B", "B − A", "Min A", "Min B", "Max A", "Max B", "Limits A", "Limits B"]
    return Table(header, rows)
