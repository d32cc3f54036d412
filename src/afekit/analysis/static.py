"""The operating point of a circuit without clocks, with ngspice's own AC and noise analyses around it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afekit.analysis import clones, switches
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import MIN_GAMMA, Grid, Noise, Signal, Stimulus
from afekit.arrays import Array, thermal_energy
from afekit.circuit.flat import Element, source
from afekit.errors import SimulationError

_REFERENCE = "v_tb_noise"
_MOST_CLONES = 200
_ABSURD_VOLTS = 1000


class OperatingPoint:
    def __init__(self, simulation: Simulation, readings: Sequence[str] = ()) -> None:
        # The netlist's own AC sources would add to the bench's. Noise analysis insists on one source with AC.
        quiet = [replace(e, waves={**e.waves, "ac": (0.0,)}) for e in simulation.circuit.elements if e.waves]
        self.circuit = simulation.circuit.with_elements([*quiet, source(_REFERENCE, "tb_noise", "0", ac=(1.0,))])
        self._simulation = simulation.of(self.circuit)
        self._session = session = simulation.session
        self._driven: Stimulus = {}
        self.gamma: dict[str, float] = {}
        if known := {node: session.solution[node] for node in self.circuit.node_names() if node in session.solution}:
            self._simulation = simulation.of(replace(self.circuit, nodesets={**known, **self.circuit.nodesets}))
        self._solve(readings)
        if (session.said("stepping") or session.said("transient op")) and not self.circuit.verbatim:
            # ngspice searches anew in every analysis, unless it is told where the solution is.
            session.solution = {node: float(self.trace[node][0]) for node in self.circuit.node_names()}
            self._simulation = simulation.of(replace(self.circuit, nodesets=session.solution))
            self._solve(readings)
        if session.said("transient op"):
            # ngspice's last resort is the state after a 10 µs transient, settled or not.
            raise SimulationError("the operating point does not converge. Does a node float? A .nodeset may help")
        if any(abs(self.trace[node][0]) > _ABSURD_VOLTS for _, fet in self.circuit.transistors() for node in fet.nodes):
            raise SimulationError(f"the operating point has over {_ABSURD_VOLTS} V on a transistor. Does a node float?")
        if switches.has_switches(self.circuit):
            self.circuit = switches.frozen(self._simulation.circuit, self.trace)
            self._simulation = simulation.of(self.circuit)
            self._solve(readings)
        self._readings = self._simulation.readings(readings, 1)

    def _solve(self, readings: Sequence[str]) -> None:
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

    def _on_grid(self, values: Array, grid: Grid) -> Array:
        if len(values) <= grid.steps or not np.allclose(
            self._session.vector("frequency").real[: grid.steps + 1], grid.values, rtol=1e-6, atol=0
        ):
            raise SimulationError("ngspice did not sweep the frequencies that it was asked for")
        return values[: grid.steps + 1]

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], grid: Grid) -> list[Array]:
        self._resume()
        for name, amplitude in (dict.fromkeys(self._driven, 0.0) | dict(stimulus)).items():
            self._session.alter(name, "acmag", amplitude)
        self._driven = stimulus
        self._session.save(dict.fromkeys(name for output in outputs for name in output if name != "0"))
        self._session.analyse("ac", "dec", grid.per_decade, grid.start, grid.values[-1] * (1 + 1e-9))
        terms = [[weight * self._session.vector(name) for name, weight in o.items() if name != "0"] for o in outputs]
        return [self._on_grid(np.sum(parts, axis=0), grid) for parts in terms]

    def noise(self, output: Signal, grid: Grid, by_device: bool) -> Noise:
        """`output` is one node, or the difference of two."""
        self._resume()
        self._session.command("delete all")
        sweep = ("dec", grid.per_decade, grid.start, grid.values[-1] * (1 + 1e-9), *([1] if by_device else []))
        self._session.analyse("noise", f"v({','.join(output)})", _REFERENCE, *sweep)
        total = self._on_grid(self._session.vector("onoise_spectrum"), grid)
        if (total < 0).any():
            raise SimulationError("the models give a negative noise power, as the 5 V devices do in deep triode")
        if not by_device:
            return Noise(total)
        shares: dict[str, Array] = {}
        for element in self.circuit.elements:
            if element.kind in "rmqdj" and (power := clones.noise_vector(self._simulation, element.name)) is not None:
                shares[element.device] = shares.get(element.device, 0) + power[: len(total)].clip(0)
        return Noise(total, shares, self._missing_noise(total))

    def clone(self, element: Element) -> clones.Clone:
        return clones.Clone(element, np.array([self.trace[node][0] for node in element.nodes]))

    def _missing_noise(self, total: Array) -> Array:
        """Measure γ of the transistors that matter, and scale up the white noise of those under the physical floor."""
        missing = np.zeros_like(total)
        if "gm" not in self._readings:
            return missing
        white = {}
        for (device, fet), gm in zip(self.circuit.transistors(), self._readings["gm"][0], strict=True):
            power, flicker = (clones.noise_vector(self._simulation, fet.name, part) for part in ("", "1overf"))
            if power is not None:
                missing -= power[: len(total)].clip(max=0)
            if gm > 0 and power is not None and flicker is not None:
                white[device.path] = (fet, gm, np.maximum(power - flicker, 0)[: len(total)])
        loudest = sorted(white, key=lambda path: -float(np.max(white[path][2] / np.maximum(total, 1e-300))))[
            :_MOST_CLONES
        ]
        densities = clones.noise_densities(self._simulation, [self.clone(white[path][0]) for path in loudest])
        for path, density in zip(loudest, densities, strict=True):
            _, gm, power = white[path]
            self.gamma[path] = density.white / (4 * thermal_energy(self._simulation.temp) * gm)
            if 0 < self.gamma[path] < MIN_GAMMA:
                missing += power * (MIN_GAMMA / self.gamma[path] - 1)
        return missing
