"""The operating point of a circuit without clocks, with ngspice's own AC and noise analyses around it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afekit.analysis import clones, switches
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import MIN_GAMMA, Grid, Noise, Signal, Stimulus, frequency_key
from afekit.arrays import Array, thermal_energy
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import SimulationError

NOISE_REFERENCE = source("v_tb_noise", "tb_noise", "0", ac=(1.0,))
"""Noise analysis insists on an input source with AC."""
_MOST_CLONES = 200
_MANY = 500
_IDLE_GM = 2e-8
_ABSURD_VOLTS = 1000


class OperatingPoint:
    """`circuit` is the one to run further analyses on: it starts at the solution, and its switches stand still."""

    def __init__(self, simulation: Simulation, readings: Sequence[str] = ()) -> None:
        self._simulation, self._session = simulation, simulation.session
        self._driven: Stimulus = {}
        self._responses: dict[tuple[object, ...], complex] = {}
        self.gamma: dict[str, float] = {}
        session = simulation.session
        self._solve(replace(simulation.circuit, guess=session.solution), readings)
        searched, guessed = session.said("stepping"), session.said("transient op")
        if searched or guessed:
            # ngspice searches anew in every analysis, unless it is told where the solution is.
            session.solution = {node: float(self.trace[node][0]) for node in ("0", *self.circuit.node_names())}
            self._use(replace(simulation.circuit, guess=session.solution))
            if guessed:
                self._solve(self.circuit, readings)
        if session.said("transient op"):
            # ngspice's last resort is the state after a 10 µs transient, settled or not.
            raise SimulationError("the operating point does not converge. Does a node float? A .nodeset may help")
        if any(abs(self.trace[node][0]) > _ABSURD_VOLTS for _, fet in self.circuit.transistors() for node in fet.nodes):
            raise SimulationError(f"the operating point has over {_ABSURD_VOLTS} V on a transistor. Does a node float?")
        if any(element.kind == "s" for element in self.circuit.elements):
            self._solve(switches.frozen(self.circuit, self.trace), readings)
        self._readings = self._simulation.readings(readings, 1)

    def _use(self, circuit: Circuit) -> None:
        # The netlist's own AC sources would add to the bench's.
        quiet = [replace(e, waves={**e.waves, "ac": (0.0,)}) for e in circuit.elements if e.waves]
        self.circuit, self._simulation = circuit, self._simulation.of(circuit.with_elements([*quiet, NOISE_REFERENCE]))
        self._deck = -1

    def _solve(self, circuit: Circuit, readings: Sequence[str]) -> None:
        self._use(circuit)
        self._simulation.load(save=["all", *self._simulation.reading_names(readings)])
        self._deck = self._session.loads
        self._session.analyse("op")
        self.trace = self._simulation.trace(np.zeros(1))

    def _resume(self) -> None:
        if self._deck != self._session.loads:
            self._simulation.load()
            self._deck, self._driven = self._session.loads, {}

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        return {name: self._readings[name] for name in names}

    def _sweep(self, grid: Grid, kind: str, *before: str, summary: bool = False) -> None:
        self._session.analyse(
            kind, *before, "dec", grid.per_decade, grid.start, grid.values[-1] * (1 + 1e-9), *[1] * summary
        )
        swept = self._session.vector("frequency").real[: grid.steps + 1]
        if len(swept) <= grid.steps or not np.allclose(swept, grid.values, rtol=1e-6, atol=0):
            raise SimulationError("ngspice did not sweep the frequencies that it was asked for")

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], grid: Grid) -> list[Array]:
        names, steps = (
            [name for output in outputs for name in output if name != "0"],
            list(map(frequency_key, grid.values)),
        )
        cause = tuple(stimulus.items())
        if any((cause, name, f) not in self._responses for name in names for f in steps):
            self._resume()
            for name, amplitude in (dict.fromkeys(self._driven, 0.0) | dict(stimulus)).items():
                self._session.alter(name, "acmag", amplitude)
            self._driven = stimulus
            self._session.save(dict.fromkeys(names))
            self._sweep(grid, "ac")
            for name in names:
                self._responses.update(
                    zip(((cause, name, f) for f in steps), self._session.vector(name).tolist(), strict=False)
                )
        vectors = {name: np.array([self._responses[cause, name, f] for f in steps]) for name in names}
        return [np.sum([weight * vectors[n] for n, weight in output.items() if n != "0"], axis=0) for output in outputs]

    def noise(self, output: Signal, grid: Grid, by_device: bool) -> Noise:
        """`output` is one node, or the difference of two."""
        noisy = [element for element in self.circuit.elements if element.kind in "rmqdj" and by_device]
        gm = dict(
            zip((fet.name for _, fet in self.circuit.transistors()), self._readings.get("gm", [[]])[0], strict=False)
        )
        # Each share costs ngspice time in proportion to the circuit's size. In a large one most transistors are idle
        # logic or switches, which are asked for only if the others do not add up to the total.
        likely = [e for e in noisy if not gm.get(e.name, 1) < _IDLE_GM] if len(noisy) > _MANY else noisy
        total, powers = self._noise_powers(output, grid, likely)
        if len(likely) < len(noisy) and not np.allclose(sum(powers.values()), total, rtol=1e-3, atol=0):
            total, powers = self._noise_powers(output, grid, noisy)
        shares: dict[str, Array] = {}
        for element in noisy:
            shares[element.device] = shares.get(element.device, 0) + powers.get(element.name, 0 * total).clip(0)
        negative = sum(power.clip(max=0) for power in powers.values())
        return Noise(total, shares, self._missing_noise(powers, total, grid.values) - negative)

    def _noise_powers(self, output: Signal, grid: Grid, noisy: list[Element]) -> tuple[Array, dict[str, Array]]:
        self._resume()
        # ngspice would otherwise keep 14 vectors for each transistor: gigabytes, for a large circuit.
        names = [name for element in noisy for name in clones.noise_names(self.circuit, element)]
        self._session.save(["onoise_spectrum", "onoise_total", *names])
        self._sweep(grid, "noise", f"v({','.join(output)})", NOISE_REFERENCE.name, summary=bool(noisy))
        total = self._session.vector("onoise_spectrum")[: grid.steps + 1]
        if (total < 0).any():
            raise SimulationError("the models give a negative noise power, as the 5 V devices do in deep triode")
        found = {element.name: clones.noise_vector(self._simulation, element) for element in noisy}
        return total, {name: power[: len(total)] for name, power in found.items() if power is not None}

    def _missing_noise(self, powers: dict[str, Array], total: Array, frequencies: Array) -> Array:
        """Measure γ of the transistors that matter, and scale up the white noise of those under the physical floor."""
        missing, conducting = np.zeros_like(total), []
        if "gm" in self._readings:
            pairs = zip(self.circuit.transistors(), self._readings["gm"][0], strict=True)
            conducting = [(fet, gm) for (_, fet), gm in pairs if gm > 0 and fet.name in powers]
        conducting.sort(key=lambda entry: -float(np.max(powers[entry[0].name] / np.maximum(total, 1e-300))))
        loudest = conducting[:_MOST_CLONES]
        asked = [clones.Clone(fet, np.array([self.trace[node][0] for node in fet.nodes])) for fet, _ in loudest]
        for (fet, gm), (white, flicker, exponent) in zip(
            loudest, clones.noise_densities(self._simulation, asked), strict=True
        ):
            self.gamma[fet.device] = gamma = white / (4 * thermal_energy(self._simulation.temp) * gm)
            if 0 < gamma < MIN_GAMMA:
                missing += (
                    powers[fet.name] * white / (white + flicker / frequencies**exponent) * (MIN_GAMMA / gamma - 1)
                )
        return missing
