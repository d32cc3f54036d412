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

from afekit.results import tables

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


def show_table(content: tables.Table) -> None:
    if not content.rows:
        return
    table = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for k, name in enumerate(content.header):
        table.add_column(
            Text(name),
            justify="right" if any(row[k].key is not None for row in content.rows) else "left",
            overflow="fold",
        )
    for row in content.rows:
        table.add_row(*(Text(cell.text, _STYLES[cell.tone]) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


def show_results(results: "Results") -> None:
    data = results.data
    show_table(tables.sizing_table(data["sizing"]))
    show_table(tables.datasheet_table(data).only("Key", "Min", "Nominal", "Max", "Limit", "Result"))
    for summary in data["monte_carlo"]:
        show_table(tables.spread_table(data, summary))
        if data["checks"]:
            say(f"{tables.point_label(data, summary['first'], False)}: {tables.yield_text(summary)}")
    warn(data["warnings"])
    for metric, limit, worst, _, where, result in tables.limits_table(data).rows:
        if result.tone == "fail":
            say(f"missed: {metric.text} {limit.text} is {worst.text} at {where.text}", "fail")
    unstable = tables.instability_table(data).rows
    for where, frequency, doubling, nodes in unstable[:5]:
        mode = f"an oscillation at {frequency.text}" if frequency.key else "a drift away from the operating point"
        say(f"missed: unstable at {where.text}: {mode} doubles every {doubling.text}, on {nodes.text}", "fail")
    if any(not frequency.key for _, frequency, _, _ in unstable):
        say("A latch takes a state from a .nodeset.")
    if unstable:
        say("If the circuit is meant to be unstable, set `unstable` in the bench.")
    failed = [(index, point) for index, point in enumerate(data["points"]) if point["status"] == "error"]
    for index, point in failed[:5]:
        say(f"error at {tables.point_label(data, index)}: {point['error']}\n  {point.get('replay', '')}", "error")
    if data["search"]:
        show_conflicts(data["search"]["conflicts"])
    say(
        f"{results.status.upper()} {data['name']}: {tables.verdict_text(data)}. Report: {results.folder}/report.html",
        results.status,
    )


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
        task, drawn = bar.add_task("", visible=False), 0.0

        def update(text: str, done: int, total: int) -> None:
            nonlocal drawn
            if bar.tasks[0].description != text:
                bar.reset(task, description=text, total=total, completed=done, visible=True)
            elif time.monotonic() < drawn + 0.1 and done < total:
                return
            bar.update(task, completed=done, total=total, visible=done < total, refresh=True)
            drawn = time.monotonic()

        yield update
