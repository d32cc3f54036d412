"""A circuit's small-signal equations along one period."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from afekit import expression
from afekit.analysis.linear import bsim, clones, equivalents, laws, switches
from afekit.analysis.linear.periodic_system import PeriodicSystem
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Signal, Stimulus, Trace, branch
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

# Volts of terminal voltage that one clone stands for.
_BSIM_CELL, _BSIM_NEAR, _OTHER_CELL = 0.45, 0.05, 0.002
_PROBE_RATE = 1e4  # radians a second, at which a ddt() shows its capacitance
_PAIR = np.array([[1.0, -1.0], [-1.0, 1.0]])

Matrices = tuple[Array, Array]


def bias_of(element: Element, trace: Trace) -> Array:
    """[time, terminal], relative to the reference terminal."""
    voltages = np.column_stack([trace[node] for node in element.nodes])
    return np.asarray(voltages - voltages[:, [clones.reference_terminal(element)]])


def cells(bias: Array, size: float, weights: Array) -> tuple[Array, Array]:
    """Group time points of like bias. Gives each point's cell, and each cell's weightiest point."""
    rounded = np.round(bias / size).astype(np.int64)
    _, cell = np.unique(
        (rounded - rounded.min()) @ (int(np.ptp(rounded)) + 1) ** np.arange(bias.shape[1]), return_inverse=True
    )
    order = np.lexsort((weights, cell))
    return cell, order[np.append(np.flatnonzero(np.diff(cell[order])), len(order) - 1)]


def _has_branch(element: Element) -> bool:
    return element.sets_voltage or element.kind == "l"


def is_plain(element: Element) -> bool:
    """Whether it is a resistor or a capacitor that has only a value."""
    return element.kind in "rc" and isinstance(element.value, float) and element.params.keys() <= {"m", "ac", "noisy"}


def _plain_matrices(element: Element) -> Matrices | None:
    if not is_plain(element):
        return None
    copies, value = _PAIR * element.params.get("m", 1), float(element.value)
    return (copies / value, 0 * _PAIR) if element.kind == "r" else (0 * _PAIR, copies * value)


class Unknowns:
    """The order of the equations: node voltages, then branch currents."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit, self.nodes = circuit, circuit.node_names()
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
            vector += amplitude * self.output({branch(name): 1} if name[0] == "v" else {positive: -1, negative: 1})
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
        own = {name: (g[one], c[one]) if g.ndim == 3 else (g, c) for name, (g, c) in self.own.items()}
        return replace(self, trace=trace, own=own)

    def system(self, small_signal: bool) -> PeriodicSystem:
        """In the `small_signal` system a resistor has its `ac` value, as in ngspice's AC analysis."""
        stamps = _Stamps(self.unknowns.index, len(self.trace.times))
        for element in self.unknowns.circuit.elements:
            if small_signal and "ac" in element.params:
                stamps.block(element.nodes, _PAIR * element.params.get("m", 1) / element.params["ac"], 0)
            elif element.name in self.own:
                for kind, matrix in enumerate(self.own[element.name]):
                    stamps.block(element.nodes, matrix, kind)
            elif element.kind == "k":
                self._stamp_coupling(stamps, element)
            else:
                self._stamp_source(stamps, element)
        rows, columns = np.array(list(stamps.entries)).T
        conductance, capacitance = np.transpose(list(stamps.entries.values()), (1, 2, 0))
        return PeriodicSystem(len(self.unknowns.index), self.trace.times, rows, columns, conductance, capacitance)

    def _stamp_coupling(self, stamps: "_Stamps", element: Element) -> None:
        first, second, factor = str(element.value).split()
        henries = [float(self.unknowns.circuit.element(name).value) for name in (first, second)]
        mutual = float(factor) * np.sqrt(abs(henries[0] * henries[1]))
        stamps.add(branch(first), branch(second), -mutual, 1)
        stamps.add(branch(second), branch(first), -mutual, 1)

    def _stamp_source(self, stamps: "_Stamps", element: Element) -> None:
        """Sources: a current, or with a branch a voltage, that is a weighted sum of unknowns."""
        terminals, kind = {element.nodes[0]: 1.0} | {element.nodes[1]: -1.0}, int(element.kind == "c")
        if element.nodes[0] == element.nodes[1]:
            terminals = {}
        slopes: list[tuple[str, Array | float]] = []
        by_rate: list[tuple[str, Array | float]] = []
        if element.law is not None:
            value, by_unknown = laws.along(element.law, self.trace, self.temp)
            slopes = (
                [(node, sign * value) for node, sign in terminals.items()]
                if element.value == "c"
                else [*by_unknown.items()]
            )
            if any(expression.calls_in(element.law, ("ddt",))):
                _, changing = laws.along(element.law, self.trace, self.temp, _PROBE_RATE)
                by_rate = [(name, (changing[name] - slope) / _PROBE_RATE) for name, slope in by_unknown.items()]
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
                stamps.add(node, branch(element.name), sign, 0)
                stamps.add(branch(element.name), node, sign, 0)
        for row, sign in rows.items():
            for column, slope in slopes:
                stamps.add(row, column, sign * slope, kind)
            for column, slope in by_rate:
                stamps.add(row, column, sign * slope, 1)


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
        elements += parts or ()
        if parts is None:
            unknown[element.device] = None
    own: dict[str, Matrices] = {}
    asked = []
    for element in elements:
        if matrices := _plain_matrices(element):
            own[element.name] = matrices
        elif element.kind in "rcmqdjz" and element.law is None:
            bias = np.zeros(2) if element.kind in "rc" else bias_of(element, trace)[0]
            asked.append(clones.Clone(element, bias))
    for clone, (conductance, capacitance) in zip(asked, clones.admittances(simulation, asked), strict=True):
        own[clone.element.name] = (conductance[None], capacitance[None])
    unknowns = Unknowns(replace(simulation.circuit, elements=tuple(elements)))
    return Linearised(unknowns, trace, simulation.temp, own), tuple(unknown)


