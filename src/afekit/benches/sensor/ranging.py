"""The sweep over one range: where it ends, and where its errors peak."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.benches.sensor.readers import Reader, Reading, reader_for
from afekit.benches.sensor.wiring import SensorWiring
from afekit.errors import UnreadableError
from afekit.measure import sensing
from afekit.measure.sensing import Interval, Line
from afekit.quantity import format_value

AT_THE_END = 1e-3  # of the output's swing: that near to an end of the window counts as on it
_STANDS_STILL = 1e-5  # of that swing, from one value to the next
_NO_SWING = {"V": 1e-6, "s": 1e-12}
_PEAK_ROUNDS = 4
_MOST_OWN_RANGES = 200
_FIRST_REACH = 1.25
_REMEDIES = {
    "level": "Check `pins`, `far_end` and the enables under `tie`. A capacitance needs a clock",
    "time": "Check `stop`, `threshold` and the reset under `clocks`, or lengthen `period`",
}


class Swept(NamedTuple):
    """The usable `readings` of one range, from its lowest value to its highest."""

    reader: Reader
    readings: list[Reading]

    @property
    def values(self) -> Array:
        return np.array([reading.value for reading in self.readings])

    @property
    def outputs(self) -> Array:
        return np.array([reading.output for reading in self.readings])

    @property
    def covers(self) -> Interval:
        return Interval(self.readings[0].value, self.readings[-1].value)

    @property
    def trimmed(self) -> Line:
        return sensing.through_ends(self.values, self.outputs, self.reader.bench.law)

    @property
    def untrimmed(self) -> Line:
        bench = self.reader.bench
        if bench.ideal:
            return Line(bench.span, bench.ideal, bench.law)
        return sensing.through_zero(self.values, self.outputs, bench.law)

    def errors(self, line: Line) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            return line.errors(self.values, self.outputs)

    def probed(self) -> list[Reading]:
        """The two ends and the middle."""
        middle = self.readings[int(np.argmin(np.abs(self.values - np.mean(self.covers))))]
        return list({each.value: each for each in (self.readings[0], middle, self.readings[-1])}.values())


def sweep_ranges(bench: SensorWiring, lab: Lab) -> list[Swept]:
    swept: list[Swept] = []
    for setting in bench.settings():
        if bench.pins.track:
            swept += _own_ranges(setting, lab)
        else:
            near = swept[-1].readings[0].trace if swept else None
            swept.append(_sweep(reader_for(setting, lab, near), *setting.span))
    return swept


def _own_ranges(bench: SensorWiring, lab: Lab) -> Iterator[Swept]:
    """The circuit takes each new range at the value where the last one ended."""
    low, top = bench.span
    width = (_FIRST_REACH - 1) * abs(low) or (top - low) / _MOST_OWN_RANGES
    for _ in range(_MOST_OWN_RANGES):
        reader = reader_for(bench.model_copy(update={"range": (low, top)}), lab)
        while low + width < top and _is_valid(bench, reader.read(low + width).output):
            width *= 2
        swept = _sweep(reader, low, min(low + width, top))
        yield swept
        if swept.covers.high >= top:
            return
        growth = swept.covers.high / low if low > 0 else 1.0
        width = _FIRST_REACH * growth * (swept.covers.high - low)
        low = swept.covers.high
    raise UnreadableError(f"the circuit takes over {_MOST_OWN_RANGES} ranges. Narrow `range`, or widen `window`")


def _is_valid(bench: SensorWiring, output: float) -> bool:
    low, high = bench.window or (-math.inf, math.inf)
    return low <= output <= high


def _sweep(reader: Reader, low: float, high: float) -> Swept:
    for value in sensing.first_values(low, high, reader.bench.points):
        reader.read(value)
    covers = _covered(reader, Interval(low, high))
    if len(_within(reader, covers).readings) <= reader.bench.points // 2 + 1:
        for value in sensing.first_values(*covers, reader.bench.points):
            reader.read(value)
    for _ in range(_PEAK_ROUNDS):
        swept = _within(reader, covers)
        peaks = _higher_peaks(swept)
        if not peaks:
            return swept
        for value in peaks:
            reader.read(value)
    return _within(reader, covers)


def _within(reader: Reader, covers: Interval) -> Swept:
    return Swept(reader, [reading for reading in reader.so_far() if covers.low <= reading.value <= covers.high])


def _higher_peaks(swept: Swept) -> list[float]:
    """Those of the errors that are wanted."""
    lines = {"nonlinearity": swept.untrimmed, "nonlinearity_trimmed": swept.trimmed}
    peaks = []
    for name, line in lines.items():
        errors = swept.errors(line)
        if swept.reader.lab.wants(name) and np.isfinite(errors).all():
            peaks.append(sensing.higher_peak(swept.values, errors, matters=3e-3 * np.abs(errors).max() + 2e-5))
    return [peak for peak in peaks if peak is not None]


def _covered(reader: Reader, asked: Interval) -> Interval:
    """The values whose outputs follow the sensor, and lie within the window."""
    bench = reader.bench
    readings = _within(reader, asked).readings
    outputs = np.array([reading.output for reading in readings])
    swing = float(np.ptp(outputs[np.isfinite(outputs)])) if np.isfinite(outputs).any() else 0.0
    run = sensing.following_run(outputs, max(_STANDS_STILL * swing, _NO_SWING[bench.output_unit]))
    following = readings[run]
    if not following:
        raise UnreadableError(f"{_between(bench, asked)} {_standstill(bench, outputs)}. {_REMEDIES[bench.output]}")
    levels = Interval(*sorted((following[0].output, following[-1].output)))
    window = Interval(*(bench.window or levels))
    usable = Interval(max(levels.low, window.low), min(levels.high, window.high))
    if usable.low >= usable.high:
        shown = " to ".join(format_value(level, bench.output_unit, 3) for level in levels)
        raise UnreadableError(f"{_between(bench, asked)} the output runs from {shown}, all outside `window`")
    before = readings[run.start - 1] if run.start else None
    after = readings[run.stop] if run.stop < len(readings) else None
    return Interval(_end(reader, following[::-1], before, usable), _end(reader, following, after, usable))


def _between(bench: SensorWiring, values: Interval) -> str:
    return f"from {bench.text_of(values.low)} to {bench.text_of(values.high)}"


def _standstill(bench: SensorWiring, outputs: Array) -> str:
    known = outputs[np.isfinite(outputs)]
    if len(known) < 2:
        return f"the output has no {bench.stop} edge through {format_value(bench.threshold, 'V', 3)}"
    return f"the output does not follow the sensor, and stays at {format_value(known[0], bench.output_unit, 3)}"


def _end(reader: Reader, outwards: list[Reading], beyond: Reading | None, usable: Interval) -> float:
    """`outwards` are the readings that follow the sensor, in order towards this end. The one `beyond` does not."""
    last = outwards[-1]
    way = math.copysign(1.0, last.output - outwards[0].output)
    level = usable.high if way > 0 else usable.low
    margin = AT_THE_END * (usable.high - usable.low)
    if abs(last.output - level) <= margin:
        if beyond is None:
            return last.value
        if math.isnan(beyond.output):
            return _last_with_an_output(reader, last, beyond, way)
        # The output has clipped or turned round, somewhere near the last value.
        level -= 2 * way * margin

    def excess(value: float) -> float:
        """An exact 0 ends the search."""
        over = way * (reader.read(value).output - level)
        return 0.0 if abs(over) <= margin else over

    outer = next(index for index, reading in enumerate(outwards) if excess(reading.value) >= 0)
    inside, outside = outwards[max(outer - 1, 0)].value, outwards[outer].value
    if inside == outside:
        return inside
    return float(brentq(excess, inside, outside, xtol=AT_THE_END * abs(outside - inside) / 8))


def _last_with_an_output(reader: Reader, inside: Reading, outside: Reading, way: float) -> float:
    """Towards `outside`, the output goes that `way` for as long as it follows."""
    step = abs(outside.value - inside.value)
    while abs(outside.value - inside.value) > step / 100:
        middle = reader.read((inside.value + outside.value) / 2)
        if way * (middle.output - inside.output) > 0 and _is_valid(reader.bench, middle.output):
            inside = middle
        else:
            outside = middle
    return inside.value
