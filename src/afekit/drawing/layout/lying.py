"""Capacitors, feedback resistors and switches. Each goes where its wires will be shortest."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import DOWN, GRID, LEFT, RIGHT, UP, Point, Rect, Turn, on_grid
from afekit.drawing.graphs import distances
from afekit.drawing.layout.blocks import standing_symbol
from afekit.drawing.layout.columns import Block, Column, Pin, Terminal, pack, terminals_of
from afekit.drawing.layout.strings import String, backwards, end_nets
from afekit.drawing.picture import Symbol
from afekit.drawing.symbols import Usual, symbol_of

_NEW_COLUMN = 140
_DETOUR = 200
_AGAINST_THE_FLOW = 100
_OFFSETS = (0, *(sign * GRID * steps for steps in range(1, 16) for sign in (-1, 1)))


class _Shape(NamedTuple):
    """A string drawn one way, around the origin. `ends` are the terminals that need a wire."""

    symbols: list[Symbol]
    ends: list[Terminal]
    rects: list[Rect]
    is_upright: bool
    cost: int
    gate_to: Point = Point(0, 0)


class _Slot(NamedTuple):
    """An open `column` of the block at `place`, or a new column: in a new block before that one, or else in a new
    couple that takes the place of its `couple`.
    """

    x: float
    place: int
    column: Column | None = None
    couple: int | None = None

    @property
    def is_new(self) -> bool:
        return self.column is None


class _Choice(NamedTuple):
    cost: float
    shape: _Shape
    slot: _Slot
    y: int


def _steps_from_inputs(diagram: Diagram, strings: Sequence[String], on_stages: set[str]) -> dict[str, float]:
    """Through strings alone, from the stages if there are any."""
    steps: dict[str, dict[str, float]] = defaultdict(dict)
    for string in strings:
        for net in end_nets(string):
            steps[net] |= {other: 1.0 for other in end_nets(string) if not diagram.is_rail(other)}
    inputs = [port.name for port in diagram.ports if port.side == "left" and port.role == "signal"]
    return distances(steps, on_stages or inputs)


def _flanks(block: Block, place: int) -> Iterator[_Slot]:
    """Between one couple and the next, on either side."""
    for index, (inner, outer) in enumerate(itertools.pairwise(block.couples), start=1):
        for near, far in zip(inner, outer, strict=True):
            if not far.runs:
                yield _Slot(far.x, place, far)
            elif near.runs:
                yield _Slot((near.x + far.x) / 2, place, couple=index)


class Placer:
    def __init__(self, diagram: Diagram, usual: Usual, blocks: list[Block], labelled: Collection[Pin]) -> None:
        self.diagram = diagram
        self.usual = usual
        self.blocks = blocks
        self.labelled = labelled
        self.has_rails = any(column.railed for block in blocks for column in block.columns)
        self.on_stages: set[str] = set()
        self.steps: dict[str, float] = {}
        self.terminals: dict[str, list[Terminal]] = {}

    def place_all(self, strings: Sequence[String]) -> None:
        self._survey()
        self.on_stages = set(self.terminals)
        self.steps = _steps_from_inputs(self.diagram, strings, self.on_stages)
        waiting = list(strings)
        while waiting:
            string = max(waiting, key=self._urgency)
            waiting.remove(string)
            self._put(self._best(string))
            self._survey()

    def _survey(self) -> None:
        pack(self.diagram, self.blocks, self.labelled)
        self.terminals = {}
        for block in self.blocks:
            for terminal in itertools.chain(*(column.terminals for column in block.columns)):
                if terminal.pin not in self.labelled:
                    self.terminals.setdefault(terminal.net, []).append(terminal)

    def _urgency(self, string: String) -> tuple[float, ...]:
        """Those that hold on to the stages go first, and give the others something to hold on to."""
        ends = end_nets(string)
        is_a_shunt = any(map(self.diagram.is_rail, ends))
        nearness = -min(self.steps.get(net, math.inf) for net in ends)
        return not is_a_shunt, len(ends & self.on_stages), nearness, len(ends & self.terminals.keys())

    def _shapes(self, string: String) -> list[_Shape]:
        roles = self.diagram.roles[string[0].upper], self.diagram.roles[string[-1].lower]
        if any(branch.part.is_box for branch in string) or not {"supply", "ground"} & set(roles):
            sides = (UP, DOWN) if any(branch.gate for branch in string) else (UP,)
            return [self._level(each, side) for each in (string, backwards(string)) for side in sides]
        is_upside_down = roles[0] == "ground" or roles[1] == "supply"
        shapes = [self._upright(backwards(string) if is_upside_down else string)]
        if "ground" in roles and not self.has_rails:
            # The upper half of a differential circuit has its ground above it.
            shapes.append(self._upright(string if is_upside_down else backwards(string))._replace(cost=2 * GRID))
        return shapes

    def _upright(self, string: String) -> _Shape:
        symbols = [standing_symbol(branch, LEFT, self.usual).moved(0, 100 * k) for k, branch in enumerate(string)]
        return self._shape(string, symbols, is_upright=True, cost=0)

    def _level(self, string: String, gate_to: Point) -> _Shape:
        symbols: list[Symbol] = []
        cost = 0
        for branch in string:
            if branch.part.is_box:
                is_backwards = next(port.side for port in branch.part.ports if port.name == branch.upper_pin) == "right"
                turn = Turn(mirrored=is_backwards)
                cost += GRID if is_backwards else 0
            else:
                turn = Turn.sending(LEFT if branch.upper_pin == branch.part.end_pins[0] else RIGHT, gate_to)
            symbol = symbol_of(branch.part, turn, self.usual)
            if symbols:
                room = Rect.around(self._rects([symbols[-1]])).right - Rect.around(self._rects([symbol])).left
                symbol = symbol.moved(on_grid(room + 8), 0)
            symbols.append(symbol)
        middle = on_grid(symbols[-1].at.x / 2)
        shape = self._shape(string, [symbol.moved(-middle, 0) for symbol in symbols], is_upright=False, cost=cost)
        return shape._replace(gate_to=gate_to) if any(branch.gate for branch in string) else shape

    def _rects(self, symbols: Sequence[Symbol]) -> list[Rect]:
        column = Column()
        for symbol in symbols:
            column.add(symbol)
        return self._room_of(column)

    def _room_of(self, column: Column) -> list[Rect]:
        """With room for a label on any pin, since it is not yet known which need one."""
        upright = {each.pin for each in column.own_terminals if each.outwards in (UP, DOWN)}
        return column.rects(self.diagram, {*self.labelled, *upright})

    def _shape(self, string: String, symbols: list[Symbol], is_upright: bool, cost: int) -> _Shape:
        first = next(each for each in terminals_of(symbols[0]) if each.pin.name == string[0].upper_pin)
        last = next(each for each in terminals_of(symbols[-1]) if each.pin.name == string[-1].lower_pin)
        ends = [end for end in (first, last) if end.net in self.terminals]
        if not is_upright:
            cost += self._against_the_flow(first.net, last.net)
        return _Shape(symbols, ends, self._rects(symbols), is_upright, cost)

    def _against_the_flow(self, left: str, right: str) -> int:
        if not self.on_stages and self.steps.keys() >= {left, right} and self.steps[left] != self.steps[right]:
            return 4 * _AGAINST_THE_FLOW if self.steps[left] > self.steps[right] else 0
        sides = {port.name: port.side for port in self.diagram.ports}
        if sides.get(left) == "right" or sides.get(right) == "left":
            return _AGAINST_THE_FLOW
        is_driven = any(terminal.outwards != LEFT for terminal in self.terminals.get(right, ()))
        return 2 * _AGAINST_THE_FLOW if is_driven and left not in self.terminals else 0

    def _slots(self, shape: _Shape) -> Iterator[_Slot]:
        edges = [(block.columns[0].x, block.columns[-1].x) for block in self.blocks]
        for place in range(len(edges) + 1):
            before = edges[place - 1][1] if place else edges[0][0] - _DETOUR
            after = edges[place][0] if place < len(edges) else edges[-1][1] + _DETOUR
            yield _Slot((before + after) / 2, place)
        for place, block in enumerate(self.blocks):
            if self._may_hold(block, shape):
                yield _Slot(block.middle.x, place, block.middle)
                yield from _flanks(block, place)

    def _may_hold(self, block: Block, shape: _Shape) -> bool:
        """A couple holds what joins its sides, and a box's column what feeds back around the box."""
        if not block.open or (shape.is_upright and self.has_rails):
            return False
        if block.couples or block.has_boxes:
            own = {
                each.net for column in block.columns for each in column.own_terminals if each.pin not in self.labelled
            }
            return len(shape.ends) == 2 and all(end.net in own for end in shape.ends)
        return True

    def _best(self, string: String) -> _Choice:
        shapes = self._shapes(string)
        if not shapes[0].ends:
            shape = min(shapes, key=lambda shape: shape.cost)
            return _Choice(0.0, shape, _Slot(0.0, len(self.blocks)), 0)
        best = None
        for choice in sorted(itertools.chain(*map(self._choices, shapes)), key=lambda choice: choice.cost):
            if best and best.cost <= choice.cost:
                break
            if self._is_free(choice):
                choice = choice._replace(cost=choice.cost + self._detours(choice))
                best = choice if best is None or choice.cost < best.cost else best
        assert best  # A new column is always free.
        return best

    def _choices(self, shape: _Shape) -> Iterator[_Choice]:
        known = [terminal for end in shape.ends for terminal in self.terminals[end.net]]
        xs = [terminal.at.x for terminal in known]
        slots = sorted(self._slots(shape), key=lambda slot: max(min(xs) - slot.x, slot.x - max(xs), 0))
        levels = {_tap(terminal).y - end.at.y for end in shape.ends for terminal in self.terminals[end.net]}
        heights = sorted({level + offset for level in levels for offset in _OFFSETS})
        for slot in [slot for k, slot in enumerate(slots) if k < 4 or min(xs) <= slot.x <= max(xs)]:
            price = shape.cost + (_NEW_COLUMN if slot.is_new else 0) - slot.place / 100
            for y in heights if not slot.is_new else sorted(levels):
                ways = [self._nearest(end, slot, y) for end in shape.ends]
                cost = price + sum(length for length, _ in ways) - y / 1e4
                if y not in levels:
                    cost += GRID  # A bend.
                if any((tap.y - y) * shape.gate_to.y > 0 for _, tap in ways):
                    cost += GRID  # The gate would be in the way.
                yield _Choice(cost, shape, slot, y)

    def _nearest(self, end: Terminal, slot: _Slot, y: int) -> tuple[float, Point]:
        """The length of the wire from that end to its net, and where it arrives."""
        x = slot.x + end.at.x
        # What lies on either side will move away to make room.
        is_widened = slot.is_new or bool(self.blocks[slot.place].couples)
        if is_widened:
            x = slot.x
        ways = []
        for terminal in self.terminals[end.net]:
            tap = _tap(terminal)
            length = abs(tap.x - x) + abs(tap.y - y - end.at.y)
            is_behind = (tap.x - x) * end.outwards.x < (0 if is_widened else -60)
            is_under = (tap.y - y - end.at.y) * end.outwards.y < 0
            faces_away = (x - tap.x) * terminal.outwards.x < (0 if is_widened else -60)
            ways.append((length + _DETOUR if is_behind or is_under or faces_away else length, tap))
        return min(ways)

    def _is_free(self, choice: _Choice) -> bool:
        column = choice.slot.column
        if column is None:
            return True
        own = Rect.around(choice.shape.rects).moved(0, choice.y).grown(6)
        return not any(own.is_level_with(rect) for rect in self._room_of(column))

    def _detours(self, choice: _Choice) -> int:
        """For each end whose straight way is barred by a symbol."""
        bodies = [
            symbol.extent.moved(column.x, 0)
            for block in self.blocks
            for column in block.columns
            for symbol in column.symbols
        ]
        cost = self._barring(choice)
        for end in choice.shape.ends:
            _, tap = self._nearest(end, choice.slot, choice.y)
            y = choice.y + end.at.y
            way = Rect(min(tap.x, choice.slot.x) + GRID, y - 1, max(tap.x, choice.slot.x) - GRID, y + 1)
            if way.left < way.right and any(way.overlaps(body) for body in bodies):
                cost += _DETOUR
        return cost

    def _barring(self, choice: _Choice) -> int:
        """For standing in the way of a wire between its neighbours."""
        span = Rect.around(choice.shape.rects).moved(0, choice.y).grown(8)
        meant = {(end.net, choice.y + end.at.y) for end in choice.shape.ends if choice.shape.is_upright}
        for net, terminals in self.terminals.items():
            level = [each for each in terminals if span.top < each.at.y < span.bottom and (net, each.at.y) not in meant]
            is_left = any(each.at.x < choice.slot.x and each.outwards == RIGHT for each in level)
            is_right = any(each.at.x > choice.slot.x and each.outwards == LEFT for each in level)
            if is_left and is_right:
                return _DETOUR
        return 0

    def _column_for(self, slot: _Slot) -> Column:
        if slot.column:
            return slot.column
        if slot.couple is None:
            self.blocks.insert(slot.place, Block(spacing=GRID))
            return self.blocks[slot.place].middle
        block = self.blocks[slot.place]
        left, right = Column(), Column()
        block.couples.insert(slot.couple, (left, right))
        return left if slot.x < block.middle.x else right

    def _put(self, choice: _Choice) -> None:
        column = self._column_for(choice.slot)
        symbols = [symbol.moved(0, choice.y) for symbol in choice.shape.symbols]
        for symbol in symbols:
            column.add(symbol)
        if choice.shape.is_upright and self.has_rails:
            column.run_to_rails(self.diagram, symbols[0], symbols[-1])


def _tap(terminal: Terminal) -> Point:
    """A wire leaves an upright pin in the lane between two rows."""
    return terminal.at.moved(0, GRID * terminal.outwards.y)
