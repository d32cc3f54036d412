"""Four minutes of modelled pulses with known beats, and sines for the heart rate."""

import math

import numpy as np

from afekit.arrays import Array
from afekit.systems.ppg_chain.heart_rate import WINDOW
from afekit.systems.signal_chain.recording import Recording

RATE = 250.0
_DURATION = 240.0  # seconds
_BREATHING = 2 * math.pi * 0.25  # radians a second
_WAVES = ((1.0, 0.22, 0.1), (0.45, 0.5, 0.15))  # height, and middle and width in parts of a beat
SINE_BPM = np.repeat(np.linspace(30.0, 204.0, 32), 2)
"""The rate in each window."""


def synthetic_recording(seed: int) -> Recording:
    """Each pulse is a wave and its reflection. The rate climbs from 50 to 150 a minute, and breathing moves all."""
    random = np.random.default_rng([seed, 1])
    times = np.arange(round(_DURATION * RATE)) / RATE
    values = 0.1 * np.sin(_BREATHING * times)
    beats = []
    beat = 0.0
    while beat < _DURATION:
        breath = math.sin(_BREATHING * beat)
        length = 60 / (50 + 100 * beat / _DURATION) * (1 + 0.02 * breath + 0.01 * random.standard_normal())
        height = 1 + 0.08 * breath + 0.03 * random.standard_normal()
        for size, middle, width in _WAVES:
            values += height * size * np.exp(-0.5 * ((times - beat - middle * length) / (width * length)) ** 2)
        beats.append(beat)
        beat += length
    return Recording("modelled pulses", values, "", RATE, beats=np.array(beats))


def sines() -> Array:
    """At `RATE`, 1 from peak to peak, and with no jump between windows."""
    turns = np.cumsum(np.repeat(SINE_BPM / 60, round(WINDOW * RATE))) / RATE
    return np.asarray(0.5 * np.sin(2 * math.pi * turns))
