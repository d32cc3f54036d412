"""Wires on a grid, found by A*. They keep clear of symbols and text, and cross only at right angles."""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from afekit.drawing.geometry import DOWN, GRID, LEFT, RIGHT, UP, Point, Rect
from afekit.drawing.layout.columns import ROW_PITCH, Terminal
from afekit.drawing.picture import Wire

_CLEAR = 4
_BEND = 50
_CROSSING = 45
_OFF_LANE = 1
_NEARBY = 300
_MOST_STEPS = 12_000
_DIRECTIONS = (RIGHT, LEFT, DOWN, UP)
_ACROSS = {LEFT: {UP, DOWN}, RIGHT: {UP, DOWN}, UP: {LEFT, RIGHT}, DOWN: {LEFT, RIGHT}}

_Step = tuple[tuple[int, int], Point]
"""A grid point, and the direction in which a wire arrives there."""


def _back(direction: Point) -> Point:
    return Point(-direction.x, -direction.y)


class Tree:
    """The wires of one island: the directions in which they leave each grid point. `leads` go to the pins."""

    def __init__(self, net: str) -> None:
        self.net = net
        self.ways: dict[Point, set[Point]] = defaultdict(set)
        self.leads: dict[Point, Terminal] = {}

    def dots(self) -> list[Point]:
        return [point for point, ways in self.ways.items() if len(ways) > 2]

    def may_be_crossed(self, point: Point, direction: Point) -> bool:
        """Only where it runs straight, and not on a pin."""
        lead = self.leads.get(point)
        return self.ways[point] == _ACROSS[direction] and not (lead and lead.tip == point)

    def _goes_on(self, point: Point, direction: Point) -> bool:
        lead = self.leads.get(point)
        return direction in self.ways[point] and not (lead and direction == _back(lead.outwards))

    def wires(self) -> Iterator[Wire]:
        """Each as long as it can be."""
        for point, ways in list(self.ways.items()):
            for direction in (RIGHT, DOWN):
                if ways & {direction, _back(direction)} and not self._goes_on(point, _back(direction)):
                    end = point
                    while self._goes_on(end, direction):
                        end = end.moved(GRID * direction.x, GRID * direction.y)
                    ends = self._with_lead(point, direction), self._with_lead(end, _back(direction))
                    if ends[0] != ends[1]:
                        yield Wire(self.net, *ends)

    def _with_lead(self, end: Point, inwards: Point) -> Point:
        lead = self.leads.get(end)
        return lead.tip if lead and lead.outwards == inwards else end


