"""When an oscillator has started, read from the transients and leaps that led to its orbit."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from afekit.analysis.oscillating.oscillation import Oscillation
from afekit.analysis.oscillating.starting import Start
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.measure import waveform

_OF_THE_AMPLITUDE = 0.1
_OF_THE_PERIOD = 0.05


class _Cycle(NamedTuple):
    """`miss` is how far it is from the steady one. Under 1 it counts as started."""

    time: float
    period: float
    miss: float


def output_of(start: Start, output: dict[str, float]) -> tuple[Array, Array]:
    """Over the transients. An oscillation that is still too small to simulate lies in the gaps between them."""
    times = np.concatenate([np.zeros(0), *(trace.times for trace in start.traces)])
    values = np.concatenate([np.zeros(0), *(trace[output] for trace in start.traces)])
    times, first = np.unique(times, return_index=True)
    return times, values[first]


def measure_start_up(lab: Lab, start: Start, steady: Oscillation) -> None:
    assert start.course
    output = dict(steady.output)
    amplitude = float(np.ptp(steady.trace[output]))
    milestones = start.course.milestones

    def cycle(time: float, period: float, values: Array) -> _Cycle:
        in_amplitude = abs(np.ptp(values) / amplitude - 1) / _OF_THE_AMPLITUDE
        in_period = abs(period * steady.frequency - 1) / _OF_THE_PERIOD
        return _Cycle(time, period, max(in_amplitude, in_period, 1e-6))

    times, values = output_of(start, output)
    edges = waveform.clean_crossings(times, values, steady.threshold, True, hysteresis=0.1 * amplitude)
    cycles = []
    for first, last in pairwise(edges.tolist()):
        if first < milestones[0].time:
            _, within = waveform.window(times, values, first, last)
            cycles.append(cycle(first, last - first, within))
    cycles += [cycle(time, trace.times[-1] / len(steady.edges), trace[output]) for time, trace in milestones]
    started = _when_started(cycles)
    lab.put("startup_time", started, "from a supply ramp it runs, but at another frequency or amplitude")
    if not lab.detail:
        return
    until = math.inf if started is None else 1.3 * started + 3 / steady.frequency
    lab.curve("startup", *waveform.thinned(times[times <= until], values[times <= until]))
    if until > 2 * times[-1] or len([time for time, _ in milestones if time <= until]) > 3:
        at = np.array([time for time, _ in milestones])
        lab.curve("startup", at, np.array([trace[output].max() for _, trace in milestones]), "peaks")
        lab.curve("startup", at, np.array([trace[output].min() for _, trace in milestones]), "troughs")


def _when_started(cycles: list[_Cycle]) -> float | None:
    unsteady = [index for index, cycle in enumerate(cycles) if cycle.miss > 1]
    if not unsteady:
        return cycles[0].time
    if unsteady[-1] == len(cycles) - 1:
        return None
    before, after = cycles[unsteady[-1] : unsteady[-1] + 2]
    if after.time < before.time + 1.5 * before.period:
        return after.time
    # Between two leaps, what is missing shrinks exponentially.
    part = math.log(before.miss) / math.log(before.miss / after.miss)
    return before.time + part * (after.time - before.time)
