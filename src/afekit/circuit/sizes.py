"""Writing transistor sizes into a netlist."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from afekit.circuit.design import Design
from afekit.circuit.models import bins_of
from afekit.circuit.scope import Scope
from afekit.pdk.library import Library
from afekit.pdk.process import process
from afekit.spice.cards import Card
from afekit.spice.hierarchy import find_definition
from afekit.spice.subckt import Subckt


class Size(NamedTuple):
    """In µm. `w` is the total over the fingers.

    Where `m` is a multiple of the line's own `m`, `times_own_m` is that factor.
    """

    w: float
    l: float
    nf: int
    m: int
    times_own_m: int | None = None


def _junctions() -> dict[str, str]:
    """As xschem's symbols write them: the models default to no junction at all. Fingers share diffusions."""
    reach = process().diffusion
    found = {}
    for side, count in (("d", "int((nf+1)/2)"), ("s", "int((nf+2)/2)")):
        found[f"a{side}"] = f"'{count}*w/nf*{reach}'"
        found[f"p{side}"] = f"'2*{count}*(w/nf+{reach})'"
        found[f"nr{side}"] = f"'{reach}/w'"
    return found


def with_junctions(subckt: Subckt) -> Subckt:
    """Give each PDK transistor that has no junction sizes those that follow from its width."""

    def completed(card: Card) -> Card:
        if re.match(rf"{process().prefix}[np]fet", card.target) and "ad" not in card.params:
            return replace(card, params=card.params | _junctions())
        return card

    return subckt.with_cards(completed)


def size_params(size: Size) -> dict[str, str]:
    params = {"w": f"{size.w:.6g}", "l": f"{size.l:.6g}", "nf": str(size.nf), "m": str(size.m), "mult": str(size.m)}
    return params | {key: f"{Scope(params).number(text):.6g}" for key, text in _junctions().items()}


def length_edges(library: Library, device: str) -> tuple[float, ...]:
    """Where the model's bins end along L, in µm."""
    models = library.section("tt").subckts[process().prefix + device].subckt.models
    bins = [each for cards in models.values() for each in bins_of(tuple(cards))]
    return tuple(sorted({round(each.l_max, 6) for each in bins}))


def locate(design: Design, path: str) -> list[Card]:
    """The card behind a flat device's path, or one for each branch of an `.if`. Instances share their cards."""
    top = (design.top, design.netlist) if design.subckt else (design.netlist,)
    return list(_cards_at(path.lower(), top))


def _cards_at(path: str, definitions: tuple[Subckt, ...]) -> Iterator[Card]:
    for card in definitions[0].cards:
        name = card.name.lower()
        if name == path:
            yield card
        elif path.startswith(f"{name}.") and (inner := find_definition(card.target, definitions)):
            yield from _cards_at(path[len(name) + 1 :], inner)


def _counted_by_instance(netlist: Subckt) -> set[Card]:
    """The lines whose `m` may differ from one instance of their subcircuit to the next."""
    given_params = {card.target for subckt in netlist.tree() for card in subckt.cards if card.params.keys() - {"m"}}
    found = set()
    for subckt in netlist.tree():
        if subckt.name.lower() in given_params:
            for card in subckt.cards:
                names = re.findall(r"[a-z_]\w*", card.params.get("m", "").lower())
                if subckt.params.keys() & names:
                    found.add(card)
    return found


def with_sizes(design: Design, sizes: Mapping[str, Size], seen_from: Design | None = None) -> Design:
    """The paths start at the top of `seen_from`, another view of the same netlist, or else at that of `design`."""
    counted_by_instance = _counted_by_instance(design.netlist)
    changes = {}
    for path, size in sizes.items():
        for card in locate(seen_from or design, path):
            changes[card] = size_params(size)
            if size.times_own_m and card in counted_by_instance:
                own_m = card.params["m"].strip("{}'")
                changes[card] |= dict.fromkeys(("m", "mult"), f"'{size.times_own_m}*({own_m})'")

    def sized(card: Card) -> Card:
        return replace(card, params=card.params | changes[card]) if card in changes else card

    return replace(design, netlist=design.netlist.with_cards(sized)) if changes else design
