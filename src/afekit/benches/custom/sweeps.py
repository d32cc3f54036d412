"""The analyses of the `custom` bench, each as the vectors that measurements read."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, branch
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import NO_NOISE
from afekit.benches.custom import trees
from afekit.benches.custom.formula import Sweep, responses_in
from afekit.benches.custom.keys import Analysis
from afekit.benches.custom.trees import Probe
from afekit.circuit.flat import Circuit
from afekit.expression import Tree
from afekit.measure import grids
from afekit.spice.cards import GROUND

NOISES = ("onoise", "onoise_corrected")
_FEWEST_A_DECADE = 40
_TOLERANCE = 1e-3


def signal_of(probe: Probe, circuit: Circuit) -> Signal:
    """Only names that afekit made ever reach an ngspice command."""
    if probe[0] == "i":
        return {branch(circuit.names[probe[1]]): 1.0}
    first, *second = ("0" if name in GROUND else circuit.nodes[name] for name in probe[1:])
    return {"0": 1.0} if second == [first] else {first: 1.0} | dict.fromkeys(second, -1.0)


def read(simulation: Simulation, probes: Collection[Probe], length: int) -> dict[Any, Array]:
    """From the last analysis."""
    found = {probe: np.zeros(length) for probe in probes}
    for probe in probes:
        for name, weight in signal_of(probe, simulation.circuit).items():
            if name != "0":
                found[probe] += weight * simulation.session.vector(name)
    return found


def over_temperature(lab: Lab, temps: Array, probes: Collection[Probe]) -> Sweep:
    """For a netlist with `temper` in values that ngspice cannot change during a sweep."""
    found = []
    for temp in temps.tolist():
        circuit = replace(lab.at, temp=temp).circuit({}, {})
        simulation = replace(lab.simulation(circuit), temp=temp)
        lab.watch(circuit, OperatingPoint(simulation).trace)
        found.append(read(simulation, probes, 1))
    return Sweep(temps, {probe: np.concatenate([each[probe] for each in found]) for probe in probes})


def first_frequencies(steady: OperatingPoint, start: float, stop: float, per_decade: int) -> Array:
    """From `start` to exactly `stop`."""
    evenly = grids.spaced(start, stop, max(per_decade, _FEWEST_A_DECADE), start)
    return grids.joined(np.append(evenly[evenly < stop * (1 - 1e-6)], stop), steady.stability.resonances.tolist())


def ac_sweep(
    steady: OperatingPoint, first: Array, probes: list[Probe], shapes: Callable[[Sweep], list[Array]]
) -> Sweep:
    """Refined until straight lines follow each probe, and each of the `shapes` that are made of them."""
    signals = [signal_of(probe, steady.circuit) for probe in probes]

    def sweep(frequencies: Array, values: Array) -> Sweep:
        return Sweep(frequencies, dict(zip(probes, values, strict=True)), logarithmic=True)

    def doubt(frequencies: Array, values: Array) -> Array:
        responses = [*values, *shapes(sweep(frequencies, values))]
        return np.asarray(np.any([grids.doubt_of_shape(frequencies, each, _TOLERANCE) for each in responses], axis=0))

    if not probes:
        return Sweep(first, {}, logarithmic=True)
    return sweep(*grids.refined(lambda frequencies: np.array(steady.transfer({}, signals, frequencies)), first, doubt))


def noise_sweep(steady: OperatingPoint, first: Array, output: Signal, corrected: bool) -> Sweep:
    def respond(frequencies: Array) -> Array:
        noise = steady.noise(output, frequencies, in_full=corrected)
        powers = np.array([noise.total, noise.total + noise.missing])
        return np.where(np.abs(powers) < NO_NOISE, 0.0, powers)

    def doubt(frequencies: Array, powers: Array) -> Array:
        return grids.doubt_of_shape(frequencies, np.sqrt(np.abs(powers[1])), _TOLERANCE)

    frequencies, powers = grids.refined(respond, first, doubt)
    densities = np.sqrt(np.where(powers < 0, math.nan, powers))
    return Sweep(frequencies, dict(zip(NOISES, densities, strict=True)), logarithmic=True)


def around(lab: Lab, steady: OperatingPoint, analysis: Analysis, expressions: list[Tree]) -> Sweep:
    """An op, ac or noise analysis."""
    probes = trees.probes(expressions)
    if analysis.kind == "op":
        simulation = lab.simulation(steady.circuit)
        simulation.load()
        lab.session.analyse("op")
        return Sweep(np.zeros(1), read(simulation, probes, 1))
    if any(element.kind == "s" for element in lab.at.circuit({}, {}).elements):
        lab.warn("A closed switch conducts in ac and noise here. ngspice 39 takes it for open.")
    first = first_frequencies(steady, *analysis.ends, analysis.points)
    if analysis.kind == "noise":
        output = signal_of(("v", *analysis.output_nodes), steady.circuit)
        corrected = any("onoise_corrected" in trees.names(tree) for tree in expressions)
        return noise_sweep(steady, first, output, corrected)

    def shapes(sweep: Sweep) -> list[Array]:
        return [response for tree in expressions for response in responses_in(tree, sweep, lab.at.params)]

    return ac_sweep(steady, first, probes, shapes)


def stepped(lab: Lab, analysis: Analysis, probes: Collection[Probe]) -> Sweep:
    """A tran or dc analysis."""
    circuit = lab.at.circuit({}, {})
    simulation = lab.simulation(circuit)
    start, stop = analysis.ends
    if analysis.kind == "tran":
        uic = bool(lab.at.design.netlist.uic) if analysis.uic is None else analysis.uic
        trace = simulation.transient(stop, analysis.step or stop / 500, uic=uic)
    elif analysis.source == "temp" and circuit.tied_to_temp:
        temps = np.linspace(start, stop, round((analysis.points - 1) * lab.fineness) + 1)
        return over_temperature(lab, temps, probes)
    else:
        swept = "temp" if analysis.source == "temp" else circuit.names[analysis.source or ""]
        trace = simulation.dc_sweep(swept, start, stop, analysis.points)
    lab.watch(circuit, trace)
    return Sweep(trace.times, read(simulation, probes, len(trace.times)))
