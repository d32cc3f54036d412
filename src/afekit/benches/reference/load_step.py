"""The output's answer to a step of the load, whose time scale is not known beforehand."""

from dataclasses import replace

import numpy as np

from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.arrival import continued, growing_spans
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import LEVEL_RESOLUTION
from afekit.bench_parts.lab import Lab
from afekit.benches.reference.wiring import LOAD, OUT, ReferenceWiring
from afekit.measure import waveform
from afekit.quantity import format_value

_FIRST_SPAN = 100  # edges
_LONGER = 30
_STEPS = 100
_SETTLED = 0.02  # of the droop


def measure_droop(bench: ReferenceWiring, lab: Lab, steady: Steady) -> None:
    """Ever longer runs find when the output peaks, and fine steps up to then find how high."""
    if bench.step_from == bench.load_current:
        lab.put("droop", 0.0)
        return
    direction = np.sign(bench.load_current - bench.step_from)
    survey = None
    for span in growing_spans(_FIRST_SPAN * bench.step_edge, _LONGER, longest=bench.timeout):
        trace = _stepped(bench, lab, steady, span)
        survey = continued(survey, trace)
        times, levels = survey.times, survey[OUT]
        moves = direction * (levels[0] - levels)
        band = max(_SETTLED * moves.max(), LEVEL_RESOLUTION)
        if waveform.keeps_swinging(trace.times, trace[OUT], least=band):
            break
    arrival = waveform.last_outside(times, levels, steady.trace.mean(OUT), band)
    shown_until = 10 * max(arrival, bench.step_edge)
    if arrival > 0.9 * span:
        _draw(lab, times, levels, band, shown_until)
        why = f"{format_value(span, 's')} after the load's step, the output has not settled at its level"
        lab.fail(why)
        lab.put("droop", None, why)
        return
    peak = times[np.argmax(moves >= 0.9999 * moves.max())]

    def measure(lab: Lab) -> None:
        fine = _stepped(bench, lab, steady, span=2 * max(peak, bench.step_edge))
        output = fine[OUT]
        lab.put("droop", np.max(direction * (output[0] - output)), resolution=1e-6)
        is_later = times > fine.times[-1]
        _draw(lab, np.append(fine.times, times[is_later]), np.append(output, levels[is_later]), band, shown_until)

    converge(lab, {"droop": bench.metrics()["droop"]}, measure, tolerance=0.005)


def _draw(lab: Lab, times: Array, levels: Array, band: float, until: float) -> None:
    """The axis is logarithmic, so it opens just before the output leaves its old level."""
    first_moved = int(np.argmax(np.abs(levels - levels[0]) > band))
    shown = (times >= times[max(first_moved - 1, 1)]) & (times <= until)
    log_times, thinned = waveform.thinned(np.log(times[shown]), levels[shown])
    lab.curve("load_step", np.exp(log_times), thinned)


def _stepped(bench: ReferenceWiring, lab: Lab, steady: Steady, span: float) -> Trace:
    step = {"pwl": (0.0, bench.step_from, bench.step_edge, bench.load_current)}
    circuit = steady.circuit.with_elements([replace(steady.circuit.element(LOAD), waves=step)])
    simulation = lab.simulation(replace(circuit, initial={})).start_near(steady.trace)
    return lab.watch(circuit, simulation.transient(span, span / _STEPS, options={"method": "gear"}))
