"""Heart rate from a few samples at random instants, after Pamula (2017)."""

import math

import numpy as np
from scipy import signal

from afekit.arrays import Array

WINDOW = 4.0  # seconds
COMPRESSIONS = (8, 10, 30)
_SLOTS = 512
_BPM = np.arange(30.0, 210.1, 0.5)


def window_count(duration: float) -> int:
    return math.floor(duration / WINDOW + 1e-9)


def chosen_slots(rate: float, compression: int, seed: int) -> Array:
    """The same in every window. At any `rate` there are as many as that part of 512."""
    available = math.floor(WINDOW * rate)
    random = np.random.default_rng([seed, compression])
    return np.sort(random.choice(available, round(_SLOTS / compression), replace=False))


def heart_rates(samples: Array, rate: float, slots: Array, windows: int) -> Array:
    """In beats a minute, for each window: the peak of the Lomb–Scargle periodogram. 0 where the samples are flat."""
    rates = np.zeros(windows)
    for window in range(windows):
        taken = samples[np.minimum(math.ceil(window * WINDOW * rate) + slots, len(samples) - 1)]
        if np.ptp(taken):
            power = signal.lombscargle(slots / rate, taken - taken.mean(), 2 * math.pi * _BPM / 60, floating_mean=True)
            rates[window] = _BPM[power.argmax()]
    return rates
