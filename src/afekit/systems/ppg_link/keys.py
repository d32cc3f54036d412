"""The keys of a link's spec, and its metrics."""

from typing import Annotated, Literal

from pydantic import Field

from afekit.metrics import Metric
from afekit.settings import (
    AnyCase,
    Band,
    Count,
    Decibels,
    Fraction,
    Hertz,
    OneOrMore,
    Positive,
    PositiveAmps,
    Settings,
    Watts,
    expr,
)
from afekit.spec.model import Heading
from afekit.systems.optics.keys import Ambient

LINK_METRICS = {
    "snr_db": Metric("SNR of the pulse", "dB", "high", "A sine of `perfusion`, peak to peak, over all noise in `band`"),
    "snr_bound_db": Metric("Shot-noise bound, SNR", "dB", "high", "That SNR if every electron of the LED were counted"),
    "snr_loss_db": Metric("SNR under that bound", "dB", "low", "What the circuits and the ambient light cost"),
    "fom_db": Metric(
        "Figure of merit", "dB", "high", "Schönle eq. 4.4: dynamic range per power, bandwidth and transmission"
    ),
    "fom_bound_db": Metric(
        "Shot-noise bound, FoM", "dB", "high", "The figure of merit with only shot noise and LED power"
    ),
    "dynamic_range_db": Metric("Loop dynamic range", "dB", "high", "Twice the photocurrent over all noise in `band`"),
    "power": Metric("Power", "W", "low", "LEDs, driver and receiver"),
    "receiver_power": Metric("Power, receiver", "W", "low", "Its part of that"),
    "pulse_width": Metric("Pulse width", "s", "low", "The receiver's own, or `settling` times its time constant"),
    "lit_time": Metric("Pulse charge over height", "s", "", "The width of a rectangle with the real pulse's light"),
    "photocurrent": Metric("Photocurrent", "A", "", "The simulated LED current times `transmission`"),
    "noise_rms": Metric("Noise", "A", "low", "In `band`, referred to the photocurrent"),
    "shot_share": Metric("Noise share, photodiode", "%", "high", "The part of the noise power that is shot noise"),
    "receiver_share": Metric("Noise share, receiver", "%", "low", "The part that the receiver adds"),
    "driver_share": Metric("Noise share, driver", "%", "low", "The part that the LED current carries"),
    "ambient_share": Metric("Noise share, ambient", "%", "low", "The part that is ambient light's ripple and flicker"),
}


class Link(Settings):
    """Both parts are simulated at their nominal points; the full product of the three lists is worked out."""

    driver: str
    """A spec with the `current_driver` bench, relative to this one."""
    receiver: OneOrMore[str] = Field(min_length=1, max_length=12)
    """A spec with the `transimpedance` bench, or several to compare. Each goes by the name of its file."""
    test: dict[str, str] = expr({})
    """For a receiver's name, one of its `tests`; by default the bench that it is sized on."""
    transmission: Fraction = expr("13 ppm")
    """Photocurrent over LED current."""
    led_current: OneOrMore[PositiveAmps] = Field(min_length=1, max_length=50)
    """Each is rounded to the driver's nearest code."""
    pulse_rate: OneOrMore[Hertz] = Field(min_length=1, max_length=50)
    """Pulses of each LED a second."""
    settling: OneOrMore[Positive] = Field(expr(["2.78"]), min_length=1, max_length=50)
    """The pulse width in time constants of the receiver. One whose bench has a `pulse` keeps that, and counts as 2."""
    band: Band = expr(["0.1 Hz", "20 Hz"])
    """The signal's band."""
    leds: Count = expr("2")
    """How many LEDs take turns; pulse oximetry has two."""
    receiver_power: Annotated[Literal["always", "pulsed"], AnyCase] = "always"
    """`pulsed` counts the receiver's power only while an LED is on. It is not for one whose bench has a `pulse`."""
    ambient: Ambient = expr({})
    """The light besides the LEDs'."""
    perfusion: Fraction = expr("2 %")
    """The pulsating part of the photocurrent, peak to peak."""
    budget: Watts | None = None
    """Asks which receiver gives the most `snr_db` on this total power."""
    snr: Decibels | None = None
    """Asks which receiver reaches this `snr_db` on the least power."""


class LinkModel(Heading):
    """A [PPG link](link.md) has `link` in place of the circuit and its bench."""

    link: Link
    """The parts and the pulses."""
