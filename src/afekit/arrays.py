"""Array types and physical constants that all numerics share."""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_Values = TypeVar("_Values", float, Array)

BOLTZMANN = 1.380649e-23
CHARGE = 1.602176634e-19


def thermal_energy(celsius: float) -> float:
    """kT in joules."""
    return BOLTZMANN * (celsius + 273.15)


def ratio(numerator: Array | float, denominator: Array | float) -> Array:
    """Division that gives NaN or infinity for a zero denominator, without a warning."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(np.divide(numerator, denominator))


def decibels(amplitude: Array | complex) -> Array:
    return np.asarray(20 * np.log10(np.maximum(np.abs(amplitude), 1e-300)))


def power_decibels(power_ratio: _Values) -> _Values:
    """Unlike `decibels`, it has no floor: the ratio must be above zero."""
    if isinstance(power_ratio, np.ndarray):
        return np.asarray(10 * np.log10(power_ratio))
    return 10 * math.log10(power_ratio)


def beyond_rounding(volts: float) -> float:
    """Zero for what is left of a symmetric circuit's offset."""
    return 0.0 if abs(volts) < 1e-9 else volts
