"""The lists that a run ends with. Unless they are asked for `whole`, long entries are cut short."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from rich.cells import cell_len

from afekit.errors import counted
from afekit.results import failures, tables
from afekit.results.cells import BLANK, Cell, Table, limit_text, point_label
from afekit.results.failures import Judged, Placed, in_test
from afekit.results.records import Samples, Sheet
from afekit.results.verdict import status_of, verdict_text
from afekit.terminal import grid
from afekit.terminal.lines import INDENT, WIDTH, clipped, styled, wrapped
from afekit.terminal.screen import Entry, Section

_MOST_LINES = 3
_MOST_FIGURES = 12


def _rest_of(total: int, noun: str) -> Callable[[int], str]:
    return lambda shown: _rest(total - shown, noun, shown)


def _rest(count: int, noun: str, shown: int) -> str:
    return counted(count, f"more {noun}" if shown else noun)


def _paragraph(text: str, tone: str, whole: bool) -> Entry:
    lines = wrapped(text, tone)
    if whole or len(lines) <= _MOST_LINES:
        return lines
    *kept, last = lines[:_MOST_LINES]
    ending = " (more with -v)"
    return [*kept, styled(clipped(f"{last.plain} …", WIDTH - len(ending)) + ending, tone)]


def errors(sheets: Sequence[Sheet], whole: bool) -> Section:
    """Points that failed in the same way are one entry."""
    by_message: dict[str, list[Placed]] = defaultdict(list)
    for placed in failures.failed_points(sheets):
        by_message[placed.point.error].append(placed)
    groups = list(by_message.values())
    entries = []
    for (where, point, _), *others in groups:
        place = f"{where} and {counted(len(others), 'other point')}" if others else where
        entry = _paragraph(f"error at {place}: {point.error}", "error", whole)
        if point.replay:
            entry.append(styled(INDENT + point.replay))
        entries.append(entry)

    def noun(shown: int) -> str:
        return f"{_rest(sum(map(len, groups[shown:])), 'point', shown)} without a result"

    return Section(entries=entries, noun=noun, tone="error")


def malfunctions(sheets: Sequence[Sheet], whole: bool) -> Section:
    broken = failures.malfunctions(sheets)
    entries = [_paragraph(f"fails at {where}: {point.malfunction}", "fail", whole) for where, point, _ in broken]
    return Section(entries=entries, noun=_rest_of(len(broken), "failing point"), tone="fail")


def instability(sheets: Sequence[Sheet], whole: bool) -> Section:
    rows = failures.instability_table(sheets).rows
    entries = []
    for where, frequency, doubling, nodes in rows:
        mode = f"an oscillation at {frequency.text}" if frequency.key else "a drift away from the operating point"
        text = f"missed: unstable at {where.text}: {mode} doubles every {doubling.text}, on {nodes.text}"
        entries.append(_paragraph(text, "fail", whole))
    advice = [styled("If the circuit is meant to be unstable, set `unstable` in the bench.")]
    if any(not frequency.key for _, frequency, _, _ in rows):
        advice.insert(0, styled("A latch takes a state from a .nodeset."))
    noun = _rest_of(len(rows), "unstable point")
    return Section(entries=entries, noun=noun, tone="fail", footing=advice)


def conflicts(names: Sequence[str], whole: bool) -> Section:
    text = f"No design met every limit; this is the closest. In conflict: {'; '.join(names)}"
    entries = [_paragraph(text, "fail", whole)] if names else []
    return Section(entries=entries, noun=lambda _: "the search's limits in conflict", tone="fail")


def limits(sheets: Sequence[Sheet], whole: bool) -> tuple[Section, Section]:
    """Those that are missed and those that are met, as one table with the closest first."""
    every = failures.closest_first(sheets)
    table = failures.limits_table(sheets).only("Result", "Limit", "Worst case", "Margin", "Where")
    for judged, row in zip(every, table.rows, strict=True):
        row[1] = Cell(f"{judged.check.metric} {limit_text(judged.check, judged.unit)}")
    *columns, last = grid.columns_of(table)
    room = max(WIDTH - grid.width_of(columns) - len(grid.GAP), len("Where"))
    columns.append(last._replace(width=room))

    def entry(judged: Judged, row: list[Cell]) -> Entry:
        *figures, place = row
        if cell_len(place.text) <= room:
            return grid.row_lines(row, columns)
        if judged.check.met and not whole:
            return grid.row_lines([*figures, Cell(clipped(place.text, room))], columns)
        below = place.text if judged.check.point is None else f"at {place.text}"
        return [*grid.row_lines([*figures, BLANK], columns), *_indented(below, whole)]

    rows = list(zip(every, table.rows, strict=True))
    missed = [entry(judged, row) for judged, row in rows if not judged.check.met]
    met = [entry(judged, row) for judged, row in rows if judged.check.met]
    heading = grid.heading(table, columns)
    return (
        Section(entries=missed, noun=_rest_of(len(missed), "missed limit"), tone="fail", heading=heading),
        Section(entries=met, noun=_rest_of(len(met), "met limit"), heading=[] if missed else heading),
    )


def _indented(text: str, whole: bool) -> Entry:
    margin = " " * len("MISSED" + grid.GAP)
    width = WIDTH - len(margin)
    lines = wrapped(text if whole else clipped(text, 2 * width), width=width, indent="")
    return [styled(margin + line.plain) for line in lines]


def figures(sheets: Sequence[Sheet]) -> Section:
    """The metrics with a value, of the tests without limits. Each test's first few come before any test's others."""
    unjudged = [sheet for sheet in sheets if not sheet.checks]
    header = ["Metric", "Min", "Nominal", "Max"]
    first: list[list[Cell]] = []
    others: list[list[Cell]] = []
    for sheet in unjudged:
        share = max(_MOST_FIGURES // len(unjudged), 1)
        own = tables.datasheet_table(sheet).only("Key", *header[1:])
        rows = [[Cell(in_test(sheet, key.text)), *values] for key, *values in own.rows]
        rows = [row for row in rows if any(cell.key is not None for cell in row)]
        first += rows[:share]
        others += rows[share:]
    table = Table(header, [*first, *others])
    if not table.has_numbers(header.index("Min")):
        table = table.only("Metric", "Nominal")
    columns = grid.columns_of(table)
    entries = [grid.row_lines(row, columns) for row in table.rows]
    return Section(entries=entries, noun=_rest_of(len(entries), "metric"), heading=grid.heading(table, columns))


def yields(sheets: Sequence[Sheet]) -> Section:
    """The lowest first."""
    every = [(sheet, samples) for sheet in sheets for samples in sheet.monte_carlo]
    every.sort(key=lambda pair: pair[1].passed / pair[1].samples)
    entries = [wrapped(_yield_text(sheet, samples)) for sheet, samples in every]
    return Section(entries=entries, noun=_rest_of(len(entries), "Monte Carlo point"))


def _yield_text(sheet: Sheet, samples: Samples) -> str:
    where = in_test(sheet, point_label(sheet, samples.first, with_sample=False))
    if not sheet.checks:
        return f"{counted(samples.samples, 'sample')} at {where}; a yield needs limits"
    low, high = samples.interval
    evidence = f"{samples.passed} of {samples.samples}; 95 % interval {low:.1%} to {high:.1%}"
    return f"Yield {samples.passed / samples.samples:.1%} at {where} ({evidence})"


def tests(sheets: Sequence[Sheet]) -> Section:
    """Those that do not pass come first."""
    named = [(status_of(sheet.points.values(), sheet.checks), sheet) for sheet in sheets if sheet.test]
    named.sort(key=lambda pair: pair[0] == "pass")
    entries = [wrapped(_verdict_of_test(sheet), status) for status, sheet in named]

    def noun(shown: int) -> str:
        failing = [sheet for status, sheet in named[shown:] if status != "pass"]
        return f"{_rest(len(named) - shown, 'test', shown)}, {len(failing) or 'none'} failing"

    return Section(entries=entries, noun=noun)


def _verdict_of_test(sheet: Sheet) -> str:
    return f"Test {sheet.test}: {verdict_text(sheet.points.values(), sheet.checks)}"


def warnings(texts: Sequence[str], whole: bool) -> Section:
    entries = [_paragraph(f"warning: {text}", "", whole) for text in texts]
    return Section(entries=entries, noun=_rest_of(len(entries), "warning"))
