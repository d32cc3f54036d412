"""The hierarchy as it was written, with params evaluated and conditions decided. The PDK's devices stay whole."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from afekit.circuit import elements
from afekit.circuit.design import Design
from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element
from afekit.circuit.flatten import Walk
from afekit.circuit.settling import Settled, device_sizes, settled_element, settled_voltages
from afekit.circuit.site import Site
from afekit.expression import ExpressionError
from afekit.spice.cards import Card
from afekit.spice.subckt import Subckt


@dataclass(slots=True)
class Entry:
    """One card, with `nets` as its own subcircuit names them, in lower case. Ground is "0".

    A plain element has an `element`, and the `model_type` of its `model`. A subcircuit has an `inner`. A device of the
    PDK has neither. `values` are the params that an X card gives, and its `m` counts copies. Only a settled listing
    has an element's `settled` card, and the `sizes` of a device.
    """

    card: Card
    nets: tuple[str, ...]
    model: str = ""
    model_type: str = ""
    values: dict[str, float] = field(default_factory=dict)
    element: Element | None = None
    inner: "Instance | None" = None
    settled: Settled | None = None
    sizes: dict[str, float] = field(default_factory=dict)


@dataclass
class Instance:
    """`path` is empty at the top. `outside` gives the hierarchical name of each net that is not its own.

    A settled listing has its `.ic` and `.nodeset` cards in `voltages`.
    """

    path: str
    subckt: Subckt
    outside: Mapping[str, str]
    entries: list[Entry] = field(default_factory=list)
    voltages: list[Card] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        return f"{self.path}." if self.path else ""

    def node(self, net: str) -> str:
        """A net's hierarchical name."""
        return self.outside.get(net) or self.prefix.lower() + net

    def tree(self) -> Iterator["Instance"]:
        """Itself first."""
        yield self
        for entry in self.entries:
            if entry.inner:
                yield from entry.inner.tree()


def list_hierarchy(
    design: Design, corner: str, params: Mapping[str, float], temp: float, settled: bool = False
) -> Instance:
    """Of a design that flattens without a fault."""
    walk = _SettledListing if settled else _Listing
    return walk(design, corner, params, cuts={}, sample=None, temp=temp).top()


class _Listing(Walk):
    """Each instance gets nodes of its own for its ports, so that two ports on one node stay two nets."""

    def top(self) -> Instance:
        self._everywhere = {name: name for name in ("0", *self.design.netlist.globals)}
        self._current = Instance("", self.design.top, self._everywhere)
        self._nets = {"0": "0"}
        self._expand(self._with_own_ports(self._top_site({})))
        return self._current

    def _with_own_ports(self, site: Site) -> Site:
        ports = [port.lower() for port in site.subckt.ports]
        site.ports = {port: self.assembly.nodes.get(site.prefix.lower() + port) for port in ports}
        return site

    def _nets_of(self, nodes: tuple[str, ...], site: Site) -> tuple[str, ...]:
        taken = self.assembly.nodes.taken
        if any(node not in self._nets for node in nodes):
            for name in reversed(taken):
                if taken[name] in self._nets:
                    break
                self._nets[taken[name]] = name
        return tuple(self._nets[node].removeprefix(site.prefix.lower()) for node in nodes)

    def _element(self, card: Card, site: Site, path: str) -> None:
        draft = Draft(card, site, path)
        element = elements.expand(draft)[0]
        entry = Entry(card, self._nets_of(draft.nodes or element.ports, site), element=element)
        for model, name in self.assembly.models.items():
            if str(element.value).endswith(name):
                entry.model = next((word for word in reversed(card.words[1:]) if site.find_model(word)), "")
                entry.model_type = f"{model.type} pchan" if "pchan" in model.text[:20] else model.type
        self._current.entries.append(entry)

    def _instance(self, card: Card, site: Site) -> None:
        inner = self._inner_site(card, site)
        nets = self._nets_of(tuple(site.node(word) for word in card.words[1:-1]), site)
        entry = Entry(card, nets, model=inner.subckt.name)
        for key in card.params:
            # A param that nothing uses need not have a value.
            with suppress(ExpressionError, ArithmeticError):
                entry.values[key] = inner.number(key) if key in inner.scope.params else site.number(card.params[key])
        if "m" in inner.subckt.params:
            entry.values.pop("m", None)  # A param like any other.
        self._note_device(entry, inner)
        outer = self._current
        outer.entries.append(entry)
        if inner.device is None:
            ports = {port.lower(): outer.node(net) for port, net in zip(inner.subckt.ports, nets, strict=True)}
            entry.inner = Instance(inner.prefix.removesuffix("."), inner.subckt, ports | self._everywhere)
            self._current = entry.inner
            inner.multiplier = 1.0  # Its box says how many there are.
            self._expand(self._with_own_ports(inner))
            self._current = outer

    def _note_device(self, entry: Entry, inner: Site) -> None:
        pass


class _SettledListing(_Listing):
    """With all that it takes to write the circuit out again."""

    def _add(self, card: Card, site: Site, path: str, seen: set[str]) -> None:
        super()._add(card, site, path, seen)
        if card.kind == ".":
            self._current.voltages.append(settled_voltages(card, site))
        elif card.kind != "x":
            self._current.entries[-1].settled = settled_element(card, site)

    def _note_device(self, entry: Entry, inner: Site) -> None:
        if inner.device:
            entry.sizes = device_sizes(inner)
