"""The functions of custom measurements."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array, decibels
from afekit.measure import curves, edges, frequency, waveform
from afekit.measure.curves import Curve, NoValueError
from afekit.measure.edges import Edge


class Reading(NamedTuple):
    """What a function finds in a curve.

    A change with the steps that is under the `resolution` is the solver's noise, which matters for a result near
    zero. Frequencies are too far apart at the `rough` places.
    """

    value: Any
    resolution: float = 0.0
    rough: tuple[float, ...] = ()


class OverSweep(NamedTuple):
    """`takes` has a letter for each argument: `y` for a signal, `n` for a number, and `l` for either.

    The last `optional` ones may be left out.
    """

    read: Callable[..., Reading]
    takes: str = "y"
    optional: int = 0
    takes_complex: bool = False


def _decibels(amplitude: Array) -> Array:
    """Nothing has no level in dB, and must not pass for a very low one."""
    return np.where(amplitude == 0, -np.inf, decibels(amplitude))


def _phase(response: Array) -> Array:
    return frequency.phase_degrees(np.atleast_1d(response)).reshape(np.shape(response))


def _wrapped_phase(response: Array) -> Array:
    # Adding zero clears the sign of an imaginary part of -0, so that an inverting gain is always at +180°.
    return np.asarray(np.degrees(np.angle(response + 0j)))


def _decision(decide: Callable[..., Any]) -> Callable[..., Any]:
    """1 or 0, and NaN where an operand is."""

    def number(*operands: Any) -> Any:
        if any(np.any(np.imag(operand)) for operand in operands):
            raise NoValueError("a comparison needs real values: wrap the signal in abs(), db() or phase()")
        truth = np.where(decide(*map(np.real, operands)), 1.0, 0.0)
        return np.where(np.isnan(np.broadcast_arrays(*operands)).any(axis=0), np.nan, truth)

    return number


def _choice(condition: Any, if_true: Any, if_false: Any) -> Any:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, if_true, if_false))


_DECISIONS = {
    "<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal, "==": np.equal, "!=": np.not_equal,
    "&&": np.logical_and, "||": np.logical_or,
}  # fmt: skip
_OF_ONE: dict[str, Callable[..., Any]] = {
    "neg": np.negative, "!": _decision(np.logical_not), "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log,
    "log10": np.log10, "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "acos": np.arccos,
    "atan": np.arctan, "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh, "db": _decibels, "phase": _phase,
    "wrapped_phase": _wrapped_phase, "real": np.real, "imag": np.imag,
}  # fmt: skip
_OF_ONE_REAL = {"floor": np.floor, "ceil": np.ceil, "int": np.trunc, "nint": np.rint, "sgn": np.sign}
_OF_TWO: dict[str, Callable[..., Any]] = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power,
    **{sign: _decision(decide) for sign, decide in _DECISIONS.items()},
}  # fmt: skip
_OF_TWO_REAL = {"min": np.minimum, "max": np.maximum}

POINT_BY_POINT: dict[int, dict[str, Callable[..., Any]]] = {
    1: _OF_ONE | _OF_ONE_REAL,
    2: _OF_TWO | _OF_TWO_REAL,
    3: {"?": _choice},
}
"""By the number of arguments."""
NEED_REAL = (*_OF_ONE_REAL, *_OF_TWO_REAL)


def _level_resolution(curve: Curve) -> float:
    sizes = np.abs(curve.y)
    return float(1e-4 * np.ptp(sizes) + 1e-6 * sizes.max() + 1e-15)


def _place_resolution(curve: Curve, place: float) -> float:
    return 1e-5 * (place if curve.logarithmic else curve.span)


def _upside_down(curve: Curve) -> Curve:
    return curve._replace(y=-curve.y)


def _rough_peak(curve: Curve) -> tuple[float, ...]:
    """The highest sample's place, if a much higher value may lie beside it."""
    index = curves.highest_sample(curve)
    if not 0 < index < len(curve.x) - 1:
        return ()
    drop = np.ptp(curve.y[index - 1 : index + 2])
    return (curve.x[index],) if drop > 1e-3 * abs(curve.y[index]) + 1e-9 * np.ptp(curve.y) else ()


