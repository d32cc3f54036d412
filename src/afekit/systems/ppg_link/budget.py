"""The noise and power budget of a pulsed optical link, after Schönle (2017), chapter 4."""

import math

from afekit.arrays import CHARGE, power_decibels
from afekit.systems.optics.channel import INTEGRATING, Channel
from afekit.systems.ppg_link.keys import Link


def shot_noise_bound(led_supply: float, settling: float, leds: int = 2) -> float:
    """Eq. 4.23 in dB: the figure of merit of ideal parts. No shorter pulse does better than an integrator."""
    return power_decibels(4 / (leds * CHARGE * led_supply * max(settling, INTEGRATING)) * 1e-3 * 10e-6)


def best_snr(link: Link, led_supply: float, power: float) -> float:
    """In dB, if all that power went through the LEDs, and every electron were counted."""
    mean_photocurrent = link.transmission * power / (link.leds * led_supply)
    return power_decibels(link.perfusion**2 / 8 * mean_photocurrent / (2 * CHARGE * (link.band[1] - link.band[0])))


def budget(channel: Channel, link: Link, tracks: bool) -> dict[str, float]:
    """The metrics of a receiver that `tracks` the light, or else has its own timing."""
    noise = channel.noise
    bandwidth = link.band[1] - link.band[0]
    shot = noise.power(noise.photodiode, link.band)
    receiver = noise.power(noise.receiver, link.band)
    driver = noise.power(noise.driver, link.band)
    ambient = channel.ambient_power(link.band)
    least = channel.least_noise * bandwidth
    signal = (link.perfusion * channel.photocurrent) ** 2 / 8
    snr = power_decibels(signal / (shot + receiver + driver + ambient))
    receiver_power = channel.power.receiver
    if tracks:
        # The thesis gives a pulse the shot noise of steady light, which for one pole is less by this factor.
        shot = max(shot * math.tanh(channel.timing.settling / 2), least)
        if link.receiver_power == "pulsed":
            receiver_power *= channel.duty(link.leds)
    total = shot + receiver + driver + ambient
    power = channel.power.driver + receiver_power
    # The thesis measures the noise with the light at half of full scale.
    dynamic_range = power_decibels((2 * channel.photocurrent) ** 2 / total)
    return {
        "snr_db": snr,
        "snr_bound_db": power_decibels(signal / least),
        "snr_loss_db": power_decibels(signal / least) - snr,
        "fom_db": dynamic_range + power_decibels(bandwidth * 1e-3 / power * 10e-6 / link.transmission),
        "dynamic_range_db": dynamic_range,
        "power": power,
        "receiver_power": receiver_power,
        "pulse_width": channel.width,
        "lit_time": channel.lit_time,
        "photocurrent": channel.photocurrent,
        "noise_rms": math.sqrt(total),
        "shot_share": shot / total,
        "receiver_share": receiver / total,
        "driver_share": driver / total,
        "ambient_share": ambient / total,
    }
