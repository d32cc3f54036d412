"""The keys of a link's spec, and its metrics."""

from typing import Annotated, Literal

from pydantic import Field

from afekit.metrics import Metric
from afekit.settings import AnyCase, Band, Count, Fraction, Hertz, OneOrMore, Positive, PositiveAmps, Settings, expr
from afekit.spec.model import Heading

LINK_METRICS = {
    "fom_db": Metric(
        "Figure of merit", "dB", "high", "Schönle eq. 4.4: dynamic range per power, bandwidth and transmission"
    ),
    "fom_bound_db": Metric("Shot-noise bound", "dB", "high", "The figure of merit with only shot noise and LED power"),
    "dynamic_range_db": Metric("Loop dynamic range", "dB", "high", "Twice the photocurrent over all noise in `band`"),
    "power": Metric("Power", "W", "low", "LEDs, driver and receiver"),
    "pulse_width": Metric("Pulse width", "s", "low", "The settling number times the receiver's time constant"),
    "photocurrent": Metric("Photocurrent", "A", "", "The simulated LED current times `transmission`"),
    "noise_rms": Metric("Noise", "A", "low", "In `band`, referred to the photocurrent"),
    "shot_share": Metric("Noise share, photodiode", "%", "high", "The part of the noise power that is shot noise"),
    "receiver_share": Metric("Noise share, receiver", "%", "low", "The part that the receiver adds"),
    "driver_share": Metric("Noise share, driver", "%", "low", "The part that the LED current carries"),
}


class Link(Settings):
    """Both parts are simulated at their nominal points; the full product of the three lists is worked out."""

    driver: str
    """A spec with the `current_driver` bench, relative to this one."""
    receiver: str
    """A spec with the `transimpedance` bench."""
    transmission: Fraction = expr("13 ppm")
    """Photocurrent over LED current."""
    led_current: OneOrMore[PositiveAmps] = Field(min_length=1, max_length=50)
    """Each is rounded to the driver's nearest code."""
    pulse_rate: OneOrMore[Hertz] = Field(min_length=1, max_length=50)
    """Pulses of each LED a second."""
    settling: OneOrMore[Positive] = Field(expr(["2.78"]), min_length=1, max_length=50)
    """The pulse width in time constants of the receiver. An integrating receiver has 2.78."""
    band: Band = expr(["0.1 Hz", "20 Hz"])
    """The signal's band."""
    leds: Count = expr("2")
    """How many LEDs take turns; pulse oximetry has two."""
    receiver_power: Annotated[Literal["always", "pulsed"], AnyCase] = "always"
    """`pulsed` counts the receiver's power only while an LED is on."""


class LinkModel(Heading):
    """A [PPG link](link.md) has `link` in place of the circuit and its bench."""

    link: Link
    """The parts and the pulses."""
