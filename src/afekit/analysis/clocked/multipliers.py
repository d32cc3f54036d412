"""Whether a disturbance of a periodic steady state dies away."""

import math
from collections.abc import Iterator

import numpy as np

from afekit.analysis import pulses
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.linear.linearise import Linearised
from afekit.analysis.linear.stability import growth_of, poles_at
from afekit.analysis.steady import Stability
from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.measure.poles import Mode, resonances

_LEAST_GROWTH = 1e-6  # a period
_MOST_PHASES = 8


def of_orbit(linearised: Linearised, charge_map: PeriodMap) -> Stability:
    """From the multipliers of one period, and from the poles wherever time steps are too long to show them."""
    times = linearised.trace.times
    growing, ringing = [], []
    for instant in _quiet_instants(linearised.unknowns.circuit, times):
        poles, modes = poles_at(linearised, instant)
        step = times[instant + 1] - times[instant]
        ringing.append(resonances(poles))
        for mode in modes:
            # Steps that follow a mode leave it to the multipliers, since a later phase may reset it, as in a latch.
            is_damped_by_steps = math.hypot(mode.rate, 2 * math.pi * mode.frequency) * step > 0.3
            if is_damped_by_steps and mode.rate * times[-1] > 10:
                growing.append(mode)
    exponents = _exponents(np.linalg.eigvals(charge_map.core))
    if (exponents.real > _LEAST_GROWTH).any():
        growing += [growth_of(linearised.unknowns, mode) for mode in growing_modes(charge_map, times[-1])]
    slow = resonances(exponents[exponents.imag < 0.99 * np.pi] / times[-1])
    return Stability(growing, np.concatenate([slow, *ringing]))


def _exponents(multipliers: Array) -> Array:
    return np.asarray(np.log(np.maximum(np.abs(multipliers), 1e-300)) + 1j * np.angle(multipliers))


def growing_modes(charge_map: PeriodMap, period: float) -> Iterator[Mode]:
    """Of each pair, the upper one."""
    multipliers, costates = np.linalg.eig(charge_map.core)
    same_multipliers, charges = np.linalg.eig(charge_map.core.T)
    exponents = _exponents(multipliers)
    for index in np.flatnonzero((exponents.real > _LEAST_GROWTH) & (exponents.imag >= 0)):
        same = np.abs(same_multipliers - multipliers[index]).argmin()
        shape = np.abs(charge_map.right @ charges[:, same])
        shares = np.abs(charge_map.left @ costates[:, index]) * shape
        yield Mode(pole=complex(exponents[index] / period), shares=shares / shares.sum(), shape=shape)


def _quiet_instants(circuit: Circuit, times: Array) -> list[int]:
    """The middles of the longest clock phases, or some even instants if there is no pulse."""
    period = times[-1]
    _, corners = pulses.written_out(circuit, period, count=1)
    if len(corners) == 2:
        corners = np.linspace(0, period, 4)
    lengths = np.diff(corners)
    longest = np.argsort(-lengths.round(15), kind="stable")[:_MOST_PHASES]
    middles = [(corners[k] + corners[k + 1]) / 2 for k in longest if lengths[k] > 0.005 * lengths.max()]
    return [int(np.searchsorted(times, middle)) - 1 for middle in middles]
