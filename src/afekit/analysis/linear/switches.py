"""Ideal switches as resistors. ngspice 39 takes a closed one for open in its AC and noise analyses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element, Model, source

_TWIN = "tb_twin_"


def twins(circuit: Circuit, seconds: float) -> Iterator[Element]:
    """A copy of each switch, which charges a capacitor that quickly. Step control then finds the instant of a jump.

    A switch that turns its own control round may never show that control beyond its threshold. Its twin's node tells.
    """
    for switch in circuit.elements:
        if switch.kind == "s" and switch.law is None:
            node = _TWIN + switch.name
            ohms = min(_ohms(circuit.models[str(switch.value)]))
            yield Element(f"s_{node}", (node, "0", *switch.nodes[2:]), switch.value, flags=switch.flags)
            yield source(f"i_{node}", "0", node, 1 / ohms)
            yield Element(f"r_{node}", (node, "0"), ohms)
            yield Element(f"c_{node}", (node, "0"), seconds / ohms)


def _ohms(model: Model) -> tuple[float, float]:
    """When closed, and when open."""
    return model.number("ron", 1), model.number("roff", 1e12)


def conductance(circuit: Circuit, switch: Element, trace: Trace) -> Array:
    """Within its hysteresis a switch keeps its state, which for the start of a period is that at its end."""
    model = circuit.models[str(switch.value)]
    closed_ohms, open_ohms = _ohms(model)
    if (twin := trace.vectors.get(_TWIN + switch.name)) is not None:
        least, most = sorted((closed_ohms, open_ohms))
        middle = (0.5 + most / (least + most)) / 2
        return 1 / np.where(twin < middle, least, most)
    threshold = model.number("vt", 0)
    control = trace[switch.nodes[2]] - trace[switch.nodes[3]]
    decided = np.flatnonzero(np.abs(control - threshold) > abs(model.number("vh", 0)))
    closed = np.full(len(control), "on" in switch.flags)
    if len(decided):
        last_decided = decided[np.searchsorted(decided, np.arange(len(control)), "right") - 1]
        closed = control[last_decided] > threshold
    return 1 / np.where(closed, closed_ohms, open_ohms)


def frozen(circuit: Circuit, operating_point: Trace) -> Circuit:
    elements = []
    switches = dict(circuit.frozen_switches)
    for element in circuit.elements:
        if element.kind == "s":
            ohms = float(1 / conductance(circuit, element, operating_point)[0])
            switches[f"r_{element.name}"] = element
            element = Element(f"r_{element.name}", element.nodes[:2], ohms, device=element.device)
        elements.append(element)
    return replace(circuit, elements=tuple(elements), frozen_switches=switches)
