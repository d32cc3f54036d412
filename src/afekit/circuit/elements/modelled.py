"""Semiconductors, switches and transmission lines. Their sizes go into the deck in metres."""

import re
from typing import NamedTuple

from afekit.circuit.elements.draft import Draft, NodeCount
from afekit.circuit.flat import Element, Model
from afekit.circuit.site import ModelChoice
from afekit.expression import number_text
from afekit.spice import model_cards


class _Inflation(NamedTuple):
    """A size from `least` up was written `factor` times too large."""

    least: float
    factor: float


_NODES = {
    "m": NodeCount(fewest=3, usual=4, most=7),
    "q": NodeCount(fewest=3, usual=3, most=5),
    "d": NodeCount(fewest=2, usual=2, most=3),
    "p": NodeCount(fewest=4, usual=6, most=18),
    **dict.fromkeys("jzu", NodeCount(fewest=3, usual=3, most=3)),
    **dict.fromkeys("oys", NodeCount(fewest=4, usual=4, most=4)),
}
_MOS_POWERS = dict.fromkeys(("w", "l", "pd", "ps", "sa", "sb", "sd", "sc"), 1) | {"ad": 2, "as": 2}
_DIODE_LENGTHS = ("w", "l", "wm", "lm", "wp", "lp")
# xschem and magic write 1 µm² as area=1e12 and 1 µm as pj=1e6. No diode is as large as these bounds, in µm.
_WRITTEN_LARGE = {"area": _Inflation(least=1e9, factor=1e12), "pj": _Inflation(least=1e5, factor=1e6)}


def semiconductor(draft: Draft) -> list[Element]:
    choice = draft.take_nodes_and_model(_NODES[draft.kind])
    flags = draft.take_flags()
    start = draft.take_start()
    params = draft.take_numbers() | draft.multiplied()
    if draft.words and draft.kind != "m":
        params["area"] = draft.site.number(draft.take_word("area"))
    if draft.kind == "m":
        unit = draft.metres_in_a_unit(choice, params)
        micrometres = unit * 1e6
        finger = params.get("w", 0) * micrometres / params.get("nf", 1)
        length = params.get("l", 0) * micrometres
        name, _ = draft.site.model(choice, "m", length, finger)
        params = {key: value * unit ** _MOS_POWERS.get(key, 0) for key, value in params.items()}
    else:
        name, model = draft.site.model(choice, draft.kind)
        if draft.kind == "d" and model.number("level", 1) == 3:
            params = _diode_sizes(draft, choice, model, params)
    return [draft.element(name, params, flags=flags, start=start)]


def _diode_sizes(draft: Draft, choice: ModelChoice, model: Model, params: dict[str, float]) -> dict[str, float]:
    """ngspice scales these up to version 43 and not after, so no one way of writing them suits both."""
    if choice.from_pdk and "w" in params and "l" in params:
        width, length = params.pop("w"), params.pop("l")
        params |= {"area": width * length, "pj": 2 * (width + length)}
    if not choice.from_pdk:
        unit = draft.metres_in_a_unit(choice, params)
        return params | {key: params[key] * unit for key in _DIODE_LENGTHS if key in params}
    if "perim" in params:
        params["pj"] = params.pop("perim")
    params = {"area": model.number("area", 1)} | params
    is_users = draft.site.device is None or "diode" in draft.site.device.type
    if is_users and params["area"] >= _WRITTEN_LARGE["area"].least:
        draft.note("an area of 1e12 is read as 1 µm². Since version 44 ngspice takes it for 1e12 µm².")
    elif is_users:
        draft.note("the area is read in µm². Up to version 43 ngspice makes it 1e12 times smaller.")
    for key, (least, factor) in _WRITTEN_LARGE.items():
        if params.get(key, 0) >= least:
            params[key] /= factor
    return params


def modelled_line(draft: Draft) -> list[Element]:
    choice = draft.take_nodes_and_model(_NODES[draft.kind])
    name, _ = draft.site.model(choice, draft.kind)
    draft.note_lost_multiplier()
    start = draft.take_start()
    return [draft.element(name, draft.take_numbers(), start=start)]


def lossless_line(draft: Draft) -> list[Element]:
    draft.take_nodes(4)
    draft.note_lost_multiplier()
    start = draft.take_start()
    return [draft.element("", draft.take_numbers(), start=start)]


def voltage_switch(draft: Draft) -> list[Element]:
    choice = draft.take_nodes_and_model(_NODES["s"])
    name, _ = draft.site.model(choice, "s")
    draft.note_lost_multiplier()
    return [draft.element(name, flags=draft.take_flags())]


def current_switch(draft: Draft) -> list[Element]:
    """As a voltage switch behind 1 Ω of transresistance, so that the analyses know only one kind."""
    site = draft.site
    draft.take_nodes(2)
    current = draft.take_controlling_source()
    choice = site.needed_model(draft.take_word("model"))
    card = choice.cards[0]
    model_cards.check_type(card, "w")
    settings = {re.sub("^i", "v", key): choice.home.number(text) for key, text in model_cards.settings(card)}
    text = " ".join(f"{key}={number_text(settings[key])}" for key in ("vt", "vh", "ron", "roff") if key in settings)
    control = draft.inner_node("control")
    draft.note_lost_multiplier()
    switch = Element(
        name=site.element_name(draft.card.name, "s"),
        nodes=(*draft.nodes, control, "0"),
        value=site.assembly.add_model(card.words[1], Model("sw", text)),
        device=draft.device,
        flags=draft.take_flags(),
    )
    return [switch, draft.helper("h", "control", (control, "0"), f"{current} 1")]
