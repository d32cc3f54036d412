"""The draft's bench for a netlist that is a test bench."""

import re
from collections.abc import Iterator

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.draft import axes
from afekit.draft.imported.importing import import_commands
from afekit.draft.imported.ledger import Entry, Ledger
from afekit.draft.lines import guessed, in_braces, scalar
from afekit.draft.roles import CORE_SUPPLY, Guess, Supply, supply_for
from afekit.draft.subject import flat
from afekit.draft.survey import Survey
from afekit.spec.conditions import netlist_supply
from afekit.spice.directions import pin_directions


def imported_from(design: Design, circuit: Circuit) -> Ledger:
    supply = _supply(design, circuit)
    vdd = netlist_supply(design, {})
    if vdd is None:
        vdd = supply.volts if supply else CORE_SUPPLY
    return import_commands(design, circuit, vdd)


def custom_bench(design: Design, circuit: Circuit, imported: Ledger) -> Iterator[str]:
    """The bench and its sweep."""
    yield "bench:"
    yield guessed("  kind", Guess("custom", "the netlist has its own sources"))
    analyses = imported.analyses or {"bias": Entry({"kind": "op"}, comment="")}
    measurements = imported.measurements or _guessed_measurements(analyses, _output(design, circuit))
    read = {entry.keys.get("of") for entry in measurements.values()}
    yield "  analyses:"
    for name, entry in analyses.items():
        unread = "" if name in read else "; it is run once a measurement reads it"
        yield _entry_line(name, entry._replace(comment=entry.comment + unread))
    yield "  measurements:"
    for name, entry in measurements.items():
        yield _entry_line(name, entry)
    swept = axes.axes_of(circuit, _supply(design, circuit))
    if imported.analyses:
        yield from axes.netlists_own_point(swept, design)
    elif axes.is_large(circuit):
        yield from axes.one_point(swept, "as the circuit is large")
    else:
        yield from axes.whole_sweep(swept)


def _entry_line(name: str, entry: Entry) -> str:
    line = f"    {scalar(name)}: {in_braces(entry.keys)}"
    return f"{line}  # {entry.comment}" if entry.comment else line


def _guessed_measurements(analyses: dict[str, Entry], output: str) -> dict[str, Entry]:
    """For a netlist that only plots: one figure of each analysis, with its curve."""
    voltage = f"v({output})"
    by_kind = {
        "op": {"value": voltage, "unit": "V"},
        "dc": {"value": f"pp({voltage})", "unit": "V", "plot": voltage},
        "tran": {"value": f"pp({voltage})", "unit": "V", "plot": voltage},
        "ac": {"value": f"max(db({voltage}))", "unit": "dB", "plot": f"db({voltage})"},
        "noise": {"value": "max(onoise)", "unit": "V/√Hz", "plot": "onoise"},
    }
    names = {"op": "level", "dc": "dc_swing", "tran": "swing", "ac": "peak_db", "noise": "density"}
    found = {}
    for analysis, entry in analyses.items():
        kind = entry.keys["kind"]
        name = f"{names[kind]}_{analysis}" if names[kind] in found else names[kind]
        found[name] = Entry({"of": analysis} | by_kind[kind], "guess: this looks like the output")
    return found


def _output(design: Design, circuit: Circuit) -> str:
    """The node that looks most like one."""
    survey = Survey(circuit, pins=())
    written = [word for card in design.top.elements for word in card.words[1:]]
    readable = [word for word in written if re.fullmatch(r"[^\s(),{}]+", word)]
    analog = set(circuit.node_names())
    nodes = [word for word in readable if circuit.nodes.get(word.lower()) in analog]
    free = [word for word in nodes if not survey.at(circuit.nodes[word.lower()]).forced]
    directions = pin_directions(design.top) if design.subckt else {}
    outputs = [word for word in nodes if re.search("(?i)out", word)]
    outputs += [word for word in free if directions.get(word.lower()) == "o" or re.search("(?i)ref|vbg", word)]
    candidates = [*outputs, *reversed(free), *nodes]
    return candidates[0] if candidates else "out"


def _supply(design: Design, circuit: Circuit) -> Supply | None:
    """Only a test bench that uses the param `vdd` can have it swept."""
    if not circuit.elements or flat(design, {}, vdd=1.01 * CORE_SUPPLY).elements == circuit.elements:
        return None
    if own := netlist_supply(design, {}):
        return Supply(own, "the netlist's own vdd")
    return supply_for(Survey(circuit, pins=()).fets)
