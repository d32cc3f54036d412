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
from afekit.benches.custom.formula import Sweep
from afekit.circuit.flat import Circuit
from afekit.measure import grids
from afekit.spice.cards import GROUND

Probe = tuple[str, ...]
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
