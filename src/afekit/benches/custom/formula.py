"""The expressions of custom measurements, evaluated over the vectors of one analysis."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.benches.custom.functions import NEED_REAL, OVER_SWEEP, POINT_BY_POINT
from afekit.expression import PROBES, Tree
from afekit.measure import curves
from afekit.measure.curves import Curve, NoValueError

OUTPUT_NOISES = ("onoise", "onoise_corrected")
INPUT_NOISES = ("inoise", "inoise_corrected")
BUILT_IN = ("x", "pi", *OUTPUT_NOISES, *INPUT_NOISES)
"""A param or a measurement hides `pi` and the input noises."""

Value = Any
"""A number or a `Curve`, real or complex."""


class Sweep(NamedTuple):
    """One analysis: its variable, and the vector of each probe or noise. Means over a period have `resolutions`."""

    kind: str
    x: Array
    vectors: Mapping[Any, Array]
    resolutions: Mapping[Any, float] = {}

    @property
    def logarithmic(self) -> bool:
        return self.kind in ("ac", "noise")

    def curve(self, y: Any) -> Curve:
        return Curve(self.x, np.broadcast_to(y, self.x.shape), self.logarithmic, is_one_way=self.kind != "dc")


@dataclass
class Evaluation:
    """Each number that is read from the sweep is moved by the next of `nudges` times its resolution.

    It gathers the `rough` places, where more frequencies would change the value.
    """

    sweep: Sweep
    names: Mapping[str, float]
    nudges: Iterator[float] | None = None
    rough: list[float] = field(default_factory=list)

    def number(self, tree: Tree) -> float:
        value = _plain(self.value(tree))
        if np.size(_values(value)) != 1 or np.iscomplexobj(_values(value)):
            raise NoValueError("it is a whole sweep or a complex number: reduce it with at(), max(), abs() or the like")
        return float(np.asarray(_values(value)).item())

    def curve(self, tree: Tree) -> Curve:
        return self._as_curve(self.value(tree))

    def value(self, tree: Tree) -> Value:
        if isinstance(tree, str):
            return self._named(tree)
        assert isinstance(tree, tuple)
        function, *operands = tree
        if function == "#":
            return operands[0].value
        if function in PROBES:
            return self._probed(tree)
        values = [self.value(operand) for operand in operands]
        with np.errstate(all="ignore"):
            if function in POINT_BY_POINT.get(len(values), ()):
                return self._point_by_point(function, values)
            return self._over_sweep(function, values)

    def _named(self, name: str) -> Value:
        if name == "x":
            return self.sweep.curve(self.sweep.x)
        if name in self.sweep.vectors and (name in OUTPUT_NOISES or name not in self.names):
            return self.sweep.curve(self.sweep.vectors[name])
        if name in self.names:
            return self.names[name]
        if name == "pi":
            return math.pi
        raise NoValueError(f"it needs '{name}', which has no value here")

    def _probed(self, probe: Tree) -> Value:
        if probe not in self.sweep.vectors:
            raise NoValueError("a noise analysis has no voltages or currents: use onoise")
        return self._nudged(self.sweep.curve(self.sweep.vectors[probe]), self.sweep.resolutions.get(probe, 0.0))

    def _nudged(self, value: Value, resolution: float) -> Value:
        if self.nudges is None or not resolution:
            return value
        change = next(self.nudges) * resolution
        return value._replace(y=value.y + change) if isinstance(value, Curve) else value + change

    def _as_curve(self, value: Value) -> Curve:
        return value if isinstance(value, Curve) else self.sweep.curve(value)

    def _point_by_point(self, function: str, values: list[Value]) -> Value:
        calculate = POINT_BY_POINT[len(values)][function]
        if function in NEED_REAL:
            values = [_real(function, value) for value in values]
        signals = curves.aligned([value for value in values if isinstance(value, Curve)])
        if not signals:
            return calculate(*values)
        in_turn = iter(signals)
        result = signals[0]._replace(
            y=calculate(*(next(in_turn).y if isinstance(value, Curve) else value for value in values)),
            jumps=function == "wrapped_phase" or any(signal.jumps for signal in signals),
            is_cut=any(signal.is_cut for signal in signals),
        )
        if function == "wrapped_phase":
            self.rough += _jumps(signals[0], result)
        return result

    def _over_sweep(self, function: str, values: list[Value]) -> Value:
        entry = OVER_SWEEP[function]
        arguments: list[Curve | float] = []
        for role, value in zip(entry.takes, values, strict=False):
            value = _plain(value) if role == "y" and entry.takes_complex else _real(function, value)
            if role == "y":
                arguments.append(self._as_curve(value))
            elif np.size(_values(value)) == 1:
                arguments.append(float(np.asarray(_values(value)).item()))
            elif role == "l":
                arguments.append(value)
            else:
                raise NoValueError(f"{function}() needs one number as argument {len(arguments) + 1}, and not a sweep")
        reading = entry.read(*arguments)
        self.rough += reading.rough
        return self._nudged(_plain(reading.value), reading.resolution)


def _values(value: Value) -> Any:
    return value.y if isinstance(value, Curve) else value


def _plain(value: Value) -> Value:
    """Real, if it has no imaginary part."""
    if not np.iscomplexobj(_values(value)) or np.any(np.imag(_values(value))):
        return value
    return value._replace(y=value.y.real) if isinstance(value, Curve) else np.real(value)


def _real(function: str, value: Value) -> Value:
    value = _plain(value)
    if np.iscomplexobj(_values(value)):
        raise NoValueError(f"{function}() needs real values: wrap the signal in abs(), db() or phase()")
    return value


def _jumps(response: Curve, phase: Curve) -> list[float]:
    """A place in each interval where the phase wraps, unless rounding alone decides its side."""
    size = np.abs(response.y)
    is_clear = (size > 1e-9 * size.max()) & (np.abs(np.imag(response.y)) > 1e-9 * size)
    wraps = (np.abs(np.diff(phase.y)) > 180) & (is_clear[:-1] | is_clear[1:])
    return list((phase.x[:-1] + phase.x[1:])[wraps] / 2)
