"""A sheet's wires as xschem joins them: wherever a pin, a label or the end of a wire lies on a wire."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.circuit.nets import Nets
from afekit.drawing.geometry import Point
from afekit.drawing.picture import Wire


class Contact(NamedTuple):
    net: str
    at: Point


@dataclass
class Piece:
    """All that touches. `points` are its contacts and the ends of its wires."""

    wires: list[Wire] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    nets: set[str] = field(default_factory=set)


def _is_on(point: Point, wire: Wire) -> bool:
    return wire.start.distance(point) + point.distance(wire.end) == wire.start.distance(wire.end)


def end_to_end(wires: Iterable[Wire]) -> list[Wire]:
    """Those of a net in one line become one, so that a wire which crosses at their joint does not touch them."""

    def lane(wire: Wire) -> tuple[str, bool, int]:
        is_level = wire.start.y == wire.end.y
        return wire.net, is_level, wire.start.y if is_level else wire.start.x

    forwards = [Wire(net, min(start, end), max(start, end)) for net, start, end in wires if start != end]
    joined: list[Wire] = []
    for wire in sorted(forwards, key=lambda wire: (lane(wire), wire.start)):
        if joined and lane(joined[-1]) == lane(wire) and wire.start <= joined[-1].end:
            joined[-1] = joined[-1]._replace(end=max(joined[-1].end, wire.end))
        else:
            joined.append(wire)
    return joined


class Wiring:
    def __init__(self) -> None:
        self.wires: list[Wire] = []
        self._rows: dict[int, list[Wire]] = defaultdict(list)
        self._columns: dict[int, list[Wire]] = defaultdict(list)
        self._contacts: dict[Contact, None] = {}
        self._contacts_by_row: dict[int, list[Contact]] = defaultdict(list)
        self._contacts_by_column: dict[int, list[Contact]] = defaultdict(list)

    def add_contact(self, net: str, at: Point) -> None:
        contact = Contact(net, at)
        self._contacts[contact] = None
        self._contacts_by_row[at.y].append(contact)
        self._contacts_by_column[at.x].append(contact)

    def add_wire(self, net: str, start: Point, end: Point) -> None:
        if start == end:
            return
        wire = Wire(net, start, end)
        self.wires.append(wire)
        lane = self._rows[start.y] if start.y == end.y else self._columns[start.x]
        lane.append(wire)
        self.add_contact(net, start)
        self.add_contact(net, end)

    def _wires_at(self, point: Point) -> Iterator[Wire]:
        near = (*self._rows.get(point.y, ()), *self._columns.get(point.x, ()))
        return (wire for wire in near if _is_on(point, wire))

    def has_room_for(self, wire: Wire) -> bool:
        """Whether it would touch no other net."""
        start, end = wire.start, wire.end
        near = self._contacts_by_row[start.y] if start.y == end.y else self._contacts_by_column[start.x]
        touched = [contact.net for contact in near if _is_on(contact.at, wire)]
        touched += [other.net for other in self._wires_at(end)]
        return set(touched) <= {wire.net}

    def pieces(self) -> list[Piece]:
        joined = Nets()
        for _, point in self._contacts:
            for wire in self._wires_at(point):
                joined.join([joined.of(str(wire.start)), joined.of(str(point))])
        pieces: dict[str, Piece] = defaultdict(Piece)
        for net, point in self._contacts:
            piece = pieces[joined.of(str(point))]
            piece.points.append(point)
            piece.nets.add(net)
        for wire in self.wires:
            pieces[joined.of(str(wire.start))].wires.append(wire)
        return list(pieces.values())
