"""One element card to flat elements."""

import re
from collections.abc import Callable
from typing import Protocol

from afekit import expression
from afekit.circuit.flat import Element
from afekit.circuit.scope import Scope
from afekit.expression import ExpressionError, Tree, UnknownFunctionError, number_text
from afekit.spice.cards import Card, parse_value

TERMINALS = {"m": "dgsb", "q": "cbes", "j": "dgs", "d": "ak"} | dict.fromkeys("rclvibfh", "pn")
TERMINALS |= dict.fromkeys("egst", "pn34")
_MULTIPLIED = "rclmqdjifg"
_WAVES = ("dc", "ac", "pulse", "sin", "exp", "pwl", "sffm", "am")
_NOMINAL_CELSIUS = 27.0


class Site(Protocol):
    """What a card needs to know of the instance that holds it."""

    scope: Scope
    multiplier: float

    @property
    def is_pdk_resistor(self) -> bool: ...
    def node(self, name: str) -> str: ...
    def element_name(self, name: str, kind: str = "") -> str: ...
    def law(self, text: str) -> Tree: ...
    def has_model(self, name: str) -> bool: ...
    def model(self, name: str, params: dict[str, float]) -> str: ...


def node_count(card: Card, site: Site) -> int:
    kind = card.name[0].lower()
    if kind == "q":
        return 3 if len(card.words) < 6 or site.has_model(card.words[4]) else 4
    if kind in "eg" and len(card.words) == 3 and card.params:
        return 2
    return len(TERMINALS.get(kind, ""))


def expand(card: Card, nodes: tuple[str, ...], site: Site, device: str) -> list[Element]:
    kind = card.name[0].lower()
    if kind not in _EXPANDERS or re.search(r"(?i)\b(poly|table|laplace|freq|value)\b", " ".join(card.words[3:])):
        raise UnknownFunctionError(f"it does not resolve elements like {card.name}")
    if len(nodes) < node_count(card, site):
        raise ExpressionError(f"it needs {node_count(card, site)} nodes. Add the missing ones")
    words = [word for word in card.words[1 + len(nodes) :] if word.lower() not in ("on", "off")]
    draft = _Draft(site, card.name, nodes, words, dict(card.params), device)
    return _EXPANDERS[kind](draft)


class _Draft:
    def __init__(
        self, site: Site, name: str, nodes: tuple[str, ...], words: list[str], params: dict[str, str], device: str
    ) -> None:
        self.site, self.name, self.nodes, self.words, self.params = site, name, nodes, words, params
        self.kind, self.device = name[0].lower(), device
        self.multiplier = site.multiplier * site.scope.number(params.pop("m", "1"))

    def numbers(self) -> dict[str, float]:
        numbers = {key: self.site.scope.number(text) for key, text in self.params.items()}
        return numbers | ({"m": self.multiplier} if self.multiplier != 1 and self.kind in _MULTIPLIED else {})

    def word(self, index: int, what: str) -> str:
        if index >= len(self.words):
            raise ExpressionError(f"its {what} is missing, or one of its nodes. Complete the line")
        return self.words[index]

    def plain(self, value: str | float, params: dict[str, float] | None = None) -> list[Element]:
        params = self.numbers() if params is None else params
        return [Element(self.site.element_name(self.name), self.nodes, value, params, device=self.device)]

    def behavioural(self, key: str, law: Tree, kind: str = "b") -> Element:
        law = law if key == "v" or self.multiplier == 1 else ("*", self.multiplier, law)
        return Element(self.site.element_name(self.name, kind), self.nodes, key, law=law, device=self.device)

    def temperature_factor(self) -> Tree:
        tc1, tc2 = (self.site.scope.number(self.params.get(key, "0")) for key in ("tc1", "tc2"))
        rise = ("-", "temper", _NOMINAL_CELSIUS)
        return ("+", 1.0, ("*", rise, ("+", tc1, ("*", tc2, rise)))) if tc1 or tc2 else 1.0


def _passive(draft: _Draft) -> list[Element]:
    site, params = draft.site, draft.params
    if "tc" in params:
        params.update(zip(("tc1", "tc2"), re.split(r"[\s,]+", params.pop("tc")), strict=False))
    if draft.kind == "c" and "q" in params:
        return [draft.behavioural("q", site.law(params["q"]), "c")]
    model = next((word for word in draft.words if site.has_model(word)), None)
    text = params.pop(draft.kind, None) or " ".join(word for word in draft.words if word != model)
    if not text and not model:
        draft.word(0, "value")
    if re.fullmatch(r"[A-Za-z_]\w*", text) and not site.scope.defines(text.lower()) and "w" in params:
        site.model(text, {})  # Meant as a model: let the look-up name the nearest one.
    value = site.law(text) if text else None
    if value is None or isinstance(value, float):
        if model is None:
            assert value is not None
            return draft.plain(value)
        return draft.plain(f"{'' if value is None else number_text(value)} {site.model(model, {})}".strip())
    if draft.kind == "l":
        raise UnknownFunctionError("it does not resolve inductors that vary")
    value = ("*", value, draft.temperature_factor())
    return [draft.behavioural("c", value, "c")] if draft.kind == "c" else _varying_resistor(draft, value)


