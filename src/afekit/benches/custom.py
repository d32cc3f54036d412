"""The `custom` bench: the netlist's top level is the user's own test bench."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from afekit import expression
from afekit.analysis.simulation import Simulation
from afekit.analysis.static import NOISE_REFERENCE, OperatingPoint
from afekit.analysis.steady import branch
from afekit.arrays import Array
from afekit.benches import formula
from afekit.benches.base import DEVICE_METRICS, Bench, Complaint
from afekit.benches.lab import Conditions, Lab
from afekit.benches.settings import (
    AnyCase,
    Chart,
    Count,
    Identifier,
    Metric,
    Name,
    Seconds,
    Settings,
    Unitless,
    expr,
    ranked,
)
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError, suggest
from afekit.expression import Tree
from afekit.measure import waveform
from afekit.quantity import is_unit, parse_tree, usual_spelling
from afekit.simulator.session import DeckError
from afekit.spice.cards import GROUND

_NEEDS = {"op": (), "dc": ("source", "start", "stop"), "ac": ("start", "stop"), "tran": ("stop",)}
_NEEDS["noise"] = ("output", "start", "stop")
_TAKES = {"op": (), "dc": ("points",), "ac": ("points",), "noise": ("points",), "tran": ("step", "uic")}
Probe = tuple[str, ...]
_MOST_POINTS = 50_000_000
_COLUMNS = ("corner", "vdd", "temp", "sample", "status", "x", "onoise")


def _unit(text: str) -> str:
    text = usual_spelling(text)
    if not is_unit(text):
        raise ValueError(
            f"'{text}' is no base unit. Use one without a prefix, such as V, A, s, Hz, dB, V/°C, % or ppm/°C"
        )
    return text


class Analysis(Settings):
    """One of ngspice's analyses."""

    kind: Annotated[Literal["op", "dc", "ac", "noise", "tran"], AnyCase]
    """Which analysis."""
    source: Name | None = None
    """For dc: the source to sweep, or `temp`."""
    output: Name | None = None
    """For noise: the output node, or two with a comma between."""
    start: Unitless | None = None
    """The first value of a dc, ac or noise sweep."""
    stop: Unitless | None = None
    """The last value of the sweep, or the end of a transient."""
    points: Count = Field(expr("41"), ge=2, le=100_000)
    """In all for dc; in a decade for ac and noise."""
    step: Seconds | None = None
    """For tran: the longest time step; by default a 500th of `stop`."""
    uic: bool | None = None
    """For tran: start from the `ic` values, with no operating point. By default as the netlist's own transient does."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if lacking := [key for key in _NEEDS[self.kind] if getattr(self, key) is None]:
            raise ValueError(f"a {self.kind} analysis needs {' and '.join(lacking)}. Add that")
        start, stop = self.start or 0.0, self.stop or 0.0
        if (self.kind in ("ac", "noise") and not 0 < start < stop) or (self.kind == "tran" and stop <= max(start, 0)):
            raise ValueError("stop must be above start, and a frequency above 0")
        if self.kind == "dc" and start == stop:
            raise ValueError("start and stop are equal. Give a range, which may rise or fall")
        if self._size() > _MOST_POINTS:
            raise ValueError(f"it has over {_MOST_POINTS:,} points. Shorten it, or take larger steps")
        return self

    def _size(self) -> float:
        if self.kind in ("ac", "noise"):
            return self.points * (math.log10(self.stop or 1) - math.log10(self.start or 1))
        return (self.stop or 0) / self.step if self.kind == "tran" and self.step else self.points

    @property
    def output_nodes(self) -> list[str]:
        return (self.output or "").replace(",", " ").split()

    def unused_keys(self) -> list[str]:
        used = ("kind", *_NEEDS[self.kind], *_TAKES[self.kind])
        return [key for key in type(self).model_fields if key in self.model_fields_set and key not in used]


class Measurement(Settings):
    """A named number, which becomes a metric."""

    of: Name | None = None
    """The analysis that it reads; none if it only combines earlier measurements."""
    value: str
    """An expression over `v(node)`, `i(source)`, `onoise`, the sweep variable `x`, params and earlier measurements."""
    unit: Annotated[str, AfterValidator(_unit)] = ""
    """A base unit, for limits and the report. With `%` or `ppm`, as in `ppm/°C`, the value is a plain fraction."""
    plot: str | None = None
    """An expression to draw against the sweep."""


def _calls(tree: Tree) -> Iterator[tuple[Any, ...]]:
    if isinstance(tree, tuple) and tree[0] != "#":
        yield tree
        for operand in tree[1:] if tree[0] not in expression.PROBES else ():
            yield from _calls(operand)


def _names(tree: Tree) -> set[str]:
    inner = {x for call in _calls(tree) if call[0] not in expression.PROBES for x in call[1:] if isinstance(x, str)}
    return {tree} if isinstance(tree, str) else inner


def _node(name: str, circuit: Circuit) -> str:
    """Only names that afekit made ever reach an ngspice command."""
    return "0" if name in GROUND else circuit.nodes[name]


class Custom(Bench):
    """Any circuit in the user's own test bench, with their analyses and measurements. The netlist can use `{vdd}`."""

    analyses: dict[Identifier, Analysis]
    """The analyses, by name."""
    measurements: dict[Identifier, Measurement] = Field(min_length=1)
    """The metrics, by name."""

    @model_validator(mode="after")
    def _check_expressions(self, info: ValidationInfo) -> Self:
        known = {"x", "onoise", *(info.context or ())}
        for name, measurement in self.measurements.items():
            if name in (*_COLUMNS, *DEVICE_METRICS) or name in known:
                raise ValueError(f"the name '{name}' is taken. Give the measurement another")
            if measurement.of and measurement.of not in self.analyses:
                raise ValueError(
                    f"{name}: there is no analysis '{measurement.of}'. {suggest(measurement.of, self.analyses)}"
                )
            for tree in self._trees(measurement):
                for word in _names(tree) - known:
                    raise ValueError(f"{name}: '{word}' is no param or earlier measurement. {suggest(word, known)}")
                for function, *operands in _calls(tree):
                    if function in expression.PROBES and not measurement.of:
                        raise ValueError(f"{name} reads the circuit. Name its analysis under `of`")
                    if function not in expression.PROBES and formula.arity(function) != len(operands):
                        functions = [key for key in (*formula.ELEMENTWISE, *formula.OVER_SWEEP) if key.isidentifier()]
                        raise ValueError(
                            f"{name}: no function {function} takes {len(operands)}. {suggest(function, functions)}"
                        )
            known.add(name)
        return self

    @staticmethod
    def _trees(measurement: Measurement) -> list[Tree]:
        return [parse_tree(text) for text in (measurement.value, measurement.plot) if text]

    def metrics(self) -> dict[str, Metric]:
        own = {name: Metric(name, entry.unit, "", entry.value) for name, entry in self.measurements.items()}
        return ranked(own, self.METRICS)

    def asked_for(self) -> list[str]:
        return [*super().asked_for(), *self.measurements]

    def charts(self) -> dict[str, Chart]:
        charts = {}
        for name, entry in self.measurements.items():
            if entry.plot and entry.of:
                analysis = self.analyses[entry.of]
                swept = (
                    analysis.source or "",
                    {"t": "°C", "v": "V", "i": "A"}.get((analysis.source or " ")[0], ""),
                    "",
                )
                axis = {"tran": ("Time", "s", ""), "dc": swept}.get(analysis.kind, ("Frequency", "Hz", "x"))
                unit = {"v(": "V", "i(": "A", "db": "dB", "-d": "dB", "ph": "°", "on": "V/√Hz"}.get(
                    entry.plot[:2].lower(), ""
                )
                charts[name] = Chart(name, *axis[:2], entry.plot, unit, axis[2] + "y" * (unit == "V/√Hz"), name)
        return charts

    def complaints(self, design: Design) -> Iterator[Complaint]:
        if design.top.ports and not any(card.kind in "vi" for card in design.top.cards):
            yield (), f"{design.top.name} has pins and no source. Instantiate it in a test bench, and name that file."

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        yield from super().circuit_complaints(circuit)
        sources = {name: flat for name, flat in circuit.names.items() if flat[0] in "vi"}
        with_branch = {element.name for element in circuit.elements if element.sets_voltage or element.kind == "l"}
        branches = {name: flat for name, flat in circuit.names.items() if flat in with_branch}
        nodes = dict.fromkeys(GROUND, "0") | dict(circuit.nodes)
        asked = [
            (("analyses", key), "source", a.source, sources) for key, a in self.analyses.items() if a.source != "temp"
        ]
        for key, analysis in self.analyses.items():
            asked += [(("analyses", key), "node", node, nodes) for node in analysis.output_nodes]
        for key, entry in self.measurements.items():
            for letter, *names in (call for tree in self._trees(entry) for call in _calls(tree)):
                what, known = ("node", nodes) if letter == "v" else ("voltage source", branches)
                asked += [(("measurements", key), what, name, known) for name in names if letter in expression.PROBES]
        for location, what, name, known in asked:
            if name and name not in known:
                yield location, f"there is no {what} '{name}'. {suggest(name, known)}"

    def netlist_warnings(self, design: Design) -> Iterator[str]:
        for name, analysis in self.analyses.items():
            if unused := analysis.unused_keys():
                yield f"bench.analyses.{name}: a {analysis.kind} analysis has no use for {' or '.join(unused)}."
            if analysis.kind == "tran" and analysis.uic is None and design.netlist.uic:
                yield f"{design.netlist.uic}: uic: '{name}' starts from the `ic` values too. `uic: false` ends that."

    def assemble(self, at: Conditions) -> Circuit:
        return at.circuit({}, {})

    def run(self, lab: Lab) -> None:
        circuit, values = self.assemble(lab.at), {**lab.at.params, "temp": lab.at.temp}
        if lab.detail or lab.wants(*DEVICE_METRICS):
            self._describe_bias(lab)
        needed, results = set(lab.wanted), {}
        for name, entry in reversed(self.measurements.items()):
            needed |= {word for tree in self._trees(entry) for word in _names(tree)} if name in needed else set()
        for name, entry in self.measurements.items():
            if name not in needed:
                continue
            if entry.of and entry.of not in results:
                results[entry.of] = self._analyse(lab, lab.simulation(circuit), entry.of)
            x, vectors = results.get(entry.of or "", (np.zeros(1), {}))
            try:
                value, *plot = (
                    formula.evaluate(t, x, values | vectors | {"x": x}, vectors.__getitem__) for t in self._trees(entry)
                )
                values[name] = formula.single(value)
                lab.put(name, values[name])
                for curve in plot:
                    lab.curve(
                        name,
                        *waveform.thinned(
                            x, np.broadcast_to(np.abs(curve) if np.iscomplexobj(curve) else curve, x.shape)
                        ),
                    )
            except formula.NoValueError as error:
                lab.put(name, None, str(error))

    def _describe_bias(self, lab: Lab) -> None:
        """A circuit that is only swept, or run in time, need not have an operating point."""
        try:
            self.describe_devices(lab, self.settle(lab))
        except SimulationError as error:
            needs_one = any(analysis.kind not in ("tran", "dc") for analysis in self.analyses.values())
            if needs_one or isinstance(error, DeckError):
                raise
            for name in ("saturation_margin", "area"):
                lab.put(name, None, "the circuit has no operating point")
            lab.warnings.append("No operating point was found, so there is no device table. No measurement needs it.")

    def _analyse(self, lab: Lab, simulation: Simulation, name: str) -> tuple[Array, dict[Any, Array]]:
        """The sweep, and the vector of every probe that this analysis's measurements hold."""
        analysis, circuit = self.analyses[name], simulation.circuit
        start, stop = analysis.start or 0.0, analysis.stop or 0.0
        trees = [tree for entry in self.measurements.values() if entry.of == name for tree in self._trees(entry)]
        probes = {call for tree in trees for call in _calls(tree) if call[0] in expression.PROBES}
        if analysis.kind == "tran":
            uic = bool(lab.at.design.netlist.uic) if analysis.uic is None else analysis.uic
            x = lab.watch(circuit, simulation.transient(stop, analysis.step or stop / 500, uic=uic)).times
        elif analysis.source == "temp" and analysis.kind == "dc" and circuit.tied_to_temp:
            return self._over_temperature(lab, np.linspace(start, stop, analysis.points), probes)
        elif analysis.kind == "dc":
            swept = "temp" if analysis.source == "temp" else circuit.names[analysis.source or ""]
            x = lab.watch(circuit, simulation.dc_sweep(swept, start, stop, analysis.points)).times
        else:
            x = _small_signal(simulation, analysis)
            if analysis.kind != "op" and any(element.kind == "s" for element in circuit.elements):
                lab.warnings.append("A closed switch conducts in ac and noise here. ngspice 39 takes it for open.")
        if analysis.kind == "noise":
            grid = np.append(x[x < stop * (1 - 1e-9)], stop)
            log_power = np.log(simulation.session.vector("onoise_spectrum").clip(1e-300))
            return grid, {"onoise": np.exp(np.interp(np.log(grid), np.log(x), log_power / 2))}
        return x, {probe: _read(simulation, probe, len(x)) for probe in probes}

    def _over_temperature(self, lab: Lab, temps: Array, probes: set[Probe]) -> tuple[Array, dict[Any, Array]]:
        """For a netlist with `temper` in values that ngspice cannot change during a sweep."""
        found: dict[Probe, list[Array]] = {probe: [] for probe in probes}
        for temp in temps.tolist():
            circuit = self.assemble(replace(lab.at, temp=temp))
            simulation = replace(lab.simulation(circuit), temp=temp)
            lab.watch(circuit, OperatingPoint(simulation).trace)
            for probe in probes:
                found[probe].append(_read(simulation, probe, 1))
        return temps, {probe: np.concatenate(values) for probe, values in found.items()}


