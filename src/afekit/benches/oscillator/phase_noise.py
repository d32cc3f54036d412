"""Phase noise and jitter, from the noise in an oscillation's timing."""

import math

import numpy as np

from afekit.analysis.oscillating.oscillation import Oscillation
from afekit.analysis.steady import Noise
from afekit.arrays import Array, power_decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import note_quiet_channels
from afekit.measure import frequency, grids, waveform
from afekit.quantity import format_value

PHASE_NOISE = ("phase_noise_db", "phase_noise_corrected_db", "flicker_corner")
JITTER = ("period_jitter", "period_jitter_corrected")
_NOISELESS = "no noise reaches the output's timing: the circuit has only noiseless elements"
_NO_NOISE = 1e-60  # s²/Hz
_STEADY_DB = 0.15
_DECADES = 7
_PER_DECADE = 3


def measure_phase_noise(lab: Lab, oscillation: Oscillation, offset: float) -> None:
    highest = 0.5 / oscillation.period
    if offset > highest:
        why = f"`offset_frequency` is over half the frequency. Lower it to {format_value(highest, 'Hz', 2)} or less"
        lab.put_none(PHASE_NOISE, why)
        return
    offsets = np.array([offset])
    if lab.detail or lab.wants("flicker_corner"):
        lowest = min(offset, highest / 10**_DECADES)
        offsets = grids.joined(np.geomspace(lowest, highest, _DECADES * _PER_DECADE + 1), [offset])
    noise = oscillation.noise(oscillation.output, offsets, in_full=True)
    spot = int(np.argmin(np.abs(offsets - offset)))
    if noise.total[spot] + noise.missing[spot] < _NO_NOISE:
        lab.put_none(PHASE_NOISE, _NOISELESS)
        return

    def in_dbc(density: Array) -> Array:
        """Half of the phase's power lies in each sideband."""
        radians_squared = (2 * math.pi * oscillation.frequency) ** 2 * np.maximum(density, _NO_NOISE)
        return power_decibels(radians_squared / 2)

    plain, corrected = in_dbc(noise.total), in_dbc(noise.total + noise.missing)
    lab.put("phase_noise_db", plain[spot], resolution=_STEADY_DB)
    lab.put("phase_noise_corrected_db", corrected[spot], resolution=_STEADY_DB)
    assert noise.flicker is not None
    white, flicker = in_dbc(noise.total - noise.flicker), in_dbc(noise.flicker)
    corners = waveform.crossings(np.log(offsets), flicker - white, 0.0, rising=False)
    corner = math.exp(corners[-1]) if len(corners) else 0.0
    span = f"{format_value(offsets[0], 'Hz', 2)} and {format_value(highest, 'Hz', 2)}"
    lab.put("flicker_corner", corner or None, f"there is none between {span}", resolution=0.2 * corner)
    if not lab.detail:
        return
    # Nearer the carrier than this, it is no longer the spectrum of the signal.
    shown = (plain < -10) | (offsets >= offset)
    lab.curve("phase_noise", offsets[shown], plain[shown])
    if len(corners):
        lab.curve("phase_noise", offsets[shown], white[shown], "white")
        counts = shown & (flicker > plain.min() - 10)
        lab.curve("phase_noise", offsets[counts], flicker[counts], "flicker")
    lab.found.noise_shares = _shares(noise, spot)
    if corrected[spot] - plain[spot] > 0.05:
        lab.curve("phase_noise", offsets[shown], corrected[shown], "corrected")
        note_quiet_channels(lab, oscillation)


def _shares(noise: Noise, spot: int) -> dict[str, float]:
    total = noise.total[spot]
    return {name: float(power[spot] / total) for name, power in noise.by_device.items() if name and total > 0}


def measure_jitter(lab: Lab, oscillation: Oscillation, cycles: int) -> None:
    """A period is the time between two edges, so it has their noise times 4·sin²(πfT).

    Flicker noise adds without end as one watches for longer, so the sum starts at one cycle in `cycles`.
    """
    period = oscillation.period
    band = (1 / (cycles * period), 0.5 / period)

    def respond(frequencies: Array) -> Array:
        noise = oscillation.edge_noise(frequencies)
        return np.asarray(4 * np.sin(np.pi * frequencies * period) ** 2 * [noise.total, noise.total + noise.missing])

    def doubt(frequencies: Array, powers: Array) -> Array:
        return grids.doubt_of_power(frequencies, powers[1], band)

    frequencies, powers = grids.refined(respond, np.geomspace(*band, 9), doubt)
    # An output with several cycles in the circuit's period is taken to gather its jitter evenly over them.
    variances = frequency.band_power(frequencies, powers, *band) / len(oscillation.edges)
    for name, variance in zip(JITTER, variances.tolist(), strict=True):
        jitter = math.sqrt(variance)
        lab.put(name, jitter if jitter > 1e-15 * period else None, _NOISELESS, resolution=0.02 * jitter)