def _varying_resistor(draft: _Draft, resistance: Tree) -> list[Element]:
    """ngspice makes such a resistor a noiseless source, so its 4kT/R is injected from a 1 Ω resistor."""
    site, for_noise = draft.site, resistance
    if site.is_pdk_resistor:
        # The poly model's R falls with the field and at last turns negative, which gives Newton's method false
        # solutions. The floor lies far outside the model's range. Within it, R at no bias serves for the noise.
        for_noise = expression.evaluate(resistance, str, lambda _: 0.0)
        resistance = ("max", resistance, ("*", 0.1, for_noise))
    current: Tree = ("/", ("v", *draft.nodes), resistance)
    if site.scope.number(draft.params.get("noisy", "1")) == 0:
        return [draft.behavioural("i", current)]
    noise_node = site.node(f"{draft.name}:noise")
    noise = (
        "/",
        ("v", noise_node),
        expression.evaluate(("sqrt", ("abs", ("*", for_noise, draft.multiplier))), str, tuple),
    )
    generator = Element(site.element_name(f"{draft.name}:noise"), (noise_node, "0"), 1.0, device=draft.device)
    return [draft.behavioural("i", ("+", current, noise)), generator]


def _semiconductor(draft: _Draft) -> list[Element]:
    params = draft.numbers()
    if len(draft.words) > 1 and draft.kind in "qdj":
        params["area"] = draft.site.scope.number(draft.words[1])
    if draft.kind == "m" and 0 < params.get("l", 1) < 1e-3:
        # A card for the user's own model may be in metres, as in any SPICE; the deck is in µm.
        powers = {"w": 1, "l": 1, "pd": 1, "ps": 1, "ad": 2, "as": 2}
        params = {key: value * 1e6 ** powers.get(key, 0) for key, value in params.items()}
    return draft.plain(draft.site.model(draft.word(0, "model"), params), params)


def _independent_source(draft: _Draft) -> list[Element]:
    text = " ".join([*draft.words, *(f"{key} {draft.params.pop(key)}" for key in _WAVES if key in draft.params)])
    waves: dict[str, tuple[float, ...]] = {}
    shape = "dc"
    for word in re.findall(r"\{[^{}]*\}|'[^']*'|[^\s(),]+", text):
        if word.lower() in _WAVES:
            shape = word.lower()
            waves[shape] = ()
        elif word.lower() in ("trnoise", "trrandom", "distof1", "distof2", "external"):
            raise UnknownFunctionError(f"it does not resolve {word} sources")
        else:
            waves[shape] = (*waves.get(shape, ()), draft.site.scope.number(word))
    name = draft.site.element_name(draft.name)
    return [Element(name, draft.nodes, "", draft.numbers(), waves or {"dc": (0.0,)}, device=draft.device)]


def _controlled_source(draft: _Draft) -> list[Element]:
    site = draft.site
    if draft.kind in "fh":
        gain = site.scope.number(draft.word(1, "gain"))
        return draft.plain(f"{site.element_name(draft.words[0])} {number_text(gain)}")
    if len(draft.nodes) == 4:
        return draft.plain(site.scope.number(draft.word(0, "gain")))
    key = next((key for key in ("v", "i", "value", "vol", "cur") if key in draft.params), None)
    if key is None:
        raise ExpressionError("it has no expression. Add V= or I=")
    output = key if draft.kind == "b" else "v" if draft.kind == "e" else "i"
    return [draft.behavioural(output, ("*", site.law(draft.params[key]), draft.temperature_factor()))]


def _coupling(draft: _Draft) -> list[Element]:
    factor = draft.site.scope.number(draft.word(2, "coupling factor"))
    return draft.plain(" ".join([*map(draft.site.element_name, draft.words[:2]), number_text(factor)]))


_EXPANDERS: dict[str, Callable[[_Draft], list[Element]]] = {
    **dict.fromkeys("rcl", _passive),
    **dict.fromkeys("mqdjs", _semiconductor),
    **dict.fromkeys("vi", _independent_source),
    **dict.fromkeys("efghb", _controlled_source),
    "k": _coupling,
    "t": lambda draft: draft.plain(""),
}


def initial_voltages(card: Card, site: Site) -> dict[str, float]:
    """The node voltages of an `.ic` or `.nodeset` card."""
    pairs = re.findall(r"(?i)v\s*\(\s*([^\s()]+)\s*\)\s*=\s*(\{[^{}]*\}|'[^']*'|\S+)", card.words[1])
    return {site.node(node): site.scope.number(text) for node, text in pairs}


def is_micrometre_scale(card: Card) -> bool:
    return parse_value(card.params["scale"]) == 1e-6
