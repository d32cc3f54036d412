"""The draft's bench for a netlist that is a test bench."""

import re
from collections.abc import Iterator

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.spec.conditions import netlist_supply
from afekit.spec.draft import axes
from afekit.spec.draft.lines import guessed, scalar
from afekit.spec.draft.roles import CORE_SUPPLY, Guess, Supply, supply_for
from afekit.spec.draft.subject import flat
from afekit.spec.draft.survey import Survey
from afekit.spice.directions import pin_directions


def custom_bench(design: Design, circuit: Circuit) -> Iterator[str]:
    """The bench and its sweep."""
    yield "bench:"
    yield guessed("  kind", Guess("custom", "the netlist has its own sources"))
    yield from ("  analyses:", "    bias: {kind: op}", "  measurements:", "    level:", "      of: bias")
    yield guessed("      value", Guess(scalar(f"v({_output(design, circuit)})"), "this looks like the output"))
    yield "      unit: V"
    swept = axes.axes_of(circuit, _supply(design, circuit))
    if axes.is_large(circuit):
        yield from axes.one_point(swept, "as the circuit is large")
    else:
        yield from axes.whole_sweep(swept)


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
