"""What each node of a flat circuit reaches."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.circuit.flat import Circuit, Element
from afekit.circuit.nets import Nets
from afekit.pdk.process import process

_WIRE_OHMS = 900.0
_MOST_SWITCHES = 3


class Fet(NamedTuple):
    """Its terminals are nets. `supply` is the voltage that it is made for, if it is the PDK's."""

    is_p: bool
    ends: tuple[str, str]
    gate: str
    bulk: str
    supply: float | None
    squares: float

    @property
    def conducts(self) -> bool:
        """Not a dummy, a capacitor or a clamp that is tied off."""
        return self.ends[0] != self.ends[1] and self.gate != self.bulk

    def other_end(self, net: str) -> str:
        return self.ends[1] if self.ends[0] == net else self.ends[0]


@dataclass
class Reach:
    """`beyond` are the nets behind its resistors. It is `forced` by a source inside the circuit."""

    gates: list[Fet] = field(default_factory=list)
    channels: list[Fet] = field(default_factory=list)
    bulks: list[Fet] = field(default_factory=list)
    beyond: list[str] = field(default_factory=list)
    forced: bool = False
    fed: bool = False


def _is_ammeter(element: Element) -> bool:
    return element.kind == "v" and not any(any(numbers) for shape, numbers in element.waves.items() if shape != "ac")


class Survey:
    """A net is the nodes that wires join. `fed` marks the output of a current source or a bipolar transistor."""

    def __init__(self, circuit: Circuit, pins: Iterable[str]) -> None:
        self._nets = Nets()
        self._reaches: dict[str, Reach] = defaultdict(Reach)
        self._ends = {"0", *pins}
        for element in circuit.elements:
            if self._is_wire(element, circuit):
                self._join(*element.nodes)
        self.fets = [self._fet(circuit, device.type, element) for device, element in circuit.transistors()]
        for fet in self.fets:
            self._reaches[fet.gate].gates.append(fet)
            self._reaches[fet.bulk].bulks.append(fet)
            if fet.conducts:
                for net in fet.ends:
                    self._reaches[net].channels.append(fet)
        for element in circuit.elements:
            self._add(element, circuit)

    @staticmethod
    def _is_wire(element: Element, circuit: Circuit) -> bool:
        if element.kind == "r" and isinstance(element.value, float):
            return element.value < _WIRE_OHMS and circuit.devices[element.device.lower()].type == "R"
        return element.kind == "l" or _is_ammeter(element)

    def _join(self, *nodes: str) -> None:
        """Two pins stay two nets, however small the resistor between them."""
        first, second = sorted(map(self.net, nodes), key=lambda net: net not in self._ends)
        if second not in self._ends:
            self._nets.join((first, second))

    def _fet(self, circuit: Circuit, kind: str, element: Element) -> Fet:
        drain, gate, source, bulk = map(self.net, element.nodes)
        rating = process().rating(kind)
        width, length, copies = (element.params.get(key, 1) for key in ("w", "l", "m"))
        return Fet(
            is_p=circuit.polarity(element) < 0,
            ends=(drain, source),
            gate=gate,
            bulk=bulk,
            supply=rating.supply if rating else None,
            squares=width / length * copies if length > 0 else 1.0,
        )

    def _add(self, element: Element, circuit: Circuit) -> None:
        nets = [self.net(node) for node in (*element.nodes, *element.ports)]
        device = circuit.devices.get(element.device.lower())
        is_resistor = element.kind == "r" or (element.kind == "b" and device and device.type.startswith("res_"))
        if is_resistor and nets[0] != nets[1]:
            self._reaches[nets[0]].beyond.append(nets[1])
            self._reaches[nets[1]].beyond.append(nets[0])
        elif element.sets_voltage and nets[0] != nets[1]:
            self._reaches[nets[0] if nets[0] != "0" else nets[1]].forced = True
        elif element.kind in "igfb":
            self._reaches[nets[0]].fed = self._reaches[nets[1]].fed = True
        elif element.kind == "q":
            self._reaches[nets[0]].fed = self._reaches[nets[2]].fed = True

    def net(self, node: str) -> str:
        return self._nets.of(node)

    def at(self, node: str) -> Reach:
        return self._reaches[self.net(node)]

    def through_resistors(self, node: str) -> list[Reach]:
        """The node's own net and those that resistors lead to, short of any other pin."""
        found = [self.net(node)]
        seen = {*found, *self._ends}
        for net in found:
            new = [other for other in dict.fromkeys(self._reaches[net].beyond) if other not in seen]
            seen.update(new)
            found += new
        return [self._reaches[net] for net in found]

    def gates_behind(self, node: str) -> list[Fet]:
        """The transistors whose gates the node reaches, also through resistors."""
        return [fet for reach in self.through_resistors(node) for fet in reach.gates]

    def mirror_input(self, node: str) -> list[Fet]:
        """The nearest transistors that a current into the node would turn on: their gates lie on its own path."""
        layer = [self.net(node)]
        path = set(layer)
        for _ in range(_MOST_SWITCHES + 1):
            fets = [(net, fet) for net in layer for fet in self._reaches[net].channels]
            if diodes := [fet for _, fet in fets if fet.gate in path]:
                return diodes
            further = [fet.other_end(net) for net, fet in fets]
            further += [other for net in layer for other in self._reaches[net].beyond]
            layer = [net for net in dict.fromkeys(further) if net not in path and net not in self._ends]
            path.update(layer)
        return []
