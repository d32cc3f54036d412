"""Whether a subcircuit is a DAC or an ADC, and its pins if so."""

import re

from afekit.bench_parts.code_pins import MOST_BITS
from afekit.draft.bus import Bus, buses
from afekit.draft.clocking import clock_pins, drive_clocks
from afekit.draft.pinout import Kind, Pinout, named, outputs_by_role
from afekit.draft.roles import MID_SUPPLY, SIGNALS, Guess

_DAC_NAME = r"[a-z]*dac[a-z]?|r_?2r|d2a"
_CURRENT_DAC_NAME = r"i_?dac[a-z]?|cs_?dac|current|steering"
_ADC_NAME = r"[a-z]*adc|sar|flash|a2d"
_DATA = r"(d|b|bit|code|data|din|dac)_?(in?)?"
_RESULT = r"(d|b|q|bit|code|data|result|adc)?_?(o|out)?"
_NO_CODE = r".*(trim|cal|mode|bias|ref|clk|phi).*"
_ANALOG_OUTPUT = r"(v|i|a|ana|analog|dac)_?o(ut)?|[vi]_?dac"
_CURRENT_OUTPUT = r"i_?(o|out|dac).*"
_ANALOG_INPUT = r"(v|a|ana|analog|adc)_?in(put)?"
_PLAIN_INPUT = r"in(put)?"
_HIGH_REFERENCE = r"v_?(h|hi|high|top|rt|rp|rh)|v?_?ref_?(p|h|hi|high|top|pos|\+)"
_LOW_REFERENCE = r"v_?(l|lo|low|bot|rb|rn|rl)|v?_?ref_?(n|m|l|lo|low|bot|neg|-)"
_ONLY_REFERENCE = r"v?_?ref"
_FEWEST_UNNAMED_BITS = 3
_WIDEST = 16  # more pins are a thermometer code
_ADC_CYCLE = 1e-6


def _code_among(pins: list[str], usual_name: str, is_named: bool) -> Bus | None:
    """Unless the subcircuit's name tells, the pins' must."""
    found = [bus for bus in buses(pins) if not re.fullmatch(_NO_CODE, bus.name) and len(bus.pins) <= _WIDEST]
    usual = [bus for bus in found if re.fullmatch(usual_name, bus.name)]
    if is_named:
        return next(iter(usual or found), None)
    return next((bus for bus in usual if len(bus.pins) >= _FEWEST_UNNAMED_BITS), None)


def _tie_references(pinout: Pinout) -> None:
    for pin in named(pinout.unmarked(), _HIGH_REFERENCE):
        pinout.tie(pin, Guess("vdd", "the upper reference, by its name"))
    for pin in named(pinout.unmarked(), _LOW_REFERENCE):
        pinout.tie(pin, Guess("vss", "the lower reference, by its name"))


def as_dac(pinout: Pinout) -> Kind | None:
    is_named = pinout.is_called(_DAC_NAME)
    candidates = [pin for pin in pinout.unmarked() if not pinout.is_logic_output(pin)]
    code = _code_among(candidates, _DATA, is_named)
    outputs = _dac_outputs(pinout)
    if not code or not outputs:
        return None
    references = named(pinout.inputs, _HIGH_REFERENCE, _LOW_REFERENCE, _ONLY_REFERENCE)
    has_other_inputs = bool(set(pinout.strangers()) - {*code.pins, *references})
    if not is_named and (has_other_inputs or not _is_analog(pinout, code, list(outputs.values()))):
        return None
    if clock_pins(pinout):
        return Kind("loop", "a DAC with a clock. If its latches can be held transparent, use `kind: dac`")
    if any(bus.is_inverse_of(code) for bus in buses(candidates)):
        return Kind("loop", "a DAC that needs each bit's inverse. Add the inverters in a subcircuit, and draft that")
    for role, pin in outputs.items():
        pinout.give(role, pin, "the likeliest output")
    pinout.switch_on()
    _tie_references(pinout)
    for pin in code.pins[:-MOST_BITS]:
        pinout.tie(pin, Guess("vss", f"held low, since the bench counts through {MOST_BITS} bits at most"))
    pinout.give_code(code.pins[-MOST_BITS:])
    keys = _output_keys(pinout, list(outputs.values()))
    gates = [fet for pin in code.pins for fet in pinout.at(pin).gates]
    reason = "by its name" if is_named else "it has a code as its input, and an analog output"
    return Kind("dac", reason, keys | pinout.logic_level(gates))


