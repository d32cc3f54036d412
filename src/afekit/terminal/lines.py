"""Lines of at most 80 columns, on a terminal and in a pipe alike."""

import re
import sys
from collections.abc import Iterable

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.console import Console
from rich.text import Text

from afekit.errors import AfekitError, error_lines, printable

WIDTH = 80
INDENT = "  "
_STYLES = {"pass": "green", "fail": "bold red", "error": "bold red", "quiet": "dim", "": ""}
# A command in backticks is one word, and so is a number with its unit.
_WORD = re.compile(r"`[^`]*`\S*|\S*\d (?:[fpnµmkMGT]?(?:V|A|W|Hz|s|F|Ω)|dB|°C|%)(?!\w)\S*|\S+")


def styled(text: str, tone: str = "") -> Text:
    """Nothing in it is taken for markup, or acts on the terminal."""
    return Text(printable(text), _STYLES[tone])


def wrapped(text: str, tone: str = "", width: int = WIDTH, indent: str = INDENT, keep_paths: bool = True) -> list[Text]:
    """With `keep_paths`, a path or a command stays whole, however long, so that it can be copied."""
    lines: list[str] = []
    for word in _WORD.findall(text):
        is_copyable = keep_paths and ("/" in word or word.startswith("`"))
        for piece in [word] if is_copyable else chop_cells(word, width - len(indent)):
            if not lines:
                lines.append(piece)
            elif cell_len(f"{lines[-1]} {piece}") <= width:
                lines[-1] += f" {piece}"
            else:
                lines.append(indent + piece)
    return [styled(line, tone) for line in lines]


def clipped(text: str, width: int) -> str:
    """At the end of a word, since half a number would be another number."""
    if cell_len(text) <= width:
        return text
    ends = [word.end() for word in _WORD.finditer(text) if cell_len(text[: word.end()]) + len(" …") <= width]
    return f"{text[: ends[-1]]} …" if ends else f"{set_cell_size(text, width - 1)}…"


def show(lines: Iterable[Text], stderr: bool = False) -> None:
    if lines := list(lines):
        Console(soft_wrap=True, stderr=stderr).print(Text("\n").join(lines))


def say(text: str) -> None:
    """One line, which is never broken."""
    show([styled(text)])


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def complain(error: AfekitError) -> None:
    for line in error_lines(error):
        show(wrapped(line), stderr=True)
