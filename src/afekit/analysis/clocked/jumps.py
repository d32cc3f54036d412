"""Ideal switches and laws that jump. Their slopes do not show that a signal moves the instant of the jump."""

from collections.abc import Iterator

import numpy as np

from afekit import expression
from afekit.analysis.linear import laws
from afekit.analysis.linear.linearise import Linearised
from afekit.analysis.steady import Signal, Trace
from afekit.circuit.flat import Element
from afekit.expression import Tree

_COMPARISONS = ("<", ">", "<=", ">=")
_STEPS = ("u", "sgn", "floor", "ceil", "nint", "gt0", "lt0", "ge0", "le0")


def triggers(linearised: Linearised) -> Iterator[tuple[Element, Signal]]:
    """Each element that jumps during the period, with the signal whose level decides when."""
    for element in linearised.unknowns.circuit.elements:
        if element.kind == "s":
            # One that follows its own voltage is an ideal diode, which switches at no current.
            toggles = np.ptp(linearised.own[element.name].conductance[:, 0, 0]) > 0
            if toggles and set(element.nodes[:2]) != set(element.nodes[2:]):
                yield element, {element.nodes[2]: 1.0, element.nodes[3]: -1.0}
        elif element.law is not None:
            for call in expression.calls_in(element.law, (*_COMPARISONS, *_STEPS)):
                if trigger := _trigger(element.law, call, linearised.trace, linearised.temp):
                    yield element, trigger


def _trigger(law: Tree, call: tuple[Tree, ...], trace: Trace, temp: float) -> Signal:
    """Empty if the law passes smoothly through this test, as `x > 0 ? x : 0` does, or if it never changes."""
    outcomes = laws.value_along(call, trace, temp)
    changes = np.flatnonzero(np.diff(outcomes))
    if not len(changes):
        return {}
    before, after = trace.times[changes[0] : changes[0] + 2].tolist()
    for _ in range(30):
        middle = (before + after) / 2
        if laws.value_along(call, trace.at([middle]), temp)[0] == outcomes[changes[0]]:
            before = middle
        else:
            after = middle
    edge = trace.at([before, after])
    if np.ptp(laws.value_along(law, edge, temp)) <= 1e-4 * np.ptp(laws.value_along(law, trace, temp)):
        return {}
    distance = ("-", *call[1:]) if call[0] in _COMPARISONS else call[1]
    slopes = laws.along(distance, edge, temp).slopes
    return {name: float(slope[0]) for name, slope in slopes.items()}
