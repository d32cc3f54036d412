"""The delay between two PPGs, from early, on-time and late leaky correlators, after Assem (2016)."""

import numpy as np
from scipy import signal

from afekit.arrays import Array

RATE = 250.0
_HIGH_PASS = signal.butter(1, 0.5, "highpass", fs=RATE)
_LOW_PASS = ([0.0625], [1.0, -0.92])
_LEAK = 0.96
_UPDATE = 25  # samples
_LONGEST = 20  # samples
_SEARCH_STEP = 3  # samples
_SHRINK = 2
_LEVEL_LEAK = 0.998


def _conditioned(samples: Array, rate: float) -> Array:
    """At the tracker's rate, in its band, and with a running rms of 1."""
    times = np.arange(len(samples)) / rate
    resampled = np.interp(np.arange(0.0, times[-1], 1 / RATE), times, samples - samples[0])
    filtered = signal.lfilter(*_LOW_PASS, signal.lfilter(*_HIGH_PASS, resampled))
    power = signal.lfilter([1 - _LEVEL_LEAK], [1.0, -_LEVEL_LEAK], filtered**2)
    return np.asarray(filtered / np.sqrt(np.maximum(power, 1e-30)))


def tracked_delay(first: Array, second: Array, rate: float) -> tuple[Array, Array]:
    """The instants of its updates, and by how much `second` then lags `first`, in seconds."""
    lead = _LONGEST + _SEARCH_STEP
    early = np.pad(_conditioned(first, rate), (lead, _SEARCH_STEP))
    late = _conditioned(second, rate)
    weights = _LEAK ** np.arange(_UPDATE)[::-1]
    ends = np.arange(_UPDATE, len(late), _UPDATE)
    delays = np.zeros(len(ends))
    sums = np.zeros(3)
    delay, step = 0, _SEARCH_STEP
    for update, end in enumerate(ends.tolist()):
        block = np.arange(end - _UPDATE, end)
        copies = early[lead + block - np.array([[delay], [delay - step], [delay + step]])]
        # Over a tenth of a beat the plain product favours whichever copy is largest, so half its energy is taken off.
        sums = _LEAK**_UPDATE * sums + (copies * late[block] - copies**2 / 2) @ weights
        best = int(sums.argmax())
        delay = min(max(delay + (0, -step, step)[best], 0), _LONGEST)
        step = _SEARCH_STEP if best else max(step // _SHRINK, 1)
        delays[update] = delay / RATE
    return ends / RATE, delays
