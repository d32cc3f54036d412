"""Which pins of a net get wires between them. Each island of a net that has several gets a label."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import LEFT, RIGHT, Point
from afekit.drawing.layout.columns import Column, Pin, Terminal
from afekit.drawing.symbols import minor_pins, outline_of

_LONGEST_CURRENT = 1300
_LONGEST_SIGNAL = 900
_LONGEST_LINE = 380
_TO_THE_NEXT_GATE = 220


class _Seat(NamedTuple):
    terminal: Terminal
    part: Part
    column: int

    @property
    def is_gate(self) -> bool:
        return self.part.is_transistor and self.terminal.pin.name == "g"


def never_wired(diagram: Diagram) -> set[Pin]:
    """Pins on a rail, the bias and control pins of boxes, and those of boxes that lead nowhere."""
    pins = {Pin(part.name, pin) for part in diagram.parts for pin, net in part.pins.items() if diagram.is_rail(net)}
    loads = [part for part in diagram.parts if part.is_box and len(outline_of(part).pins) == 1]
    pins |= {Pin(part.name, pin) for part in loads for pin in part.pins}
    return pins | {Pin(part.name, pin) for part in diagram.parts for pin in minor_pins(part)}


def find_islands(diagram: Diagram, columns: Sequence[Column], apart: Collection[Pin]) -> list[list[Pin]]:
    """Pins that are `apart` stay alone. Those that go to a rail's line are in none."""
    by_net = defaultdict(list)
    places = {symbol.at.moved(column.x, 0) for column in columns for symbol in column.symbols}
    for index, column in enumerate(columns):
        parts = {symbol.part.name: symbol.part for symbol in column.symbols}
        for terminal in column.terminals:
            if terminal.pin not in column.railed:
                by_net[terminal.net].append(_Seat(terminal, parts[terminal.pin.part], index))
    islands: list[list[Pin]] = []
    for seats in by_net.values():
        island_of = {seat.terminal.pin: [seat.terminal.pin] for seat in seats}
        free = [seat for seat in seats if seat.terminal.pin not in apart]
        for one, other in itertools.combinations(free, 2):
            kept, joined = island_of[one.terminal.pin], island_of[other.terminal.pin]
            if kept is not joined and (
                _face_each_other(one, other, places) or _are_wired(diagram, one, other, len(seats))
            ):
                kept += joined
                island_of |= dict.fromkeys(joined, kept)
        islands += {id(island): island for island in island_of.values()}.values()
    return islands


def _are_wired(diagram: Diagram, one: _Seat, other: _Seat, pin_count: int) -> bool:
    net = one.terminal.net
    distance = one.terminal.at.distance(other.terminal.at)
    gates = [seat for seat in (one, other) if seat.is_gate]
    if one.column == other.column and not one.part.is_box and (not gates or distance <= _LONGEST_LINE):
        return True
    if diagram.hints and net in diagram.hints.labels:
        return False
    if diagram.is_signal(net):
        ports = [port for port in diagram.ports if port.name == net and port.side == "left"]
        is_an_input = any(len(gates) == 2 or not port.passive for port in ports)
        if not gates:
            return distance <= _LONGEST_CURRENT
        return distance <= _LONGEST_SIGNAL and not (is_an_input and one.column != other.column)
    if len(gates) == 1:
        return (
            distance <= _TO_THE_NEXT_GATE and pin_count <= 4 and gates[0] is other and other.terminal.outwards == LEFT
        )
    return distance <= _LONGEST_LINE and not gates


def _face_each_other(one: _Seat, other: _Seat, symbols_at: Collection[Point]) -> bool:
    """Two gates, with nothing between them. `one` is not right of `other`."""
    left, right = one.terminal, other.terminal
    if not (one.is_gate and other.is_gate) or (left.outwards, right.outwards) != (RIGHT, LEFT):
        return False
    is_level = left.at.y == right.at.y
    is_clear = not any(at.y == left.at.y and left.at.x < at.x < right.at.x for at in symbols_at)
    return is_level and is_clear and right.at.x - left.at.x <= _LONGEST_LINE
