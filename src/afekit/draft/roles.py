"""A guess at what each pin is for, with its reason."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.draft.survey import Fet, Survey
from afekit.quantity import format_value

CORE_SUPPLY = 1.8
_THICK_SUPPLY = 3.3
_SUPPLY = r"(?!.*(ok|good|out|sel|_en))([adl]?v?_?(vdd|vcc)|[adl]v?cc|[lk]?[va]*pwr|[l]?vpb|v[ad]pwr).*"
REGULATOR_SUPPLY = r"v_?(in|bat\w*|sup\w*)"
_GROUND = r"([ad]?_?(vss|vee|v?gnd)|v?_?subs?($|_|tr)|vnb).*|0"
SIGNALS = {
    "inp": r"v?_?(in?|input)?_?(p|pos|plus|\+)",
    "inn": r"v?_?(in?|input)?_?(n|m|neg|minus|-)",
    "outp": r"v?_?o(ut)?_?(p|pos|\+)",
    "outn": r"v?_?o(ut)?_?(n|m|neg|-)",
    "out": r"v?_?o(ut)?(put)?",
}
_OUTPUT = r".*out.*|v?_?o_?[pnm+-]?"
_CURRENT = r"(?!.*(sel|trim|_en))(i_?[np]?_?(b|ref|tail|src|in_?b).*|.*ibias.*)"
ENABLE = r"(.*_)?v?(en|ena|enable)(_?\d*|_[a-mo-z].*)|(.*_)?(n_?(rst|reset|pd)|(rst|reset|pd|por)_?[bn])"
_LOGIC = (
    r"(.*_)?(en_?[bn]|ena_?[bn]|n_?en|pd|pwd|pwdn|dis|disable|standby|sleep|rst|reset|clk|clock|sel|trim|cal).*"
    r"|.*(\[\d+\]|<\d+>)|[bd]\d+"
)
_MOST_BIAS = 10e-6
# Well into strong inversion.
_NMOS_AMPS_A_SQUARE = 5e-6
_PMOS_AMPS_A_SQUARE = 1.5e-6


class Guess(NamedTuple):
    value: str
    reason: str


MID_SUPPLY = Guess("vdd/2", "the middle of the supply")
LOGIC_LOAD = Guess("10 fF", "a few gates")


class Supply(NamedTuple):
    volts: float
    reason: str


@dataclass
class Roles:
    """`pins` is by role, `bias` and `tie` by pin. `supply` is that of the role `vdd`. `code` is from its LSB."""

    pins: dict[str, Guess] = field(default_factory=dict)
    bias: dict[str, Guess] = field(default_factory=dict)
    tie: dict[str, Guess] = field(default_factory=dict)
    supply: Supply | None = None
    code: list[str] = field(default_factory=list)


def supply_for(fets: Iterable[Fet]) -> Supply:
    """A voltage that all of them stand."""
    lowest = min((fet.supply for fet in fets if fet.supply), default=None)
    if lowest is None:
        return Supply(CORE_SUPPLY, "no rated transistor tells the voltage")
    if lowest > CORE_SUPPLY:
        return Supply(_THICK_SUPPLY, f"its transistors are rated for {lowest:g} V, and most such circuits run on 3.3 V")
    return Supply(CORE_SUPPLY, "it has 1.8 V transistors")


class RoleFinder:
    """`nodes` gives the node of each pin, by its name as written."""

    def __init__(self, nodes: Mapping[str, str], directions: Mapping[str, str], survey: Survey) -> None:
        self.nodes = nodes
        self.survey = survey
        self.directions = {pin: directions.get(pin.lower(), "") for pin in nodes}
        self.free = list(nodes)
        self.roles = Roles()
        self.levels: dict[str, float] = {}

    def find(self, may_be_amplifier: bool) -> Roles:
        self._grounds()
        self._supplies()
        if may_be_amplifier:
            self._signals()
        for pin in self.free:
            if current := self._bias(pin):
                self.roles.bias[pin] = current
            else:
                self.roles.tie[pin] = self._left_open(pin) or self._input_level(pin)
        return self.roles

    def _take(self, pattern: str) -> list[str]:
        """The free pins with such a name, unless they are outputs."""
        named = [pin for pin in self.free if re.fullmatch(pattern, pin.lower()) and self.directions[pin] != "o"]
        found = [pin for pin in named if not self.survey.at(self.nodes[pin]).forced]
        self.free = [pin for pin in self.free if pin not in found]
        return found

    def _bulks(self, pin: str, is_p: bool) -> list[Fet]:
        return [fet for fet in self.survey.at(self.nodes[pin]).bulks if fet.is_p == is_p]

    def _take_by_bulks(self, is_p: bool) -> list[str]:
        """The pin with the most such bulks, for a rail whose name says nothing."""
        best = max(self.free, key=lambda pin: len(self._bulks(pin, is_p)), default=None)
        return self._take(re.escape(best.lower())) if best and self._bulks(best, is_p) else []

    def _weight(self, pin: str) -> int:
        reach = self.survey.at(self.nodes[pin])
        return len(reach.channels) + len(reach.beyond)

    def _grounds(self) -> None:
        named = self._take(_GROUND)
        reason = "by its name" if named else "it holds the NMOS bulks"
        grounds = named or self._take_by_bulks(is_p=False)
        grounds.sort(key=lambda pin: (pin[0] in "dD" or "sub" in pin.lower(), -self._weight(pin)))
        if grounds:
            self.roles.pins["vss"] = Guess(grounds[0], reason)
        self.roles.tie |= {pin: Guess("vss", "another ground, by its name") for pin in grounds[1:]}

    def _supplies(self) -> None:
        named = self._take(_SUPPLY)
        supplies = named or self._take_by_bulks(is_p=True)
        reason = "by its name" if named else "it holds the PMOS bulks"
        if not supplies and not any(re.fullmatch(SIGNALS["inp"], pin.lower()) for pin in self.free):
            supplies = self._take(REGULATOR_SUPPLY)
            reason = "by its name"
        if not supplies:
            return
        found = {pin: self._supply_level(pin) for pin in supplies}
        self.levels = {self.survey.net(self.nodes[pin]): supply.volts for pin, supply in found.items()}
        supplies.sort(key=self._weight, reverse=True)
        main = max(supplies, key=lambda pin: (self._weight(pin) > 0, found[pin].volts, pin[0] not in "dD"))
        self.roles.pins = {"vdd": Guess(main, reason)} | self.roles.pins
        self.roles.supply = found[main]
        for pin, supply in found.items():
            if pin != main:
                self.roles.tie[pin] = Guess(self._level_text(supply.volts), f"another supply; {supply.reason}")

    def _supply_level(self, pin: str) -> Supply:
        if volts := re.search(r"([1-5])[vp](\d)(?!\d)", pin.lower()):
            return Supply(float(f"{volts[1]}.{volts[2]}"), "its name gives the voltage")
        nearby = [fet for reach in self.survey.through_resistors(self.nodes[pin]) for fet in reach.channels]
        supply = supply_for(self._bulks(pin, is_p=True) or nearby or self.survey.fets)
        if supply.volts > CORE_SUPPLY and re.fullmatch(r"dvdd|vccd\d?|vdpwr|lvpwr", pin.lower()):
            return Supply(CORE_SUPPLY, "by its name it is the digital supply")
        return supply

    def _level_text(self, level: float) -> str:
        return "vdd" if self.roles.supply and level == self.roles.supply.volts else f"{level:g} V"

    def _signals(self) -> None:
        found = {}
        for role, pattern in SIGNALS.items():
            named = [pin for pin in self.free if re.fullmatch(pattern, pin.lower())]
            if role.startswith("in"):
                named = [pin for pin in named if self.directions[pin] != "o"]
            if named:
                found[role] = named[0]
        is_differential = {"outp", "outn"} <= found.keys()
        roles = ["inp", "inn", "outp", "outn"] if is_differential else ["inp", "inn", "out"]
        if all(role in found for role in roles):
            self.roles.pins |= {role: Guess(found[role], "by its name") for role in roles}
            self.free = [pin for pin in self.free if pin not in [found[role] for role in roles]]

    def _bias(self, pin: str) -> Guess | None:
        node = self.nodes[pin]
        reach = self.survey.at(node)
        if self.directions[pin] == "o" or reach.forced or re.fullmatch(_OUTPUT, pin.lower()):
            return None
        mirror = self.survey.mirror_input(node)
        if not re.fullmatch(_CURRENT, pin.lower()):
            # Without the name, only a diode right at the pin that nothing else feeds is sure enough.
            own = [fet for fet in reach.channels if fet in mirror]
            if not own or reach.fed or len({fet.is_p for fet in reach.channels}) > 1 or reach.beyond:
                return None
        elif reach.gates and not reach.channels and not reach.beyond and not reach.fed:
            return None
        loads = mirror or reach.channels
        draws = sum(fet.squares for fet in loads if fet.is_p) > sum(fet.squares for fet in loads if not fet.is_p)
        what = "a PMOS, so the current leaves" if draws else "an NMOS, so the current enters"
        amps = _bias_size(pin, [fet for fet in loads if fet.is_p == draws])
        text = amps_text(-amps if draws else amps)
        return Guess(text, f"it reaches {what}; the size is a guess too" if loads else "a current, by its name")

    def _left_open(self, pin: str) -> Guess | None:
        node = self.nodes[pin]
        direction = self.directions[pin]
        if direction == "o":
            return Guess("open", "marked as an output")
        if self.survey.at(node).forced:
            return Guess("open", "a source inside drives it")
        reaches = self.survey.through_resistors(node)
        hangs_from_a_supply = any(net in self.levels for reach in reaches for net in reach.beyond)
        is_driven = hangs_from_a_supply or any(reach.channels or reach.fed or reach.forced for reach in reaches)
        only_senses = bool(reaches[0].gates) and not is_driven and not reaches[0].beyond
        if re.fullmatch(_OUTPUT, pin.lower()) and not only_senses and (is_driven or direction != "i"):
            return Guess("open", "an output, by its name")
        if is_driven and direction != "i" and not re.fullmatch(r"v?_?in(put)?\d*", pin.lower()):
            return Guess("open", "the circuit drives it, so it may be an output")
        return None

    def _input_level(self, pin: str) -> Guess:
        name = pin.lower()
        gates = self.survey.gates_behind(self.nodes[pin])
        if re.fullmatch(ENABLE, name):
            return Guess(self.high_for(gates), "high to enable, by its name")
        if re.fullmatch(_LOGIC, name) or _drives_an_inverter(gates):
            return Guess("vss", "a logic input, held low")
        if re.search("vbg|ref", name):
            return Guess("1.2 V", "a reference, by its name")
        if self.roles.supply is None:
            return Guess("0.9 V", "an analog input")
        return Guess("vdd/2", "an analog input")

    def high_for(self, gates: list[Fet]) -> str:
        """The supply of the logic that the pin drives."""
        levels = [self.levels[fet.bulk] for fet in gates if fet.is_p and fet.bulk in self.levels]
        levels += [fet.supply for fet in gates if fet.supply == CORE_SUPPLY]
        main = self.roles.supply.volts if self.roles.supply else CORE_SUPPLY
        return self._level_text(min(levels, default=main or CORE_SUPPLY))


def _drives_an_inverter(gates: list[Fet]) -> bool:
    p_ends: set[str] = set()
    n_ends: set[str] = set()
    for fet in gates:
        ends = p_ends if fet.is_p else n_ends
        ends.update(fet.ends)
    return bool(p_ends & n_ends)


def _bias_size(pin: str, loads: list[Fet]) -> float:
    """From a name such as ibias_200n, or else a power of ten that the mirror's input can carry."""
    if named := re.search(r"(\d+)([nu])a?$", pin.lower()):
        return float(named[1]) * (1e-9 if named[2] == "n" else 1e-6)
    return amps_carried(loads, most=_MOST_BIAS)


def amps_carried(fets: list[Fet], most: float) -> float:
    """A power of ten that they carry in parallel."""
    capacity = sum(fet.squares * (_PMOS_AMPS_A_SQUARE if fet.is_p else _NMOS_AMPS_A_SQUARE) for fet in fets)
    return min(most, 10.0 ** math.floor(math.log10(capacity))) if capacity > 0 else most


def amps_text(amps: float) -> str:
    return format_value(amps, "A").replace("µ", "u")
