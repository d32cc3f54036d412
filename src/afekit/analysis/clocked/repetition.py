"""Sources that seem to be clocks, and yet do not repeat."""

import contextlib
import math
from typing import Any

from afekit import expression
from afekit.circuit.flat import Element
from afekit.expression import ExpressionError, Tree
from afekit.spice.functions import IN_LAWS

# Uneven, so that no clock's edges or zeros fall on all of them.
_INSTANTS = [(index * math.sqrt(2)) % 7 for index in range(1, 30)]


def why_it_does_not_repeat(element: Element, period: float) -> str:
    """Nothing if it does, or if only its own period can tell."""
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
