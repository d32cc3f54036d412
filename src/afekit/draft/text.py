"""The draft as YAML, with a comment at each guess."""

from pathlib import Path
from typing import NamedTuple

from afekit.circuit.completion import completed
from afekit.circuit.design import Design, whole_netlist
from afekit.circuit.flat import Circuit
from afekit.draft.custom_bench import custom_bench, imported_from
from afekit.draft.imported.importing import import_none
from afekit.draft.lines import guessed, scalar
from afekit.draft.pin_bench import pin_bench
from afekit.draft.roles import Guess
from afekit.draft.subject import chosen_subckt, flat, is_test_bench, pin_nodes
from afekit.errors import InputError
from afekit.pdk.library import default_library
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import read_netlist


class Draft(NamedTuple):
    """`left_out` names each of the netlist's analyses, measurements and commands that the spec lacks, and says why."""

    name: str
    text: str
    left_out: list[str]


def draft_spec(path: Path, subckt: str | None, cited_as: str) -> Draft:
    """A test bench gets `custom`, and a subcircuit the bench that its pins suggest."""
    netlist = completed(read_netlist(path), default_library())
    design = whole_netlist(netlist, default_library())
    is_bench = subckt is None and is_test_bench(design)
    if not is_bench:
        design = Design(netlist, chosen_subckt(netlist, subckt, path), default_library())
    nodes = {} if is_bench else pin_nodes(design)
    lines = ["# A draft. Check each guess, then add `limits:`."]
    try:
        circuit = flat(design, nodes)
    except InputError as error:
        circuit = Circuit()
        lines += ["# The guesses rest on names alone, since the netlist has a fault:", f"# {error.problems[0]}"]
    name = design.top.name or path.stem
    lines += ["format_version: 1", f"name: {scalar(name)}", "circuit:", f"  netlist: {scalar(cited_as)}"]
    if is_bench:
        imported = imported_from(design, circuit)
        lines += custom_bench(design, circuit, imported)
    else:
        imported = import_none(design)
        is_guessed = subckt is None and len(top_subckts(netlist)) > 1
        lines.append(guessed("  subckt", Guess(scalar(name), "the file has several" if is_guessed else "")))
        lines += pin_bench(design, circuit, nodes)
    if left_out := imported.left_out(netlist.commands):
        lines += ["# Not imported:", *(f"#   {line}" for line in left_out)]
    return Draft(name, "\n".join(lines) + "\n", left_out)
