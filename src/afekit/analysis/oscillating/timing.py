"""The transfer from every equation of an oscillator to the timing of its output.

It is the periodic adjoint, whose pole at 0 Hz is the oscillator's free phase. Near that pole it is the projection
vector of Demir, Mehrotra and Roychowdhury (2000) over jω. Further out it also holds what filters and buffers do.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.linear.periodic_system import PeriodicSystem, interpolate
from afekit.arrays import Array

_NEAR_THE_POLE = 1e-10  # cycles a period
_INSTANTS = 4000
_FAR_OFF = 1.5


class Motion(NamedTuple):
    """The orbit: `states` are [time, node] at the system's times. `slope` and `bend` are its derivatives at the end.

    The `output` has `harmonic` cycles a period, and `phasor` is its component at that frequency.
    """

    states: Array
    slope: Array
    bend: Array
    is_resonant: bool
    output: Array
    harmonic: int
    phasor: complex


class _Mending(NamedTuple):
    """At the period's end the charges gain what was `lost` of a shift in time, for each one that `reader` finds."""

    reader: Array
    lost: Array


class FreeStepper(Stepper):
    """Its adjoint is in seconds. Unless it is sampled, an output is read as the phase of its fundamental."""

    def __init__(self, system: PeriodicSystem, grid: Array, motion: Motion) -> None:
        self._untuned = system
        self._motion = motion
        self._scales: dict[float | None, Array] = {}
        super().__init__(_in_tune(system, grid, motion) if motion.is_resonant else system, grid)

    def on(self, grid: Array) -> "FreeStepper":
        return FreeStepper(self._untuned, grid, self._motion)

    @cached_property
    def _mending(self) -> _Mending:
        """A shift in time lasts for ever. Time steps miss that by a little, which would decide the close-in noise."""
        flow = _charges(self.system, self.system.capacitance[-1], _padded(self.system, self._motion.slope))
        arrived = self._lasting.charges @ (self._lasting.costates.T @ flow)
        weights = self.system.largest_capacitances
        reader = np.divide(flow, weights, out=np.zeros_like(flow), where=weights > 0)
        return _Mending(reader=reader / (reader @ arrived), lost=flow - arrived)

    @cached_property
    def charge_map(self) -> PeriodMap:
        left, right = self._lasting.costates, self._lasting.charges
        reader, lost = self._mending
        return PeriodMap(left=left, right=right + np.outer(lost, reader @ right))

    def _before_the_end(self, costates: Array) -> Array:
        reader, lost = self._mending
        return np.asarray(costates + np.outer(reader, lost @ costates))

    def _reading(self, sampled_at: float | None) -> Array:
        if sampled_at is not None:
            return super()._reading(sampled_at)
        turning = np.exp(2j * np.pi * self._motion.harmonic * self.times / self.system.period)
        return np.asarray(self.weights * (1j * self._motion.phasor * turning).real)

    def adjoint(self, output: Array, frequencies: Array, sampled_at: float | None = None) -> Array:
        return np.asarray(super().adjoint(output, frequencies, sampled_at) * self.scale(sampled_at)[:, None, None])

    def scale(self, sampled_at: float | None = None) -> Array:
        """[stage]: what makes seconds of an adjoint. With it zᵀ·C·dx/dt = 1, so a shift in time reads as itself.

        It would be one number if the model were exact. But an edge that feeds itself multiplies a disturbance by
        thousands, and a few percent of error in that would scale all that went before it.
        """
        if sampled_at not in self._scales:
            self._scales[sampled_at] = self._found_scale(sampled_at)
        return self._scales[sampled_at]

    def _found_scale(self, sampled_at: float | None) -> Array:
        system = self.system
        frequency = _NEAR_THE_POLE / system.period
        adjoint = super().adjoint(self._motion.output, np.array([frequency]), sampled_at)[:, :, 0]
        vector = (2j * np.pi * frequency * adjoint).real
        steps = np.diff(system.times)
        middles = system.times[:-1] + steps / 2
        slopes = _padded(system, np.diff(self._motion.states, axis=0) / steps[:, None])
        capacitance = (system.capacitance[1:] + system.capacitance[:-1]) / 2
        at_middles = interpolate(self.grid[1:], vector[1::2], middles)
        norms = np.sum(at_middles[:, system.rows] * capacitance * slopes[:, system.columns], axis=1)
        # In an edge a norm is a small difference of large terms. It must not scale the noise up by being near zero.
        evenly = np.linspace(0, system.period, _INSTANTS)
        usual = _running_median(np.interp(evenly, middles, norms), _INSTANTS // 50)
        usual = usual[np.round(self.times / system.period * (_INSTANTS - 1)).astype(int)]
        local = np.interp(self.times, middles, _running_median(norms, 2))
        return np.asarray(1 / np.where(np.abs(local) > _FAR_OFF * np.abs(usual), local, usual))


def _running_median(values: Array, each_way: int) -> Array:
    windows = sliding_window_view(np.pad(values, each_way, "reflect"), 2 * each_way + 1)
    return np.asarray(np.median(windows, axis=1))


def _padded(system: PeriodicSystem, of_nodes: Array) -> Array:
    """With zeros for the branch currents, which hold no charge."""
    zeros = np.zeros((*of_nodes.shape[:-1], system.size - of_nodes.shape[-1]))
    return np.concatenate([of_nodes, zeros], axis=-1)


def _charges(system: PeriodicSystem, capacitance: Array, voltages: Array) -> Array:
    return np.bincount(system.rows, capacitance * voltages[system.columns], system.size)


def _in_tune(system: PeriodicSystem, grid: Array, motion: Motion) -> PeriodicSystem:
    """With its capacitances scaled by some ppm, so that on this grid it turns just once a period, as the orbit does.

    A crystal loses less in a cycle than two methods of integration differ in its phase. Left alone, that difference
    would turn noise in its amplitude into noise in its timing.
    """
    count = len(motion.slope)
    missed = Stepper(system, grid).monodromy(count) @ motion.slope - motion.slope
    weighted = _charges(system, system.capacitance[-1], _padded(system, motion.bend))[:count]
    early = (missed @ weighted) / (system.period * (motion.bend @ weighted))
    return replace(system, capacitance=system.capacitance * (1 + early))
