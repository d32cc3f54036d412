"""Resistors, capacitors and inductors, fixed or varying."""

from dataclasses import replace
from itertools import combinations

from afekit import expression
from afekit.circuit.elements.draft import Draft, temperature_factor
from afekit.circuit.flat import Element
from afekit.circuit.site import ModelChoice, Reading
from afekit.expression import ExpressionError, Tree, number_text
from afekit.spice import model_cards
from afekit.spice.functions import IN_LAWS, folded

SHORT = 1e-3
"""What 0 Ω stands for, as up to ngspice 43. Later ones take 1 pΩ, which makes the matrix singular."""
_LEAST_OHMS = 1e-12
_MOST_COUPLED = 100
_VALUE_KEYS = {"r": ("r", "resistance"), "c": ("c", "cap", "capacitance"), "l": ("l", "inductance")}


def passive(draft: Draft) -> list[Element]:
    draft.take_nodes(2)
    if "tc" in draft.params:
        coefficients = model_cards.items(draft.params.pop("tc"))
        draft.params.update(zip(("tc1", "tc2"), coefficients, strict=False))
    if draft.kind == "c" and "q" in draft.params:
        charge = draft.site.law(draft.params.pop("q"), draft.card.where)
        return [draft.behavioural("q", ("*", charge, draft.take_temperature_factor()), "c")]
    choice = _take_model(draft)
    key = draft.first_key(*_VALUE_KEYS[draft.kind])
    text = draft.params.pop(key) if key else None
    if text is None and (draft.words or not choice):
        text = draft.take_word("value")
        if draft.kind == "c" and text.endswith("A"):
            text = text.lower()  # Attofarads, in a netlist that is all capitals.
        if text.isidentifier() and "w" in draft.params and not draft.site.scope.defines(text.lower()):
            draft.site.needed_model(text)  # Meant as a model: let the look-up name the nearest one.
    value = None if text is None else draft.site.value(text, draft.card.where)
    if value is None or isinstance(value, float):
        return _fixed(draft, value, choice)
    if choice and draft.site.is_pdk_resistor:
        value = ("*", value, _drift(choice))
    if choice and draft.site.device is None:
        draft.note("as in ngspice, an element that varies takes no model, so that is left out.")
    if draft.params.keys() & {"temp", "dtemp"} and draft.site.device is None:
        draft.note("its own temperature counts here. ngspice leaves that out on an element that varies.")
    value = ("*", value, draft.take_temperature_factor())
    if draft.kind == "c":
        return [draft.behavioural("c", value, "c")]
    return _varying_resistor(draft, value) if draft.kind == "r" else _varying_inductor(draft, value)


def _drift(choice: ModelChoice) -> Tree:
    """The model's factor over temperature, which ngspice drops from a resistor that varies."""
    given = choice.cards[0].params
    tc1, tc2 = (choice.home.number(given.get(key, "0")) for key in ("tc1", "tc2"))
    rise = ("-", "temper", choice.home.number(given.get("tnom", "27")))
    return temperature_factor(rise, tc1, tc2)


def _take_model(draft: Draft) -> ModelChoice | None:
    for word in reversed(draft.words):
        if word[0] not in "{'" and (choice := draft.site.find_model(word)):
            draft.words.remove(word)
            return choice
    return None


def _fixed(draft: Draft, value: float | None, choice: ModelChoice | None) -> list[Element]:
    if draft.kind == "r" and value is not None and abs(value) < _LEAST_OHMS:
        value = SHORT
        if draft.site.device is None:
            draft.note("0 Ω is taken for 1 mΩ. Since version 44 ngspice takes 1 pΩ, which spoils its matrix.")
    start = draft.take_start() if draft.kind in "cl" else ()
    params = draft.take_numbers() | draft.multiplied()
    if choice:
        unit = draft.metres_in_a_unit(choice, params)
        params |= {key: params[key] * unit for key in ("w", "l") if key in params}
        name, _ = draft.site.model(choice, draft.kind)
        text = name if value is None else f"{number_text(value)} {name}"
        element = draft.element(text, params, start=start)
    else:
        assert value is not None
        element = draft.element(value, params, start=start)
    series = draft.site.assembly.options.values.get("rseries")
    if draft.kind != "l" or not series:
        return [element]
    first, second = draft.nodes
    middle = draft.inner_node("series")
    return [replace(element, nodes=(first, middle)), draft.helper("r", "series", (middle, second), series)]


def _varying_resistor(draft: Draft, resistance: Tree) -> list[Element]:
    """ngspice makes such a resistor a noiseless source, so its 4kT/R is injected from a 1 Ω resistor."""
    for_noise = resistance
    if draft.site.is_pdk_resistor:
        # The poly model's R falls with the field and at last turns negative, which gives Newton's method false
        # solutions. The floor lies far outside the model's range. Within it, R at no bias serves for the noise.
        for_noise = expression.evaluate(resistance, lookup=str, special=lambda _: 0.0, operations=IN_LAWS)
        resistance = ("max", resistance, ("*", 0.1, for_noise))
    current: Tree = ("/", ("v", *draft.nodes), resistance)
    asked = draft.first_key("noisy", "noise")
    if asked and draft.take_number(asked, 1.0) == 0:
        return [draft.behavioural("i", current)]
    if not asked and draft.site.device is None:
        draft.note("afekit gives this resistor its thermal noise. In ngspice one that varies has none.")
    node = draft.inner_node("noise")
    root = folded(("sqrt", ("abs", ("*", for_noise, draft.multiplier))))
    noise = ("/", ("v", node), root)
    return [draft.behavioural("i", ("+", current, noise)), draft.helper("r", "noise", (node, "0"), 1.0)]


def _varying_inductor(draft: Draft, inductance: Tree) -> list[Element]:
    """V = L·di/dt, with the slope read across 1 H that carries a copy of the current."""
    slope = draft.inner_node("slope")
    current = draft.site.current_of(draft.card.name, draft.card.where)
    return [
        draft.behavioural("v", ("/", ("*", ("v", slope), inductance), draft.multiplier)),
        draft.helper("f", "copy", ("0", slope), f"{current} 1"),
        draft.helper("l", "slope", (slope, "0"), 1.0),
    ]


def coupling(draft: Draft) -> list[Element]:
    """Every pair of the inductors."""
    site = draft.site
    factor = draft.params.pop("k", "")
    if not factor and draft.words:
        factor = draft.words.pop()
    names = [name.lower() for name in draft.words]
    draft.words.clear()
    if not 2 <= len(names) <= _MOST_COUPLED or not all(name[0] == "l" for name in names):
        raise ExpressionError(f"it needs from 2 to {_MOST_COUPLED} inductors and a coupling factor. Correct the line")
    inductors = [site.element_name(name) for name in names]
    for name, inductor in zip(names, inductors, strict=True):
        site.assembly.reads.append(Reading("l", site.prefix.lower() + name, inductor, draft.card.where))
    text = number_text(site.number(factor))
    pairs = enumerate(combinations(inductors, 2))
    return [draft.helper("k", str(index), (), f"{first} {second} {text}") for index, (first, second) in pairs]
