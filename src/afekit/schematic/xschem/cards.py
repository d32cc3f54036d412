"""Settled cards as SPICE text, with the names that a sheet gives to its nets and elements."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from afekit import expression
from afekit.circuit.listing import Entry, Instance
from afekit.circuit.settling import Word
from afekit.errors import Where
from afekit.expression import Tree
from afekit.schematic.xschem.names import Spelling, plain
from afekit.spice import functions, model_cards
from afekit.spice.cards import MARKS, Card
from afekit.spice.subckt import Subckt
from afekit.spice.writer import netlist_text

_CONNECTION_MARKS = ("[", "]", "~")


def number(value: float) -> str:
    """Without the noise in the last digits."""
    return f"{value:.12g}"


def _written(cards: Iterable[Card] = (), models: Iterable[Card] = ()) -> str:
    return netlist_text(Subckt("", Where(""), cards=list(cards), models={"": list(models)})).strip()


class CardWriter:
    """`shorted` has the nets that went with an extraction's resistors. `everywhere` spells the global ones."""

    def __init__(
        self, instance: Instance, entries: Iterable[Entry], shorted: Mapping[str, str], everywhere: Mapping[str, str]
    ) -> None:
        self._instance = instance
        self._entries = list(entries)
        self._shorted = shorted
        written = [*instance.subckt.ports, *(word for entry in self._entries for word in entry.card.words[1:])]
        as_first_written = {word.lower(): word for word in reversed(written)}
        nets = [*map(str.lower, instance.subckt.ports), *(net for entry in self._entries for net in _nets_of(entry))]
        kept = dict.fromkeys(shorted.get(net, net) for net in nets)
        self.nets = Spelling([as_first_written.get(net, net) for net in kept], everywhere)
        self.elements = Spelling(entry.card.name for entry in self._entries)
        self.models = Spelling(model_cards.model_family(card.words[1]) for card in self.model_cards())

    def net(self, name: str) -> str:
        return self.nets[self._shorted.get(name.lower(), name)]

    def model_cards(self) -> list[Card]:
        cards = [card for entry in self._entries if entry.settled for card in entry.settled.models]
        return list({card.words[1].lower(): card for card in reversed(cards)}.values())[::-1]

    def element(self, entry: Entry, without: str = "") -> str:
        """The whole card, perhaps `without` one param."""
        assert entry.settled
        words = (self.elements[entry.card.name], *map(self._word, entry.settled.words))
        params = {key: " ".join(map(self._value, values)) for key, values in entry.settled.params.items()}
        params.pop(without, None)
        return _written([Card(words, params, entry.card.where)])

    def after_nodes(self, entry: Entry, without: str = "") -> str:
        return " ".join(self.element(entry, without).split(" ")[1 + len(entry.nets) :])

    def dot_cards(self) -> list[str]:
        """The models that the sheet uses, and its `.ic` and `.nodeset`."""
        lines = [_written(models=[self._model(card)]) for card in self.model_cards()]
        for card in self._instance.voltages:
            levels = {self.net(node) if node else "": level for node, level in card.params.items()}
            lines.append(_written([replace(card, params=levels)]))
        return lines

    def _model(self, card: Card) -> Card:
        params = dict(card.params)
        if (key := model_cards.file_key(card)) in params:
            params[key] = params[key].replace("@", "_")
        return replace(card, words=(".model", self._model_name(card.words[1]), *card.words[2:]), params=params)

    def _model_name(self, name: str) -> str:
        family = model_cards.model_family(name)
        return self.models[family] + name[len(family) :]

    def _word(self, word: Word) -> str:
        role, content = word
        if role == "value":
            return self._value(content)
        text = str(content)
        if role == "node":
            return self.net(text)
        if role == "element":
            return self.elements[text]
        if role == "model":
            return self._model_name(text)
        return text if text in (*MARKS, *_CONNECTION_MARKS) or text[0] == "%" else plain(text)

    def _value(self, value: Tree) -> str:
        if isinstance(value, float):
            return number(value)
        law = expression.evaluate(value, str, self._renamed, functions.IN_LAWS)
        return f"{{{expression.to_text(law)}}}"

    def _renamed(self, call: tuple[Any, ...]) -> Tree:
        if call[0] == "v":
            return ("v", *map(self.net, call[1:]))
        return ("i", self.elements[call[1]]) if call[0] == "i" else call


def _nets_of(entry: Entry) -> list[str]:
    """An element that is made of several has inner nets, which no card names."""
    if entry.settled and not entry.settled.terminals:
        return [str(word.content).lower() for word in entry.settled.words if word.role == "node"]
    return list(entry.nets)
