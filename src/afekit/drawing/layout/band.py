"""One row of stages between its own rails, wired and labelled."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from afekit.drawing.diagram import Diagram
from afekit.drawing.geometry import DOWN, GRID, LEFT, RIGHT, UP, Point, Rect, Text, on_grid
from afekit.drawing.layout.columns import ENDLESS, Block, Pin, label_at, pack
from afekit.drawing.layout.islands import find_islands
from afekit.drawing.layout.lettering import Letterer, Room
from afekit.drawing.layout.router import Router, Tree, link_length, spanning_links
from afekit.drawing.picture import Label, Picture, Probe
from afekit.drawing.symbols import Usual, named_pins, outline_of

_TRIES = 4


def likely_labelled(diagram: Diagram, apart: Collection[Pin]) -> set[Pin]:
    gates = [part for part in diagram.parts if part.gate and not diagram.is_signal(part.gate)]
    return {*apart, *(Pin(part.name, "g") for part in gates)}


def draw_band(diagram: Diagram, usual: Usual, blocks: Sequence[Block], apart: Collection[Pin]) -> Picture:
    """It is laid out again if a pin that no wire can reach needs a label, or a wire has no room for its name."""
    columns = [column for block in blocks for column in block.columns]
    railed = {pin for column in columns for pin in column.railed}
    pack(diagram, blocks, likely_labelled(diagram, apart) - railed)
    islands = find_islands(diagram, columns, apart)
    named: set[Pin] = set()
    for attempt in itertools.count(1):
        wiring = _Wiring(diagram, usual, blocks, islands, named)
        if not wiring.unreached and not wiring.unnamed:
            break
        named.update(wiring.unnamed)
        alone = wiring.unreached if attempt < _TRIES else list(itertools.chain(*islands))
        islands = [[pin for pin in island if pin not in alone] for island in islands] + [[pin] for pin in alone]
        islands = [island for island in islands if island]
    return wiring.picture


class _Wiring:
    """Pins that are alone, and those that are `named`, get their labels before any wire is laid."""

    def __init__(
        self,
        diagram: Diagram,
        usual: Usual,
        blocks: Sequence[Block],
        islands: Sequence[Sequence[Pin]],
        named: Collection[Pin],
    ) -> None:
        self.diagram = diagram
        self.blocks = blocks
        self.columns = [column for block in blocks for column in block.columns]
        self.picture = Picture(diagram)
        self.unreached: list[Pin] = []
        self.unnamed: list[Pin] = []
        self.shown = Counter(port.name for port in diagram.ports)
        for part in diagram.parts:
            self.shown.update(part.pins[pin] for pin in (*outline_of(part).pins, *named_pins(part, usual)))
        self.shown.update(diagram.hints.labels if diagram.hints else ())
        self.nets = {Pin(part.name, pin): net for part in diagram.parts for pin, net in part.pins.items()}
        self.wired = [island for island in islands if len(island) > 1]
        lone = [island[0] for island in islands if len(island) == 1]
        self.named = dict.fromkeys([*lone, *sorted(named)])
        taken = pack(diagram, blocks, {*self.named, *self._gates_with_room_for_a_label()})
        self.terminals = {terminal.pin: terminal for column in self.columns for terminal in column.terminals}
        self.picture.symbols = [symbol.moved(column.x, 0) for column in self.columns for symbol in column.symbols]
        ends = [self.terminals[pin] for pin in self.named]
        self.picture.labels = [label_at(diagram, end.net, end.at, end.outwards) for end in ends]
        self.bounds = Rect.around(rect for rect in taken if rect.bottom - rect.top < ENDLESS / 2)
        self.router = Router(self._obstacles(), self.bounds.grown(2 * GRID))
        self.trees = {pin: self._tree([pin]) for pin in lone}
        self._wire()

    def _needs_a_label(self, island: Sequence[Pin]) -> bool:
        return len(island) < self.shown[self.nets[island[0]]]

    def _gates_with_room_for_a_label(self) -> Iterator[Pin]:
        gates = {Pin(part.name, "g") for part in self.diagram.parts if part.gate}
        for island in filter(self._needs_a_label, self.wired):
            if gates.issuperset(island) or not self.diagram.is_signal(self.nets[island[0]]):
                yield from [pin for pin in island if pin in gates][:1]

    def _obstacles(self) -> list[Rect]:
        symbols = self.picture.symbols
        rects = [symbol.body for symbol in symbols] + [text.rect for symbol in symbols for text in symbol.texts]
        return rects + [rect for label in self.picture.labels for rect in label.rects]

    def _tree(self, pins: Sequence[Pin]) -> Tree:
        tree = Tree(self.nets[pins[0]])
        for pin in pins:
            self.router.claim(tree, self.terminals[pin])
        return tree

    def _wire(self) -> None:
        for island in self.wired:
            self.trees |= dict.fromkeys(island, self._tree(island))
        rail_trees = [*self._rail(UP), *self._rail(DOWN)]
        self._route()
        trees = list(dict.fromkeys(self.trees.values()))
        room = Room()
        room.take(self._obstacles())
        room.take_wires(wire for tree in (*trees, *rail_trees) for wire in tree.wires())
        letterer = Letterer(self.diagram, self.router, room)
        for island in filter(self._needs_a_label, self.wired):
            if self.named.keys() & island:
                continue
            if label := letterer.label(self.trees[island[0]], self._outwards(island)):
                self.picture.labels.append(label)
            else:
                self.unnamed.append(island[0])
        self._probe(letterer, trees)
        for tree in (*trees, *rail_trees):
            self.picture.wires += tree.wires()
            self.picture.dots += tree.dots()

    def _rail(self, outwards: Point) -> Iterator[Tree]:
        """Neighbours on one rail share a line."""
        railed = [self.terminals[pin] for column in self.columns for pin in column.railed]
        ends = sorted((end for end in railed if end.outwards == outwards), key=lambda end: end.at)
        y = on_grid(self.bounds.bottom + 8) if outwards == DOWN else -on_grid(8 - self.bounds.top)
        free_from: float = -ENDLESS
        for net, run in itertools.groupby(ends, lambda end: end.net):
            members = list(run)
            tree = self._tree([end.pin for end in members])
            for end in members:
                self.router.lay(tree, end.at, Point(end.at.x, y))
            start = Point(members[0].at.x, y)
            self.router.lay(tree, start, Point(members[-1].at.x, y))
            if len(members) == 1:
                label = label_at(self.diagram, net, start, outwards)
            else:
                label = Label(net, start, Text(net, start.x, y + 10 * outwards.y, "start", "rail"))
            while Rect.around(label.rects).left < free_from and any(self._clashes(label)):
                label = label._replace(text=label.text.moved(0, 14 * outwards.y))
            free_from = max(free_from, label.text.rect.right)
            self.picture.labels.append(label)
            yield tree
        if ends:
            limit = {"bottom" if outwards == DOWN else "top": y - GRID * outwards.y}
            self.router.bounds = self.router.bounds._replace(**limit)

    def _clashes(self, label: Label) -> Iterator[bool]:
        return (label.text.rect.overlaps(rect) for other in self.picture.labels for rect in other.rects)

    def _route(self) -> None:
        """Short links first, since long ones have more ways to choose from."""
        links = [link for island in self.wired for link in spanning_links([self.terminals[pin] for pin in island])]
        pieces: dict[Pin, set[Point]] = {pin: {self.terminals[pin].at} for island in self.wired for pin in island}
        for one, other in sorted(links, key=link_length):
            tree = self.trees[one.pin]
            while pieces[one.pin] is not pieces[other.pin]:
                path = self.router.connect(tree, pieces[one.pin], pieces[other.pin])
                if path is None:
                    self.unreached.append(min(one.pin, other.pin, key=lambda pin: len(pieces[pin])))
                    break
                met = [lead.pin for lead in tree.leads.values() if pieces[lead.pin] & {path[0], path[-1]}]
                whole = set(path).union(*(pieces[pin] for pin in met))
                pieces |= dict.fromkeys(met, whole)

    def _outwards(self, island: Sequence[Pin]) -> Point:
        """Inputs come from the left, and outputs leave to the right unless they are the left one of two."""
        net = self.nets[island[0]]
        if any(port.name == net and port.side == "left" for port in self.diagram.ports):
            return LEFT
        lefts = {each.pin for block in self.blocks for left, _ in block.couples for each in left.own_terminals}
        upright = [pin for pin in island if self.terminals[pin].outwards in (UP, DOWN)]
        return LEFT if lefts.intersection(upright) else RIGHT

    def _probe(self, letterer: Letterer, trees: Sequence[Tree]) -> None:
        by_net = defaultdict(list)
        for tree in trees:
            if not self.diagram.is_rail(tree.net):
                by_net[tree.net].append(tree)
        for net, own in by_net.items():
            if text := letterer.voltage(own, [label for label in self.picture.labels if label.net == net]):
                self.picture.probes.append(Probe(net, text))
