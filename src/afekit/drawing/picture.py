"""A diagram with everything in its place."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import Point, Rect, Text, Turn


@dataclass
class Symbol:
    """`at` is the origin of the part's own shape. All else is on the sheet.

    Wires end at `pins`. A bulk, a body, and a box's pin on a usual rail get none: they are `unwired`, and the symbol,
    its text or a note of the sheet says where they go. `bulk_to` is the pin to which the symbol joins its bulk.
    """

    part: Part
    at: Point
    turn: Turn
    body: Rect
    pins: dict[str, Point]
    unwired: dict[str, Point]
    texts: list[Text]
    bulk_to: str = ""

    @property
    def extent(self) -> Rect:
        """With its texts."""
        return Rect.around([self.body, *(text.rect for text in self.texts)])

    def moved(self, dx: int, dy: int) -> "Symbol":
        return Symbol(
            part=self.part,
            at=self.at.moved(dx, dy),
            turn=self.turn,
            body=self.body.moved(dx, dy),
            pins={name: point.moved(dx, dy) for name, point in self.pins.items()},
            unwired={name: point.moved(dx, dy) for name, point in self.unwired.items()},
            texts=[text.moved(dx, dy) for text in self.texts],
            bulk_to=self.bulk_to,
        )


class Wire(NamedTuple):
    """Level or upright. Wires are joined where the end of one lies on another, and never where they only cross."""

    net: str
    start: Point
    end: Point


class Label(NamedTuple):
    """It names the wire or the pin at `at`. Its `mark` reaches from there in the direction `towards`."""

    net: str
    at: Point
    text: Text
    mark: Literal["", "port", "supply", "ground"] = ""
    towards: Point = Point(0, 0)

    @property
    def rects(self) -> list[Rect]:
        if not self.mark:
            return [self.text.rect]
        reach = 4 if self.mark == "port" else 8
        middle = self.at.moved(reach * self.towards.x, reach * self.towards.y)
        return [self.text.rect, Rect.between(middle, middle).grown(reach)]


class Probe(NamedTuple):
    """Room for a net's voltage."""

    net: str
    text: Text


@dataclass
class Picture:
    diagram: Diagram
    symbols: list[Symbol] = field(default_factory=list)
    wires: list[Wire] = field(default_factory=list)
    dots: list[Point] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    probes: list[Probe] = field(default_factory=list)
    captions: list[Text] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def bounds(self) -> Rect:
        rects = [symbol.extent for symbol in self.symbols]
        rects += [Rect.between(wire.start, wire.end) for wire in self.wires]
        rects += [rect for label in self.labels for rect in label.rects]
        rects += [probe.text.rect for probe in self.probes]
        rects += [caption.rect for caption in self.captions]
        return Rect.around(rects or [Rect(0, 0, 0, 0)])

    def add(self, band: "Picture", dx: int, dy: int) -> None:
        """Take in another picture, moved."""
        self.symbols += [symbol.moved(dx, dy) for symbol in band.symbols]
        self.wires += [Wire(net, start.moved(dx, dy), end.moved(dx, dy)) for net, start, end in band.wires]
        self.dots += [dot.moved(dx, dy) for dot in band.dots]
        self.labels += [each._replace(at=each.at.moved(dx, dy), text=each.text.moved(dx, dy)) for each in band.labels]
        self.captions += [caption.moved(dx, dy) for caption in band.captions]
        self.probes += [Probe(net, text.moved(dx, dy)) for net, text in band.probes]
