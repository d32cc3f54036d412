"""Each element's G and C along a simulated period, from ngspice's readings and from clones."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import bsim, clones, switches
from afekit.analysis.linear.linearise import PAIR, Linearised, Unknowns, bias_of, plain_matrices
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

# Volts of terminal voltage that one clone stands for.
_BSIM_CELL = 0.45
_BSIM_NEAR = 0.05
_OTHER_CELL = 0.002
_ANY_BIAS = 1e9
_SAME_BIAS = 1e-5
_IN_A_GROUP = 64


def cells(bias: Array, size: float, weights: Array) -> tuple[Array, Array]:
    """Group each element's time points of like bias[element, time, terminal].

    Gives the cell at each [element, time], and each cell's weightiest point, as a place in that table flattened.
    """
    count, length, terminals = bias.shape
    rounded = np.round(bias / size).astype(np.int64).reshape(-1, terminals)
    names = np.column_stack([np.repeat(np.arange(count), length), rounded])
    order = np.lexsort([np.broadcast_to(weights, (count, length)).ravel(), *names.T[1:], names[:, 0]])
    is_last = np.append(np.diff(names[order], axis=0).any(axis=1), True)
    cell = np.empty(len(order), int)
    cell[order] = np.cumsum(is_last) - is_last
    return cell.reshape(count, length), order[is_last]


_Cell = tuple[str, bytes]
"""An element's name, and its rounded bias."""


class _Correction(NamedTuple):
    """What a clone at these voltages has beyond the estimate."""

    voltages: Array
    conductance: Array
    capacitance: Array


class _Group(NamedTuple):
    """Elements of one kind that need clones. BSIM4 transistors have `columns` in the readings, and `series` ohms."""

    elements: Sequence[Element]
    columns: list[int] | None = None
    series: Array = np.zeros((0, 2))

    def cell_size(self, exact: bool) -> float:
        if self.columns:
            return _BSIM_CELL
        if self.elements[0].kind in "rc":
            return _ANY_BIAS
        return _OTHER_CELL if exact else 5 * _OTHER_CELL


class _Anchor(NamedTuple):
    """The point that stands for a cell. A clone within `slack` volts of it would do as well."""

    cell: _Cell
    clone: clones.Clone
    estimate: Matrices
    slack: float


class _Plan(NamedTuple):
    """Arrays are [element, time, ...]. `cell_at` gives each point's place in `anchors`."""

    group: _Group
    bias: Array
    estimate: Matrices
    cell_at: Array
    anchors: list[_Anchor]


def _groups(circuit: Circuit, elements: Sequence[Element]) -> Iterator[_Group]:
    columns = {fet.name: index for index, (_, fet) in enumerate(circuit.transistors())}
    alike: dict[tuple[str, int, bool], list[Element]] = {}
    for element in elements:
        alike.setdefault((element.kind, len(element.nodes), circuit.is_bsim4(element)), []).append(element)
    for (_, _, is_bsim4), every in alike.items():
        for start in range(0, len(every), _IN_A_GROUP):
            some = every[start : start + _IN_A_GROUP]
            if is_bsim4:
                yield _Group(some, [columns[fet.name] for fet in some], bsim.series_ohms(circuit, some))
            else:
                yield _Group(some)


def _plan(group: _Group, trace: Trace, readings: Mapping[str, Array], exact: bool) -> _Plan:
    bias = np.array([bias_of(element, trace) for element in group.elements])
    if group.columns:
        estimate = bsim.matrices(group.series, {name: values.T[group.columns] for name, values in readings.items()})
    else:
        estimate = Matrices(*np.zeros((2, *bias.shape, bias.shape[-1])))
    size = group.cell_size(exact)
    cell_at, places = cells(bias, size, weights=np.gradient(trace.times))
    at = which, instants = np.divmod(places, len(trace.times))
    slacks = np.full(len(places), _SAME_BIAS if exact else np.inf)
    if group.columns:
        # In an edge, where an anchor falls is chance: a time point beside it would have served as well.
        neighbours = bias[which, np.clip([instants - 1, instants + 1], 0, len(trace.times) - 1)]
        slacks = np.maximum(slacks, np.abs(neighbours - bias[at]).max(axis=2).min(axis=0))
    levels = np.round(bias[at] / size).astype(int)
    estimates = map(Matrices, estimate.conductance[at], estimate.capacitance[at])
    anchors = []
    for index, level, voltages, matrices, slack in zip(which, levels, bias[at], estimates, slacks, strict=True):
        element = group.elements[index]
        anchors.append(_Anchor((element.name, level.tobytes()), clones.Clone(element, voltages), matrices, slack))
    return _Plan(group=group, bias=bias, estimate=estimate, cell_at=cell_at, anchors=anchors)


class Lineariser:
    """Keeps its clones' answers, which serve again while shooting moves the orbit only a little."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        circuit = simulation.circuit
        self.unknowns = Unknowns(circuit)
        self._switches = [element for element in circuit.elements if element.kind == "s" and element.law is None]
        others = [element for element in circuit.elements if element.kind in "rcmqdjz" and element.law is None]
        self._plain = {element.name: matrices for element in others if (matrices := plain_matrices(element))}
        self._groups = list(_groups(circuit, [element for element in others if element.name not in self._plain]))
        self._known: dict[_Cell, _Correction] = {}

    def __call__(self, trace: Trace, readings: Mapping[str, Array], exact: bool) -> Linearised:
        own = dict(self._plain)
        for switch in self._switches:
            siemens = switches.conductance(self._simulation.circuit, switch, trace)
            matrix = siemens[:, None, None] * np.pad(PAIR, (0, 2))
            own[switch.name] = Matrices(conductance=matrix, capacitance=np.zeros_like(matrix))
        plans = [_plan(group, trace, readings, exact) for group in self._groups]
        self._clone([anchor for plan in plans for anchor in plan.anchors if self._needs_clone(anchor)])
        for plan in plans:
            for element, conductance, capacitance in zip(plan.group.elements, *self._corrected(plan), strict=True):
                own[element.name] = Matrices(conductance, capacitance)
        return Linearised(self.unknowns, trace, self._simulation.temp, own)

    def _needs_clone(self, anchor: _Anchor) -> bool:
        known = self._known.get(anchor.cell)
        return known is None or bool(np.abs(known.voltages - anchor.clone.voltages).max() > anchor.slack)

    def _clone(self, anchors: list[_Anchor]) -> None:
        answers = clones.admittances(self._simulation, [anchor.clone for anchor in anchors])
        for anchor, answer in zip(anchors, answers, strict=True):
            self._known[anchor.cell] = _Correction(
                voltages=anchor.clone.voltages,
                conductance=answer.conductance - anchor.estimate.conductance,
                capacitance=answer.capacitance - anchor.estimate.capacitance,
            )

    def _corrected(self, plan: _Plan) -> Matrices:
        corrections = [self._known[anchor.cell] for anchor in plan.anchors]
        conductance = np.array([each.conductance for each in corrections])[plan.cell_at]
        capacitance = np.array([each.capacitance for each in corrections])[plan.cell_at]
        if plan.group.columns:
            # A conductance changes by decades across a cell, so its correction holds only beside the clone.
            cloned_at = np.array([each.voltages for each in corrections])[plan.cell_at]
            is_near = np.abs(plan.bias - cloned_at).max(axis=2) < _BSIM_NEAR
            conductance[~is_near] = 0.0
        conductance += plan.estimate.conductance
        capacitance += plan.estimate.capacitance
        return Matrices(conductance, capacitance)
