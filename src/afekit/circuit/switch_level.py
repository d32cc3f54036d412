"""Standard cells with ideal switches for transistors, which a transient takes in a fraction of the time.

A cell with a pin on an analog net keeps its transistors, so the analog part has its true loads and drivers. XSPICE's
gates would be quicker still, but ngspice 39 loses their events when it rejects a time step.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

from afekit.circuit.flat import Circuit, Element, Model, source

_HYSTERESIS = 0.05  # of the supply
_OPEN_OHMS = 1e12
_CAPACITOR = "c_tb_logic_"
_LATE = "tb_late_"
_SENSING_FARADS = 1e-21  # too little for step control to see


class _Strength(NamedTuple):
    """A closed switch, and the capacitor on each node. Both kinds take 50 ps."""

    model: str
    ohms: float
    farads: float


# Step control asks little of so small a charge, and yet sees every jump.
_INNER = _Strength("tb_logic", ohms=5e5, farads=1e-16)
_DRIVER = _Strength("tb_logic_driver", ohms=5e3, farads=1e-14)


class Rails(NamedTuple):
    high: str
    low: str


def _parts(circuit: Circuit) -> dict[str, list[Element]]:
    """Of each cell."""
    parts: dict[str, list[Element]] = {path: [] for path in circuit.cells}
    for element in circuit.elements:
        owner, _, _ = element.device.lower().rpartition(".")
        if owner in parts:
            parts[owner].append(element)
    return parts


def _held_nets(elements: Iterable[Element]) -> set[str]:
    return {element.nodes[0] for element in elements if element.kind == "v" and element.nodes[1] == "0"}


def _analog_nets(circuit: Circuit, of_cells: Collection[str]) -> set[str]:
    """Those with more than cells on them. No load moves the net of a source."""
    others = [element for element in circuit.elements if element.name not in of_cells]
    touched = {node for element in others for node in (*element.nodes, *element.ports)}
    return touched - _held_nets(others)


def _digital_cells(circuit: Circuit, rails: Rails) -> Iterator[list[Element]]:
    """The transistors of each."""
    parts = _parts(circuit)
    analog = _analog_nets(circuit, {element.name for elements in parts.values() for element in elements})
    for path, pins in circuit.cells.items():
        is_on_the_rails = (pins.get("vpwr"), pins.get("vgnd")) == rails
        is_all_transistors = all(element.kind == "m" for element in parts[path])
        if is_on_the_rails and is_all_transistors and analog.isdisjoint(pins.values()):
            yield parts[path]


def _one_step_late(net: str, rails: Rails, vdd: float) -> list[Element]:
    """A copy of the net's logic level at the last time step that ngspice accepted.

    ngspice retries a rejected step from the rejected voltages. A latch of switches would keep what a comparator gave
    in such a step, right or wrong. The current in a capacitor tells whether a level is new in this step.
    """
    late = _LATE + net
    seen, level, plate = f"{late}_seen", f"{late}_level", f"{late}_plate"
    is_high = (">", ("v", level), 0.5)
    volts_a_second = ("/", ("i", f"v_{plate}"), _SENSING_FARADS)
    was_high = ("?", is_high, ("<", volts_a_second, 1.0), ("<", volts_a_second, -1.0))
    return [
        Element(f"s_{seen}", (rails.high, seen, net, rails.low), _INNER.model),
        Element(f"r_{seen}", (seen, "0"), 100 * _INNER.ohms),
        Element(f"b_{level}", (level, "0"), "v", law=("?", (">", ("v", seen), vdd / 2), 1.0, 0.0)),
        Element(f"c_{plate}", (level, plate), _SENSING_FARADS),
        source(f"v_{plate}", plate, "0"),
        Element(f"b_{late}", (late, "0"), "v", law=("?", was_high, vdd, 0.0)),
    ]


def _channel_ends(fets: Iterable[Element], rails: Rails) -> set[str]:
    return {node for fet in fets for node in (fet.nodes[0], fet.nodes[2])} - set(rails)


def _switch(circuit: Circuit, fet: Element, rails: Rails, strength: _Strength, late: Collection[str]) -> Element:
    first, gate, second, _ = fet.nodes
    if gate in late:
        gate = _LATE + gate
    control = (gate, rails.low) if circuit.polarity(fet) > 0 else (rails.high, gate)
    return Element(f"s_{fet.name}", (first, second, *control), strength.model)


def with_switches_for_logic(circuit: Circuit, rails: Rails, vdd: float) -> Circuit:
    """The same circuit if it has no such cell."""
    cells = list(_digital_cells(circuit, rails))
    if not cells:
        return circuit
    gone = {fet.device.lower() for fets in cells for fet in fets}
    rest = replace(
        circuit,
        elements=tuple(element for element in circuit.elements if element.device.lower() not in gone),
        devices={path: device for path, device in circuit.devices.items() if path not in gone},
    )
    loaded = set(rest.node_names())
    every_fet = [fet for fets in cells for fet in fets]
    inputs = {fet.nodes[1] for fet in every_fet} - _channel_ends(every_fet, rails)
    late = inputs - _held_nets(rest.elements) - set(rails)
    added = [element for net in sorted(late) for element in _one_step_late(net, rails, vdd)]
    for fets in cells:
        driven = _channel_ends(fets, rails)
        strength = _INNER if loaded.isdisjoint(driven) else _DRIVER
        added += [_switch(circuit, fet, rails, strength, late) for fet in fets]
        added += [Element(_CAPACITOR + node, (node, rails.low), strength.farads) for node in sorted(driven)]
    thresholds = f"vt={vdd / 2} vh={_HYSTERESIS * vdd} roff={_OPEN_OHMS}"
    models = {each.model: Model("sw", f"{thresholds} ron={each.ohms}") for each in (_INNER, _DRIVER)}
    return rest.with_elements(added).with_models(models)


def without_switched_logic(circuit: Circuit) -> Circuit:
    """For small signals, which pass no ideal switch. A source holds each net that the logic drove."""
    models = (_INNER.model, _DRIVER.model)
    switches = [element for element in circuit.elements if element.kind == "s" and element.value in models]
    driven = {element.nodes[0] for element in circuit.elements if element.name.startswith(_CAPACITOR)}
    copies = [element for element in circuit.elements if element.name[2:].startswith(_LATE)]
    rest = circuit.without(*(part.name for part in switches + copies), *(_CAPACITOR + node for node in driven))
    return rest.with_elements(source(f"v_tb_logic_{node}", node, "0") for node in rest.node_names() if node in driven)
