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


def budget(
    parts: Parts, transmission: float, rate: float, settling: float, band: tuple[float, float], leds: int, pulsed: bool
) -> dict[str, float]:
    """As in the thesis, a pulse that does not settle fully raises only the receiver's own noise."""
    width, powers = settling * parts.time_constant, {}
    for name, density in (
        ("shot", parts.shot_noise),
        ("receiver", parts.receiver_noise),
        ("driver", parts.driver_noise),
    ):
        powers[name] = sampled_power(parts, density, rate, band) / (
            np.expm1(-settling) ** 2 if name == "receiver" else 1
        )
    noise, duty = sum(powers.values()), leds * width * rate
    power = duty * parts.on_power + (1 - duty) * parts.standby_power + parts.receiver_power * (duty if pulsed else 1)
    # The thesis measures the noise with the light at half of full scale.
    dynamic_range = 10 * math.log10((2 * parts.photocurrent) ** 2 / noise)
    merit = dynamic_range + 10 * math.log10((band[1] - band[0]) * 1e-3 / power * 10e-6 / transmission)
    found = {"fom_db": merit, "dynamic_range_db": dynamic_range, "power": power, "pulse_width": width, "duty": duty}
    found |= {"photocurrent": parts.photocurrent, "noise_rms": math.sqrt(noise)}
    return found | {f"{name}_share": part / noise for name, part in powers.items()}
