"""The receiver under one light: its gain, its noise, and what it makes of ambient light. This runs in a worker."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator

from afekit.analysis.steady import Steady
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs
from afekit.benches.transimpedance import PHOTODIODE, Transimpedance
from afekit.errors import UnreadableError, listed
from afekit.measure import frequency
from afekit.systems.optics.channel import Output
from afekit.systems.signal_chain.front_end import Clipping, Response, Spectrum, Tone


@dataclass(frozen=True)
class Receiver:
    """Under its light, with its DAC set."""

    bench: Transimpedance
    lab: Lab

    @cached_property
    def steady(self) -> Steady:
        steady = self.bench.settle(self.lab)
        self.bench.check_stability(self.lab, steady)
        if self.lab.found.growing:
            nodes = listed(self.lab.found.growing[0].nodes)
            raise UnreadableError(f"the driver or the receiver is unstable, on {nodes}")
        return steady

    def _gain(self, steady: Steady) -> float:
        """With its sign."""
        path = self.bench.signal_path()
        gain = self.bench.sampling(steady).gain(path, np.array([path.frequency]))[0]
        return math.copysign(abs(gain), gain.real)

    @cached_property
    def gain(self) -> float:
        if not (gain := self._gain(self.steady)):
            raise UnreadableError("no signal gets from the photodiode to the output")
        return gain

    def sweep(self, needs: Needs) -> tuple[Response, frequency.Corners]:
        frequencies, gains = self.bench.gain(self.steady, needs)
        corners = frequency.corners(frequencies, gains, self.bench.gain_frequency)
        return Response.of(frequencies, gains / self.gain), corners

    def noise(self, band: tuple[float, float]) -> tuple[Spectrum, Spectrum]:
        """The photodiode's shot noise and all else, at the output and over the gain in the pass band."""
        sampling = self.bench.sampling(self.steady)
        noise = sampling.noise(self.bench.signal_path(), band, in_full=True, referred=False)
        shot = noise.by_device.get(PHOTODIODE, np.zeros_like(noise.corrected))
        inside = np.union1d(noise.frequencies[noise.frequencies < band[1]], [band[1]])
        densities = (shot, np.maximum(noise.corrected - shot, 0))
        shot, own = (np.interp(inside, noise.frequencies, density) / self.gain**2 for density in densities)
        return Spectrum(inside, shot), Spectrum(inside, own)

    def passed(self, tones: Sequence[Tone]) -> list[Tone]:
        """What is left of ambient light, against pulses that settle."""
        if not tones:
            return []
        frequencies = np.array([tone.frequency for tone in tones])
        gains = self.bench.sampling(self.steady).gain(self.bench.ambient_path(), frequencies) / self.gain
        return [Tone(tone.frequency, tone.peak * float(abs(gain))) for tone, gain in zip(tones, gains, strict=True)]

    def output(self, blocks_dc: bool, swing: float, lowest: float) -> Output:
        bench, diode = self.bench, self.bench.photodiode
        dark = bench.steady_state(self.lab, bench.under(0.0, ambient=0.0).assemble(self.lab.at))
        level = bench.output_offset(self.steady)
        steady = level - bench.output_offset(dark)
        if blocks_dc or bench.pins.code:
            ambient = self.passed([Tone(bench.gain_frequency if blocks_dc else lowest, diode.ambient)])[0].peak
            steady = self.gain * (diode.dc + ambient)
        curve = self._curve(swing * diode.dc, level) if swing and not blocks_dc else None
        kept = abs(self.gain) / max(abs(self._gain(dark)), abs(self.gain))
        return Output(gain=self.gain, level=level, steady=steady, kept=kept, curve=curve)

    def _curve(self, swing: float, level: float) -> Clipping:
        """Small signals keep the small-signal gain exactly."""
        changes = {part * swing: part * swing * self.gain for part in (-0.01, 0.0, 0.01)}
        for extra in (-swing, -swing / 2, swing / 2, swing):
            circuit = self.steady.circuit.with_elements([self.bench.light(extra)])
            state = self.bench.steady_state(self.lab, circuit, guess=self.steady.trace)
            changes[extra] = self.bench.output_offset(state) - level
        extras = sorted(changes, key=lambda extra: extra * self.gain)
        smooth = PchipInterpolator(np.array(extras) * self.gain, [changes[extra] for extra in extras])
        linear = abs(self.gain) * swing * np.linspace(-1.0, 1.0, 201)
        return Clipping(linear, smooth(linear))
