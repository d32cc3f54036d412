"""Responses, noise referred to the input, and rejection ratios, on frequencies at which they have converged."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.steady import Steady
from afekit.arrays import Array, decibels, ratio
from afekit.bench_parts.lab import Lab
from afekit.measure import frequency, grids
from afekit.metrics import Chart

AT_THE_FLOOR = "With each channel's white noise raised to its physical floor"
"""What a corrected noise metric means."""
PSRR_CHART = Chart("PSRR from vdd", "Frequency", "Hz", "PSRR", "dB", metric="psrr_db")
NEAR_DC = 1e-6  # hertz: far under the pole of a pseudo-resistor
SYMMETRIC_DB = 120.0
NUMERICAL_DB = 240.0
NO_NOISE = 1e-40
"""In V²/Hz. Less is rounding."""
_STEP_ERROR = 1e-5  # of a signal: what time steps may add to a residue of it, such as a harmonic


class Needs(NamedTuple):
    """The crossings that will be read from a response: of half power, of 0 dB, and of 180°."""

    lower_corner: bool = False
    upper_corner: bool = False
    unity: bool = False
    reversal: bool = False

    def are_within(self, response: Array) -> bool:
        ends = []
        if self.upper_corner:
            ends.append(0.5 * np.abs(response).max())
        if self.unity:
            ends.append(0.5)
        if self.reversal:
            ends.append(0.01)
        return all(abs(response[-1]) <= end for end in ends)

    def reading(self, frequencies: Array, response: Array, reference: float) -> grids.Reading:
        levels = []
        phase_above = math.inf
        if self.lower_corner or self.upper_corner:
            levels.append(frequency.magnitude_at(frequencies, response, reference) / math.sqrt(2))
        if self.unity or self.reversal:
            levels.append(1.0)
            phase_above = 0.5
        if self.reversal:
            loss = frequency.margins(frequencies, response).gain_db
            phase_above = 1e-6 if loss is None else 0.5 * 10 ** (-min(max(loss, 0), 120) / 20)
        return grids.Reading(tuple(levels), phase_above)


class InputNoise(NamedTuple):
    """Power densities at the input. `corrected` has every channel raised to its physical floor."""

    frequencies: Array
    density: Array
    corrected: Array
    by_device: dict[str, Array]

    def rms(self, band: tuple[float, float], corrected: bool = False) -> float:
        """NaN if there is no such noise."""
        density = self.corrected if corrected else self.density
        if (density < 0).any() or not density.any():
            return math.nan
        return math.sqrt(frequency.band_power(self.frequencies, density, *band))

    @property
    def why_none(self) -> str:
        if (self.density < 0).any():
            return "the models give a negative noise power, as 5 V devices do in triode. Use the corrected figure"
        return "no noise reaches the output: a source drives it, or the circuit has only noiseless elements"

    def shares(self, band: tuple[float, float]) -> dict[str, float]:
        if not any(power.any() for power in self.by_device.values()):
            return {}
        powers = frequency.band_power(self.frequencies, np.array(list(self.by_device.values())), *band)
        return dict(zip(self.by_device, (powers / powers.sum()).tolist(), strict=True))


@dataclass(frozen=True)
class Sampling:
    """How a bench chooses frequencies around one steady state."""

    steady: Steady
    per_decade: int
    highest: float
    period: float | None = None

    def frequencies(self, low: float, high: float, through: float) -> Array:
        evenly = grids.spaced(low, high, self.per_decade, through)
        return grids.joined(evenly, self.steady.stability.resonances.tolist())

    def sweep(self, respond: grids.Respond, needs: Needs, through: float, low: float = 1.0) -> tuple[Array, Array]:
        """A response up to `highest`. High frequencies are dear when clocked, so then only as far as needed."""
        end = max(self.highest, through)
        high = min(end, 0.5 / self.period) if self.period else end
        while True:
            frequencies = self.frequencies(min(low, through / 10), max(high, through), through)
            if frequencies[-1] > end:
                frequencies = np.append(frequencies[frequencies < end * (1 - 1e-6)], end)
            if high >= end or needs.are_within(respond(frequencies)):
                break
            high = min(high * 3, end)

        def doubt(frequencies: Array, response: Array) -> Array:
            reading = needs.reading(frequencies, response, through)
            return grids.doubt_of_crossings(frequencies, response, reading, 5e-3 if self.period else 1e-3)

        return grids.refined(respond, frequencies, doubt)

    def gain(self, path: Path, frequencies: Array) -> Array:
        return self.steady.transfer(path.stimulus, [path.output], frequencies)[0]

    def noise(
        self, path: Path, band: tuple[float, float], in_full: bool, spot: float | None = None, referred: bool = True
    ) -> InputNoise:
        """Over `band` and at `spot`. Unless it is `referred` to the path's input, it is that of the output."""
        devices: list[str] = []

        def respond(frequencies: Array) -> Array:
            nonlocal devices
            noise = self.steady.noise(path.output, frequencies, in_full)
            devices = [name for name in noise.by_device if name]
            gain = np.abs(self.gain(path, frequencies)) if referred else 1.0
            powers = np.array([noise.total, noise.total + noise.missing, *(noise.by_device[name] for name in devices)])
            powers[np.abs(powers) < NO_NOISE] = 0.0
            return np.asarray(powers / np.maximum(gain**2, 1e-60))

        def doubt(frequencies: Array, powers: Array) -> Array:
            _, corrected, *_ = powers
            return grids.doubt_of_power(frequencies, corrected, band)

        spots = [spot] if spot else []
        low, high = band
        first = self.frequencies(min([low, *spots]), max([high, *spots]), path.frequency)
        first = grids.joined(first, [*spots, *self._beside_the_clock(band)])
        frequencies, powers = grids.refined(respond, first, doubt)
        total, corrected, *shares = powers
        by_device = dict(zip(devices, shares, strict=True))
        return InputNoise(frequencies, density=total, corrected=corrected, by_device=by_device)

    def _beside_the_clock(self, band: tuple[float, float]) -> list[float]:
        """Flicker noise that a chopper has moved there is a narrow peak."""
        if not self.period:
            return []
        low, high = band
        beside = []
        for harmonic in (1, 2, 3):
            clock = harmonic / self.period
            if low < clock < high:
                beside += [0.99 * clock, 1.01 * clock]
        return beside


