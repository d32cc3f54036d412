"""The sheets of a netlist, and whether what they show is the circuit that afekit simulates."""

import textwrap
from collections import Counter
from pathlib import Path

from inspection import check_connections, check_tidiness, drawn_nets

from afekit.circuit.design import Design
from afekit.circuit.flatten import flatten
from afekit.circuit.listing import list_hierarchy
from afekit.drawing.layout import draw
from afekit.pdk.library import default_library
from afekit.schematic.reading import Reader, Setting
from afekit.spice.netlist import parse_netlist


def design_of(text, top="top"):
    return Design(parse_netlist(textwrap.dedent(text), Path("dut.spice")), top, default_library())


def schematic_of(design, exact=False, **setting):
    return Reader(list_hierarchy(design, "tt", {}, 27.0), Setting("bench", **setting), exact).schematic()


def checked_pictures(schematic):
    pictures = {diagram.name: draw(diagram) for diagram in schematic.diagrams}
    for picture in pictures.values():
        check_connections(picture)
        check_tidiness(picture)
    return pictures


def drawn_devices(pictures, name, prefix="", outer=None):
    """Each symbol that is no subcircuit, with its members' paths and the nodes that its pins are seen to be on."""
    picture = pictures[name]
    drawn = drawn_nets(picture)
    known = {"0": "0"} | (outer or {})
    for part in picture.diagram.parts:
        nodes = {pin: known.get(drawn[part.name, pin], prefix + drawn[part.name, pin]) for pin in part.pins}
        if part.is_box and part.opens:
            yield from drawn_devices(pictures, part.opens, f"{prefix}{part.name.lower()}.", nodes)
        else:
            yield part, [prefix + member.lower() for member in part.members], nodes


def flat_terminals(circuit):
    """Of each transistor and plain element."""
    terminals = {}
    for element in circuit.elements:
        device = circuit.devices.get(element.device.lower())
        if device and (device.transistor is element or not device.from_pdk):
            terminals.setdefault(device.path.lower(), element.nodes)
    return terminals


def assert_shows_the_circuit(design, schematic, params=None):
    """Every device is drawn once, and the nodes that are seen are the flat circuit's, one to one."""
    circuit = flatten(design, params=params)
    terminals = flat_terminals(circuit)
    uses = Counter(node for nodes in terminals.values() for node in nodes)
    devices = list(drawn_devices(checked_pictures(schematic), schematic.diagrams[0].name))
    assert sorted(path for _, paths, _ in devices for path in paths) == sorted(circuit.devices)
    possible = {}
    for part, paths, seen in devices:
        if paths[0] in terminals:
            for pin, nodes in _possible_nodes(part, [terminals[path] for path in paths], uses).items():
                possible[seen[pin]] = possible.get(seen[pin], nodes) & nodes
    assert _can_be_matched(possible), possible


def _possible_nodes(part, members, uses):
    """The ends of a symbol that stands for several devices may be either way round."""
    if len(members) == 1:
        return {pin: {node} for pin, node in zip(part.pins, members[0], strict=True)}
    places = (0, 2) if part.is_transistor else (0, 1)
    ends = Counter(nodes[k] for nodes in members for k in places)
    side_by_side = len(members) // part.stacked
    outer = {node for node, count in ends.items() if count == side_by_side or count < uses[node] or part.stacked == 1}
    assert len(outer) <= 2, f"{part.name} hides a node that something else is on"
    others = {pin: {nodes[k] for nodes in members} for k, pin in enumerate(part.pins) if k not in places}
    assert all(len(nodes) == 1 for nodes in others.values())
    return dict.fromkeys(part.end_pins, outer or set(ends)) | others


def _can_be_matched(possible):
    """Whether each seen node can have a flat one of its own."""
    taken = {}

    def place(seen, tried):
        for node in sorted(possible[seen] - tried):
            tried.add(node)
            if node not in taken or place(taken[node], tried):
                taken[node] = seen
                return True
        return False

    return all(place(seen, set()) for seen in possible)
