"""What only a clone can tell of a transistor. In a large circuit one clone stands for all at nearly the same bias."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import clones, noise_floor
from afekit.analysis.linear.linearise import bias_of
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.transistors import Transistors
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array

READINGS = ("id", "vth", "vbs")
"""Beyond those of `Transistors`."""
# Across such steps, noise over conductance and flicker noise over current change by under 0.3 %.
_OVERDRIVE_STEP = 2e-4
_DRAIN_STEP = 1e-3
_OF_THE_CHANNEL = ("l", "w", "nf", "nrd", "nrs", "sa", "sb", "sd")


class PortNoises(NamedTuple):
    """As `clones.PortNoise`, for each transistor, with the `slope` factor that sets its floor."""

    white: Array
    flicker: Array
    exponent: Array
    slope: Array


class StandIns:
    def __init__(self, simulation: Simulation, trace: Trace, transistors: Transistors) -> None:
        self._simulation = simulation
        self._trace = trace
        self._transistors = transistors
        self._readings = transistors.readings
        self._copies = np.array([fet.params.get("m", 1.0) for fet in transistors.fets])

    @cached_property
    def chosen(self) -> Array:
        """Each transistor's stand-in: the one with the most current, so that nothing is scaled up from zero."""
        fets = self._transistors.fets
        chosen = np.arange(len(fets))
        if not self._simulation.circuit.is_large:
            return chosen
        readings = self._readings
        overdrive = (readings["vgs"] - readings["vth"]) / _OVERDRIVE_STEP
        steps = np.round([overdrive, readings["vds"] / _DRAIN_STEP, readings["vbs"] / _DRAIN_STEP]).T.tolist()
        firsts: dict[tuple[object, ...], int] = {}
        for index in np.argsort(-np.abs(readings["id"]) / self._copies, kind="stable").tolist():
            fet = fets[index]
            key = (fet.value, *map(fet.params.get, _OF_THE_CHANNEL), *steps[index])
            chosen[index] = firsts.setdefault(key, index)
        return chosen

    def _clones(self, indices: Array) -> list[clones.Clone]:
        fets = [self._transistors.fets[index] for index in indices]
        return [clones.Clone(fet, bias_of(fet, self._trace)[0]) for fet in fets]

    def _over_stand_in(self, values: Array) -> Array:
        own, theirs = np.abs(values), np.abs(values[self.chosen])
        return np.asarray(np.divide(own, theirs, out=np.ones(len(own)), where=theirs > 0))

    def with_leaks(self, matrices: Matrices, tolerance: float) -> Matrices:
        """The transistors' `matrices`, with the slopes of impact ionisation and GIDL wherever those count."""
        leaky = np.flatnonzero(self._transistors.leaky(tolerance))
        if not len(leaky):
            return matrices
        asked, places = np.unique(self.chosen[leaky], return_inverse=True)
        cloned = np.array([each.conductance for each in clones.admittances(self._simulation, self._clones(asked))])
        lacking = cloned - matrices.conductance[asked]
        scale = self._over_stand_in(self._transistors.leak())
        conductance = matrices.conductance.copy()
        conductance[leaky] += lacking[places] * scale[leaky, None, None]
        return Matrices(conductance, matrices.capacitance)

    @cached_property
    def noises(self) -> PortNoises:
        asked, places = np.unique(self.chosen, return_inverse=True)
        biased = self._clones(asked)
        off = [noise_floor.deep_off(self._simulation.circuit, clone.element) for clone in biased]
        answers = clones.noises_and_efficiencies(self._simulation, [*biased, *off])
        white, flicker, exponent = np.reshape([noise for noise, _ in answers[: len(biased)]], (-1, 3))[places].T
        highest = np.array([gm_id for _, gm_id in answers[len(biased) :]])
        slope = noise_floor.slope_factor(highest, self._simulation.temp)[places]
        readings = self._readings
        conductance = np.abs(readings["gm"]) + np.abs(readings["gds"]) + np.abs(readings["gmbs"])
        # The noise of copies adds in power, and their currents add in amplitude.
        flicker_scale = self._over_stand_in(readings["id"] ** 2 / self._copies)
        return PortNoises(white * self._over_stand_in(conductance), flicker * flicker_scale, exponent, slope)
