"""A picture with xschem's symbols in the places of its own, and a label on every piece of wire."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import DOWN, LEFT, RIGHT, UP, Point, Turn, on_grid, text_width
from afekit.drawing.picture import Label, Picture, Symbol, Wire
from afekit.drawing.symbols import Usual, symbol_of
from afekit.schematic.xschem.components import Component
from afekit.schematic.xschem.symbols import SCALE
from afekit.schematic.xschem.wiring import Piece, Wiring, end_to_end

_PAST_THE_TEXT = (100, 90, 110, 80, 30)
_GRID_MARGIN = 40


class Placed(NamedTuple):
    component: Component
    at: Point
    turn: Turn


class Tag(NamedTuple):
    """A net's name at a point. Its text runs `towards` that side, in line with the point or `above` a wire."""

    net: str
    at: Point
    towards: Point
    above: bool = False
    is_port: bool = False


def _scaled(point: Point) -> Point:
    return Point(SCALE * point.x, SCALE * point.y)


def in_a_grid(diagram: Diagram) -> Picture:
    """The symbols in rows, in the netlist's order and without wires."""
    rails = Usual.of(diagram)
    symbols = [symbol_of(part, Turn(), rails) for part in diagram.parts]
    in_a_row = max(1, math.ceil(math.sqrt(len(symbols))))
    picture = Picture(diagram)
    top = 0
    for first in range(0, len(symbols), in_a_row):
        row = symbols[first : first + in_a_row]
        middle = top + on_grid(max(-symbol.body.top for symbol in row)) + _GRID_MARGIN
        left = 0
        for symbol in row:
            longest = max(map(text_width, symbol.part.pins.values()), default=0)
            reach = on_grid(max(symbol.body.right, -symbol.body.left) + longest * 0.7) + _GRID_MARGIN
            picture.symbols.append(symbol.moved(left + reach, middle))
            left += 2 * reach
        top = middle + on_grid(max(symbol.body.bottom for symbol in row))
    return picture


class Placement:
    """`components` are by the names of their parts."""

    def __init__(self, picture: Picture, components: Mapping[str, Component]) -> None:
        self.wiring = Wiring()
        self.placed: list[Placed] = []
        self.tags: list[Tag] = []
        self._leads: dict[Point, Point] = {}
        self._wires = [Wire(net, _scaled(start), _scaled(end)) for net, start, end in picture.wires]
        pins = [self._place(symbol, components[symbol.part.name]) for symbol in picture.symbols]
        for wire in end_to_end(self._wires):
            self.wiring.add_wire(*wire)
        for label in picture.labels:
            self._tag(_tag_of(label))
        for symbol, points in zip(picture.symbols, pins, strict=True):
            for pin in symbol.unwired:
                self._tie(symbol, pin, points)
        self._name_the_rest(self.wiring.pieces())
        self.has_a_short = any(len(piece.nets) > 1 for piece in self.wiring.pieces())

    def _tag(self, tag: Tag) -> None:
        self.tags.append(tag)
        self.wiring.add_contact(tag.net, tag.at)

    def _place(self, symbol: Symbol, component: Component) -> dict[str, Point]:
        """Returns where its pins are. A lead takes each to where the picture has it."""
        footprint = component.footprint
        turn = Turn.sending(*(symbol.turn.of(footprint.turn.of(side)) for side in (UP, LEFT)))
        origin = _scaled(symbol.at).moved(*symbol.turn.of(footprint.origin))
        self.placed.append(Placed(component, origin, turn))
        points = {pin: origin.moved(*turn.of(at)) for pin, at in zip(component.pins, footprint.pins, strict=True)}
        for pin, point in points.items():
            net = symbol.part.pins[pin]
            self.wiring.add_contact(net, point)
            if pin in symbol.pins:
                end = _scaled(symbol.pins[pin])
                corner = Point(end.x, point.y)
                self._wires += [Wire(net, point, corner), Wire(net, corner, end)]
                self._leads[end] = RIGHT if symbol.part.is_box and end.x > origin.x else LEFT
        return points

    def _tie(self, symbol: Symbol, pin: str, points: Mapping[str, Point]) -> None:
        """A pin that the picture leaves without a wire."""
        part = symbol.part
        net, point = part.pins[pin], points[pin]
        if part.is_box:
            is_alone = [other.y for other in symbol.unwired.values()].count(symbol.unwired[pin].y) == 1
            outwards = UP if symbol.unwired[pin].y < symbol.at.y else DOWN
            end = point.moved(0, 10 * outwards.y)
            self.wiring.add_wire(net, point, end)
            self._tag(Tag(net, end, LEFT if is_alone else outwards))
            return
        if not part.is_transistor:
            self._tag(Tag(net, point, symbol.turn.of(LEFT)))
            return
        if end_pin := next((end for end in ("s", "d") if part.pins[end] == net), ""):
            self.wiring.add_wire(net, point, points[end_pin])
            return
        away = symbol.turn.of(RIGHT)
        ends = [point.moved(reach * away.x, reach * away.y) for reach in _PAST_THE_TEXT]
        end = next((end for end in ends if self.wiring.has_room_for(Wire(net, point, end))), point)
        self.wiring.add_wire(net, point, end)
        self._tag(Tag(net, end, away if away.x else RIGHT))

    def _name_the_rest(self, pieces: list[Piece]) -> None:
        """xschem would number a net that has no label."""
        tagged = {tag.at for tag in self.tags}
        for piece in pieces:
            if not tagged.isdisjoint(piece.points):
                continue
            net = min(piece.nets)
            lead_ends = [point for point in piece.points if point in self._leads]
            if len(lead_ends) == 1 and len(piece.wires) == 1:
                self._tag(Tag(net, lead_ends[0], self._leads[lead_ends[0]]))
            elif piece.wires:
                self._tag(self._along(net, piece.wires))
            else:
                self._tag(Tag(net, piece.points[0], UP))

    def _along(self, net: str, wires: list[Wire]) -> Tag:
        """Over the longest level wire, or else beside the longest upright one. Never where another net crosses."""
        _, start, end = max(wires, key=lambda wire: (wire.start.y == wire.end.y, wire.start.distance(wire.end)))
        middle = Point((start.x + end.x) // 20 * 10, (start.y + end.y) // 20 * 10)
        at = middle if self.wiring.has_room_for(Wire(net, middle, middle)) else start
        return Tag(net, at, LEFT, above=start.y == end.y)


def _tag_of(label: Label) -> Tag:
    at = _scaled(label.at)
    if label.mark == "port":
        return Tag(label.net, at, label.towards, is_port=True)
    if label.mark:
        return Tag(label.net, at, RIGHT)
    rect = label.text.rect
    towards = LEFT if rect.left + rect.right < 2 * label.at.x else RIGHT
    return Tag(label.net, at, towards, above=not rect.top < label.at.y < rect.bottom)
