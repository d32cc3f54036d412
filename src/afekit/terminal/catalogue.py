"""`afekit list`: the families, each block's name at the start of a line, and its specs under it."""

import shutil
from collections.abc import Mapping, Sequence

from rich.cells import cell_len
from rich.text import Text

from afekit.spec.catalogue import Entry, ListedSpec
from afekit.terminal.lines import INDENT, WIDTH, show, styled, wrapped

_WIDEST = 120
_COLUMN = 26


def show_catalogue(families: Mapping[str, Sequence[Entry]]) -> None:
    width = min(max(shutil.get_terminal_size().columns, WIDTH), _WIDEST)
    lines: list[Text] = []
    for family, entries in families.items():
        lines.append(styled(f"# {family} ".ljust(width, "-"), "quiet"))
        for entry in entries:
            lines += _beside(entry.name, entry.description, width)
            for spec in entry.specs:
                lines += _spec_lines(spec, width)
            lines.append(Text())
    show(lines[:-1])


def _spec_lines(spec: ListedSpec, width: int) -> list[Text]:
    name = f"{INDENT}{spec.file.name}"
    if not spec.figure:
        return _beside(name, spec.remark, width, "quiet")
    measured = _beside(name, spec.figure.text(), width)
    published = _beside("", f"Published: {spec.figure.published_text()}", width, "quiet")
    return measured + published


def _beside(name: str, text: str, width: int, tone: str = "") -> list[Text]:
    """`text` in the second column. A name that is too long for the first gets a line of its own."""
    pieces = wrapped(text, tone, width - _COLUMN, keep_paths=False)
    lines = [Text.assemble(" " * _COLUMN, piece) for piece in pieces]
    if not pieces or cell_len(name) >= _COLUMN:
        return [styled(name), *lines]
    padding = " " * (_COLUMN - cell_len(name))
    return [Text.assemble(styled(name), padding, pieces[0]), *lines[1:]]
