"""What one sample of a linear receiver makes of the light before it."""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft

from afekit.arrays import CHARGE, Array
from afekit.systems.signal_chain.front_end import Response

_STEPS = 400  # in a time constant
_COUNT = 2**16


class Weights(NamedTuple):
    """The impulse response, in 1/s and with an area of 1, at even `ages`."""

    ages: Array
    weights: Array

    @classmethod
    def of(cls, response: Response, passing: float, corner: float) -> "Weights":
        """`response` is 1 at the frequency `passing`. A pulse is too short to see any high-pass under that."""
        step = 1 / (2 * math.pi * corner * _STEPS)
        frequencies = np.maximum(fft.rfftfreq(_COUNT, step), passing)
        gains = response.at(frequencies)
        known = response.frequencies[-1]
        beyond = frequencies > known
        gains[beyond] *= (corner + 1j * known) / (corner + 1j * frequencies[beyond])
        # Half a step later, so that a jump at the start lies between two points.
        weights = fft.irfft(gains * np.exp(1j * math.pi * frequencies * step), _COUNT)[: _COUNT // 2] / step
        return cls((np.arange(len(weights)) + 0.5) * step, weights)

    @property
    def _step(self) -> float:
        return float(self.ages[1] - self.ages[0])

    def _light(self, times: Array, levels: Array, sampled_at: float) -> Array:
        return np.asarray(np.interp(sampled_at - self.ages, times, levels, left=0.0, right=0.0))

    def reached(self, times: Array, levels: Array, sampled_at: float) -> float:
        """The part of a pulse's height that the sample holds."""
        return float(self.weights @ self._light(times, levels, sampled_at)) * self._step

    def shot_variance(self, times: Array, currents: Array, background: float, sampled_at: float) -> float:
        """In A², by Campbell's theorem."""
        flowing = self._light(times, currents, sampled_at) + background
        return CHARGE * float(self.weights**2 @ flowing) * self._step
