"""One diagram as the text of its .sch file."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from afekit.circuit.listing import Entry
from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import LEFT, RIGHT, Point, Turn, on_grid
from afekit.drawing.layout import draw
from afekit.schematic.reading import MOST_PARTS
from afekit.schematic.xschem import syntax
from afekit.schematic.xschem.cards import CardWriter
from afekit.schematic.xschem.components import Chooser, Component
from afekit.schematic.xschem.placing import Placement, Tag, in_a_grid
from afekit.schematic.xschem.symbols import direction

IN_A_GRID = "The symbols stand in rows, and labels join their pins."
_PIN_SYMBOLS = {"in": "devices/ipin.sym", "out": "devices/opin.sym", "inout": "devices/iopin.sym"}
_MOST_PARALLEL = 24
_MARGIN = 200
_NOTE_WIDTH = 100


def _is_worth_drawing(diagram: Diagram) -> bool:
    """Fingers, which the SVG merges, would each take a column."""
    distinct = {(part.shape, part.gate, *sorted(part.pins.values())) for part in diagram.parts}
    return len(diagram.parts) <= MOST_PARTS and len(diagram.parts) - len(distinct) <= _MOST_PARALLEL


def _placement(diagram: Diagram, components: Mapping[str, Component]) -> Placement:
    if _is_worth_drawing(diagram):
        placement = Placement(draw(diagram), components)
        if not placement.has_a_short:
            return placement
    diagram.notes = [*diagram.notes, IN_A_GRID]
    return Placement(in_a_grid(diagram), components)


def _facing(natural: Point, wanted: Point) -> Turn:
    """For a label whose text runs towards `natural` when it is not turned."""
    if wanted.y == 0:
        return Turn(mirrored=wanted != natural)
    return next(Turn(quarters) for quarters in (1, 3) if Turn(quarters).of(natural) == wanted)


class SheetWriter:
    """`code` are further lines of SPICE. An element that has no terminals for a symbol joins them."""

    def __init__(self, diagram: Diagram, entries: Mapping[str, Entry], chooser: Chooser, code: Sequence[str]) -> None:
        self.cards: CardWriter = chooser.writer
        as_code = {name: entry for name, entry in entries.items() if entry.settled and not entry.settled.terminals}
        self.code = [*code, *self.cards.dot_cards(), *map(self.cards.element, as_code.values())]
        self.diagram = replace(diagram, parts=[part for part in diagram.parts if part.name not in as_code])
        components = {part.name: chooser.component(part, entries[part.name]) for part in self.diagram.parts}
        self.placement = _placement(self.diagram, components)
        self._count = 0

    def text(self) -> str:
        placement = self.placement
        points = [*(each.at for each in placement.placed), *(tag.at for tag in placement.tags)] or [Point(0, 0)]
        left = on_grid(min(point.x for point in points))
        top = on_grid(min(point.y for point in points))
        bottom = on_grid(max(point.y for point in points))
        records = [syntax.wire(start, end, self.cards.net(net)) for net, start, end in placement.wiring.wires]
        records += self._ports_and_labels(Point(left - _MARGIN, top))
        for component, at, turn in placement.placed:
            records.append(syntax.component(component.file, at, turn, component.attributes))
        records += self._footer(Point(left, bottom + _MARGIN // 2))
        return syntax.file_text(records)

    def _ports_and_labels(self, margin: Point) -> Iterator[str]:
        """The ports come in their order, which xschem takes for that of a top level's pins."""
        labels = list(self.placement.tags)
        for port in self.diagram.ports:
            tag = next((tag for tag in labels if tag.is_port and tag.net == port.name), None)
            if tag:
                labels.remove(tag)
            else:
                tag = Tag(port.name, margin, LEFT)
                margin = margin.moved(0, 30)
            turn = _facing(LEFT if direction(port) == "in" else RIGHT, tag.towards)
            yield self._label(_PIN_SYMBOLS[direction(port)], tag, turn)
        for tag in labels:
            symbol = "devices/lab_wire.sym" if tag.above else "devices/lab_pin.sym"
            yield self._label(symbol, tag, _facing(LEFT, tag.towards))

    def _name(self) -> str:
        self._count += 1
        return self.cards.elements.fresh(f"p_{self._count}")

    def _label(self, symbol: str, tag: Tag, turn: Turn) -> str:
        return syntax.component(symbol, tag.at, turn, {"name": self._name(), "lab": self.cards.net(tag.net)})

    def _footer(self, at: Point) -> Iterator[str]:
        for note in self.diagram.notes:
            for line in textwrap.wrap(note, _NOTE_WIDTH):
                yield syntax.text(line, at, 0.3)
                at = at.moved(0, 20)
        if self.code:
            attributes = {"name": self._name(), "value": "\n".join(self.code)}
            yield syntax.component("devices/netlist.sym", at.moved(0, 40), Turn(), attributes)
