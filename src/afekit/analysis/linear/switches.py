"""Ideal switches as resistors. ngspice 39 takes a closed one for open in its AC and noise analyses."""

from dataclasses import replace

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element


def conductance(circuit: Circuit, switch: Element, trace: Trace) -> Array:
    """Within its hysteresis a switch keeps its state, which for the start of a period is that at its end."""
    model, control = circuit.models[str(switch.value)], trace[switch.nodes[2]] - trace[switch.nodes[3]]
    decided = np.flatnonzero(np.abs(control - model.number("vt", 0)) > abs(model.number("vh", 0)))
    closed = np.full(len(control), "on" in switch.flags)
    if len(decided):
        closed = control[decided[np.searchsorted(decided, np.arange(len(control)), "right") - 1]] > model.number(
            "vt", 0
        )
    return 1 / np.where(closed, model.number("ron", 1), model.number("roff", 1e12))


def frozen(circuit: Circuit, operating_point: Trace) -> Circuit:
    elements = [
        Element(f"r_{e.name}", e.nodes[:2], float(1 / conductance(circuit, e, operating_point)[0]), device=e.device)
        if e.kind == "s"
        else e
        for e in circuit.elements
    ]
    return replace(circuit, elements=tuple(elements))
