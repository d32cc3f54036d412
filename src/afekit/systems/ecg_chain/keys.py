"""The keys of an ECG chain's spec, and its metrics."""

from afekit.metrics import Metric
from afekit.settings import Hertz, Settings, Volts, Whole, expr
from afekit.systems.signal_chain.chain import ChainHeading, WhichPoints
from afekit.systems.signal_chain.converter import Converter
from afekit.systems.signal_chain.recording import RecordingFile

_FOUND = "The part of the reference beats that Pan–Tompkins finds, within 150 ms"
_TRUE = "The part of its detections that are beats; 0 if it has none"
_CLEAN = "on the recording itself"

CHAIN_METRICS = {
    "sensitivity": Metric("Sensitivity", "%", "high", _FOUND),
    "predictivity": Metric("Predictivity", "%", "high", _TRUE),
    "sensitivity_light": Metric("Sensitivity, light", "%", "high", "`sensitivity` of the light detector"),
    "predictivity_light": Metric("Predictivity, light", "%", "high", "`predictivity` of the light detector"),
    "sensitivity_clean": Metric("Sensitivity, clean", "%", "high", f"`sensitivity` {_CLEAN}"),
    "predictivity_clean": Metric("Predictivity, clean", "%", "high", f"`predictivity` {_CLEAN}"),
    "sensitivity_light_clean": Metric("Sensitivity, light, clean", "%", "high", f"`sensitivity_light` {_CLEAN}"),
    "predictivity_light_clean": Metric("Predictivity, light, clean", "%", "high", f"`predictivity_light` {_CLEAN}"),
    "beats": Metric("Reference beats", "", "", "The labelled beats, or else those that Pan–Tompkins finds " + _CLEAN),
    "missed_beats": Metric("Missed beats", "", "low", "By Pan–Tompkins"),
    "false_beats": Metric("False beats", "", "low", "By Pan–Tompkins"),
    "jitter": Metric("Timing jitter", "s", "low", "The standard deviation of the found beats' delays"),
    "gain_db": Metric("Gain", "dB", "high", "The front end's, with the offset applied", conditions="10 Hz"),
    "sampled_noise": Metric(
        "Sampled noise", "V", "low", "The rms of the corrected noise with all that folds down, over that gain"
    ),
    "mains_residue": Metric("Mains residue", "V", "low", "Its peak at the output, over that gain"),
    "clipped": Metric(
        "Clipped samples", "%", "low", "Those that the front end compresses by 1 dB, or that overflow the converter"
    ),
}


class Chain(Settings):
    """The front end is simulated at each point, and the whole recording passes through what is found there."""

    front_end: str
    """A spec with the `amplifier` bench, relative to this one."""
    test: str | None = None
    """One of that spec's `tests`, such as a gain setting; by default the bench that it is sized on."""
    points: WhichPoints = "sweep"
    """Every point of the front end's sweep, or its nominal point alone."""
    recording: RecordingFile | None = None
    """By default five minutes of synthetic ECG, with R peaks of 1 mV."""
    electrode_offset: Volts | None = None
    """A DC voltage between the inputs; by default the bench's `dc_input`."""
    mains: Volts | None = None
    """The peak of the mains on both inputs. A bench with a `body` brings its own instead."""
    mains_frequency: Hertz = expr("60 Hz")
    """That of `mains`."""
    adc: Converter = expr({})
    """The converter behind the front end."""
    seed: Whole = expr("1")
    """It fixes the noise and the synthetic ECG."""


class ChainModel(ChainHeading):
    """An [ECG chain](ecg_chain.md) has `ecg_chain` in place of the circuit and its bench."""

    ecg_chain: Chain
    """The front end, the recording and what disturbs it."""
