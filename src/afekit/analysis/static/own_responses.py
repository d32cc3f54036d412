"""Gain and noise of a large circuit, from one sparse factorisation a frequency.

The transposed solve gives the transfer from every equation to one output, and with it the gain from every source and
the share of every noise. ngspice would order its matrix and find the operating point again for each of those.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from afekit import expression
from afekit.analysis.linear import clones
from afekit.analysis.linear.linearise import at_rest, bias_of, is_plain
from afekit.analysis.linear.stamps import GROUND, block_places
from afekit.analysis.static.linear_model import LinearModel
from afekit.analysis.steady import Noise, Signal, Stimulus, frequency_keys, phasors
from afekit.arrays import Array, thermal_energy
from afekit.circuit.flat import Circuit, Element
from afekit.measure.sparse import SparsePattern

_SLIGHT_LAG = 1e-5  # radians; under it G + sC is all there is to a transistor
_CORRELATION_DOUBT = 2e-3  # of the noise power


class BeyondReachError(ArithmeticError):
    """Only ngspice can give this answer."""


def can_represent(circuit: Circuit) -> bool:
    for element in circuit.elements:
        if element.kind in "touypa" or len(element.nodes) > 4:
            return False
        if "ac" in element.params and not is_plain(element):
            return False
        if element.law is not None and _depends_on_frequency(element.law):
            return False
    return True


def _depends_on_frequency(law: expression.Tree) -> bool:
    return "hertz" in expression.names_in(law) or any(expression.calls_in(law, ("ddt",)))


class OwnResponses:
    """For a circuit that `can_represent` allows. Devices whose insides are not known are cloned at each frequency."""

    def __init__(self, circuit: Circuit, model: LinearModel) -> None:
        self._model = model
        self._transistors = model.transistors
        linearised, _ = model.linearised
        self._linearised, _ = at_rest(model.simulation.of(circuit), model.trace, known=linearised.own)
        self._unknowns = self._linearised.unknowns
        self._system = self._linearised.system(small_signal=True)
        self._pattern = SparsePattern(self._system.rows, self._system.columns, self._system.size)
        self._index = {**self._unknowns.index, "0": GROUND}
        self._fet_terminals = self._terminals(self._transistors.fets, count=4)
        self._fet_places = self._pattern.places(*block_places(self._fet_terminals))
        self._delay = self._transistors.longest_delay()
        known = {fet.name for fet in self._transistors.fets}
        devices = [e for e in circuit.elements if e.kind in "mqdjz" and e.name not in known]
        self._others = [self._clone(device) for device in devices]
        self._adjoints: dict[tuple[object, int], Array] = {}

    def _clone(self, element: Element) -> clones.Clone:
        # A wire that has moved aside is on a node of its own, at next to no voltage.
        is_on_trace = all(node == "0" or node in self._model.trace.vectors for node in element.nodes)
        return clones.Clone(element, bias_of(element, self._model.trace)[0] if is_on_trace else np.zeros(2))

    def _terminals(self, elements: Sequence[Element], count: int) -> Array:
        """[element, terminal] of the unknowns."""
        return np.array([[self._index[node] for node in element.nodes] for element in elements], int).reshape(-1, count)

    def _entries(self, frequency: float, others: Sequence[Array]) -> Array:
        """Of the matrix. `others` are the admittances of the cloned devices."""
        s = 2j * np.pi * frequency
        # The last entry gathers what goes to ground.
        entries = np.append(self._system.conductance[0] + s * self._system.capacitance[0], 0)
        if abs(s) * self._delay > _SLIGHT_LAG:
            conductance, capacitance = self._model.low_frequency
            beyond = self._transistors.admittances(s) - conductance - s * capacitance
            np.add.at(entries, self._fet_places, beyond.ravel())
        for clone, places, admittance in zip(self._others, self._other_places, others, strict=True):
            conductance, capacitance = self._linearised.own[clone.element.name]
            np.add.at(entries, places, (admittance - conductance - s * capacitance).ravel())
        return entries[:-1]

    @cached_property
    def _other_places(self) -> list[Array]:
        terminals = [self._terminals([element], len(element.nodes)) for element, _ in self._others]
        return [self._pattern.places(*block_places(each)) for each in terminals]

    def _solved(self, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """For each output, [frequency, unknown] of its transfers. A last column of zeros stands for ground."""
        names = [tuple(output.items()) for output in outputs]
        keys = frequency_keys(frequencies)
        new = [k for k, key in enumerate(keys) if any((name, key) not in self._adjoints for name in names)]
        others = clones.admittance_spectra(self._model.simulation, self._others, frequencies[new]) if new else []
        wanted = np.array([self._unknowns.output(output) for output in outputs], complex).T
        for position, k in enumerate(new):
            entries = self._entries(frequencies[k], [spectrum[position] for spectrum in others])
            try:
                adjoints = self._pattern.factorised(entries).solve_transposed(wanted)
            except np.linalg.LinAlgError:
                raise BeyondReachError from None
            for name, adjoint in zip(names, adjoints.T, strict=True):
                self._adjoints[name, keys[k]] = np.append(adjoint, 0)
        return [np.array([self._adjoints[name, key] for key in keys]) for name in names]

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        circuit = self._unknowns.circuit
        amplitudes = {name: value * circuit.element(name).params.get("m", 1) for name, value in stimulus.items()}
        driven = np.zeros(self._system.size + 1, complex)
        for name, phasor in (amplitudes or phasors(circuit)).items():
            driven[:-1] += phasor * self._unknowns.excitation({name: 1.0})
        return [adjoints @ driven for adjoints in self._solved(outputs, frequencies)] if outputs else []

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        (adjoints,) = self._solved([output], frequencies)
        resistors = [e for e in self._unknowns.circuit.elements if e.kind == "r" and e.params.get("noisy", 1)]
        plain = [resistor for resistor in resistors if is_plain(resistor)]
        cloned = [*self._others, *(self._clone(resistor) for resistor in resistors if not is_plain(resistor))]
        of_clones, doubt = self._cloned_noise(cloned, adjoints, frequencies)
        powers = np.concatenate(
            [self._resistor_noise(plain, adjoints), self._transistor_noise(adjoints, frequencies), of_clones]
        )
        total = powers.sum(axis=0)
        if (doubt > _CORRELATION_DOUBT * np.abs(total)).any():
            raise BeyondReachError
        if not in_full:
            return Noise(total=total, by_device={}, missing=np.zeros(len(total)))
        shares: dict[str, Array] = {}
        elements = [*plain, *self._transistors.fets, *(clone.element for clone in cloned)]
        for element, power in zip(elements, powers.clip(0), strict=True):
            shares[element.device] = shares.get(element.device, 0) + power
        floors = self._model.floors
        drain, _, source, _ = self._terminals(floors.fets, count=4).T
        missing = np.abs(adjoints[:, drain] - adjoints[:, source]) ** 2 @ floors.lacking
        return Noise(total=total, by_device=shares, missing=missing)

    @property
    def _four_kt(self) -> float:
        return 4 * thermal_energy(self._model.simulation.temp)

    def _resistor_noise(self, resistors: list[Element], adjoints: Array) -> Array:
        """[resistor, frequency]."""
        first, second = self._terminals(resistors, count=2).T
        siemens = np.array([each.params.get("m", 1) / float(each.value) for each in resistors])
        return np.asarray(self._four_kt * siemens * np.abs(adjoints[:, first] - adjoints[:, second]) ** 2).T

    def _transistor_noise(self, adjoints: Array, frequencies: Array) -> Array:
        """[transistor, frequency]. The channel has the noise of a clone's drain, less that of the resistances."""
        transistors = self._transistors
        port = self._model.stand_ins.noises
        to_drain = transistors.noise_gains(0.0, np.tile([1.0, 0.0, 0.0, 0.0], (len(transistors.fets), 1)))
        white = port.white - self._four_kt * to_drain.resistances
        powers = []
        for frequency, adjoint in zip(frequencies.tolist(), adjoints, strict=True):
            gains = transistors.noise_gains(2j * np.pi * frequency, adjoint[self._fet_terminals])
            in_channel = (white + port.flicker / frequency**port.exponent) / to_drain.channel
            powers.append(in_channel * gains.channel + self._four_kt * gains.resistances)
        return np.array(powers).T

    def _cloned_noise(self, cloned: list[clones.Clone], adjoints: Array, frequencies: Array) -> tuple[Array, Array]:
        """[device, frequency] with the terminals' noises taken as independent, and the most by which that is off."""
        powers = np.zeros((len(cloned), len(frequencies)))
        doubt = np.zeros(len(frequencies))
        spectra = clones.noise_spectra(self._model.simulation, cloned, frequencies)
        for index, ((element, _), densities) in enumerate(zip(cloned, spectra, strict=True)):
            transfers = adjoints[:, [self._index[node] for node in element.nodes]]
            across = transfers - transfers[:, [clones.reference_terminal(element)]]
            parts = np.abs(across) ** 2 * densities
            powers[index] = parts.sum(axis=1)
            doubt += np.sqrt(np.abs(parts)).sum(axis=1) ** 2 - np.abs(parts).sum(axis=1)
        return powers, doubt
