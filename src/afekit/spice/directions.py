"""The pin directions that xschem writes into comments."""

import re
from itertools import islice
from pathlib import Path

from afekit.files import read_text
from afekit.spice.subckt import Subckt

_MARKS = {"ipin": "i", "opin": "o", "iopin": "b"}


def pin_directions(subckt: Subckt) -> dict[str, str]:
    """`i`, `o` or `b` for each pin that has a mark, by its name in lower case."""
    lines = read_text(Path(subckt.where.file)).lower().split("\n")
    found: dict[str, str] = {}
    for line in islice(lines, subckt.where.line, None):
        if re.match(r"\s*\**\.(ends|subckt)\b", line):
            break
        if mark := re.match(r"\*\.(ipin|opin|iopin)\s+(\S+)", line):
            found |= dict.fromkeys(_bits(mark[2]), _MARKS[mark[1]])
        elif line.startswith(("*.pininfo", "*+")):
            for names, direction in re.findall(r"(?<!\S)(\S+):([iob])(?!\S)", line):
                found |= dict.fromkeys(_bits(names), direction)
    return found


def _bits(names: str) -> list[str]:
    """`b[1:0],en` is b[1], b[0] and en."""
    bits = []
    for name in names.split(","):
        if bus := re.fullmatch(r"(.*)\[([0-9]{1,4})(:|\.\.)([0-9]{1,4})\]", name):
            stem, first, separator, last = bus.groups()
            low, high = sorted((int(first), int(last)))
            for index in range(low, high + 1):
                bits.append(f"{stem}[{index}]" if separator == ":" else f"{stem}{index}")
        else:
            bits.append(name)
    return bits
