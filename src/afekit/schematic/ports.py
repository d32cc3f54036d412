"""The side of its box on which each port of a subcircuit goes, and the box's outline."""

import itertools
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from afekit.drawing.diagram import Diagram, Part, Port, Role, Shape, Side
from afekit.drawing.graphs import reachable
from afekit.schematic.roles import INPUT, OUTPUT

_TRUTH_TABLES: dict[tuple[bool, ...], Shape] = {
    (True, False): "inverter",
    (False, True): "buffer",
    (True, True, True, False): "nand",
    (True, False, False, False): "nor",
}
_ON_THE_RIGHT = re.compile(r"b[pn]?|z")


class PortReader:
    """`rails` and `depths` are by the subcircuit's own nets."""

    def __init__(self, parts: Sequence[Part], rails: Mapping[str, Role], depths: Mapping[str, float]) -> None:
        self.rails = rails
        self.depths = depths
        self.channels: dict[str, set[str]] = defaultdict(set)
        self.touched: set[str] = set()
        self.driven: set[str] = set()
        self.diodes: set[str] = set()
        self.drains: set[str] = set()
        self.gates: set[str] = set()
        for part in parts:
            self._note(part)

    def _note(self, part: Part) -> None:
        if part.is_box:
            for port in part.ports:
                if port.passive:
                    self.touched.add(part.pins[port.name])
                elif port.side == "right":
                    self.driven.add(part.pins[port.name])
            return
        self.touched.update(part.ends)
        if part.gate in part.ends:
            self.diodes.add(part.gate)
        if part.is_transistor:
            self.drains.update(part.ends)
            self.gates.add(part.gate)
        if part.shape != "capacitor":
            for near, far in (part.ends, part.ends[::-1]):
                if near not in self.rails:
                    self.channels[near].add(far)

    def _drives(self, net: str) -> bool:
        reached = {self.rails.get(other) for other in reachable(self.channels, [net])}
        return net in self.driven or ({"supply", "ground"} <= reached and net in self.drains - self.diodes)

    def listens(self, net: str) -> bool:
        return net not in self.rails and net not in self.touched and net not in self.driven

    def ports(self, names: Sequence[str], roles: Mapping[str, Role]) -> list[Port]:
        return [self._port(name, roles[name], names) for name in names]

    def _port(self, name: str, role: Role, names: Sequence[str]) -> Port:
        if role in ("supply", "ground"):
            return Port(name, "top" if role == "supply" else "bottom", role)
        if self.listens(name):
            return Port(name, "left", role)
        if self._drives(name):
            return Port(name, "left" if self._is_input(name) else "right", role)
        return Port(name, self._passive_side(name, names), role, passive=True)

    def _is_input(self, name: str) -> bool:
        """A current goes into a node that the circuit drives."""
        return bool(INPUT.fullmatch(name)) or self.depths.get(name) == 0

    def _passive_side(self, name: str, names: Sequence[str]) -> Side:
        behind = reachable(self.channels, [name]) - {name}
        if name in self.diodes or (behind & self.gates and behind.isdisjoint(set(names) - set(self.rails))):
            return "left"
        depths = {self.depths[other] for other in names if other in self.depths}
        if name in self.depths and len(depths) > 1:
            return "left" if self.depths[name] < (min(depths) + max(depths)) / 2 else "right"
        if OUTPUT.fullmatch(name) or _ON_THE_RIGHT.fullmatch(name):
            return "right"
        passing = [other for other in names if other not in self.rails and not self.listens(other)]
        is_second_of_two = passing[1:] == [name] and self._passive_side(passing[0], names) == "left"
        return "right" if is_second_of_two and not INPUT.fullmatch(name) else "left"


def outline(diagram: Diagram) -> Shape:
    """A static gate is known by its truth table."""
    if not all(part.shape in ("nmos", "pmos", "capacitor") for part in diagram.parts):
        return "box"
    if _is_a_switch(diagram):
        return "switch"
    inputs = [port.name for port in diagram.ports if port.side == "left"]
    outputs = [port.name for port in diagram.ports if port.side == "right"]
    if len(outputs) != 1 or len(inputs) not in (1, 2) or any(port.passive for port in diagram.ports):
        return "box"
    levels = itertools.product((False, True), repeat=len(inputs))
    table = [_settled(diagram, dict(zip(inputs, each, strict=True))).get(outputs[0]) for each in levels]
    return "box" if None in table else _TRUTH_TABLES.get(tuple(map(bool, table)), "box")


def _is_a_switch(diagram: Diagram) -> bool:
    """A channel from side to side, under the control of all other pins."""
    ends = {port.side: port.name for port in diagram.ports if port.passive}
    others = [port for port in diagram.ports if port.name not in ends.values()]
    if len(ends) != 2 or any(port.passive or port.side == "right" for port in others):
        return False
    across = [part for part in diagram.parts if set(part.ends) == set(ends.values())]
    return bool(across) and all(part.gate and part.gate not in part.ends for part in across)


def _settled(diagram: Diagram, inputs: Mapping[str, bool]) -> dict[str, bool]:
    """The level of each net that transistors, taken for switches, join to just one rail."""
    fixed = {net: role == "supply" for net, role in diagram.roles.items() if diagram.is_rail(net)} | dict(inputs)
    levels = dict(fixed)
    for _ in range(4):
        closed: dict[str, set[str]] = defaultdict(set)
        for part in diagram.parts:
            if part.is_transistor and levels.get(part.gate) is (not part.is_p_type):
                for near, far in (part.ends, part.ends[::-1]):
                    if far not in fixed:
                        closed[near].add(far)
        high = reachable(closed, [net for net in fixed if fixed[net]])
        low = reachable(closed, [net for net in fixed if not fixed[net]])
        levels = {net: net in high for net in high ^ low}
    return levels
