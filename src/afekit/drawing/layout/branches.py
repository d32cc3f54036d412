"""Which parts stand in a path of current from a supply to ground, and which way up. The rest lie between them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.graphs import reachable
from afekit.drawing.symbols import minor_pins, outline_of

_LEAST_DROP = 1e-3  # volts
_MORE_THAN_A_SWITCH = 0.05  # volts
_LEAST_SHARE = 1e-4  # of the largest current on the sheet
_LEAST_CURRENT = 1e-13
_LEVEL = 1e-5


@dataclass(eq=False)
class Branch:
    """A part between two nets. Standing, it has `upper` on top. It is `live` if it is known to carry current."""

    part: Part
    upper_pin: str
    lower_pin: str
    live: bool = False

    def __post_init__(self) -> None:
        self.upper = self.part.pins[self.upper_pin]
        self.lower = self.part.pins[self.lower_pin]
        self.gate = self.part.gate

    def reversed(self) -> "Branch":
        return Branch(self.part, self.lower_pin, self.upper_pin, self.live)

    @property
    def source(self) -> str:
        """The net that acts as one, whichever the netlist calls so."""
        return self.upper if self.part.is_p_type else self.lower

    @property
    def drain(self) -> str:
        return self.lower if self.part.is_p_type else self.upper


class Sorted(NamedTuple):
    standing: list[Branch]
    lying: list[Branch]
    boxes: list[Part]


def upright(diagram: Diagram, part: Part, slope: float = 0.0, live: bool = False) -> Branch:
    """Rails decide, then the operating point, then the `slope` from its usual upper end to its lower."""
    branch = Branch(part, *part.end_pins, live=live)
    upper, lower = ({"supply": 1, "ground": -1}.get(diagram.roles[net], 0) for net in part.ends)
    drop = _drop(diagram, branch)
    if upper != lower:
        is_upright = upper > lower
    elif abs(drop) > _LEAST_DROP and (live or not part.is_transistor):
        is_upright = drop > 0
    else:
        is_upright = slope > -_LEVEL
    return branch if is_upright else branch.reversed()


def _drop(diagram: Diagram, branch: Branch) -> float:
    volts = diagram.volts
    return volts[branch.upper] - volts[branch.lower] if branch.upper in volts and branch.lower in volts else 0.0


def sort_parts(diagram: Diagram, parts: Iterable[Part]) -> Sorted:
    lying = []
    boxes = []
    conductors = []
    for part in parts:
        if part.shape == "capacitor":
            lying.append(Branch(part, *part.end_pins))
        elif not part.is_box:
            conductors.append(part)
        elif ends := _switch_pins(part):
            lying.append(Branch(part, *ends))
        else:
            boxes.append(part)
    standing, across = _Paths(diagram, conductors).split()
    return Sorted(standing, [*across, *lying], boxes)


def _switch_pins(box: Part) -> tuple[str, str] | None:
    """Of a box that only passes a signal from one side to the other."""
    wired = outline_of(box).pins.keys() - minor_pins(box)
    ends = sorted((port for port in box.ports if port.name in wired), key=lambda port: port.side)
    if [(port.side, port.passive) for port in ends] != [("left", True), ("right", True)]:
        return None
    return ends[0].name, ends[1].name


def _heights(diagram: Diagram, parts: Sequence[Part]) -> dict[str, float]:
    """Each net's voltage if every part were the same resistor, and the supplies at 1. It needs no operating point."""
    index = {net: k for k, net in enumerate(dict.fromkeys(net for part in parts for net in part.ends))}
    conductance = np.eye(len(index)) * 1e-9
    for part in parts:
        one, other = (index[net] for net in part.ends)
        far_rail = "ground" if part.is_p_type else "supply"
        is_a_follower = part.is_transistor and any(diagram.roles[net] == far_rail for net in part.ends)
        siemens = 0.3 if is_a_follower else 1.0
        for near, far in ((one, other), (other, one)):
            conductance[near, near] += siemens
            conductance[near, far] -= siemens
    fed = np.zeros(len(index))
    for net, k in index.items():
        if diagram.is_rail(net):
            conductance[k] = 0
            conductance[k, k] = 1
            fed[k] = 1.0 if diagram.roles[net] == "supply" else 0.0
    return dict(zip(index, np.linalg.solve(conductance, fed).tolist(), strict=True))


