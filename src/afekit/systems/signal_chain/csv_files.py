"""Recordings and the times of beats in CSV files."""

import re
from pathlib import Path

import numpy as np

from afekit.arrays import Array
from afekit.errors import Where, bad_input
from afekit.quantity import format_value
from afekit.systems.signal_chain.csv_table import Column, Table, read_table
from afekit.systems.signal_chain.recording import BEAT_SYMBOLS, Recording, RecordingFile, chosen_lead

_TIME = re.compile(r"(?i)t|.*time.*|elapsed.*")
_COUNT = re.compile(r"(?i)(samples?|index|idx|row|n|no\.?|#)([ _]?(#|no\.?|number|index))?")
_LABEL = re.compile(r"(?i)type|symbol|label|annotation")
_SECONDS = {
    r"s|sec(ond)?s?|(h+:)?m+:s+\S*": 1.0,
    r"ms|msec|milliseconds?": 1e-3,
    r"[uµμ]s|microseconds?": 1e-6,
    r"ns": 1e-9,
    r"min(utes?)?": 60.0,
}


def _seconds_in(unit: str) -> float | None:
    return next((seconds for words, seconds in _SECONDS.items() if re.fullmatch(words, unit.lower())), None)


def _is_time(column: Column) -> bool:
    return bool(_TIME.fullmatch(column.name) or _seconds_in(column.unit))


def _times(table: Table, column: Column) -> Array:
    seconds = _seconds_in(column.unit or "s")
    if seconds is None:
        raise bad_input(Where(str(table.path)), f"'{column.unit}' is no unit of time. Write s, ms or us in the header.")
    return table.numbers(column) * seconds


def _rises(table: Table, column: Column) -> bool:
    """As times and counts do, and no signal; a few faults are for `_even_rate` to name."""
    return len(table.rows) > 1 and bool(np.mean(np.diff(table.numbers(column)) > 0) > 0.95)


def _counts_rows(table: Table, column: Column) -> bool:
    could = not column.name or _COUNT.fullmatch(column.name)
    return bool(could and _rises(table, column) and np.median(np.diff(table.numbers(column))) == 1)


def read_recording(path: Path, keys: RecordingFile, cited_at: Where, lead_at: Where) -> Recording:
    table = read_table(path, cited_at)
    numeric = [column for column in table.columns if table.holds_numbers(column)]
    counts = [column for column in numeric if _counts_rows(table, column)]
    others = [column for column in numeric if column not in counts]
    clocks = [column for column in others if _is_time(column)]
    if not clocks:
        clocks = [column for column in others[:1] if _rises(table, column)]
    signals = [column for column in others if column not in clocks]
    if not signals:
        raise bad_input(Where(str(path)), "there is no column with a signal. Add one beside the times.")
    names = [column.label for column in signals]
    lead = chosen_lead(names, keys, lead_at)
    values = table.numbers(signals[lead])
    if clocks:
        times = _times(table, clocks[0])
        own_rate = _even_rate(table, times)
        rate, start = keys.rate or own_rate, float(times[0])
    elif keys.rate:
        samples = table.numbers(counts[0]) if counts else np.arange(len(values))
        rate, start = keys.rate, float(samples[0] / keys.rate)
        _even_rate(table, samples / rate)
    else:
        raise bad_input(cited_at, f"{path.name} has no column of times. Add one named `time`, or give `rate`.")
    return Recording(names[lead], values, signals[lead].unit, rate, start, files=(path,))


def _even_rate(table: Table, times: Array) -> float:
    """Times may be rounded, by up to about half a step."""
    if len(times) < 2:
        raise table.fault(0, "this is the only sample. Give a longer recording.")
    steps = np.diff(times)
    step = float(np.mean(np.clip(steps, 0, 2 * abs(np.median(steps)))))
    remedy = "Samples must be evenly spaced: mend the gap or the order, or resample the recording."
    for row in np.flatnonzero(np.abs(steps - step) >= 0.7 * step)[:1]:
        found = f"{format_value(steps[row], 's')} after the last, and not {format_value(step, 's')}"
        raise table.fault(row + 1, f"this sample comes {found}. {remedy}")
    drift = np.abs(times - np.linspace(times[0], times[-1], len(times)))
    if drift.max() > 2 * step:
        raise table.fault(int(drift.argmax()), f"the rate changes near this sample. {remedy}")
    return float((len(times) - 1) / (times[-1] - times[0]))


def read_beats(path: Path, recording: Recording, cited_at: Where) -> Array:
    """In seconds from the first sample. The file has times on the recording's clock, or the numbers of samples."""
    table = read_table(path, cited_at)
    numeric = [column for column in table.columns if table.holds_numbers(column)]
    clocks = [column for column in numeric if _is_time(column)]
    counts = [column for column in numeric if "sample" in f"{column.name} {column.unit}".lower()]
    if counts and not clocks:
        beats = table.numbers(counts[0]) / recording.rate
    elif clocks or len(numeric) == 1:
        beats = _times(table, [*clocks, *numeric][0]) - recording.start
    else:
        raise bad_input(Where(str(path)), "it is unclear which column has the beats. Name it `time` or `sample`.")
    for row in np.flatnonzero((beats < 0) | (beats > recording.duration))[:1]:
        remedy = "Give seconds on its clock, or name the column `time (ms)` or `sample`."
        raise table.fault(row, f"this beat lies outside the recording of {recording.duration:g} s. {remedy}")
    for column in (column for column in table.columns if _LABEL.fullmatch(column.name)):
        # Words of the user's own are not WFDB's signs, and name beats.
        symbols = table.texts(column)
        return np.asarray(beats[[len(sign) != 1 or sign.isdigit() or sign in BEAT_SYMBOLS for sign in symbols]])
    return beats
