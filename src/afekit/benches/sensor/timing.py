"""How long a conversion takes, and how fast a held range drifts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.arrival import ARRIVES_WITHIN, growing_spans
from afekit.bench_parts.lab import Lab
from afekit.benches.sensor.ranging import Swept
from afekit.benches.sensor.readers import LEAD, HeldReader, Reader, Reading, SteadyReader, from_zero
from afekit.benches.sensor.wiring import SensorWiring
from afekit.measure import waveform
from afekit.quantity import format_value

_SHORTEST, _LONGEST = 1e-7, 1e3  # seconds, without a clock
_PERIODS = (12, 48, 192, 768)


class _Arrival(NamedTuple):
    """`time` is infinite if the output has not arrived by the end of the `trace`."""

    time: float
    trace: Trace


def _levels(bench: SensorWiring, trace: Trace) -> tuple[Array, Array]:
    """The output as it is read, and when: once a period if the circuit is clocked."""
    period = bench.period
    if period is None:
        return trace.times, trace[bench.signal]
    starts = np.arange(round(trace.times[-1] / period)) * period
    levels = [bench.level(from_zero(trace, start, period), bench.signal) for start in starts.tolist()]
    return starts + (period if bench.sample_at is None else bench.sample_at), np.array(levels)


def _arrival(bench: SensorWiring, trace: Trace, stepped_at: float, start: Reading, end: Reading) -> _Arrival:
    times, levels = _levels(bench, trace)
    arrived = waveform.last_outside(times, levels, end.output, bench.settling * abs(end.output - start.output))
    if arrived > ARRIVES_WITHIN * trace.times[-1]:
        return _Arrival(math.inf, trace)
    if bench.period:
        arrived = float(times[times > max(arrived, stepped_at)][0])
    is_at_once = arrived <= 1.1 * stepped_at
    return _Arrival(0.0 if is_at_once else arrived - stepped_at, trace)


def _after_step(reader: SteadyReader, lab: Lab, start: Reading, end: Reading) -> _Arrival:
    bench = reader.bench
    spans = [count * bench.period for count in _PERIODS] if bench.period else growing_spans(_SHORTEST, 8, _LONGEST)
    for span in spans:
        trace = reader.after_step(lab, start.value, end.value, span)
        arrival = _arrival(bench, trace, LEAD * (bench.period or span), start, end)
        if math.isfinite(arrival.time):
            break
    return arrival


def _arrivals(reader: Reader, lab: Lab, low: Reading, high: Reading) -> list[_Arrival]:
    if isinstance(reader, SteadyReader):
        return [_after_step(reader, lab, low, high), _after_step(reader, lab, high, low)]
    if isinstance(reader, HeldReader):
        return [_arrival(reader.bench, reader.after_step(high.value), reader.step_at, low, high)]
    return [_Arrival(reading.output, reading.trace) for reading in (low, high)]


def measure_conversion(lab: Lab, ranges: Sequence[Swept]) -> None:
    bench = ranges[0].reader.bench
    arrivals = [
        each for swept in ranges for each in _arrivals(swept.reader, lab, swept.readings[0], swept.readings[-1])
    ]
    time, trace = max(arrivals, key=lambda arrival: arrival.time)
    why = f"the output has not settled {format_value(trace.times[-1], 's', 3)} after a step of the sensor"
    lab.put("conversion_time", time, why, resolution=0.0 if bench.output == "time" else 1.01 * (bench.period or 0.0))
    if bench.output != "time" and time:
        trace = trace.until(2 * time)
    lab.curve("conversion", *waveform.thinned(trace.times, trace[bench.signal]))


def measure_drift(lab: Lab, ranges: Sequence[Swept]) -> None:
    """With the sensor left at the value at which each range was taken."""
    rates = []
    for swept in ranges:
        reader = swept.reader
        assert isinstance(reader, HeldReader)
        times, levels = _levels(reader.bench, reader.after_step(reader.bench.span[0]))
        instants = times[-1] * np.array([0.5, 1.0])
        earlier, later = swept.trimmed.values_read(np.interp(instants, times, levels))
        size = max(abs(swept.covers.low), abs(swept.covers.high))
        rates.append(abs(later - earlier) / size / np.ptp(instants))
    lab.put("drift", max(rates), resolution=0.05 * max(rates) + 1e-7 / times[-1])
