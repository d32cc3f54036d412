"""The small-signal model of a circuit at its operating point."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import clones, noise_floor, transistors
from afekit.analysis.linear.bsim_layout import has_known_layout
from afekit.analysis.linear.linearise import Linearised, at_rest, bias_of
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.transistors import Transistors
from afekit.analysis.simulation import Simulation
from afekit.analysis.static import stand_ins
from afekit.analysis.static.solution import Solution
from afekit.analysis.static.stand_ins import StandIns
from afekit.analysis.steady import ChannelNoise
from afekit.arrays import Array, ratio, thermal_energy
from afekit.circuit.flat import Element

_READINGS = (*transistors.READINGS, *stand_ins.READINGS, "vdsat")
# The part of a node's conductance that may be left out. A small circuit's model gives only its poles.
_FOR_POLES, _FOR_RESPONSES = 1e-2, 1e-4


class Floors(NamedTuple):
    """Of every channel: the white noise that its model lacks, in A²/Hz, and how it compares, by device."""

    fets: list[Element]
    lacking: Array
    channels: dict[str, ChannelNoise]


class LinearModel:
    """`readings` have a value for each of the BSIM4 transistors, whose `columns` are by name."""

    def __init__(self, simulation: Simulation, solution: Solution) -> None:
        self.simulation = simulation.of(solution.circuit)
        self.trace = solution.trace
        circuit = solution.circuit
        fets = [element for element in circuit.elements if circuit.is_bsim4(element)]
        self.readings = solution.readings(fets, _READINGS)
        self.columns = {fet.name: column for column, fet in enumerate(fets)}
        known = [fet for fet in fets if has_known_layout(circuit, fet)]
        chosen = np.array([self.columns[fet.name] for fet in known], int)
        self.transistors = Transistors(circuit, known, {name: row[chosen] for name, row in self.readings.items()})
        self.stand_ins = StandIns(self.simulation, self.trace, self.transistors)

    def reading(self, name: str, fets: list[Element]) -> Array:
        """NaN for a transistor that is not BSIM4."""
        columns = np.array([self.columns.get(fet.name, -1) for fet in fets], int)
        return np.asarray(np.append(self.readings[name], np.nan)[columns])

    @cached_property
    def low_frequency(self) -> Matrices:
        """Of `transistors`, without their leaks."""
        return self.transistors.at_low_frequency()

    @cached_property
    def linearised(self) -> tuple[Linearised, tuple[str, ...]]:
        """With the devices that it has to leave out."""
        tolerance = _FOR_RESPONSES if self.simulation.circuit.is_large else _FOR_POLES
        conductance, capacitance = self.stand_ins.with_leaks(self.low_frequency, tolerance)
        each = map(Matrices, conductance[:, None], capacitance[:, None])
        known = {fet.name: matrices for fet, matrices in zip(self.transistors.fets, each, strict=True)}
        return at_rest(self.simulation, self.trace, known)

    @cached_property
    def floors(self) -> Floors:
        simulation = self.simulation
        linearised, _ = self.linearised
        known = self.transistors.fets
        names = {fet.name for fet in known}
        others = [e for e in simulation.circuit.elements if noise_floor.is_channel(e) and e.name not in names]
        fets = [*known, *others]
        cloned = clones.noise_densities(simulation, [clones.Clone(fet, bias_of(fet, self.trace)[0]) for fet in others])
        white = np.append(self.stand_ins.noises.white, [noise.white for noise in cloned])
        slopes = np.append(self.stand_ins.noises.slope, noise_floor.slope_factors(simulation, others))
        conductances = np.reshape([linearised.own[fet.name].conductance for fet in fets], (-1, 4, 4))
        gm, gds = noise_floor.channel_conductances(conductances)
        gm_id = ratio(self.reading("gm", fets), self.reading("id", fets))
        least = noise_floor.least_noise(gm, gds, slopes, gm_id, simulation.temp)
        gammas = ratio(white, 4 * thermal_energy(simulation.temp) * gm)
        channels: dict[str, ChannelNoise] = {}
        for fet, gamma, of_floor in zip(fets, gammas.tolist(), ratio(white, least).tolist(), strict=True):
            channels.setdefault(fet.device, ChannelNoise(gamma, of_floor))
        return Floors(fets, lacking=np.maximum(least - white, 0), channels=channels)
