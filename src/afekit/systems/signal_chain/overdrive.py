"""An amplifier's clipping, from ramps that are quick enough to pass a coupling capacitor."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.orbit import continue_from
from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.fixture import SLOW_SERVO
from afekit.bench_parts.lab import Lab
from afekit.benches.amplifier.bench import Amplifier
from afekit.benches.amplifier.wiring import SIGNAL
from afekit.circuit.flat import source
from afekit.measure import waveform
from afekit.systems.signal_chain.front_end import Clipping, Response

_SPAN = 0.025  # seconds, as the rise of an R wave
_LEAST_PERIODS = 16
_STEPS = 100
_OVERDRIVE = 1.5  # supplies, at the output if it were linear
_GENTLE = 0.02  # of the ramp that it is the reference for
_READ_FROM = 0.1  # of a ramp; before that, its reference drowns in the simulator's tolerances
_LEAST_OUTPUT = 5e-4  # volts, for a reference


class _Pair(NamedTuple):
    """The output's change during a ramp each way, of that `height` at the input."""

    height: float
    falling: Array
    rising: Array


@dataclass(frozen=True)
class _Ramps:
    bench: Amplifier
    lab: Lab
    steady: Steady
    span: float

    def output(self, height: float) -> Array:
        """Its change at even times. The input starts slowly, as a cosine from its trough."""
        bench, span = self.bench, self.span
        ramp = source(SIGNAL, "tb_signal", "0", sin=(height, height, 0.25 / span, 0.0, 0.0, -90.0))
        circuit = self.steady.circuit.without(SLOW_SERVO).with_elements([*bench.closed_loop(follower=False), ramp])
        simulation = self.lab.simulation(circuit)
        output = bench.pins.output
        if not bench.period:
            trace = simulation.start_near(self.steady.trace).transient(span, span / _STEPS, options={"reltol": 1e-5})
            levels = np.interp(np.linspace(0.0, span, _STEPS + 1), trace.times, trace[output])
            return np.asarray(levels - levels[0])
        count = round(span / bench.period)
        trace = continue_from(simulation, self.steady.trace, bench.period, count)
        if bench.sample_at is None:
            _, levels = waveform.period_means(trace.times, trace[output], bench.period, before=0.0)
            levels = levels[1:]
        else:
            levels = np.interp(bench.sample_at + bench.period * np.arange(count), trace.times, trace[output])
        return np.asarray(levels - bench.level(self.steady.trace, output))


def measure_clipping(
    bench: Amplifier, lab: Lab, steady: Steady, response: Response, bandwidth: float | None
) -> Clipping:
    """A ramp each way overdrives the output. A gentle one of the same shape shows what a linear circuit would do.

    While the output bends before the part of a ramp that is read, smaller ramps follow.
    """
    vdd = lab.at.vdd
    ramps = _Ramps(bench, lab, steady, _span(bench.period, bandwidth))
    gain = response.gain(0.25 / ramps.span)
    height = min(_OVERDRIVE * vdd / gain, vdd / 2)
    # An unstable point fails in any case, and the transient of an oscillation would take long.
    if lab.found.growing or _GENTLE * height * gain < _LEAST_OUTPUT:
        return Clipping(np.array([-vdd, vdd]), np.array([-vdd, vdd]))
    pairs = []
    while _GENTLE * height * gain >= _LEAST_OUTPUT:
        pairs.append(_Pair(height, ramps.output(-height), ramps.output(height)))
        per_volt = ramps.output(_GENTLE * height) / (_GENTLE * height)
        read = _worth_reading(per_volt)
        first = np.array([-pairs[-1].falling[read[0]], pairs[-1].rising[read[0]]])
        if np.allclose(first, height * per_volt[read[0]], rtol=0.05, atol=0.0):
            break
        height *= _READ_FROM
    return _curve(pairs, per_volt, read)


def _span(period: float | None, bandwidth: float | None) -> float:
    if not period:
        return _SPAN
    # Periods are dear, so the ramp is only as slow as the output needs.
    needed = min(_SPAN, 4 / bandwidth) if bandwidth else 0.0
    return period * max(_LEAST_PERIODS, math.ceil(needed / period))


def _worth_reading(linear: Array) -> Array:
    """The instants at which it is well under way, and further than it has been."""
    size = np.abs(linear)
    return np.flatnonzero((size >= _READ_FROM * size.max()) & (size == np.maximum.accumulate(size)))


def _curve(pairs: list[_Pair], per_volt: Array, read: Array) -> Clipping:
    linear = np.concatenate([sign * pair.height * per_volt[read] for pair in pairs for sign in (-1, 1)])
    real = np.concatenate([side[read] for pair in pairs for side in (pair.falling, pair.rising)])
    # Small signals keep the small-signal gain exactly.
    small = np.abs(linear).min() * np.array([-0.25, 0.25])
    linear, real = np.append(linear, small), np.append(real, small)
    order = np.argsort(linear)
    return Clipping(linear[order], real[order])
