"""Measurements on waveforms with uneven time steps."""

import math
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array, power_decibels

FOLLOWS = 0.85
"""The least part of what its small-signal gain promises that an output must reach, or its step was clipped."""


class Step(NamedTuple):
    """`slew_rate` is from 20 to 80 %."""

    height: float
    settling: float
    overshoot: float
    slew_rate: float


def mean(times: Array, values: Array) -> float:
    if len(times) == 1:
        return float(values[0])
    return float(np.trapezoid(values, times) / (times[-1] - times[0]))


def window(times: Array, values: Array, start: float, stop: float) -> tuple[Array, Array]:
    inside = np.concatenate([[start], times[(times > start) & (times < stop)], [stop]])
    return inside, np.interp(inside, times, values)


def period_means(times: Array, values: Array, period: float, before: float) -> tuple[Array, Array]:
    """The mean over each whole period, at its end, after a first sample of `before`."""
    ends = np.arange(round(times[-1] / period) + 1) * period
    means = [mean(*window(times, values, end - period, end)) for end in ends[1:]]
    return ends, np.array([before, *means])


def crossings(times: Array, values: Array, level: float, rising: bool = True) -> Array:
    offset = (values - level) * (1 if rising else -1)
    index = np.flatnonzero((offset[:-1] < 0) & (offset[1:] >= 0))
    return np.asarray(times[index] + np.diff(times)[index] * offset[index] / (offset[index] - offset[index + 1]))


def clean_crossings(times: Array, values: Array, level: float, rising: bool, hysteresis: float) -> Array:
    """Only those that come from beyond the hysteresis, so that ripple on an edge counts once."""
    found = crossings(times, values, level, rising)
    far_side = level - values if rising else values - level
    armed = np.searchsorted(times[far_side > hysteresis], found)
    return np.asarray(found[np.diff(armed, prepend=0) > 0])


def cyclic_crossings(times: Array, values: Array, level: float, rising: bool) -> Array:
    """The clean ones of a single period, which goes on where it began."""
    period = times[-1]
    twice = np.append(times[:-1] - period, times), np.append(values[:-1], values)
    found = clean_crossings(*twice, level, rising, hysteresis=0.1 * float(np.ptp(values)))
    # The period starts anew at an extreme, where no crossing can be counted twice or lost.
    seam = times[np.argmax(values) if rising else np.argmin(values)]
    return np.sort(found[(found > seam - period) & (found <= seam)] % period)


def last_outside(times: Array, values: Array, final: float, band: float) -> float:
    """When the waveform comes to stay within `band` of `final`; infinite if it ends outside."""
    excess = np.abs(values - final) - band
    if excess[-1] > 0:
        return math.inf
    entries = crossings(times, excess, 0.0, rising=False)
    return float(entries[-1]) if len(entries) else 0.0


def transition_time(times: Array, values: Array, low: float = 0.1, high: float = 0.9) -> float | None:
    """Between two fractions of the step from the first value to the last."""
    if values[-1] == values[0]:
        return None
    progress = (values - values[0]) / (values[-1] - values[0])
    return float(crossings(times, progress, high)[0] - crossings(times, progress, low)[0])


def settling_time(times: Array, values: Array, tolerance: float, final: float | None = None) -> float | None:
    """From the first sample until the waveform stays within `tolerance` of its step.

    Without a known `final` the last value serves, and the waveform must have been quiet for the second half.
    """
    target = values[-1] if final is None else final
    excess = np.abs(values - target) - tolerance * abs(target - values[0])
    outside = np.flatnonzero(excess > 0)
    if not len(outside) or outside[-1] == len(times) - 1:
        return None
    last = outside[-1]
    settled = times[last] + (times[last + 1] - times[last]) * excess[last] / (excess[last] - excess[last + 1])
    late = values[np.abs(times - times[0]) >= abs(times[-1] - times[0]) / 2]
    if final is None and np.ptp(late) > 0.5 * tolerance * abs(target - values[0]):
        return None
    return abs(float(settled - times[0]))


def step_figures(times: Array, values: Array, tolerance: float, dc_step: float | None) -> Step | None:
    """None until it has settled. A slow tail looks settled, so it must also have made the step that DC gives.

    A circuit that blocks DC has no such step, and settles where its waveform levels off.
    """
    height = values[-1] - values[0]
    final = values[-1]
    if dc_step and abs(dc_step) > 0.5 * abs(height):
        final = values[0] + dc_step
    settled = settling_time(times, values, tolerance, final)
    if not settled or settled > (times[-1] - times[0]) / 2:
        return None
    levels_off = settling_time(times, values, tolerance)
    if not levels_off:
        return None
    rise = transition_time(times, values, low=0.2, high=0.8) or math.inf
    return Step(
        height=abs(final - values[0]),
        settling=settled,
        overshoot=overshoot(values, final),
        slew_rate=0.6 * abs(height) / rise,
    )


