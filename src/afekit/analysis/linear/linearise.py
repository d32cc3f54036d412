"""A circuit's small-signal equations along one period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from afekit import expression
from afekit.analysis.linear import clones, equivalents, laws
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.periodic_system import PeriodicSystem
from afekit.analysis.linear.stamps import Stamps
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Signal, Stimulus, Trace, branch
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

_PROBE_RATE = 1e4  # radians a second, at which a ddt() shows its capacitance
PAIR = np.array([[1.0, -1.0], [-1.0, 1.0]])
_NOTHING = np.zeros((2, 2))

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
    copies = element.params.get("m", 1)
    if element.kind == "r":
        return Matrices(conductance=PAIR * (copies / float(element.value)), capacitance=_NOTHING)
    return Matrices(conductance=_NOTHING, capacitance=PAIR * (copies * float(element.value)))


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
        if len(self.trace.times) == 1:
            return self
        one = slice(instant, instant + 1)
        trace = Trace(self.trace.times[one], {name: values[one] for name, values in self.trace.vectors.items()})
        own = dict(self.own)
        for name, (conductance, capacitance) in self.own.items():
            if conductance.ndim == 3:
                own[name] = Matrices(conductance[one], capacitance[one])
        return replace(self, trace=trace, own=own)

    def system(self, small_signal: bool) -> PeriodicSystem:
        """In the `small_signal` system a resistor has its `ac` value, as in ngspice's AC analysis."""
        stamps = Stamps(self.unknowns.index, self.trace.times)
        for element in self.unknowns.circuit.elements:
            if small_signal and "ac" in element.params:
                siemens = element.params.get("m", 1) / element.params["ac"]
                stamps.block(element.nodes, Matrices(PAIR * siemens, _NOTHING))
            elif element.name in self.own:
                stamps.block(element.nodes, self.own[element.name])
            elif element.kind == "k":
                self._stamp_coupling(stamps, element)
            else:
                self._stamp_source(stamps, element)
        return stamps.system()

    def _stamp_coupling(self, stamps: Stamps, element: Element) -> None:
        first, second, factor = str(element.value).split()
        henries = [float(self.unknowns.circuit.element(name).value) for name in (first, second)]
        mutual = float(factor) * np.sqrt(abs(henries[0] * henries[1]))
        stamps.add(branch(first), branch(second), capacitance=-mutual)
        stamps.add(branch(second), branch(first), capacitance=-mutual)

    def _stamp_source(self, stamps: Stamps, element: Element) -> None:
        """Sources: a current, or with a branch a voltage, that is a weighted sum of unknowns."""
        positive, negative = element.nodes[:2]
        terminals = {} if positive == negative else {positive: 1.0, negative: -1.0}
        slopes: _Terms = []
        by_rate: _Terms = []
        if element.law is not None and element.value == "c":
            farads = laws.value_along(element.law, self.trace, self.temp)
            by_rate = [(node, sign * farads) for node, sign in terminals.items()]
        elif element.law is not None and element.kind == "c":
            by_rate = list(laws.slopes_along(element.law, self.trace, self.temp).items())
        elif element.law is not None:
            slopes = list(laws.slopes_along(element.law, self.trace, self.temp).items())
            if any(expression.calls_in(element.law, ("ddt",))):
                changing = laws.along(element.law, self.trace, self.temp, _PROBE_RATE).slopes
                by_rate = [(name, (changing[name] - slope) / _PROBE_RATE) for name, slope in slopes]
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
                stamps.add(node, branch(element.name), conductance=sign)
                stamps.add(branch(element.name), node, conductance=sign)
        for row, sign in rows.items():
            for column, slope in slopes:
                stamps.add(row, column, conductance=sign * slope)
            for column, slope in by_rate:
                stamps.add(row, column, capacitance=sign * slope)


def at_rest(simulation: Simulation, trace: Trace, known: Mapping[str, Matrices]) -> tuple[Linearised, tuple[str, ...]]:
    """Around an operating point, and the devices for which that cannot be done. What is not `known` is cloned."""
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
    own = dict(known)
    asked = []
    for element in elements:
        if element.name in known:
            continue
        if matrices := plain_matrices(element):
            own[element.name] = matrices
        elif element.kind in "rcmqdjz" and element.law is None:
            bias = np.zeros(2) if element.kind in "rc" else bias_of(element, trace)[0]
            asked.append(clones.Clone(element, bias))
    for clone, (conductance, capacitance) in zip(asked, clones.admittances(simulation, asked), strict=True):
        own[clone.element.name] = Matrices(conductance[None], capacitance[None])
    unknowns = Unknowns(replace(simulation.circuit, elements=tuple(elements)))
    return Linearised(unknowns, trace, simulation.temp, own), tuple(unknown)
