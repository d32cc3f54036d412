"""Tables in 80 columns. One that is wider comes in parts, each with the columns that name a row."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from afekit.results.cells import Cell, Table
from afekit.terminal.lines import WIDTH, show, styled, wrapped

GAP = "  "
_WIDEST_COLUMN = 32


class Column(NamedTuple):
    index_in_row: int
    width: int
    is_number: bool


def columns_of(table: Table) -> list[Column]:
    columns = []
    for index, name in enumerate(table.header):
        widest = max(map(cell_len, [name, *(row[index].text for row in table.rows)]))
        columns.append(Column(index, min(widest, _WIDEST_COLUMN), table.has_numbers(index)))
    return columns


def width_of(columns: Sequence[Column]) -> int:
    return sum(column.width for column in columns) + len(GAP) * (len(columns) - 1)


def heading(table: Table, columns: Sequence[Column]) -> list[Text]:
    return row_lines([Cell(name, tone="quiet") for name in table.header], columns)


def row_lines(row: Sequence[Cell], columns: Sequence[Column]) -> list[Text]:
    """More than one if a cell is too wide for its column."""
    folded = [_folded(row[column.index_in_row], column.width) for column in columns]
    lines = []
    for pieces in itertools.zip_longest(*folded, fillvalue=Text()):
        line = Text(GAP).join(map(_padded, pieces, columns))
        line.rstrip()
        lines.append(line)
    return lines


def _folded(cell: Cell, width: int) -> list[Text]:
    if cell_len(cell.text) <= width:
        return [styled(cell.text, cell.tone)]
    return wrapped(cell.text, cell.tone, width, indent="", keep_paths=False)


def _padded(piece: Text, column: Column) -> Text:
    padding = " " * (column.width - piece.cell_len)
    return Text.assemble(padding, piece) if column.is_number else Text.assemble(piece, padding)


def _parts(columns: list[Column], naming: int) -> Iterator[list[Column]]:
    """Each starts with the first `naming` columns."""
    part = columns[: naming + 1]
    for column in columns[naming + 1 :]:
        if width_of([*part, column]) > WIDTH:
            yield part
            part = columns[:naming]
        part.append(column)
    yield part


def show_table(table: Table) -> None:
    """A blank line follows each part."""
    if not table.rows:
        return
    naming = table.header.index("Device") + 1 if "Device" in table.header else 1
    for columns in _parts(columns_of(table), naming):
        body = [line for row in table.rows for line in row_lines(row, columns)]
        show([*heading(table, columns), *body, Text()])
