"""The op, dc and tran analyses of the `custom` bench, each as the vectors that measurements read."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from afekit import expression
from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, branch
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.benches.custom.formula import Sweep
from afekit.benches.custom.keys import Analysis
from afekit.benches.custom.trees import Probe
from afekit.circuit.flat import Circuit, Element
from afekit.spice.cards import GROUND

_TIMES_FROM_THE_STEP = {"pulse": (3, 4), "exp": (2, 3, 5)}
"""Which of a waveform's numbers ngspice takes from the time step, if they are 0 or missing."""


def signal_of(probe: Probe, circuit: Circuit) -> Signal:
    """Only names that afekit made ever reach an ngspice command."""
    if probe[0] == "i":
        element = circuit.names[probe[1]]
        # In a periodic circuit, a node's voltage stands for an inductor's current.
        is_replaced = all(other.name != element for other in circuit.elements)
        return {f"tb_{element}" if is_replaced else branch(element): 1.0}
    first, *second = ("0" if name in GROUND else circuit.nodes[name] for name in probe[1:])
    if second == [first]:
        return {"0": 1.0}
    return {first: 1.0} | dict.fromkeys(second, -1.0)


def _read(simulation: Simulation, probes: Collection[Probe], length: int) -> dict[Any, Array]:
    """From the last analysis."""
    found = {probe: np.zeros(length) for probe in probes}
    for probe in probes:
        for name, weight in signal_of(probe, simulation.circuit).items():
            if name != "0":
                found[probe] += weight * simulation.session.vector(name)
    return found


def operating_point(lab: Lab, steady: OperatingPoint, probes: Collection[Probe]) -> Sweep:
    signals = {probe: signal_of(probe, steady.circuit) for probe in probes}
    is_on_trace = all(name == "0" or name in steady.trace.vectors for signal in signals.values() for name in signal)
    if steady.circuit.is_large and is_on_trace and lab.session.transcript is None:
        return Sweep("op", np.zeros(1), {probe: steady.trace[signal] for probe, signal in signals.items()})
    simulation = lab.simulation(steady.circuit)
    simulation.load()
    lab.session.analyse("op")
    return Sweep("op", np.zeros(1), _read(simulation, probes, 1))


def counts_codes(circuit: Circuit) -> bool:
    """A sweep that is rounded to whole numbers counts through codes, and has nothing between them."""
    laws = [element.law for element in circuit.elements if element.law is not None]
    return any(any(expression.calls_in(law, ("floor", "ceil", "nint"))) for law in laws)


def dc_sweep(lab: Lab, analysis: Analysis, probes: Collection[Probe]) -> Sweep:
    circuit = lab.at.circuit({}, {})
    if counts_codes(circuit):
        lab = replace(lab, fineness=1.0)
    start, stop = analysis.ends
    if analysis.source == "temp" and circuit.tied_to_temp:
        temps = np.linspace(start, stop, round((analysis.points - 1) * lab.fineness) + 1)
        return _over_temperature(lab, temps, probes)
    simulation = lab.simulation(circuit)
    swept = "temp" if analysis.source == "temp" else circuit.names[analysis.source or ""]
    trace = lab.watch(circuit, simulation.dc_sweep(swept, start, stop, analysis.points))
    return Sweep("dc", trace.times, _read(simulation, probes, len(trace.times)))


def _over_temperature(lab: Lab, temps: Array, probes: Collection[Probe]) -> Sweep:
    """For a netlist with `temper` in values that ngspice cannot change during a sweep."""
    found = []
    for temp in temps.tolist():
        circuit = replace(lab.at, temp=temp).circuit({}, {})
        simulation = replace(lab.simulation(circuit), temp=temp)
        lab.watch(circuit, OperatingPoint(simulation).trace)
        found.append(_read(simulation, probes, 1))
    return Sweep("dc", temps, {probe: np.concatenate([each[probe] for each in found]) for probe in probes})


def transient(lab: Lab, analysis: Analysis, probes: Collection[Probe]) -> Sweep:
    circuit = lab.at.circuit({}, {})
    if analysis.edge:
        circuit = circuit.with_elements(with_edges(element, analysis.edge) for element in circuit.elements)
    simulation = lab.simulation(circuit)
    _, stop = analysis.ends
    uic = bool(lab.at.design.netlist.uic) if analysis.uic is None else analysis.uic
    trace = simulation.transient(stop, analysis.step or stop / 500, uic=uic, any_start=True)
    if lab.session.said("transient op"):
        lab.warn("ngspice found no operating point for a transient, and started it from the state after 10 µs.")
    lab.watch(circuit, trace)
    return Sweep("tran", trace.times, _read(simulation, probes, len(trace.times)))


def with_edges(element: Element, edge: float) -> Element:
    """A source whose edges do not shrink as the steps are halved. Any other element stays as it is."""
    for shape, places in _TIMES_FROM_THE_STEP.items():
        if shape in element.waves:
            numbers = list(element.waves[shape])
            numbers += [0.0] * (max(places) + 1 - len(numbers))
            for place in places:
                numbers[place] = numbers[place] or edge
            if shape == "exp":
                numbers[4] = numbers[4] or numbers[2] + edge
            return replace(element, waves={**element.waves, shape: tuple(numbers)})
    return element
