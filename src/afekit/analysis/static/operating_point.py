"""The operating point of a circuit without clocks, with ngspice's own AC and noise analyses around it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from afekit.analysis.linear import clones, noise_floor, switches
from afekit.analysis.linear.linearise import Linearised, at_rest, bias_of
from afekit.analysis.linear.stability import poles_at
from afekit.analysis.simulation import Simulation
from afekit.analysis.static import frequency_runs
from afekit.analysis.steady import ChannelNoise, Noise, Signal, Stability, Stimulus, frequency_key
from afekit.arrays import Array, ratio, thermal_energy
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import SimulationError
from afekit.measure.poles import resonances

NOISE_REFERENCE = source("v_tb_noise", "tb_noise", "0", ac=(1.0,))
"""Noise analysis insists on an input source with AC."""
_MANY = 500
_IDLE_GM = 2e-8
_ABSURD_VOLTS = 1000


class OperatingPoint:
    """`circuit` is the one to run further analyses on: it starts at the solution, and its switches stand still."""

    def __init__(self, simulation: Simulation, readings: Sequence[str] = ()) -> None:
        self._simulation = simulation
        self._session = simulation.session
        self._driven: Stimulus = {}
        self._responses: dict[tuple[object, ...], complex] = {}
        self.channels: dict[str, ChannelNoise] = {}
        session = simulation.session
        self._solve(replace(simulation.circuit, guess=session.solution), readings)
        searched, guessed = session.said("stepping"), session.said("transient op")
        if searched or guessed:
            # ngspice searches anew in every analysis, unless it is told where the solution is.
            simulation.start_near(self.trace)
            self._use(replace(simulation.circuit, guess=session.solution))
            if guessed:
                self._solve(self.circuit, readings)
        if session.said("transient op"):
            # ngspice's last resort is the state after a 10 µs transient, settled or not.
            raise SimulationError("the operating point does not converge. Does a node float? A .nodeset may help")
        terminals = (node for _, fet in self.circuit.transistors() for node in fet.nodes)
        if any(abs(self.trace[node][0]) > _ABSURD_VOLTS for node in terminals):
            raise SimulationError(f"the operating point has over {_ABSURD_VOLTS} V on a transistor. Does a node float?")
        if any(element.kind == "s" for element in self.circuit.elements):
            self._solve(switches.frozen(self.circuit, self.trace), readings)
        self._readings = self._simulation.readings(readings, length=1)

    def _use(self, circuit: Circuit) -> None:
        # The netlist's own AC sources would add to the bench's.
        quiet = [replace(e, waves={**e.waves, "ac": (0.0,)}) for e in circuit.elements if e.waves]
        self.circuit = circuit
        self._simulation = self._simulation.of(circuit.with_elements([*quiet, NOISE_REFERENCE]))
        self._deck = -1
        self._driven = {}

    def _solve(self, circuit: Circuit, readings: Sequence[str]) -> None:
        self._use(circuit)
        self._simulation.load(save=["all", *self._simulation.reading_names(readings)])
        self._deck = self._session.loads
        self._session.analyse("op")
        self.trace = self._simulation.trace(np.zeros(1))

    def _resume(self) -> None:
        if self._deck != self._session.loads:
            self._simulation.load()
            self._deck = self._session.loads
            self._driven = {}

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        return {name: self._readings[name] for name in names}

    @cached_property
    def _linearised(self) -> tuple[Linearised, tuple[str, ...]]:
        return at_rest(self._simulation.of(self.circuit), self.trace)

    @cached_property
    def stability(self) -> Stability:
        linearised, unchecked = self._linearised
        if unchecked:
            return Stability(growing=[], resonances=np.zeros(0), unchecked=unchecked)
        poles, growing = poles_at(linearised)
        return Stability(growing, resonances(poles))

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """With no `stimulus`, the netlist's own AC sources drive the circuit."""
        read = dict.fromkeys(name for output in outputs for name in output)
        names = [name for name in read if name != "0"]
        cause = tuple(stimulus.items())
        keys = [frequency_key(frequency) for frequency in frequencies]
        new = [any((cause, name, key) not in self._responses for name in names) for key in keys]
        if any(new):
            self._drive(stimulus)
            self._session.save(names)
        for run in frequency_runs.runs(frequencies[new]):
            run.analyse(self._session, "ac")
            for name in names:
                for frequency, value in zip(run.frequencies, self._session.vector(name).tolist(), strict=False):
                    self._responses[cause, name, frequency_key(frequency)] = value
        vectors = {name: np.array([self._responses[cause, name, key] for key in keys]) for name in names}
        vectors["0"] = np.zeros(len(keys), complex)
        return [np.sum([weight * vectors[name] for name, weight in output.items()], axis=0) for output in outputs]

    def _drive(self, stimulus: Stimulus) -> None:
        if not stimulus:
            self._simulation.of(self.circuit).load()
            return
        self._resume()
        silenced = dict.fromkeys(self._driven, 0.0)
        for name, amplitude in (silenced | dict(stimulus)).items():
            self._session.alter(name, "acmag", amplitude)
        self._driven = stimulus

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        """`output` is one node, or the difference of two."""
        noisy = [element for element in self.circuit.elements if element.kind in "rmqdj"] if in_full else []
        # Each share costs ngspice time in proportion to the circuit's size. In a large one most transistors are idle
        # logic or switches, which are asked for only if the others do not add up to the total.
        idle = self._idle_transistors() if len(noisy) > _MANY else set()
        likely = [element for element in noisy if element.name not in idle]
        self._resume()
        total, powers = self._noise_powers(output, frequencies, likely)
        if len(likely) < len(noisy) and not np.allclose(sum(powers.values()), total, rtol=1e-3, atol=0):
            total, powers = self._noise_powers(output, frequencies, noisy)
        shares: dict[str, Array] = {}
        for element in noisy:
            power = powers.get(element.name, 0 * total).clip(0)
            shares[element.device] = shares.get(element.device, 0) + power
        corrected = total
        if in_full and self._lacking_noise:
            raised = self._simulation.circuit.with_elements(self._lacking_noise)
            self._simulation.of(raised).load()
            corrected, _ = self._noise_powers(output, frequencies, [])
        return Noise(total=total, by_device=shares, missing=np.maximum(corrected - total, 0))

    def _idle_transistors(self) -> set[str]:
        if "gm" not in self._readings:
            return set()
        names = [fet.name for _, fet in self.circuit.transistors()]
        return {name for name, gm in zip(names, self._readings["gm"][0], strict=True) if gm < _IDLE_GM}

    def _noise_powers(self, output: Signal, frequencies: Array, noisy: list[Element]) -> tuple[Array, dict[str, Array]]:
        # ngspice would otherwise keep 14 vectors for each transistor: gigabytes, for a large circuit.
        names = [name for element in noisy for name in clones.noise_names(self.circuit, element)]
        self._session.save(["onoise_spectrum", "onoise_total", *names])
        totals: list[Array] = []
        powers: dict[str, list[Array]] = {}
        for run in frequency_runs.runs(frequencies):
            run.analyse(self._session, "noise", f"v({','.join(output)})", NOISE_REFERENCE.name, summary=bool(noisy))
            totals.append(self._session.vector("onoise_spectrum")[: len(run.frequencies)])
            for element in noisy:
                if (power := clones.noise_vector(self._simulation, element)) is not None:
                    powers.setdefault(element.name, []).append(power[: len(run.frequencies)])
        return np.concatenate(totals), {name: np.concatenate(parts) for name, parts in powers.items()}

    @cached_property
    def _lacking_noise(self) -> list[Element]:
        """Across each channel that is under its floor, a current with the rest, scaled from that of a 1 Ω resistor."""
        simulation = self._simulation
        linearised, _ = self._linearised
        fets = [element for element in self.circuit.elements if noise_floor.is_channel(element)]
        noises = clones.noise_densities(simulation, [clones.Clone(fet, bias_of(fet, self.trace)[0]) for fet in fets])
        names = (fet.name for _, fet in self.circuit.transistors())
        efficiencies = dict(zip(names, ratio(self._readings["gm"], self._readings["id"])[0], strict=True))
        slopes = noise_floor.slope_factors(simulation, fets)
        four_kt = 4 * thermal_energy(simulation.temp)
        parts = []
        for fet, noise, slope in zip(fets, noises, slopes, strict=True):
            gm, gds = noise_floor.channel_conductances(linearised.own[fet.name].conductance[0])
            gm_id = efficiencies.get(fet.name, np.nan)
            least = float(noise_floor.least_noise(gm, gds, slope, gm_id, simulation.temp))
            gamma = float(ratio(noise.white, four_kt * gm))
            of_floor = float(ratio(noise.white, least))
            self.channels.setdefault(fet.device, ChannelNoise(gamma, of_floor))
            if least > noise.white:
                node = f"tb_floor_{fet.name}"
                gain = math.sqrt((least - noise.white) / four_kt)
                drain, _, fet_source, _ = fet.nodes
                parts.append(Element(f"r_{node}", (node, "0"), 1.0))
                parts.append(Element(f"g_{node}", (drain, fet_source, node, "0"), gain))
        return parts
