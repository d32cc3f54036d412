"""Noise at the output, summed over every sideband."""

import numpy as np

from afekit.arrays import Array

_BINS = 512


def white_density(weights: Array, transfer: Array, density: Array) -> Array:
    """[source, frequency], from transfer[stage, source, frequency] and each source's density[stage, source]."""
    return np.asarray(np.einsum("ts,tsf->sf", weights[:, None] * density, transfer.real**2 + transfer.imag**2))


def flicker_density(
    weights: Array, transfer: Array, amplitude: Array, exponent: Array, frequencies: Array, period: float
) -> Array:
    """Each source is a stationary 1/f^exponent process of unit density at 1 Hz, times amplitude[stage, source]."""
    modulated = transfer * amplitude[:, :, None]
    # Averages over equal bins turn the uneven stages into something that an FFT can take.
    edges = np.concatenate([[0.0], np.cumsum(weights)])
    running = np.concatenate([np.zeros_like(modulated[:1]), np.cumsum(modulated * weights[:, None, None], axis=0)])
    marks = np.linspace(0, edges[-1], _BINS + 1)
    index = np.clip(np.searchsorted(edges, marks) - 1, 0, len(weights) - 1)
    at_marks = running[index] + modulated[index] * (marks - edges[index])[:, None, None]
    power = np.abs(np.fft.ifft(np.diff(at_marks, axis=0), axis=0) * _BINS) ** 2
    sidebands = np.abs(frequencies + np.fft.fftfreq(_BINS, period / _BINS)[:, None])
    # A sideband that lands on 0 Hz stands for its neighbourhood, over which 1/f stays finite.
    sidebands = np.where(sidebands < 1e-6 * frequencies, 0.01 * frequencies, sidebands)
    density = (power * sidebands[:, None, :] ** -exponent[None, :, None]).sum(axis=0)
    # Parseval gives the power in harmonics beyond the bins; a pulse that narrow spreads it up to 1/width.
    intensity = np.abs(modulated) ** 2
    total = np.einsum("t,tsf->sf", weights, intensity)
    beyond = np.maximum(total - power.sum(axis=0), 0)
    reach = np.maximum(intensity.max(axis=0) / np.maximum(total, 1e-300), _BINS) / (2 * period)
    return np.asarray(density + beyond * reach ** -exponent[:, None])
