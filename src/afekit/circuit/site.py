"""The flat circuit while it is built, and one instance of a subcircuit in it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from afekit import expression
from afekit.circuit.design import Design
from afekit.circuit.flat import Device, Element, Model
from afekit.circuit.models import (
    bins_of,
    bins_with,
    changed_between_versions,
    pick_bin,
    resolve_model,
    without_token_resistance,
)
from afekit.circuit.names import Names
from afekit.circuit.options import NetlistOptions
from afekit.circuit.scope import ChangingValueError, Scope
from afekit.errors import Note, Where, suggest
from afekit.expression import ExpressionError, Tree
from afekit.pdk.library import Section
from afekit.spice import functions, model_cards
from afekit.spice.cards import GROUND, Card
from afekit.spice.subckt import Subckt
from afekit.spice.values import parse_value


@dataclass
class Assembly:
    """`elements_at` gives the element whose first terminal is that of a card. `reads` lists what cards refer to."""

    design: Design
    section: Section
    library_scope: Scope
    options: NetlistOptions
    temp: float
    cuts: Mapping[str, str]
    elements: list[Element] = field(default_factory=list)
    elements_at: dict[str, int] = field(default_factory=dict)
    models: dict[Model, str] = field(default_factory=dict)
    own_models: dict[str, Where] = field(default_factory=dict)
    devices: dict[str, Device] = field(default_factory=dict)
    nodes: Names = field(default_factory=lambda: Names("n"))
    names: Names = field(default_factory=Names)
    cut_nets: dict[str, str] = field(default_factory=dict)
    reads: list["Reading"] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    logic_high: float | None = None
    tied_to_temp: bool = False
    cells: dict[str, Mapping[str, str]] = field(default_factory=dict)

    def add_model(self, name: str, model: Model) -> str:
        """The deck's name for it, which equal models share."""
        if model not in self.models:
            safe = re.sub(r"[^a-z0-9]+", "_", name.lower())
            self.models[model] = f"mod_{safe[-60:]}_{len(self.models)}"
        return self.models[model]


class Reading(NamedTuple):
    """A card's reference to a node (`v`), to the current of an element (`i`), or to an inductor (`l`)."""

    kind: str
    path: str
    deck_name: str
    where: Where


class ModelChoice(NamedTuple):
    """The cards of one name, which are several if it has bins, and the site whose params they see."""

    cards: tuple[Card, ...]
    home: "Site"
    from_pdk: bool


