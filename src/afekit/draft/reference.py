"""Whether a subcircuit is a reference or a regulator, and its pins if so."""

from afekit.draft.pinout import Kind, Pinout, named
from afekit.draft.roles import REGULATOR_SUPPLY, SIGNALS, Guess, amps_carried, amps_text

_REFERENCE_NAME = r"[a-z]*(bandgap|bgr)[a-z]*|band_gap|v?bg|[vi]?ref|reference|[pc]tat|beta_?mult[a-z]*"
_REGULATOR_NAME = r"[a-z]*ldo|v?reg|regulator"
_OTHER_NAME = r"[a-z]*(dac|adc)|por|pump|start_?up"
_PLAIN_REFERENCE = r"v?_?(ref|bgr?|bandgap)(_?o|_?out|_?\d[vp]\d+)?"
_REFERENCE = (_PLAIN_REFERENCE, r"v_?(ref|bg|[pc]tat).*|(ref|bgr?)_.*")
_REGULATED = r"v?_?(reg|ldo)(_?o|_?out|_?\d.*)?"
_CURRENT = r"i_?(ref|out|o|bias|b|src|source|snk|sink|[pc]tat)(_.*|[np]?\d*|\W.*)"
_OUTPUT = (SIGNALS["out"], r"v?_?out.*|.*_out")
_FEEDBACK = r"v?_?(fb|feedback|sense|sns)"
_MOST_LOAD = 1e-3


def as_reference(pinout: Pinout) -> Kind | None:
    if pinout.is_called(_OTHER_NAME) or "vdd" not in pinout.roles.pins:
        return None
    return _as_regulator(pinout) or _as_source(pinout)


def _as_regulator(pinout: Pinout) -> Kind | None:
    outputs = named(pinout.outputs, _REGULATED, *_OUTPUT)
    if not outputs:
        return None
    out = outputs[0]
    feeds = [pin for pin in named(pinout.inputs, REGULATOR_SUPPLY) if _are_joined(pinout, pin, out)]
    reason = _why_a_regulator(pinout, out, feeds)
    if not reason:
        return None
    if feedback := named(pinout.inputs, _FEEDBACK):
        remedy = f"Join {feedback[0]} to {out} or its divider in a subcircuit, and that drafts as a reference"
        return Kind("loop", f"its loop is open. {remedy}")
    pinout.give("out", out, "the likeliest output")
    for pin in feeds:
        pinout.tie(pin, Guess("vdd", "it feeds the pass transistor"))
    pinout.switch_on()
    supplies = [pinout.roles.pins["vdd"].value, *feeds]
    supply_nets = {pinout.net(pin) for pin in supplies}
    passing = [fet for fet in pinout.at(out).channels if supply_nets & set(fet.ends)]
    keys = {
        "load_current": Guess(amps_text(amps_carried(passing, most=_MOST_LOAD)), "a light load"),
        "load": Guess("10 pF", "on the chip; add the capacitor that it is made for"),
    }
    return Kind("reference", reason, keys)


def _why_a_regulator(pinout: Pinout, out: str, feeds: list[str]) -> str:
    """Empty if it is none."""
    if set(pinout.signals()) - set(feeds):
        return ""
    if pinout.is_called(_REGULATOR_NAME):
        return "a regulator, by its name"
    references = named(pinout.inputs, *_REFERENCE)
    feedback = named(pinout.inputs, _FEEDBACK)
    if set(pinout.strangers()) - {*feeds, *references, *feedback} or pinout.is_called(_REFERENCE_NAME):
        return ""
    if named([out], _REGULATED):
        return "a regulator, by the name of its output"
    supply = pinout.roles.pins["vdd"].value
    is_sensed = feedback or pinout.gates(out)
    is_passed = feeds or _are_joined(pinout, supply, out)
    if is_sensed and is_passed and (references or feeds or named([supply], REGULATOR_SUPPLY)):
        return "a regulator, by its pins"
    return ""


def _are_joined(pinout: Pinout, pin: str, other: str) -> bool:
    """By the channel of one transistor."""
    return any(pinout.net(other) in fet.ends for fet in pinout.at(pin).channels)


def _as_source(pinout: Pinout) -> Kind | None:
    """A voltage or a current reference."""
    is_named = pinout.is_called(_REFERENCE_NAME)
    if pinout.signals() or (pinout.strangers() and not is_named):
        return None
    patterns = _REFERENCE if is_named else (_PLAIN_REFERENCE,)
    # The finder takes a pin on a diode, or one with a current's name, for a bias input.
    voltages = named(pinout.outputs, *patterns) or named(pinout.roles.bias, *patterns)
    drains = [pin for pin in pinout.roles.bias if pinout.is_open_drain(pin) and not _feeds_a_mirror(pinout, pin)]
    currents = named([*pinout.outputs, *drains], _CURRENT)
    plain = named(pinout.outputs, *_OUTPUT)
    is_biased = bool(pinout.roles.bias.keys() - {*voltages, *currents})
    if voltages and (voltages[0] in pinout.outputs or not plain):
        out = voltages[0]
    elif plain and is_named:
        out = plain[0]
    elif currents and (is_named or not is_biased):
        out = currents[0]
    else:
        return None
    pinout.give("out", out, "the likeliest output")
    for pin in currents:
        if pin != out:
            pinout.tie(pin, Guess("vdd/2", "a current output, held at the middle of the supply"))
    pinout.switch_on()
    reason = "by its name, and it has no signal input" if is_named else "by the name of its output"
    if out in currents:
        return Kind("reference", reason, {"output": Guess("current", "by the pin's name")})
    if out not in voltages and pinout.is_open_drain(out):
        return Kind("reference", reason, {"output": Guess("current", "the pin is an open drain")})
    return Kind("reference", reason)


def _feeds_a_mirror(pinout: Pinout, pin: str) -> bool:
    return bool(pinout.survey.mirror_input(pinout.finder.nodes[pin]))
