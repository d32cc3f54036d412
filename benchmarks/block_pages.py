"""The manual's figures: writing the tables of docs/blocks.md, and comparing a block's page with its runs."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from common import ROOT
from headlines import HEADLINES

from afekit.quantity import value_in
from afekit.results.cells import Cell
from afekit.results.records import Run
from afekit.results.tables import datasheet_table
from afekit.spec.catalogue import Entry, catalogue
from afekit.spec.figures import Figure
from afekit.systems import KINDS

DOCS = ROOT / "docs"
INDEX = DOCS / "blocks.md"
START = "<!-- benchmarks/blocks.py writes these tables from sweeps/figures.json. -->\n"
END = "<!-- End of what it writes. -->\n"
MEASURED_COLUMNS = ("Min", "Nominal", "Max")


def families(figures: Mapping[str, Figure]) -> dict[str, list[Entry]]:
    """Only the specs that have a headline, and their blocks."""
    found = defaultdict(list)
    for family, entries in catalogue(ROOT, figures, KINDS).items():
        for entry in entries:
            if specs := [spec for spec in entry.specs if spec.file.stem in HEADLINES]:
                found[family].append(entry._replace(specs=specs))
    return found


def page_of(entry: Entry) -> Path:
    if named := HEADLINES[entry.specs[0].file.stem].page:
        return DOCS / named
    of_a_block = DOCS / f"blocks/{entry.name}.md"
    return of_a_block if of_a_block.is_file() else DOCS / f"{entry.name}.md"


def index_text(figures: Mapping[str, Figure]) -> str:
    """docs/blocks.md, with these figures between its two marks."""
    lines = []
    for family, entries in families(figures).items():
        lines += ["", f"### `{family}`", "", "| Name | What it is for | Spec | Headline figure | Published |"]
        lines.append("|---|---|---|---|---|")
        lines += [f"| {' | '.join(row)} |" for entry in entries for row in _rows(entry)]
    before, rest = INDEX.read_text().split(START)
    _, after = rest.split(END)
    return before + START + "\n".join(lines) + "\n\n" + END + after


def _rows(entry: Entry) -> Iterator[list[str]]:
    naming = [f"[`{entry.name}`]({page_of(entry).relative_to(DOCS)})", entry.description.removesuffix(".")]
    for spec in entry.specs:
        figures = [spec.figure.text(), spec.figure.published_text()] if spec.figure else [spec.remark, ""]
        yield [*naming, f"`{spec.file.stem}`", *figures]
        naming = ["", ""]


class PageCell(NamedTuple):
    line: int
    label: str
    column: str
    text: str


class Fresh(NamedTuple):
    cell: Cell
    unit: str


def page_differences(page: Path, runs: Sequence[Run]) -> list[str]:
    """The page's Min, Nominal and Max cells that no test of these runs gives, to the digits that the page shows.

    A row is known by its label alone, so tables may be trimmed, merged and rounded.
    """
    fresh = _fresh_cells(runs)
    differences = []
    for cell in _page_cells(page):
        candidates = fresh[cell.label, cell.column]
        if not any(_agrees(cell.text, candidate) for candidate in candidates):
            found = " or ".join(dict.fromkeys(candidate.cell.text for candidate in candidates)) or "no such figure"
            differences.append(f"{page}:{cell.line}: {cell.label}, {cell.column}: {cell.text}; the run has {found}")
    return differences


def _fresh_cells(runs: Sequence[Run]) -> dict[tuple[str, str], list[Fresh]]:
    """By label and column."""
    found = defaultdict(list)
    for sheet in (sheet for run in runs for sheet in run.sheets()):
        rows = datasheet_table(sheet).only(*MEASURED_COLUMNS).rows
        for metric, row in zip(sheet.overview.metrics.values(), rows, strict=True):
            for column, cell in zip(MEASURED_COLUMNS, row, strict=True):
                if cell.text:
                    found[metric.label, column].append(Fresh(cell, metric.unit))
    return found


def _page_cells(page: Path) -> Iterator[PageCell]:
    header: list[str] = []
    for number, line in enumerate(page.read_text().splitlines(), 1):
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        if not line.startswith("|"):
            header = []
        elif not header:
            header = cells
        elif header[0] == "Metric" and "---" not in cells[0]:
            for column, text in zip(header, cells, strict=True):
                if column in MEASURED_COLUMNS and text:
                    yield PageCell(number, cells[0], column, text)


def _agrees(text: str, fresh: Fresh) -> bool:
    if text == fresh.cell.text:
        return True
    written = re.fullmatch(r"(-?\d+(?:\.(\d+))?)(.*)", text.replace("−", "-").replace(",", ""))
    if not written or fresh.cell.key is None:
        return False
    number, decimals, unit = written.groups(default="")
    try:
        step = value_in(fresh.unit, f"1{unit}", {})
    except ValueError:
        return False
    return abs(fresh.cell.key / step - float(number)) <= 0.5001 * 10.0 ** -len(decimals)
