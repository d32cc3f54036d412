"""The operating point of a circuit without clocks, with gain and noise around it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from afekit.analysis.linear.stability import poles_at
from afekit.analysis.simulation import Simulation
from afekit.analysis.static.linear_model import LinearModel
from afekit.analysis.static.ngspice_responses import NgspiceResponses
from afekit.analysis.static.own_responses import BeyondReachError, OwnResponses, can_represent
from afekit.analysis.static.solution import Solution
from afekit.analysis.steady import ChannelNoise, Noise, Signal, Stability, Stimulus
from afekit.arrays import Array
from afekit.measure.poles import resonances


class OperatingPoint:
    """afekit solves for the responses of a large circuit. ngspice is quicker for a small one, and takes any element."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._solution = Solution(simulation)
        self.circuit = self._solution.circuit
        self.trace = self._solution.trace
        self.channels: dict[str, ChannelNoise] = {}

    @cached_property
    def _model(self) -> LinearModel:
        return LinearModel(self._simulation, self._solution)

    @cached_property
    def _by_ngspice(self) -> NgspiceResponses:
        return NgspiceResponses(self._solution, self._model)

    @cached_property
    def _by_afekit(self) -> OwnResponses | None:
        is_replayed = self._simulation.session.transcript is not None
        if self.circuit.is_large and can_represent(self.circuit) and not is_replayed:
            return OwnResponses(self._solution.held, self._model)
        return None

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        fets = [fet for _, fet in self.circuit.transistors()]
        return {name: self._model.reading(name, fets)[None] for name in names}

    @cached_property
    def stability(self) -> Stability:
        linearised, unchecked = self._model.linearised
        if unchecked:
            return Stability(growing=[], resonances=np.zeros(0), unchecked=unchecked)
        poles, growing = poles_at(linearised)
        return Stability(growing, resonances(poles))

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """With no `stimulus`, the netlist's own AC sources drive the circuit."""
        if self._by_afekit:
            with suppress(BeyondReachError):
                return self._by_afekit.transfer(stimulus, outputs, frequencies)
        return self._by_ngspice.transfer(stimulus, outputs, frequencies)

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        """`output` is one node, or the difference of two."""
        noise = None
        if self._by_afekit:
            with suppress(BeyondReachError):
                noise = self._by_afekit.noise(output, frequencies, in_full)
        noise = noise or self._by_ngspice.noise(output, frequencies, in_full)
        if in_full:
            self.channels = self._model.floors.channels
        return noise
