"""The pins of a circuit that is no plain amplifier, as each other kind of bench looks at them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from afekit.draft.roles import ENABLE, SIGNALS, Guess, RoleFinder
from afekit.draft.survey import Fet, Reach

_SIGNAL = r"(.*_)?(v?_?in(put)?[pnmb+-]?\d*|x_?in?)(_.*)?|(?!.*(en|sel)).*(clk|clock).*"
_ENABLE_AT_A_LEVEL = r"(.*_)?(en|ena|enable)_\d[vp]\d|pwr_?up|power_?up|run"
_HELD_LOW = r"(.*_)?(n_?en|ena?_?[bn]|pd|pwd|pwdn|dis|disable|sta?n?dby|stby|sleep|rst|reset|por|porst|kick)(_.*)?"
_SETTING = r".*(trim|sel|cal|mode).*"
_BIAS_VOLTAGE = r"v_?(bias|b|casc?)_?[np]?\d*"


@dataclass(frozen=True)
class Kind:
    """A kind of bench, why it was chosen, and its own keys."""

    name: str
    reason: str
    keys: Mapping[str, Guess] = field(default_factory=dict)


def named(pins: Iterable[str], *patterns: str) -> list[str]:
    """Those that match the first pattern, then those that match the next."""
    pins = list(pins)
    found = [pin for pattern in patterns for pin in pins if re.fullmatch(pattern, pin.lower())]
    return list(dict.fromkeys(found))


def outputs_by_role(positive: list[str], negative: list[str], single: list[str]) -> dict[str, str]:
    """A pair if there is one. Each list starts with its likeliest pin."""
    if positive and negative:
        return {"outp": positive[0], "outn": negative[0]}
    return {"out": single[0]} if single else {}


class Pinout:
    """`outputs` and `inputs` are the pins that the finder has left open, and those that it has tied to a level."""

    def __init__(self, finder: RoleFinder, subckt: str) -> None:
        self.finder = finder
        self.roles = finder.roles
        self.survey = finder.survey
        self.subckt = subckt.lower()
        tied = [pin for pin in finder.free if pin in self.roles.tie]
        self.outputs = [pin for pin in tied if self.roles.tie[pin].value == "open"]
        self.inputs = [pin for pin in tied if pin not in self.outputs]

    def is_called(self, pattern: str) -> bool:
        """Whether words of the subcircuit's name match."""
        return re.search(rf"(?<![a-z])({pattern})(?![a-z])", self.subckt) is not None

    def at(self, pin: str) -> Reach:
        return self.survey.at(self.finder.nodes[pin])

    def net(self, pin: str) -> str:
        return self.survey.net(self.finder.nodes[pin])

    def gates(self, pin: str) -> list[Fet]:
        return self.survey.gates_behind(self.finder.nodes[pin])

    def signals(self) -> list[str]:
        """The inputs that are named as a signal or a clock."""
        return named(self.strangers(), _SIGNAL)

    def strangers(self) -> list[str]:
        """The inputs whose names do not say that they stand still."""
        still = named(self.inputs, ENABLE, _ENABLE_AT_A_LEVEL, _HELD_LOW, _SETTING, _BIAS_VOLTAGE)
        return [pin for pin in self.inputs if pin not in still]

    def unmarked(self) -> list[str]:
        """Those without a role that are not marked as outputs. An input on a switch or a ladder looks like one."""
        return [pin for pin in (*self.inputs, *self.outputs) if self._may_be_driven(pin)]

    def _may_be_driven(self, pin: str) -> bool:
        return pin in self.roles.tie and self.finder.directions[pin] != "o" and not self.at(pin).forced

    def input_pair(self) -> dict[str, str]:
        """`inp` and `inn` by role, or neither."""
        found = {role: named(self.unmarked(), SIGNALS[role]) for role in ("inp", "inn")}
        return {role: pins[0] for role, pins in found.items()} if all(found.values()) else {}

    def is_open_drain(self, pin: str) -> bool:
        """Nothing inside sets its voltage: it reaches only channels of one kind."""
        reach = self.at(pin)
        is_loaded = reach.gates or reach.beyond or reach.fed or reach.forced
        has_one_kind = len({fet.is_p for fet in reach.channels}) == 1
        return has_one_kind and not is_loaded

    def is_logic_output(self, pin: str) -> bool:
        """One net drives a transistor of each kind on it."""
        channels = self.at(pin).channels
        return bool({fet.gate for fet in channels if fet.is_p} & {fet.gate for fet in channels if not fet.is_p})

    def logic_level(self, fets: list[Fet]) -> dict[str, Guess]:
        """The key for it, if these transistors run on another supply than vdd."""
        level = self.finder.high_for(fets)
        if level == "vdd":
            return {}
        return {"logic_high": Guess(level, "the supply of its logic" if fets else "the core's supply")}

    def release(self, pin: str) -> None:
        self.roles.tie.pop(pin, None)
        self.roles.bias.pop(pin, None)

    def give(self, role: str, pin: str, reason: str) -> None:
        self.release(pin)
        self.roles.pins[role] = Guess(pin, reason)

    def give_code(self, pins: list[str]) -> None:
        for pin in pins:
            self.release(pin)
        self.roles.code = pins

    def tie(self, pin: str, guess: Guess) -> None:
        self.roles.bias.pop(pin, None)
        self.roles.tie[pin] = guess

    def switch_on(self) -> None:
        """These benches fail a circuit that is off, so they look closer at what enables it."""
        tied = [pin for pin in self.inputs if pin in self.roles.tie]
        enables = named(tied, ENABLE, _ENABLE_AT_A_LEVEL)
        for pin in named(tied, _HELD_LOW, _SETTING):
            if pin not in enables:
                self.tie(pin, Guess("vss", "a logic input, held low"))
        for pin in enables:
            gates = self.gates(pin)
            if gates and all(map(self._is_header, gates)):
                self.tie(pin, Guess("vss", "low to enable, since it drives a PMOS switch in the supply"))
            else:
                self.tie(pin, Guess(self.finder.high_for(gates), "high to enable, by its name"))

    def _is_header(self, fet: Fet) -> bool:
        """A PMOS between a supply and the wells of others."""
        inner = [net for net in fet.ends if net not in self.finder.levels]
        if not fet.is_p or len(inner) != 1:
            return False
        return any(other.is_p for other in self.survey.at(inner[0]).bulks)
