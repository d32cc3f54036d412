"""One element card to flat elements. The first of them has the card's first terminal."""

from collections.abc import Callable

from afekit.circuit.elements import controlled, modelled, passives, sources, xspice
from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element
from afekit.expression import ExpressionError

_EXPANDERS: dict[str, Callable[[Draft], list[Element]]] = {
    **dict.fromkeys("rcl", passives.passive),
    **dict.fromkeys("mqdjz", modelled.semiconductor),
    **dict.fromkeys("ouyp", modelled.modelled_line),
    **dict.fromkeys("vi", sources.independent_source),
    **dict.fromkeys("efgh", controlled.controlled_source),
    "a": xspice.code_model,
    "b": controlled.behavioural_source,
    "k": passives.coupling,
    "s": modelled.voltage_switch,
    "t": modelled.lossless_line,
    "w": modelled.current_switch,
}


def expand(draft: Draft) -> list[Element]:
    card = draft.card
    if card.kind == "n":
        raise ExpressionError("a Verilog-A device needs a library loaded, which no netlist may do. Use another model")
    if card.kind not in _EXPANDERS:
        raise ExpressionError("this is no SPICE card. Start a comment with *")
    elements = _EXPANDERS[card.kind](draft)
    draft.finish()
    return elements