@dataclass
class Site:
    """`around` is the instance of the subcircuit in which this one is defined. `device` is set inside a PDK device."""

    assembly: Assembly
    subckt: Subckt
    around: "Site | None"
    scope: Scope
    prefix: str = ""
    ports: Mapping[str, str] = field(default_factory=dict)
    multiplier: float = 1.0
    device: Device | None = None

    @property
    def is_pdk_resistor(self) -> bool:
        return self.device is not None and self.device.type.startswith("res_")

    def outwards(self) -> list["Site"]:
        """The sites whose definitions this one sees, innermost first."""
        return [self, *self.around.outwards()] if self.around else [self]

    def node(self, name: str) -> str:
        name = name.lower()
        if name in self.ports:
            return self.ports[name]
        if name in GROUND:
            return "0"
        is_global = name in self.assembly.design.netlist.globals and self.device is None
        return self.assembly.nodes.get(name if is_global else self.prefix.lower() + name)

    def terminals(self, card: Card, words: list[str], names: list[str]) -> tuple[str, ...]:
        """The nodes of a card, after a loop probe has moved any of them."""
        nodes = [self.node(word) for word in words]
        cuts = self.assembly.cuts
        if not cuts:
            return tuple(nodes)
        for index, name in enumerate(names[: len(nodes)]):
            key = f"{self.prefix}{card.name}.{name}".lower()
            if key in cuts:
                self.assembly.cut_nets[key] = nodes[index]
                nodes[index] = cuts[key]
        return tuple(nodes)

    def element_name(self, name: str, kind: str = "") -> str:
        letter = kind or name[0].lower()
        return self.assembly.names.get(f"{self.prefix}{name}".lower(), prefix=f"{letter}_")

    def note(self, where: Where, subject: str, message: str) -> None:
        """What happens inside a PDK device is told at the user's line."""
        if self.device:
            where, subject = self.device.where, self.device.path
        self.assembly.notes.append(Note(where, subject, message))

    def number(self, text: str) -> float:
        try:
            return self.scope.number(text)
        except ChangingValueError:
            self.assembly.tied_to_temp = True
            return self.scope.number(text, self.assembly.temp)

    def holds(self, card: Card) -> bool:
        return not card.when or self.number(card.when) != 0

    def value(self, text: str, where: Where) -> Tree:
        """A number, or a law if it varies in the simulation."""
        tree = parse_value(text)
        if isinstance(tree, float):
            return self.number(text)
        if functions.varies(functions.inlined(tree, self.scope.functions)):
            return self.law(text, where)
        return self._finished(self.scope.evaluate(tree), where)

    def law(self, text: str, where: Where) -> Tree:
        return self._finished(self.scope.law(parse_value(text)), where)

    def _finished(self, law: Tree, where: Where) -> Tree:
        def with_deck_names(call: tuple[Any, ...]) -> Tree:
            if call[0] == "v":
                return ("v", *(self.read_node(name, where) for name in call[1:]))
            if call[0] == "i":
                return ("i", self.current_of(call[1], where))
            return call

        named = expression.evaluate(law, str, with_deck_names, functions.IN_LAWS)
        portable = functions.for_ngspice(named)
        return expression.finite(expression.bounded(portable))

    def read_node(self, name: str, where: Where) -> str:
        node = self.node(name)
        if name not in self.ports and node != "0":
            self.assembly.reads.append(Reading("v", self.prefix + name, node, where))
        return node

    def current_of(self, name: str, where: Where) -> str:
        """The voltage source that carries an element's current: the element itself, or one to be put in series."""
        name = re.sub(r"^[a-wyz]\.(?=x)", "", name.lower())  # ngspice calls a subcircuit's V1 v.x1.v1.
        leaf = name.rpartition(".")[2] if name[0] == "x" else name
        carrier = name if leaf.startswith("v") else f"{name}:sense"
        source = self.element_name(carrier, "v")
        self.assembly.reads.append(Reading("i", f"{self.prefix}{name}".lower(), source, where))
        return source

    def find_model(self, name: str) -> ModelChoice | None:
        family = model_cards.model_family(name)
        name = name.lower()
        for site in self.outwards():
            if family in site.subckt.models and (cards := site.scope.shared((name,), partial(site._models, name))):
                return ModelChoice(cards, home=site, from_pdk=site.device is not None)
        if spans := self.assembly.section.models.get(name):
            library = Site(self.assembly, self.subckt, around=None, scope=self.assembly.library_scope)
            return ModelChoice(tuple(span.card for span in spans), home=library, from_pdk=True)
        return None

    def _models(self, name: str) -> tuple[Card, ...]:
        """This site's own cards of that name."""
        family = model_cards.model_family(name)
        named = [card for card in self.subckt.models[family] if name in (family, card.words[1].lower())]
        return tuple(filter(self.holds, named))

    def needed_model(self, name: str) -> ModelChoice:
        if choice := self.find_model(name):
            return choice
        section = self.assembly.section
        if name.lower() in section.subckts:
            raise ExpressionError(f"{name} is a subcircuit in the PDK. Start the instance's name with X")
        own = [key for site in self.outwards() for key in site.subckt.models]
        remedy = suggest(name, [*own, *section.models]).rstrip(".")
        raise ExpressionError(f"there is no model '{name}'. {remedy}")

    def model(self, choice: ModelChoice, letter: str, length: float = 0.0, finger: float = 0.0) -> tuple[str, Model]:
        """The model with its name in the deck. The channel's sizes, in µm, pick the bin."""
        key = (choice.cards[0], letter, length, finger)
        card, model = choice.home.scope.shared(key, lambda: self._resolved(choice, letter, length, finger))
        name = self.assembly.add_model(card.words[1], model)
        if not choice.from_pdk:
            self._remark_on(card, choice, model, name)
        return name, model

    def _resolved(self, choice: ModelChoice, letter: str, length: float, finger: float) -> tuple[Card, Model]:
        card = self._pick(choice, length, finger) if letter == "m" else choice.cards[0]
        model_cards.check_type(card, letter)
        model = resolve_model(card, choice.home.scope, choice.home.number)
        if choice.from_pdk and letter == "d":
            model = without_token_resistance(model)
        return card, model

    @staticmethod
    def _pick(choice: ModelChoice, length: float, finger: float) -> Card:
        if choice.from_pdk:
            bins = bins_of(choice.cards)
        else:
            # ngspice checks the edges only of a model whose name marks it as a bin.
            numbered = tuple(card for card in choice.cards if re.search(r"\.[0-9]+$", card.words[1]))
            bins = bins_with(numbered, choice.home.number)
        return pick_bin(bins, length, finger) if bins else choice.cards[0]

    def _remark_on(self, card: Card, choice: ModelChoice, model: Model, deck_name: str) -> None:
        self.assembly.own_models.setdefault(deck_name, card.where)
        for other in choice.cards:
            if other is not card and other.words[1].lower() == card.words[1].lower():
                self.note(other.where, other.words[1], "defined twice. As in ngspice, the first one stands.")
        if "family" in card.params:
            self.note(card.where, "family", "left out, since ngspice would include a file of that name.")
        if changed := changed_between_versions(model):
            self.note(card.where, card.words[1], f"{changed} differs between versions of ngspice. Keep to one.")
