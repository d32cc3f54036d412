"""A card while it is read. Each part is taken once, so that what is left over can be named."""

from collections import deque
from typing import Any, NamedTuple

from afekit.circuit.flat import Element
from afekit.circuit.site import ModelChoice, Site
from afekit.expression import ExpressionError, Tree
from afekit.spice import model_cards
from afekit.spice.cards import FLAGS, MARKS, Card

_TERMINALS = {"m": "dgsb", "q": "cbes", "j": "dgs", "z": "dgs", "d": "ak"}
_NOMINAL_CELSIUS = 27.0
_MICROMETRE = 1e-6
_LEAST_MICROMETRES = 1e-3


class NodeCount(NamedTuple):
    fewest: int
    usual: int
    most: int


class Draft:
    def __init__(self, card: Card, site: Site, device: str) -> None:
        self.card = card
        self.site = site
        self.device = device
        self.kind = card.kind
        self.words = deque(word for word in card.words[1:] if word not in MARKS)
        self.params = dict(card.params)
        self.nodes: tuple[str, ...] = ()
        self.multiplier = site.multiplier * self.take_number("m", 1.0)

    def finish(self) -> None:
        if self.words:
            raise ExpressionError(f"afekit cannot place '{self.words[0][:40]}'. Check the number of nodes and values")
        for key in self.params:
            self.note(f"this kind of element has no use for {key}, so it is left out.")

    def note(self, message: str) -> None:
        self.site.note(self.card.where, self.device, message)

    def take_word(self, what: str) -> str:
        if not self.words:
            raise ExpressionError(f"its {what} is missing, or one of its nodes. Complete the line")
        return self.words.popleft()

    def take_keyword(self, *keywords: str) -> str:
        """The next word if it is one of these, else nothing."""
        if self.words and self.words[0].lower() in keywords:
            return self.words.popleft().lower()
        return ""

    def first_key(self, *keys: str) -> str | None:
        """The first of these that is among the params."""
        for key in keys:
            if key in self.params:
                return key
        return None

    def take_nodes(self, count: int) -> tuple[str, ...]:
        """The next terminals."""
        first = len(self.nodes)
        if len(self.words) < count:
            raise ExpressionError(f"it needs {first + count} nodes. Add the missing ones")
        names = list(_TERMINALS.get(self.kind, "pn34"))[first:]
        words = [self.words.popleft() for _ in range(count)]
        nodes = self.site.terminals(self.card, words, names)
        self.nodes += nodes
        return nodes

    def take_nodes_and_model(self, nodes: NodeCount) -> ModelChoice:
        """For an element whose nodes end where the name of a model stands."""
        room = len(self.words) - 1
        possible = range(nodes.fewest, min(nodes.most, room) + 1)
        for count in sorted(possible, key=lambda count: abs(count - nodes.usual)):
            if choice := self.site.find_model(self.words[count]):
                self.take_nodes(count)
                self.words.popleft()
                return choice
        self.take_nodes(max(nodes.fewest, min(nodes.usual, room)))
        return self.site.needed_model(self.take_word("model"))

    def take_controlling_source(self) -> str:
        """The deck's name for the voltage source that carries the current of the element named next."""
        return self.site.current_of(self.take_word("controlling source"), self.card.where)

    def take_flags(self) -> tuple[str, ...]:
        flags = tuple(word.lower() for word in self.words if word.lower() in FLAGS)
        self.words = deque(word for word in self.words if word.lower() not in FLAGS)
        return flags

    def take_number(self, key: str, default: float) -> float:
        return self.site.number(self.params.pop(key)) if key in self.params else default

    def take_start(self) -> tuple[float, ...]:
        texts = model_cards.items(self.params.pop("ic", ""))
        return tuple(map(self.site.number, texts))

    def take_numbers(self) -> dict[str, float]:
        """All that is left, for ngspice to read."""
        for key in self.params:
            if not key.isidentifier():
                raise ExpressionError(f"'{key}' is no parameter. Remove it")
        numbers = {key: self.site.number(text) for key, text in self.params.items()}
        self.params.clear()
        return numbers

    def take_list(self) -> list[float]:
        """The words that are left, as numbers."""
        numbers = [self.site.number(word) for word in self.words]
        self.words.clear()
        return numbers

    def multiplied(self) -> dict[str, float]:
        return {} if self.multiplier == 1 else {"m": self.multiplier}

    def note_lost_multiplier(self) -> None:
        if self.multiplier != 1:
            self.note("as in ngspice, m does not reach this kind of element, so there is only one of it.")

    def take_temperature_factor(self) -> Tree:
        """Of a behavioural element, whose coefficients count from 27 °C whatever `tnom` is."""
        tc1, tc2, offset = (self.take_number(key, 0.0) for key in ("tc1", "tc2", "dtemp"))
        if "temp" in self.params:
            rise: Tree = self.take_number("temp", 0.0) - _NOMINAL_CELSIUS
        else:
            rise = ("-", "temper", _NOMINAL_CELSIUS - offset)
        return temperature_factor(rise, tc1, tc2) if tc1 or tc2 else 1.0

    def metres_in_a_unit(self, choice: ModelChoice, sizes: dict[str, float]) -> float:
        """The PDK's sizes are in µm. Those for a user's own model may also be in metres, as in any SPICE."""
        given = {key: sizes[key] for key in ("w", "l") if sizes.get(key, 0) > 0}
        in_metres = [key for key, size in given.items() if size < _LEAST_MICROMETRES]
        if not choice.from_pdk:
            guessed = 1.0 if in_metres or not given else _MICROMETRE
            return self.site.assembly.options.values.get("scale", guessed)
        if in_metres and self.site.device is None:
            key = in_metres[0]
            raise ExpressionError(looks_like_metres(key, given[key]))
        return _MICROMETRE

    def element(self, value: str | float, params: dict[str, float] | None = None, **fields: Any) -> Element:
        """The card's own element."""
        name = self.site.element_name(self.card.name)
        return Element(name, self.nodes, value, params or {}, device=self.device, **fields)

    def behavioural(self, key: str, law: Tree, kind: str = "b") -> Element:
        """The card's own element as one with a law, between its first two nodes."""
        if key != "v" and self.multiplier != 1:
            law = ("*", self.multiplier, law)
        name = self.site.element_name(self.card.name, kind)
        return Element(name, self.nodes[:2], key, law=law, device=self.device)

    def inner_node(self, role: str) -> str:
        return self.site.node(f"{self.card.name}:{role}")

    def helper(self, kind: str, role: str, nodes: tuple[str, ...], value: str | float, **fields: Any) -> Element:
        """A further element that the card needs."""
        name = self.site.element_name(f"{self.card.name}:{role}", kind)
        return Element(name, nodes, value, device=self.device, **fields)


def temperature_factor(rise: Tree, tc1: float, tc2: float) -> Tree:
    """1 + ΔT·(tc1 + tc2·ΔT)."""
    return ("+", 1.0, ("*", rise, ("+", tc1, ("*", tc2, rise))))


def looks_like_metres(key: str, size: float) -> str:
    return f"{key.upper()}={size:g} looks like metres. Sizes are in µm: write {size * 1e6:g}"
