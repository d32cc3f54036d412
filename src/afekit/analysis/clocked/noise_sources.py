"""The noise sources of a circuit along its orbit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.lineariser import cells
from afekit.analysis.linear import clones, noise_floor
from afekit.analysis.linear.linearise import Linearised, bias_of, is_plain
from afekit.analysis.linear.periodic_system import interpolate
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import ChannelNoise
from afekit.arrays import Array, ratio, thermal_energy
from afekit.circuit.flat import Element

_CELL = 0.02
_MOST_CLONES = 24
_STAGES_AT_ONCE = 8


@dataclass(frozen=True)
class Densities:
    """[time, source]. `flicker` is a signed amplitude at 1 Hz; `missing` raises `white` to the physical floor."""

    white: Array
    missing: Array
    flicker: Array
    exponent: Array
    channels: dict[str, ChannelNoise]

    def at(self, own_times: Array, times: Array) -> "Densities":
        white, missing, flicker = (interpolate(own_times, d, times) for d in (self.white, self.missing, self.flicker))
        return replace(self, white=white, missing=missing, flicker=flicker)


class Port(NamedTuple):
    """Noise flows between this terminal and the element's reference terminal."""

    element: Element
    terminal: int


class _Ends(NamedTuple):
    """One end of every port: its equation, unless it is grounded."""

    rows: Array
    grounded: Array

    @classmethod
    def at(cls, nodes: list[str], index: Mapping[str, int]) -> "_Ends":
        rows = np.array([index.get(node, 0) for node in nodes], int)
        return cls(rows, grounded=np.array([node == "0" for node in nodes], bool))

    def read(self, adjoint: Array) -> Array:
        values = adjoint.take(self.rows, axis=1)
        values[:, self.grounded] = 0
        return values


class _Plan(NamedTuple):
    """A source's bias over time, and the time points at which to clone it, the loudest first."""

    bias: Array
    anchors: Array


class _Floor(NamedTuple):
    """A channel's gm and its least white noise, over time."""

    gm: Array
    least: Array


def _spread(biases: Array, weights: Array, count: int) -> list[int]:
    """Cells that stand for all the others. The weightiest alone would crowd into one part of an edge."""
    chosen = [int(weights.argmax())]
    distances = np.full(len(weights), np.inf)
    while len(chosen) < count:
        distances = np.minimum(distances, np.abs(biases - biases[chosen[-1]]).max(axis=1))
        chosen.append(int(np.argmax(weights * distances**2)))
    return chosen


