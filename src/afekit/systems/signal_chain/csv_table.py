"""A table of numbers in a text file, as people and spreadsheets save it."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import InputError, Where, bad_input
from afekit.files import read_text

_DATE = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\S+")
_NUMBER = re.compile(rf"[-+]?(\d[\d.,:]*|[.,]\d+)([eE][-+]?\d+)?|{_DATE.pattern}")
_FAILED_NUMBER = re.compile(r"(?i)[-+]?(nan|inf|infinity)|#?n/?a|#[a-z/0]+[!?]")
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d*)?)")
_UNIT = r"[mMuUµμn]?[Vv]|(?i:(?:milli|micro)?(?:volt|second|sec)s?|[muµμn]?s|msec)"
_WITH_UNIT = re.compile(rf"(.*?)\s*(?:\((.*)\)|\[(.*)\]|(?:[_/ ]|\bin )({_UNIT}))")
_QUOTES = "'\" \t"
_ROWS_THAT_TELL = 200


class Column(NamedTuple):
    """Its name and unit are empty if the file gives none."""

    place: int
    name: str
    unit: str

    @property
    def label(self) -> str:
        return self.name or f"column {self.place + 1}"


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    path: Path
    columns: list[Column]
    rows: list[Row]

    def fault(self, row: int, message: str) -> InputError:
        return bad_input(Where(str(self.path), self.rows[row].line), message)

    def texts(self, column: Column) -> list[str]:
        return [cells[column.place] if column.place < len(cells) else "" for _, cells in self.rows]

    def holds_numbers(self, column: Column) -> bool:
        return any(_NUMBER.fullmatch(text) for text in self.texts(column)[:_ROWS_THAT_TELL])

    def numbers(self, column: Column) -> Array:
        """A time such as 1:02.5, or one with an ISO date, is in seconds."""
        texts = self.texts(column)
        self._refuse_grouping(texts)
        values = np.array([_number(text.replace(",", ".")) for text in texts])
        for row in np.flatnonzero(~np.isfinite(values))[:1]:
            found = f"'{texts[row][:40]}'" if texts[row] else "nothing"
            remedy = "Correct it, or trim the file there."
            raise self.fault(row, f"{column.label} has {found} where a number belongs. {remedy}")
        return values

    def _refuse_grouping(self, texts: Sequence[str]) -> None:
        """A comma is a decimal one, unless the column also has points, or has it just where thousands would."""
        with_comma = [row for row, text in enumerate(texts) if "," in text]
        if not with_comma:
            return
        has_points = any("." in text for text in texts)
        if has_points or all(re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", texts[row]) for row in with_comma):
            remedy = "Write the numbers with a decimal point, and without separators."
            raise self.fault(with_comma[0], f"the comma in '{texts[with_comma[0]][:40]}' may mark thousands. {remedy}")


def _number(text: str) -> float:
    if ":" in text and (clock := _CLOCK.fullmatch(text)):
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return 3600 * hours + 60 * minutes + seconds
    try:
        if ":" in text and _DATE.fullmatch(text):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return float(text)
    except ValueError:
        return math.nan


def read_table(path: Path, cited_at: Where) -> Table:
    """Titles, comments and empty rows are skipped. A row of units may follow that of the names."""
    text = unicodedata.normalize("NFKC", read_text(path, cited_at))
    numbered = enumerate(text.split("\n"), 1)
    lines = {number: line for number, line in numbered if line.strip(",;|" + _QUOTES)}
    data = [line for line in lines.values() if not line.lstrip().startswith(("#", "```"))]
    rows = list(_rows(lines, _delimiter(data)))
    first = _first_of_data(rows)
    if first is None:
        raise bad_input(Where(str(path)), "there is no row of numbers. Save the samples as CSV, one to a line.")
    body = [row for row in rows[first:] if not _is_comment(row)]
    table = Table(path, _columns(rows[:first], width=len(body[0].cells)), body)
    for index, row in enumerate(body):
        if len(row.cells) > len(table.columns):
            remedy = "If its numbers have decimal commas, separate the columns with semicolons."
            raise table.fault(index, f"this row has {len(row.cells)} values for {len(table.columns)}. {remedy}")
    return table


def _delimiter(lines: Sequence[str]) -> str:
    """Empty for spaces. Commas come after the others, since they may be decimal ones."""
    body = lines[len(lines) // 2 :][:_ROWS_THAT_TELL]
    for sign in ";\t|,":
        if 2 * sum(sign in line for line in body) > len(body):
            return sign
    is_one_column = all(len(line.split()) == 1 for line in body)
    return "\t" if is_one_column else ""


def _rows(lines: dict[int, str], delimiter: str) -> Iterator[Row]:
    for number, line in lines.items():
        if not delimiter:
            cells = re.split(r"\s+(?![\s(\[])", line.strip())
        elif '"' in line and len(line) < csv.field_size_limit():
            (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        else:
            cells = line.split(delimiter)
        cells = [cell.strip(_QUOTES) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _first_of_data(rows: Sequence[Row]) -> int | None:
    """The first row with a number where the later rows have their first, unless the one above is a spoilt one."""
    later = rows[len(rows) // 2 :][:_ROWS_THAT_TELL]
    places = [place for row in later for place, cell in enumerate(row.cells) if _NUMBER.fullmatch(cell)]
    if not places:
        return None
    place = min(places)
    cells = ("".join(row.cells[place : place + 1]) if not _is_comment(row) else "" for row in rows)
    first = next((k for k, cell in enumerate(cells) if _NUMBER.fullmatch(cell) or _FAILED_NUMBER.fullmatch(cell)), None)
    if first is None or first < 2:
        return first
    header, above, data = (row.cells for row in rows[first - 2 : first + 1])
    is_like_data = any(_NUMBER.fullmatch(cell) or cell == below != "" for cell, below in zip(above, data, strict=False))
    return first - 1 if is_like_data and len(header) == len(above) == len(data) else first


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "```")) and not _FAILED_NUMBER.fullmatch(row.cells[0])


def _columns(above: Sequence[Row], width: int) -> list[Column]:
    """From the last rows above the numbers that are wide enough. numpy writes its header as a comment."""
    wide = [row.cells for row in above if len(row.cells) >= width]
    plain = [cells for cells in wide if not cells[0].startswith("#")]
    headers = plain or [cells for cells in wide if len(cells) == width]
    if not headers:
        return [Column(place, "", "") for place in range(width)]
    names = headers[-1]
    units = [unit.strip("()[]") for unit in names]
    has_row_above = len(headers) > 1 and len(headers[-2]) == len(units)
    if has_row_above and any(re.fullmatch(f"{_UNIT}|-", unit) for unit in units):
        named = [_column(place, name) for place, name in enumerate(headers[-2])]
        return [each._replace(unit=unit.strip("-") or each.unit) for each, unit in zip(named, units, strict=True)]
    return [_column(place, name.lstrip("# ")) for place, name in enumerate(names)]


def _column(place: int, heading: str) -> Column:
    if parts := _WITH_UNIT.fullmatch(heading):
        name, *units = parts.groups()
        return Column(place, name, next((unit.replace(" ", "") for unit in units if unit), ""))
    return Column(place, heading, heading if re.fullmatch(_UNIT, heading) else "")
