"""A netlist tree back to text."""

from collections.abc import Iterator

from afekit.spice.netlist import Subckt


def netlist_text(top: Subckt) -> str:
    """The whole tree as one file with no includes."""
    return "\n".join(_body(top)).strip() + "\n"


def _body(subckt: Subckt) -> Iterator[str]:
    if subckt.globals:
        yield ".global " + " ".join(sorted(subckt.globals))
    if not subckt.name:
        yield from (f".param {key}={value}" for key, value in subckt.params.items())
    for cards in subckt.models.values():
        yield from map(str, cards)
    for inner in subckt.subckts.values():
        yield f"\n.subckt {inner.name} {' '.join(inner.ports)}"
        yield from (f"+ {key}={value}" for key, value in inner.params.items())
        yield from _body(inner)
        yield f".ends {inner.name}"
    yield from map(str, subckt.cards)
