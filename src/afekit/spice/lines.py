"""From a file's text to logical lines."""

import re
from collections.abc import Iterator

from afekit.errors import Where

# Older versions of magic put their remarks after a card with no sign of a comment.
_QUOTED_OR_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:;|//|(?<![^\s,])\$|\s\*\*(?:FLOATING|devattr)\b).*""")
_INCLUDE = re.compile(r"""(?i)\.(?:inc\w*|lib)\s+(?:"[^"]*"|'[^']*'|[^\s;]+)""")


def logical_lines(text: str, file: str, first_line: int = 1) -> Iterator[tuple[str, Where]]:
    """Lines without comments, with continuations joined. Only a newline ends a line: other separators are blanks."""
    parts: list[str] = []
    start = first_line
    goes_on = False
    for number, line in enumerate(text.split("\n"), first_line):
        line = line.strip()
        if line.startswith(("*", "#")):
            continue
        if ";" in line or "$" in line or "//" in line or "**" in line:
            line = _without_comment(line)
        if not line:
            continue
        if parts and (goes_on or line[0] == "+"):
            parts.append(line.removeprefix("+"))
        else:
            if parts:
                yield " ".join(parts), Where(file, start)
            parts = [line]
            start = number
        goes_on = line.endswith("\\\\")
        if goes_on:
            parts[-1] = parts[-1][:-2] or " "
    if parts:
        yield " ".join(parts), Where(file, start)


def _without_comment(line: str) -> str:
    """An included file's path may hold `$HOME` or `//`."""
    path = _INCLUDE.match(line)
    kept = path.end() if path else 0
    return (line[:kept] + _QUOTED_OR_COMMENT.sub(r"\1", line[kept:])).rstrip()