def report_noise(
    lab: Lab, steady: Steady, noise: InputNoise, band: tuple[float, float], spot: float
) -> tuple[float, float]:
    """Gives the rms noise, plain and corrected."""
    plain, corrected = noise.rms(band), noise.rms(band, corrected=True)
    lab.put("noise_rms", plain, noise.why_none)
    lab.put("noise_rms_corrected", corrected, noise.why_none)
    if math.isnan(plain):
        lab.put("noise_density", None, noise.why_none)
    elif lab.wants("noise_density"):
        lab.put("noise_density", frequency.magnitude_at(noise.frequencies, np.sqrt(noise.density), spot))
    if lab.detail:
        _show_noise(lab, steady, noise, band, plain=plain, corrected=corrected)
    return plain, corrected


def _show_noise(
    lab: Lab, steady: Steady, noise: InputNoise, band: tuple[float, float], plain: float, corrected: float
) -> None:
    if not math.isnan(plain):
        lab.curve("noise", noise.frequencies, np.sqrt(noise.density))
    lab.found.noise_shares = noise.shares(band)
    correction_shows = math.isnan(plain) or corrected >= 1.005 * plain
    if math.isfinite(corrected) and correction_shows:
        lab.curve("noise", noise.frequencies, np.sqrt(noise.corrected), "corrected")
        note_quiet_channels(lab, steady)


def note_quiet_channels(lab: Lab, steady: Steady) -> None:
    """Those under their floor that have a share of the noise."""
    for name, channel in steady.channels.items():
        share = lab.found.noise_shares.get(name, 0.0)
        if channel.of_floor < 0.98 and share >= 1e-3 * channel.of_floor:
            lab.found.quiet[name] = channel.of_floor


def residue_resolution(loss_db: float) -> float:
    """For a figure that says how far under a signal a residue lies. Time steps blur it more, the smaller it is."""
    return max(0.5, float(decibels(1 + _STEP_ERROR * 10 ** (min(loss_db, 300) / 20))))


def report_rejection(
    lab: Lab, sampling: Sampling, name: str, disturbance: Path, gain: grids.Respond, drawn_at: Array
) -> None:
    """`gain` is the wanted response. The ratio is read at the disturbance's frequency."""
    spot = disturbance.frequency
    frequencies = np.array([spot])
    if lab.detail:
        frequencies = np.append(drawn_at[np.abs(drawn_at / spot - 1) > 1e-6], spot)
        frequencies.sort()
    wanted = np.abs(gain(frequencies))
    rejection = decibels(ratio(wanted, np.abs(sampling.gain(disturbance, frequencies)) + 1e-200))
    value = float(rejection[frequencies == spot][0])
    if len(disturbance.output) == 2 and not lab.at.mismatched and value > SYMMETRIC_DB:
        lab.put_unbounded(name, "unbounded in a symmetric circuit: only `monte_carlo` with mismatch shows it")
    elif value > NUMERICAL_DB:
        lab.put_unbounded(name, "unbounded: nothing in the circuit couples this disturbance to the output")
    else:
        lab.put(name, value, resolution=residue_resolution(value))
        lab.curve(name.removesuffix("_db"), frequencies, np.minimum(rejection, NUMERICAL_DB))