def _max(curve: Curve) -> Reading:
    return Reading(curve.y.max(), _level_resolution(curve), _rough_peak(curve))


def _min(curve: Curve) -> Reading:
    return Reading(curve.y.min(), _level_resolution(curve), _rough_peak(_upside_down(curve)))


def _peak_to_peak(curve: Curve) -> Reading:
    return Reading(np.ptp(curve.y), _level_resolution(curve), _max(curve).rough + _min(curve).rough)


def _max_at(curve: Curve) -> Reading:
    place = curves.place_of_peak(curve)
    return Reading(place, _place_resolution(curve, place), rough=(curve.x[curves.highest_sample(curve)],))


def _mean(curve: Curve) -> Reading:
    return Reading(waveform.mean(curve.x, curve.y), 1e-3 * waveform.mean(curve.x, np.abs(curve.y)))


def _integral(curve: Curve) -> Reading:
    return Reading(np.trapezoid(curve.y, curve.x), _mean(curve).resolution * curve.span)


def _running_integral(curve: Curve) -> Reading:
    return Reading(curve._replace(y=curves.running_integral(curve)))


def _rms(curve: Curve) -> Reading:
    return Reading(np.sqrt(waveform.mean(curve.x, np.abs(curve.y) ** 2)), _level_resolution(curve))


def _noise_rms(curve: Curve) -> Reading:
    if not curve.x.min() > 0:
        raise NoValueError("noise_rms() needs a sweep over frequency")
    power = frequency.band_power(curve.x, curve.y**2, curve.x[0], curve.x[-1])
    return Reading(np.sqrt(power), _level_resolution(curve))


def _final(curve: Curve) -> Reading:
    return Reading(curve.y[-1], _level_resolution(curve))


def _at(curve: Curve, place: float) -> Reading:
    return Reading(curves.value_at(curve, place), _level_resolution(curve))


def _slope(curve: Curve) -> Reading:
    if len(curve.x) < 2:
        raise NoValueError("slope() needs a sweep")
    # Frequencies are not halved, so the slopes at their ends must be right at once.
    exact_ends = curve.logarithmic and len(curve.x) > 2
    slopes = np.gradient(curve.y, curve.x, edge_order=2 if exact_ends else 1)
    return Reading(curve._replace(y=slopes), _level_resolution(curve) / curve.span)


def _unwrap(curve: Curve) -> Reading:
    return Reading(curve._replace(y=np.unwrap(curve.y, period=360), jumps=False))


def _window(curve: Curve, start: float, stop: float | None = None) -> Reading:
    part = curves.between(curve, start, curve.x[-1] if stop is None else stop)
    if stop is not None and stop < start and curve.is_one_way:
        raise NoValueError(f"the window from {start:g} to {stop:g} is empty: it ends before it starts")
    return Reading(part)


def _settle(curve: Curve, tolerance: float) -> Reading:
    if (settled := waveform.settling_time(curve.x, curve.y, tolerance)) is None:
        raise NoValueError("the signal does not settle in the first half of the sweep")
    return Reading(settled, 1e-5 * curve.span)


def _excess(curve: Curve, level: Curve | float | None) -> Curve:
    if level is None:
        return edges.over_level(curve, edges.middle(curve))
    if isinstance(level, Curve):
        curve, other = curves.aligned([curve, level])
        return edges.over_level(curve._replace(is_cut=curve.is_cut or other.is_cut), other.y)
    return edges.over_level(curve, level)


def _on_edge(excess: Curve, place: float) -> Reading:
    """A crossing is as sharp as its edge is steep, and is rough where the edge bends."""
    after = int(np.searchsorted(excess.direction * excess.x, excess.direction * place))
    index = int(np.clip(after - 1, 0, len(excess.x) - 2))
    slopes = np.diff(excess.y) / np.diff(excess.x)
    resolution = min(_place_resolution(excess, place), abs(1e-3 * np.ptp(excess.y) / slopes[index]))
    bend = np.abs(slopes[max(index - 1, 0) : index + 2] / slopes[index] - 1).max()
    is_rough = bend * (excess.x[index + 1] - excess.x[index]) > 4e-3 * abs(place)
    return Reading(place, resolution, rough=(place,) if is_rough else ())


