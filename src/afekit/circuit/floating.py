"""Nodes with no DC path to ground, such as the floating metal of an extraction."""

from collections.abc import Iterator
from typing import NamedTuple

from afekit.circuit.flat import Circuit, Element, source
from afekit.circuit.nets import Nets
from afekit.errors import listed

OPEN_OHMS = 1e30


class Island(NamedTuple):
    """Nodes that conduct to each other and to no other. If a gate or an input `senses` them, their level matters."""

    nodes: tuple[str, ...]
    senses: bool


class _Rest(NamedTuple):
    """The node by which an island is held, and its voltage."""

    node: str
    level: float


def _conducting(circuit: Circuit, element: Element) -> tuple[str, ...]:
    """The nodes that the element joins at DC. Where that is not known, it is taken to join them."""
    if element.kind == "c":
        return ()
    if element.kind == "a":
        return ("0", *element.ports)
    if element.kind in "egs":
        return element.nodes[:2]
    if element.kind == "m" and not _has_gate_current(circuit, element):
        return (element.nodes[0], *element.nodes[2:])
    return element.nodes


def _has_gate_current(circuit: Circuit, fet: Element) -> bool:
    model = circuit.models[str(fet.value)]
    return bool(model.number("igcmod", 0) or model.number("igbmod", 0))


def islands(circuit: Circuit) -> list[Island]:
    nets = Nets()
    for element in circuit.elements:
        nets.join(_conducting(circuit, element))
    groups: dict[str, list[str]] = {}
    for node in circuit.node_names():
        groups.setdefault(nets.of(node), []).append(node)
    groups.pop(nets.of("0"), None)
    if not groups:
        return []
    active = [element for element in circuit.elements if element.kind not in "rcl"]
    sensed = {nets.of(node) for element in active for node in element.nodes}
    return [Island(tuple(nodes), senses=root in sensed) for root, nodes in groups.items()]


def _dummies(circuit: Circuit) -> dict[str, str]:
    """Diffusions that only their own junctions hold, each with the well at whose voltage it must rest.

    Beside a conducting channel, a junction's leakage is lost in rounding, and Newton's method never settles.
    """
    fets = []
    nets = Nets()
    nets.join(("0", *circuit.initial))
    for element in circuit.elements:
        if element.kind == "r":
            nets.join(element.nodes[:2])
        elif circuit.is_bsim4(element) and not _has_gate_current(circuit, element):
            drain, _, source_node, well = element.nodes
            nets.join((drain, source_node))
            nets.join(("0", well))
            fets.append((drain, well))
        else:
            nets.join(("0", *_conducting(circuit, element)))
    wells: dict[str, set[str]] = {}
    for drain, well in fets:
        wells.setdefault(nets.of(drain), set()).add(well)
    wells.pop(nets.of("0"), None)
    return {node: next(iter(found)) for node, found in wells.items() if len(found) == 1}


def _rest(circuit: Circuit, island: Island) -> _Rest:
    for voltages in (circuit.initial, circuit.nodesets):
        for node in island.nodes:
            if node in voltages:
                return _Rest(node, voltages[node])
    return _Rest(island.nodes[0], 0.0)


def anchors(circuit: Circuit, transient: bool) -> Iterator[Element]:
    """Hold each island while the operating point is found. They let go for small signals, or once time runs."""
    for index, island in enumerate(islands(circuit)):
        node, level = _rest(circuit, island)
        name = f"tb_anchor{index}"
        if level:
            yield source(f"v_{name}", name, "0", level)
            yield _anchor(name, node, to=name, transient=transient)
        else:
            yield _anchor(name, node, to="0", transient=transient)
    for index, (node, well) in enumerate(_dummies(circuit).items()):
        yield _anchor(f"tb_dummy{index}", node, to=well, transient=transient)


def _anchor(name: str, node: str, to: str, transient: bool) -> Element:
    if transient:
        return Element(f"b_{name}", (node, to), "i", law=("?", (">", "time", 0.0), 0.0, ("v", node, to)))
    return Element(f"r_{name}", (node, to), 1.0, {"ac": OPEN_OHMS, "noisy": 0})


def floating_warnings(circuit: Circuit) -> Iterator[str]:
    names = {node: name for name, node in circuit.nodes.items()}
    idle = []
    sensed = []
    for island in islands(circuit):
        node = _rest(circuit, island).node
        if node in circuit.initial:
            continue
        if island.senses:
            sensed.append(names.get(node, node))
        else:
            idle.append(names.get(node, node))
    if idle:
        yield f"Floating, with only capacitors to other nodes: {listed(idle)}. Each is taken to be at 0 V for DC."
    if sensed:
        yield (
            f"Floating, though a gate or another device depends on the level: {listed(sensed)}. Each is taken to be at "
            "0 V for DC, or at its .nodeset, which silicon will not keep to. Give it a DC path, or an .ic."
        )
