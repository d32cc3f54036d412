"""Tables of one test's metrics."""

from typing import NamedTuple

from afekit.quantity import format_value, unit_of_a_difference
from afekit.results.cells import BLANK, PVT, Cell, Table, fail_if, limit_text, metric_cell, number, outcome, point_label
from afekit.results.records import PublishedDesign, Samples, Sheet

_MOST_STEPS = 12


class Extreme(NamedTuple):
    value: float
    row: int


def extremes(sheet: Sheet, name: str) -> list[Extreme]:
    """The least and the greatest value; nothing if only one point has a value."""
    found = [Extreme(point.metrics[name], row) for row, point in sheet.points.items() if name in point.metrics]
    return [min(found), max(found)] if len(found) > 1 else []


def datasheet_table(sheet: Sheet) -> Table:
    header = ["Metric", "Key", "Conditions", "Min", "Nominal", "Max", "Limit", "Margin", "Result"]
    if sheet.overview.published:
        header.append("Published")
    return Table(header, [_datasheet_row(sheet, name) for name in sheet.overview.metrics])


def _datasheet_row(sheet: Sheet, name: str) -> list[Cell]:
    metric = sheet.overview.metrics[name]
    checks = sheet.checks_of(name)
    ends = [number(value, metric.unit, hint=point_label(sheet, row)) for value, row in extremes(sheet, name)]
    least, greatest = ends or (BLANK, BLANK)
    margins = [check.margin for check in checks if check.margin is not None]
    result = outcome(checks)
    cells = [
        metric_cell(sheet, name),
        Cell(name, tone="quiet"),
        Cell(metric.conditions, tone="quiet"),
        least,
        _nominal_cell(sheet, name),
        greatest,
        Cell(", ".join(limit_text(check, metric.unit) for check in checks)),
        number(min(margins), unit_of_a_difference(metric.unit), result.tone, digits=3) if margins else BLANK,
        result,
    ]
    if sheet.overview.published:
        values = sheet.overview.published[0].values
        cells.append(number(values[name], metric.unit) if name in values else BLANK)
    return cells


def _nominal_cell(sheet: Sheet, name: str) -> Cell:
    point = sheet.nominal
    if name in point.absent:
        return Cell("unbounded" if name in point.unbounded else "none", tone="quiet", hint=point.absent[name])
    return number(point.metrics.get(name), sheet.overview.metrics[name].unit)


def published_table(sheet: Sheet) -> Table:
    published = sheet.overview.published
    quoted = {name for design in published for name in design.values}
    metrics = {name: metric for name, metric in sheet.overview.metrics.items() if name in quoted}
    rows = []
    for design in (PublishedDesign("This design, nominal", sheet.nominal.metrics), *published):
        values = [number(design.values.get(name), metric.unit) for name, metric in metrics.items()]
        rows.append([Cell(design.source), *values])
    return Table(["Design", *(metric.label for metric in metrics.values())], rows if metrics else [])


def trend_tables(sheet: Sheet) -> dict[str, Table]:
    """For each swept param, the metrics that it moves by over 1 %, with all else at the nominal point."""
    if not sheet.overview.corners:
        return {}  # A system plots its own axes.
    tables = {name: _trend_table(sheet, name) for name in sheet.overview.swept if name not in PVT}
    return {name: table for name, table in tables.items() if table.rows}


def _trend_table(sheet: Sheet, param: str) -> Table:
    line = {}
    for point in sheet.points.values():
        if point.sample is None and point.at == sheet.nominal.at | {param: point.at[param]}:
            line[float(point.at[param])] = point.metrics
    steps = sorted(line)[:: len(line) // _MOST_STEPS + 1]
    rows = []
    for name, metric in sheet.overview.metrics.items():
        values = [line[step][name] for step in steps if name in line[step]]
        if values and max(values) - min(values) > 0.01 * max(map(abs, values)):
            rows.append([metric_cell(sheet, name), *(number(line[step].get(name), metric.unit) for step in steps)])
    return Table(["Metric", *(format_value(step, sheet.overview.swept[param]) for step in steps)], rows)


def spread_table(sheet: Sheet, samples: Samples) -> Table:
    rows = []
    for name, spread in samples.metrics.items():
        unit = sheet.overview.metrics[name].unit
        causes = [f"{device} {part:.0%}" for device, part in spread.causes.items() if part >= 0.01]
        rows.append(
            [
                metric_cell(sheet, name),
                number(spread.mean, unit),
                number(spread.sigma, unit, digits=3),
                number(spread.min, unit),
                number(spread.max, unit),
                Cell(", ".join(causes[:4])) if causes else Cell("none stands out", tone="quiet"),
            ]
        )
    return Table(["Metric", "Mean", "σ", "Min", "Max", "Share of variance"], rows)


def yield_text(samples: Samples) -> str:
    low, high = samples.interval
    passed, count = samples.passed, samples.samples
    return f"Yield {passed / count:.1%} ({passed} of {count}; {low:.1%} to {high:.1%} with 95 % confidence)"


def points_table(sheet: Sheet) -> Table:
    swept, metrics = sheet.overview.swept, sheet.overview.metrics
    rows = []
    for row, point in sheet.points.items():
        cells = [Cell(str(row), row)]
        for name, value in point.at.items():
            cells.append(Cell(value) if isinstance(value, str) else number(value, swept[name]))
        cells.append(BLANK if point.sample is None else Cell(str(point.sample), point.sample))
        cells.append(Cell(point.status, tone=point.status, hint=point.error or point.malfunction))
        for name, metric in metrics.items():
            cells.append(number(point.metrics.get(name), metric.unit, fail_if(name in point.missed)))
        rows.append(cells)
    return Table(["Point", *swept, "sample", "status", *metrics], rows, list(sheet.points))
