"""Resolution: the noise at the output, over the output's slope with the sensor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.decision import Decision
from afekit.analysis.steady import Steady
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import NEAR_DC, InputNoise, note_quiet_channels
from afekit.benches.sensor.metrics import NOISE
from afekit.benches.sensor.ranging import Swept
from afekit.benches.sensor.readers import Reading, TimeReader
from afekit.measure.sensing import slopes


class Probe(NamedTuple):
    """The `noise` of the output pin at one value, and what a volt of it stands for in the sensor and in the output."""

    steady: Steady
    noise: InputNoise
    band: tuple[float, float]
    sensor_per_volt: float
    output_per_volt: float

    def resolution(self, corrected: bool) -> float:
        return self.noise.rms(self.band, corrected) * self.sensor_per_volt

    def at_output(self, corrected: bool) -> float:
        return self.noise.rms(self.band, corrected) * self.output_per_volt


def probe_noise(swept: Swept, reading: Reading, steady: Steady) -> Probe:
    """A time is read where its edge crosses. Noise and sensor both move the edge there, so their ratio is exact."""
    reader = swept.reader
    bench = reader.bench
    instant = reader.instant_of(reading.output) if isinstance(reader, TimeReader) else bench.sample_at
    if isinstance(steady, Decision):
        steady.read_at(bench.signal, instant)
    band = bench.noise_band
    if instant is not None and bench.period:
        band = min(band[0], 0.05 / bench.period), 0.5 / bench.period
    path = bench.path_at(reading.value)
    sampling = bench.sampling(steady)
    noise = sampling.noise(path, band, in_full=True, referred=False)
    slowly = band[0] if isinstance(steady, Decision) or bench.period else NEAR_DC
    gain = abs(sampling.gain(path, np.array([slowly]))[0])
    sensor_per_volt = 1 / gain if gain else math.nan
    output_per_volt = sensor_per_volt * _slope(swept, reading) if bench.output == "time" else 1.0
    return Probe(steady, noise, band, sensor_per_volt, output_per_volt)


def _slope(swept: Swept, reading: Reading) -> float:
    index = swept.values.tolist().index(reading.value)
    return float(slopes(swept.values, swept.outputs, swept.reader.bench.law)[index])


def report_resolution(lab: Lab, probes: Sequence[Probe]) -> None:
    if deaf := [probe for probe in probes if math.isnan(probe.sensor_per_volt)]:
        lab.put_none(NOISE, "the output jumps, and has no gain for noise. Use transistors, or a smooth law like tanh()")
    noisy = [probe for probe in probes if probe.noise.corrected.any()]
    if deaf or not noisy:
        lab.put_none(set(NOISE) & set(lab.without_value_or_reason()), probes[0].noise.why_none)
        return
    for corrected, ending in ((False, ""), (True, "_corrected")):
        resolutions = [probe.resolution(corrected) for probe in noisy]
        why = noisy[int(np.argmax(resolutions))].noise.why_none
        lab.put(f"resolution{ending}", np.max(resolutions), why)
        lab.put(f"noise_rms{ending}", np.max([probe.at_output(corrected) for probe in noisy]), why)
    if lab.detail:
        _show(lab, max(noisy, key=lambda probe: probe.resolution(corrected=True)))


def _show(lab: Lab, worst: Probe) -> None:
    noise = worst.noise
    lab.curve("noise", noise.frequencies, np.sqrt(noise.corrected) * worst.sensor_per_volt)
    lab.found.noise_shares = noise.shares(worst.band)
    note_quiet_channels(lab, worst.steady)
