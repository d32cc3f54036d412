"""The noise sources of a circuit along its orbit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from afekit.analysis.linear import clones, noise_floor
from afekit.analysis.linear.linearise import Linearised, bias_of, cells, is_plain
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import ChannelNoise
from afekit.arrays import Array, ratio, thermal_energy
from afekit.circuit.flat import Element

_CELL = 0.02
_MOST_CLONES = 24


@dataclass(frozen=True)
class Densities:
    """[time, source]. `flicker` is a signed amplitude at 1 Hz; `missing` raises `white` to the physical floor."""

    white: Array
    missing: Array
    flicker: Array
    exponent: Array
    channels: dict[str, ChannelNoise]


class NoiseSources:
    """One current source for each noisy port. `estimate` is 4kT times the port's conductance."""

    def __init__(self, simulation: Simulation, linearised: Linearised, readings: Mapping[str, Array]) -> None:
        self._simulation, self._trace, self._readings = simulation, linearised.trace, readings
        self._own = linearised.own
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
        white, flicker, exponent = self.estimate.copy(), np.zeros_like(self.estimate), np.ones(len(self.ports))
        plans = self._plans(importance)
        for terminal in (0, 1):
            sources = [source for source in plans if self.ports[source][1] == terminal]
            asked = [clones.Clone(self.ports[s][0], plans[s][0][anchor]) for s in sources for anchor in plans[s][1]]
            answers = iter(clones.noise_densities(self._simulation, asked, terminal))
            for source in sources:
                bias, anchors = plans[source]
                densities, flickers, exponents = np.array([next(answers) for _ in anchors]).T
                nearest = np.abs(bias[:, None] - bias[anchors]).max(axis=2).argmin(axis=1)
                scale = self.estimate[:, source] / self.estimate[anchors, source][nearest]
                white[:, source], exponent[source] = densities[nearest].clip(0) * scale, exponents[np.argmax(flickers)]
                growth = self._flicker_growth(self.ports[source][0], bias, anchors[nearest], scale)
                flicker[:, source] = np.sqrt(flickers[nearest]) * growth * np.sign(bias[:, terminal])
        missing, channels = np.zeros_like(white), dict[str, ChannelNoise]()
        for source, (gm, least) in self._floors().items():
            missing[:, source] = np.maximum(least - white[:, source], 0)
            loudest = plans[source][1][0]
            gamma, of_floor = ratio(white[loudest, source], np.array([self._four_kt * gm[loudest], least[loudest]]))
            channels.setdefault(self.ports[source][0].device, ChannelNoise(float(gamma), float(of_floor)))
        return Densities(white, missing, flicker, exponent, channels)

    def _plans(self, importance: Array) -> dict[int, tuple[Array, Array]]:
        """For each source that needs clones: its bias over time, and the time points to clone."""
        shares, plans = importance.sum(axis=0) / (importance.sum() or 1.0), {}
        for source, (element, _) in enumerate(self.ports):
            if element.kind == "s" or (element.kind == "r" and is_plain(element)):
                continue
            bias = bias_of(element, self._trace)
            if element.kind == "r":
                plans[source] = (bias, np.array([np.abs(bias[:, 0]).argmax()]))
                continue
            cell, anchors = cells(bias, _CELL, importance[:, source])
            weight = np.bincount(cell, importance[:, source])
            order = np.argsort(-weight)
            needed = 1 + np.searchsorted(np.cumsum(weight[order]), 0.998 * weight.sum())
            plans[source] = (bias, anchors[order[: min(needed, _MOST_CLONES if shares[source] > 1e-5 else 2)]])
        return plans

    def _flicker_growth(self, element: Element, bias: Array, anchor: Array, conductance_ratio: Array) -> Array:
        """The flicker amplitude at each time point over that at its `anchor`. It follows the current."""
        if element.name in self._columns:
            current = np.abs(self._readings["id"][:, self._columns[element.name]])
            # A clone at next to no current says little of a large one.
            return np.asarray(np.minimum(current / np.maximum(current[anchor], 1e-30), 10 * conductance_ratio))
        model = self._simulation.circuit.models.get(str(element.value).rpartition(" ")[2])
        power = (model.number("af", 1) if model else 1) / 2
        if element.kind == "r":
            return np.asarray((np.abs(bias[:, 0]) / np.maximum(np.abs(bias[anchor, 0]), 1e-30)) ** power)
        # A junction's conductance is in proportion to its current, and a square-law channel's to the root of it.
        return np.asarray(conductance_ratio ** (power if element.kind in "dq" else 2 * power))

    def _floors(self) -> dict[int, tuple[Array, Array]]:
        """For each source that is a channel: its gm and its least white noise, over time."""
        fets = {source: element for source, (element, _) in enumerate(self.ports) if noise_floor.is_channel(element)}
        slopes, found = noise_floor.slope_factors(self._simulation, list(fets.values())), {}
        efficiencies = ratio(self._readings["gm"], self._readings["id"])
        for (source, fet), slope in zip(fets.items(), slopes, strict=True):
            gm, gds = noise_floor.channel_conductances(self._own[fet.name][0])
            present = efficiencies[:, self._columns[fet.name]] if fet.name in self._columns else np.nan
            found[source] = (gm, noise_floor.least_noise(gm, gds, slope, present, self._simulation.temp))
        return found
