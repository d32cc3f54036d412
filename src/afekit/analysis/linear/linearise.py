"""A circuit's small-signal equations along one period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from afekit import expression
from afekit.analysis.linear import clones, equivalents, laws
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.periodic_system import PeriodicSystem
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Signal, Stimulus, Trace, branch
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

_PROBE_RATE = 1e4  # radians a second, at which a ddt() shows its capacitance
PAIR = np.array([[1.0, -1.0], [-1.0, 1.0]])
_IN_G, _IN_C = range(2)

_Terms = list[tuple[str, Array | float]]
"""Unknowns by name, each with its weight."""


def bias_of(element: Element, trace: Trace) -> Array:
    """[time, terminal], relative to the reference terminal."""
    voltages = np.column_stack([trace[node] for node in element.nodes])
    return np.asarray(voltages - voltages[:, [clones.reference_terminal(element)]])


def _has_branch(element: Element) -> bool:
    return element.sets_voltage or element.kind == "l"


def is_plain(element: Element) -> bool:
    """Whether it is a resistor or a capacitor that has only a value."""
    return element.kind in "rc" and isinstance(element.value, float) and element.params.keys() <= {"m", "ac", "noisy"}


def plain_matrices(element: Element) -> Matrices | None:
    if not is_plain(element):
        return None
    copies = PAIR * element.params.get("m", 1)
    if element.kind == "r":
        return Matrices(conductance=copies / float(element.value), capacitance=np.zeros((2, 2)))
    return Matrices(conductance=np.zeros((2, 2)), capacitance=copies * float(element.value))


class Unknowns:
    """The order of the equations: node voltages, then branch currents."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.nodes = circuit.node_names()
        names = self.nodes + [branch(element.name) for element in circuit.elements if _has_branch(element)]
        self.index = {name: position for position, name in enumerate(names)}

    def current(self, element: Element) -> int:
        return self.index[branch(element.name)]

    def output(self, signal: Signal) -> Array:
        vector = np.zeros(len(self.index))
        for name, weight in signal.items():
            if name != "0":
                vector[self.index[name]] += weight
        return vector

    def excitation(self, stimulus: Stimulus) -> Array:
        vector = np.zeros(len(self.index))
        for name, amplitude in stimulus.items():
            positive, negative = self.circuit.element(name).nodes
            driven = {branch(name): 1} if name[0] == "v" else {positive: -1, negative: 1}
            vector += amplitude * self.output(driven)
        return vector


