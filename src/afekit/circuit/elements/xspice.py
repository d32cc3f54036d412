"""XSPICE elements."""

from afekit.circuit.elements.draft import Draft
from afekit.circuit.flat import Element
from afekit.errors import suggest
from afekit.expression import ExpressionError

_PORT_TYPES = ("%v", "%vd", "%i", "%id", "%g", "%gd", "%h", "%hd", "%d", "%vnam", "%real", "%int")
_MARKS = ("[", "]", "(", ")", "~")


def code_model(draft: Draft) -> list[Element]:
    site = draft.site
    if len(draft.card.words) < 3:
        raise ExpressionError("its connections or its model are missing. Complete the line")
    *connections, model_name = (word.lower() for word in draft.card.words[1:])
    draft.words.clear()
    model, _ = site.model(site.needed_model(model_name), "a")
    written = []
    ports = []
    names_sources = in_vector = whole_vector = False
    for word in connections:
        if word[0] == "%":
            if word not in _PORT_TYPES:
                raise ExpressionError(f"'{word}' is no type of port. {suggest(word, _PORT_TYPES)}")
            names_sources = word == "%vnam"
            whole_vector = not in_vector  # A type before the bracket holds for every port in it.
        elif word in ("[", "]"):
            in_vector = word == "["
            names_sources = names_sources and in_vector
        elif word not in (*_MARKS, "null"):
            if names_sources:
                word = site.current_of(word, draft.card.where)
            else:
                word = site.node(word)
                ports.append(word)
            names_sources = names_sources and in_vector and whole_vector
        written.append(word)
    _keep_logic_level(draft)
    draft.note_lost_multiplier()
    return [draft.element(" ".join([*written, model]), ports=tuple(ports))]


def _keep_logic_level(draft: Draft) -> None:
    """Where a digital node meets an analog one, ngspice puts a bridge between them at the level of the param `vcc`."""
    site = draft.site
    assembly = site.assembly
    if site.scope.defines("vcc"):
        level = site.number("vcc")
        if assembly.logic_high is None:
            assembly.logic_high = level
        elif level != assembly.logic_high:
            draft.note("all automatic bridges take the first vcc in the circuit, and not this one. Add your own.")
