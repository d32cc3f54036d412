"""How much less a receiver makes of light that is always on than of its pulses."""

from functools import partial

import numpy as np

from afekit.arrays import Array, decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import NUMERICAL_DB, Sampling, residue_resolution
from afekit.benches.transimpedance.wiring import ReceiverWiring

REJECTION = ("ambient_rejection_db", "lamp_rejection_db")
_DECADES_BELOW = 3
_DIGITS = 3  # so that a receiver which rejects nothing reads 0 dB
_SHOWN_UP_TO = 10  # times the lamp's frequency; higher ones are dear


def rejection(bench: ReceiverWiring, lab: Lab, sampling: Sampling, gain: float) -> None:
    """With `sample_at`, light that moves faster than the samples counts with the size of its alias."""
    at = partial(_rejection_at, bench, sampling, gain)
    top = bench.ambient_frequency
    lowest = top / 10**_DECADES_BELOW
    if lab.wants("ambient_rejection_db"):
        slow = sampling.frequencies(lowest, top, through=top)
        least = float(at(slow[slow <= top * (1 + 1e-9)]).min())
        lab.put("ambient_rejection_db", round(least, _DIGITS), resolution=residue_resolution(least))
    if lab.wants("lamp_rejection_db"):
        lab.put("lamp_rejection_db", float(at(np.array([bench.lamp_frequency]))[0]))
    if lab.detail:
        highest = min(_SHOWN_UP_TO * bench.lamp_frequency, bench.max_frequency)
        shown = sampling.frequencies(lowest, max(highest, top), through=top)
        lab.curve("ambient", shown, at(shown))


def _rejection_at(bench: ReceiverWiring, sampling: Sampling, gain: float, frequencies: Array) -> Array:
    passed = np.abs(sampling.gain(bench.ambient_path(), frequencies))
    return np.minimum(-decibels(passed / gain), NUMERICAL_DB)
