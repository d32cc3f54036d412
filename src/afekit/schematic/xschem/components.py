"""The symbol and the attributes that make xschem write a card again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.circuit.listing import Entry
from afekit.drawing.diagram import Part
from afekit.pdk.process import process
from afekit.schematic.parts import copies
from afekit.schematic.xschem.cards import CardWriter, number
from afekit.schematic.xschem.library import PLAIN, Footprint, LibrarySymbol, sky130_symbol
from afekit.schematic.xschem.symbols import OwnSymbol

_IN_ASCII = str.maketrans({"Ω": "Ohm", "µ": "u", "×": "x"})


class Component(NamedTuple):
    """`pins` names the part's pin at each point of the footprint."""

    file: str
    footprint: Footprint
    pins: tuple[str, ...]
    attributes: dict[str, str]


@dataclass
class Shelf:
    """The symbols that are written with the sheets. `stems` and `subcircuits` are by diagram, `devices` by stem."""

    stems: Mapping[str, str]
    subcircuits: Mapping[str, OwnSymbol]
    devices: dict[str, OwnSymbol] = field(default_factory=dict)

    def stem_for(self, symbol: OwnSymbol) -> str:
        sides = "".join(port.side[0] for port in symbol.part.ports)
        stem = f"afekit_{symbol.part.shape}_{sides or len(symbol.names)}"
        subcircuits = set(map(str.lower, self.stems.values()))
        while stem in subcircuits or not self.devices.get(stem, symbol).looks_like(symbol):
            stem += "_"
        self.devices[stem] = symbol
        return stem


def _own(stem: str, symbol: OwnSymbol, attributes: dict[str, str]) -> Component:
    # Without ./ xschem would take its own switch.sym for that of a subcircuit named switch.
    return Component(f"./{stem}.sym", symbol.footprint, tuple(symbol.names), attributes)


class Chooser:
    """`improvised` are the PDK's devices that got a symbol of afekit's. A sheet `is_multiplied` by an `m` above it."""

    def __init__(self, shelf: Shelf, writer: CardWriter, is_multiplied: bool) -> None:
        self.is_multiplied = is_multiplied
        self.shelf = shelf
        self.writer = writer
        self.improvised: list[str] = []

    def component(self, part: Part, entry: Entry) -> Component:
        name = self.writer.elements[entry.card.name]
        if entry.inner:
            attributes = {"name": name, "m": self._copies(copies(entry))}
            if not part.is_box:
                attributes["size"] = part.size.translate(_IN_ASCII)
            return _own(self.shelf.stems[part.opens], self.shelf.subcircuits[part.opens], attributes)
        if from_sky130 := self._from_sky130(part, entry, name):
            return from_sky130
        if entry.card.kind in PLAIN:
            return self._plain(part, entry, name)
        if entry.settled:
            value = self.writer.after_nodes(entry)
        else:
            settings = [
                f"{key}={number(size)}" for key, size in entry.values.items() if key.isalnum() and key.isascii()
            ]
            if self.is_multiplied and "m" not in entry.values:
                settings.append(f"m={self._copies(1)}")
            value = " ".join([entry.model, *settings])
            self.improvised.append(entry.card.name)
        symbol = OwnSymbol.of_device(part)
        return _own(self.shelf.stem_for(symbol), symbol, {"name": name, "value": value})

    def _copies(self, count: float) -> str:
        """xschem 3 drops m=1, and ngspice hands a subcircuit's m on only to those of its instances that have one."""
        return "1.0" if count == 1 and self.is_multiplied else number(count)

    def _plain(self, part: Part, entry: Entry, name: str) -> Component:
        symbol = PLAIN[entry.card.kind]
        # The inductor of xschem 2.8 has no m, so there it stays in the value too.
        value = self.writer.after_nodes(entry, without="" if entry.card.kind == "l" else symbol.copies)
        attributes = {"name": name, "value": value or "0"}
        if symbol.copies:
            assert entry.settled
            (count,) = entry.settled.params.get("m", (1.0,))
            assert isinstance(count, float)
            attributes[symbol.copies] = number(count)
        return Component(symbol.file, symbol.footprint, tuple(part.pins), attributes)

    def _from_sky130(self, part: Part, entry: Entry, name: str) -> Component | None:
        prefix = process().prefix
        if not entry.model.lower().startswith(prefix) or part.is_box:
            return None
        model = entry.model[len(prefix) :]
        symbol = sky130_symbol(model)
        given = _given(entry)
        if symbol is None or given is None or not _carries(symbol, entry, given):
            return None
        sizes = entry.sizes | given
        attributes = {"name": name} | {key: number(sizes[key.lower()]) for key in symbol.sizes}
        if symbol.copies:
            attributes[symbol.copies] = self._copies(given.get("m", 1.0))
        attributes["model"] = model
        if entry.card.kind == "x":
            attributes |= self._prefixed(name)
        return Component(symbol.file, symbol.footprint, tuple(part.pins), attributes)

    def _prefixed(self, name: str) -> dict[str, str]:
        """XM1 is M1 on the sheet, as is usual with these symbols."""
        short = name[1:]
        if short[:1].isalpha() and not self.writer.elements.has(short):
            return {"name": short, "spiceprefix": name[0]}
        return {"spiceprefix": ""}


def _given(entry: Entry) -> dict[str, float] | None:
    """The params of a device of the PDK. None for an element that is more than a metal resistor with its sizes."""
    if entry.settled is None:
        return entry.values
    words, params, _, own_models = entry.settled
    if entry.card.kind != "r" or len(words) != 3 or own_models or not params.keys() <= {"w", "l", "m"}:
        return None
    return {key: values[0] for key, values in params.items() if isinstance(values[0], float)}


def _carries(symbol: LibrarySymbol, entry: Entry, given: Mapping[str, float]) -> bool:
    """Whether the card that xschem writes from this symbol is the same device."""
    keys = set(map(str.lower, symbol.sizes))
    count = given.get("m", 1.0)
    if len(symbol.footprint.pins) != len(entry.nets) or not keys <= {*entry.sizes, *given}:
        return False
    if count != 1 and not symbol.copies:
        return False
    # The symbols set mult and vm to m. mult only scales the mismatch, and afekit never takes it for less than m.
    if given.get("mult", 1.0) not in (1.0, count) or entry.sizes.get("vm", count) != count:
        return False
    ignored = {"mf"} | ({"l"} - entry.sizes.keys())
    return given.keys() <= {*keys, *ignored, "m", "mult", "vm"}
