"""The draft's bench for a subcircuit: `amplifier` for an amplifier's pins, and `loop` for any other."""

import re
from collections.abc import Iterator, Mapping

from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.draft import axes
from afekit.draft.lines import guessed, scalar
from afekit.draft.roles import Guess, RoleFinder, Roles, Supply
from afekit.draft.survey import Survey
from afekit.spec.conditions import netlist_supply
from afekit.spice.directions import pin_directions

_NO_AMPLIFIER = r"(?i)comparator|comp(\b|_|\d)|cmp|latch"


def pin_bench(design: Design, circuit: Circuit, nodes: Mapping[str, str]) -> Iterator[str]:
    """The bench and its sweep. `nodes` gives the node of each pin."""
    is_clocked = any(re.match("(?i)cl(oc)?k", pin) for pin in nodes)
    may_be_amplifier = not is_clocked and not re.search(_NO_AMPLIFIER, design.top.name)
    finder = RoleFinder(nodes, pin_directions(design.top), Survey(circuit, nodes.values()))
    roles = finder.find(may_be_amplifier)
    yield from _bench(roles, circuit)
    own = netlist_supply(design, {})
    swept = axes.axes_of(circuit, Supply(own, "the netlist's own vdd") if own else roles.supply)
    if axes.is_large(circuit):
        yield from axes.one_point(swept, "as the circuit is large")
    else:
        yield from axes.whole_sweep(swept)


def _bench(roles: Roles, circuit: Circuit) -> Iterator[str]:
    is_amplifier = "inp" in roles.pins
    yield "bench:"
    if is_amplifier:
        yield guessed("  kind", Guess("amplifier", "by its pins"))
    else:
        yield guessed("  kind", Guess("loop", "bias and supply current fit any circuit"))
    yield "  pins:" if roles.pins else "  pins: {}"
    for role, pin in roles.pins.items():
        yield guessed(f"    {role}", Guess(scalar(pin.value), pin.reason))
    for key, guesses in (("bias", roles.bias), ("tie", roles.tie)):
        if guesses:
            yield f"  {key}:"
            yield from (guessed(f"    {scalar(pin)}", guess) for pin, guess in guesses.items())
    if is_amplifier:
        yield guessed("  vcm", Guess("vdd/2", "the middle of the supply"))
        yield guessed("  load", Guess("1 pF", "a light load"))
        yield guessed("  noise_band", Guess("[1 Hz, 10 kHz]", "a sensor's band"))
        if axes.is_large(circuit):
            yield guessed("  measure", Guess("[gain_db, offset, idd]", "the quick metrics, as the circuit is large"))
