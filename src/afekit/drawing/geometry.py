"""Points, rectangles and text. The units are xschem's, and y grows downwards."""

import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

GRID = 20
FONT_SIZE = 12
LINE_HEIGHT = 13
_LETTER_WIDTH = 7.3  # of a monospace font

Anchor = Literal["start", "middle", "end"]


class Point(NamedTuple):
    x: int
    y: int

    def moved(self, dx: int, dy: int) -> "Point":
        return Point(self.x + dx, self.y + dy)

    def distance(self, other: "Point") -> int:
        """Along wires."""
        return abs(self.x - other.x) + abs(self.y - other.y)


class Rect(NamedTuple):
    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def between(cls, one: Point, other: Point) -> "Rect":
        return cls(min(one.x, other.x), min(one.y, other.y), max(one.x, other.x), max(one.y, other.y))

    @classmethod
    def around(cls, rects: Iterable["Rect"]) -> "Rect":
        lefts, tops, rights, bottoms = zip(*rects, strict=True)
        return cls(min(lefts), min(tops), max(rights), max(bottoms))

    def moved(self, dx: float, dy: float) -> "Rect":
        return Rect(self.left + dx, self.top + dy, self.right + dx, self.bottom + dy)

    def grown(self, margin: float) -> "Rect":
        return Rect(self.left - margin, self.top - margin, self.right + margin, self.bottom + margin)

    def overlaps(self, other: "Rect") -> bool:
        return self.left < other.right and other.left < self.right and self.is_level_with(other)

    def is_level_with(self, other: "Rect") -> bool:
        return self.top < other.bottom and other.top < self.bottom


class Turn(NamedTuple):
    """A symbol is first mirrored left to right, and then turned clockwise by `quarters`, as in xschem."""

    quarters: int = 0
    mirrored: bool = False

    def of(self, point: Point) -> Point:
        x, y = point
        if self.mirrored:
            x = -x
        for _ in range(self.quarters):
            x, y = -y, x
        return Point(x, y)

    def of_rect(self, rect: Rect) -> Rect:
        corners = Point(int(rect.left), int(rect.top)), Point(int(rect.right), int(rect.bottom))
        return Rect.between(*map(self.of, corners))

    @classmethod
    def sending(cls, top_to: Point, left_to: Point) -> "Turn":
        """The one after which the symbol's top and its left side face in these directions."""
        every = (cls(quarters, mirrored) for quarters in range(4) for mirrored in (False, True))
        return next(turn for turn in every if turn.of(UP) == top_to and turn.of(LEFT) == left_to)


UP, DOWN, LEFT, RIGHT = Point(0, -1), Point(0, 1), Point(-1, 0), Point(1, 0)


def text_width(text: str) -> float:
    if text.isascii():
        return _LETTER_WIDTH * len(text)
    wide = [letter for letter in text if unicodedata.east_asian_width(letter) in "WF"]
    return _LETTER_WIDTH * (len(text) + len(wide))


def on_grid(length: float) -> int:
    """Rounded up."""
    return -int(-length // GRID) * GRID


class Text(NamedTuple):
    """One line, with its middle at the height `y`. A `reading` is a blank that the report fills, as wide as `text`."""

    text: str
    x: float
    y: float
    anchor: Anchor
    kind: Literal["name", "size", "reading", "pin", "net", "port", "rail"]

    @property
    def rect(self) -> Rect:
        width = text_width(self.text)
        left = {"start": self.x, "middle": self.x - width / 2, "end": self.x - width}[self.anchor]
        return Rect(left, self.y - FONT_SIZE / 2, left + width, self.y + FONT_SIZE / 2)

    def moved(self, dx: float, dy: float) -> "Text":
        return Text(self.text, self.x + dx, self.y + dy, self.anchor, self.kind)