class Router:
    def __init__(self, obstacles: Iterable[Rect], bounds: Rect) -> None:
        self.bounds = bounds
        self.blocked: set[tuple[int, int]] = set()
        for rect in obstacles:
            left, top, right, bottom = rect.grown(_CLEAR)
            xs = range(math.ceil(left / GRID) * GRID, math.floor(right) + 1, GRID)
            ys = range(math.ceil(top / GRID) * GRID, math.floor(bottom) + 1, GRID)
            self.blocked.update((x, y) for x in xs for y in ys)
        self.trees_at: dict[tuple[int, int], list[Tree]] = {}

    def claim(self, tree: Tree, terminal: Terminal) -> None:
        """Before any wire is laid, so that none is laid over a pin."""
        tree.leads[terminal.at] = terminal
        self._mark(tree, terminal.at, _back(terminal.outwards))

    def _mark(self, tree: Tree, point: Point, direction: Point) -> None:
        if point not in tree.ways:
            self.trees_at.setdefault(point, []).append(tree)
        tree.ways[point].add(direction)

    def lay(self, tree: Tree, start: Point, end: Point) -> None:
        """A straight wire."""
        count = start.distance(end) // GRID
        for k in range(count):
            direction = Point((end.x - start.x) // (count * GRID), (end.y - start.y) // (count * GRID))
            here = start.moved(GRID * k * direction.x, GRID * k * direction.y)
            self._mark(tree, here, direction)
            self._mark(tree, here.moved(GRID * direction.x, GRID * direction.y), _back(direction))

    def connect(self, tree: Tree, joined: set[Point], target: set[Point]) -> list[Point] | None:
        """Lay the cheapest wire from one piece of a tree towards another, as far as the first piece that it meets.

        Returns its points from the far end back, or None if there is no way.
        """
        path = self._search(tree, joined, target)
        if path is None:
            return None
        for start, end in itertools.pairwise(path):
            self.lay(tree, start, end)
        return path

    def _search(self, tree: Tree, joined: set[Point], target: set[Point]) -> list[Point] | None:
        left, top, right, bottom = self.bounds
        goal = Rect.around(Rect.between(point, point) for point in target)

        def remaining(x: int, y: int) -> float:
            return max(goal.left - x, x - goal.right, 0) + max(goal.top - y, y - goal.bottom, 0)

        waiting: list[tuple[float, float, _Step, _Step | None]] = []
        for point in sorted(joined):
            if len(self.trees_at[point]) == 1:
                for direction in _DIRECTIONS:
                    cost = self._joining_cost(tree, point, direction)
                    waiting.append((cost + remaining(*point), -cost, (point, direction), None))
        heapq.heapify(waiting)
        came_from: dict[_Step, _Step | None] = {}
        while waiting and len(came_from) < _MOST_STEPS:
            _, saved, step, previous = heapq.heappop(waiting)
            if step in came_from:
                continue
            came_from[step] = previous
            (x, y), heading = step
            if previous is not None and (x, y) in tree.ways:
                return _path_to(step, came_from)
            must_go_straight = previous is None or (x, y) in self.trees_at
            for direction in (heading,) if must_go_straight else (heading, *_ACROSS[heading]):
                ahead = x + GRID * direction.x, y + GRID * direction.y
                cost = GRID - saved
                if ahead in joined:
                    continue
                if ahead in tree.ways and len(self.trees_at[ahead]) == 1:
                    cost += self._joining_cost(tree, Point(*ahead), _back(direction))
                elif others := self.trees_at.get(ahead):
                    if len(others) > 1 or not others[0].may_be_crossed(Point(*ahead), direction):
                        continue
                    cost += _CROSSING
                elif ahead in self.blocked or not (left <= ahead[0] <= right and top <= ahead[1] <= bottom):
                    continue
                if direction is not heading:
                    cost += _BEND
                if direction.x and y % ROW_PITCH != ROW_PITCH // 2:
                    cost += _OFF_LANE
                heapq.heappush(waiting, (cost + remaining(*ahead), -cost, (ahead, direction), step))
        return None

    @staticmethod
    def _joining_cost(tree: Tree, point: Point, direction: Point) -> float:
        """Going straight on is best, and a corner at a pin is a bend like any other."""
        ways = tree.ways[point]
        if _back(direction) in ways:
            return 0
        return _BEND if len(ways) == 1 else _BEND / 2


def _path_to(step: _Step | None, came_from: dict[_Step, _Step | None]) -> list[Point]:
    path = []
    while step is not None:
        path.append(Point(*step[0]))
        step = came_from[step]
    return path


def spanning_links(terminals: Sequence[Terminal]) -> list[tuple[Terminal, Terminal]]:
    """The shortest links that join them all. Those straight up and down come first."""
    pieces = {terminal: {terminal} for terminal in terminals}
    links = []
    for one, other in sorted(itertools.combinations(terminals, 2), key=link_length):
        if pieces[one] is not pieces[other]:
            links.append((one, other))
            whole = pieces[one] | pieces[other]
            pieces |= dict.fromkeys(whole, whole)
    return links


def link_length(link: tuple[Terminal, Terminal]) -> tuple[int, int]:
    """For sorting. A column's own wires come first, then a diode's, then those straight across."""
    one, other = sorted(link, key=lambda terminal: terminal.at)
    length = one.at.distance(other.at)
    is_down = one.at.x == other.at.x and (one.outwards, other.outwards) == (DOWN, UP)
    is_across = one.at.y == other.at.y and (one.outwards, other.outwards) == (RIGHT, LEFT)
    if one.pin.part == other.pin.part:
        return 1, length
    if is_down or (is_across and length <= 3 * GRID):
        return 0, length
    return 2 if is_across and length < _NEARBY else 3, length
