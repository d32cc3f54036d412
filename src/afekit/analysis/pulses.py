"""Sources that repeat from time zero, with every corner of a pulse on ngspice's time grid."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afekit import expression
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element, source
from afekit.expression import ExpressionError, Tree
from afekit.spice.functions import IN_LAWS


class Pulse(NamedTuple):
    """The numbers of a SPICE `pulse`, in its order."""

    initial: float
    pulsed: float
    delay: float
    rise: float
    fall: float
    width: float
    period: float


class _Corners(NamedTuple):
    times: Array
    levels: Array


def _own_period(element: Element, shape: str) -> float:
    """Zero for a waveform that does not repeat."""
    numbers = element.waves[shape]
    if shape == "pwl" and element.params.get("r") == 0 and len(numbers) % 2 == 0 and len(numbers) > 2:
        return numbers[-2]
    if shape == "sin" and len(numbers) > 2 and numbers[2] > 0:
        return 1 / numbers[2]
    if shape == "pulse" and len(numbers) > 6:
        return Pulse(*numbers[:7]).period
    return 0.0


def _rates_in(law: Tree) -> Iterator[float]:
    """In radians a second, of each sine whose angle depends on time alone."""
    for _, angle in expression.calls_in(law, ("sin", "cos")):
        if any(expression.calls_in(angle, expression.PROBES)) or set(expression.names_in(angle)) != {"time"}:
            continue
        with contextlib.suppress(ExpressionError):
            first = expression.evaluate(angle, {"time": 0.0}.__getitem__, None, IN_LAWS)
            later = expression.evaluate(angle, {"time": 1e-9}.__getitem__, None, IN_LAWS)
            if isinstance(first, float) and isinstance(later, float):
                yield abs(later - first) / 1e-9


def shortest_cycle(circuit: Circuit) -> float:
    """Of any sine. ngspice stops at each corner of a pulse, but may step over whole cycles of a sine."""
    cycles = [_own_period(element, "sin") for element in circuit.elements if "sin" in element.waves]
    for element in circuit.elements:
        if element.law is not None:
            cycles += [2 * math.pi / rate for rate in _rates_in(element.law) if rate]
    return min((cycle for cycle in cycles if cycle), default=math.inf)


def repeating(element: Element, period: float) -> Element:
    """Raises ValueError if the source does not repeat with `period`."""
    waves = dict(element.waves)
    never_moves = "pulse" in waves and len(set(waves["pulse"][:2])) == 1
    if never_moves:
        waves["dc"] = waves.pop("pulse")[:1]
    for shape in waves.keys() - {"dc", "ac"}:
        numbers = waves[shape]
        own = _own_period(element, shape)
        if own <= 0:
            raise ValueError(f"its {shape} does not repeat. Use a pulse with a period, a sin, or a pwl with r=0")
        if abs(period / own - round(period / own)) > 1e-6 * period / own:
            raise ValueError(f"it repeats every {own:g} s. Make bench.period, now {period:g} s, a multiple of that")
        if shape == "sin" and len(numbers) > 3:
            offset, amplitude, hertz, delay, *rest = numbers
            waves[shape] = (offset, amplitude, hertz, delay % own - own, *rest)
    if waves.keys() - {"dc", "ac"}:
        waves.pop("dc", None)
    return replace(element, waves=waves)


def ramped(circuit: Circuit, ramp: float, own_too: bool = False) -> Circuit:
    """With the bench's steady sources, and perhaps the netlist's own, rising from zero. Nothing says where to start."""
    elements = []
    for element in circuit.elements:
        level = element.waves.get("dc", (0.0,))[0]
        # A code that rose would count through all the codes below it.
        rises = level and element.waves.keys() <= {"dc", "ac"} and element.name != "v_tb_code"
        if rises and (own_too or not element.device):
            element = replace(element, waves={"pwl": (0.0, 0.0, ramp, level)})
        elements.append(replace(element, start=()))
    return replace(circuit, elements=tuple(elements), initial={}, nodesets={}, guess={})


def _corners(element: Element, period: float, count: int) -> _Corners:
    shape = "pulse" if "pulse" in element.waves else "pwl"
    numbers = element.waves[shape]
    own = period / round(period / _own_period(element, shape))
    if shape == "pulse":
        pulse = Pulse(*numbers[:7])
        offsets = np.cumsum([pulse.delay % own, pulse.rise or own / 1e4, pulse.width, pulse.fall or own / 1e4])
        levels = np.array([pulse.initial, pulse.pulsed, pulse.pulsed, pulse.initial])
    else:
        offsets = np.array(numbers[::2]) + element.params.get("td", 0) % own
        levels = np.array(numbers[1::2])
    starts = np.arange(-1, round(count * period / own) + 1) * own
    return _Corners(times=(starts[:, None] + offsets).ravel(), levels=np.tile(levels, len(starts)))


def written_out(circuit: Circuit, period: float, count: int, ramp: float = 0.0) -> tuple[Circuit, Array]:
    """The pulses as piecewise-linear sources over `count` periods, and the times of all their corners.

    The bench's own grow to their full height over `ramp`.

    ngspice finds each corner of a source from the one before. It loses the chain for a pulse that is high at time
    zero, and when two sources' corners differ by a rounding error. So all sources here share one list of times.
    """
    pulses = {
        e.name: _corners(e, period, count)
        for e in circuit.elements
        if "pulse" in e.waves or (e.waves and "r" in e.params)
    }
    every = np.concatenate([np.arange(count + 1) * period, *(corners.times for corners in pulses.values())])
    ticks = np.unique(np.round(every / period, 9))
    times = ticks[(ticks >= 0) & (ticks <= count)] * period

    def wave(values: Array) -> dict[str, tuple[float, ...]]:
        return {"pwl": tuple(np.column_stack([times, values]).ravel().tolist())}

    changed = [replace(source("v_tb_marker", "tb_marker", "0"), waves=wave(0 * times))]
    for name, corners in pulses.items():
        element = circuit.element(name)
        values = np.interp(times, np.round(corners.times / period, 9) * period, corners.levels)
        if ramp and not element.device:
            values *= np.minimum(times / ramp, 1.0)
        params = {key: value for key, value in element.params.items() if key == "m"}
        changed.append(replace(element, waves=wave(values), params=params))
    return circuit.with_elements(changed), times
