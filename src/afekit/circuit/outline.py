"""A large circuit drawn small: wires shorted, and fingers and slices that must be at one bias merged.

Its operating point takes little time to find, and is close enough for Newton's method to start the real one from.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from afekit import expression
from afekit.circuit.flat import Circuit, Element
from afekit.circuit.nets import Nets

_WIRE_OHMS = 100.0
_MOST_ROUNDS = 40
_SIZES = ("w", "l", "nf")


class Outline(NamedTuple):
    """`nodes` gives the outline's node for each of the circuit's."""

    circuit: Circuit
    nodes: dict[str, str]


def _can_merge(element: Element) -> bool:
    is_fet = element.kind == "m" and len(element.nodes) == 4
    is_resistor = element.kind == "r" and "ac" not in element.params
    return (is_fet or is_resistor) and not element.start and not element.flags


def _named_nodes(circuit: Circuit, others: Iterable[Element]) -> set[str]:
    """Those that something else refers to, and which therefore stay."""
    named = {"0", *circuit.nodesets, *circuit.initial}
    for element in others:
        named.update(element.nodes, element.ports)
        if element.law is not None:
            named.update(node for probe in expression.calls_in(element.law, ("v",)) for node in probe[1:])
    return named


def _shorted(parts: Iterable[Element], named: set[str]) -> Nets:
    """Never two named nodes, which could short a source."""
    nets = Nets()
    for part in parts:
        if part.kind == "r" and isinstance(part.value, float) and 0 < part.value < _WIRE_OHMS:
            ends = sorted(map(nets.of, part.nodes), key=lambda node: node not in named)
            if ends[1] not in named:
                nets.join(ends)
    return nets


def _moved(part: Element, nodes: Mapping[str, str]) -> Element:
    """With only what sets its current, and with its two ends, which are alike, in a fixed order."""
    moved = [nodes[node] for node in part.nodes]
    if part.kind == "r":
        return replace(part, nodes=tuple(sorted(moved)))
    drain, gate, source, bulk = moved
    sizes = {key: part.params[key] for key in (*_SIZES, "m") if key in part.params}
    return replace(part, nodes=(min(drain, source), gate, max(drain, source), bulk), params=sizes)


def _likeness(part: Element) -> tuple[object, ...]:
    return (part.value, *(item for item in part.params.items() if item[0] != "m"))


def _merged(parts: Iterable[Element]) -> list[Element]:
    """Parts in parallel become one."""
    firsts: dict[tuple[object, ...], Element] = {}
    copies: dict[tuple[object, ...], float] = {}
    for part in parts:
        key = (part.nodes, *_likeness(part))
        firsts.setdefault(key, part)
        copies[key] = copies.get(key, 0.0) + part.params.get("m", 1.0)
    return [replace(part, params={**part.params, "m": copies[key]}) for key, part in firsts.items()]


def _numbered(keys: Mapping[str, object]) -> dict[str, int]:
    numbers: dict[object, int] = {}
    return {node: numbers.setdefault(key, len(numbers)) for node, key in keys.items()}


def _alike_nodes(parts: list[Element], named: set[str]) -> dict[str, str]:
    """Each node's first equal. Classes are split until all nodes of one see the same parts and classes around them."""
    classes = _numbered({node: node if node in named else None for part in parts for node in part.nodes})
    kinds = _numbered({part.name: (part.params["m"], *_likeness(part)) for part in parts})
    for _ in range(_MOST_ROUNDS):
        around: dict[str, list[tuple[int, ...]]] = {node: [] for node in classes}
        for part in parts:
            ends = part.nodes[::2] if part.kind == "m" else part.nodes
            controls = [classes[node] for node in part.nodes[1::2]] if part.kind == "m" else []
            for near, far in (ends, ends[::-1]):
                around[near].append((kinds[part.name], classes[far], *controls))
        finer = _numbered({node: (classes[node], *sorted(seen)) for node, seen in around.items()})
        if finer == classes:
            firsts: dict[int, str] = {}
            return {node: firsts.setdefault(number, node) for node, number in classes.items()}
        classes = finer
    return {node: node for node in classes}


def outline_of(circuit: Circuit) -> Outline:
    others = [element for element in circuit.elements if element.kind != "c" and not _can_merge(element)]
    parts = [element for element in circuit.elements if _can_merge(element)]
    named = _named_nodes(circuit, others)
    nets = _shorted(parts, named)
    nodes = {node: nets.of(node) for node in ("0", *circuit.node_names())}
    unshorted = [part for part in parts if part.kind == "m" or nodes[part.nodes[0]] != nodes[part.nodes[1]]]
    parts = _merged(_moved(part, nodes) for part in unshorted)
    alike = _alike_nodes(parts, named)
    parts = _merged(_moved(part, alike) for part in parts)
    small = replace(circuit, elements=(*others, *parts), devices={})
    return Outline(small, {node: alike.get(net, net) for node, net in nodes.items()})
