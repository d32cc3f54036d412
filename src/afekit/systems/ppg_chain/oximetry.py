"""Oxygen saturation from the ratio of ratios, after Schönle (2017), eq. 2.13 to 2.16."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from afekit.arrays import Array

_BAND = (0.5, 5.0)  # Hz


class _Extinction(NamedTuple):
    """Of haemoglobin with and without oxygen, in 1/(cm·mol/l), from Prahl's compilation of 1998."""

    oxygenated: float
    reduced: float

    def at(self, saturation: float) -> float:
        return saturation * self.oxygenated + (1 - saturation) * self.reduced


_RED = _Extinction(319.6, 3226.56)  # 660 nm
_INFRARED = _Extinction(1214.0, 693.44)  # 940 nm


def ratio_at(saturation: float) -> float:
    """How much more blood of that saturation dims red light than infrared."""
    return _RED.at(saturation) / _INFRARED.at(saturation)


def saturation_of(ratio: Array) -> Array:
    span = _RED.reduced - _RED.oxygenated + ratio * (_INFRARED.oxygenated - _INFRARED.reduced)
    return np.asarray((_RED.reduced - ratio * _INFRARED.reduced) / span)


def modulations(light: Array, rate: float, edges: Array) -> Array:
    """AC over DC between each two `edges`, which count samples. AC is the rms in the pulse's band."""
    band_pass = signal.butter(2, _BAND, "bandpass", fs=rate, output="sos")
    pulsating = signal.sosfiltfilt(band_pass, light - light.mean())
    _, *parts, _ = np.split(np.array([light, pulsating]), edges, axis=1)
    return np.array([np.sqrt(np.mean(ac**2)) / dc.mean() for dc, ac in parts])
