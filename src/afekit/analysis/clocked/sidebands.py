"""Noise at the output, summed over every sideband."""

import numpy as np

from afekit.analysis.linear.periodic_system import ConvergenceError
from afekit.arrays import Array

_FEWEST_BINS, _MOST_BINS = 256, 2**22
_BLOCK_VALUES = 2_000_000
_TOLERANCE = 1e-3


def white_density(weights: Array, transfer: Array, density: Array) -> Array:
    """[source, frequency], from transfer[stage, source, frequency] and each source's density[stage, source]."""
    return np.asarray(np.einsum("ts,tsf->sf", weights[:, None] * density, transfer.real**2 + transfer.imag**2))


def flicker_density(
    weights: Array, transfer: Array, amplitude: Array, exponent: Array, frequencies: Array, period: float
) -> Array:
    """Each source is a stationary 1/f^exponent process of unit density at 1 Hz, times amplitude[stage, source]."""
    modulated = transfer * amplitude[:, :, None]
    found = np.zeros(modulated.shape[1:])
    moving = np.arange(len(found))
    bins = _FEWEST_BINS
    # Bins that each hold whole cycles of a fast clock would see none of it, however often they were halved.
    while bins < len(weights) / 8:
        bins *= 2
    while len(moving):
        if bins > _MOST_BINS:
            raise ConvergenceError(f"the flicker noise has not converged with {_MOST_BINS:,} harmonics")
        before = found.copy()
        size = max(1, _BLOCK_VALUES // (bins * len(frequencies)))
        for part in np.split(moving, range(size, len(moving), size)):
            found[part] = _over_harmonics(weights, modulated[:, part], exponent[part], frequencies, period, bins)
        moved = np.abs(found - before) > _TOLERANCE * found.sum(axis=0)
        moving = np.flatnonzero(moved.any(axis=1))
        bins *= 2
    return found


def _over_harmonics(
    weights: Array, modulated: Array, exponent: Array, frequencies: Array, period: float, bins: int
) -> Array:
    # Averages over equal bins turn the uneven stages into something that an FFT can take.
    edges = np.concatenate([[0.0], np.cumsum(weights)])
    running = np.concatenate([np.zeros_like(modulated[:1]), np.cumsum(modulated * weights[:, None, None], axis=0)])
    marks = np.linspace(0, edges[-1], bins + 1)
    index = np.clip(np.searchsorted(edges, marks) - 1, 0, len(weights) - 1)
    at_marks = running[index] + modulated[index] * (marks - edges[index])[:, None, None]
    power = np.abs(np.fft.ifft(np.diff(at_marks, axis=0), axis=0) * bins) ** 2
    sidebands = np.abs(frequencies + np.fft.fftfreq(bins, period / bins)[:, None])
    # A sideband that lands on 0 Hz stands for its neighbourhood, over which 1/f stays finite.
    sidebands = np.where(sidebands < 1e-6 * frequencies, 0.01 * frequencies, sidebands)
    density = (power * sidebands[:, None, :] ** -exponent[None, :, None]).sum(axis=0)
    # Parseval gives the power in harmonics beyond the bins; a pulse that narrow spreads it up to 1/width.
    intensity = np.abs(modulated) ** 2
    total = np.einsum("t,tsf->sf", weights, intensity)
    beyond = np.maximum(total - power.sum(axis=0), 0)
    reach = np.maximum(intensity.max(axis=0) / np.maximum(total, 1e-300), bins) / (2 * period)
    return np.asarray(density + beyond * reach ** -exponent[:, None])
