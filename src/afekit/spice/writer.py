"""A netlist tree back to text, which ngspice reads as afekit did."""

import re
from collections.abc import Iterator
from dataclasses import replace

from afekit.spice.cards import Card
from afekit.spice.netlist import Subckt


def netlist_text(top: Subckt) -> str:
    """The whole tree as one file with no includes."""
    return "\n".join(_body(top, _multiplied(top))).strip() + "\n"


def _multiplied(top: Subckt) -> set[str]:
    """The subcircuits that an `m` reaches, from their own instance or from one around it."""
    every, found = [top], set[str]()
    for subckt in every:
        every.extend(subckt.subckts.values())
    calls = [(outer.name.lower(), card) for outer in every for card in outer.cards if card.name[0] in "xX"]
    while new := {card.words[-1].lower() for outer, card in calls if "m" in card.params or outer in found} - found:
        found |= new
    return found


def _passing_m(card: Card) -> Card:
    """ngspice 39 hands a subcircuit's `m` on only to those of its instances that have one."""
    return replace(card, params=card.params | {"m": "1"}) if card.name[0] in "xX" and "m" not in card.params else card


def _enclosed(value: str) -> str:
    """ngspice cuts a parameter's value at the first blank outside braces or quotes."""
    if not re.search(r"\s", re.sub(r"\{[^{}]*\}|'[^']*'", "", value)):
        return value
    return "{" + re.sub(r"\{([^{}]*)\}|'([^']*)'", lambda match: f"({match[1] or match[2]})", value) + "}"


def _body(subckt: Subckt, multiplied: set[str]) -> Iterator[str]:
    if subckt.globals:
        yield ".global " + " ".join(sorted(subckt.globals))
    if not subckt.name:
        yield from (f".param {key}={_enclosed(value)}" for key, value in subckt.params.items())
    for cards in subckt.models.values():
        yield from map(str, cards)
    for inner in subckt.subckts.values():
        yield f"\n.subckt {inner.name} {' '.join(inner.ports)}"
        yield from (f"+ {key}={_enclosed(value)}" for key, value in inner.params.items())
        yield from _body(inner, multiplied)
        yield f".ends {inner.name}"
    yield from map(str, map(_passing_m, subckt.cards) if subckt.name.lower() in multiplied else subckt.cards)