def _dac_outputs(pinout: Pinout) -> dict[str, str]:
    """By role."""
    positive = named(pinout.outputs, SIGNALS["outp"], r"i_?o(ut)?_?p")
    negative = named(pinout.outputs, SIGNALS["outn"], r"i_?o(ut)?_?[nm]")
    single = named(pinout.outputs, SIGNALS["out"], _ANALOG_OUTPUT, ".*out.*")
    return outputs_by_role(positive, negative, single)


def _is_analog(pinout: Pinout, code: Bus, outputs: list[str]) -> bool:
    """A gate or a multiplexer also has many inputs and one `out`."""
    if named(outputs, _ANALOG_OUTPUT, _CURRENT_OUTPUT):
        return not pinout.is_logic_output(outputs[0]) or bool(pinout.roles.bias)
    is_ladder = all(pinout.at(pin).beyond for pin in code.pins)
    return is_ladder or bool(pinout.at(outputs[0]).beyond or pinout.roles.bias)


def _output_keys(pinout: Pinout, outputs: list[str]) -> dict[str, Guess]:
    is_open_drain = pinout.is_open_drain(outputs[0])
    if named(outputs, _CURRENT_OUTPUT):
        reason = "by the pin's name"
    elif is_open_drain and (pinout.roles.bias or pinout.is_called(_CURRENT_DAC_NAME)):
        reason = "the pin is an open drain"
    else:
        return {"load": Guess("1 pF", "a light load; a resistive one goes under `resistors`")}
    return {"output": Guess("current", reason), "vout": MID_SUPPLY}


def as_adc(pinout: Pinout) -> Kind | None:
    is_named = pinout.is_called(_ADC_NAME)
    code = _code_among(pinout.outputs, _RESULT, is_named)
    inputs = pinout.input_pair() or _single_input(pinout, is_named)
    if not code or not inputs or not clock_pins(pinout):
        return None
    for role, pin in inputs.items():
        pinout.give(role, pin, "by its name")
    pinout.give_code(code.pins)
    pinout.switch_on()
    _tie_references(pinout)
    for pin in named(pinout.unmarked(), _ONLY_REFERENCE):
        pinout.tie(pin, Guess("vdd", "the reference, at the supply"))
    for pin in named(pinout.unmarked(), r"v?_?cm"):
        pinout.tie(pin, Guess("vdd/2", "the common level, by its name"))
    if pinout.is_called("flash[a-z]*"):
        cycles, why = 1, "a flash converter takes one"
    else:
        cycles, why = (
            len(code.pins) + 2,
            "of the clock in a conversion: one for each bit and two to sample, as in a SAR",
        )
    keys = drive_clocks(pinout, period=cycles * _ADC_CYCLE, cycles=cycles)
    keys["cycles"] = Guess(str(cycles), why)
    drivers = [fet for pin in code.pins for fet in pinout.at(pin).channels]
    reason = "by its name" if is_named else "it has an analog input, a clock, and a code as its output"
    return Kind("adc", reason, keys | pinout.logic_level(drivers))


def _single_input(pinout: Pinout, is_named: bool) -> dict[str, str]:
    """A shift register too has `in`, a clock and many outputs."""
    patterns = (_ANALOG_INPUT, _PLAIN_INPUT, SIGNALS["inp"]) if is_named else (_ANALOG_INPUT,)
    found = named(pinout.unmarked(), *patterns)
    return {"inp": found[0]} if found else {}
