"""Room for a net's name and voltage, in what the symbols and wires have left."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import GRID, LEFT, LINE_HEIGHT, RIGHT, Point, Rect, Text, text_width
from afekit.drawing.layout.columns import label_at
from afekit.drawing.layout.router import Router, Tree
from afekit.drawing.picture import Label, Wire

_CELL = 80
_APART = 12
_VOLTAGE = "-8.888 V"


class Room:
    """The rectangles that are taken."""

    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], list[Rect]] = defaultdict(list)

    @staticmethod
    def _cells_under(rect: Rect) -> list[tuple[int, int]]:
        xs = range(int(rect.left // _CELL), int(rect.right // _CELL) + 1)
        return [(x, y) for x in xs for y in range(int(rect.top // _CELL), int(rect.bottom // _CELL) + 1)]

    def take(self, rects: Iterable[Rect]) -> None:
        for rect in rects:
            for cell in self._cells_under(rect):
                self._cells[cell].append(rect)

    def take_wires(self, wires: Iterable[Wire]) -> None:
        self.take(Rect.between(wire.start, wire.end).grown(1) for wire in wires)

    def is_free(self, rect: Rect) -> bool:
        return not any(rect.overlaps(other) for cell in self._cells_under(rect) for other in self._cells.get(cell, ()))

    def has_room_for(self, text: Text) -> bool:
        left, top, right, bottom = text.rect
        # Its far end must not seem to belong to another wire.
        before, after = {"start": (3, _APART), "middle": (3, 3), "end": (_APART, 3)}[text.anchor]
        return self.is_free(Rect(left - before, top, right + after, bottom))


def _along(tree: Tree, text: Text) -> Iterator[tuple[Point, Text]]:
    """Places over and beside the wires, the middle of a level one first."""
    wires = sorted(tree.wires(), key=lambda wire: (wire.start.y != wire.end.y, -wire.start.distance(wire.end)))
    width = text.rect.right - text.rect.left
    for _, start, end in wires:
        on_it = [point for point in tree.ways if start.x <= point.x <= end.x and start.y <= point.y <= end.y]
        middle = Point((start.x + end.x) // 2, (start.y + end.y) // 2)
        for point in sorted(on_it, key=middle.distance):
            x = middle.x if point.distance(middle) <= GRID / 2 else point.x
            if start.y != end.y:
                yield point, text._replace(x=x + 6, y=point.y, anchor="start")
                yield point, text._replace(x=x - 6, y=point.y, anchor="end")
            elif start.x - GRID <= x - width / 2 and x + width / 2 <= end.x + GRID:
                yield point, text._replace(x=x, y=point.y - 9, anchor="middle")
                yield point, text._replace(x=x, y=point.y + 9, anchor="middle")


class Letterer:
    def __init__(self, diagram: Diagram, router: Router, room: Room) -> None:
        self.diagram = diagram
        self.router = router
        self.room = room

    def label(self, tree: Tree, outwards: Point) -> Label | None:
        """A port gets a stub, towards `outwards` if it can."""
        is_port = any(port.name == tree.net for port in self.diagram.ports)
        sides = {lead.outwards for lead in tree.leads.values()}
        if sides in ({LEFT}, {RIGHT}):
            (outwards,) = sides
        if (is_port or sides == {outwards}) and (label := self._on_a_stub(tree, outwards)):
            return label
        for at, text in _along(tree, Text(tree.net, 0, 0, "start", "port" if is_port else "net")):
            if self.room.has_room_for(text) and len(self.router.trees_at[at]) == 1:
                self.room.take([text.rect])
                return Label(tree.net, at, text)
        return self._on_a_stub(tree, LEFT) or self._on_a_stub(tree, RIGHT)

    def _on_a_stub(self, tree: Tree, outwards: Point) -> Label | None:
        middle = sum(point.y for point in tree.ways) / len(tree.ways)

        def preference(point: Point) -> tuple[float, ...]:
            return -point.x * outwards.x // (2 * GRID), point in tree.leads, abs(point.y - middle)

        for start in sorted(tree.ways, key=preference):
            lead = tree.leads.get(start)
            is_open = outwards not in tree.ways[start] and len(self.router.trees_at[start]) == 1
            steps = 0 if lead and lead.outwards == outwards and len(tree.ways[start]) < 3 else 1
            for length in (GRID * (steps + 1), GRID * steps) if is_open else ():
                end = start.moved(length * outwards.x, 0)
                label = label_at(self.diagram, tree.net, end, outwards)
                stub = Rect.between(start.moved(3 * outwards.x, -4), end.moved(10 * outwards.x, 4))
                if self.room.is_free(stub) and self.room.has_room_for(label.text.moved(outwards.x, 0)):
                    self.router.lay(tree, start, end)
                    self.room.take([stub, *label.rects])
                    return label
        return None

    def _near(self, name: Text, blank: Text) -> Text | None:
        """Over or under a label, unless another is as close; or else beyond it."""
        level = blank._replace(x=name.x, y=name.y, anchor=name.anchor)
        for down in (1, -1):
            text = level.moved(0, down * LINE_HEIGHT)
            if self.room.has_room_for(text) and self.room.is_free(text.rect.moved(0, down * _APART)):
                return text
        reach = text_width(name.text) + _APART
        beyond = level.moved(-reach if name.anchor == "end" else reach, 0)
        return beyond if name.anchor != "middle" and self.room.has_room_for(beyond) else None

    def voltage(self, trees: Sequence[Tree], labels: Sequence[Label]) -> Text | None:
        blank = Text(_VOLTAGE, 0, 0, "start", "reading")
        places = (text for tree in trees for _, text in _along(tree, blank))
        text = next(filter(self.room.has_room_for, places), None)
        for label in labels:
            text = text or self._near(label.text, blank)
        if text:
            self.room.take([text.rect])
        return text
