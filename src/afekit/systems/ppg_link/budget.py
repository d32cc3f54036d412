"""The noise and power budget of a pulsed optical link, after Schönle (2017), chapter 4."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import CHARGE, Array
from afekit.measure.frequency import band_power


class Parts(NamedTuple):
    """A driver and a receiver at one LED current. Densities are in A²/Hz at the receiver's input.

    `shape` is the receiver's power gain over `frequencies`, 1 in its pass band.
    """

    photocurrent: float
    time_constant: float
    frequencies: Array
    shape: Array
    receiver_noise: Array
    driver_noise: Array
    shot_noise: Array
    on_power: float
    standby_power: float
    receiver_power: float


def sampled_power(parts: Parts, density: Array, rate: float, band: tuple[float, float]) -> float:
    """In `band` after sampling at `rate`. What the receiver passes above half the rate folds down evenly."""
    folded = band_power(parts.frequencies, density * parts.shape, rate / 2, parts.frequencies[-1])
    return float(band_power(parts.frequencies, density, *band) + folded * (band[1] - band[0]) / (rate / 2))


def shot_noise_bound(led_supply: float, settling: float, leds: int = 2) -> float:
    """Eq. 4.23 in dB: the figure of merit of ideal parts."""
    return 10 * math.log10(4 / (leds * CHARGE * led_supply * settling) * 1e-3 * 10e-6)


class Pulses(NamedTuple):
    """`settling` is their width in time constants of the receiver, and `rate` that of each of the `leds`."""

    rate: float
    settling: float
    leds: int

    def width(self, parts: Parts) -> float:
        return self.settling * parts.time_constant

    def duty(self, parts: Parts) -> float:
        return self.leds * self.width(parts) * self.rate


def budget(
    parts: Parts, pulses: Pulses, transmission: float, band: tuple[float, float], receiver_is_pulsed: bool
) -> dict[str, float]:
    """The link's metrics. As in the thesis, a pulse that does not settle fully raises only the receiver's own noise."""
    shot = sampled_power(parts, parts.shot_noise, pulses.rate, band)
    receiver = sampled_power(parts, parts.receiver_noise, pulses.rate, band) / np.expm1(-pulses.settling) ** 2
    driver = sampled_power(parts, parts.driver_noise, pulses.rate, band)
    noise = shot + receiver + driver
    duty = pulses.duty(parts)
    receiver_power = parts.receiver_power * duty if receiver_is_pulsed else parts.receiver_power
    power = duty * parts.on_power + (1 - duty) * parts.standby_power + receiver_power
    # The thesis measures the noise with the light at half of full scale.
    dynamic_range = 10 * math.log10((2 * parts.photocurrent) ** 2 / noise)
    return {
        "fom_db": dynamic_range + 10 * math.log10((band[1] - band[0]) * 1e-3 / power * 10e-6 / transmission),
        "dynamic_range_db": dynamic_range,
        "power": power,
        "pulse_width": pulses.width(parts),
        "photocurrent": parts.photocurrent,
        "noise_rms": math.sqrt(noise),
        "shot_share": shot / noise,
        "receiver_share": receiver / noise,
        "driver_share": driver / noise,
    }
