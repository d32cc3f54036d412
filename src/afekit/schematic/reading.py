"""From a listed hierarchy to the diagrams of its sheets."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

from afekit.circuit.listing import Entry, Instance
from afekit.drawing.diagram import Diagram, Hints, Part, Role, Schematic, Use
from afekit.pdk.process import process
from afekit.schematic import merging
from afekit.schematic.parts import copies, device_part, with_copies, wrapper_value
from afekit.schematic.ports import PortReader, outline
from afekit.schematic.roles import Surroundings, find_flow, own_rails, own_signals

T = TypeVar("T")

MOST_PARTS = 200
"""On one sheet."""


@dataclass(frozen=True)
class Setting:
    """What is known of a circuit beyond its netlist. `volts` and `currents` are by lower-case hierarchical name, and
    `hints` by subcircuit. `name` stands for a top level that is no subcircuit.
    """

    name: str
    around: Surroundings = field(default_factory=Surroundings)
    volts: Mapping[str, float] = field(default_factory=dict)
    currents: Mapping[str, float] = field(default_factory=dict)
    hints: Mapping[str, Hints] = field(default_factory=dict)


class Reader:
    """Instances with the same contents share a diagram. One that differs in its values gets a number after its name.

    An `exact` reading keeps a part for each card, apart from an extraction's parasitics. `entries` then gives the card
    of each part, by the names of its diagram and its own, and `instances` the first instance of each diagram.
    """

    def __init__(self, top: Instance, setting: Setting, exact: bool = False) -> None:
        self.setting = setting
        self.exact = exact
        self.entries: dict[str, dict[str, Entry]] = {}
        self.instances: dict[str, Instance] = {}
        self._top = top
        self._cleaned = {id(each): merging.without_parasitics(each.entries, self._pins(each)) for each in top.tree()}
        self._taken = {each.subckt.name.lower() for each in top.tree()}
        self._by_contents: dict[object, Diagram] = {}
        self._uses: list[Use] = []
        self._nodes: dict[int, dict[str, str]] = {}
        devices = list(self._devices(top, {}))
        self._flow = find_flow(devices, sorted(self._pins(top)), setting.around, setting.volts)

    def schematic(self) -> Schematic:
        self._read(self._top)
        by_name = {diagram.name: diagram for diagram in self._by_contents.values()}
        used = dict.fromkeys(use.diagram for use in self._uses)
        return Schematic([by_name[name] for name in used], self._uses)

    def shorted(self, instance: Instance) -> dict[str, str]:
        """The net that stands for each end of a parasitic resistor."""
        return self._cleaned[id(instance)].shorted

    @staticmethod
    def _pins(instance: Instance) -> set[str]:
        return {*map(str.lower, instance.subckt.ports), *instance.outside}

    def _nets(self, instance: Instance, entry: Entry) -> tuple[str, ...]:
        shorted = self.shorted(instance)
        return tuple(shorted.get(net, net) for net in entry.nets)

    def _entries(self, instance: Instance) -> Iterator[Entry]:
        for entry in self._cleaned[id(instance)].entries:
            yield replace(entry, nets=self._nets(instance, entry))

    def _node(self, instance: Instance, net: str) -> str:
        return self._nodes[id(instance)].get(net) or instance.node(net)

    def _devices(self, instance: Instance, outer: dict[str, str]) -> Iterator[Part]:
        """Every device below, on hierarchical nodes. `outer` has those of the ports, once wires are shorted."""
        self._nodes[id(instance)] = outer
        for entry in self._entries(instance):
            nodes = tuple(self._node(instance, net) for net in entry.nets)
            if entry.inner:
                ports = map(str.lower, entry.inner.subckt.ports)
                yield from self._devices(entry.inner, dict(zip(ports, nodes, strict=True)))
            else:
                yield device_part(replace(entry, nets=nodes))

    def _read(self, instance: Instance) -> Diagram:
        use = Use(instance.path, "", {})
        self._uses.append(use)
        entries = list(self._entries(instance))
        parts = [part for entry in entries for part in self._parts(instance, entry)]
        if not self.exact:
            parts = merging.merged(parts, self._pins(instance))
        values = [*map(_numbers, entries), *instance.voltages] if self.exact else []
        contents = [(part.name, part.size, part.model, part.opens, part.pins) for part in parts]
        key = (id(instance.subckt), repr((contents, values)))
        if key not in self._by_contents:
            self._by_contents[key] = self._diagram(instance, parts)
            self.entries[self._by_contents[key].name] = {entry.card.name: entry for entry in entries}
            self.instances[self._by_contents[key].name] = instance
        diagram = self._by_contents[key]
        use.diagram = diagram.name
        use.nodes = {net: self._node(instance, net) for net in diagram.roles if net in instance.outside}
        return diagram

    def _parts(self, instance: Instance, entry: Entry) -> list[Part]:
        inner = entry.inner
        if inner is None:
            part = device_part(entry)
            part.current = self.setting.currents.get((instance.prefix + part.name).lower())
            return [part]
        name = entry.card.name
        pins = dict(zip(map(str.lower, inner.subckt.ports), entry.nets, strict=True))
        if self._is_inlined(inner):
            return self._fingers(entry, inner, pins)
        diagram = self._read(inner)
        if device := only_device(diagram):
            size = wrapper_value(entry, device.shape)
            size = with_copies(size, copies(entry)) if size else _times(device.size, copies(entry))
            disguised = replace(device, name=name, size=size, opens=diagram.name)
            disguised.pins = {pin: pins[net] for pin, net in device.pins.items()}
            disguised.members = [f"{name}.{member}" for member in device.members]
            disguised.current = self.setting.currents.get((instance.prefix + disguised.members[0]).lower())
            return [disguised]
        box = Part(name=name, shape=outline(diagram), pins=pins, members=[name], opens=diagram.name)
        box.model = re.sub(r"^sky130_fd_sc_[a-z]+__", "", inner.subckt.name)
        box.size = with_copies("", copies(entry))
        box.ports = diagram.ports
        return [box]

    def _fingers(self, entry: Entry, inner: Instance, pins: Mapping[str, str]) -> list[Part]:
        """What a generated cell holds, as if it stood in the cell's place."""
        name = entry.card.name
        parts = [part for each in self._entries(inner) for part in self._parts(inner, each)]
        for part in parts:
            part.pins = {pin: pins.get(net) or _inner_net(inner, name, net) for pin, net in part.pins.items()}
            part.members = [f"{name}.{member}" for member in part.members]
            part.size = _times(part.size, copies(entry))
            part.name = name if part is parts[0] else f"{name}.{part.name}"
        return parts

    def _diagram(self, instance: Instance, parts: list[Part]) -> Diagram:
        names = list(dict.fromkeys(map(str.lower, instance.subckt.ports)))
        nets = dict.fromkeys([*names, *(net for part in parts for net in part.pins.values())])
        nodes = {net: self._node(instance, net) for net in nets}
        rails = own_rails(parts, _by_net(self._flow.rails, nodes))
        reader = PortReader(parts, rails, _by_net(self._flow.depths, nodes))
        signals = set(reader.depths) or own_signals(parts, [name for name in names if reader.listens(name)], rails)
        roles: dict[str, Role] = {net: rails.get(net, "signal" if net in signals else "line") for net in nets}
        diagram = Diagram(name=self._name(instance), ports=reader.ports(names, roles), parts=parts, roles=roles)
        diagram.volts = {net: round(volts, 6) for net, volts in _by_net(self.setting.volts, nodes).items()}
        diagram.notes = merging.parasitics_note(self._left_out(instance))
        hints = self.setting.hints
        diagram.hints = hints.get(instance.subckt.name.lower()) or hints.get(self._base_name(instance).lower())
        if not self.exact and len(parts) > MOST_PARTS:
            return _too_large(diagram)
        return diagram

    def _base_name(self, instance: Instance) -> str:
        return instance.subckt.name if instance.subckt.ports or instance.path else self.setting.name

    def _left_out(self, instance: Instance) -> Counter[str]:
        inlined = [entry.inner for entry in instance.entries if entry.inner and self._is_inlined(entry.inner)]
        return sum(map(self._left_out, inlined), self._cleaned[id(instance)].left_out)

    def _is_inlined(self, instance: Instance) -> bool:
        """magic makes a subcircuit of each device that it draws, named after the device, with a pin for each finger."""
        return not self.exact and instance.subckt.name.lower().startswith(process().prefix)

    def _name(self, instance: Instance) -> str:
        base = self._base_name(instance)
        if base.lower() not in map(str.lower, self.entries):
            return base
        number = 2
        while f"{base}_{number}".lower() in self._taken:
            number += 1
        self._taken.add(f"{base}_{number}".lower())
        return f"{base}_{number}"


