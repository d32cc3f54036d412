"""A circuit in the form that shooting needs: one whose whole state `.ic` can force."""

from collections.abc import Iterator
from dataclasses import replace

from afekit import expression
from afekit.analysis.linear import clones
from afekit.analysis.simulation import Simulation
from afekit.circuit import floating
from afekit.circuit.flat import Circuit, Element
from afekit.circuit.nets import Nets
from afekit.errors import InputError, bad_input
from afekit.expression import Tree

_LEAK_PERIODS = 1000
_SUMS = {name: expression.OPERATIONS[name] for name in ("+", "-", "*", "neg")}


def refusal(circuit: Circuit, element: Element, why: str) -> InputError:
    device = circuit.devices.get(element.device.lower())
    return bad_input(device.where if device else None, f"{element.device or element.name}: {why}.")


def with_plain_inductors(simulation: Simulation) -> Circuit:
    """One with a model or a temperature coefficient becomes its value."""
    circuit = simulation.circuit
    inductors = [element for element in circuit.elements if element.kind == "l"]
    others = [each for each in inductors if each.params.keys() - {"m"} or not isinstance(each.value, float)]
    if not others:
        return circuit
    return circuit.with_elements(replace(each, value=clones.inductance(simulation, each), params={}) for each in others)


def without_body_resistors(circuit: Circuit) -> Circuit:
    """They act at tens of GHz, and their three nodes would double the time of a step."""
    fets = filter(circuit.is_bsim4, circuit.elements)
    return circuit.with_elements(replace(fet, params={**fet.params, "rbodymod": 0}) for fet in fets)


def with_states_as_nodes(circuit: Circuit) -> Circuit:
    elements = []
    for element in without_body_resistors(circuit).elements:
        if lack := _beyond_periodic_analysis(element):
            raise refusal(circuit, element, f"periodic analysis takes no {lack}. Build it from other elements")
        if element.kind == "l":
            elements += _gyrator(element)
        elif element.kind == "k":
            elements += _coupling(circuit, element)
        else:
            elements.append(element)
    return replace(circuit, elements=tuple(elements))


def _beyond_periodic_analysis(element: Element) -> str:
    if element.kind in "touyp" or (element.kind == "l" and not isinstance(element.value, float)):
        return "modelled inductor or line"
    if element.kind == "a":
        return "XSPICE model or TABLE"
    if element.law is not None and any(expression.calls_in(element.law, ("ddt",))):
        return "ddt()"
    return ""


def leaks(circuit: Circuit, period: float) -> Iterator[Element]:
    """Any charge on floating metal repeats, so shooting has no one answer unless it leaks, too slowly to matter."""
    for index, island in enumerate(floating.islands(circuit)):
        touching = [e for e in circuit.elements if e.kind == "c" and set(e.nodes) & set(island.nodes)]
        farads = sum(e.value for e in touching if isinstance(e.value, float))
        if not island.senses:
            ohms = _LEAK_PERIODS * period / (farads or 1e-15)
            yield Element(f"r_tb_leak{index}", (island.nodes[0], "0"), ohms, {"ac": floating.OPEN_OHMS, "noisy": 0})


def _gyrator(inductor: Element) -> list[Element]:
    """`.ic` can force only voltages, so the inductor's current becomes one."""
    first, second = inductor.nodes
    name = inductor.name
    current = _current_of(name)
    henries = float(inductor.value) / inductor.params.get("m", 1)
    return [
        Element(f"g_{name}_i", (first, second, current, "0"), 1.0),
        Element(f"g_{name}_v", ("0", current, first, second), 1.0),
        Element(f"c_{name}", (current, "0"), henries, start=inductor.start),
    ]


def _current_of(inductor: str) -> str:
    return f"tb_{inductor}"


def currents(circuit: Circuit) -> list[str]:
    """The nodes that stand for inductors' currents, at 1 V an ampere."""
    stores = [element for element in circuit.elements if element.name.startswith("c_l") and not element.device]
    return [store.nodes[0] for store in stores]


def _coupling(circuit: Circuit, coupling: Element) -> list[Element]:
    """Each flux gains the mutual inductance times the other's current."""
    *names, factor = str(coupling.value).split()
    first, second = (circuit.element(name) for name in names)
    if not isinstance(first.value, float) or not isinstance(second.value, float):
        return []  # Such an inductor is refused.
    mutual = float(factor) * abs(first.value * second.value) ** 0.5
    ends = tuple(map(_current_of, names))
    return [
        Element(f"c_{coupling.name}", ends, -mutual),
        *(Element(f"c_{coupling.name}_{index}", (end, "0"), mutual) for index, end in enumerate(ends)),
    ]


def free_nodes(circuit: Circuit) -> list[str]:
    """Those that `.ic` may force: one of each group that voltage sources tie together, none tied to ground."""
    nets = Nets()
    for element in circuit.elements:
        if element.sets_voltage:
            first, second = element.nodes[:2]
            # Ground goes first, and so keeps its name.
            nets.join([second, first] if nets.of(second) == "0" else [first, second])
    return [node for node in circuit.node_names() if nets.of(node) == node]


def with_constants_folded(circuit: Circuit, temp: float) -> Circuit:
    """ngspice works a law's terms in `temper` out anew for each of its slopes, in every iteration of every step."""
    return replace(circuit, elements=tuple(_folded(element, temp) for element in circuit.elements))


def _folded(element: Element, temp: float) -> Element:
    if element.law is None or "temper" not in expression.names_in(element.law):
        return element

    def lookup(name: str) -> Tree:
        return float(temp) if name == "temper" else name

    law = expression.evaluate(element.law, lookup, special=lambda call: call, operations=_SUMS)
    return replace(element, law=law)
