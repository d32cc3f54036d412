"""Latches near their balance. A step that is long beside their growth damps it, or turns its sign round."""

from collections.abc import Iterator

from afekit import expression
from afekit.analysis.clocked.orbit import Stepping
from afekit.circuit.flat import Circuit, Element

STEPPING = Stepping(care=4.0)
"""With less care, a latch that fires after long steps can still turn round at inputs of 0.3 mV."""
_GAUGE = "tb_gauge"
# With that care a difference is followed in proportion from 0.1 mV up, and to under 1 µV below that.
_FARADS = 4e-11
_OHMS = 0.01


def _controls(element: Element) -> list[str]:
    if element.kind in "mqjz":
        return [element.nodes[1]]
    if element.kind in "eg":
        return list(element.nodes[2:])
    if element.law is not None:
        return [str(node) for _, *nodes in expression.calls_in(element.law, ("v",)) for node in nodes]
    return []


def _driven(element: Element) -> tuple[str, ...]:
    return (element.nodes[0], element.nodes[2]) if element.kind in "mqjz" else element.nodes[:2]


def _pairs(circuit: Circuit) -> list[tuple[str, str]]:
    """Nodes that control each other, and the ends of an ideal element that can feed itself."""
    held = {"0", *(element.nodes[0] for element in circuit.elements if element.kind == "v" and "0" in element.nodes)}
    links = set()
    pairs = set()
    for element in circuit.elements:
        controls = set(_controls(element)) - held
        links |= {(control, node) for control in controls for node in _driven(element)}
        is_negative = element.kind == "r" and isinstance(element.value, float) and element.value < 0
        if is_negative or (element.kind in "bg" and controls.intersection(element.nodes[:2])):
            pairs.add((element.nodes[0], element.nodes[1]))
    return sorted(pairs | {(first, second) for first, second in links if first < second and (second, first) in links})


def gauges(circuit: Circuit) -> Iterator[Element]:
    for first, second in _pairs(circuit):
        yield from gauge(first, second)


def gauge(first: str, second: str) -> Iterator[Element]:
    """Step control weighs an error against a node's whole charge. This gives a difference a charge of its own."""
    node = f"{_GAUGE}_{first}_{second}"
    yield Element(f"g_{node}", ("0", node, first, second), 1 / _OHMS)
    yield Element(f"r_{node}", (node, "0"), _OHMS)
    yield Element(f"c_{node}", (node, "0"), _FARADS)
