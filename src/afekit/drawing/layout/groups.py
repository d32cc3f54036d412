"""Branches joined into chains, which become columns, and chains into groups that mirror about an axis."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.layout.branches import Branch
from afekit.drawing.layout.symmetry import Twins, are_cross_coupled

Chain = list[Branch]
"""In series, from the top down."""


@dataclass(eq=False)
class Group:
    """`couples` lie left and right of the `middle`, from the inside out. A group may be one `box` instead."""

    middle: list[Chain] = field(default_factory=list)
    couples: list[tuple[Chain, Chain]] = field(default_factory=list)
    box: Part | None = None

    @property
    def branches(self) -> list[Branch]:
        return [branch for chain in (*self.middle, *itertools.chain(*self.couples)) for branch in chain]

    @property
    def parts(self) -> list[Part]:
        return [self.box] if self.box else [branch.part for branch in self.branches]

    @property
    def inputs(self) -> set[str]:
        if self.box:
            return {self.box.pins[port.name] for port in self.box.ports if port.side == "left"}
        return {branch.gate for branch in self.branches if branch.gate} - self.outputs

    @property
    def outputs(self) -> set[str]:
        if self.box:
            return {self.box.pins[port.name] for port in self.box.ports if port.side == "right"}
        return {net for branch in self.branches for net in (branch.upper, branch.lower)}


def find_groups(diagram: Diagram, branches: Sequence[Branch], twins: Sequence[Twins]) -> list[Group]:
    chains = _Chains(diagram, branches, twins).chains()
    chain_of = {branch: chain for chain in chains for branch in chain}
    group_of: dict[int, Group] = {}
    for left, right, found_from in twins:
        couple = chain_of[left], chain_of[right]
        if couple[0] is couple[1] or any(id(chain) in group_of for chain in couple):
            continue
        host = group_of.get(id(chain_of[found_from])) if found_from else None
        group = host if host and not _stands_alone(diagram, couple, host) else Group()
        # What hangs on a channel goes next to it, and before those that hang further from their rail.
        is_hanging = bool(_nets(diagram, couple[0]) & group.outputs)
        group.couples.insert(1 if is_hanging else len(group.couples), couple)
        group_of |= {id(chain): group for chain in couple}
    for group in dict.fromkeys(group_of.values()):
        free = [chain for chain in chains if id(chain) not in group_of]
        for tail in _tails(diagram, group, free):
            group.middle.append(tail)
            group_of[id(tail)] = group
    return list(dict.fromkeys(group_of.get(id(chain)) or Group(middle=[chain]) for chain in chains))


def _nets(diagram: Diagram, chain: Chain) -> set[str]:
    return {net for branch in chain for net in (branch.upper, branch.lower) if not diagram.is_rail(net)}


def _stands_alone(diagram: Diagram, couple: tuple[Chain, Chain], host: Group) -> bool:
    """As a second pair, a latch and a folded cascode do. Switches, loads and output branches flank their host."""
    left, right = couple
    if _nets(diagram, left) & _nets(diagram, right):
        return True
    if _nets(diagram, left) & host.outputs:
        return len(left) > 1
    innermost = _nets(diagram, host.couples[0][0])
    is_latch = any(are_cross_coupled(one, other) for one in left for other in right)
    return is_latch or not any(branch.gate in innermost for branch in left)


def _tails(diagram: Diagram, group: Group, free: Sequence[Chain]) -> Iterator[Chain]:
    """The chains that feed both sides, from above and from below."""
    left, right = group.couples[0]
    top, bottom = left[0].upper, left[-1].lower
    if top == right[0].upper and not diagram.is_rail(top):
        yield from _strongest([chain for chain in free if chain[-1].lower == top != chain[0].upper])
    if bottom == right[-1].lower and not diagram.is_rail(bottom):
        yield from _strongest([chain for chain in free if chain[0].upper == bottom != chain[-1].lower])


def _strongest(chains: list[Chain]) -> list[Chain]:
    return sorted(chains, key=lambda chain: -max(branch.part.current or 0.0 for branch in chain))[:1]


class _Chains:
    def __init__(self, diagram: Diagram, branches: Sequence[Branch], twins: Sequence[Twins]) -> None:
        self.diagram = diagram
        self.branches = branches
        self.twin = {each.left: each.right for each in twins} | {each.right: each.left for each in twins}
        self.lefts = {each.left for each in twins}
        self.forks = {each.left.upper for each in twins if each.left.upper == each.right.upper}
        self.forks |= {each.left.lower for each in twins if each.left.lower == each.right.lower}
        self.below: dict[Branch, Branch] = {}
        self.above: dict[Branch, Branch] = {}

    def chains(self) -> list[Chain]:
        leading = self._without_bypasses()
        joints = [(upper, lower) for upper in leading for lower in leading if self._meet(upper, lower)]
        for upper, lower in sorted(joints, key=self._straightness, reverse=True):
            if self._join(upper, lower) and upper in self.twin and lower in self.twin:
                self._join(self.twin[upper], self.twin[lower])
        chains = [[branch] for branch in self.branches if branch not in self.above]
        for chain in chains:
            while chain[-1] in self.below:
                chain.append(self.below[chain[-1]])
        return chains

    def _without_bypasses(self) -> list[Branch]:
        """Of an NMOS and a PMOS side by side, as in a floating battery, only the PMOS carries the column on."""
        spanned = {(branch.upper, branch.lower) for branch in self.branches if branch.part.shape == "pmos"}
        inner = {ends for ends in spanned if not any(map(self.diagram.is_rail, ends))}
        return [each for each in self.branches if each.part.shape != "nmos" or (each.upper, each.lower) not in inner]

    def _meet(self, upper: Branch, lower: Branch) -> bool:
        net = upper.lower
        if net != lower.upper or self.diagram.is_rail(net) or net in (upper.upper, lower.lower):
            return False
        are_twins = upper in self.twin and lower in self.twin
        changes_sides = are_twins and (upper in self.lefts) != (lower in self.lefts)
        return not changes_sides and net not in self.forks

    def _join(self, upper: Branch, lower: Branch) -> bool:
        if upper in self.below or lower in self.above or not self._meet(upper, lower):
            return False
        self.below[upper] = lower
        self.above[lower] = upper
        return True

    def _is_a_switch(self, branch: Branch) -> bool:
        return bool(branch.gate) and not branch.live and not self.diagram.is_signal(branch.gate)

    def _is_of_a_pair(self, branch: Branch) -> bool:
        return (
            branch in self.twin
            and branch.source == self.twin[branch].source
            and not self.diagram.is_rail(branch.source)
        )

    def _straightness(self, joint: tuple[Branch, Branch]) -> tuple[float, ...]:
        """Where a net offers a choice, the better of two ways on is the one with the higher marks."""
        upper, lower = joint
        currents = [branch.part.current for branch in joint if branch.part.current]
        return (
            (upper in self.twin) == (lower in self.twin),
            -len([branch for branch in joint if self._is_a_switch(branch)]),
            upper.part.shape == lower.part.shape,
            len([branch for branch in joint if branch in self.twin and are_cross_coupled(branch, self.twin[branch])]),
            -len([branch for branch in joint if self._is_of_a_pair(branch)]),
            upper.gate == lower.gate,
            round(min(currents) / max(currents), 1) if currents else 0.0,
        )
