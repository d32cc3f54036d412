"""A netlist's `.option` and `.temp` cards."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from afekit.circuit.scope import Scope
from afekit.errors import Note, Where, bad_input, sentence
from afekit.expression import ExpressionError
from afekit.spice.cards import Card
from afekit.spice.option_cards import BUILT_INTO_THE_CIRCUIT, FOR_THE_SOLVER, METHODS, PASSED_ON
from afekit.spice.subckt import Subckt

_POSITIVE = ("scale", "rshunt", "rseries", "gmin")
_WHEN_A_FLAG = {"rseries": "1e-3"}


@dataclass
class NetlistOptions:
    """`for_ngspice` go into the deck. afekit itself acts on `values`."""

    for_ngspice: dict[str, float | str] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    places: dict[str, Where] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def file_scope(netlist: Subckt, params: Mapping[str, float]) -> Scope:
    """The netlist's top level alone, without the library's params."""
    scope = Scope(netlist.params)
    scope.functions = netlist.functions
    scope.values.update(params)
    return scope


def read_options(netlist: Subckt, scope: Scope) -> NetlistOptions:
    options = NetlistOptions()
    for card in netlist.options:
        try:
            if not card.when or scope.number(card.when):
                _read(card, scope, options)
        except ExpressionError as error:
            (key,) = card.params
            raise bad_input(card.where, sentence(f"{key}: {error}")) from None
    return options


def _read(card: Card, scope: Scope, options: NetlistOptions) -> None:
    ((key, text),) = card.params.items()
    options.places[key] = card.where
    if key == "method" and text.lower() in METHODS:
        options.for_ngspice[key] = "gear" if text.lower() == "gear" else "trap"
    elif key in (*PASSED_ON, *BUILT_INTO_THE_CIRCUIT):
        value = scope.number(text or _WHEN_A_FLAG.get(key, ""))
        if key in _POSITIVE and value <= 0:
            options.notes.append(Note(card.where, key, "left out, since it is not above 0."))
        elif key in PASSED_ON:
            options.for_ngspice[key] = value
        else:
            options.values[key] = value
    elif key in FOR_THE_SOLVER:
        options.notes.append(Note(card.where, key, "left out. afekit sets the solver and its tolerances itself."))
    elif (key, text) != ("wnflag", "1"):  # Bins are always chosen by the width of a finger.
        options.notes.append(Note(card.where, key[:40], "this option has no effect in afekit."))
