"""Completing a netlist from the PDK: the cells that it uses, and devices written for another of its releases."""

from dataclasses import replace

from afekit.errors import Note
from afekit.pdk.cells import find_cell
from afekit.pdk.library import Library, Section
from afekit.pdk.process import process
from afekit.spice import model_cards
from afekit.spice.cards import Card
from afekit.spice.subckt import Subckt


def completed(netlist: Subckt, library: Library) -> Subckt:
    """Changes `netlist` in place, and returns it."""
    _add_cells(netlist)
    own = {name for subckt in netlist.tree() for name in (*subckt.subckts, *subckt.models)}
    section = library.section("tt")
    for subckt in netlist.tree():
        for index, card in enumerate(subckt.cards):
            name = card.words[-1].lower()
            if not name.startswith(process().prefix) or name in own:
                continue
            if "__pnp_" in name and name in section.subckts and len(card.words) == 6:
                subckt.cards[index] = replace(card, words=(*card.words[:4], card.words[5]))
                message = "its fourth node is left out. This PDK's PNP has the substrate for its collector."
                subckt.notes.append(Note(card.where, card.name, message))
            elif other := _relettered(card, section):
                subckt.cards[index] = other
                form = "a subcircuit" if other.kind == "x" else "a model"
                message = f"this PDK has {name} as {form}, so afekit puts {other.kind.upper()} before the name."
                if card.where.file == netlist.where.file:
                    subckt.notes.append(Note(card.where, card.name, message))
    return netlist


def _add_cells(netlist: Subckt) -> None:
    waiting = list(netlist.tree())
    defined = {name for subckt in waiting for name in subckt.subckts}
    empty = {name for name, subckt in netlist.subckts.items() if not subckt.cards}
    while waiting:
        cards = waiting.pop().cards
        for name in dict.fromkeys(card.target for card in cards):
            if (name in defined and name not in empty) or "__" not in name:
                continue
            defined.add(name)
            empty.discard(name)
            found = find_cell(name)
            if found and found.cards:
                netlist.subckts[name] = _in_place_of(netlist.subckts.get(name), found)
                waiting.append(found)
            elif found:
                netlist.subckts.setdefault(name, found)


def _in_place_of(black_box: Subckt | None, found: Subckt) -> Subckt:
    """magic writes an empty subcircuit for a cell that it knows only from outside, with its pins in any order."""
    cell = replace(found, cards=list(found.cards), notes=[])
    if black_box is None:
        return cell
    if set(map(str.lower, black_box.ports)) != set(map(str.lower, cell.ports)):
        black_box.notes.append(Note(black_box.where, cell.name, "empty, and with other pins than the library's cell."))
        return black_box
    note = Note(black_box.where, cell.name, "empty in the netlist, so afekit uses the library's cell.")
    return replace(cell, ports=black_box.ports, notes=[note])


def _renamed(params: dict[str, str], old: str, new: str) -> dict[str, str]:
    return {(new if key == old else key): text for key, text in params.items()}


def _relettered(card: Card, section: Section) -> Card | None:
    """Releases of the PDK differ in which resistors, capacitors and diodes are subcircuits."""
    name = card.words[-1].lower()
    if card.kind in "rcd" and name in section.subckts and name not in section.models:
        params = _renamed(card.params, "pj", "perim")
        return replace(card, words=(f"X{card.name}", *card.words[1:]), params=params)
    if card.kind == "x" and name in section.models and name not in section.subckts and len(card.words) == 4:
        kind = model_cards.model_type(section.models[name][0].card)
        params = _renamed(card.params, "perim", "pj")
        params.pop("mult", None)
        if kind in ("r", "c", "d"):
            return replace(card, words=(f"{kind.upper()}{card.name}", *card.words[1:]), params=params)
    return None
