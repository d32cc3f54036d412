"""The row of each standing part. Twins line up, and so do transistors that share a gate."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from graphlib import CycleError, TopologicalSorter

from afekit.drawing.diagram import Diagram
from afekit.drawing.layout.branches import Branch
from afekit.drawing.layout.symmetry import Twins

_Above = dict[Branch, set[Branch]]


def assign_rows(diagram: Diagram, branches: Sequence[Branch], twins: Iterable[Twins]) -> dict[Branch, int]:
    rows = _Rows(diagram, branches)
    for left, right, _ in twins:
        if left in rows.leader and right in rows.leader:
            rows.line_up(left, right, may_grow=True)
    for one, other in _sharing_a_gate(diagram, branches):
        rows.line_up(one, other, may_grow=False)
    return rows.numbers()


def _sharing_a_gate(diagram: Diagram, branches: Sequence[Branch]) -> Iterator[tuple[Branch, Branch]]:
    last: dict[tuple[str, str], Branch] = {}
    for branch in branches:
        if branch.gate and not diagram.is_rail(branch.gate):
            key = branch.gate, branch.part.shape
            if key in last:
                yield last[key], branch
            last[key] = branch


def _levels(above: _Above) -> dict[Branch, int]:
    """The longest way to each, with those above it first. Raises CycleError."""
    levels: dict[Branch, int] = {}
    for branch in TopologicalSorter(above).static_order():
        levels[branch] = max((levels[other] + 1 for other in above[branch]), default=0)
    return levels


class _Rows:
    def __init__(self, diagram: Diagram, branches: Sequence[Branch]) -> None:
        self.diagram = diagram
        self.leader = {branch: branch for branch in branches}
        ending = defaultdict(list)
        conducting = [branch for branch in branches if branch.upper != branch.lower]
        for branch in conducting:
            if not diagram.is_rail(branch.lower):
                ending[branch.lower].append(branch)
        self.joints = [(upper, lower) for lower in conducting for upper in ending[lower.upper]]
        self.last = max(_levels(self._above(self.leader)).values(), default=0)

    def _above(self, leader: dict[Branch, Branch]) -> _Above:
        above: _Above = {branch: set() for branch in leader.values()}
        for upper, lower in self.joints:
            above[leader[lower]].add(leader[upper])
        return above

    def line_up(self, one: Branch, other: Branch, may_grow: bool) -> None:
        kept, dropped = self.leader[one], self.leader[other]
        if kept is dropped:
            return
        leader = {branch: kept if old is dropped else old for branch, old in self.leader.items()}
        try:
            last = max(_levels(self._above(leader)).values())
        except CycleError:
            return
        if may_grow or last <= self.last:
            self.leader = leader
            self.last = last

    def _stands_on_ground(self, branch: Branch) -> bool:
        if self.diagram.roles[branch.lower] == "ground":
            return True
        return branch.part.is_transistor and not branch.part.is_p_type and self.diagram.roles[branch.upper] != "supply"

    def numbers(self) -> dict[Branch, int]:
        """P-type parts hang from the supply, and N-type ones stand on ground."""
        above = self._above(self.leader)
        below = {branch: {other for other in above if branch in above[other]} for branch in above}
        from_the_bottom = _levels(below)
        has_both = {branch.part.is_p_type for branch in self.leader if branch.gate} == {True, False}
        last = max(self.last, 1) if has_both else self.last
        rows: dict[Branch, int] = {}
        for branch in _levels(above):
            rows[branch] = max((rows[other] + 1 for other in above[branch]), default=0)
            if self._stands_on_ground(branch):
                rows[branch] = last - from_the_bottom[branch]
        return {branch: rows[leader] for branch, leader in self.leader.items()}
