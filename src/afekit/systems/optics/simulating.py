"""The channels of one driver and one receiver under one light. This runs in a worker."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs
from afekit.benches.current_driver import CurrentDriver
from afekit.benches.transimpedance import Transimpedance
from afekit.errors import UnreadableError
from afekit.simulator.session import Session
from afekit.spec.points import Point
from afekit.spec.subject import Subject
from afekit.systems.optics.channel import TOO_LONG, Channel, Power, SampleNoise, Timing
from afekit.systems.optics.led import Flash, Led, power_of
from afekit.systems.optics.receiver import Receiver
from afekit.systems.optics.weighting import Weights
from afekit.systems.signal_chain.front_end import Spectrum, Tone

_NOISE_POINTS = 80
_PULSE_REACH = 30  # over a pulse's width: the highest frequency of the driver's noise that its samples hold


class Ends(NamedTuple):
    driver: Subject
    receiver: Subject

    @property
    def identity(self) -> str:
        return self.driver.identity + self.receiver.identity


class Request(NamedTuple):
    """Noise spectra start at `lowest`. With a `swing`, a part of the photocurrent, the static curve is measured."""

    driver_at: Point
    receiver_at: Point
    led_current: float
    transmission: float
    ambient: float
    tones: tuple[Tone, ...]
    leds: int
    timings: tuple[Timing, ...]
    lowest: float
    swing: float = 0.0


class Simulated(NamedTuple):
    channels: list[Channel]
    warnings: list[str]
    ngspice: str


def simulate_channels(session: Session, ends: Ends, request: Request) -> Simulated:
    driver = ends.driver.bench(request.driver_at)
    assert isinstance(driver, CurrentDriver)
    driver = driver.model_copy(update={"current": request.led_current})
    lab = Lab(session, ends.driver.conditions(request.driver_at), wanted=(), detail=False, gmin=driver.gmin)
    led = Led(driver, lab)
    if led.current <= 0:
        raise UnreadableError("the driver gives no current")

    bench = ends.receiver.bench(request.receiver_at)
    assert isinstance(bench, Transimpedance)
    bench = bench.under(led.current * request.transmission, request.ambient)
    at = ends.receiver.conditions(request.receiver_at)
    lab = Lab(session, at, wanted=(), detail=False, gmin=bench.gmin, fineness=bench.fineness, found=lab.found)
    if bench.pulse:
        channels = [_gated(led, bench, lab, request, timing) for timing in request.timings]
    else:
        channels = _tracked(led, Receiver(bench.tracking(), lab), request)
    found = lab.close()
    return Simulated(channels, found.warnings, found.ngspice)


def _frequencies(request: Request, timing: Timing) -> Array:
    """Just short of half the rate, where a spectrum would meet its image."""
    return np.geomspace(request.lowest, 0.5 * timing.rate * (1 - 1e-9), _NOISE_POINTS)


def _power(led: Led, flash: Flash, receiver: Receiver, pulses: float) -> Power:
    return Power(driver=led.standby_power + pulses * flash.energy, receiver=power_of(receiver.steady))


def _gated(led: Led, bench: Transimpedance, lab: Lab, request: Request, timing: Timing) -> Channel:
    """A receiver with its own timing runs once for each LED's pulse, under the light that the driver gives."""
    assert bench.pulse
    pulses = request.leds * timing.rate
    width = bench.pulse.width
    flash = led.flash(width)
    repeated = bench.repeated_every(1 / pulses)
    if repeated is None or flash.times[-1] >= 1 / pulses:
        raise UnreadableError(TOO_LONG)
    receiver = Receiver(repeated.shaped(flash.times, flash.levels), lab)
    photocurrent = bench.photodiode.dc
    response, corners = receiver.sweep(Needs())
    shot, own = receiver.noise((request.lowest, pulses / 2))
    relative = led.relative_noise((request.lowest, _PULSE_REACH / width))
    # One pole with the noise bandwidth of a mean over the pulse.
    in_a_pulse = 1 / (1 + (math.pi * relative.frequencies * flash.lit_time) ** 2)
    carried = Spectrum(relative.frequencies, relative.density * in_a_pulse * photocurrent**2)
    frequencies = _frequencies(request, timing)
    densities = (spectrum.folded(frequencies, timing.rate) for spectrum in (shot, own, carried))
    return Channel(
        timing=timing,
        photocurrent=photocurrent,
        width=width,
        lit_time=flash.lit_time,
        response=response,
        noise=SampleNoise(frequencies, *densities),
        ambient=receiver.passed(request.tones),
        output=receiver.output(corners.lower is not None, request.swing, request.lowest),
        power=_power(led, flash, receiver, pulses),
    )


def _tracked(led: Led, receiver: Receiver, request: Request) -> list[Channel]:
    """Any other is linear around the steady photocurrent, and is sampled as each pulse's enable ends."""
    bench = receiver.bench
    photocurrent = bench.photodiode.dc
    response, (highpass, corner) = receiver.sweep(Needs(upper_corner=True))
    if corner is None:
        raise UnreadableError("the receiver has no upper corner")
    weights = Weights.of(response, bench.gain_frequency, corner)
    reach = 30 if bench.period else 1000
    band = (request.lowest, min(reach * corner, bench.max_frequency))
    _, own = receiver.noise(band)
    relative = led.relative_noise(band)
    shape = np.abs(response.at(relative.frequencies)) ** 2
    carried = Spectrum(relative.frequencies, relative.density * shape * photocurrent**2)
    output = receiver.output(highpass is not None, request.swing, request.lowest)
    passed = receiver.passed(request.tones)
    widths = {timing.settling: timing.settling / (2 * math.pi * corner) for timing in request.timings}
    flashes = {settling: led.flash(width) for settling, width in widths.items()}
    channels = []
    for timing in request.timings:
        width, flash = widths[timing.settling], flashes[timing.settling]
        reached = weights.reached(flash.times, flash.levels, sampled_at=width)
        if reached <= 0:
            raise UnreadableError("no light reaches the sample before the pulse ends. Raise the settling number")
        shot = weights.shot_variance(flash.times, photocurrent * flash.levels, bench.photodiode.background, width)
        frequencies = _frequencies(request, timing)
        noise = SampleNoise(
            frequencies,
            photodiode=np.full(len(frequencies), shot / (timing.rate / 2) / reached**2),
            receiver=own.folded(frequencies, timing.rate) / reached**2,
            driver=carried.folded(frequencies, timing.rate),
        )
        channel = Channel(
            timing=timing,
            photocurrent=photocurrent,
            width=width,
            lit_time=flash.lit_time,
            response=response,
            noise=noise,
            ambient=[Tone(tone.frequency, tone.peak / reached) for tone in passed],
            output=output.unsettled(reached, photocurrent),
            power=_power(led, flash, receiver, request.leds * timing.rate),
        )
        channels.append(channel)
    return channels
