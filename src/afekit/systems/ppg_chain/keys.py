"""The keys of a PPG chain's spec, and its metrics."""

from typing import ClassVar, Self

from pydantic import Field, model_validator

from afekit.metrics import Metric
from afekit.settings import Fraction, Positive, PositiveAmps, Settings, Whole, expr
from afekit.systems.optics.keys import Ambient
from afekit.systems.ppg_chain.heart_rate import COMPRESSIONS
from afekit.systems.signal_chain.chain import ChainHeading, WhichPoints
from afekit.systems.signal_chain.converter import Converter
from afekit.systems.signal_chain.recording import RecordingFile

SCORES = {
    **{
        f"hr_within_{part}": Metric(
            f"Heart rate within 5 bpm, 1/{part}", "%", "high", f"Of the usable windows, from 1/{part} of 512 samples"
        )
        for part in COMPRESSIONS
    },
    "hr_within_10_all": Metric(
        "Heart rate within 5 bpm, 1/10, all windows",
        "%",
        "high",
        "The same of every window, usable or not",
    ),
    **{
        f"hr_sine_error_{part}": Metric(
            f"Heart rate error on sines, 1/{part}", "bpm", "low", "The largest, from 30 to 204 beats a minute"
        )
        for part in COMPRESSIONS
    },
    "spo2_error": Metric("SpO2 error", "%", "low", "That of the usable windows' mean; the largest from 70 to 100 %"),
    "spo2_noise": Metric("SpO2 noise", "%", "low", "Their standard deviation; the largest from 70 to 100 %"),
    "delay_error": Metric("Pulse delay error", "s", "low", "The rms in the usable windows, over 0 to 60 ms"),
}

CHAIN_METRICS = {
    **SCORES,
    **{
        f"{name}_clean": metric._replace(label=f"{metric.label}, clean", meaning=f"`{name}` without the circuit")
        for name, metric in SCORES.items()
    },
    "usable_windows": Metric("Usable windows", "", "", "Of 4 s, with even beats and like pulses before the circuit"),
    "photocurrent": Metric("Photocurrent", "A", "", "The height of the infrared pulses"),
    "transimpedance": Metric("Transimpedance", "Ω", "", "A sample over that height, for small signals"),
    "sampled_noise": Metric("Sampled noise", "A", "low", "The rms of an infrared sample's, before the converter"),
    "power": Metric("Power", "W", "low", "Both LEDs, the driver and the receiver, with no sample left out"),
    "clipped": Metric(
        "Clipped samples", "%", "low", "Those that the receiver compresses by 1 dB, or that overflow the converter"
    ),
}


class PulseFile(RecordingFile):
    """A PPG in a WFDB record or a CSV file. It rises with the blood, as a monitor shows it."""

    USUAL_LEADS: ClassVar[tuple[str, ...]] = ("pleth", "ppg")

    lead: str | None = None
    """The signal's name, or its number from 1; by default the only one, or the first named PLETH or PPG."""
    unit: str | None = None
    """It is refused, since `perfusion` sets the size of the pulses."""
    ecg: str | None = None
    """An ECG among the file's signals, whose beats give the true heart rate."""

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if self.unit is not None:
            raise ValueError("a PPG needs no `unit`, since `perfusion` sets the size of its pulses. Remove it")
        if self.ecg is not None and self.beats is not None:
            raise ValueError("`ecg` and `beats` both give the true heart rate. Keep one")
        return self


class PulseChain(Settings):
    """The driver is simulated at its nominal point, and the receiver at each of its points, for both colours."""

    driver: str
    """A spec with the `current_driver` bench, relative to this one."""
    receiver: str
    """A spec with the `transimpedance` bench."""
    test: str | None = None
    """One of the receiver's `tests`; by default the bench that it is sized on."""
    points: WhichPoints = "sweep"
    """Every point of the receiver's sweep, or its nominal point alone."""
    recording: PulseFile | None = None
    """By default four minutes of modelled pulses."""
    led_current: PositiveAmps = expr("50 mA")
    """It is rounded to the driver's nearest code."""
    transmission: Fraction = expr("13 ppm")
    """Infrared photocurrent over LED current."""
    red_level: Positive = Field(expr("80 %"), le=10)
    """The red photocurrent over the infrared one."""
    perfusion: Fraction = Field(expr("2 %"), le=0.2)
    """The pulsating part of the infrared photocurrent, peak to peak."""
    ambient: Ambient = expr({})
    """The light besides the LEDs'."""
    settling: Positive = expr("2.78")
    """The pulse width in time constants of the receiver. It is not for one whose bench has a `pulse`."""
    adc: Converter = expr({})
    """The converter behind the receiver. Its `rate` is that of each LED's pulses."""
    seed: Whole = expr("1")
    """It fixes the noise, the sparse instants and the modelled pulses."""


class PulseChainModel(ChainHeading):
    """A [PPG chain](ppg_chain.md) has `ppg_chain` in place of the circuit and its bench."""

    ppg_chain: PulseChain
    """The parts, the light and the recording."""
