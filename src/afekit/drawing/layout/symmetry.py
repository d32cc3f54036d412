"""Twins: the parts that mirror each other. They are found by following both sides of a pair outwards."""

import itertools
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from afekit.drawing.diagram import Diagram
from afekit.drawing.layout.branches import Branch
from afekit.drawing.names import are_opposite


class Twins(NamedTuple):
    """`found_from` is the left twin from which these were reached."""

    left: Branch
    right: Branch
    found_from: Branch | None


class _Lead(NamedTuple):
    """Two nets that mirror each other."""

    left: str
    right: str
    found_from: Branch


def _kind(branch: Branch) -> tuple[str, str, str]:
    return branch.part.shape, branch.part.model, branch.part.whole_size


def are_cross_coupled(one: Branch, other: Branch) -> bool:
    is_crossed = one.gate == other.drain and other.gate == one.drain and one.gate != other.gate
    return is_crossed and one.part.shape == other.part.shape


def find_twins(diagram: Diagram, branches: Sequence[Branch]) -> list[Twins]:
    return _Search(diagram, branches).run()


class _Search:
    def __init__(self, diagram: Diagram, branches: Sequence[Branch]) -> None:
        self.diagram = diagram
        self.branches = branches
        self.transistors = [branch for branch in branches if branch.gate and branch.upper != branch.lower]
        self.partners = self._pairs()
        self.pair_drains = {(one.drain, other.drain) for one, other in self.partners.items()}
        self.matched: set[Branch] = set()
        self.mirror: dict[str, str] = {}
        self.along_channels: deque[_Lead] = deque()
        self.through_gates: deque[_Lead] = deque()
        self.found: list[Twins] = []

    def _pairs(self) -> dict[Branch, Branch]:
        """Equal transistors on one tail."""
        on_tail = defaultdict(list)
        for branch in self.transistors:
            if not self.diagram.is_rail(branch.source) and branch.gate != branch.drain:
                on_tail[branch.source, _kind(branch)].append(branch)
        partners: dict[Branch, Branch] = {}
        for group in on_tail.values():
            for one, other in itertools.combinations(group, 2):
                is_free = one not in partners and other not in partners
                on_rails = [self.diagram.is_rail(branch.drain) for branch in (one, other)]
                is_apart = all(on_rails) or (one.drain != other.drain and not any(on_rails))
                if is_free and one.gate != other.gate and is_apart:
                    partners |= {one: other, other: one}
        return partners

    def _seeds(self) -> Iterator[tuple[Branch, Branch]]:
        ports = {port.name for port in self.diagram.ports}
        couples = list(itertools.combinations(self.transistors, 2))
        pairs = [(one, other) for one, other in couples if self.partners.get(one) is other]
        opposed = [
            (one, other)
            for one, other in couples
            if _kind(one) == _kind(other) and are_opposite(one.gate, other.gate) and one.drain != other.drain
        ]
        yield from ((one, other) for one, other in pairs + opposed if {one.gate, other.gate} <= ports)
        yield from pairs
        yield from ((one, other) for one, other in couples if are_cross_coupled(one, other))
        yield from ((one, other) for one, other in opposed if self.diagram.is_signal(one.gate))
        yield from ((one, other) for one, other in couples if self._bias_each_other(one, other))

    def _bias_each_other(self, one: Branch, other: Branch) -> bool:
        """A mirror whose output is mirrored back to its input, as in a self-biased reference."""
        drains = {one.drain, other.drain}
        if one.gate != other.gate or one.gate not in drains or _kind(one) != _kind(other):
            return False
        return any({back.gate, back.drain} == drains and back.drain == one.gate for back in self.transistors)

    def run(self) -> list[Twins]:
        for one, other in self._seeds():
            if self._may_match(one, other):
                first = len(self.found)
                self._match(one, other, found_from=None)
                self._spread()
                self.found[first:] = self._facing_the_output(self.found[first:])
        return self.found

    def _may_match(self, one: Branch, other: Branch) -> bool:
        if one is other or one in self.matched or other in self.matched or one.part.shape != other.part.shape:
            return False
        if one in self.partners or other in self.partners:
            return self.partners.get(one) is other
        return self._may_mirror(one.upper, other.upper) and self._may_mirror(one.lower, other.lower)

    def _may_mirror(self, one: str, other: str) -> bool:
        if one == other or self.mirror.get(one) == other:
            return True
        claimed = {couple for couple in self.pair_drains if couple[0] in (one, other)}
        if claimed and (one, other) not in claimed:
            return False
        return not any(net in self.mirror or self.diagram.is_rail(net) for net in (one, other))

    def _match(self, left: Branch, right: Branch, found_from: Branch | None) -> None:
        self.matched |= {left, right}
        self.found.append(Twins(left, right, found_from))
        for one, other in ((left.upper, right.upper), (left.lower, right.lower), (left.gate, right.gate)):
            if one != other and one not in self.mirror and self._may_mirror(one, other):
                self.mirror |= {one: other, other: one}
                self.along_channels.append(_Lead(one, other, left))
                self.through_gates.append(_Lead(one, other, left))

    def _spread(self) -> None:
        """Channels first: the gates on a mirror's two drains are not each other's twins."""
        while self.along_channels or self.through_gates:
            if self.along_channels:
                lead = self.along_channels.popleft()
                self._follow(lead, "upper")
                self._follow(lead, "lower")
            else:
                self._follow(self.through_gates.popleft(), "gate")

    def _follow(self, lead: _Lead, terminal: str) -> None:
        lefts = [branch for branch in self.branches if getattr(branch, terminal) == lead.left]
        rights = [branch for branch in self.branches if getattr(branch, terminal) == lead.right]
        for left, right in sorted(itertools.product(lefts, rights), key=self._likeness, reverse=True):
            is_equal, has_twin_gates, has_one_gate = self._likeness((left, right))
            is_alike = is_equal or ((has_twin_gates or has_one_gate) and terminal != "gate" and bool(left.gate))
            if is_alike and self._may_match(left, right):
                self._match(left, right, lead.found_from)

    def _likeness(self, couple: tuple[Branch, Branch]) -> tuple[bool, bool, bool]:
        left, right = couple
        return _kind(left) == _kind(right), right.gate == self.mirror.get(left.gate), right.gate == left.gate

    def _facing_the_output(self, family: list[Twins]) -> list[Twins]:
        """The side that alone goes on to a port or to another stage is the right one."""
        members = {branch for twins in family for branch in twins[:2]}
        onward = {port.name for port in self.diagram.ports if port.side == "right"}
        onward |= {branch.gate for branch in self.transistors if branch not in members}
        onward |= {net for part in self.diagram.parts if part.is_box for net in part.pins.values()}
        lefts = {twins.left.drain for twins in family} & onward
        rights = {twins.right.drain for twins in family} & onward
        if len(lefts) <= len(rights):
            return family
        others = {twins.left: twins.right for twins in family}
        return [Twins(right, left, others[start] if start else None) for left, right, start in family]