def _small_signal(simulation: Simulation, analysis: Analysis) -> Array:
    """Run an op, ac or noise analysis, and return its frequencies."""
    circuit, session = OperatingPoint(simulation).circuit, simulation.session
    simulation.of(circuit.with_elements([NOISE_REFERENCE])).load()
    if analysis.kind == "op":
        session.analyse("op")
        return np.zeros(1)
    start, stop = analysis.start or 0.0, analysis.stop or 0.0
    # Whole steps that end on `stop`, which ngspice's own grid may miss.
    sweep = ("dec", analysis.points, start, max(stop, 10 * start) * 10 ** (1 / analysis.points))
    if analysis.kind == "ac":
        session.analyse("ac", *sweep)
    else:
        nodes = ",".join(_node(name, circuit) for name in analysis.output_nodes)
        session.analyse("noise", f"v({nodes})", NOISE_REFERENCE.name, *sweep)
    return session.vector("frequency").real


def _read(simulation: Simulation, probe: Probe, length: int) -> Array:
    """From the last analysis."""
    circuit, session = simulation.circuit, simulation.session
    if probe[0] == "i":
        return session.vector(branch(circuit.names[probe[1]]))
    nodes = [_node(name, circuit) for name in probe[1:]]
    first, *second = (np.zeros(length) if node == "0" else session.vector(node) for node in nodes)
    return first - second[0] if second else first
