"""The PPG that goes in, its true heart rate, and the windows that are fit to be scored."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import signal

from afekit.arrays import Array
from afekit.errors import InputError, counted
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.systems.ppg_chain.heart_rate import WINDOW, window_count
from afekit.systems.ppg_chain.keys import PulseChain, PulseFile
from afekit.systems.ppg_chain.synthetic import synthetic_recording
from afekit.systems.signal_chain.detectors import pan_tompkins
from afekit.systems.signal_chain.reading import Demands, read_recording
from afekit.systems.signal_chain.recording import Recording

_DEMANDS = Demands("a PPG", rates=(20.0, 20e3), readers="back ends", shortest=20.0)
_LEAST_ECG_RATE = 50.0
_UNEVEN = 0.2  # of the usual interval
_ALIKE = 0.86  # the limit of Orphanidou et al. (2015) for a PPG
_SHAPE_POINTS = 50


@dataclass(frozen=True)
class Pulses:
    """`blood` rises with the blood in the light's path, and a usual pulse spans 1. The rest is for each window."""

    recording: Recording
    reference: str
    blood: Array
    heart_rates: Array
    usable: Array

    def __str__(self) -> str:
        recording = self.recording
        length = f"{recording.duration:,.0f} s"
        windows = f"{int(self.usable.sum())} of its {counted(len(self.usable), 'window')} are usable"
        if not recording.files:
            return f"The input is {length} of modelled pulses, with known beats; {windows}."
        source = f"{recording.lead} of {recording.files[0].name}"
        return f"The input is {source}, {length}, with {self.reference}; {windows}."


def read_pulses(chain: PulseChain, spec: Document, under: Location) -> Pulses:
    if chain.recording is None:
        recording, reference = synthetic_recording(chain.seed), ""
    else:
        recording, reference = _with_beats(chain.recording, spec, under)
    assert recording.beats is not None
    starts = WINDOW * np.arange(window_count(recording.duration))
    beats = [recording.beats[(recording.beats >= start) & (recording.beats < start + WINDOW)] for start in starts]
    usable = np.array([_is_usable(recording, each) for each in beats])
    if not usable[1:].any():
        fault = f"no {WINDOW:g} s of {recording.lead} after the first have even beats and like pulses"
        raise InputError(spec.problem(under, f"{fault}. Choose another `lead`, or check `rate`."))
    rates = np.array([60 / np.diff(each).mean() if len(each) > 1 else np.nan for each in beats])
    heights = [np.ptp(pulse) for window in np.flatnonzero(usable) for pulse in _cut(recording, beats[window])]
    blood = (recording.values - np.median(recording.values)) / np.median(heights)
    return Pulses(recording, reference, blood, rates, usable)


def _with_beats(keys: PulseFile, spec: Document, under: Location) -> tuple[Recording, str]:
    """With where they come from."""
    recording = read_recording(keys, spec, under)
    _DEMANDS.check(recording, spec, under)
    if keys.ecg is not None:
        if recording.rate < _LEAST_ECG_RATE:
            message = f"beats are found only in an ECG of {_LEAST_ECG_RATE:g} samples a second or more. Give `beats`."
            raise InputError(spec.problem((*under, "ecg"), message))
        ecg = read_recording(keys.model_copy(update={"lead": keys.ecg}), spec, under, lead_key="ecg")
        if np.array_equal(ecg.values, recording.values):
            message = f"{ecg.lead} would be both the PPG and the ECG. Name the PPG under `lead`, or remove `ecg`."
            raise InputError(spec.problem((*under, "ecg"), message))
        warnings = (*recording.warnings, *ecg.warnings)
        found = replace(recording, beats=pan_tompkins(ecg.values, ecg.rate), warnings=warnings)
        return found, f"the beats that Pan–Tompkins finds in {ecg.lead}"
    if recording.beats is not None:
        return recording, f"the beats labelled in {recording.files[-1].name}"
    doubt = "it has no `ecg` and no `beats`, so the reference is its own upstrokes, and may be wrong where they are."
    warnings = (*recording.warnings, str(spec.problem(under, doubt)))
    return replace(recording, beats=_upstrokes(recording), warnings=warnings), "its own upstrokes as beats"


def _upstrokes(recording: Recording) -> Array:
    """The steeper of a pulse's two flanks, whichever way up the signal is."""
    band_pass = signal.butter(2, (0.5, 8.0), "bandpass", fs=recording.rate, output="sos")
    slope = np.gradient(signal.sosfiltfilt(band_pass, recording.values - recording.values.mean()))
    falling, rising = np.percentile(slope, [3, 97])
    if -falling > rising:
        slope, rising = -slope, -falling
    peaks, _ = signal.find_peaks(slope, height=0.6 * rising, distance=0.27 * recording.rate)
    return np.asarray(peaks / recording.rate)


def _cut(recording: Recording, beats: Array) -> list[Array]:
    """Each pulse from one beat to the next, stretched to the same length."""
    pulses = []
    for start, end in pairwise(beats * recording.rate):
        near = np.clip(np.arange(math.floor(start), math.ceil(end) + 1), 0, len(recording.values) - 1)
        pulses.append(np.interp(np.linspace(start, end, _SHAPE_POINTS), near, recording.values[near]))
    return pulses


def _is_usable(recording: Recording, beats: Array) -> bool:
    """The beats are even, and the pulses are like their mean. No estimate of the rate has a say in this."""
    if len(beats) < 3:
        return False
    intervals = np.diff(beats)
    usual = float(np.median(intervals))
    fills_the_window = beats[-1] - beats[0] > WINDOW - 2 * (1 + _UNEVEN) * usual
    if np.abs(intervals / usual - 1).max() > _UNEVEN or not fills_the_window:
        return False
    pulses = np.array(_cut(recording, beats))
    if not np.ptp(pulses, axis=1).all():
        return False
    likeness = np.corrcoef(pulses.mean(axis=0), pulses)[0, 1:]
    return bool(likeness.mean() >= _ALIKE)
