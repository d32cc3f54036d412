"""A front end as a linear response, noise and interfering tones, followed by a curve that clips."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.interpolate import PchipInterpolator

from afekit.arrays import Array
from afekit.measure.frequency import band_power

_IMAGES = 8  # of the converter's band on each side, whose noise keeps its shape as it folds
_COMPRESSED = 10 ** (-1 / 20)


class Response(NamedTuple):
    """`log_gain` is a natural logarithm, and `phase` is in radians and unwrapped."""

    frequencies: Array
    log_gain: Array
    phase: Array

    @classmethod
    def of(cls, frequencies: Array, gains: Array) -> "Response":
        return cls(frequencies, np.log(np.maximum(np.abs(gains), 1e-30)), np.unwrap(np.angle(gains)))

    def at(self, frequencies: Array) -> Array:
        """Beyond the known frequencies it stays as at their ends."""
        known = np.log(self.frequencies)
        wanted = np.log(np.clip(frequencies, self.frequencies[0], self.frequencies[-1]))
        log_gain, phase = PchipInterpolator(known, [self.log_gain, self.phase], axis=1)(wanted)
        return np.asarray(np.exp(log_gain + 1j * phase))

    def gain(self, frequency: float) -> float:
        return float(np.abs(self.at(np.array([frequency])))[0])


class Spectrum(NamedTuple):
    """`density` is in V²/Hz."""

    frequencies: Array
    density: Array

    def folded(self, frequencies: Array, rate: float) -> Array:
        """The density of samples taken at `rate`. What lies far above it folds down evenly."""
        known = np.log(self.frequencies)
        levels = np.log(np.maximum(self.density, 1e-300))
        total = np.zeros(len(frequencies))
        for image in range(-_IMAGES, _IMAGES + 1):
            source = np.maximum(np.abs(frequencies + image * rate), self.frequencies[0])
            total += np.exp(np.interp(np.log(source), known, levels, right=-np.inf))
        edge, end = (_IMAGES + 0.5) * rate, self.frequencies[-1]
        if edge < end:
            total += band_power(self.frequencies, self.density, edge, end) / (rate / 2)
        return total


class Clipping(NamedTuple):
    """The `real` change of the output, against the `linear` one that its small-signal response promises."""

    linear: Array
    real: Array

    def __call__(self, linear: Array) -> Array:
        return np.asarray(np.interp(linear, self.linear, self.real))


class Tone(NamedTuple):
    frequency: float
    peak: float


class Output(NamedTuple):
    """`noise` is the part that noise has in it before clipping. A `clipped` sample has lost 1 dB or more."""

    volts: Array
    noise: Array
    clipped: Array


class FrontEnd(NamedTuple):
    """All at its output, where `level` is the distance from the converter's middle with no signal."""

    response: Response
    noise: Spectrum
    clipping: Clipping
    tones: tuple[Tone, ...]
    level: float

    def sampled(self, values: Array, their_rate: float, rate: float, seed: int) -> Output:
        """Its output at `rate`, for an input that has these values. Their mean is left out."""
        signal = _filtered(values - values.mean(), their_rate, self.response, rate)
        times = np.arange(len(signal)) / rate
        noise = _drawn(self.noise, len(signal), rate, seed)
        linear = signal + noise
        for tone in self.tones:
            linear += tone.peak * np.cos(2 * math.pi * tone.frequency * times + 1.0)
        real = self.clipping(linear)
        return Output(self.level + real, noise, clipped=np.abs(real) < _COMPRESSED * np.abs(linear))


def _filtered(values: Array, their_rate: float, response: Response, rate: float) -> Array:
    """Sampled anew with no filter: each line of the spectrum lands where it aliases to.

    The values run backwards after their end, so that they repeat without a jump. A whole number of samples fits
    that cycle, which moves the last of them by a quarter of a step at most.
    """
    cycle = np.concatenate([values, values[::-1]])
    duration = len(cycle) / their_rate
    lines = fft.rfft(cycle, norm="forward")
    numbers = np.arange(len(lines))
    lines *= response.at(numbers / duration)
    count = round(duration * rate)
    folded = np.zeros(count, complex)
    np.add.at(folded, numbers % count, lines)
    return np.asarray(2 * fft.ifft(folded, norm="forward").real[: count // 2])


def _drawn(noise: Spectrum, count: int, rate: float, seed: int) -> Array:
    """The same white noise for each `seed`, so that points differ only as their circuits do."""
    white = fft.rfft(np.random.default_rng(seed).standard_normal(count))
    frequencies = fft.rfftfreq(count, 1 / rate)
    coarse = np.union1d(np.geomspace(frequencies[1], rate / 2, 200), np.linspace(0, rate / 2, 500))
    density = np.interp(frequencies, coarse, noise.folded(coarse, rate))
    return np.asarray(fft.irfft(white * np.sqrt(density * rate / 2), count))
