"""Behavioural expressions along a trace: their values and their slopes."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from afekit import expression
from afekit.analysis.steady import Trace, branch
from afekit.arrays import Array
from afekit.expression import Tree
from afekit.spice.functions import IN_LAWS


def _piecewise(x: Array, *table: float) -> Array:
    """As ngspice's pwl(), which carries its first and last segments on."""
    order = np.argsort(table[::2])
    inputs, outputs = np.array(table[::2])[order], np.array(table[1::2])[order]
    segment = np.clip(np.searchsorted(inputs, x) - 1, 0, len(inputs) - 2)
    slopes = np.diff(outputs) / np.diff(inputs)
    return np.asarray(outputs[segment] + slopes[segment] * (x - inputs[segment]))


# The common functions of a law, over whole arrays.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "neg": np.negative, "?": np.where,
    "pow": lambda x, y: np.abs(x) ** y, "pwr": lambda x, y: np.sign(x) * np.abs(x) ** y,
    "sqrt": np.sqrt, "exp": np.exp, "log": np.log, "ln": np.log, "tanh": np.tanh, "abs": np.abs,
    "min": np.minimum, "max": np.maximum, "pwl": _piecewise, "sin": np.sin, "cos": np.cos,
}  # fmt: skip


def _vector_names(probe: tuple[Any, ...]) -> list[str]:
    return [branch(probe[1])] if probe[0] == "i" else list(probe[1:])


def _evaluate(tree: Tree, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, float):
        return tree
    if isinstance(tree, str):
        return values[f"@{tree}"]
    if tree[0] in expression.PROBES:
        first, *second = (values.get(name, 0.0) for name in _vector_names(tree))
        return first - second[0] if second else first
    if tree[0] == "ddt":
        change = _evaluate(tree[1], values) - _evaluate(tree[1], values.get("@rest", values))
        return values["@s"] * change
    function = _FUNCTIONS.get(tree[0]) or np.vectorize(IN_LAWS[tree[0]], otypes=[float])
    return function(*(_evaluate(operand, values) for operand in tree[1:]))


def _read_by(law: Tree) -> list[str]:
    probes = expression.calls_in(law, expression.PROBES)
    return sorted({name for probe in probes for name in _vector_names(probe)} - {"0"})


def _values(law: Tree, trace: Trace, temp: float, s: float) -> dict[str, Any]:
    values: dict[str, Any] = {name: trace[name] for name in _read_by(law)}
    values |= {"@time": trace.times, "@temper": temp, "@hertz": 0.0, "@s": s}
    return values | {"@rest": values}


def value_along(law: Tree, trace: Trace, temp: float) -> Array:
    with np.errstate(all="ignore"):
        return np.asarray(np.ones(len(trace.times)) * _evaluate(law, _values(law, trace, temp, 0.0)))


def along(law: Tree, trace: Trace, temp: float, s: float = 0.0) -> tuple[Array, dict[str, Array]]:
    """The law's value, and its derivative by each node voltage or branch current that it reads. ddt() is times `s`."""
    values, slopes, ones = _values(law, trace, temp, s), {}, np.ones(len(trace.times))
    with np.errstate(all="ignore"):
        for name in _read_by(law):
            step = 1e-12 if name.endswith("#branch") else 1e-6
            above, below = (_evaluate(law, values | {name: values[name] + sign * step}) for sign in (1, -1))
            slopes[name] = ones * (above - below) / (2 * step)
        return ones * _evaluate(law, values), slopes
