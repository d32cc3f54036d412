"""Noise referred to the input, and rejection ratios, for any bench with a signal path."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked import Path
from afekit.analysis.steady import Grid, Steady, Stimulus
from afekit.arrays import Array, decibels, ratio
from afekit.benches.lab import Lab
from afekit.measure import frequency

SYMMETRIC_DB = 120.0
NUMERICAL_DB = 240.0


class InputNoise(NamedTuple):
    """Power densities at the input. `corrected` has every γ raised to its physical floor."""

    frequencies: Array
    density: Array
    corrected: Array
    by_device: dict[str, Array]

    def rms(self, band: tuple[float, float], corrected: bool = False) -> float:
        return math.sqrt(frequency.band_power(self.frequencies, self.corrected if corrected else self.density, *band))

    def shares(self, band: tuple[float, float]) -> dict[str, float]:
        if not self.by_device:
            return {}
        powers = frequency.band_power(self.frequencies, np.array(list(self.by_device.values())), *band)
        return dict(zip(self.by_device, (powers / powers.sum()).tolist(), strict=True))


def input_noise(steady: Steady, path: Path, grid: Grid, by_device: bool) -> InputNoise:
    noise = steady.noise(path.output, grid, by_device)
    gain = np.maximum(np.abs(steady.transfer(path.stimulus, [path.output], grid)[0]) ** 2, 1e-60)
    shares = {device: power / gain for device, power in noise.by_device.items() if device}
    return InputNoise(grid.values, noise.total / gain, (noise.total + noise.missing) / gain, shares)


def report_noise(lab: Lab, noise: InputNoise, band: tuple[float, float], spot: float) -> None:
    lab.put("noise_rms", noise.rms(band))
    lab.put("noise_rms_corrected", noise.rms(band, corrected=True))
    lab.put("noise_density", frequency.magnitude_at(noise.frequencies, np.sqrt(noise.density), spot))
    lab.curve("noise", noise.frequencies, np.sqrt(noise.density))
    if noise.rms(band, corrected=True) > 1.005 * noise.rms(band):
        lab.curve("noise", noise.frequencies, np.sqrt(noise.corrected), "γ corrected")
    if lab.detail:
        lab.noise_shares = noise.shares(band)


def report_rejection(
    lab: Lab, steady: Steady, name: str, disturbance: Stimulus, path: Path, gain: tuple[Grid, Array], spot: float
) -> None:
    """`gain` is the path's own response. The ratio is read at `spot`."""
    grid, wanted = gain
    rejection = decibels(ratio(np.abs(wanted), np.abs(steady.transfer(disturbance, [path.output], grid)[0]) + 1e-200))
    value = frequency.value_at(grid.values, rejection, spot)
    if len(path.output) == 2 and not lab.at.mismatched and value > SYMMETRIC_DB:
        lab.put_unbounded(name, "unbounded in a symmetric circuit: only `monte_carlo` with mismatch shows it")
    elif value > NUMERICAL_DB:
        lab.put_unbounded(name, "unbounded: nothing in the circuit couples this disturbance to the output")
    else:
        lab.put(name, value)
        lab.curve(name.removesuffix("_db"), grid.values, np.minimum(rejection, NUMERICAL_DB))
