"""Building the tree of subcircuits from logical lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from afekit.errors import Note, Where, bad_input
from afekit.spice.cards import GROUND, GROUP, Card, parse_card
from afekit.spice.commands import Command
from afekit.spice.functions import Function
from afekit.spice.model_cards import items, model_family, refuse_if_unsafe
from afekit.spice.subckt import MAX_NESTING, Subckt

XSCHEM_TOP = ".xschem_top"

_MOST_BRANCHES = 256
_KEYWORD = re.compile(r"\.\w*")
_SYNONYMS = {".macro": ".subckt", ".eom": ".ends", ".opt": ".option", ".options": ".option", ".elif": ".elseif"}
_WITHOUT_EFFECT = (".end", ".title", ".endl", ".prot", ".unprot", ".protect", ".unprotect")
_NOT_RUN = (
    ".control", ".op", ".ac", ".dc", ".tran", ".noise", ".tf", ".pz", ".sens", ".disto", ".pss", ".sp", ".four",
    ".fourier", ".save", ".probe", ".print", ".plot", ".meas", ".measure", ".width", ".csparam",
)  # fmt: skip
_FUNCTION = re.compile(r"\s*([A-Za-z_]\w*)\s*\(([\w\s,]*)\)\s*=?(.+)", re.DOTALL)
_VOLTAGE = re.compile(rf"(?i)(?:v\s*\(\s*([^\s(),]+)\s*\)|(all))\s*=?\s*((?:{GROUP}|[^\s,])++)[\s,]*")


@dataclass
class _Choice:
    """An open `.if`: the conditions of its branches so far, and that of the current one."""

    where: Where
    depth: int
    earlier: list[str]
    current: str | None

    def terms(self) -> list[str]:
        failed = [f"({condition})==0" for condition in self.earlier]
        return failed if self.current is None else [*failed, self.current]


class TreeBuilder:
    def __init__(self, where: Where) -> None:
        self.top = Subckt("", where)
        self._open = [self.top]
        self._choices: list[_Choice] = []

    @property
    def current(self) -> Subckt:
        return self._open[-1]

    @property
    def _shared(self) -> Subckt:
        """To ngspice, xschem's top level is no subcircuit: its definitions are for all."""
        return self.top if self.current is self.top.subckts.get(self.top.xschem_top) else self.current

    @property
    def _condition(self) -> str:
        own = [choice for choice in self._choices if choice.depth == len(self._open)]
        terms = [term for choice in own for term in choice.terms()]
        return terms[0] if len(terms) == 1 else "&&".join(f"({term})" for term in terms)

    def add(self, line: str, where: Where) -> Card:
        card = parse_card(line, where)
        if self._choices:
            card = replace(card, when=self._condition)
        if keyword := _KEYWORD.match(line):
            self._directive(keyword[0].lower(), line[keyword.end() :], card)
        else:
            self.current.cards.append(card)
        return card

    def finish(self) -> Subckt:
        if self._choices:
            raise bad_input(self._choices[-1].where, ".if is never closed. Add .endif.")
        if len(self._open) > 1:
            name = self.current.name
            raise bad_input(self.current.where, f".subckt {name} is never closed. Add .ends after its last device.")
        return self.top

    def _directive(self, keyword: str, rest: str, card: Card) -> None:
        keyword = ".param" if keyword.startswith(".para") else _SYNONYMS.get(keyword, keyword)
        if keyword in (".subckt", XSCHEM_TOP):
            self._open_subckt(card, is_xschem_top=keyword == XSCHEM_TOP)
        elif keyword == ".ends":
            self._close_subckt(card.where)
        elif keyword == ".func" or (keyword == ".param" and re.match(r"\s*\w+\(", rest)):
            self._function(rest, card)
        elif keyword == ".param":
            self._params(card)
        elif keyword == ".model":
            self._model(card)
        elif keyword in (".if", ".elseif", ".else", ".endif"):
            self._choose(keyword, rest.strip(), card.where)
        elif keyword in (".ic", ".nodeset"):
            self._voltages(keyword, rest, card)
        elif keyword == ".global":
            self.top.globals.update(word.lower() for word in card.words[1:] if word.lower() not in GROUND)
        elif keyword == ".option":
            flags = dict.fromkeys((word.lower() for word in card.words[1:]), "")
            self._options(flags | card.params, card)
        elif keyword == ".temp":
            self._temperature(rest.strip().removeprefix("=").strip(), card)
        elif keyword in _NOT_RUN:
            self._not_run(keyword, rest, card)
        elif keyword not in _WITHOUT_EFFECT:
            raise bad_input(card.where, f"afekit does not know the card {card.name[:40]}. Remove it.")

    def _open_subckt(self, card: Card, is_xschem_top: bool) -> None:
        if len(card.words) < 2:
            raise bad_input(card.where, ".subckt is incomplete. Give its name.")
        if len(self._open) > MAX_NESTING:
            raise bad_input(card.where, f"subcircuits are nested over {MAX_NESTING} deep. Is an .ends missing?")
        subckt = Subckt(card.words[1], card.where, ports=card.words[2:], params=dict(card.params))
        subckt.param_places = dict.fromkeys(card.params, card.where)
        key = subckt.name.lower()
        first = self._shared.subckts.setdefault(key, subckt)
        if card.when:
            first.notes.append(Note(card.where, subckt.name, "as in ngspice, a .subckt stands whatever its .if says."))
        if is_xschem_top and self.current is self.top and not self.top.xschem_top:
            self.top.xschem_top = key
        self._open.append(subckt)

    def _close_subckt(self, where: Where) -> None:
        if len(self._open) == 1:
            raise bad_input(where, ".ends closes no .subckt. Remove it, or add the .subckt line.")
        if self._choices and self._choices[-1].depth == len(self._open):
            raise bad_input(self._choices[-1].where, ".if is never closed. Add .endif before the .ends.")
        closed = self._open.pop()
        first = self._shared.subckts[closed.name.lower()]
        if first is not closed and _content(first) != _content(closed):
            first.notes.append(Note(closed.where, closed.name, "defined twice. As in ngspice, the first one stands."))

    def _function(self, text: str, card: Card) -> None:
        match = _FUNCTION.fullmatch(text)
        if not match:
            raise bad_input(card.where, "this is no function. Write it as in .func half(x) {x/2}.")
        if card.when:
            self.current.notes.append(
                Note(card.where, match[1], "as in ngspice, a .func stands whatever its .if says.")
            )
        arguments = tuple(match[2].lower().replace(",", " ").split())
        self._shared.functions[match[1].lower()] = Function(arguments, match[3].strip())

    def _params(self, card: Card) -> None:
        if len(card.words) > 1:
            raise bad_input(card.where, f"'{card.words[1][:40]}' has no value. Write .param name=value.")
        shared = self._shared
        for key, text in card.params.items():
            if card.when and key in shared.params:
                message = "set only where its .if holds. ngspice takes a param's last value, whatever the .if says."
                self.current.notes.append(Note(card.where, key, message))
                text = f"({card.when}) ? ({text}) : ({shared.params[key]})"
            shared.params[key] = text
            shared.param_places[key] = card.where

    def _model(self, card: Card) -> None:
        if len(card.words) < 3:
            raise bad_input(card.where, ".model is incomplete. Give its name and type.")
        refuse_if_unsafe(card)
        self._shared.models.setdefault(model_family(card.words[1]), []).append(card)

    def _choose(self, keyword: str, condition: str, where: Where) -> None:
        if keyword == ".else" and condition.lower().startswith("if"):
            keyword = ".elseif"
            condition = condition[2:].strip()
        if bool(condition) != (keyword in (".if", ".elseif")):
            raise bad_input(where, "only .if and .elseif take a condition, and each needs one, as in .if (n > 2).")
        if len(self._choices) >= MAX_NESTING:
            raise bad_input(where, f".if is nested over {MAX_NESTING} deep. Is an .endif missing?")
        if keyword == ".if":
            self._choices.append(_Choice(where, depth=len(self._open), earlier=[], current=condition))
            return
        if not self._choices or self._choices[-1].depth != len(self._open):
            raise bad_input(where, f"{keyword} follows no .if. Remove it, or add the .if line.")
        choice = self._choices[-1]
        if keyword == ".endif":
            self._choices.pop()
        elif len(choice.earlier) > _MOST_BRANCHES:
            raise bad_input(where, f"this .if has over {_MOST_BRANCHES} branches. Split it.")
        elif choice.current is None:
            raise bad_input(where, f"{keyword} follows an .else. Move it up, or add an .endif.")
        else:
            choice.earlier.append(choice.current)
            choice.current = condition or None

    def _voltages(self, keyword: str, text: str, card: Card) -> None:
        """The card's params are by node; `all` is the empty name."""
        voltages = {(match[1] or "").lower(): match[3] for match in _VOLTAGE.finditer(text)}
        if unread := _VOLTAGE.sub("", text).strip():
            self.current.notes.append(Note(card.where, unread[:40], f"left out: {keyword} takes only v(node)=value."))
        self.current.cards.append(replace(card, words=(keyword,), params=voltages))

    def _temperature(self, text: str, card: Card) -> None:
        if len(items(text)) == 1:
            self._options({"temp": text}, card)
        else:
            self.top.notes.append(
                Note(card.where, ".temp", "left out, as it takes one value. Sweep `temp` in the spec.")
            )

    def _options(self, options: dict[str, str], card: Card) -> None:
        """One card for each option. A flag has an empty value."""
        for key, text in options.items():
            value, *flags = re.findall(rf"(?:{GROUP}|\S)++", text) or [""]
            settings = [{key: value}, *({flag.lower(): ""} for flag in flags)]
            self.top.options += [replace(card, words=(".option",), params=setting) for setting in settings]

    def _not_run(self, keyword: str, rest: str, card: Card) -> None:
        if "uic" in map(str.lower, card.words):
            self.top.uic = card.where
        if keyword != ".control":
            subckt = self._shared.name.lower()
            self.top.commands.append(
                Command(card.name[: len(keyword)] + rest, card.where, when=card.when, subckt=subckt)
            )
        message = "not run. The spec's bench measures, and `afekit init --netlist` imports a test bench's lines."
        self.top.notes.append(Note(card.where, keyword, message))


def _content(subckt: Subckt) -> tuple[object, ...]:
    cards = [*subckt.cards, *(card for cards in subckt.models.values() for card in cards)]
    return subckt.ports, subckt.params, [(card.words, card.params) for card in cards]


def build_tree(lines: Iterable[tuple[str, Where]], where: Where) -> Subckt:
    builder = TreeBuilder(where)
    for line, place in lines:
        builder.add(line, place)
    return builder.finish()