class Lineariser:
    """Keeps its clones' answers, which serve again while shooting moves the orbit only a little."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self.unknowns = simulation, Unknowns(simulation.circuit)
        self._known: dict[tuple[str, bytes], tuple[Array, Array, Array]] = {}

    def __call__(self, trace: Trace, readings: Mapping[str, Array], exact: bool) -> Linearised:
        circuit, dwell = self._simulation.circuit, np.gradient(trace.times)
        column = {fet.name: index for index, (_, fet) in enumerate(circuit.transistors())}
        own: dict[str, Matrices] = {}
        plans, wanted = [], {}
        for element in circuit.elements:
            if element.kind not in "rcmqdjzs" or element.law is not None:
                continue
            if element.kind == "s":
                matrix = switches.conductance(circuit, element, trace)[:, None, None] * np.pad(_PAIR, (0, 2))
                own[element.name] = (matrix, 0 * matrix)
                continue
            if matrices := _plain_matrices(element):
                own[element.name] = matrices
                continue
            bias, size = bias_of(element, trace), 1e9 if element.kind in "rc" else _OTHER_CELL * (1 if exact else 5)
            base = np.zeros((2, len(bias), len(element.nodes), len(element.nodes)))
            if circuit.is_bsim4(element):
                values = {name: reading[:, column[element.name]] for name, reading in readings.items()}
                base, size = np.array(bsim.matrices(circuit, element, values)), _BSIM_CELL
            cell, anchors = cells(bias, size, dwell)
            keys = [(element.name, np.round(bias[anchor] / size).astype(int).tobytes()) for anchor in anchors]
            for key, anchor in zip(keys, anchors, strict=True):
                stale = key in self._known and exact and np.abs(self._known[key][0] - bias[anchor]).max() > 1e-5
                if key not in self._known or stale:
                    wanted[key] = (clones.Clone(element, bias[anchor]), base[:, anchor])
            plans.append((element, bias, base, cell, keys))
        answers = clones.admittances(self._simulation, [clone for clone, _ in wanted.values()])
        for (key, (clone, estimate)), (conductance, capacitance) in zip(wanted.items(), answers, strict=True):
            self._known[key] = (clone.voltages, conductance - estimate[0], capacitance - estimate[1])
        for element, bias, base, cell, keys in plans:
            at, extra_g, extra_c = (
                np.array(part)[cell] for part in zip(*map(self._known.__getitem__, keys), strict=True)
            )
            if circuit.is_bsim4(element):
                # A conductance changes by decades across a cell, so its correction holds only beside the clone.
                extra_g = extra_g * (np.abs(bias - at).max(axis=1) < _BSIM_NEAR)[:, None, None]
            own[element.name] = (base[0] + extra_g, base[1] + extra_c)
        return Linearised(self.unknowns, trace, self._simulation.temp, own)
