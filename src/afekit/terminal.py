"""What the command line shows: progress, tables and verdicts."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from afekit.results import failures, tables
from afekit.results.cells import Table, point_label
from afekit.results.devices import sizing_table
from afekit.results.records import Sheet
from afekit.results.verdict import status_of, verdict_text

if TYPE_CHECKING:
    from afekit.results.stored import Results
    from afekit.simulator.runner import Progress

_STYLES = {"pass": "green", "fail": "bold red", "error": "bold red", "quiet": "dim", "": ""}


def say(text: str, tone: str = "") -> None:
    """Plain text: nothing in it is taken for markup, and no line is broken."""
    Console(soft_wrap=True).print(Text(text, _STYLES[tone]))


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def show_table(content: Table) -> None:
    if not content.rows:
        return
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column, name in enumerate(content.header):
        table.add_column(Text(name), justify="right" if content.has_numbers(column) else "left", overflow="fold")
    for row in content.rows:
        table.add_row(*(Text(cell.text, _STYLES[cell.tone]) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def show_results(results: "Results") -> None:
    run = results.record
    sheets = run.sheets()
    show_table(sizing_table(run.sizing))
    for sheet in sheets:
        _show_sheet(sheet)
    warn(run.warnings)
    for metric, limit, worst, _, where, result in failures.limits_table(sheets).rows:
        if result.tone == "fail":
            say(f"missed: {metric.text} {limit.text} is {worst.text} at {where.text}", "fail")
    _show_instability(failures.instability_table(sheets))
    for where_failed, point in failures.failed_points(sheets)[:5]:
        say(f"error at {where_failed}: {point.error}\n  {point.replay}", "error")
    if run.search:
        show_conflicts(run.search.conflicts)
    verdict = verdict_text(run.points, run.checks)
    say(f"{results.status.upper()} {run.name}: {verdict}. Report: {results.folder}/report.html", results.status)


def _show_sheet(sheet: Sheet) -> None:
    if sheet.test:
        points = sheet.points.values()
        say(f"Test {sheet.test}: {verdict_text(points, sheet.checks)}", status_of(points, sheet.checks))
    show_table(tables.datasheet_table(sheet).only("Key", "Min", "Nominal", "Max", "Limit", "Result"))
    for samples in sheet.monte_carlo:
        show_table(tables.spread_table(sheet, samples))
        if sheet.checks:
            say(f"{point_label(sheet, samples.first, with_sample=False)}: {tables.yield_text(samples)}")


def _show_instability(unstable: Table) -> None:
    for where, frequency, doubling, nodes in unstable.rows[:5]:
        mode = f"an oscillation at {frequency.text}" if frequency.key else "a drift away from the operating point"
        say(f"missed: unstable at {where.text}: {mode} doubles every {doubling.text}, on {nodes.text}", "fail")
    if any(not frequency.key for _, frequency, _, _ in unstable.rows):
        say("A latch takes a state from a .nodeset.")
    if unstable.rows:
        say("If the circuit is meant to be unstable, set `unstable` in the bench.")


def show_conflicts(conflicts: list[str]) -> None:
    if conflicts:
        say(f"No design met every limit; this is the closest. In conflict: {'; '.join(conflicts)}", "fail")


@contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """On a terminal only."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    label = progress.TextColumn("{task.description}", markup=False)
    columns = (label, progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", visible=False)
        drawn = 0.0

        def update(text: str, done: int, total: int) -> None:
            nonlocal drawn
            if bar.tasks[0].description != text:
                bar.reset(task, description=text, total=total, completed=done, visible=True)
            elif time.monotonic() < drawn + 0.1 and done < total:
                return
            bar.update(task, completed=done, total=total, visible=done < total, refresh=True)
            drawn = time.monotonic()

        yield update