def _steps(pairs: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
    steps = defaultdict(list)
    for start, end in pairs:
        steps[start].append(end)
    return steps


class _Paths:
    def __init__(self, diagram: Diagram, parts: Sequence[Part]) -> None:
        self.diagram = diagram
        self.parts = parts
        self.heights = _heights(diagram, parts)
        self.rails = [net for net in diagram.roles if diagram.is_rail(net)]
        largest = max((part.current or 0.0 for part in parts), default=0.0)
        self.least_current = max(_LEAST_SHARE * largest, _LEAST_CURRENT)
        resistors = Counter(net for part in parts if part.shape == "resistor" for net in part.ends)
        others = {net for part in parts if part.shape != "resistor" for net in part.ends}
        between_resistors = resistors.keys() - others - set(self.rails)
        rungs = {net for net in between_resistors if resistors[net] > 2}
        self.ladder = {net for part in parts if rungs.intersection(part.ends) for net in part.ends} & between_resistors

    def split(self) -> tuple[list[Branch], list[Branch]]:
        """A part that carries no current stands only if a path is incomplete without it."""
        branches = self._with_whole_pairs([self._upright(part) for part in self.parts])
        passing = [branch for branch in branches if branch.live or not branch.part.is_transistor]
        both_ways = [pair for branch in passing for pair in (branch.part.ends, branch.part.ends[::-1])]
        fed = reachable(_steps(both_ways), self.rails)
        sure = [branch for branch in branches if self._is_sure(branch, fed)]
        fed_from_above = reachable(_steps((branch.upper, branch.lower) for branch in sure), self.rails)
        drained = reachable(_steps((branch.lower, branch.upper) for branch in sure), self.rails)
        needed = [
            branch
            for branch in branches
            if branch not in sure
            and self._has_a_slope(branch, fed)
            and not (branch.upper in drained and branch.lower in fed_from_above)
        ]
        standing = self._without_loops([*sure, *needed])
        order = {id(part): k for k, part in enumerate(self.parts)}
        standing.sort(key=lambda branch: order[id(branch.part)])
        return standing, [branch for branch in branches if branch not in sure and branch not in needed]

    def _with_whole_pairs(self, branches: list[Branch]) -> list[Branch]:
        """The side of a pair that is cut off stands beside the side that has all the current."""
        whole = list(branches)
        for on in branches:
            if not on.live or not self.diagram.is_signal(on.gate) or self._is_on_a_rail(on):
                continue
            for k, off in enumerate(branches):
                is_equal = (off.part.shape, off.part.size) == (on.part.shape, on.part.size) and off.gate != on.gate
                is_beside = on.source in off.part.ends and not self._is_on_a_rail(off)
                if is_equal and is_beside and not off.live:
                    whole[k] = replace(off if off.source == on.source else off.reversed(), live=True)
        return whole

    def _is_on_a_rail(self, branch: Branch) -> bool:
        return branch.upper in self.rails or branch.lower in self.rails

    def _is_sure(self, branch: Branch, fed: set[str]) -> bool:
        if self._is_on_a_rail(branch):
            return True
        return branch.live and (branch.upper in fed or _drop(self.diagram, branch) > _MORE_THAN_A_SWITCH)

    def _has_a_slope(self, branch: Branch, fed: set[str]) -> bool:
        if {branch.upper, branch.lower} & self.ladder:
            return False
        if not branch.part.is_transistor and branch.upper in fed and _drop(self.diagram, branch) > _LEAST_DROP:
            return True
        return self.heights[branch.upper] - self.heights[branch.lower] > _LEVEL

    def _upright(self, part: Part) -> Branch:
        upper, lower = part.ends
        live = part.shape == "current" or (part.current or 0.0) > self.least_current
        return upright(self.diagram, part, self.heights[upper] - self.heights[lower], live)

    def _without_loops(self, branches: Iterable[Branch]) -> list[Branch]:
        """Voltages and heights may disagree. Then the later branch is turned over."""
        downwards: dict[str, list[str]] = defaultdict(list)
        kept = []
        for branch in branches:
            if not self._is_on_a_rail(branch) and branch.upper != branch.lower:
                if branch.upper in reachable(downwards, [branch.lower]):
                    branch = branch.reversed()
                downwards[branch.upper].append(branch.lower)
            kept.append(branch)
        return kept
