"""Whether a subcircuit is an oscillator, and its pins if so."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from afekit.draft.pinout import Kind, Pinout, named, outputs_by_role
from afekit.draft.roles import CORE_SUPPLY, LOGIC_LOAD, SIGNALS, Guess
from afekit.draft.survey import Survey
from afekit.drawing.graphs import reachable

_NAME = r"[a-z]*(?<!m)osc[a-z]*|[a-z]*[vdc]co|[a-z]{0,2}xo|ring|ro|relax[a-z]*|multivibrator"
_CLOCK = r".*(clk|clock|osc|vco).*|f_?o(ut)?|ck_?(o|out)?"
_CONTROL = r"v_?(ctrl|ctl|cntl|cntrl|cont|control|tune)_?[pn]?\d*|tune"
_CONTROL_OF_A_VCO = r"v?_?(in|c|ctrl|ctl|control)"
_PLAIN_INPUT = r"v?_?in"
_CRYSTAL_NAME = r"[a-z]{0,2}xo|xtal|crystal|pierce"
_CRYSTAL_PIN = r"(x|xtal|osc)_?(in?|1)"


class _Level(NamedTuple):
    net: str
    is_high: bool


def as_oscillator(pinout: Pinout) -> Kind | None:
    controls = _controls(pinout)
    outputs = _outputs([pin for pin in pinout.outputs if pin not in controls])
    if not outputs:
        return None
    if _lacks_its_crystal(pinout):
        return Kind("loop", "its crystal is missing. Put both in one subcircuit, and that drafts as an oscillator")
    reason = _reason(pinout, list(outputs.values()), controls)
    if not reason:
        return None
    for role, pin in outputs.items():
        pinout.give(role, pin, "the likeliest output")
    middle = "vdd/2" if pinout.roles.supply else f"{CORE_SUPPLY / 2:g} V"
    for pin in controls:
        pinout.tie(pin, Guess(middle, "the control voltage; sweep a param here for the tuning curve"))
    pinout.switch_on()
    return Kind("oscillator", reason, {"load": LOGIC_LOAD})


def _controls(pinout: Pinout) -> list[str]:
    """A VCO's stage or buffer has a pin `in` too, but no ring."""
    found = [pin for pin in named(pinout.finder.free, _CONTROL) if pinout.finder.directions[pin] != "o"]
    if not found and pinout.is_called("[a-z]*vco") and _follow_a_ring(pinout, pinout.outputs):
        return named(pinout.inputs, _CONTROL_OF_A_VCO)
    return found


def _outputs(pins: list[str]) -> dict[str, str]:
    """By role."""
    positive = named(pins, SIGNALS["outp"], r".*(clk|osc|out)_?p")
    negative = named(pins, SIGNALS["outn"], r".*(clk|osc|out)_?n")
    likeliest = named(pins, rf"(?=.*out)({_CLOCK})", "dout", SIGNALS["out"], _CLOCK, ".*out.*", ".*")
    return outputs_by_role(positive, negative, single=likeliest)


def _lacks_its_crystal(pinout: Pinout) -> bool:
    if not pinout.is_called(f"{_NAME}|{_CRYSTAL_NAME}"):
        return False
    is_for_a_crystal = pinout.is_called(_CRYSTAL_NAME) and named(pinout.inputs, _PLAIN_INPUT)
    return bool(is_for_a_crystal or named(pinout.inputs, _CRYSTAL_PIN))


def _reason(pinout: Pinout, outputs: list[str], controls: list[str]) -> str:
    """Empty if it is no oscillator."""
    if set(pinout.signals()) - set(controls):
        return ""
    if pinout.is_called(f"{_NAME}|{_CRYSTAL_NAME}"):
        return "by its name, and it has no signal input"
    if set(pinout.strangers()) - set(controls):
        return ""
    if named(outputs, _CLOCK):
        return "it has a clock output, and no signal input"
    plain = named(outputs, SIGNALS["out"], SIGNALS["outp"], "dout|[yzq]")
    if plain and controls:
        return "it has a control voltage, and no signal input"
    if plain and _follow_a_ring(pinout, plain):
        return "a ring of inverters drives its output"
    return ""


def _follow_a_ring(pinout: Pinout, pins: list[str]) -> bool:
    """Whether one lies in or behind an odd loop of inverting stages, in which a net's low leads to its own high."""
    causes: dict[_Level, set[_Level]] = defaultdict(set)
    for gate, drain in _inverting_stages(pinout.survey):
        for is_high in (True, False):
            causes[_Level(drain, is_high)].add(_Level(gate, not is_high))
    upstream = reachable(causes, [_Level(pinout.net(pin), is_high=True) for pin in pins])
    opposites = {level: _Level(level.net, not level.is_high) for level in upstream}
    return any(other in reachable(causes, [level]) for level, other in opposites.items() if other in upstream)


def _inverting_stages(survey: Survey) -> Iterator[tuple[str, str]]:
    """The input and the output of each: one net drives both kinds of transistor, and both kinds drive the other."""
    for fet in survey.fets:
        if not fet.conducts or len({other.is_p for other in survey.at(fet.gate).gates}) < 2:
            continue
        for net in fet.ends:
            reach = survey.at(net)
            is_driven = len({other.is_p for other in reach.channels}) == 2
            if is_driven and net != fet.gate and not reach.bulks:
                yield fet.gate, net
