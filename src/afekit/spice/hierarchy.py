"""Which subcircuits a circuit uses, and how large it would be if flat."""

from afekit.errors import bad_input
from afekit.spice.netlist import MAX_NESTING, Subckt

MAX_ELEMENTS = 1_000_000


def used_subckts(netlist: Subckt, top: Subckt) -> set[str]:
    """The lower-case names that `top` reaches. Refuses recursion and runaway size before anything is expanded."""
    sizes: dict[int, int] = {}
    names = {top.name.lower()}

    def size(subckt: Subckt, visible: dict[str, Subckt], around: tuple[Subckt, ...]) -> int:
        if id(subckt) not in sizes:
            total, visible = 0, visible | subckt.subckts
            for card in subckt.cards:
                inner = visible.get(card.words[-1].lower()) if card.name[0] in "xX" else None
                if inner and (any(inner is outer for outer in (*around, subckt)) or len(around) >= MAX_NESTING):
                    message = f"{inner.name} contains itself, or lies over {MAX_NESTING} levels deep. Remove this line."
                    raise bad_input(card.where, message)
                if inner:
                    names.add(inner.name.lower())
                total += size(inner, visible, (*around, subckt)) if inner else 1
                if total > MAX_ELEMENTS:
                    raise bad_input(card.where, f"the circuit has over {MAX_ELEMENTS:,} elements. Use m= for copies.")
            sizes[id(subckt)] = total
        return sizes[id(subckt)]

    size(top, dict(netlist.subckts), ())
    return names
