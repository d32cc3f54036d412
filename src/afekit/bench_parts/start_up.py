"""Start-up from a supply ramp, with no help from `.ic` or `.nodeset`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.orbit import simulate_periods
from afekit.analysis.pulses import ramped
from afekit.analysis.steady import Signal, Steady, Trace
from afekit.bench_parts.arrival import ARRIVES_WITHIN
from afekit.bench_parts.lab import Lab
from afekit.circuit.flat import Circuit
from afekit.measure import waveform
from afekit.metrics import Chart

_LONGEST = 1e3  # seconds
_PERIODS = (12, 48, 192)
_OF_THE_SUPPLY = 0.01
_OF_THE_CURRENT = 0.05


class _Band(NamedTuple):
    """How near to its steady value a signal must stay."""

    signal: Signal
    width: float


def start_up_chart(unit: str) -> Chart:
    return Chart("Start-up from a supply ramp", "Time", "s", "Output", unit, log="")


def measure_start_up(
    lab: Lab,
    steady: Steady,
    circuit: Circuit,
    ramp: float,
    period: float | None,
    outputs: Sequence[str],
    idd: Signal,
    within: float | None = None,
) -> None:
    """`circuit` is that of `steady`, as it is closed for large signals. `within` is the outputs' band."""
    simulation = lab.simulation(ramped(circuit, ramp))
    bands = [_Band({node: 1.0}, width=within or _OF_THE_SUPPLY * lab.at.vdd) for node in outputs]
    bands.append(_Band(idd, width=_OF_THE_CURRENT * abs(steady.trace.mean(idd)) + 1e-12))

    def settled_in(trace: Trace) -> float:
        ends = [ramp]
        for signal, width in bands:
            times, values = trace.times, trace[signal]
            if period:
                times, values = waveform.period_means(times, values, period, before=0.0)
            ends.append(waveform.last_outside(times, values, steady.trace.mean(signal), width))
        return max(ends)

    if period:
        spans = period * (math.ceil(ramp / period) + np.array(_PERIODS))
    else:
        decades = max(1, math.ceil(math.log10(_LONGEST / ramp)))
        spans = ramp * 4 * 10.0 ** np.arange(decades)
    for span in spans.tolist():
        if period:
            trace = simulate_periods(simulation, period, round(span / period), ramp=ramp)
        else:
            trace = simulation.transient(span, span / 200, options={"method": "gear"}, uic=True)
        settled = settled_in(trace)
        if settled < ARRIVES_WITHIN * span:
            lab.put("startup_time", settled, resolution=max(0.05 * settled, period or 0.0))
            if outputs:
                shown = waveform.window(trace.times, trace[outputs[0]], 0.0, min(2 * settled, span))
                lab.curve("startup", *waveform.thinned(*shown))
            return
    lab.put("startup_time", None, f"from a supply ramp it has not reached its steady state after {span:.3g} s")
