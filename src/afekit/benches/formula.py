"""The expressions of custom measurements, evaluated over the vectors of one analysis."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from afekit.arrays import Array, decibels
from afekit.expression import PROBES, Tree
from afekit.measure import frequency, waveform


class NoValueError(ValueError):
    """The data holds no such value."""


def _at(x: Array, y: Array, where: float) -> Any:
    if not x.min() - 1e-9 * abs(x.min()) <= where <= x.max() + 1e-9 * abs(x.max()):
        raise NoValueError(f"{where:g} lies outside the sweep")
    order = np.argsort(x)
    if x.min() > 0 and x.max() > 9 * x.min() and np.allclose(np.diff(np.log(x)), np.log(x[1] / x[0])):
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
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10, "db": decibels,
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


def evaluate(tree: Tree, x: Array, names: Mapping[str, Any], probe: Callable[[tuple[Any, ...]], Array]) -> Any:
    if isinstance(tree, str):
        if tree not in names:
            raise NoValueError(f"it needs '{tree}', which has no value here")
        return names[tree]
    assert isinstance(tree, tuple)
    function = tree[0]
    if function == "#":
        return tree[1].value
    if function in PROBES:
        return probe(tree)
    operands = [evaluate(operand, x, names, probe) for operand in tree[1:]]
    if function in ELEMENTWISE:
        with np.errstate(all="ignore"):
            return ELEMENTWISE[function](*operands)
    if np.iscomplexobj(_plain(operands[0])) and function not in _TAKE_COMPLEX:
        raise NoValueError(f"{function}() needs real values: wrap the signal in abs(), db() or phase()")
    if any(np.size(operand) != 1 for operand in operands[1:]) or (function == "slope" and len(x) < 2):
        raise NoValueError(f"{function}() needs a sweep, and one number as its second argument")
    return _plain(OVER_SWEEP[function][1](x, np.broadcast_to(_plain(operands[0]), x.shape), *operands[1:]))


def single(value: Any) -> float:
    value = _plain(np.asarray(value))
    if value.size != 1 or np.iscomplexobj(value):
        raise NoValueError("it is a whole sweep or a complex number: reduce it with at(), max(), abs() or the like")
    return float(value.item())
