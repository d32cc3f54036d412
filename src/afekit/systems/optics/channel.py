"""The path from an LED to the samples of a receiver, at one setting."""

from typing import NamedTuple

import numpy as np

from afekit.arrays import CHARGE, Array, decibels
from afekit.benches.transimpedance import CLIPPED_DB
from afekit.measure.frequency import band_power
from afekit.systems.signal_chain.front_end import Clipping, Response, Tone

TOO_LONG = "the pulses are longer than their period. Lower the pulse rate"
INTEGRATING = 2.0
"""The settling number at which the thesis's bound is that of a receiver that counts every electron."""


class Timing(NamedTuple):
    """`rate` is that of each LED. `settling` is a pulse's width in time constants of a receiver that tracks."""

    rate: float
    settling: float


class SampleNoise(NamedTuple):
    """Densities of one LED's samples up to half their rate, in A²/Hz of the pulses' height."""

    frequencies: Array
    photodiode: Array
    receiver: Array
    driver: Array

    @property
    def total(self) -> Array:
        return np.asarray(self.photodiode + self.receiver + self.driver)

    def power(self, density: Array, band: tuple[float, float]) -> float:
        return float(band_power(self.frequencies, density, *band))


class Power(NamedTuple):
    """`driver` has the LEDs'."""

    driver: float
    receiver: float


class Output(NamedTuple):
    """In volts, and volts for each ampere of the pulses' height.

    `level` is a sample's distance from the converter's middle. `steady` is what the light accounts for in it, with
    all that a DAC or a servo cancels. `kept` is the part of the gain in the dark that is left under this light.
    """

    gain: float
    level: float
    steady: float
    kept: float
    curve: Clipping | None

    @property
    def fault(self) -> str:
        loss = -float(decibels(self.kept))
        if loss > CLIPPED_DB:
            return f"the receiver clips under this light, and has lost {loss:.1f} dB of its gain"
        return ""

    def unsettled(self, reached: float, photocurrent: float) -> "Output":
        """For samples that hold only that part of the pulses. The level and the curve stay the settled ones."""
        missing = (1 - reached) * self.gain * photocurrent
        return self._replace(gain=reached * self.gain, steady=self.steady - missing)


class Channel(NamedTuple):
    """`photocurrent` is the pulses' height, and `lit_time` their charge over that.

    `response` is 1 in the pass band. `ambient` has what is left of each tone, as a height of pulses.
    """

    timing: Timing
    photocurrent: float
    width: float
    lit_time: float
    response: Response
    noise: SampleNoise
    ambient: list[Tone]
    output: Output
    power: Power

    @property
    def least_noise(self) -> float:
        """In A²/Hz: the shot noise of a receiver that counts every electron of each pulse, and no other."""
        return 2 * CHARGE * self.photocurrent / (self.lit_time * self.timing.rate)

    def duty(self, leds: int) -> float:
        return leds * self.width * self.timing.rate

    def timing_fault(self, leds: int) -> str:
        return f"{TOO_LONG} or the settling number" if self.duty(leds) > 1 else ""

    def ambient_power(self, band: tuple[float, float]) -> float:
        """Of the tones that the sampling leaves in `band`, or folds into it or under it."""
        rate = self.timing.rate
        inside = [tone for tone in self.ambient if abs(tone.frequency - rate * round(tone.frequency / rate)) <= band[1]]
        return sum(tone.peak**2 / 2 for tone in inside)
