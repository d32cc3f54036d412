"""Edges that no clock announces, such as a comparator's. A transient that steps over one hides its gain."""

from collections.abc import Collection, Iterator

import numpy as np

from afekit import expression
from afekit.analysis.linear import switches
from afekit.analysis.steady import Trace
from afekit.circuit.flat import Circuit, Element
from afekit.expression import Tree

_SENTINEL = "tb_watch_"
_SHARPEST = 1e-7  # of the period
_LEAST_SWING = 0.05  # volts


def sentinels(circuit: Circuit, period: float) -> Iterator[Element]:
    """Step control sees only charges, so a copy of each of the netlist's sharp laws charges a capacitor."""
    for element in circuit.elements:
        device = circuit.devices.get(element.device.lower())
        if element.kind != "b" or element.law is None or device is None or device.from_pdk:
            continue
        if any(expression.calls_in(element.law, expression.PROBES)) and _is_sharp(element.law):
            node = _SENTINEL + element.name
            scale = 1e3 if element.value == "i" else 1.0
            yield Element(f"b_{node}", ("0", node), "i", law=("*", scale, element.law))
            yield Element(f"r_{node}", (node, "0"), 1.0)
            yield Element(f"c_{node}", (node, "0"), _SHARPEST * period)


def watched(circuit: Circuit, period: float) -> Circuit:
    """For a circuit whose own signals work its ideal switches."""
    return circuit.with_elements([*sentinels(circuit, period), *switches.twins(circuit, _SHARPEST * period)])


def _is_sharp(law: Tree) -> bool:
    """Whether it is more than sums and products."""
    if not isinstance(law, tuple) or law[0] in expression.PROBES:
        return False
    return law[0] not in ("+", "-", "*", "neg") or any(map(_is_sharp, law[1:]))


def steps_over_one(trace: Trace, nodes: Collection[str]) -> bool:
    """Whether one of `nodes`, or a sharp law, makes half its swing in one long step."""
    steps = np.diff(trace.times)
    long = steps > 0.02 * steps.max()
    for name, values in trace.vectors.items():
        swing = np.ptp(values)
        if name.startswith(_SENTINEL):
            counts = swing > 1e-6
        elif name in nodes:
            counts = swing > _LEAST_SWING
        else:
            continue
        if counts and np.abs(np.diff(values))[long].max() > 0.5 * swing:
            return True
    return False
