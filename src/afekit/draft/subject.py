"""What a draft tests: the whole netlist if that is a test bench, or else one of its subcircuits."""

from collections.abc import Mapping
from pathlib import Path

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.flatten import flatten
from afekit.draft.imported.analyses import KINDS
from afekit.draft.imported.script import keyword_of
from afekit.draft.roles import CORE_SUPPLY
from afekit.draft.survey import Survey
from afekit.errors import InputError, Where, bad_input, suggest
from afekit.spice.hierarchy import top_subckts
from afekit.spice.subckt import Subckt


def flat(design: Design, nodes: Mapping[str, str], vdd: float = CORE_SUPPLY) -> Circuit:
    """`nodes` gives the node of each pin."""
    return flatten(design, params={"vdd": vdd}, connections={pin.lower(): node for pin, node in nodes.items()})


def pin_nodes(design: Design) -> dict[str, str]:
    spelling = {port.lower(): port for port in reversed(design.top.ports)}
    return {spelling.get(pin, pin): f"tb_pin{index}" for index, pin in enumerate(dict.fromkeys(design.pins))}


def is_test_bench(design: Design) -> bool:
    """Whether the top level powers itself. With pins, it must drive one or all of its rails, or run an analysis."""
    top = design.top
    sources = [card for card in top.cards if card.kind in "vi"]
    if not top.ports:
        return bool(sources) or (bool(top.elements) and _has_source(design))
    if top.name.lower() != design.netlist.xschem_top or not sources:
        return False
    if any(keyword_of(command) in KINDS for command in design.netlist.commands):
        return True
    voltage_sources = [card for card in sources if card.kind == "v" and len(card.words) > 1]
    try:
        survey = Survey(flat(design, {}), pins=())
    except InputError:
        return any(len(card.words) > 3 and card.words[-1] != "0" for card in voltage_sources)
    if wells := [fet.bulk for fet in survey.fets if fet.is_p]:
        return any(survey.at(well).forced for well in wells)
    ports = {port.lower() for port in top.ports}
    return any(card.words[1].lower() in ports for card in voltage_sources)


def _has_source(design: Design) -> bool:
    try:
        return any(element.sets_voltage or element.kind in "ia" for element in flat(design, {}).elements)
    except InputError:
        return False


def chosen_subckt(netlist: Subckt, asked: str | None, path: Path) -> str:
    if asked:
        if asked.lower() not in netlist.subckts:
            names = [inner.name for inner in netlist.subckts.values()]
            raise bad_input(Where(str(path)), f"there is no subcircuit '{asked}'. {suggest(asked, names)}")
        return asked
    tops = top_subckts(netlist)
    if not tops or (len(tops) > 1 and netlist.elements):
        raise bad_input(
            Where(str(path)),
            "the top level has neither pins nor a source. Put it in a .subckt (in magic: ext2spice subcircuit top on), "
            "or name one with --subckt.",
        )
    stem = path.name.lower().partition(".")[0]
    return next((name for name in tops if name.lower() == stem), tops[-1])
