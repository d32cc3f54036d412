"""Picking a transistor's bin, and reducing a `.model` card to numbers."""

from functools import lru_cache
from typing import NamedTuple

from afekit.circuit.flat import Model
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError, number_text
from afekit.spice.cards import Card, parse_value

_EDGES = ("lmin", "lmax", "wmin", "wmax")
_EDGE_TOLERANCE = 1e-9  # µm


class SizeError(ValueError):
    """No bin of the model covers the device."""


class Bin(NamedTuple):
    """Edges in µm."""

    card: Card
    l_min: float
    l_max: float
    w_min: float
    w_max: float


@lru_cache(maxsize=256)
def bins_of(cards: tuple[Card, ...]) -> list[Bin]:
    """Empty for a model that is not binned."""
    binned = [card for card in cards if all(edge in card.params for edge in _EDGES)]
    return [Bin(card, *(Scope({}).number(card.params[edge]) * 1e6 for edge in _EDGES)) for card in binned]


def pick_bin(bins: list[Bin], length: float, finger_width: float) -> Card:
    for card, l_min, l_max, w_min, w_max in bins:
        if _within(length, l_min, l_max) and _within(finger_width, w_min, w_max):
            return card
    at_length = [b for b in bins if _within(length, b.l_min, b.l_max)] or bins
    raise SizeError(
        f"L={length:g} and W/nf={finger_width:g} lie outside the model. It covers L from "
        f"{min(b.l_min for b in bins):g} to under {max(b.l_max for b in bins):g} µm and W/nf from "
        f"{min(b.w_min for b in at_length):g} to under {max(b.w_max for b in at_length):g} µm. "
        "Change the size, or split the device with nf, m or a series stack"
    )


def _within(value: float, low: float, high: float) -> bool:
    """As in ngspice, a bin holds its lower edge and not its upper one."""
    return low <= value + _EDGE_TOLERANCE < high


@lru_cache(maxsize=4096)
def _template(card: Card) -> tuple[str, dict[str, str]]:
    """The fixed part of a card as text, and the few parameters that are expressions."""
    fixed, variable = list(card.words[3:]), {}
    for key, text in card.params.items():
        try:
            tree = text if key == "version" else parse_value(text)
        except ExpressionError:
            tree = text
        if isinstance(tree, float):
            fixed.append(f"{key}={number_text(tree)}")
        elif key == "version":
            fixed.append(f"{key}={text}")
        elif key not in ("mfg", "type"):  # Vendors' labels.
            variable[key] = text
    return " ".join(fixed), variable


def resolve_model(card: Card, scope: Scope) -> Model:
    fixed, variable = _template(card)
    values = " ".join(f"{key}={number_text(scope.number(text))}" for key, text in variable.items())
    return Model(card.words[2].lower(), f"{fixed} {values}")
