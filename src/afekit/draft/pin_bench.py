"""The draft's bench for a subcircuit: the kind that its pins suggest, or else `loop`."""

import re
from collections.abc import Iterator, Mapping

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.draft import axes
from afekit.draft.comparator import as_comparator
from afekit.draft.converters import as_adc, as_dac
from afekit.draft.lines import guessed, in_brackets, scalar
from afekit.draft.oscillator import as_oscillator
from afekit.draft.pinout import Kind, Pinout
from afekit.draft.reference import as_reference
from afekit.draft.roles import MID_SUPPLY, Guess, RoleFinder, Roles, Supply
from afekit.draft.survey import Survey
from afekit.spec.conditions import netlist_supply
from afekit.spice.directions import pin_directions

_NO_AMPLIFIER = r"(?i)comparator|comp(\b|_|\d)|cmp|latch|strong_?arm"
_AMPLIFIER_KEYS = {
    "vcm": MID_SUPPLY,
    "load": Guess("1 pF", "a light load"),
    "noise_band": Guess("[1 Hz, 10 kHz]", "a sensor's band"),
}
_QUICK_METRICS = {
    "amplifier": "[gain_db, offset, idd]",
    "reference": "[level, idd]",
    "oscillator": "[frequency, idd]",
    "comparator": "[offset, delay]",
    "dac": "[full_scale, inl, dnl, power]",
}
_SLOW_KINDS = {"oscillator": "as each may take a minute", "adc": "as each may take minutes"}


def pin_bench(design: Design, circuit: Circuit, nodes: Mapping[str, str]) -> Iterator[str]:
    """The bench and its sweep. `nodes` gives the node of each pin."""
    is_clocked = any(re.match("(?i)cl(oc)?k", pin) for pin in nodes)
    may_be_amplifier = not is_clocked and not re.search(_NO_AMPLIFIER, design.top.name)
    finder = RoleFinder(nodes, pin_directions(design.top), Survey(circuit, nodes.values()))
    roles = finder.find(may_be_amplifier)
    kind = _kind(finder, design.top.name)
    yield from _bench(kind, roles, circuit)
    own = netlist_supply(design, {})
    swept = axes.axes_of(circuit, Supply(own, "the netlist's own vdd") if own else roles.supply)
    if axes.is_large(circuit):
        yield from axes.one_point(swept, "as the circuit is large")
    elif kind.name in _SLOW_KINDS:
        yield from axes.one_point(swept, _SLOW_KINDS[kind.name])
    else:
        yield from axes.whole_sweep(swept)


def _kind(finder: RoleFinder, name: str) -> Kind:
    """Any kind but an amplifier also takes its own pins from the finder's roles, and mends the other pins'."""
    if "inp" in finder.roles.pins:
        return Kind("amplifier", "by its pins", _AMPLIFIER_KEYS)
    pinout = Pinout(finder, name)
    for recognise in (as_oscillator, as_reference, as_adc, as_comparator, as_dac):
        if kind := recognise(pinout):
            return kind
    return Kind("loop", "bias and supply current fit any circuit")


def _bench(kind: Kind, roles: Roles, circuit: Circuit) -> Iterator[str]:
    yield "bench:"
    yield guessed("  kind", Guess(kind.name, kind.reason))
    yield "  pins:" if roles.pins else "  pins: {}"
    for role, pin in roles.pins.items():
        yield guessed(f"    {role}", Guess(scalar(pin.value), pin.reason))
    if roles.code:
        yield guessed("    code", Guess(in_brackets(roles.code), f"{roles.code[0]} is the least significant bit"))
    for key, guesses in (("bias", roles.bias), ("tie", roles.tie)):
        if guesses:
            yield f"  {key}:"
            yield from (guessed(f"    {scalar(pin)}", guess) for pin, guess in guesses.items())
    for key, guess in kind.keys.items():
        yield guessed(f"  {key}", guess)
    if axes.is_large(circuit) and kind.name in _QUICK_METRICS:
        yield guessed("  measure", Guess(_QUICK_METRICS[kind.name], "the quick metrics, as the circuit is large"))
