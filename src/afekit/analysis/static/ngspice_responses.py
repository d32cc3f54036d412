"""Gain and noise from ngspice's own AC and noise analyses."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from afekit.analysis.linear import clones, frequency_runs
from afekit.analysis.static.linear_model import LinearModel
from afekit.analysis.static.solution import NOISE_REFERENCE, Solution
from afekit.analysis.steady import Noise, Signal, Stimulus, frequency_keys
from afekit.arrays import Array, thermal_energy
from afekit.circuit.flat import Element

_MANY = 500
_IDLE_GM = 2e-8


class NgspiceResponses:
    def __init__(self, solution: Solution, model: LinearModel) -> None:
        self._solution = solution
        self._model = model
        self._simulation = model.simulation
        self._session = model.simulation.session
        self._known: dict[tuple[object, str], dict[int, complex]] = {}

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        cause = tuple(stimulus.items())
        names = dict.fromkeys(name for output in outputs for name in output if name != "0")
        known = {name: self._known.setdefault((cause, name), {}) for name in names}
        keys = frequency_keys(frequencies)
        lacking = {key for values in known.values() for key in keys if key not in values}
        if lacking:
            self._drive(stimulus)
            self._session.save(names)
            for run in frequency_runs.runs(frequencies[[key in lacking for key in keys]]):
                run.analyse(self._session, "ac")
                swept = frequency_keys(run.frequencies)
                for name, values in known.items():
                    values.update(zip(swept, self._session.vector(name).tolist(), strict=False))
        vectors = {name: np.array([values[key] for key in keys], complex) for name, values in known.items()}
        nothing = np.zeros(len(keys), complex)
        return [
            sum((weight * vectors.get(name, nothing) for name, weight in each.items()), nothing) for each in outputs
        ]

    def _drive(self, stimulus: Stimulus) -> None:
        if stimulus:
            self._solution.load()
            self._session.drive(stimulus)
        else:
            self._simulation.load()

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        noisy = [element for element in self._simulation.circuit.elements if element.kind in "rmqdj"] if in_full else []
        # Each share costs ngspice time in proportion to the circuit's size. In a large one most transistors are idle
        # logic or switches, which are asked for only if the others do not add up to the total.
        idle = self._idle_transistors() if len(noisy) > _MANY else set()
        likely = [element for element in noisy if element.name not in idle]
        self._solution.load()
        total, powers = self._noise_powers(output, frequencies, likely)
        if len(likely) < len(noisy) and not np.allclose(sum(powers.values()), total, rtol=1e-3, atol=0):
            total, powers = self._noise_powers(output, frequencies, noisy)
        shares: dict[str, Array] = {}
        for element in noisy:
            power = powers.get(element.name, 0 * total).clip(0)
            shares[element.device] = shares.get(element.device, 0) + power
        corrected = total
        if in_full and (lacking := list(self._lacking_noise())):
            self._solution.load(more=lacking)
            corrected, _ = self._noise_powers(output, frequencies, [])
        return Noise(total=total, by_device=shares, missing=np.maximum(corrected - total, 0))

    def _idle_transistors(self) -> set[str]:
        gm = self._model.readings["gm"]
        return {name for name, column in self._model.columns.items() if gm[column] < _IDLE_GM}

    def _noise_powers(self, output: Signal, frequencies: Array, noisy: list[Element]) -> tuple[Array, dict[str, Array]]:
        # ngspice would otherwise keep 14 vectors for each transistor: gigabytes, for a large circuit.
        names = [name for element in noisy for name in clones.noise_names(self._simulation.circuit, element)]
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

    def _lacking_noise(self) -> Iterator[Element]:
        """Across each channel that is under its floor, a current with the rest, scaled from that of a 1 Ω resistor."""
        floors = self._model.floors
        four_kt = 4 * thermal_energy(self._simulation.temp)
        for fet, lacking in zip(floors.fets, floors.lacking.tolist(), strict=True):
            if lacking > 0:
                node = f"tb_floor_{fet.name}"
                drain, _, source, _ = fet.nodes
                yield Element(f"r_{node}", (node, "0"), 1.0)
                yield Element(f"g_{node}", (drain, source, node, "0"), math.sqrt(lacking / four_kt))
