"""Picking a transistor's bin, and reducing a `.model` card to numbers."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from afekit.circuit.flat import DataFile, Model
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError, number_text
from afekit.spice import model_cards
from afekit.spice.cards import Card
from afekit.spice.values import is_number

_EDGES = ("lmin", "lmax", "wmin", "wmax")
_EDGE_TOLERANCE = 1e-9  # µm
_TOKEN_OHMS = 1e-6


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
    """The bins of one of the library's models, whose edges are plain numbers."""
    return bins_with(cards, Scope({}).number)


def bins_with(cards: tuple[Card, ...], number: Callable[[str], float]) -> list[Bin]:
    """Empty for a model that is not binned."""
    bins = []
    for card in cards:
        if all(edge in card.params for edge in _EDGES):
            l_min, l_max, w_min, w_max = (number(card.params[edge]) * 1e6 for edge in _EDGES)
            bins.append(Bin(card, l_min, l_max, w_min, w_max))
    return bins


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
    """The fixed part of a card as text, and the few parameters that are not plain numbers."""
    fixed = [flag.lower() for flag in card.words[3:]]
    variable = {}
    scope = Scope({})
    for key, text in model_cards.settings(card):
        if key != "version" and key.isascii() and key.isidentifier() and is_number(text):
            fixed.append(f"{key}={number_text(scope.number(text))}")
        else:
            variable[key] = text
    return " ".join(fixed), variable


def resolve_model(card: Card, scope: Scope, number: Callable[[str], float]) -> Model:
    def written(text: str) -> str:
        return number_text(number(text))

    fixed, variable = _template(card)
    if "table_values" in variable:
        variable = variable | {"table_values": scope.written(variable["table_values"])}
    settings = [model_cards.setting_text(card, key, text, written) for key, text in variable.items()]
    data = None
    if key := model_cards.file_key(card):
        if card.data is None:
            file = card.params.get(key, "")
            raise ExpressionError(f"the model {card.words[1]} finds no {key} {file}. Put it beside the netlist")
        data = DataFile(card.data)
        settings.append(f'{key}="{data.name}"')
    return Model(model_cards.model_type(card), " ".join([fixed, *settings]), data)


def without_token_resistance(diode: Model) -> Model:
    """The library's junctions have about 1 nΩ in series, across which rounding alone drives microamps."""
    if not 0 < diode.number("rs", 0) < _TOKEN_OHMS:
        return diode
    return diode._replace(text=re.sub(r"\brs=\S+", "rs=0", diode.text))


def changed_between_versions(model: Model) -> str:
    """What ngspice 39 and 46 work out from different equations, if anything. The PDK uses none of it."""
    if model.type in ("nmos", "pmos") and model.number("level", 1) in (1, 2, 3) and model.number("kf", 0):
        return "the flicker noise of MOS levels 1 to 3"
    if model.type == "d" and model.number("isr", 0):
        return "a diode's recombination current"
    if model.type in ("npn", "pnp") and model.number("level", 1) in (4, 9):
        return "the VBIC model"
    if model.type.startswith("vdmos"):
        return "the VDMOS model"
    return ""
