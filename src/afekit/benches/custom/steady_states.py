"""The op, ac and noise analyses of the `custom` bench: around the operating point, or around a clocked orbit."""

import math
from collections.abc import Collection, Iterator, Sequence
from functools import partial

import numpy as np

from afekit.analysis.clocked.periodic_state import Clocking, Memory, Path, PeriodicState
from afekit.analysis.steady import Signal, phasors
from afekit.arrays import Array
from afekit.bench_parts.fixture import LEVEL_RESOLUTION
from afekit.bench_parts.lab import Lab
from afekit.benches.custom import spectra, sweeps, trees
from afekit.benches.custom.checks import is_driven
from afekit.benches.custom.formula import Sweep
from afekit.benches.custom.keys import Analysis, CustomKeys
from afekit.benches.custom.spectra import CLOCKED, STATIC, Spectrum
from afekit.benches.custom.trees import Probe
from afekit.measure import waveform


class AtRest:
    def __init__(self, bench: CustomKeys, lab: Lab) -> None:
        self._bench = bench
        self._lab = lab
        self._circuit = bench.assemble(lab.at)
        self.steady = lab.operating_point(bench.assemble)

    def analyse(self, name: str) -> Sweep | Spectrum:
        analysis = self._bench.analyses[name]
        expressions = self._bench.expressions_of(name)
        if analysis.kind == "op":
            return sweeps.operating_point(self._lab, self.steady, trees.probes(expressions))
        if any(element.kind == "s" for element in self._circuit.elements):
            self._lab.warn("A closed switch conducts in ac and noise here. ngspice 39 takes it for open.")
        first = spectra.first_frequencies(self.steady, analysis, expressions, period=None)
        if analysis.kind == "noise":
            return spectra.noise_spectrum(self.steady, analysis, expressions, first, STATIC)
        return spectra.ac_spectrum(partial(self.steady.transfer, {}), self._circuit, expressions, first, STATIC)


class Clocked:
    """A periodic state's time grid is made for one output, so each noise output gets a state of its own."""

    def __init__(self, bench: CustomKeys, lab: Lab, period: float) -> None:
        self._bench = bench
        self._lab = lab
        self._period = period
        self._circuit = bench.assemble(lab.at)
        self._phasors = phasors(self._circuit)
        self._states: dict[str, PeriodicState] = {}
        self.steady = self._state(next(self._paths(), Path({}, {}, 0.1 / period)))

    def _paths(self) -> Iterator[Path]:
        """Those of noise come first, since noise needs the finer grid."""
        read = {name: each for name, each in self._bench.analyses.items() if self._bench.expressions_of(name)}
        for analysis in read.values():
            if analysis.kind == "noise":
                yield self._path(analysis, ("v", *analysis.output_nodes))
        for name, analysis in read.items():
            if analysis.kind == "ac":
                probes = trees.probes(self._bench.expressions_of(name))
                probes.sort(key=lambda probe: probe[0] == "v" and is_driven(probe[1:], self._circuit))
                yield from (self._path(analysis, probe) for probe in probes)

    def _path(self, analysis: Analysis, probe: Probe) -> Path:
        stimulus = {source: math.copysign(abs(phasor), phasor.real) for source, phasor in self._phasors.items()}
        if source := self._circuit.names.get(analysis.source or ""):
            stimulus = {source: 1.0}
        inductors = [element.name for element in self._circuit.elements if element.kind == "l"]
        output = sweeps.signal_of(probe, self._circuit.without(*inductors))
        return Path(stimulus, output, frequency=math.sqrt(math.prod(analysis.ends)))

    def _state(self, path: Path) -> PeriodicState:
        key = repr(path.output)
        if key not in self._states:
            memory = self._lab.memories.setdefault("\n".join([key, *map(str, self._circuit.elements)]), Memory())
            guess = next((state.trace for state in self._states.values()), None)
            clocking = Clocking(self._period, self._bench.sample_at)
            self._states[key] = PeriodicState(self._lab.simulation(self._circuit), clocking, path, guess, memory)
        return self._states[key]

    def analyse(self, name: str) -> Sweep | Spectrum:
        analysis = self._bench.analyses[name]
        expressions = self._bench.expressions_of(name)
        if analysis.kind == "op":
            return self._means(trees.probes(expressions))
        first = spectra.first_frequencies(self.steady, analysis, expressions, self._period)
        if analysis.kind == "noise":
            state = self._state(self._path(analysis, ("v", *analysis.output_nodes)))
            return spectra.noise_spectrum(state, analysis, expressions, first, CLOCKED)
        return spectra.ac_spectrum(self._transfer, self.steady.circuit, expressions, first, CLOCKED)

    def _means(self, probes: Collection[Probe]) -> Sweep:
        trace = self.steady.trace
        means = {}
        resolutions = {}
        for probe in probes:
            values = trace[sweeps.signal_of(probe, self.steady.circuit)]
            means[probe] = np.array([waveform.mean(trace.times, values)])
            current_resolution = 1e-3 * waveform.mean(trace.times, np.abs(values)) + 1e-12
            resolutions[probe] = LEVEL_RESOLUTION if probe[0] == "v" else current_resolution
        return Sweep("op", np.zeros(1), means, resolutions)

    def _transfer(self, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """One adjoint serves every source, so their phases cost nothing."""
        total = np.zeros((len(outputs), len(frequencies)), complex)
        for source, phasor in self._phasors.items():
            total += phasor * np.array(self.steady.transfer({source: 1.0}, outputs, frequencies)).reshape(total.shape)
        return list(total)
