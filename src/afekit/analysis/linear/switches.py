"""Ideal switches as resistors. ngspice 39 takes a closed one for open in its AC and noise analyses."""

from dataclasses import replace

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element


def conductance(circuit: Circuit, switch: Element, trace: Trace) -> Array:
    """Within its hysteresis a switch keeps its state, which for the start of a period is that at its end."""
    model = circuit.models[str(switch.value)]
    threshold = model.number("vt", 0)
    control = trace[switch.nodes[2]] - trace[switch.nodes[3]]
    decided = np.flatnonzero(np.abs(control - threshold) > abs(model.number("vh", 0)))
    closed = np.full(len(control), "on" in switch.flags)
    if len(decided):
        last_decided = decided[np.searchsorted(decided, np.arange(len(control)), "right") - 1]
        closed = control[last_decided] > threshold
    return 1 / np.where(closed, model.number("ron", 1), model.number("roff", 1e12))


def frozen(circuit: Circuit, operating_point: Trace) -> Circuit:
    elements = []
    for element in circuit.elements:
        if element.kind == "s":
            ohms = float(1 / conductance(circuit, element, operating_point)[0])
            element = Element(f"r_{element.name}", element.nodes[:2], ohms, device=element.device)
        elements.append(element)
    return replace(circuit, elements=tuple(elements))
