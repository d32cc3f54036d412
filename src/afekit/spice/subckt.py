"""A netlist as a tree of subcircuits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from afekit.errors import Note, Where
from afekit.spice.cards import Card
from afekit.spice.commands import Command
from afekit.spice.functions import Function

MAX_NESTING = 64


@dataclass
class Subckt:
    """A subcircuit, or the top level of a file. Keys are lower case; `params` keeps ngspice's order.

    `cards` are elements, `.ic` and `.nodeset`. The fields from `globals` on are set at the top level alone:
    `options` are `.option` cards, `corners` the sections of the PDK that the file asks for, `xschem_top` the key of
    the subcircuit that stands for xschem's top level, and `uic` the line of a transient that skips the operating point.
    `commands` are the analyses, measurements and `.control` lines.
    """

    name: str
    where: Where
    ports: tuple[str, ...] = ()
    params: dict[str, str] = field(default_factory=dict)
    param_places: dict[str, Where] = field(default_factory=dict)
    functions: dict[str, Function] = field(default_factory=dict)
    cards: list[Card] = field(default_factory=list)
    models: dict[str, list[Card]] = field(default_factory=dict)
    subckts: dict[str, "Subckt"] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    globals: set[str] = field(default_factory=set)
    options: list[Card] = field(default_factory=list)
    corners: dict[str, Where] = field(default_factory=dict)
    xschem_top: str = ""
    uic: Where | None = None
    commands: list[Command] = field(default_factory=list)

    @property
    def elements(self) -> list[Card]:
        return [card for card in self.cards if card.kind != "."]

    def tree(self) -> Iterator["Subckt"]:
        """Itself, and every definition in it."""
        yield self
        for inner in self.subckts.values():
            yield from inner.tree()

    def with_cards(self, change: Callable[[Card], Card]) -> "Subckt":
        """A copy in which each card, at every level, is what `change` makes of it."""
        inner = {key: subckt.with_cards(change) for key, subckt in self.subckts.items()}
        return replace(self, cards=[change(card) for card in self.cards], subckts=inner)
