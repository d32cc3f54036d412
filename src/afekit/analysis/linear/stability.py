"""The poles of a circuit as it stands at one instant, and the modes among them that grow."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afekit.analysis.linear.linearise import Linearised, Unknowns
from afekit.analysis.linear.matrices import Matrices
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element
from afekit.errors import SimulationError
from afekit.findings import Growth
from afekit.measure.poles import Mode, Pencil

_TRANSISTORS = "mqjz"
_LEAK = 1e-20  # siemens from each node, so that one that floats leaves the equations solvable
_OPENER_HENRIES, _OPENER_HERTZ = 1.0, 1e4


def poles_at(linearised: Linearised, instant: int = 0) -> tuple[Array, list[Growth]]:
    """The poles of the circuit as it stands at one point of its trace, and how it grows."""
    poles, modes = modes_at(linearised, instant)
    return poles, [growth_of(linearised.unknowns, mode) for mode in modes]


def modes_at(linearised: Linearised, instant: int = 0) -> tuple[Array, list[Mode]]:
    """Those poles, and the modes that grow."""
    frozen = linearised.at(instant)
    try:
        pencil = _pencil(frozen)
        poles = pencil.poles()
        modes = [mode for mode in pencil.growing(poles) if not _opens_a_loop(frozen.unknowns, mode)]
        return poles, list(_physical(frozen, modes))
    except np.linalg.LinAlgError:
        raise SimulationError("the poles cannot be found, since the circuit's equations are singular") from None


def _pencil(frozen: Linearised) -> Pencil:
    system = frozen.system(small_signal=False)
    unknowns = frozen.unknowns
    on_diagonal = system.rows == system.columns
    diagonal = np.zeros(system.size)
    diagonal[system.rows[on_diagonal]] = np.abs(system.conductance[0, on_diagonal])
    doubt = np.zeros(system.size)
    law_rows: set[int] = set()
    for element in unknowns.circuit.elements:
        if element.law is not None:
            law_rows |= _rows_of(unknowns, element)
        elif element.kind in _TRANSISTORS + "d":
            doubt[list(_rows_of(unknowns, element))] += _rounding_in_clone(unknowns.circuit, element)
    # The slopes of a law are differences over a microvolt.
    doubt[list(law_rows)] += 1e-9 * np.minimum(diagonal[list(law_rows)], 1.0)
    leaks = _LEAK + 2e-15 * diagonal  # Less would be lost in rounding.
    nodes = np.arange(len(unknowns.nodes))
    return Pencil(
        rows=np.append(system.rows, nodes),
        columns=np.append(system.columns, nodes),
        conductance=np.append(system.conductance[0], leaks[nodes]),
        capacitance=np.append(system.capacitance[0], np.zeros(len(nodes))),
        doubt=doubt,
    )


def _rows_of(unknowns: Unknowns, element: Element) -> set[int]:
    return {unknowns.index[node] for node in element.nodes if node != "0"}


def _rounding_in_clone(circuit: Circuit, element: Element) -> float:
    """A terminal's current is read across its series resistance."""
    ohms = circuit.models[str(element.value)].number("rsh", 0) * element.params.get("nrd", 0)
    return 1e-15 * element.params.get("m", 1) / (ohms or 1.0)


def _opens_a_loop(unknowns: Unknowns, mode: Mode) -> bool:
    """Test benches open a loop with a giant L and C, which ring far below any signal. That is no part of a design."""
    if not 0 < mode.pole.imag < 2 * math.pi * _OPENER_HERTZ:
        return False
    giants = [e for e in unknowns.circuit.elements if e.kind == "l" and float(e.value) >= _OPENER_HENRIES]
    return sum(mode.shares[unknowns.current(inductor)] for inductor in giants) > 0.1


def _physical(frozen: Linearised, modes: list[Mode]) -> Iterator[Mode]:
    """Above its fT a transistor's model can act as a negative capacitance, and so have poles that silicon lacks.

    A mode counts if the circuit still grows about as fast with the capacitances of all slower transistors made
    passive. One that does not oscillate needs a negative conductance, so it must outlast that in every transistor.
    """
    rates_at: dict[float, Array] = {}
    for mode in modes:
        speed = 2.0 ** math.floor(math.log2(abs(mode.pole))) if mode.pole.imag else math.inf
        if speed not in rates_at:
            own = {name: _passive_if_slower(name, matrices, speed) for name, matrices in frozen.own.items()}
            pencil = _pencil(replace(frozen, own=own))
            rates_at[speed] = np.array([abs(other.pole) for other in pencil.growing(pencil.poles())])
        if (np.abs(np.log10(rates_at[speed] / abs(mode.pole))) < 1).any():
            yield mode


def _passive_if_slower(name: str, matrices: Matrices, speed: float) -> Matrices:
    if name[0] not in _TRANSISTORS:
        return matrices
    conductance, capacitance = matrices.conductance[0], matrices.capacitance[0]
    if capacitance[1, 1] > 0 and np.abs(conductance).max() / capacitance[1, 1] > speed:
        return matrices
    values, vectors = np.linalg.eigh((capacitance + capacitance.T) / 2)
    passive = (vectors * np.abs(values)) @ vectors.T
    return Matrices(matrices.conductance, passive[None])


def growth_of(unknowns: Unknowns, mode: Mode) -> Growth:
    """Named by the nodes that hold it, or if the bench's own parts do, by those that swing the most."""
    circuit = unknowns.circuit
    names = {node: name for name, node in reversed(list(circuit.nodes.items()))}
    known = np.array([k for k, node in enumerate(unknowns.nodes) if node in names], int)
    weights = mode.shares[known] if mode.shares[known].sum() > 0.05 else np.abs(mode.shape[known])
    order = np.argsort(-weights.round(6), kind="stable")
    strongest = [known[k] for k in order if weights[k] > 0.05 * weights.max()]
    holders = tuple(names[unknowns.nodes[row]] for row in strongest)
    return Growth(rate=mode.pole.real, frequency=mode.pole.imag / (2 * math.pi), nodes=holders)
