"""The coherent sine test."""

from typing import NamedTuple

import numpy as np

from afekit.arrays import Array, power_decibels
from afekit.bench_parts.deciding import Run
from afekit.bench_parts.lab import Lab
from afekit.benches.adc.converter import UNREADABLE, Converter
from afekit.benches.adc.metrics import SINE
from afekit.measure.staircase import Line
from afekit.measure.tone import coherent_cycles, effective_bits, tone_of

_USUAL_FREQUENCY = 1 / 20  # of the rate
_PHASE = 0.0437  # cycles, so that no sample lies on mid-scale
_FLOOR = 1e-16


class Record(NamedTuple):
    samples: int
    cycles: int

    def frequency(self, period: float) -> float:
        return self.cycles / (self.samples * period)


def record_of(samples: int, frequency: float | None, period: float) -> Record:
    part_of_the_rate = frequency * period if frequency else _USUAL_FREQUENCY
    return Record(samples, coherent_cycles(samples, part_of_the_rate * samples))


def _codes(converter: Converter, record: Record, low: float, high: float) -> Array:
    sequencer = converter.sequencer
    read_at, hold, latency = converter.timing
    lead = hold + latency
    codes = []
    for start in range(0, record.samples, converter.periods_a_run):
        count = min(converter.periods_a_run, record.samples - start)
        degrees = 360 * ((_PHASE + start * record.cycles / record.samples) % 1)
        wave = ((low + high) / 2, (high - low) / 2, record.frequency(sequencer.period), 0.0, 0.0, degrees)
        trace = sequencer.driven({"sin": wave}, lead + count)
        run = Run(trace, instants=read_at + (lead + np.arange(count)) * sequencer.period)
        codes.append(converter.read(run))
        if UNREADABLE in codes[-1]:
            raise converter.unreadable(run, int(np.argmax(codes[-1] == UNREADABLE)), "during the sine")
    return np.concatenate(codes)


def measure_sine(lab: Lab, converter: Converter, line: Line, noise: float) -> None:
    """`noise` is in volts rms at the input. The sine keeps within `range` and within what the codes span."""
    bench = converter.bench
    period = converter.sequencer.period
    count = bench.top_code + 1
    ideal = bench.ideal(lab.at.vdd)
    low, high = max(line.at(0), ideal.at(0)), min(line.at(count), ideal.at(count))
    margin = (1 - bench.amplitude) * (high - low) / 2
    usual = 1024 if converter.is_small else 64 if converter.is_large else 256
    record = record_of(bench.samples or usual, bench.input_frequency, period)
    tone = tone_of(_codes(converter, record, low + margin, high - margin), record.cycles)
    rest = float(tone.rest.sum())
    if not tone.signal or rest < _FLOOR:
        lab.put_none(SINE, "the codes do not follow the sine. Raise `amplitude`")
        return
    lab.put("sndr_noiseless_db", power_decibels(tone.signal / rest))
    lab.put("sfdr_db", power_decibels(tone.signal / tone.rest.max()))
    added = (noise / line.lsb) ** 2
    why_not = "the noise to add is not known. Give it as `noise`"
    lab.put("sndr_db", power_decibels(tone.signal / (rest + added)), why_not)
    lab.put("enob", effective_bits(bench.bits, rest + added), why_not)
    frequencies = np.arange(1, len(tone.powers) + 1) / (record.samples * period)
    full_scale = count**2 / 8
    lab.curve("spectrum", frequencies, power_decibels(np.maximum(tone.powers, 1e-3 * tone.rest.mean()) / full_scale))
    if added > 1e-3 * rest:
        in_a_bin = power_decibels(added / len(frequencies) / full_scale)
        lab.curve("spectrum", frequencies[[0, -1]], np.full(2, in_a_bin), "added noise")
