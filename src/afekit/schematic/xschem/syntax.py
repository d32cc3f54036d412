"""The records of xschem's files."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from afekit.drawing.geometry import Point, Turn

_SYMBOL_LAYER = 4
_PIN_LAYER = 5


def _braced(text: str) -> str:
    return "{" + re.sub(r"[\\{}]", r"\\\g<0>", text) + "}"


def _value(text: str) -> str:
    if re.fullmatch(r"[\w.+\-\[\]]+", text):
        return text
    return '"' + re.sub(r'[\\"]', r"\\\g<0>", text) + '"'


def _attributes(attributes: Mapping[str, str]) -> str:
    return _braced(" ".join(f"{key}={_value(text)}" for key, text in attributes.items()))


def file_text(records: Iterable[str], attributes: Mapping[str, str] | None = None) -> str:
    """A symbol's attributes stand under G, where every version looks. xschem 2.8 knows no K."""
    head = ["v {xschem version=2.9.5 file_version=1.1}", f"G {_attributes(attributes or {})}", "V {}", "S {}", "E {}"]
    return "\n".join([*head, *records, ""])


def _place(at: Point, turn: Turn) -> str:
    return f"{at.x} {at.y} {turn.quarters} {int(turn.mirrored)}"


def component(symbol: str, at: Point, turn: Turn, attributes: Mapping[str, str]) -> str:
    return f"C {_braced(symbol)} {_place(at, turn)} {_attributes(attributes)}"


def wire(start: Point, end: Point, net: str) -> str:
    first, second = sorted((start, end))
    return f"N {first.x} {first.y} {second.x} {second.y} {_attributes({'lab': net})}"


def text(words: str, at: Point, size: float = 0.2, leftwards: bool = False) -> str:
    """`at` is a top corner."""
    return f"T {_braced(words)} {_place(at, Turn(mirrored=leftwards))} {size} {size} {{}}"


def lines(points: Iterable[complex]) -> list[str]:
    return [f"L {_SYMBOL_LAYER} {_xy(start)} {_xy(end)} {{}}" for start, end in pairwise(points)]


def polygon(points: list[complex]) -> str:
    return f"P {_SYMBOL_LAYER} {len(points)} {' '.join(map(_xy, points))} {{fill=true}}"


def pin(name: str, at: Point, direction: str) -> str:
    corners = f"{at.x - 2.5} {at.y - 2.5} {at.x + 2.5} {at.y + 2.5}"
    return f"B {_PIN_LAYER} {corners} {_attributes({'name': name, 'dir': direction})}"


def _xy(point: complex) -> str:
    return f"{round(point.real, 2):g} {round(point.imag, 2):g}"