@dataclass(frozen=True)
class Linearised:
    """`own` holds the G and C of each element that has noise or needed clones."""

    unknowns: Unknowns
    trace: Trace
    temp: float
    own: Mapping[str, Matrices]

    def at(self, instant: int) -> "Linearised":
        """At one point of the trace."""
        one = slice(instant, instant + 1)
        trace = Trace(self.trace.times[one], {name: values[one] for name, values in self.trace.vectors.items()})
        own = dict(self.own)
        for name, (conductance, capacitance) in self.own.items():
            if conductance.ndim == 3:
                own[name] = Matrices(conductance[one], capacitance[one])
        return replace(self, trace=trace, own=own)

    def system(self, small_signal: bool) -> PeriodicSystem:
        """In the `small_signal` system a resistor has its `ac` value, as in ngspice's AC analysis."""
        stamps = _Stamps(self.unknowns.index, len(self.trace.times))
        for element in self.unknowns.circuit.elements:
            if small_signal and "ac" in element.params:
                stamps.block(element.nodes, PAIR * element.params.get("m", 1) / element.params["ac"], _IN_G)
            elif element.name in self.own:
                stamps.block(element.nodes, self.own[element.name].conductance, _IN_G)
                stamps.block(element.nodes, self.own[element.name].capacitance, _IN_C)
            elif element.kind == "k":
                self._stamp_coupling(stamps, element)
            else:
                self._stamp_source(stamps, element)
        rows, columns = np.array(list(stamps.entries)).T
        conductance, capacitance = np.transpose(list(stamps.entries.values()), (1, 2, 0))
        return PeriodicSystem(
            size=len(self.unknowns.index),
            times=self.trace.times,
            rows=rows,
            columns=columns,
            conductance=conductance,
            capacitance=capacitance,
        )

    def _stamp_coupling(self, stamps: "_Stamps", element: Element) -> None:
        first, second, factor = str(element.value).split()
        henries = [float(self.unknowns.circuit.element(name).value) for name in (first, second)]
        mutual = float(factor) * np.sqrt(abs(henries[0] * henries[1]))
        stamps.add(branch(first), branch(second), -mutual, _IN_C)
        stamps.add(branch(second), branch(first), -mutual, _IN_C)

    def _stamp_source(self, stamps: "_Stamps", element: Element) -> None:
        """Sources: a current, or with a branch a voltage, that is a weighted sum of unknowns."""
        positive, negative = element.nodes[:2]
        terminals = {} if positive == negative else {positive: 1.0, negative: -1.0}
        slopes: _Terms = []
        by_rate: _Terms = []
        if element.law is not None:
            law = laws.along(element.law, self.trace, self.temp)
            if element.value == "c":
                slopes = [(node, sign * law.value) for node, sign in terminals.items()]
            else:
                slopes = list(law.slopes.items())
            if any(expression.calls_in(element.law, ("ddt",))):
                changing = laws.along(element.law, self.trace, self.temp, _PROBE_RATE).slopes
                by_rate = [(name, (changing[name] - slope) / _PROBE_RATE) for name, slope in law.slopes.items()]
        elif element.kind == "l":
            by_rate = [(branch(element.name), float(element.value))]
        elif element.kind in "eg":
            gain = float(element.value) * element.params.get("m", 1)
            slopes = [(element.nodes[2], gain), (element.nodes[3], -gain)]
        elif element.kind in "fh":
            control, text = str(element.value).split()
            slopes = [(branch(control), float(text) * element.params.get("m", 1))]
        rows = terminals
        if _has_branch(element):
            rows = {branch(element.name): -1.0}
            for node, sign in terminals.items():
                stamps.add(node, branch(element.name), sign, _IN_G)
                stamps.add(branch(element.name), node, sign, _IN_G)
        kind = _IN_C if element.kind == "c" else _IN_G
        for row, sign in rows.items():
            for column, slope in slopes:
                stamps.add(row, column, sign * slope, kind)
            for column, slope in by_rate:
                stamps.add(row, column, sign * slope, _IN_C)


class _Stamps:
    def __init__(self, index: Mapping[str, int], length: int) -> None:
        self._index, self._length = index, length
        self.entries: dict[tuple[int, int], Array] = {}

    def add(self, row: str, column: str, values: Array | float, kind: int) -> None:
        if row != "0" and column != "0":
            key = self._index[row], self._index[column]
            if key not in self.entries:
                self.entries[key] = np.zeros((2, self._length))
            self.entries[key][kind] += values

    def block(self, nodes: tuple[str, ...], matrix: Array, kind: int) -> None:
        for i, row in enumerate(nodes):
            for j, column in enumerate(nodes):
                self.add(row, column, matrix[..., i, j], kind)


def at_rest(simulation: Simulation, trace: Trace) -> tuple[Linearised, tuple[str, ...]]:
    """Around an operating point, and the devices for which that cannot be done."""
    elements: list[Element] = []
    unknown: dict[str, None] = {}
    for element in simulation.circuit.elements:
        if element.kind == "l" and (element.params or not isinstance(element.value, float)):
            element = replace(element, value=clones.inductance(simulation, element), params={})
        parts = equivalents.lumped(simulation, element, trace)
        if parts is None:
            unknown[element.device] = None
        else:
            elements += parts
    own: dict[str, Matrices] = {}
    asked = []
    for element in elements:
        if matrices := plain_matrices(element):
            own[element.name] = matrices
        elif element.kind in "rcmqdjz" and element.law is None:
            bias = np.zeros(2) if element.kind in "rc" else bias_of(element, trace)[0]
            asked.append(clones.Clone(element, bias))
    for clone, (conductance, capacitance) in zip(asked, clones.admittances(simulation, asked), strict=True):
        own[clone.element.name] = Matrices(conductance[None], capacitance[None])
    unknowns = Unknowns(replace(simulation.circuit, elements=tuple(elements)))
    return Linearised(unknowns, trace, simulation.temp, own), tuple(unknown)
