"""Whether a subcircuit is a comparator, and its pins if so."""

from afekit.draft.clocking import clock_pins, drive_clocks
from afekit.draft.pinout import Kind, Pinout, named, outputs_by_role
from afekit.draft.roles import LOGIC_LOAD, MID_SUPPLY, SIGNALS, Guess
from afekit.draft.survey import Survey

_SURE_NAME = r"[a-z]*comparator[a-z]*|strong_?arm[a-z]*"
_NAME = r"[a-z]*(cmp|comp)|[a-z]*latch(ed)?|slicer"
_AMPLIFIER_NAME = (
    r"[a-z]*(?<!pre)(?<!pre_)(?<!sense)(?<!sense_)amp(lifier)?|[a-z]*ota|ina|pga|chop[a-z]*|miller|integrator"
)
_OUTPUT = (SIGNALS["out"], r"d_?out|[qyz]|(comp|cmp)_?(o|out)?|.*_out")
_INVERTED_OUTPUT = (SIGNALS["outn"], r"(v?_?out|d_?out|q)_?(b|n|bar)")
_PERIOD = 1e-6


def as_comparator(pinout: Pinout) -> Kind | None:
    inputs = pinout.input_pair()
    outputs = _outputs(pinout)
    reason = _reason(pinout)
    if not (inputs and outputs and reason):
        return None
    for role, pin in (inputs | outputs).items():
        pinout.give(role, pin, "by its name")
    pinout.switch_on()
    keys = drive_clocks(pinout, period=_PERIOD)
    keys["vcm"] = MID_SUPPLY
    keys["overdrive"] = Guess("10 mV", "for the delay")
    keys["load"] = LOGIC_LOAD
    drivers = [fet for pin in outputs.values() for fet in pinout.at(pin).channels]
    return Kind("comparator", reason, keys | pinout.logic_level(drivers))


def _outputs(pinout: Pinout) -> dict[str, str]:
    """By role."""
    plain = named(pinout.outputs, SIGNALS["outp"], *_OUTPUT)
    inverted = named(pinout.outputs, *_INVERTED_OUTPUT)
    return outputs_by_role(plain, inverted, single=plain)


def _reason(pinout: Pinout) -> str:
    """Empty if it is no comparator. An amplifier's name may hold `comp` too, for its compensation."""
    if pinout.is_called(_SURE_NAME):
        return "by its name"
    if pinout.is_called(_AMPLIFIER_NAME):
        return ""
    if pinout.is_called(_NAME):
        return "by its name"
    if clock_pins(pinout) and not pinout.roles.bias and _has_a_latch(pinout.survey):
        return "it has a clock and a latch, and no bias"
    return ""


def _has_a_latch(survey: Survey) -> bool:
    """Two nets that both kinds of transistor couple crosswise. A level shifter or a load has only one kind."""
    drives = {(fet.is_p, fet.gate, end) for fet in survey.fets if fet.conducts for end in fet.ends if end != fet.gate}
    return any(
        {(True, driven, gate), (False, gate, driven), (False, driven, gate)} <= drives
        for is_p, gate, driven in drives
        if is_p
    )
