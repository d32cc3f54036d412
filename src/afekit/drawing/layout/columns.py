"""Symbols in columns, and columns in blocks. Heights are fixed first; packing then gives each column its place."""

import itertools
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import DOWN, GRID, LEFT, RIGHT, UP, Point, Rect, Text, on_grid
from afekit.drawing.picture import Label, Symbol

ROW_PITCH = 120
ENDLESS = 10**6
_MARGIN = 16
_LEAST_GAP = 40
_BETWEEN_GATES = 40


class Pin(NamedTuple):
    part: str
    name: str


class Terminal(NamedTuple):
    """Where a wire may meet a pin: the first grid point `at` or beyond it. `tip` is the pin itself."""

    pin: Pin
    net: str
    tip: Point
    at: Point
    outwards: Point

    def moved(self, dx: int) -> "Terminal":
        return Terminal(self.pin, self.net, self.tip.moved(dx, 0), self.at.moved(dx, 0), self.outwards)


def terminals_of(symbol: Symbol) -> Iterator[Terminal]:
    for name, tip in symbol.pins.items():
        if tip.x == symbol.at.x:
            outwards = UP if tip.y < symbol.at.y else DOWN
        else:
            outwards = LEFT if tip.x < symbol.at.x else RIGHT
        at = tip.moved(outwards.x * (tip.x % GRID), outwards.y * (tip.y % GRID))
        yield Terminal(Pin(symbol.part.name, name), symbol.part.pins[name], tip, at, outwards)


def label_at(diagram: Diagram, net: str, at: Point, outwards: Point) -> Label:
    """At the free end of a pin or a wire."""
    role = diagram.roles[net]
    if role == "supply" and outwards == UP:
        return Label(net, at, Text(net, at.x, at.y - 18, "middle", "rail"), "supply", UP)
    if role == "ground" and outwards in (UP, DOWN):
        return Label(net, at, Text(net, at.x + 12, at.y + 9 * outwards.y, "start", "rail"), "ground", outwards)
    is_port = not diagram.is_rail(net) and any(port.name == net for port in diagram.ports)
    gap = 11 if is_port else 4
    text = Text(net, at.x + gap, at.y + 4 * outwards.y, "start", "port" if is_port else "net")
    if outwards == LEFT:
        text = text._replace(x=at.x - gap, anchor="end")
    return Label(net, at, text, "port" if is_port else "", outwards)


@dataclass(eq=False)
class Column:
    """Its symbols stand around x = 0. `runs` are the upright wires that nothing else may lie on.

    Pins that are `railed` get a wire to the rail above or below.
    """

    symbols: list[Symbol] = field(default_factory=list)
    runs: list[Rect] = field(default_factory=list)
    railed: set[Pin] = field(default_factory=set)
    own_terminals: list[Terminal] = field(default_factory=list)
    x: int = 0

    def add(self, symbol: Symbol) -> None:
        self.symbols.append(symbol)
        self.own_terminals += terminals_of(symbol)

    def run_to_rails(self, diagram: Diagram, top: Symbol, bottom: Symbol) -> None:
        """For symbols that stand one above the other, from `top` to `bottom`."""
        ends = [top.at.y, bottom.at.y]
        for symbol, outwards, role in ((top, UP, "supply"), (bottom, DOWN, "ground")):
            for terminal in terminals_of(symbol):
                if terminal.outwards == outwards and diagram.roles[terminal.net] == role:
                    self.railed.add(terminal.pin)
                    ends.append(ENDLESS * outwards.y)
        self.runs.append(Rect(-2, min(ends), 2, max(ends)))

    @property
    def terminals(self) -> list[Terminal]:
        return [terminal.moved(self.x) for terminal in self.own_terminals]

    def rects(self, diagram: Diagram, labelled: Collection[Pin]) -> list[Rect]:
        """All the room that it needs, around x = 0."""
        rects = list(self.runs)
        for symbol in self.symbols:
            rects.append(symbol.body)
            rects += [text.rect for text in symbol.texts if text.kind != "pin"]
        for terminal in self.own_terminals:
            rects.append(Rect.between(terminal.tip, terminal.at).grown(4))
            if terminal.pin in labelled:
                rects += label_at(diagram, terminal.net, terminal.at, terminal.outwards).rects
        return rects


@dataclass(eq=False)
class Block:
    """`couples` lie at equal distances from the `middle`, from the inside out. More can go into one that is `open`."""

    middle: Column = field(default_factory=Column)
    couples: list[tuple[Column, Column]] = field(default_factory=list)
    open: bool = True
    has_boxes: bool = False
    spacing: int = 0

    @property
    def columns(self) -> list[Column]:
        return [*(left for left, _ in reversed(self.couples)), self.middle, *(right for _, right in self.couples)]


def _clearance(lefts: Iterable[Rect], rights: Sequence[Rect]) -> float:
    """How far `rights` must move to the right to be clear of `lefts`."""
    needs = [
        left.right - right.left
        for left in lefts
        for right in rights
        if left.top - 8 < right.bottom and right.top < left.bottom + 8
    ]
    return max(needs, default=-ENDLESS) + _MARGIN


def _mirrored(rects: Iterable[Rect]) -> list[Rect]:
    return [Rect(-rect.right, rect.top, -rect.left, rect.bottom) for rect in rects]


def _spread(diagram: Diagram, block: Block, labelled: Collection[Pin]) -> list[Rect]:
    """Set the columns' places from the block's middle, and return the room that they take."""
    block.middle.x = 0
    taken = block.middle.rects(diagram, labelled)
    inside = [*taken, *_mirrored(taken)]
    offset = 0
    for left, right in block.couples:
        lefts, rights = left.rects(diagram, labelled), right.rects(diagram, labelled)
        either = [*rights, *_mirrored(lefts)]
        across = (_clearance(_mirrored(either), either) + _BETWEEN_GATES) / 2
        offset = on_grid(max(offset + _LEAST_GAP, _clearance(inside, either), across))
        left.x, right.x = -offset, offset
        inside += [rect.moved(offset, 0) for rect in either]
        taken += [rect.moved(-offset, 0) for rect in lefts] + [rect.moved(offset, 0) for rect in rights]
    return taken


def pack(diagram: Diagram, blocks: Sequence[Block], labelled: Collection[Pin]) -> list[Rect]:
    """Each block goes as far left as it can. Returns the room that they all take."""
    placed: list[list[Rect]] = []
    last = -ENDLESS
    for block in blocks:
        rects = _spread(diagram, block, labelled)
        first = block.columns[0].x
        least = last + _LEAST_GAP - first if placed else -first
        reach = least + min(rect.left for rect in rects) - _MARGIN - block.spacing
        near = [rect for rect in itertools.chain(*placed) if rect.right > reach]
        x = on_grid(max(least, _clearance(near, rects) + block.spacing))
        for column in block.columns:
            column.x += x
        last = block.columns[-1].x
        placed.append([rect.moved(x, 0) for rect in rects])
    return list(itertools.chain(*placed))
