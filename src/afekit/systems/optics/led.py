"""The driver at one LED current: its noise, and the shape and the energy of its pulses. This runs in a worker."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.supplies import drawn
from afekit.benches.current_driver import CURRENT, CurrentDriver
from afekit.benches.current_driver.pulse import pulsed
from afekit.benches.current_driver.wiring import FORWARD
from afekit.errors import UnreadableError
from afekit.measure import waveform
from afekit.quantity import format_value
from afekit.systems.signal_chain.front_end import Spectrum

_SHAPE_ERROR = 2e-3  # of the steady current
_SHARP = 1e-4  # of a pulse's width
_LEAST_LIGHT = 1e-3  # of a rectangle's charge


class Flash(NamedTuple):
    """One pulse: its corners, in parts of the steady current and from its enable, and its energy above standby."""

    times: Array
    levels: Array
    energy: float

    @property
    def lit_time(self) -> float:
        return waveform.mean(self.times, self.levels) * float(self.times[-1])


def power_of(steady: Steady) -> float:
    return drawn(steady.circuit, steady.trace).power


@dataclass(frozen=True)
class Led:
    bench: CurrentDriver
    lab: Lab

    @cached_property
    def _lit(self) -> Steady:
        lit = self.bench.settle(self.lab)
        self.bench.check_stability(self.lab, lit)
        return lit

    @property
    def current(self) -> float:
        return self._lit.trace.mean(CURRENT)

    @cached_property
    def standby_power(self) -> float:
        return power_of(self.bench.standby(self.lab)) if self.bench.pins.forward else 0.0

    def relative_noise(self, band: tuple[float, float]) -> Spectrum:
        """Of the steady current, in 1/Hz."""
        noise = self.bench.noise(self._lit, band)
        return Spectrum(noise.frequencies, noise.density / self.current**2)

    def flash(self, width: float) -> Flash:
        """A driver with no pin to turn it on gives a rectangle."""
        bench = self.bench
        if not bench.pins.forward:
            times = width * np.array([0.0, _SHARP, 1.0, 1.0 + _SHARP])
            return Flash(times, np.array([0.0, 1.0, 1.0, 0.0]), energy=width * power_of(self._lit))
        code = bench.code_for(self.lab, bench.current)
        circuit, trace, lead = pulsed(bench, self.lab, {FORWARD: self.current}, code, width, rest=width)
        span = float(trace.times[-1])
        times, levels = waveform.window(trace.times, trace[CURRENT] / self.current, lead, span)
        times, levels = waveform.few_corners(times - lead, np.maximum(levels, 0.0), _SHAPE_ERROR)
        levels[[0, -1]] = 0.0
        last = min(np.flatnonzero(levels > _SHAPE_ERROR).max(initial=0) + 1, len(levels) - 1)
        levels[last] = 0.0
        energy = (drawn(circuit, trace).power - self.standby_power) * span
        flash = Flash(times[: last + 1], levels[: last + 1], energy)
        if flash.lit_time < _LEAST_LIGHT * width:
            raise UnreadableError(f"the driver gives no light in {format_value(width, 's')}. Lengthen the pulses")
        return flash
