"""ngspice's functions and operators, in those of a `custom` bench."""

import math
from dataclasses import replace

from afekit import expression
from afekit.benches.custom.functions import POINT_BY_POINT
from afekit.draft.imported import terms
from afekit.draft.imported.plots import Run
from afekit.draft.imported.terms import RADIANS_A_DEGREE, NotImportedError, Term, unit
from afekit.spice.functions import IN_PARAMS

_SPELLINGS = {
    "mag": "abs", "magnitude": "abs", "re": "real", "im": "imag", "phase": "ph", "cphase": "cph", "log": "ln",
    "arctan": "atan", "pow": "**", "maximum": "vecmax", "minimum": "vecmin", "gd": "group_delay",
}  # fmt: skip
_OVER_THE_SWEEP = ("vecmax", "vecmin", "deriv", "integ", "group_delay", "cph", "unwrap", "[0]", "[-1]")


def applied(function: str, operands: list[Term], run: Run | None, in_degrees: bool) -> Term:
    """`run` is the analysis of the operands' vectors. Angles are in radians, unless they are `in_degrees`."""
    function = _SPELLINGS.get(function, function)
    angle = 1.0 if in_degrees else RADIANS_A_DEGREE
    if len(operands) == 1:
        (operand,) = operands
        if function in _OVER_THE_SWEEP and run and operand.is_vector:
            return _over_the_sweep(function, operand, run, angle)
        if function in ("vecmax", "vecmin", "[0]", "[-1]"):
            return operand
        if function in ("ph", "cph"):
            return terms.scaled(terms.real_call("wrapped_phase", operand, unit=unit("°")), angle)
        if in_degrees and function in ("sin", "cos", "tan"):
            return _plain(function, [terms.scaled(operand, RADIANS_A_DEGREE)])
        if in_degrees and function == "atan":
            return terms.scaled(_plain(function, operands), 1 / RADIANS_A_DEGREE)
    return _plain(function, operands)


def _over_the_sweep(function: str, signal: Term, run: Run, angle: float) -> Term:
    x_unit = unit(run.x_unit)
    match function:
        case "vecmax" | "vecmin" if not signal.is_complex:
            return terms.reduced(function.removeprefix("vec"), run.kept(signal), unit=signal.unit)
        case "[0]":
            return terms.reduced("at", signal, Term(run.first), unit=signal.unit)
        case "[-1]":
            return terms.reduced("final", signal, unit=signal.unit)
        case "deriv" if not signal.is_complex:
            return terms.call("slope", signal, unit=signal.unit.times(x_unit, power=-1) if signal.unit else None)
        case "integ" if not signal.is_complex:
            area = signal.unit.times(x_unit) if signal.unit else None
            return terms.call("running_integral", run.kept(signal), unit=area)
        case "group_delay":
            turning = terms.call("slope", terms.real_call("phase", signal))
            return replace(terms.scaled(turning, -1 / 360), unit=unit("s"))
        case "cph":
            # Not phase(), which starts an inverting gain at -180° where ngspice starts it at +180°.
            return terms.scaled(terms.call("unwrap", terms.real_call("wrapped_phase", signal), unit=unit("°")), angle)
        case "unwrap":
            return terms.scaled(terms.call("unwrap", terms.scaled(signal, 1 / angle), unit=unit("°")), angle)
    raise NotImportedError(f"afekit takes no {function}() of a complex vector")


def _plain(function: str, operands: list[Term]) -> Term:
    if function in IN_PARAMS and all(operand.constant is not None for operand in operands):
        return Term(expression.evaluate((function, *(operand.tree for operand in operands)), str, None, IN_PARAMS))
    match function, operands:
        case "*", [first, second]:
            return terms.product(first, second)
        case "/", [top, bottom]:
            return terms.quotient(top, bottom)
        case "+" | "-" | "min" | "max", [_, _]:
            return terms.alike(function, *operands)
        case "neg", [operand]:
            return terms.alike(function, operand)
        case "?", [_, if_true, if_false]:
            return terms.call(function, *operands, unit=terms.alike(function, if_true, if_false).unit)
        case "abs" | "real" | "imag", [operand]:
            return terms.real_call(function, operand, unit=operand.unit)
        case "db", [operand] if operand.constant:
            return Term(20 * math.log10(abs(operand.constant)))
        case "db", [operand]:
            return terms.real_call(function, operand, unit=unit("dB"))
        case "log10", [operand]:
            return terms.call(function, operand, unit=unit("dB", 1 / 20))
        case "sqr", [operand]:
            return terms.product(operand, operand)
        case "pwr", [base, exponent]:
            return terms.call("**", terms.real_call("abs", base), exponent)
    if function not in POINT_BY_POINT.get(len(operands), ()):
        why = ", which counts ngspice's own samples" if function in ("mean", "avg", "stddev", "length") else ""
        raise NotImportedError(f"a measurement has no counterpart to this {function}(){why}")
    return terms.call(function, *operands)
