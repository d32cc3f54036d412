"""Five minutes of ECG with known beats."""

import math

import numpy as np

from afekit.measure.waveform import R_PEAK_AT, synthetic_ecg
from afekit.systems.signal_chain.recording import Recording

_DURATION = 300.0  # seconds
_RATE = 500.0
_R_PEAK = 1e-3  # volts
_BREATHING = 2 * math.pi * 0.25  # radians a second


def synthetic_recording(seed: int) -> Recording:
    """About 72 beats a minute, one in 30 of them early. Breathing moves their rate, their height and the baseline."""
    random = np.random.default_rng([seed, 1])
    times = np.arange(round(_DURATION * _RATE)) / _RATE
    values = 0.15 * np.sin(_BREATHING * times) + 0.2 * np.sin(2 * math.pi * 0.03 * times)
    beats = []
    due = 0.6
    while due < _DURATION - 0.6:
        is_early = random.random() < 1 / 30
        beat = due - 0.25 if is_early else due
        since = times - (beat - R_PEAK_AT)
        during = (since >= 0) & (since < 1)
        height = 1 + 0.12 * math.sin(_BREATHING * beat) + 0.04 * random.standard_normal()
        values[during] += height * synthetic_ecg(since[during], beat=1.0)
        beats.append(beat)
        due += 0.83 + 0.04 * math.sin(_BREATHING * due) + 0.02 * random.standard_normal()
    return Recording("a synthetic ECG", values * _R_PEAK, "V", _RATE, beats=np.array(beats))
