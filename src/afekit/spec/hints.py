"""Hints for the schematic that name nothing in the netlist."""

from collections.abc import Iterator

from afekit.circuit.design import Design
from afekit.errors import Problem, suggest
from afekit.spec.document import Document
from afekit.spec.model import SheetHints, SpecModel
from afekit.spice.cards import MARKS
from afekit.spice.subckt import Subckt


def hint_problems(model: SpecModel, design: Design, document: Document) -> Iterator[Problem]:
    """A top level that is no subcircuit goes by the spec's name, as its sheet does."""
    subckts = {subckt.name.lower(): subckt for subckt in design.netlist.tree() if subckt is not design.netlist}
    if not design.top.ports:
        subckts.setdefault((model.name or document.path.stem).lower(), design.top)
    for name, hints in model.schematic.items():
        if name in subckts:
            yield from _unknown_names(name, hints, subckts[name], document)
        else:
            yield document.problem(("schematic", name), f"there is no subcircuit '{name}'. {suggest(name, subckts)}")


def _unknown_names(sheet: str, hints: SheetHints, subckt: Subckt, document: Document) -> Iterator[Problem]:
    instances = [card.name for card in subckt.elements]
    lists = [("labels", "net", hints.labels, _nets(subckt)), ("order", "instance", hints.order, instances)]
    for key, kind, names, known in lists:
        for index, name in enumerate(names):
            if name not in map(str.lower, known):
                message = f"{sheet} has no {kind} '{name}'. {suggest(name, known)}"
                yield document.problem(("schematic", sheet, key, index), message)


def _nets(subckt: Subckt) -> list[str]:
    """In any branch of an `.if`."""
    nets = list(subckt.ports)
    for card in subckt.elements:
        if card.kind in "rclvibfhwd":
            nets += card.words[1:3]
        elif card.kind in "egt":
            nets += [word for word in card.words[1:] if word not in MARKS][:4]
        elif card.kind != "k":
            nets += card.words[1:-1]
    return nets
