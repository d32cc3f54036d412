"""The symbols that afekit makes: one for each subcircuit, and for each kind of device that no library has."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from fontTools.pens.recordingPen import RecordingPen
from fontTools.svgLib.path import parse_path

from afekit.drawing.artwork import artwork_of
from afekit.drawing.diagram import Diagram, Part, Port
from afekit.drawing.geometry import Point
from afekit.drawing.symbols import Outline, outline_of
from afekit.schematic.ports import outline
from afekit.schematic.reading import only_device
from afekit.schematic.xschem import syntax
from afekit.schematic.xschem.library import Footprint

SCALE = 2
"""Of a sheet over its SVG, since xschem's text and the SKY130 symbols' need more room. Devices keep their size."""
_CURVE_STEPS = 6
_LEAD = 10


def direction(port: Port) -> str:
    if port.passive or port.side in ("top", "bottom"):
        return "inout"
    return "in" if port.side == "left" else "out"


@dataclass(frozen=True)
class OwnSymbol:
    """It looks like `part`. `names` has the name of each of the part's pins, in the order of the card's nodes."""

    part: Part
    names: Mapping[str, str]
    directions: Mapping[str, str]

    @classmethod
    def of_subcircuit(cls, diagram: Diagram, names: Mapping[str, str]) -> "OwnSymbol":
        """`names` are by port."""
        pins = {port.name: port.name for port in diagram.ports}
        part = only_device(diagram) or Part(name="", shape=outline(diagram), pins=pins, members=[], ports=diagram.ports)
        pin_of = {net: pin for pin, net in part.pins.items()}
        directions = {pin_of[port.name]: direction(port) for port in diagram.ports}
        return cls(part, {pin_of[port.name]: names[port.name] for port in diagram.ports}, directions)

    @classmethod
    def of_device(cls, part: Part) -> "OwnSymbol":
        names = {pin: pin.replace("+", "p").replace("−", "n") for pin in part.pins}
        return cls(part, names, dict.fromkeys(part.pins, "inout"))

    def looks_like(self, other: "OwnSymbol") -> bool:
        return (self.part.shape, self.part.ports, self.names) == (other.part.shape, other.part.ports, other.names)

    @cached_property
    def _outline(self) -> Outline:
        return outline_of(self.part)

    def _scaled(self, point: complex) -> complex:
        """A box's leads end short of the sheet's grid, on which the wire of another net may pass."""
        if not self.part.is_box:
            return point
        ends = [abs(pin.x) for pin in self._outline.pins.values()]
        reach = SCALE * max(ends) - _LEAD if ends else math.inf
        return complex(max(-reach, min(reach, SCALE * point.real)), SCALE * point.imag)

    @cached_property
    def footprint(self) -> Footprint:
        points = self._outline.pins | self._outline.unwired
        scaled = [self._scaled(complex(*points[pin])) for pin in self.names]
        return Footprint(tuple(Point(round(point.real), round(point.imag)) for point in scaled))

    def subcircuit_text(self) -> str:
        attributes = {"type": "subcircuit", "format": "@name @pinlist @symname m=@m", "template": "name=X1 m=1"}
        return syntax.file_text(self._records("@symname", "m=@m" if self.part.is_box else "@size"), attributes)

    def device_text(self) -> str:
        attributes = {"type": "primitive", "format": "@name @pinlist @value", "template": "name=X1 value=none"}
        return syntax.file_text(self._records("@value"), attributes)

    def _records(self, *details: str) -> Iterator[str]:
        lines, solid = artwork_of(self.part)
        for stroke in _strokes(lines):
            yield from syntax.lines(map(self._scaled, stroke))
        for stroke in _strokes(solid):
            yield syntax.polygon(list(map(self._scaled, stroke)))
        for pin, at in zip(self.names, self.footprint.pins, strict=True):
            yield syntax.pin(self.names[pin], at, self.directions[pin])
        yield from self._pin_marks()
        yield from self._captions(["@name", *details])

    def _pin_marks(self) -> Iterator[str]:
        shape = self._outline
        for pin, (x, y) in zip(self.names, self.footprint.pins, strict=True):
            if pin in shape.unwired and self.part.is_box:
                yield from syntax.lines([complex(x, y), complex(x, y + (_LEAD if y < 0 else -_LEAD))])
            elif pin in shape.unwired:
                yield from syntax.lines([complex(x, y), complex(x + _LEAD if x else -18, y)])
            elif self.part.shape == "box":
                inset = _LEAD + 6
                at = Point(x + inset if x < 0 else x - inset, y - 8)
                yield syntax.text(self.names[pin], at, 0.3, leftwards=x > 0)

    def _captions(self, captions: list[str]) -> Iterator[str]:
        """A box has them over its right half, which leaves the left one to the labels of its rails."""
        body = self._outline.body
        for row, caption in enumerate(captions):
            if self.part.is_box:
                top = int(SCALE * body.top) - 16 * len(captions) - 2
                yield syntax.text(caption, Point(30, top + 16 * row), 0.25)
            else:
                yield syntax.text(caption, Point(int(body.right) + 5, -20 + 14 * row))


def _strokes(path: str) -> list[list[complex]]:
    """An SVG path as runs of straight lines."""
    pen = RecordingPen()
    parse_path(path, pen)
    strokes: list[list[complex]] = []
    for step, operands in pen.value:
        points = [complex(x, y) for x, y in operands]
        if step == "moveTo":
            strokes.append(points)
        elif step == "lineTo":
            strokes[-1] += points
        elif step == "closePath":
            strokes[-1].append(strokes[-1][0])
        elif points:
            controls = [strokes[-1][-1], *points]
            strokes[-1] += [_on_curve(controls, (k + 1) / _CURVE_STEPS) for k in range(_CURVE_STEPS)]
    return strokes


def _on_curve(controls: list[complex], share: float) -> complex:
    """De Casteljau's construction."""
    while len(controls) > 1:
        controls = [one + share * (other - one) for one, other in pairwise(controls)]
    return controls[0]
