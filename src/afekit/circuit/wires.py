"""The tiny resistances of an extraction, which are hard on a solver.

A milliohm is 1000 S. Added to the 1e-14 S that holds an idle node, it leaves nothing of that but rounding error.
"""

from collections.abc import Iterator
from dataclasses import replace

from afekit.circuit.flat import Circuit, Element
from afekit.circuit.nets import Nets

NGSPICE_TOLERANCES = {"reltol": 1e-3, "vntol": 1e-6, "abstol": 1e-12}
"""Rounding in an extraction's wires keeps Newton's method from ever meeting tighter ones."""

_TINY_OHMS = 1.0
_WIRE_OHMS = 10.0
_FIRM_OHMS = 1e4
_FEWEST_WIRES = 10


def _is_under(element: Element, ohms: float) -> bool:
    """Whether it is a resistor of the netlist's with less than that."""
    if element.kind != "r" or not isinstance(element.value, float) or not element.device:
        return False
    return 0 < element.value < ohms * element.params.get("m", 1) and element.nodes[0] != element.nodes[1]


def _wires(circuit: Circuit) -> list[Element]:
    """Not those inside the PDK's devices."""
    wires = []
    for element in circuit.elements:
        if _is_under(element, _WIRE_OHMS):
            device = circuit.devices.get(element.device.lower())
            if device and device.type == "R":
                wires.append(element)
    return wires


def has_wires(circuit: Circuit) -> bool:
    return bool(_wires(circuit))


def is_extraction(circuit: Circuit) -> bool:
    return len(_wires(circuit)) >= _FEWEST_WIRES


def wire_warnings(circuit: Circuit) -> Iterator[str]:
    if is_extraction(circuit):
        yield (
            f"With {len(_wires(circuit))} wires under {_WIRE_OHMS:g} Ω this is taken for an extraction. It is solved "
            "at ngspice's own tolerances, of 0.1 % and 1 pA, since rounding in such wires defeats tighter ones."
        )


def with_branches_for_wires(circuit: Circuit) -> Circuit:
    """The same circuit, but a tiny resistor that no source holds firmly states V = R·I instead of I = V/R."""
    tiny = [element for element in circuit.elements if _is_under(element, _TINY_OHMS)]
    if not tiny:
        return circuit
    nets = Nets()
    for element in circuit.elements:
        if element.sets_voltage or _is_under(element, _FIRM_OHMS):
            nets.join(element.nodes[:2])
    loose = [wire for wire in tiny if nets.of(wire.nodes[0]) != nets.of("0")]
    return circuit.with_elements(part for wire in loose for part in _as_branch(wire))


def _as_branch(wire: Element) -> list[Element]:
    """The resistor moves aside, with its noise, to carry a copy of the current. A source repeats its voltage."""
    drop = f"tb_drop_{wire.name}"
    repeater = f"e_tb_{wire.name}"
    return [
        replace(wire, nodes=(drop, "0")),
        Element(repeater, (*wire.nodes, drop, "0"), 1.0),
        Element(f"f_tb_{wire.name}", ("0", drop), f"{repeater} 1"),
    ]
