"""Writing transistor sizes into a netlist."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from afekit.circuit.design import Design
from afekit.circuit.models import bins_of
from afekit.circuit.scope import Scope
from afekit.pdk.library import Library
from afekit.pdk.process import process
from afekit.spice.cards import Card
from afekit.spice.netlist import Subckt


class Size(NamedTuple):
    """In µm. `w` is the total over the fingers."""

    w: float
    l: float
    nf: int
    m: int


def _junctions() -> dict[str, str]:
    """As xschem's symbols write them: the models default to no junction at all. Fingers share diffusions."""
    reach, found = process().diffusion, dict[str, str]()
    for side, count in (("d", "int((nf+1)/2)"), ("s", "int((nf+2)/2)")):
        found |= {f"a{side}": f"'{count}*w/nf*{reach}'", f"p{side}": f"'2*{count}*(w/nf+{reach})'"}
        found[f"nr{side}"] = f"'{reach}/w'"
    return found


def with_junctions(subckt: Subckt) -> Subckt:
    """Give each PDK transistor that has no junction sizes those that follow from its width."""
    cards = [
        replace(card, params=card.params | _junctions())
        if re.match(rf"(?i){process().prefix}[np]fet", card.words[-1]) and "ad" not in card.params
        else card
        for card in subckt.cards
    ]
    return replace(subckt, cards=cards, subckts={key: with_junctions(inner) for key, inner in subckt.subckts.items()})


def size_params(size: Size) -> dict[str, str]:
    params = {"w": f"{size.w:.6g}", "l": f"{size.l:.6g}", "nf": str(size.nf), "m": str(size.m), "mult": str(size.m)}
    return params | {key: f"{Scope(params).number(text):.6g}" for key, text in _junctions().items()}


def length_edges(library: Library, device: str) -> tuple[float, ...]:
    """Where the model's bins end along L, in µm."""
    models = library.section("tt").subckts[process().prefix + device].subckt.models
    return tuple(sorted({round(each.l_max, 6) for cards in models.values() for each in bins_of(tuple(cards))}))


def locate(design: Design, path: str) -> Card:
    """The card behind a flat device's path. All instances of a subcircuit share its cards."""
    visible, current, rest = dict(design.netlist.subckts), design.top, path.lower()
    while True:
        visible |= current.subckts
        for card in current.cards:
            if card.name.lower() == rest:
                return card
        card = next(card for card in current.cards if rest.startswith(card.name.lower() + "."))
        current, rest = visible[card.words[-1].lower()], rest[len(card.name) + 1 :]


def with_sizes(design: Design, sizes: Mapping[str, Size]) -> Design:
    changes = {locate(design, path): size_params(size) for path, size in sizes.items()}

    def rewrite(subckt: Subckt) -> Subckt:
        cards = [
            replace(card, params=card.params | changes[card]) if card in changes else card for card in subckt.cards
        ]
        return replace(subckt, cards=cards, subckts={key: rewrite(inner) for key, inner in subckt.subckts.items()})

    return replace(design, netlist=rewrite(design.netlist)) if changes else design
