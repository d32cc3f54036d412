"""Measurements on frequency responses and spectra sampled on a logarithmic grid."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import CHARGE, Array, decibels, power_decibels, ratio, thermal_energy

HALF_POWER_DB = power_decibels(2)


def _local_cubic(x: Array, y: Array, index: int, at: Array | float) -> Array:
    """The polynomial through the four samples around the interval that starts at `index`."""
    start = max(0, min(index - 1, len(x) - 4))
    xs, ys = x[start : start + 4].tolist(), y[start : start + 4].tolist()
    terms = []
    for i, height in enumerate(ys):
        others = xs[:i] + xs[i + 1 :]
        terms.append(height * math.prod((at - other) / (xs[i] - other) for other in others))
    return np.asarray(sum(terms))


def value_at(frequencies: Array, values: Array, frequency: float) -> float:
    index = int(np.searchsorted(frequencies, frequency)) - 1
    return float(_local_cubic(np.log(frequencies), values, index, math.log(frequency)))


def magnitude_at(frequencies: Array, response: Array, frequency: float) -> float:
    return float(10 ** (value_at(frequencies, decibels(response), frequency) / 20))


def falls_through(frequencies: Array, values: Array, level: float, above: float = 0.0) -> list[float]:
    """Every frequency over `above` at which `values` falls through `level`."""
    falls = (values[:-1] > level) & (values[1:] <= level)
    if not falls.any():
        return []
    logs = np.log(frequencies)
    found = []
    for index in np.flatnonzero(falls & (frequencies[1:] > above)):
        fine = np.linspace(logs[index], logs[index + 1], 17)
        curve = np.minimum.accumulate(_local_cubic(logs, values, int(index), fine))
        found.append(float(np.exp(np.interp(-level, -curve, fine))))
    return found


class Corners(NamedTuple):
    lower: float | None
    upper: float | None


def corners(frequencies: Array, response: Array, reference: float) -> Corners:
    """The half-power frequencies below and above `reference`."""
    gain = decibels(response)
    level = value_at(frequencies, gain, reference) - HALF_POWER_DB
    lower = [f for f in falls_through(frequencies, -gain, -level) if f < reference]
    upper = falls_through(frequencies, gain, level, reference)
    return Corners(lower=lower[-1] if lower else None, upper=upper[0] if upper else None)


def worth_showing(response: Array, unity: float = 1.0) -> slice:
    """Up to where the response, after its peak, has fallen 40 dB under both that peak and `unity`."""
    size = np.abs(response)
    peak = int(size.argmax())
    faded = np.flatnonzero(size[peak:] < 0.01 * min(size[peak], unity))
    if not len(faded):
        return slice(None)
    return slice(peak + int(faded[0]) + 1)


def phase_degrees(response: Array) -> Array:
    """Unwrapped, starting between -225° and 135°, so that an inverting gain starts at -180°."""
    phase = np.degrees(np.unwrap(np.angle(response)))
    if phase[0] > 135:
        phase -= 360
    return np.asarray(phase)


class Margins(NamedTuple):
    unity_frequency: float | None
    phase: float | None
    gain_db: float | None


def _margin_of(phase: float) -> float:
    """A phase that has risen, as it does past poles in the right half-plane, nears −1 from the other side."""
    return 180 + phase if phase <= 0 else abs(phase % 360 - 180)


def margins(frequencies: Array, loop_gain: Array) -> Margins:
    """The first fall through 0 dB, and the least margins among all crossings of 0 dB and of ±180°."""
    gain, phase = decibels(loop_gain), phase_degrees(loop_gain)
    falls = falls_through(frequencies, gain, 0.0)
    rises = falls_through(frequencies, -gain, 0.0)
    phase_margins = [_margin_of(value_at(frequencies, phase, f)) for f in falls]
    if falls:
        phase_margins += [abs(value_at(frequencies, phase, f) % 360 - 180) for f in rises]
    phase_margin = min(phase_margins, default=None)
    losses = []
    first_turn = math.ceil(phase.min() / 360 - 0.5)
    last_turn = math.floor(phase.max() / 360 - 0.5)
    for turns in range(first_turn, last_turn + 1):
        for sign in (1, -1):
            reversals = falls_through(frequencies, sign * phase, sign * (180.0 + 360 * turns))
            losses += [-value_at(frequencies, gain, f) for f in reversals]
    if phase_margin is not None and phase_margin > 0:
        # A loop that is only conditionally stable also fails when its gain falls.
        losses = [abs(loss) for loss in losses]
    return Margins(unity_frequency=falls[0] if falls else None, phase=phase_margin, gain_db=min(losses, default=None))


def band_power(frequencies: Array, density: Array, low: float, high: float) -> Array:
    """Integrate power densities (last axis) from `low` to `high`, as a power law between samples."""
    return np.asarray(interval_powers(frequencies, density, low, high).sum(axis=-1))


def interval_powers(frequencies: Array, density: Array, low: float, high: float) -> Array:
    """The part of `band_power` between each two samples."""
    logs = np.log(frequencies)
    levels = np.log(np.maximum(density * frequencies, 1e-300))
    edges = np.clip(logs, math.log(low), math.log(high))
    steps, inside = np.diff(logs), np.diff(edges)
    slope = np.diff(levels) / steps
    start = levels[..., :-1] + slope * (edges[:-1] - logs[:-1]).clip(0, steps)
    rise = slope * inside
    # The mean of an exponential over a step, taken from its larger end so that nothing overflows.
    size = np.maximum(np.abs(rise), 1e-12)
    return np.asarray(np.exp(start + np.maximum(rise, 0)) * -np.expm1(-size) / size * inside)


def noise_efficiency(noise_rms: float, current: float, bandwidth: float, celsius: float) -> float:
    """The NEF: noise relative to that of one bipolar transistor on the same current and bandwidth."""
    energy = thermal_energy(celsius)
    return noise_rms * math.sqrt(2 * current / (math.pi * energy / CHARGE * 4 * energy * bandwidth))


def loop_gain(series: tuple[Array, Array], shunt: tuple[Array, Array]) -> Array:
    """The loop gain of Tian et al. (2001), which holds whatever the impedances on either side of the probe.

    Each pair is the current through the probe towards the driven side, and the voltage on that side: first for 1 V
    in series (driven side positive), then for 1 A into the driven side.
    """
    series_i, series_v = series
    shunt_i, shunt_v = shunt
    closed = series_v - shunt_i - 2 * (series_i * shunt_v - shunt_i * series_v)
    return ratio(closed, 1 - closed)
