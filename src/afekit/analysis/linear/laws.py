"""Behavioural expressions along a trace: their values and their slopes."""

from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afekit import expression
from afekit.analysis.steady import Trace, branch
from afekit.arrays import Array
from afekit.expression import Tree
from afekit.spice.functions import IN_LAWS


class Tangent(NamedTuple):
    """A law's value, and its derivative by each node voltage or branch current that it reads."""

    value: Array
    slopes: dict[str, Array]


class _Inputs(NamedTuple):
    """What a law reads. ddt() is `s` times the change that `vectors` make from what they are `at_rest`."""

    vectors: Mapping[str, Array]
    at_rest: Mapping[str, Array]
    names: Mapping[str, Array | float]
    s: float

    def moved(self, name: str, step: float) -> "_Inputs":
        return self._replace(vectors={**self.vectors, name: self.vectors[name] + step})


def _piecewise(x: Array, *table: float) -> Array:
    """As ngspice's pwl(), which carries its first and last segments on."""
    order = np.argsort(table[::2])
    inputs, outputs = np.array(table[::2])[order], np.array(table[1::2])[order]
    segment = np.clip(np.searchsorted(inputs, x) - 1, 0, len(inputs) - 2)
    slopes = np.diff(outputs) / np.diff(inputs)
    return np.asarray(outputs[segment] + slopes[segment] * (x - inputs[segment]))


# The common functions of a law, over whole arrays.
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "neg": np.negative, "?": np.where,
    "pow": lambda x, y: np.abs(x) ** y, "pwr": lambda x, y: np.sign(x) * np.abs(x) ** y,
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "ln": np.log, "tanh": np.tanh, "abs": np.abs,
    "min": np.minimum, "max": np.maximum, "pwl": _piecewise, "sin": np.sin, "cos": np.cos,
}  # fmt: skip


def _vector_names(probe: tuple[str, ...]) -> list[str]:
    kind, *names = probe
    return [branch(names[0])] if kind == "i" else names


def _evaluate(tree: Tree, inputs: _Inputs) -> Array | float:
    if isinstance(tree, float):
        return tree
    if isinstance(tree, str):
        return inputs.names[tree]
    if tree[0] in expression.PROBES:
        levels = [inputs.vectors.get(name, 0.0) for name in _vector_names(tree)]
        return levels[0] if len(levels) == 1 else levels[0] - levels[1]
    if tree[0] == "ddt":
        change = _evaluate(tree[1], inputs) - _evaluate(tree[1], inputs._replace(vectors=inputs.at_rest))
        return inputs.s * change
    function: Callable[..., Array] = _FUNCTIONS.get(tree[0]) or np.vectorize(IN_LAWS[tree[0]], otypes=[float])
    return function(*(_evaluate(operand, inputs) for operand in tree[1:]))


def _read_by(law: Tree) -> list[str]:
    probes = expression.calls_in(law, expression.PROBES)
    return sorted({name for probe in probes for name in _vector_names(probe)} - {"0"})


def _inputs(law: Tree, trace: Trace, temp: float, s: float) -> _Inputs:
    vectors = {name: trace[name] for name in _read_by(law)}
    return _Inputs(vectors=vectors, at_rest=vectors, names={"time": trace.times, "temper": temp, "hertz": 0.0}, s=s)


def value_along(law: Tree, trace: Trace, temp: float) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.ones(len(trace.times)) * _evaluate(law, _inputs(law, trace, temp, s=0.0)))


def along(law: Tree, trace: Trace, temp: float, s: float = 0.0) -> Tangent:
    """ddt() is times `s`."""
    inputs = _inputs(law, trace, temp, s)
    ones = np.ones(len(trace.times))
    slopes = {}
    with np.errstate(all="ignore"):
        for name in inputs.vectors:
            step = 1e-12 if name.endswith("#branch") else 1e-6
            above = _evaluate(law, inputs.moved(name, step))
            below = _evaluate(law, inputs.moved(name, -step))
            slopes[name] = ones * (above - below) / (2 * step)
        return Tangent(ones * _evaluate(law, inputs), slopes)


@lru_cache(maxsize=1024)
def _weights(law: Tree) -> dict[str, float] | None:
    """If the law is a weighted sum of what it reads, and perhaps a constant."""
    if isinstance(law, float):
        return {}
    if isinstance(law, str):
        return None
    if law[0] in expression.PROBES:
        terms = [({name: 1.0}, sign) for name, sign in zip(_vector_names(law), (1.0, -1.0), strict=False)]
    else:
        factors = _linear_factors(law)
        terms = [(weights, factor) for operand, factor in factors if (weights := _weights(operand)) is not None]
        if not factors or len(terms) < len(factors):
            return None
    total: dict[str, float] = {}
    for weights, factor in terms:
        for name, weight in weights.items():
            total[name] = total.get(name, 0.0) + factor * weight
    total.pop("0", None)
    return total


def _linear_factors(call: tuple[Tree, ...]) -> list[tuple[Tree, float]]:
    """The operands, each with its factor. Empty unless the call is linear in them."""
    match call:
        case ("+", first, second):
            return [(first, 1.0), (second, 1.0)]
        case ("-", first, second):
            return [(first, 1.0), (second, -1.0)]
        case ("neg", operand):
            return [(operand, -1.0)]
        case ("*", float(factor), operand) | ("*", operand, float(factor)):
            return [(operand, factor)]
    return []


def slopes_along(law: Tree, trace: Trace, temp: float) -> Mapping[str, Array | float]:
    """Exact where the law is linear, as a bench's are. A difference would blur a rejection of 200 dB."""
    weights = _weights(law)
    return along(law, trace, temp).slopes if weights is None else weights