def _numbers(entry: Entry) -> object:
    """Those that a sheet holds. A subcircuit's params are in its own sheet."""
    return copies(entry) if entry.inner else (entry.values, entry.settled)


def _by_net(by_node: Mapping[str, T], nodes: Mapping[str, str]) -> dict[str, T]:
    return {net: by_node[node] for net, node in nodes.items() if node in by_node}


def _times(size: str, count: float) -> str:
    each, own = merging.split_size(size)
    return with_copies(each, own * count)


def _inner_net(inner: Instance, name: str, net: str) -> str:
    return net if net in inner.outside else f"{name.lower()}.{net}"


def only_device(diagram: Diagram) -> Part | None:
    """That of a subcircuit which is one device with a port for each pin."""
    if len(diagram.parts) != 1 or diagram.parts[0].is_box:
        return None
    (part,) = diagram.parts
    return part if sorted(part.pins.values()) == sorted(port.name for port in diagram.ports) else None


def _too_large(diagram: Diagram) -> Diagram:
    """Its subcircuits alone, if they are few enough."""
    boxes = diagram.subcircuits
    kept = boxes if len(boxes) <= MOST_PARTS else []
    shown = "Only its subcircuits are drawn." if kept else "Draw a part of it, or the netlist from before layout."
    note = f"With {len(diagram.parts):,} symbols, {diagram.name} is too large to read on one sheet. {shown}"
    nets = {*(port.name for port in diagram.ports), *(net for part in kept for net in part.pins.values())}
    roles = {net: role for net, role in diagram.roles.items() if net in nets}
    return replace(diagram, parts=kept, roles=roles, volts={}, notes=[note, *diagram.notes])
