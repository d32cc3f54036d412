"""Each element's G and C along a simulated period, from ngspice's readings and from clones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import bsim, clones, switches
from afekit.analysis.linear.linearise import PAIR, Linearised, Unknowns, bias_of, plain_matrices
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Element

# Volts of terminal voltage that one clone stands for.
_BSIM_CELL = 0.45
_BSIM_NEAR = 0.05
_OTHER_CELL = 0.002
_ANY_BIAS = 1e9


def cells(bias: Array, size: float, weights: Array) -> tuple[Array, Array]:
    """Group time points of like bias. Gives each point's cell, and each cell's weightiest point."""
    rounded = np.round(bias / size).astype(np.int64)
    # Each terminal's level is one digit of a number that names the cell.
    base = int(np.ptp(rounded)) + 1
    numbers = (rounded - rounded.min()) @ base ** np.arange(bias.shape[1])
    _, cell = np.unique(numbers, return_inverse=True)
    order = np.lexsort((weights, cell))
    last_of_each = np.append(np.flatnonzero(np.diff(cell[order])), len(order) - 1)
    return cell, order[last_of_each]


_Cell = tuple[str, bytes]
"""An element's name, and its rounded bias."""


class _Correction(NamedTuple):
    """What a clone at these voltages has beyond the estimate."""

    voltages: Array
    conductance: Array
    capacitance: Array


class _Plan(NamedTuple):
    """An element that needs clones. `cell_at` gives each time point's place in `cells` and in their `anchors`."""

    element: Element
    bias: Array
    estimate: Matrices
    cell_at: Array
    cells: list[_Cell]
    anchors: Array


class Lineariser:
    """Keeps its clones' answers, which serve again while shooting moves the orbit only a little."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self.unknowns = Unknowns(simulation.circuit)
        self._columns = {fet.name: index for index, (_, fet) in enumerate(simulation.circuit.transistors())}
        self._known: dict[_Cell, _Correction] = {}

    def __call__(self, trace: Trace, readings: Mapping[str, Array], exact: bool) -> Linearised:
        circuit = self._simulation.circuit
        dwell = np.gradient(trace.times)
        own: dict[str, Matrices] = {}
        plans = []
        for element in circuit.elements:
            if element.kind not in "rcmqdjzs" or element.law is not None:
                continue
            if element.kind == "s":
                matrix = switches.conductance(circuit, element, trace)[:, None, None] * np.pad(PAIR, (0, 2))
                own[element.name] = Matrices(conductance=matrix, capacitance=np.zeros_like(matrix))
            elif matrices := plain_matrices(element):
                own[element.name] = matrices
            else:
                plans.append(self._plan(element, bias_of(element, trace), readings, dwell=dwell, exact=exact))
        self._clone_what_is_new(plans, exact)
        for plan in plans:
            own[plan.element.name] = self._corrected(plan)
        return Linearised(self.unknowns, trace, self._simulation.temp, own)

    def _plan(self, element: Element, bias: Array, readings: Mapping[str, Array], dwell: Array, exact: bool) -> _Plan:
        circuit = self._simulation.circuit
        if circuit.is_bsim4(element):
            values = {name: reading[:, self._columns[element.name]] for name, reading in readings.items()}
            estimate = bsim.matrices(circuit, element, values)
        else:
            shape = (len(bias), len(element.nodes), len(element.nodes))
            estimate = Matrices(np.zeros(shape), np.zeros(shape))
        size = self._cell_size(element, exact)
        cell_at, anchors = cells(bias, size, dwell)
        keys = [(element.name, np.round(bias[anchor] / size).astype(int).tobytes()) for anchor in anchors]
        return _Plan(element=element, bias=bias, estimate=estimate, cell_at=cell_at, cells=keys, anchors=anchors)

    def _cell_size(self, element: Element, exact: bool) -> float:
        if self._simulation.circuit.is_bsim4(element):
            return _BSIM_CELL
        if element.kind in "rc":
            return _ANY_BIAS
        return _OTHER_CELL if exact else 5 * _OTHER_CELL

    def _needs_clone(self, cell: _Cell, voltages: Array, exact: bool) -> bool:
        if cell not in self._known:
            return True
        return exact and bool(np.abs(self._known[cell].voltages - voltages).max() > 1e-5)

    def _clone_what_is_new(self, plans: list[_Plan], exact: bool) -> None:
        asked: dict[_Cell, clones.Clone] = {}
        estimates: dict[_Cell, Matrices] = {}
        for plan in plans:
            for cell, anchor in zip(plan.cells, plan.anchors, strict=True):
                if self._needs_clone(cell, plan.bias[anchor], exact):
                    asked[cell] = clones.Clone(plan.element, plan.bias[anchor])
                    estimates[cell] = Matrices(plan.estimate.conductance[anchor], plan.estimate.capacitance[anchor])
        answers = clones.admittances(self._simulation, list(asked.values()))
        for cell, answer in zip(asked, answers, strict=True):
            self._known[cell] = _Correction(
                voltages=asked[cell].voltages,
                conductance=answer.conductance - estimates[cell].conductance,
                capacitance=answer.capacitance - estimates[cell].capacitance,
            )

    def _corrected(self, plan: _Plan) -> Matrices:
        corrections = [self._known[cell] for cell in plan.cells]
        extra_g = np.array([each.conductance for each in corrections])[plan.cell_at]
        extra_c = np.array([each.capacitance for each in corrections])[plan.cell_at]
        if self._simulation.circuit.is_bsim4(plan.element):
            # A conductance changes by decades across a cell, so its correction holds only beside the clone.
            cloned_at = np.array([each.voltages for each in corrections])[plan.cell_at]
            is_near = np.abs(plan.bias - cloned_at).max(axis=1) < _BSIM_NEAR
            extra_g[~is_near] = 0.0
        return Matrices(plan.estimate.conductance + extra_g, plan.estimate.capacitance + extra_c)
