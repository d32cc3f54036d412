"""The expressions of custom measurements, evaluated over the vectors of one analysis."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array, decibels
from afekit.expression import PROBES, Tree, calls_in
from afekit.measure import frequency, waveform


class NoValueError(ValueError):
    """The data holds no such value."""


class Sweep(NamedTuple):
    """One analysis: its variable, and the vector of each probe or noise. Frequencies are `logarithmic`."""

    x: Array
    vectors: Mapping[Any, Array]
    logarithmic: bool = False


def _decibels(amplitude: Array) -> Array:
    """Nothing has no level in dB, and must not pass for a very low one."""
    return np.where(amplitude == 0, -np.inf, decibels(amplitude))


def _at(x: Array, y: Array, where: float, logarithmic: bool = False) -> Any:
    if not x.min() - 1e-9 * abs(x.min()) <= where <= x.max() + 1e-9 * abs(x.max()):
        raise NoValueError(f"{where:g} lies outside the sweep")
    order = np.argsort(x)
    if logarithmic and np.isfinite(y).all():
        return frequency.value_at(x, y.real, where) + 1j * frequency.value_at(x, y.imag, where)
    return np.interp(where, x[order], y[order])


def _when(x: Array, y: Array, level: float, directions: tuple[bool, ...]) -> float:
    found = [crossing for rising in directions for crossing in waveform.crossings(x, y, level, rising)]
    if not found:
        raise NoValueError(f"the signal does not cross {level:g}")
    return float(min(found) if x[0] <= x[-1] else max(found))


def _settle(x: Array, y: Array, tolerance: float) -> float:
    if (settled := waveform.settling_time(x, y, tolerance)) is None:
        raise NoValueError("the signal does not settle in the first half of the sweep")
    return settled


ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power, "neg": np.negative,
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10, "db": _decibels,
    "phase": lambda y: frequency.phase_degrees(np.atleast_1d(y)), "real": np.real, "imag": np.imag,
}  # fmt: skip
OVER_SWEEP: dict[str, tuple[int, Callable[..., Any]]] = {
    "min": (1, lambda x, y: y.min()), "max": (1, lambda x, y: y.max()), "pp": (1, lambda x, y: np.ptp(y)),
    "mean": (1, waveform.mean), "rms": (1, lambda x, y: np.sqrt(waveform.mean(x, np.abs(y) ** 2))),
    "final": (1, lambda x, y: y[-1]), "integral": (1, lambda x, y: np.trapezoid(y, x)),
    "slope": (1, lambda x, y: np.gradient(y, x)),
    "noise_rms": (1, lambda x, y: np.sqrt(frequency.band_power(x, y**2, x[0], x[-1]))),
    "at": (2, _at), "settle": (2, _settle),
    "when": (2, lambda x, y, level: _when(x, y, level, (True, False))),
    "rises": (2, lambda x, y, level: _when(x, y, level, (True,))),
    "falls": (2, lambda x, y, level: _when(x, y, level, (False,))),
}  # fmt: skip
_TAKE_COMPLEX = ("at", "final", "rms")


def arity(function: str) -> int | None:
    if function in OVER_SWEEP:
        return OVER_SWEEP[function][0]
    return (1 if function.isalnum() else 2) if function in ELEMENTWISE else None


def _plain(value: Any) -> Any:
    return np.real(value) if np.iscomplexobj(value) and not np.any(np.imag(value)) else value


def evaluate(tree: Tree, sweep: Sweep, names: Mapping[str, Any], nudges: Iterator[float] | None = None) -> Any:
    """Each number that is read from the sweep is moved by the next of `nudges` times its resolution."""
    if isinstance(tree, str):
        known = {**names, **sweep.vectors, "x": sweep.x}
        if tree not in known:
            raise NoValueError(f"it needs '{tree}', which has no value here")
        return known[tree]
    assert isinstance(tree, tuple)
    function, x = tree[0], sweep.x
    if function == "#":
        return tree[1].value
    if function in PROBES:
        if tree not in sweep.vectors:
            raise NoValueError("a noise analysis has no voltages or currents: use onoise")
        return sweep.vectors[tree]
    operands = [evaluate(operand, sweep, names, nudges) for operand in tree[1:]]
    if function in ELEMENTWISE:
        with np.errstate(all="ignore"):
            return ELEMENTWISE[function](*operands)
    if np.iscomplexobj(_plain(operands[0])) and function not in _TAKE_COMPLEX:
        raise NoValueError(f"{function}() needs real values: wrap the signal in abs(), db() or phase()")
    if any(np.size(operand) != 1 for operand in operands[1:]) or (function == "slope" and len(x) < 2):
        raise NoValueError(f"{function}() needs a sweep, and one number as its second argument")
    y = np.broadcast_to(_plain(operands[0]), x.shape)
    options = {"logarithmic": sweep.logarithmic} if function == "at" else {}
    with np.errstate(all="ignore"):
        value = _plain(OVER_SWEEP[function][1](x, y, *operands[1:], **options))
        return value + next(nudges) * _resolution(function, x, y) if nudges else value


def _resolution(function: str, x: Array, y: Array) -> float:
    """Below this, a change with the steps is the solver's noise. It matters for a result that is near zero."""
    span, sizes = float(np.ptp(x)), np.abs(y)
    if function in ("when", "rises", "falls", "settle"):
        return 1e-5 * span
    if function in ("mean", "integral"):
        return 1e-3 * waveform.mean(x, sizes) * (span if function == "integral" else 1)
    level = float(1e-4 * np.ptp(sizes) + 1e-6 * sizes.max() + 1e-15)
    return level / span if function == "slope" else level


def responses_in(tree: Tree, sweep: Sweep, names: Mapping[str, Any]) -> Iterator[Array]:
    """The complex vectors whose size or phase the expression takes."""
    for call in calls_in(tree, ("abs", "db", "phase", "real", "imag")):
        with contextlib.suppress(NoValueError):
            response = evaluate(call[1], sweep, names)
            if np.shape(response) == sweep.x.shape and np.iscomplexobj(response) and np.isfinite(response).all():
                yield response


def single(value: Any) -> float:
    value = _plain(np.asarray(value))
    if value.size != 1 or np.iscomplexobj(value):
        raise NoValueError("it is a whole sweep or a complex number: reduce it with at(), max(), abs() or the like")
    return float(value.item())
