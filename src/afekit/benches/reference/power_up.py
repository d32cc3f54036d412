"""Start-up from supply ramps, with no help from `.ic` or `.nodeset`."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.pulses import ramped
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Steady, Trace
from afekit.bench_parts.arrival import ARRIVES_WITHIN, end_alike, growing_spans
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import SUPPLY_CURRENT
from afekit.bench_parts.lab import Lab
from afekit.benches.reference.wiring import LOAD, OUT, ReferenceWiring
from afekit.circuit.flat import Circuit, Element
from afekit.measure import waveform
from afekit.quantity import format_value

POWER_UP = ("startup_time", "startup_overshoot")
USUAL_RAMP = 1e-6
_STEPS = 100
_LONGER = 30
_MOST_POINTS = 20_000
_ASLEEP = 0.01  # of the quiescent current
_DEAD = 0.01  # of the level
_LONGEST_SLEEP = 1e-3  # seconds


class _Start(NamedTuple):
    """`arrival` is when the output came to stay in its band; infinite if it did not."""

    trace: Trace
    arrival: float


class _RestlessError(Exception):
    """Something oscillates on the way, far faster than the circuit starts."""


def measure_power_up(bench: ReferenceWiring, lab: Lab, steady: Steady, quiescent: float) -> None:
    try:
        _measure(bench, lab, steady, quiescent)
    except _RestlessError as error:
        lab.put_none(POWER_UP, str(error))
        lab.warn(f"Start-up is not verified at some points: {error}.")


def _measure(bench: ReferenceWiring, lab: Lab, steady: Steady, quiescent: float) -> None:
    circuit = _with_passive_load(bench, steady)
    timed = bench.ramp or USUAL_RAMP
    starts = {}
    for ramp in dict.fromkeys([timed, *bench.other_ramps]):
        start = starts[ramp] = _start(bench, lab.simulation(ramped(circuit, ramp)), steady, ramp)
        if why := _fault(bench, start, steady, ramp, quiescent):
            why = f"it does not start: from a supply ramp of {format_value(ramp, 's')}, {why}"
            lab.fail(why)
            lab.put_none(POWER_UP, why)
            lab.curve("startup", *waveform.thinned(start.trace.times, start.trace[bench.signal]))
            return

    def find_peak(lab: Lab) -> None:
        level = steady.trace.mean(bench.signal)
        peak = 1.0
        for ramp, start in starts.items():
            trace = _transient(lab.simulation(ramped(circuit, ramp)), _past_the_peak(bench, start, level, ramp))
            peak = max(peak, float(np.max(trace[bench.signal] / level)))
        lab.put("startup_overshoot", peak - 1, resolution=3e-3)

    def time_it(lab: Lab) -> None:
        span = 2 * max(starts[timed].arrival, timed)
        trace = _transient(lab.simulation(ramped(circuit, timed)), span)
        lab.put("startup_time", _arrival(bench, trace, steady), resolution=span / _STEPS)
        shown = np.abs(trace[bench.signal]) if bench.is_current else trace[bench.signal]
        lab.curve("startup", *waveform.thinned(trace.times, shown))

    converge(lab, {"startup_time": bench.metrics()["startup_time"]}, time_it)
    converge(lab, {"startup_overshoot": bench.metrics()["startup_overshoot"]}, find_peak)


def _past_the_peak(bench: ReferenceWiring, start: _Start, level: float, ramp: float) -> float:
    """A peak inside the band may come after the arrival."""
    relative = start.trace[bench.signal] / level
    peak = start.trace.times[np.argmax(relative >= relative.max() - 1e-4)]
    return 1.25 * max(float(peak), start.arrival, ramp)


def _with_passive_load(bench: ReferenceWiring, steady: Steady) -> Circuit:
    """An ideal sink would pull an output that has not yet started below ground."""
    level = steady.trace.mean(bench.signal)
    if bench.load_current * level <= 0:
        return steady.circuit
    resistor = Element("r_tb_load", (OUT, "0"), level / bench.load_current)
    return steady.circuit.without(LOAD).with_elements([resistor])


def _transient(simulation: Simulation, span: float) -> Trace:
    most = round(_MOST_POINTS * simulation.fineness)
    trace = simulation.transient(span, span / _STEPS, options={"method": "gear"}, uic=True, most_points=most)
    if trace.times[-1] < span * (1 - 1e-6):
        late = trace.since(-most // 10)
        paths = {
            name: np.abs(np.diff(late[node])).sum()
            for name, node in simulation.circuit.nodes.items()
            if node in late.vectors
        }
        raise _RestlessError(
            f"{max(paths, key=paths.__getitem__)} oscillates on the way, too fast to follow to the end"
        )
    return trace


def _arrival(bench: ReferenceWiring, trace: Trace, steady: Steady) -> float:
    level = steady.trace.mean(bench.signal)
    return waveform.last_outside(trace.times, trace[bench.signal], level, bench.tolerance * abs(level))


def _start(bench: ReferenceWiring, simulation: Simulation, steady: Steady, ramp: float) -> _Start:
    """Ever longer, until every node is at rest: an output may pass through its band, or stay there for a while."""
    longest = ramp + bench.timeout
    for span in growing_spans(min(4 * ramp, longest), _LONGER, longest):
        trace = _transient(simulation, span)
        arrival = _arrival(bench, trace, steady)
        has_arrived = arrival < ARRIVES_WITHIN * span and end_alike(trace, steady.trace, volts=0.02)
        if has_arrived or span == longest:
            break
        if _swings(bench, trace, steady):
            return _Start(trace, math.inf)
    return _Start(trace, arrival)


def _swings(bench: ReferenceWiring, trace: Trace, steady: Steady) -> bool:
    band = bench.tolerance * abs(steady.trace.mean(bench.signal))
    return waveform.keeps_swinging(trace.times, trace[bench.signal], least=band)


def _fault(bench: ReferenceWiring, start: _Start, steady: Steady, ramp: float, quiescent: float) -> str:
    trace = start.trace
    if start.arrival == math.inf and _swings(bench, trace, steady):
        return "the output keeps swinging"
    if start.arrival == math.inf:
        return _stuck(bench, trace, steady)
    is_asleep = (trace.times > ramp) & (trace.times < start.arrival)
    is_asleep &= np.abs(trace[SUPPLY_CURRENT]) < _ASLEEP * quiescent
    sleep = float(np.diff(trace.times)[is_asleep[1:] & is_asleep[:-1]].sum())
    if sleep > _LONGEST_SLEEP:
        return (
            f"it is stuck in its zero-current state for {format_value(sleep, 's', 2)}, until leakage wakes it. "
            "It needs a start-up circuit"
        )
    return ""


def _stuck(bench: ReferenceWiring, trace: Trace, steady: Steady) -> str:
    last = float(trace[bench.signal][-1])
    running = steady.trace.mean(bench.signal)
    reached = bench.text_of(last)
    level = bench.text_of(running)
    why = (
        f"the output is stuck at {reached} after {format_value(trace.times[-1], 's', 3)}, where it can run at "
        f"{level}. It needs a start-up circuit or a longer `timeout`"
    )
    if abs(last) < _DEAD * abs(running):
        return why
    return (
        f"{why}. If {reached} is right, {level} is a false state in which it can latch: "
        "design that out, or add a .nodeset to measure the right one"
    )
