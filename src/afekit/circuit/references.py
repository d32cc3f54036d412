"""What can be done only once every element is there: cards' references to others, and shunts on every node."""

from collections.abc import Iterator
from dataclasses import replace

from afekit.circuit.flat import Element, source
from afekit.circuit.site import Assembly, Reading
from afekit.errors import Problem, suggest


def connected_nodes(assembly: Assembly) -> set[str]:
    return {"0", *(node for element in assembly.elements for node in (*element.nodes, *element.ports))}


def resolve_readings(assembly: Assembly, pins: set[str]) -> Iterator[Problem]:
    """Put a source in series with each element whose current is read. Yields the references that lead nowhere."""
    if not assembly.reads:
        return
    nodes = connected_nodes(assembly) | pins
    distinct = {(reading.kind, reading.path, reading.deck_name): reading for reading in assembly.reads}
    for reading in distinct.values():
        if reading.kind == "v":
            if reading.deck_name not in nodes:
                known = [name for name, node in assembly.nodes.taken.items() if node in nodes]
                yield Problem(reading.where, f"there is no node '{reading.path}'. {suggest(reading.path, known)}")
            continue
        index = assembly.elements_at.get(reading.path)
        if index is None or not assembly.elements[index].nodes:
            remedy = suggest(reading.path, assembly.elements_at.keys() - {reading.path})
            yield Problem(reading.where, f"there is no element '{reading.path}' that carries a current. {remedy}")
        elif reading.kind == "l" and assembly.elements[index].kind != "l":
            yield Problem(reading.where, f"{reading.path} varies, so it cannot be coupled. Give it a fixed value.")
        elif assembly.elements[index].name != reading.deck_name:
            _put_in_series(assembly, index, reading)


def _put_in_series(assembly: Assembly, index: int, reading: Reading) -> None:
    element = assembly.elements[index]
    between = assembly.nodes.get(f"{reading.path}:sense")
    assembly.elements[index] = replace(element, nodes=(between, *element.nodes[1:]))
    meter = source(reading.deck_name, element.nodes[0], between)
    assembly.elements.append(replace(meter, device=element.device))
    device = assembly.devices[element.device.lower()]
    if device.transistor is element:
        device.transistor = assembly.elements[index]


def shunts(assembly: Assembly) -> Iterator[Element]:
    """The options `rshunt`, `gshunt` and `cshunt` as elements, which the periodic analysis then sees too."""
    values = assembly.options.values
    conductance = values.get("gshunt", 0.0)
    if "rshunt" in values:
        conductance += 1 / values["rshunt"]
    capacitance = values.get("cshunt", 0.0)
    if not conductance and not capacitance:
        return
    helpers = {node for name, node in assembly.nodes.taken.items() if name.endswith((":noise", ":slope"))}
    for node in dict.fromkeys(node for element in assembly.elements for node in element.nodes):
        if node != "0" and node not in helpers:
            if conductance:
                yield Element(f"r_tb_shunt_{node}", (node, "0"), 1 / conductance, {"noisy": 0})
            if capacitance:
                yield Element(f"c_tb_shunt_{node}", (node, "0"), capacitance)
