"""Pan and Tompkins's detector of heartbeats, and Assem's light version of it. Each gives the beats' times."""

from collections import deque
from fractions import Fraction
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from afekit.arrays import Array

_MARGIN = 1.0  # seconds
_LEARNING = _MARGIN + 2.0

_FULL_RATE = 200.0
_LOW_PASS = np.convolve(np.ones(6), np.ones(6)) / 36
_HIGH_PASS = np.eye(32)[16] - 1 / 32
_DERIVATIVE = np.array([1, 2, 0, -2, -1]) / 8
_WINDOW = 32  # samples
_BAND_DELAY = 21  # samples
_REFRACTORY = 0.2  # seconds
_T_WAVE_WITHIN = 0.36  # seconds

_LIGHT_RATE = 250.0
_LIGHT_BAND_PASS = ([0.0625, 0.0, -0.0625], [1.0, -1.83, 0.85])
_LEAKY_INTEGRATOR = ([1 / 16], [1.0, -0.92])
_LIGHT_DELAY = 0.06  # seconds: most of it is the two integrators' time to their peak
_LIGHT_TRACKING = 0.15
_LIGHT_THRESHOLD = 0.25


def _at_rate(values: Array, rate: float, wanted: float) -> tuple[Array, float]:
    """The filters are for one rate. Gives the samples, and the rate that they really have.

    The signal is mirrored past each end and fades out there, since the filters would take a sudden end for a beat.
    """
    margin = round(_MARGIN * rate)
    padded = np.pad(values - np.median(values), margin, mode="reflect")
    fade = np.sin(np.linspace(0, np.pi / 2, margin)) ** 2
    padded[:margin] *= fade
    padded[-margin:] *= fade[::-1]
    ratio = Fraction(wanted / rate).limit_denominator(500)
    return signal.resample_poly(padded, ratio.numerator, ratio.denominator), rate * float(ratio)


def _inside(beats: list[float], duration: float) -> Array:
    """From times with the margins to times without. A beat at the very end is one with its mirror image."""
    times = np.array(beats) - _MARGIN
    is_real = (times > -_REFRACTORY / 2) & (times < duration + _REFRACTORY / 2)
    return np.asarray(np.clip(times[is_real], 0.0, duration))


class _Peak(NamedTuple):
    """Its height after the moving average, and the greatest band-passed value and slope that went into that."""

    time: float
    integrated: float
    filtered: float
    slope: float


class _Levels:
    """Running estimates of the peaks of beats and of noise, in one signal."""

    def __init__(self, start: Array) -> None:
        self.beat = float(start.max()) / 3
        self.noise = float(start.mean()) / 2

    @property
    def threshold(self) -> float:
        return self.noise + 0.25 * (self.beat - self.noise)


