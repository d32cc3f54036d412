"""The noise at an output, from every source's density and its transfer there."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.noise_sources import Densities, NoiseSources
from afekit.analysis.clocked.sidebands import flicker_density, intensity_of, white_density
from afekit.analysis.linear.periodic_system import interpolate
from afekit.analysis.steady import Noise
from afekit.arrays import Array


class Transfers(NamedTuple):
    """A block of frequencies that fits in memory. `values` are [stage, source, frequency]."""

    stepper: Stepper
    frequencies: Array
    values: Array


class _Powers(NamedTuple):
    """`white` and `flicker` are [source, frequency]. `lacking` is what all the sources lack of their floors."""

    white: Array
    flicker: Array
    lacking: Array


def importance(sources: NoiseSources, blocks: Iterable[Transfers]) -> Array:
    """[time, source]: roughly what each source adds to the noise around each of the trace's time points."""
    found = np.zeros_like(sources.estimate)
    for stepper, _, transfer in blocks:
        times = stepper.system.times
        estimate = interpolate(times, sources.estimate, stepper.times) * stepper.weights[:, None]
        nearest = np.round(np.interp(stepper.times, times, np.arange(len(times)))).astype(int)
        power = intensity_of(transfer) * estimate[:, :, None]
        shares = power / np.maximum(power.sum(axis=(0, 1)), 1e-300)
        np.add.at(found, nearest, shares.sum(axis=2))
    return found


def summed(sources: NoiseSources, measured: Densities, blocks: Iterable[Transfers]) -> Noise:
    whites, flickers, missing = [], [], []
    served, densities = None, measured
    for stepper, frequencies, transfer in blocks:
        if stepper is not served:
            served, densities = stepper, measured.at(stepper.system.times, stepper.times)
        white, flicker, lacking = _output_noise(stepper, frequencies, transfer, densities)
        whites.append(white)
        flickers.append(flicker)
        missing.append(lacking)
    flicker = np.concatenate(flickers, axis=1)
    by_source = np.concatenate(whites, axis=1) + flicker
    shares: dict[str, Array] = {}
    for port, power in zip(sources.ports, by_source, strict=True):
        device = port.element.device
        shares[device] = shares.get(device, 0) + power
    return Noise(by_source.sum(axis=0), by_device=shares, missing=np.concatenate(missing), flicker=flicker.sum(axis=0))


def _output_noise(stepper: Stepper, frequencies: Array, transfer: Array, densities: Densities) -> _Powers:
    """`densities` are at the stepper's stages."""
    weights = stepper.weights
    intensity = intensity_of(transfer)
    power = white_density(weights, intensity, densities.white)
    white = power.sum(axis=0)
    # Even if all of it stayed at the signal's frequency, most sources' flicker noise would not count.
    ceiling = white_density(weights, intensity, densities.flicker**2) / frequencies ** densities.exponent[:, None]
    loud = (ceiling > 1e-6 * white).any(axis=1)
    flicker = np.zeros_like(power)
    flicker[loud] = flicker_density(
        weights,
        transfer[:, loud],
        amplitude=densities.flicker[:, loud],
        exponent=densities.exponent[loud],
        frequencies=frequencies,
        period=stepper.system.period,
        white=white,
    )
    return _Powers(power, flicker, lacking=white_density(weights, intensity, densities.missing).sum(axis=0))
