"""From the light that passes the tissue to the numbers that a back end gets."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from afekit.arrays import Array
from afekit.systems.optics.channel import Channel
from afekit.systems.signal_chain.converter import Converter
from afekit.systems.signal_chain.front_end import Clipping, FrontEnd, Spectrum, Tone

_UNBOUNDED = Clipping(np.array([-1e3, 1e3]), np.array([-1e3, 1e3]))


class Samples(NamedTuple):
    """`light` is about 1 on average. `clipped` is the part of the samples that are."""

    light: Array
    clipped: float


class Sensor(Protocol):
    def read(self, light: Array, their_rate: float, draw: int) -> Samples:
        """`light` has a mean of 1. Each `draw` has its own noise."""


@dataclass(frozen=True)
class Ideal:
    rate: float

    def read(self, light: Array, their_rate: float, draw: int) -> Samples:
        times = np.arange(round(len(light) / their_rate * self.rate)) / self.rate
        return Samples(np.interp(times, np.arange(len(light)) / their_rate, light), clipped=0.0)


@dataclass(frozen=True)
class Simulated:
    channel: Channel
    adc: Converter
    seed: int

    @property
    def model(self) -> FrontEnd:
        """Its input is the light, in parts of the photocurrent."""
        channel, output = self.channel, self.channel.output
        scale = np.log(abs(output.gain) * channel.photocurrent)
        turn = np.angle(output.gain)
        response = channel.response
        return FrontEnd(
            response=response._replace(log_gain=response.log_gain + scale, phase=response.phase + turn),
            noise=Spectrum(channel.noise.frequencies, channel.noise.total * output.gain**2),
            clipping=output.curve or _UNBOUNDED,
            tones=tuple(Tone(tone.frequency, tone.peak * output.gain) for tone in channel.ambient),
            level=output.level,
        )

    def read(self, light: Array, their_rate: float, draw: int) -> Samples:
        output = self.channel.output
        sampled = self.model.sampled(light, their_rate, self.adc.rate, seed=self.seed + draw)
        in_the_dark = output.level - output.steady
        volts = self.adc.quantised(sampled.volts) - in_the_dark
        clipped = sampled.clipped | self.adc.overflows(sampled.volts)
        return Samples(volts / (output.gain * self.channel.photocurrent), float(clipped.mean()))
