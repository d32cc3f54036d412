"""Whether a netlist's own sources can be the clocks of a periodic analysis."""

import contextlib
import math
from typing import Any

from afekit import expression
from afekit.analysis.clocked.orbit import periodic_circuit
from afekit.circuit.flat import Circuit, Element
from afekit.errors import bad_input
from afekit.expression import ExpressionError, Tree
from afekit.spice.functions import IN_LAWS

# Uneven, so that no clock's edges or zeros fall on all of them.
_INSTANTS = [(index * math.sqrt(2)) % 7 for index in range(1, 30)]


def check_clocks(circuit: Circuit, period: float) -> None:
    """Raises InputError at the line of a source that does not repeat with `period`."""
    periodic_circuit(circuit, period)
    for element in circuit.elements:
        if why := _why_it_does_not_repeat(element, period):
            device = circuit.devices.get(element.device.lower())
            raise bad_input(device.where if device else None, f"{element.device}: {why}.")


def _why_it_does_not_repeat(element: Element, period: float) -> str:
    if any(element.waves.get("sin", ())[4:5]):
        return "its sine is damped, and so does not repeat. Set the damping to 0, or remove bench.period"
    if any(element.waves.get("pulse", ())[7:]):
        return "its pulse has an eighth value, which can end it. Remove that, or bench.period"
    if element.law is not None and "time" in expression.names_in(element.law) and not _repeats(element.law, period):
        return f"its value does not repeat every {period:g} s. Make bench.period a multiple of its cycle"
    return ""


def _repeats(law: Tree, period: float) -> bool:
    """With every voltage and current held still. A law that has no value then is given the benefit of the doubt."""
    now = [_value(law, instant * period) for instant in _INSTANTS]
    later = [_value(law, (instant + 1) * period) for instant in _INSTANTS]
    allowed = 1e-3 * max((abs(value) for value in now if math.isfinite(value)), default=0.0)
    return not any(abs(first - second) > allowed for first, second in zip(now, later, strict=True))


def _value(law: Tree, time: float) -> float:
    def held_still(call: tuple[Any, ...]) -> Tree:
        return 0.7 if call[0] in expression.PROBES else call

    with contextlib.suppress(ExpressionError):
        value = expression.evaluate(law, lambda name: time if name == "time" else 27.0, held_still, IN_LAWS)
        if isinstance(value, float):
            return value
    return math.nan
