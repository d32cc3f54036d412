"""Noise at the output, summed over every sideband."""

import numpy as np

from afekit.analysis.linear.periodic_system import ConvergenceError
from afekit.arrays import Array

_FEWEST_BINS, _MOST_BINS = 256, 2**22
_BLOCK_VALUES = 100_000
_TOLERANCE = 1e-3


def white_density(weights: Array, intensity: Array, density: Array) -> Array:
    """[source, frequency], from |transfer|²[stage, source, frequency] and each source's density[stage, source]."""
    return np.asarray(np.einsum("ts,tsf->sf", weights[:, None] * density, intensity))


def flicker_density(
    weights: Array,
    transfer: Array,
    amplitude: Array,
    exponent: Array,
    frequencies: Array,
    period: float,
    white: Array | float = 0.0,
) -> Array:
    """Each source is a stationary 1/f^exponent process of unit density at 1 Hz, times amplitude[stage, source].

    Far under the `white` noise at the same frequencies it need not be known as well.
    """
    modulated = (transfer * amplitude[:, :, None]).transpose(1, 2, 0)
    found = np.zeros(modulated.shape[:2])
    moving = np.ones(found.shape, bool)
    bins = _FEWEST_BINS
    # Bins that each hold whole cycles of a fast clock would see none of it, however often they were halved.
    while bins < len(weights) / 8:
        bins *= 2
    while moving.any():
        if bins > _MOST_BINS:
            raise ConvergenceError(f"the flicker noise has not converged with {_MOST_BINS:,} harmonics")
        before = found.copy()
        pairs = np.argwhere(moving)
        size = max(1, _BLOCK_VALUES // bins)
        for start in range(0, len(pairs), size):
            source, column = pairs[start : start + size].T
            found[source, column] = _over_harmonics(
                weights, modulated[source, column], exponent[source], frequencies[column], period, bins
            )
        moving = np.abs(found - before) > _TOLERANCE * (found.sum(axis=0) + 0.1 * white)
        bins *= 2
    return found


def _over_harmonics(
    weights: Array, modulated: Array, exponent: Array, frequencies: Array, period: float, bins: int
) -> Array:
    """For each row of modulated[row, stage], which has its own exponent and frequency."""
    # Averages over equal bins turn the uneven stages into something that an FFT can take.
    edges = np.concatenate([[0.0], np.cumsum(weights)])
    areas = modulated * weights
    running = np.cumsum(areas, axis=1) - areas
    marks = np.linspace(0, edges[-1], bins + 1)
    index = np.clip(np.searchsorted(edges, marks) - 1, 0, len(weights) - 1)
    at_marks = running.take(index, axis=1) + modulated.take(index, axis=1) * (marks - edges[index])
    power = intensity_of(np.fft.ifft(np.diff(at_marks), norm="forward"))
    own = frequencies[:, None]
    sidebands = np.abs(own + np.fft.fftfreq(bins, period / bins))
    # A sideband that lands on 0 Hz stands for its neighbourhood, over which 1/f stays finite.
    sidebands = np.where(sidebands < 1e-6 * own, 0.01 * own, sidebands)
    density = (power * sidebands ** -exponent[:, None]).sum(axis=1)
    # Parseval gives the power in harmonics beyond the bins; a pulse that narrow spreads it up to 1/width.
    intensity = intensity_of(modulated)
    total = intensity @ weights
    beyond = np.maximum(total - power.sum(axis=1), 0)
    reach = np.maximum(intensity.max(axis=1) / np.maximum(total, 1e-300), bins) / (2 * period)
    return np.asarray(density + beyond * reach**-exponent)


def intensity_of(values: Array) -> Array:
    """|values|², without a root."""
    return np.asarray(values.real**2 + values.imag**2)
