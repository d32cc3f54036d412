"""The draft as YAML, with a comment at each guess."""

from pathlib import Path

from afekit.circuit.completion import completed
from afekit.circuit.design import Design, whole_netlist
from afekit.circuit.flat import Circuit
from afekit.errors import InputError
from afekit.files import read_text
from afekit.pdk.library import default_library
from afekit.spec.draft.custom_bench import custom_bench
from afekit.spec.draft.lines import guessed, scalar
from afekit.spec.draft.pin_bench import pin_bench
from afekit.spec.draft.roles import Guess
from afekit.spec.draft.subject import chosen_subckt, flat, is_test_bench, pin_nodes
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import parse_netlist


def draft_spec(path: Path, subckt: str | None, cited_as: str) -> tuple[str, str]:
    """The spec's name and text. An amplifier's pins get that bench, a test bench `custom`, and the rest `loop`."""
    netlist = completed(parse_netlist(read_text(path), path), default_library())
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
        lines += custom_bench(design, circuit)
    else:
        is_guessed = subckt is None and len(top_subckts(netlist)) > 1
        lines.append(guessed("  subckt", Guess(scalar(name), "the file has several" if is_guessed else "")))
        lines += pin_bench(design, circuit, nodes)
    return name, "\n".join(lines) + "\n"
