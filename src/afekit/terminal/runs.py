"""How a run ends: one screen, or with `verbose` everything."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from rich.text import Text

from afekit.errors import listed
from afekit.results import tables
from afekit.results.cells import point_label
from afekit.results.devices import sizing_table
from afekit.results.records import Run
from afekit.results.verdict import verdict_text
from afekit.terminal import sections
from afekit.terminal.grid import show_table
from afekit.terminal.lines import WIDTH, clipped, show, styled, wrapped
from afekit.terminal.screen import Screen, Section

if TYPE_CHECKING:
    from afekit.results.stored import Results

HEIGHT = 23
"""Of a screen's 24 lines, the prompt takes one."""
_FEW = 3


class _Summary(NamedTuple):
    """In the order in which they are shown."""

    errors: Section
    broken: Section
    unstable: Section
    conflicts: Section
    missed: Section
    met: Section
    figures: Section
    yields: Section
    tests: Section
    warnings: Section


def show_results(results: "Results", verbose: bool = False) -> None:
    run = results.record
    ending = _ending(results)
    summary = _summary(run, whole=True)
    if verbose:
        _show_tables(run)
        summary.figures.entries = []  # The tables have them.
        for section in summary:
            section.shown = len(section.entries)
    else:
        _fit(summary, HEIGHT - len(ending))
        if not all(section.is_whole for section in summary):
            summary = _summary(run, whole=False)
            _fit(summary, HEIGHT - len(ending))
    for section in summary:
        show(section.lines(), stderr=section is summary.warnings)
    show(ending)


def _summary(run: Run, whole: bool) -> _Summary:
    sheets = run.sheets()
    missed, met = sections.limits(sheets, whole)
    return _Summary(
        errors=sections.errors(sheets, whole),
        broken=sections.malfunctions(sheets, whole),
        unstable=sections.instability(sheets, whole),
        conflicts=sections.conflicts(run.search.conflicts if run.search else [], whole),
        missed=missed,
        met=met,
        figures=sections.figures(sheets),
        yields=sections.yields(sheets),
        tests=sections.tests(sheets),
        warnings=sections.warnings(run.warnings, whole),
    )


def _fit(summary: _Summary, height: int) -> None:
    """One of each kind of fault comes first, then the misses, and what is well comes last."""
    screen = Screen(summary, height)
    screen.grow(summary.errors, summary.broken, summary.unstable, summary.missed, summary.conflicts, most=1)
    screen.grow(summary.yields, summary.warnings, most=1)
    screen.grow(summary.missed)
    screen.grow(summary.errors, summary.broken, summary.unstable, most=_FEW)
    screen.grow(summary.met, summary.figures, summary.warnings, summary.yields, most=_FEW)
    screen.grow(summary.met, summary.figures, summary.tests, summary.yields, summary.warnings)
    screen.grow(summary.errors, summary.broken, summary.unstable)


def _ending(results: "Results") -> list[Text]:
    """The last line starts with the status, for scripts. A verdict too long for it also stands whole above."""
    run = results.record
    status = results.status.upper()
    verdict = f"{run.name}: {verdict_text(run.points, run.checks)}."
    shortened = clipped(verdict, WIDTH - len(f"{status} "))
    lines = wrapped(run.answer) if run.answer else []
    if shortened != verdict:
        lines += wrapped(verdict, results.status)
    lines.append(styled(f"Report: {results.folder}/report.html"))
    lines.append(styled(f"{status} {shortened}", results.status))
    return lines


def _show_tables(run: Run) -> None:
    show_table(sizing_table(run.sizing))
    for sheet in run.sheets():
        if sheet.test:
            show(wrapped(f"Test {sheet.test}"))
        show_table(tables.datasheet_table(sheet).only("Key", "Min", "Nominal", "Max", "Limit", "Result"))
        for samples in sheet.monte_carlo:
            show(wrapped(f"Monte Carlo at {point_label(sheet, samples.first, with_sample=False)}"))
            show_table(tables.spread_table(sheet, samples))


def show_conflicts(conflicts: list[str]) -> None:
    for entry in sections.conflicts(conflicts, whole=True).entries:
        show(entry)


def show_recap(exit_statuses: Mapping[str, int]) -> None:
    """After several specs, by file: the first one's verdict may have scrolled away."""
    failing = [name for name, status in exit_statuses.items() if status]
    total = len(exit_statuses)
    if failing:
        show(wrapped(f"{len(failing)} of {total} specs did not pass: {listed(failing)}", "fail"))
    else:
        show(wrapped(f"All {total} specs passed.", "pass"))