def _crossing(edge: Edge, curve: Curve, level: Curve | float, count: float | None = None) -> Reading:
    excess = _excess(curve, level)
    found = edges.zeros(excess, edge) if count is None else edges.counted_zeros(excess, edge)
    crossed = "the other signal" if isinstance(level, Curve) else f"{level:g}"
    if not len(found):
        way = {"rise": " upwards", "fall": " downwards", "crossing": ""}[edge]
        raise NoValueError(f"the signal does not cross {crossed}{way}")
    if count is None:
        return _on_edge(excess, found[0])._replace(resolution=_place_resolution(excess, found[0]))
    if count == 0 or not count.is_integer():
        raise NoValueError(f"there is no {edge} number {count:g}. Count from 1, or from -1 for the last")
    if abs(count) > len(found):
        raise NoValueError(f"there is no {edge} number {count:g} through {crossed}: the signal has {len(found)}")
    return _on_edge(excess, found[int(count) - 1 if count > 0 else int(count)])


def _delay(cause: Curve, effect: Curve, level: float | None = None, effect_level: float | None = None) -> Reading:
    before = _excess(cause, level)
    after = _excess(effect, level if effect_level is None else effect_level)
    causes = edges.zeros(before, "crossing")
    if not len(causes):
        raise NoValueError("the first signal does not cross its level")
    start = _on_edge(before, causes[0])
    effects = edges.zeros(after, "crossing")
    effects = effects[after.direction * (effects - start.value) >= -start.resolution]
    if not len(effects):
        raise NoValueError("the second signal does not cross its level after the first")
    end = _on_edge(after, effects[0])
    return Reading(end.value - start.value, start.resolution + end.resolution, start.rough + end.rough)


def _period(curve: Curve, level: float | None = None) -> Reading:
    return Reading(edges.cycles(_excess(curve, level)).period)


def _frequency(curve: Curve, level: float | None = None) -> Reading:
    return Reading(1 / _period(curve, level).value)


def _duty(curve: Curve, level: float | None = None) -> Reading:
    return Reading(edges.cycles(_excess(curve, level)).duty)


OVER_SWEEP = {
    "window": OverSweep(_window, "ynn", optional=1, takes_complex=True),
    "slope": OverSweep(_slope),
    "running_integral": OverSweep(_running_integral),
    "unwrap": OverSweep(_unwrap),
    "min": OverSweep(_min),
    "max": OverSweep(_max),
    "pp": OverSweep(_peak_to_peak),
    "min_at": OverSweep(lambda curve: _max_at(_upside_down(curve))),
    "max_at": OverSweep(_max_at),
    "mean": OverSweep(_mean),
    "integral": OverSweep(_integral),
    "rms": OverSweep(_rms, takes_complex=True),
    "noise_rms": OverSweep(_noise_rms),
    "final": OverSweep(_final, takes_complex=True),
    "at": OverSweep(_at, "yn", takes_complex=True),
    "settle": OverSweep(_settle, "yn"),
    "when": OverSweep(partial(_crossing, "crossing"), "yln", optional=1),
    "rises": OverSweep(partial(_crossing, "rise"), "yln", optional=1),
    "falls": OverSweep(partial(_crossing, "fall"), "yln", optional=1),
    "delay": OverSweep(_delay, "yynn", optional=2),
    "period": OverSweep(_period, "yn", optional=1),
    "frequency": OverSweep(_frequency, "yn", optional=1),
    "duty": OverSweep(_duty, "yn", optional=1),
}


def argument_counts(function: str) -> list[int]:
    """Empty if there is no such function."""
    counts = {count for count, table in POINT_BY_POINT.items() if function in table}
    if entry := OVER_SWEEP.get(function):
        counts.update(range(len(entry.takes) - entry.optional, len(entry.takes) + 1))
    return sorted(counts)


def function_names() -> list[str]:
    return [name for name in (*POINT_BY_POINT[1], *OVER_SWEEP) if name.isidentifier()]
