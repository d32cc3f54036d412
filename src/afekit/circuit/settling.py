"""A card with numbers in place of its params, and with the part that each of its words plays."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from afekit.circuit import elements
from afekit.circuit.elements.draft import Draft
from afekit.circuit.site import ModelChoice, Site
from afekit.errors import Where
from afekit.expression import Tree, number_text
from afekit.spice import model_cards
from afekit.spice.cards import Card
from afekit.spice.values import parse_value

_SIZES = ("w", "l", "nf", "ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "area", "perim", "mult", "vm")


class Word(NamedTuple):
    """A value is a number or a law, whose probes have the subcircuit's own names. All else is as written."""

    role: Literal["node", "element", "model", "value", "keyword"]
    content: Tree


class Settled(NamedTuple):
    """`words` follow the name. The first `terminals` of them are the nodes of its symbol. `models` are the user's."""

    words: tuple[Word, ...]
    params: dict[str, tuple[Tree, ...]]
    terminals: int
    models: tuple[Card, ...]


@dataclass
class _Witness(Site):
    """It notes what an element asks of it, so that no kind of element has its grammar written down twice."""

    values: dict[str, Tree] = field(default_factory=dict)
    nodes: set[str] = field(default_factory=set)
    others: set[str] = field(default_factory=set)
    choices: dict[str, ModelChoice] = field(default_factory=dict)

    def node(self, name: str) -> str:
        self.nodes.add(name.lower())
        return super().node(name)

    def current_of(self, name: str, where: Where) -> str:
        self.others.add(name.lower())
        return super().current_of(name, where)

    def element_name(self, name: str, kind: str = "") -> str:
        self.others.add(name.lower())
        return super().element_name(name, kind)

    def number(self, text: str) -> float:
        self.values[text.lower()] = number = super().number(text)
        return number

    def value(self, text: str, where: Where) -> Tree:
        value = super().value(text, where)
        if text.lower() not in self.values:
            self.values[text.lower()] = self.scope.evaluate(parse_value(text))
        return value

    def law(self, text: str, where: Where) -> Tree:
        self.values[text.lower()] = self.scope.law(parse_value(text))
        return super().law(text, where)

    def find_model(self, name: str) -> ModelChoice | None:
        choice = super().find_model(name)
        if choice:
            self.choices[name.lower()] = choice
        return choice

    def word(self, text: str) -> Word:
        key = text.lower()
        if key in self.values:
            return Word("value", self.values[key])
        if key in self.choices:
            return Word("model", text)
        if key in self.nodes:
            return Word("node", text)
        return Word("element" if key in self.others else "keyword", text)


def settled_element(card: Card, site: Site) -> Settled:
    """Without the params that the element has no use for."""
    witness = _Witness(**vars(site))
    draft = Draft(card, witness, site.prefix + card.name)
    elements.expand(draft)
    words = [witness.word(text) for text in card.words[1:]]
    leading = 0
    for text, node in zip(card.words[1:], draft.nodes, strict=False):
        if text.lower() not in witness.nodes or site.node(text) != node:
            break
        words[leading] = Word("node", text)
        leading += 1
    params = {}
    for key, text in card.params.items():
        items = model_cards.items(text.lower()) if key in ("ic", "tc") else [text.lower()]
        if all(item in witness.values for item in items):
            params[key] = tuple(witness.values[item] for item in items)
    own = [choice for choice in witness.choices.values() if not choice.from_pdk]
    models = tuple(_settled_model(model, choice.home) for choice in own for model in choice.cards)
    return Settled(tuple(words), params, leading if leading == len(draft.nodes) else 0, models)


def _settled_model(card: Card, home: Site) -> Card:
    def number(text: str) -> str:
        return number_text(home.number(text))

    params = {}
    for key, text in model_cards.settings(card):
        setting = model_cards.setting_text(
            card, key, home.scope.written(text) if key == "table_values" else text, number
        )
        params[key] = setting.removeprefix(f"{key}=")
    if (file_key := model_cards.file_key(card)) in card.params:
        params[file_key] = card.params[file_key]
    return replace(card, params=params, when="")


def settled_voltages(card: Card, site: Site) -> Card:
    """Of an `.ic` or `.nodeset` card."""
    return replace(card, params={node: number_text(site.number(text)) for node, text in card.params.items()}, when="")


def device_sizes(inner: Site) -> dict[str, float]:
    """Those that a device of the PDK declares, whether its card gives them or not."""
    return {key: inner.number(key) for key in _SIZES if key in inner.subckt.params}
