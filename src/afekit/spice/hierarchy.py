"""Which subcircuits a circuit uses, and how large it would be if flat."""

from collections.abc import Sequence

from afekit.errors import bad_input
from afekit.spice.subckt import MAX_NESTING, Subckt

MAX_ELEMENTS = 1_000_000


def find_definition(name: str, around: Sequence[Subckt]) -> tuple[Subckt, ...]:
    """The subcircuit and the definitions around it, innermost first, as seen from `around`. Empty if there is none."""
    for index, outer in enumerate(around):
        if name in outer.subckts:
            return (outer.subckts[name], *around[index:])
    return ()


def used_subckts(netlist: Subckt, top: Subckt) -> list[Subckt]:
    """`top` and those that it reaches. Refuses recursion and runaway size before anything is expanded."""
    sizes: dict[int, int] = {}
    used = []

    def size(definitions: tuple[Subckt, ...], callers: tuple[Subckt, ...]) -> int:
        subckt = definitions[0]
        if id(subckt) in sizes:
            return sizes[id(subckt)]
        used.append(subckt)
        callers = (*callers, subckt)
        total = 0
        for card in subckt.cards:
            total += 1
            if inner := find_definition(card.target, definitions):
                if any(inner[0] is caller for caller in callers) or len(callers) > MAX_NESTING:
                    problem = f"{inner[0].name} contains itself, or lies over {MAX_NESTING} levels deep."
                    raise bad_input(card.where, f"{problem} Remove this line.")
                total += size(inner, callers)
            if total > MAX_ELEMENTS:
                raise bad_input(card.where, f"the circuit has over {MAX_ELEMENTS:,} elements. Use m= for copies.")
        sizes[id(subckt)] = total
        return total

    outermost = (top,) if top is netlist else (top, netlist)
    size(outermost, callers=())
    return used


def top_subckts(netlist: Subckt) -> list[str]:
    """Those that no other uses. xschem's top level, or else the file's own, come before those of an include."""
    if netlist.xschem_top and netlist.subckts[netlist.xschem_top].elements:
        return [netlist.subckts[netlist.xschem_top].name]
    definitions = [inner for outer in netlist.subckts.values() for inner in outer.tree()]
    used = {card.target for subckt in definitions for card in subckt.cards}
    tops = [subckt for key, subckt in netlist.subckts.items() if key not in used]
    if with_elements := [subckt for subckt in tops if subckt.elements]:
        tops = with_elements
    if in_this_file := [subckt for subckt in tops if subckt.where.file == netlist.where.file]:
        tops = in_this_file
    return [subckt.name for subckt in tops]
