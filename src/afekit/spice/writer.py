"""A netlist tree back to text, which ngspice reads as afekit did.

Each line starts with an element's letter or one of afekit's own keywords. Names keep only harmless signs, and values
are written from their trees, so nothing in a netlist that afekit writes can act as a command.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from afekit import expression
from afekit.expression import ExpressionError
from afekit.spice import model_cards, option_cards
from afekit.spice.cards import GATES, MARKS, SHAPES, Card
from afekit.spice.subckt import Subckt
from afekit.spice.values import is_number, is_value, parse_value, safe_name, value_text

_ELEMENTS = "abcdefghijklmopqrstuvwxyz"
_WITH_NUMBERS = "rclviefgh"
_BEFORE_A_LIST = re.compile(rf"(?i)( (?:poly|{'|'.join(SHAPES + GATES)})) \(")
_CONNECTION_MARKS = re.compile(r"[\[\]~()]|%[A-Za-z]+")


def title_text(name: str) -> str:
    """A name as part of a comment line."""
    return " ".join(re.sub(r"[^\w.,:=+°µ-]", " ", name).split())


def netlist_text(top: Subckt) -> str:
    """The whole tree as one file with no includes."""
    lines = []
    if top.globals:
        lines.append(f".global {' '.join(map(safe_name, sorted(top.globals)))}")
    lines += _conditional(top.options, _option)
    lines += [f".param {setting}" for setting in _readable_params(top)]
    lines += _body(top, _multiplied(top))
    return "\n".join(lines).strip() + "\n"


def _multiplied(top: Subckt) -> set[str]:
    """The subcircuits that an `m` reaches, from their own instance or from one around it."""
    found: set[str] = set()
    calls: list[tuple[str, Card]] = []
    for subckt in top.tree():
        calls += [(subckt.name.lower(), card) for card in subckt.cards if card.target]
    while True:
        reached = {card.target for caller, card in calls if "m" in card.params or caller in found}
        if reached <= found:
            return found
        found |= reached


def _passing_m(card: Card) -> Card:
    """ngspice hands a subcircuit's `m` on only to those of its instances that have one."""
    if card.target and "m" not in card.params:
        return replace(card, params=card.params | {"m": "1"})
    return card


def _body(subckt: Subckt, multiplied: set[str]) -> Iterator[str]:
    for name, (arguments, body) in subckt.functions.items():
        with suppress(ExpressionError):
            yield f".func {safe_name(name)}({','.join(map(safe_name, arguments))}) {{{_expression(body)}}}"
    models = [card for cards in subckt.models.values() for card in cards]
    yield from _conditional(filter(model_cards.is_known, models), _model)
    for inner in subckt.subckts.values():
        yield f"\n.subckt {' '.join(map(safe_name, (inner.name, *inner.ports)))}"
        yield from (f"+ {setting}" for setting in _readable_params(inner))
        yield from _body(inner, multiplied)
        yield f".ends {safe_name(inner.name)}"
    cards = map(_passing_m, subckt.cards) if subckt.name.lower() in multiplied else subckt.cards
    yield from _conditional(cards, _card)


def _readable_params(subckt: Subckt) -> Iterator[str]:
    for key, text in subckt.params.items():
        with suppress(ExpressionError):
            yield f"{safe_name(key)}={value_text(text)}"


def _conditional(cards: Iterable[Card], write: Callable[[Card], str]) -> Iterator[str]:
    """What cannot be read is left out. A circuit that uses it has been refused before."""
    for condition, group in groupby(cards, lambda card: card.when):
        lines = []
        for card in group:
            with suppress(ExpressionError):
                lines.append(write(card))
        with suppress(ExpressionError):
            if condition:
                lines = [f".if ({_expression(condition)})", *lines, ".endif"]
            yield from lines


def _expression(text: str) -> str:
    return expression.to_text(parse_value(text), safe_name)


def _option(card: Card) -> str:
    ((key, text),) = card.params.items()
    if key == "method" and text.lower() in option_cards.METHODS:
        return f".option method={text.lower()}"
    if key not in (*option_cards.PASSED_ON, *option_cards.BUILT_INTO_THE_CIRCUIT, *option_cards.FOR_THE_SOLVER):
        raise ExpressionError(f"{key} has no effect")
    return f".option {key}={value_text(text)}" if text else f".option {key}"


def _model(card: Card) -> str:
    words = [".model", safe_name(card.words[1]), *map(str.lower, card.words[2:])]
    words += [model_cards.setting_text(card, key, text, value_text) for key, text in model_cards.settings(card)]
    if (key := model_cards.file_key(card)) in card.params:
        path = card.params[key].strip("\"'")
        words.append(f'{key}="{" ".join(map(safe_name, path.split()))}"')
    return " ".join(words)


def _voltages(card: Card) -> str:
    words = [card.name]
    for node, text in card.params.items():
        place = f"v({safe_name(node)})" if node else "all"
        words.append(f"{place}={value_text(text)}")
    return " ".join(words)


def _card(card: Card) -> str:
    if card.name in (".ic", ".nodeset"):
        return _voltages(card)
    if card.name[0] not in _ELEMENTS + _ELEMENTS.upper():
        raise ExpressionError("this is no element")
    words = [safe_name(card.name), *(_word(card, index) for index in range(1, len(card.words)))]
    words += [f"{safe_name(key)}={_setting(card, key, text)}" for key, text in card.params.items()]
    text = re.sub(r"(?<=[(=]) | (?=[),=])", "", " ".join(words))
    return _BEFORE_A_LIST.sub(r"\1(", text)


def _word(card: Card, index: int) -> str:
    word = card.words[index]
    if card.kind == "a":
        return word if _CONNECTION_MARKS.fullmatch(word) else safe_name(word)
    if card.kind in "xm" or index < 3:
        return safe_name(word)
    if word in MARKS:
        return word
    # A node may look like a number with a unit, as 3v3 or 1a does.
    is_last = index == len(card.words) - 1
    is_literal = is_number(word) and (card.kind in "rclvi" or (is_last and card.kind in _WITH_NUMBERS))
    if is_literal or (re.search(r"""[{'"*^]""", word) and is_value(word)):
        return value_text(word)
    return safe_name(word)


def _setting(card: Card, key: str, text: str) -> str:
    if key in ("ic", "tc"):
        separator = "," if key == "ic" else " "
        return separator.join(map(value_text, model_cards.items(text)))
    if card.kind == "b" and key in ("v", "i"):
        return _expression(text)
    written = value_text(text)
    needs_braces = card.kind in "eg" and key in ("value", "vol", "cur") and not written.startswith("{")
    return f"{{{written}}}" if needs_braces else written
