"""The noise sources of a circuit along its orbit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from afekit.analysis import clones
from afekit.analysis.linearise import Linearised, bias_of, cells
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import MIN_GAMMA
from afekit.arrays import Array, thermal_energy

_CELL = 0.02
_MOST_CLONES = 24


@dataclass(frozen=True)
class Densities:
    """[time, source]. `flicker` is a signed amplitude at 1 Hz; `missing` is what a physical γ would add to `white`."""

    white: Array
    missing: Array
    flicker: Array
    exponent: Array
    gamma: dict[str, float]


class NoiseSources:
    """One current source for each noisy port. `estimate` is 4kT times the port's conductance."""

    def __init__(self, simulation: Simulation, linearised: Linearised, readings: Mapping[str, Array]) -> None:
        self._simulation, self._trace, self._readings = simulation, linearised.trace, readings
        circuit, index, length = simulation.circuit, linearised.unknowns.index, len(linearised.trace.times)
        noisy = [e for e in circuit.elements if e.name in linearised.own and e.kind != "c" and e.params.get("noisy", 1)]
        self.ports = [(element, terminal) for element in noisy for terminal in clones.noisy_terminals(element)]
        ends = [(e.nodes[terminal], e.nodes[clones.reference_terminal(e)]) for e, terminal in self.ports]
        self._rows = np.array([[index.get(node, 0) for node in pair] for pair in ends], int).reshape(-1, 2).T
        self._live = np.array([[node != "0" for node in pair] for pair in ends], float).reshape(-1, 2).T
        self._columns = {fet.name: k for k, (_, fet) in enumerate(circuit.transistors()) if circuit.is_bsim4(fet)}
        self.estimate = np.zeros((length, len(self.ports)))
        self._four_kt = 4 * thermal_energy(simulation.temp)
        for source, (element, terminal) in enumerate(self.ports):
            conductance = np.abs(linearised.own[element.name][0][..., terminal, :]).max(axis=-1)
            if element.name in self._columns:
                conductance = sum(
                    np.abs(readings[name][:, self._columns[element.name]]) for name in ("gm", "gds", "gmbs")
                )
            self.estimate[:, source] = self._four_kt * np.maximum(conductance, 1e-40)

    def transfers(self, adjoint: Array) -> Array:
        """[stage, source, frequency] from the adjoint's [stage, equation, frequency]."""
        first, second = (adjoint[:, self._rows[end]] * self._live[end][:, None] for end in range(2))
        return np.asarray(first - second)

    def measure(self, importance: Array) -> Densities:
        """Clone each source at the biases where `importance[time, source]` is greatest, and scale from the nearest."""
        white, missing, flicker = self.estimate.copy(), np.zeros_like(self.estimate), np.zeros_like(self.estimate)
        exponent, gamma = np.ones(len(self.ports)), {}
        shares = importance.sum(axis=0) / (importance.sum() or 1.0)
        plans = {}
        for source, (element, _) in enumerate(self.ports):
            if element.kind not in "rs":
                bias = bias_of(element, self._trace)
                cell, anchors = cells(bias, _CELL, importance[:, source])
                weight = np.bincount(cell, importance[:, source])
                order = np.argsort(-weight)
                needed = 1 + np.searchsorted(np.cumsum(weight[order]), 0.998 * weight.sum())
                plans[source] = (bias, anchors[order[: min(needed, _MOST_CLONES if shares[source] > 1e-5 else 2)]])
        for terminal in (0, 1):
            sources = [source for source in plans if self.ports[source][1] == terminal]
            asked = [clones.Clone(self.ports[s][0], plans[s][0][anchor]) for s in sources for anchor in plans[s][1]]
            answers = iter(clones.noise_densities(self._simulation, asked, terminal))
            for source in sources:
                (bias, anchors), element = plans[source], self.ports[source][0]
                densities, flickers, exponents = np.array([next(answers) for _ in anchors]).T
                nearest = np.abs(bias[:, None] - bias[anchors]).max(axis=2).argmin(axis=1)
                scale = self.estimate[:, source] / self.estimate[anchors, source][nearest]
                white[:, source], exponent[source] = densities[nearest] * scale, exponents[np.argmax(flickers)]
                if element.name in self._columns:
                    current, gm = (np.abs(self._readings[n][:, self._columns[element.name]]) for n in ("id", "gm"))
                    missing[:, source] = np.maximum(MIN_GAMMA * self._four_kt * gm - white[:, source], 0)
                    # Flicker noise follows the current, but a clone at next to no current says little of a large one.
                    scale = np.minimum(current / np.maximum(current[anchors][nearest], 1e-30), 10 * scale)
                    if gm[anchors[0]] > 0:
                        gamma[element.device] = float(densities[0] / (self._four_kt * gm[anchors[0]]))
                flicker[:, source] = np.sqrt(flickers[nearest]) * scale * np.sign(bias[:, self.ports[source][1]])
        return Densities(white, missing, flicker, exponent, gamma)