class NoiseSources:
    """One current source for each noisy port. `estimate` is 4kT times the port's conductance."""

    def __init__(self, simulation: Simulation, linearised: Linearised, readings: Mapping[str, Array]) -> None:
        self._simulation = simulation
        self._readings = readings
        self._trace = linearised.trace
        self._own = linearised.own
        circuit = simulation.circuit
        noisy = [e for e in circuit.elements if e.name in linearised.own and e.kind != "c" and e.params.get("noisy", 1)]
        self.ports = [Port(element, terminal) for element in noisy for terminal in clones.noisy_terminals(element)]
        terminals = [element.nodes[terminal] for element, terminal in self.ports]
        references = [element.nodes[clones.reference_terminal(element)] for element, _ in self.ports]
        self._terminals = _Ends.at(terminals, linearised.unknowns.index)
        self._references = _Ends.at(references, linearised.unknowns.index)
        self._columns = {fet.name: k for k, (_, fet) in enumerate(circuit.transistors()) if circuit.is_bsim4(fet)}
        self._four_kt = 4 * thermal_energy(simulation.temp)
        self.estimate = np.zeros((len(self._trace.times), len(self.ports)))
        for source, port in enumerate(self.ports):
            self.estimate[:, source] = self._four_kt * np.maximum(self._conductance(port), 1e-40)

    def _conductance(self, port: Port) -> Array:
        name = port.element.name
        if name in self._columns:
            gm, gds, gmbs = (np.abs(self._readings[key][:, self._columns[name]]) for key in ("gm", "gds", "gmbs"))
            return np.asarray(gm + gds + gmbs)
        return np.asarray(np.abs(self._own[name].conductance[..., port.terminal, :]).max(axis=-1))

    def transfers(self, adjoint: Array) -> Array:
        """[stage, source, frequency] from the adjoint's [stage, equation, frequency]."""
        transfers = np.empty((len(adjoint), len(self.ports), adjoint.shape[2]), complex)
        # A few stages at a time stay in the processor's cache.
        for start in range(0, len(adjoint), _STAGES_AT_ONCE):
            some = slice(start, start + _STAGES_AT_ONCE)
            transfers[some] = self._terminals.read(adjoint[some]) - self._references.read(adjoint[some])
        return transfers

    def measure(self, importance: Array, most_clones: int = _MOST_CLONES) -> Densities:
        """Clone each source at the biases where `importance[time, source]` is greatest, and scale from the nearest."""
        white = self.estimate.copy()
        flicker = np.zeros_like(self.estimate)
        exponent = np.ones(len(self.ports))
        plans = self._plans(importance, most_clones)
        for terminal in (0, 1):
            sources = [source for source in plans if self.ports[source].terminal == terminal]
            asked = []
            for source in sources:
                bias, anchors = plans[source]
                asked += [clones.Clone(self.ports[source].element, bias[anchor]) for anchor in anchors]
            answers = iter(clones.noise_densities(self._simulation, asked, terminal))
            for source in sources:
                bias, anchors = plans[source]
                densities, flickers, exponents = np.array([next(answers) for _ in anchors]).T
                distances = np.abs(bias[:, None] - bias[anchors]).max(axis=2)
                nearest = distances.argmin(axis=1)
                scale = self.estimate[:, source] / self.estimate[anchors, source][nearest]
                white[:, source] = densities[nearest].clip(0) * scale
                exponent[source] = exponents[np.argmax(flickers)]
                growth = self._flicker_growth(self.ports[source].element, bias, anchors[nearest], scale)
                flicker[:, source] = np.sqrt(flickers[nearest]) * growth * np.sign(bias[:, terminal])
        missing = np.zeros_like(white)
        channels: dict[str, ChannelNoise] = {}
        for source, floor in self._floors().items():
            missing[:, source] = np.maximum(floor.least - white[:, source], 0)
            loudest = plans[source].anchors[0]
            gamma = float(ratio(white[loudest, source], self._four_kt * floor.gm[loudest]))
            of_floor = float(ratio(white[loudest, source], floor.least[loudest]))
            channels.setdefault(self.ports[source].element.device, ChannelNoise(gamma, of_floor))
        return Densities(white=white, missing=missing, flicker=flicker, exponent=exponent, channels=channels)

    def _plans(self, importance: Array, most_clones: int) -> dict[int, _Plan]:
        """For each source that needs clones."""
        shares = importance.sum(axis=0) / (importance.sum() or 1.0)
        plans = {}
        for source, (element, _) in enumerate(self.ports):
            if element.kind == "s" or (element.kind == "r" and is_plain(element)):
                continue
            bias = bias_of(element, self._trace)
            if element.kind == "r":
                plans[source] = _Plan(bias, anchors=np.array([np.abs(bias[:, 0]).argmax()]))
                continue
            (cell,), anchors = cells(bias[None], _CELL, importance[:, source])
            weight = np.bincount(cell, importance[:, source])
            order = np.argsort(-weight)
            needed = 1 + np.searchsorted(np.cumsum(weight[order]), 0.998 * weight.sum())
            most = most_clones if shares[source] > 1e-5 else 2
            chosen = order[:needed] if needed <= most else _spread(bias[anchors], weight, most)
            plans[source] = _Plan(bias, anchors[chosen])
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

    def _floors(self) -> dict[int, _Floor]:
        """For each source that is a channel."""
        fets = {source: element for source, (element, _) in enumerate(self.ports) if noise_floor.is_channel(element)}
        slopes = noise_floor.slope_factors(self._simulation, list(fets.values()))
        efficiencies = ratio(self._readings["gm"], self._readings["id"])
        found = {}
        for (source, fet), slope in zip(fets.items(), slopes, strict=True):
            gm, gds = noise_floor.channel_conductances(self._own[fet.name].conductance)
            present = efficiencies[:, self._columns[fet.name]] if fet.name in self._columns else np.nan
            found[source] = _Floor(gm, noise_floor.least_noise(gm, gds, slope, present, self._simulation.temp))
        return found
