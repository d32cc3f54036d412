"""A recording through one model of the front end, and the beats that are left of it."""

from typing import NamedTuple

import numpy as np

from afekit.arrays import Array, decibels
from afekit.systems.ecg_chain.scoring import Score, score
from afekit.systems.signal_chain import detectors
from afekit.systems.signal_chain.converter import Converter
from afekit.systems.signal_chain.front_end import FrontEnd
from afekit.systems.signal_chain.recording import Recording

QRS_CENTRE = 10.0  # Hz
_CLIPS = "The front end clips at some points. Its model recovers at once, and the circuit may lose more beats."


class Scored(NamedTuple):
    """A signal, and how each detector does on it."""

    values: Array
    rate: float
    full: Score
    light: Score

    @classmethod
    def of(cls, values: Array, rate: float, reference: Array) -> "Scored":
        full = score(reference, detectors.pan_tompkins(values, rate))
        return cls(values, rate, full, light=score(reference, detectors.light(values, rate)))

    def metrics(self, suffix: str = "") -> dict[str, float]:
        return {
            f"sensitivity{suffix}": self.full.sensitivity,
            f"predictivity{suffix}": self.full.predictivity,
            f"sensitivity_light{suffix}": self.light.sensitivity,
            f"predictivity_light{suffix}": self.light.predictivity,
        }


class Outcome(NamedTuple):
    scored: Scored
    metrics: dict[str, float]
    warnings: list[str]


def through(model: FrontEnd, adc: Converter, recording: Recording, reference: Array, seed: int) -> Outcome:
    output = model.sampled(recording.values, recording.rate, adc.rate, seed)
    scored = Scored.of(adc.quantised(output.volts), adc.rate, reference)
    gain = model.response.gain(QRS_CENTRE)
    (mains,) = model.tones
    metrics = scored.metrics() | {
        "beats": float(len(reference)),
        "missed_beats": float(len(scored.full.missed)),
        "false_beats": float(len(scored.full.false)),
        "gain_db": float(decibels(gain)),
        "sampled_noise": float(output.noise.std()) / gain,
        "mains_residue": mains.peak / gain,
        "clipped": float(np.mean(output.clipped | adc.overflows(output.volts))),
    }
    if len(scored.full.lags) > 1:
        metrics["jitter"] = float(scored.full.lags.std())
    return Outcome(scored, metrics, warnings=[_CLIPS] if output.clipped.any() else [])
