"""The check that no reading hangs on `gmin`, the conductance that ngspice puts across each junction."""

from collections.abc import Sequence

import numpy as np

from afekit.bench_parts.lab import Lab
from afekit.benches.sensor.logic import bracket_of
from afekit.benches.sensor.ranging import Swept
from afekit.benches.sensor.readers import Reader, Reading
from afekit.measure.thresholds import Bracket
from afekit.quantity import format_value

_LESS = 100
_MOST_SHIFT = 2e-3
_STEP = 1e-4  # A shift is rounded up to this. What is less comes from the solver.
_NO_POWER = 1e-12  # watts


def check_gmin(lab: Lab, ranges: Sequence[Swept]) -> None:
    """At the lowest and at the highest value, since the least current flows at one of them."""
    lowest = min(ranges, key=lambda swept: swept.covers.low)
    highest = max(ranges, key=lambda swept: swept.covers.high)
    shifts = [_shift(lowest, lowest.readings[0]), _shift(highest, highest.readings[-1])]
    shift = float(np.ceil(np.max(shifts) / _STEP) * _STEP)
    lab.put("gmin_shift", shift, "the output has no edge with less gmin", resolution=_MOST_SHIFT / 2)
    if not shift <= _MOST_SHIFT:
        less = lab.gmin / _LESS
        moved = f"by {format_value(shift, '%', 2)}" if np.isfinite(shift) else "out of range"
        lab.fail(
            f"the results hang on gmin: {less:.3g} S in place of {lab.gmin:.3g} S moves them {moved}. Lower `gmin`"
        )


def _shift(swept: Swept, reading: Reading) -> float:
    reader = swept.reader.with_gmin(swept.reader.lab.gmin / _LESS, near=reading)
    again = reader.read(reading.value)
    of_power = abs(again.draw.power - reading.draw.power) / max(reading.draw.power, _NO_POWER / _MOST_SHIFT)
    outputs = np.array([reading.output, again.output])
    if reader.bench.output != "logic":
        of_reading = np.ptp(swept.trimmed.values_read(outputs)) / np.ptp(swept.covers)
        return float(np.max([of_power, of_reading]))
    shifts = [of_power, np.ptp(outputs) / np.ptp(swept.outputs)]
    if reading is swept.readings[-1] and reader.lab.wants("threshold", "threshold_error"):
        shifts.append(_threshold_shift(swept, reader))
    return float(np.max(shifts))


def _threshold_shift(swept: Swept, with_less: Reader) -> float:
    """Right at the threshold any change turns the output, so half a step of the search does not count."""
    found = bracket_of(swept.reader)
    wider = Bracket(found.low - found.width / 2, found.high + found.width / 2)
    moved = bracket_of(with_less, guess=wider)
    return 0.0 if moved == wider else abs(moved.middle - found.middle) / float(np.ptp(swept.covers))
