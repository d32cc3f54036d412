"""Stages as blocks of columns: each part gets its height, and each gate the side that it faces."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from statistics import median
from typing import NamedTuple

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import DOWN, GRID, LEFT, RIGHT, UP, Point, Rect, Turn, on_grid
from afekit.drawing.layout.branches import Branch
from afekit.drawing.layout.columns import ENDLESS, ROW_PITCH, Block, Column
from afekit.drawing.layout.groups import Chain, Group
from afekit.drawing.layout.order import Stage
from afekit.drawing.picture import Symbol
from afekit.drawing.symbols import Usual, minor_pins, symbol_of

_MOST_STACKED = 4
_BETWEEN_BOXES = 40


def standing_symbol(branch: Branch, gate_to: Point, usual: Usual) -> Symbol:
    is_upright = branch.upper_pin == branch.part.end_pins[0]
    return symbol_of(branch.part, Turn.sending(UP if is_upright else DOWN, gate_to), usual)


def _left_to_right(group: Group) -> list[list[Chain]]:
    lefts = [[left] for left, _ in reversed(group.couples)]
    return [*lefts, group.middle, *([right] for _, right in group.couples)]


class _Seat(NamedTuple):
    branch: Branch
    column: int
    row: int


class Builder:
    def __init__(self, diagram: Diagram, usual: Usual, stages: Sequence[Stage], rows: Mapping[Branch, int]) -> None:
        self.diagram = diagram
        self.usual = usual
        self.stages = stages
        self.rows = rows
        self.middle_height = ROW_PITCH * max(rows.values(), default=0) // 2
        columns = [chains for stage in stages for chains in _left_to_right(stage.group) if chains or stage.group.box]
        self.seats = {
            branch: _Seat(branch, k, rows[branch])
            for k, chains in enumerate(columns)
            for branch in itertools.chain(*chains)
        }
        self.heights: dict[str, int] = {}

    def blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for _, alike in itertools.groupby(self.stages, _stack_key):
            stages = list(alike)
            boxes = [stage.group.box for stage in stages if stage.group.box]
            for start in range(0, len(boxes), _MOST_STACKED):
                blocks.append(self._stack(boxes[start : start + _MOST_STACKED]))
            if not boxes:
                blocks.append(self._block(stages[0]))
            for column in blocks[-1].columns:
                self.heights |= {each.net: each.at.y for each in column.own_terminals if each.outwards != LEFT}
        return blocks

    def _block(self, stage: Stage) -> Block:
        group = stage.group
        block = Block(open=bool(group.couples))
        for chain in group.middle:
            faces = [self._facing(branch) for branch in chain]
            self._fill(block.middle, chain, faces, text_to=RIGHT)
        for index, (left, right) in enumerate(group.couples):
            inwards = self._inward_rows(group, index)
            columns = Column(), Column()
            self._fill(columns[0], left, [RIGHT if self.rows[each] in inwards else LEFT for each in left], LEFT)
            self._fill(columns[1], right, [LEFT if self.rows[each] in inwards else RIGHT for each in right], RIGHT)
            block.couples.append(columns)
            if index == 0:
                _keep_clear_of_drains(columns, left, right)
                block.middle.runs += [Rect(0, ROW_PITCH * row, 0, ROW_PITCH * row).grown(2) for row in inwards]
        return block

    def _fill(self, column: Column, chain: Chain, faces: Iterable[Point], text_to: Point) -> None:
        symbols = []
        for branch, gate_to in zip(chain, faces, strict=True):
            left_to = gate_to if branch.gate else Point(-text_to.x, 0)
            symbols.append(standing_symbol(branch, left_to, self.usual).moved(0, ROW_PITCH * self.rows[branch]))
            column.add(symbols[-1])
        column.run_to_rails(self.diagram, symbols[0], symbols[-1])

    def _inward_rows(self, group: Group, index: int) -> set[int]:
        """Those in which a couple's gates face each other: they are joined, crossed, or driven from within."""
        left, right = group.couples[index]
        within = [branch for couple in group.couples[:index] for branch in itertools.chain(*couple)]
        inner_nets = {net for branch in within for net in (branch.upper, branch.lower)}
        nets = {net for branch in right for net in (branch.upper, branch.lower)}
        gates = {(branch.gate, self.rows[branch]) for branch in right}
        inwards = set()
        for branch in left:
            row = self.rows[branch]
            if within:
                is_a_mirror = (branch.gate, row) in gates and self.diagram.is_signal(branch.gate)
                is_inward = is_a_mirror or branch.gate in inner_nets - {branch.drain}
            else:
                is_inward = (branch.gate, row) in gates or branch.gate in nets
            if is_inward and branch.gate and not self.diagram.is_rail(branch.gate):
                inwards.add(row)
        return inwards

    def _facing(self, branch: Branch) -> Point:
        """A diode faces the nearest transistor that copies it, and that one faces the diode."""
        own = self.seats[branch]
        in_row = [seat for seat in self.seats.values() if seat.row == own.row]
        place = in_row.index(own)
        neighbours = in_row[max(place - 1, 0) : place + 2]
        beside = [
            seat for seat in neighbours if 0 < abs(seat.column - own.column) <= 2 and seat.branch.gate == branch.gate
        ]
        chain_nets = {net for seat in self.seats.values() if seat.column == own.column for net in seat.branch.part.ends}
        if branch.gate in chain_nets and beside:
            return RIGHT if beside[-1].column > own.column else LEFT
        drivers = [seat for seat in beside if seat.branch.gate == seat.branch.drain]
        return RIGHT if drivers and drivers[0].column > own.column else LEFT

    def _stack(self, boxes: Sequence[Part]) -> Block:
        """Each is level with what drives it, as far as the others leave room."""
        block = Block(has_boxes=True, spacing=_BETWEEN_BOXES)
        symbols = [symbol_of(box, Turn(), self.usual) for box in boxes]
        floor = None
        for symbol in sorted(symbols, key=self._wanted_height):
            y = self._wanted_height(symbol)
            if floor is not None:
                y = max(y, on_grid(floor + GRID - symbol.extent.top))
            block.middle.add(symbol.moved(0, y))
            floor = y + symbol.extent.bottom
        return block

    def _wanted_height(self, symbol: Symbol) -> int:
        box = symbol.part
        inputs = [port.name for port in box.ports if port.side == "left" and port.name not in minor_pins(box)]
        levels = [self.heights[box.pins[pin]] - symbol.pins[pin].y for pin in inputs if box.pins[pin] in self.heights]
        return on_grid(median(levels)) if levels else self.middle_height


def _keep_clear_of_drains(columns: Iterable[Column], left: Chain, right: Chain) -> None:
    """A pair's currents go straight on, to wherever they are folded."""
    for column in columns:
        if left[0].upper != right[0].upper:
            column.runs.append(Rect(-2, -ENDLESS, 2, column.symbols[0].at.y))
        if left[-1].lower != right[-1].lower:
            column.runs.append(Rect(-2, column.symbols[-1].at.y, 2, ENDLESS))


def _stack_key(stage: Stage) -> object:
    """Boxes that neither drives the other share a column."""
    return (stage.duty, stage.rank) if stage.group.box else stage.group