class _Rhythm:
    """The last eight intervals between beats, and the last eight that were near the usual one."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=8)
        self._usual: deque[float] = deque(maxlen=8)
        self._strays = 0

    def add(self, interval: float) -> None:
        self._recent.append(interval)
        if not self._usual or 0.92 <= interval / fmean(self._usual) <= 1.16:
            self._usual.append(interval)
            self._strays = 0
            return
        self._strays += 1
        if self._strays >= 8:  # The rate itself has changed.
            self._usual = self._recent.copy()

    @property
    def is_irregular(self) -> bool:
        return self._strays > 0

    @property
    def longest_wait(self) -> float:
        return 1.66 * (fmean(self._usual) if self._usual else 1.0)


class _Decision:
    """Takes the peaks one by one, and keeps those that are beats."""

    def __init__(self, integrated: _Levels, filtered: _Levels) -> None:
        self.beats: list[_Peak] = []
        self._integrated, self._filtered = integrated, filtered
        self._rhythm = _Rhythm()
        self._passed_over: list[_Peak] = []

    def take(self, peak: _Peak) -> None:
        self._search_back(peak.time)
        if self._is_beat(peak, of_threshold=0.5 if self._rhythm.is_irregular else 1.0):
            self._accept(peak, weight=0.125)
            return
        self._integrated.noise += 0.125 * (peak.integrated - self._integrated.noise)
        self._filtered.noise += 0.125 * (peak.filtered - self._filtered.noise)
        self._passed_over = [*self._passed_over[-15:], peak]

    def _search_back(self, now: float) -> None:
        last = self.beats[-1].time if self.beats else 0.0
        if now - last > self._rhythm.longest_wait:
            candidates = [peak for peak in self._passed_over if self._is_beat(peak, of_threshold=0.5)]
            if candidates:
                self._accept(max(candidates, key=lambda peak: peak.integrated), weight=0.25)

    def _is_beat(self, peak: _Peak, of_threshold: float) -> bool:
        if peak.integrated <= of_threshold * self._integrated.threshold:
            return False
        if peak.filtered <= of_threshold * self._filtered.threshold:
            return False
        if not self.beats:
            return True
        last = self.beats[-1]
        is_t_wave = peak.time - last.time < _T_WAVE_WITHIN and peak.slope < last.slope / 2
        return peak.time - last.time >= _REFRACTORY and not is_t_wave

    def _accept(self, peak: _Peak, weight: float) -> None:
        self._integrated.beat += weight * (peak.integrated - self._integrated.beat)
        self._filtered.beat += weight * (peak.filtered - self._filtered.beat)
        if self.beats:
            self._rhythm.add(peak.time - self.beats[-1].time)
        self.beats.append(peak)
        self._passed_over = [other for other in self._passed_over if other.time > peak.time]


def pan_tompkins(values: Array, rate: float) -> Array:
    """With thresholds on two signals, the search back for a missed beat, and the test for T waves."""
    duration = len(values) / rate
    values, rate = _at_rate(values, rate, _FULL_RATE)
    band = signal.lfilter(np.convolve(_LOW_PASS, _HIGH_PASS), 1.0, values)
    slope = signal.lfilter(_DERIVATIVE, 1.0, band)
    integrated = signal.lfilter(np.ones(_WINDOW) / _WINDOW, 1.0, slope**2)
    filtered = np.abs(band)
    steepest = ndimage.maximum_filter1d(np.abs(slope), _WINDOW, origin=_WINDOW // 2 - 1)
    learning = round(_LEARNING * rate)
    decision = _Decision(_Levels(integrated[:learning]), _Levels(filtered[:learning]))
    tops, _ = signal.find_peaks(integrated, distance=round(_REFRACTORY * rate))
    for top in tops.tolist():
        first = max(top - _WINDOW - 2, 0)
        highest = first + int(filtered[first : top + 1].argmax())
        time = (highest - _BAND_DELAY) / rate
        decision.take(_Peak(time, float(integrated[top]), float(filtered[highest]), float(steepest[top])))
    return _inside([beat.time for beat in decision.beats], duration)


def light(values: Array, rate: float) -> Array:
    """Every peak over one threshold is a beat: it has no estimate of noise, no search back and no dead time."""
    duration = len(values) / rate
    values, rate = _at_rate(values, rate, _LIGHT_RATE)
    band = signal.lfilter(*_LIGHT_BAND_PASS, values)
    slope = signal.lfilter([0.5, 0.0, -0.5], 1.0, band)
    integrated = signal.lfilter(*_LEAKY_INTEGRATOR, signal.lfilter(*_LEAKY_INTEGRATOR, slope**2))
    level = float(integrated[: round(_LEARNING * rate)].max())
    tops, _ = signal.find_peaks(integrated)
    beats = []
    for top, height in zip(tops.tolist(), integrated[tops].tolist(), strict=True):
        if height > _LIGHT_THRESHOLD * level:
            level += _LIGHT_TRACKING * (height - level)
            beats.append(top / rate - _LIGHT_DELAY)
    return _inside(beats, duration)
