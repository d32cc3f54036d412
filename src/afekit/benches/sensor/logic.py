"""An output that only tells on which side of a threshold the sensor lies."""

from collections.abc import Sequence

from afekit.bench_parts.deciding import HIGH, LOW
from afekit.bench_parts.lab import Lab
from afekit.benches.sensor.ranging import Swept
from afekit.benches.sensor.readers import Reader
from afekit.errors import UnreadableError
from afekit.measure.thresholds import Bracket, Resolution, turning_point
from afekit.quantity import format_value

_STEPS = 256  # into which a range is cut


def read_ends(reader: Reader) -> Swept:
    """They must be at opposite logic levels."""
    bench = reader.bench
    ends = [reader.read(value) for value in bench.span]
    low, high = sorted(reading.output for reading in ends)
    vdd = reader.lab.at.vdd
    room = (HIGH - LOW) / 2 * vdd
    if not low < bench.threshold - room < bench.threshold + room < high:
        shown = " and ".join(f"{format_value(end.output, 'V', 3)} at {bench.text_of(end.value)}" for end in ends)
        raise UnreadableError(
            f"the output is {shown}, and must lie {format_value(room, 'V', 3)} to either side of "
            f"{format_value(bench.threshold, 'V', 3)}. Widen `range`, or check `sample_at` and `threshold`"
        )
    return Swept(reader, ends)


def bracket_of(reader: Reader, guess: Bracket | None = None) -> Bracket:
    """A `guess` that still holds saves the search."""
    bench = reader.bench
    low, high = bench.span
    rises = reader.read(high).output > bench.threshold

    def is_over(value: float) -> bool:
        return (reader.read(value).output > bench.threshold) == rises

    if guess and is_over(guess.high) and not is_over(guess.low):
        return guess
    found = turning_point(is_over, Bracket(low, high), Resolution(1.01 * (high - low) / _STEPS, part=0.0), reach=0.0)
    return found or Bracket(low, high)


def report_thresholds(lab: Lab, ranges: Sequence[Swept]) -> None:
    brackets = [bracket_of(swept.reader) for swept in ranges]
    errors = [bracket.middle - Bracket(*swept.covers).middle for bracket, swept in zip(brackets, ranges, strict=True)]
    resolution = 1.5 * max(bracket.width for bracket in brackets)
    lab.put("threshold", brackets[0].middle, resolution=resolution)
    lab.put("threshold_error", max(errors, key=abs), resolution=resolution)