def keeps_swinging(times: Array, values: Array, least: float) -> bool:
    """Whether the second half holds ten cycles or more, over `least` from peak to peak, that do not die down."""
    middle, late, end = times[0] + np.array([0.5, 0.75, 1.0]) * (times[-1] - times[0])
    cycles = 0
    swings = []
    for start, stop in ((middle, late), (late, end)):
        part_times, part = window(times, values, start, stop)
        cycles += len(crossings(part_times, part, mean(part_times, part)))
        swings.append(np.ptp(part))
    earlier, later = swings
    return bool(cycles >= 10 and later > max(least, 0.999 * earlier))


def overshoot(values: Array, final: float) -> float:
    """As a fraction of the step."""
    return max(0.0, float(np.max((values - final) / (final - values[0]))))


def harmonics(times: Array, values: Array, frequency: float, count: int = 9) -> Array:
    """Amplitudes of the first harmonics, over the last cycle."""
    uniform = times[-1] + (np.arange(4096) / 4096 - 1) / frequency
    cycle = np.interp(uniform, times, values)
    # What is left of the start-up shows as a drift over the cycle, and would read as distortion.
    cycle -= (values[-1] - cycle[0]) * np.arange(4096) / 4096
    return np.asarray(np.abs(np.fft.rfft(cycle))[1 : count + 1] / 2048)


def distortion_db(amplitudes: Array) -> float:
    return power_decibels(max(float(np.sum(amplitudes[1:] ** 2) / amplitudes[0] ** 2), 1e-30))


def span_within(outputs: Array, gains: Array, centre: int, drop_db: float) -> float:
    """The output range around sample `centre` over which the gain stays within `drop_db` of its value there."""
    margin = np.abs(gains) / abs(gains[centre]) * np.sign(gains * gains[centre]) - 10 ** (-drop_db / 20)
    ends = []
    for side in (slice(centre, None), slice(centre, None, -1)):
        passed = crossings(outputs[side], margin[side], 0.0, rising=False)
        ends.append(passed[0] if len(passed) else outputs[side][-1])
    return float(abs(ends[0] - ends[1]))


class _Wave(NamedTuple):
    """Times are in seconds."""

    at: float
    width: float
    height: float


R_PEAK_AT = 0.36
"""Seconds into a beat of `synthetic_ecg`."""
_P_TO_T = (
    _Wave(at=0.20, width=0.025, height=0.15),
    _Wave(at=0.335, width=0.008, height=-0.12),
    _Wave(at=R_PEAK_AT, width=0.01, height=1.0),
    _Wave(at=0.387, width=0.009, height=-0.22),
    _Wave(at=0.62, width=0.045, height=0.3),
)


def synthetic_ecg(times: Array, beat: float) -> Array:
    """A heartbeat of five Gaussian waves, P to T, with an R peak of 1."""
    since_beat = times % beat
    return np.asarray(sum(wave.height * np.exp(-0.5 * ((since_beat - wave.at) / wave.width) ** 2) for wave in _P_TO_T))


def ecg_through(peak: float, gain: tuple[Array, Array], noise: tuple[Array, Array]) -> tuple[Array, Array]:
    """Two heartbeats through a linear response, with one seeded draw of the input noise, up to the noise's band."""
    beat = 0.8
    count = 1600
    times = np.arange(count) * 2 * beat / count
    bins = np.arange(1, count // 2 + 1) / (2 * beat)
    gain_frequencies, gains = gain
    noise_frequencies, densities = noise
    response = np.interp(np.log(bins), np.log(gain_frequencies), gains)
    density = np.interp(np.log(bins), np.log(noise_frequencies), densities, right=0.0)
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random(len(bins)))
    scatter = np.sqrt(density * bins[0] / 2) * count * phases
    spectrum = peak * np.fft.rfft(synthetic_ecg(times, beat))[1:] + scatter
    return times, np.fft.irfft(np.concatenate([[0], spectrum * response]), count)


def thinned(times: Array, values: Array, bins: int = 400) -> tuple[Array, Array]:
    """Fewer samples for a plot, keeping the extremes of each stretch."""
    if len(times) <= 2 * bins:
        return times, values
    parts = np.array_split(np.arange(len(times)), bins)
    kept = np.unique([[part[values[part].argmin()], part[values[part].argmax()]] for part in parts])
    return times[kept], values[kept]


def few_corners(times: Array, values: Array, error: float) -> tuple[Array, Array]:
    """Some of the samples, between which straight lines stay within `error` of all."""
    kept = [0, len(times) - 1]
    while True:
        misses = np.abs(np.interp(times, times[kept], values[kept]) - values)
        if misses.max() <= error:
            return times[kept], values[kept]
        kept = sorted([*kept, int(misses.argmax())])
