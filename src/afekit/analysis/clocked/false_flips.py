"""Latches that change their state without a cause.

Over a long time step, both states of a latch solve the step's equations. If other logic switches in that step, Newton's
method can stray to the wrong one, and step control overlooks charges as small as a flip-flop's.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.circuit.flat import Circuit, Element
from afekit.errors import SimulationError

_MOST_RUNS = 4
_JUMP = 0.4  # V in one step
_MAY_CONDUCT = 0.15  # V from gate to source
_STRAY_FARADS = 2e-14


class Flip(NamedTuple):
    node: str
    time: float


def _is_stray(element: Element) -> bool:
    is_small_capacitor = element.kind == "c" and isinstance(element.value, float) and element.value < _STRAY_FARADS
    return is_small_capacitor or element.kind == "d"


class _Paths:
    """The ways by which charge can reach a node."""

    def __init__(self, circuit: Circuit, trace: Trace) -> None:
        self._circuit = circuit
        self._trace = trace

    @cached_property
    def _links(self) -> dict[str, list[tuple[str, Element]]]:
        links = defaultdict(list)
        for element in self._circuit.elements:
            if element.kind in "mr":
                first = element.nodes[0]
                second = element.nodes[2 if element.kind == "m" else 1]
                links[first].append((second, element))
                links[second].append((first, element))
        return links

    @cached_property
    def _stores(self) -> set[str]:
        """Nodes that something else than a channel or a resistor can feed."""
        others = [each for each in self._circuit.elements if each.kind not in "mr" and not _is_stray(each)]
        return {node for each in others for node in each.nodes[: 3 if each.kind in "qjz" else 2]}

    def _volts(self, node: str, step: int) -> list[float]:
        """Before the step and after it."""
        return [0.0, 0.0] if node == "0" else self._trace.vectors[node][step : step + 2].tolist()

    def _may_conduct(self, fet: Element, step: int, unexplained: Collection[str]) -> bool:
        first, gate, second, body = fet.nodes[:4]
        sign = self._circuit.polarity(fet)
        gate_levels = self._volts(gate, step)[: 1 if gate in unexplained else 2]
        lowest_end = min(sign * level for end in (first, second) for level in self._volts(end, step))
        # A floating node can be pushed past the rail, but holds too little charge to turn another.
        source = max(lowest_end, sign * self._volts(body, step)[0])
        return max(sign * level for level in gate_levels) - source > _MAY_CONDUCT

    def explain(self, node: str, step: int, unexplained: Collection[str]) -> bool:
        """Whether a path leads to a store on the side that the node moves to."""
        before, after = self._volts(node, step)
        reached = {node}
        waiting = [node]
        while waiting:
            here = waiting.pop()
            if here in self._stores:
                if any((level - before) / (after - before) > 0.5 for level in self._volts(here, step)):
                    return True
                continue
            for other, link in self._links[here]:
                if other not in reached and (link.kind == "r" or self._may_conduct(link, step, unexplained)):
                    reached.add(other)
                    waiting.append(other)
        return False


def _without_a_cause(paths: _Paths, jumping: set[str], step: int) -> set[str]:
    """A node that is explained may open the path that explains another, but two may not explain each other."""
    unexplained = set(jumping)
    while explained := {node for node in unexplained if paths.explain(node, step, unexplained)}:
        unexplained -= explained
    return unexplained


def false_flips(circuit: Circuit, trace: Trace) -> Iterator[Flip]:
    """Gates that jump against each other in one step, though no transistor that was on could have moved them."""
    gates = sorted({element.nodes[1] for element in circuit.elements if element.kind == "m"} - {"0"})
    if not gates:
        return
    changes = np.diff([trace[node] for node in gates])
    rise, fall = changes > _JUMP, changes < -_JUMP
    paths = _Paths(circuit, trace)
    for step in np.flatnonzero(rise.any(axis=0) & fall.any(axis=0)).tolist():
        rising = {gates[row] for row in np.flatnonzero(rise[:, step])}
        falling = {gates[row] for row in np.flatnonzero(fall[:, step])}
        unexplained = _without_a_cause(paths, rising | falling, step)
        if unexplained & rising and unexplained & falling:
            yield Flip(min(unexplained), float(trace.times[step]))


def without_false_flips(simulate: Callable[[Simulation], Trace], simulation: Simulation, period: float) -> Trace:
    """Simulates again with shorter steps. Straying is a matter of chance, so a flip that comes back has a cause."""
    earlier: set[tuple[str, float]] = set()
    for _ in range(_MOST_RUNS):
        trace = simulate(simulation)
        flips = {(flip.node, flip.time // period) for flip in false_flips(simulation.circuit, trace)}
        if flips <= earlier:
            return trace
        earlier = flips
        simulation = replace(simulation, fineness=1.5 * simulation.fineness)
    node, _ = min(earlier)
    raise SimulationError(f"ngspice turns the latch at {node} round without a cause, also with shorter time steps")
