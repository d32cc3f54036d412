"""The `custom` bench: the netlist's top level is the user's own test bench."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from afekit import expression
from afekit.analysis import devices
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.arrays import Array
from afekit.bench_parts.bench import DEVICE_METRICS, Bench, Complaint
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.lab import Conditions, Lab
from afekit.benches.custom import formula, sweeps
from afekit.benches.custom.formula import Sweep
from afekit.benches.custom.sweeps import NOISES, Probe
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.nets import Nets
from afekit.errors import SimulationError, suggest
from afekit.expression import Tree
from afekit.measure import waveform
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import is_unit, parse_tree, usual_spelling
from afekit.settings import AnyCase, Count, Identifier, Name, Seconds, Settings, Unitless, expr
from afekit.simulator.session import DeckError
from afekit.spice.cards import GROUND

_NEEDS = {"op": (), "dc": ("source", "start", "stop"), "ac": ("start", "stop"), "tran": ("stop",)}
_NEEDS["noise"] = ("output", "start", "stop")
_TAKES = {"op": (), "dc": ("points",), "ac": ("points",), "noise": ("points",), "tran": ("step", "uic")}
_AT_REST = ("op", "ac", "noise")
_MOST_DC_POINTS = 200_000
_NOTHING = 1e-20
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
    """To start from: in all for dc, and in a decade for ac and noise. More are added until results stand still."""
    step: Seconds | None = None
    """For tran: the longest time step to start from; by default a 500th of `stop`."""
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

    def lacks(self, circuit: Circuit) -> str:
        """Why it can only find nothing in this circuit, if so."""
        amplitudes = [element.waves["ac"][:1] for element in circuit.elements if "ac" in element.waves]
        if self.kind == "ac" and all(amplitude == (0,) for amplitude in amplitudes):
            return "no source in the netlist has an AC value. Add `ac 1` to the one that drives the input."
        if self.kind != "noise":
            return ""
        if len(self.output_nodes) > 2:
            return "`output` has too many nodes. Give one, or two with a comma between."
        nets = Nets()
        for element in (element for element in circuit.elements if element.kind == "v"):
            nets.join(element.nodes)
        nodes = ["0" if name in GROUND else circuit.nodes.get(name, name) for name in (*self.output_nodes, "0")]
        if nets.of(nodes[0]) == nets.of(nodes[min(1, len(nodes) - 1)]):
            return "a voltage source drives its `output`, which so has no noise. Name another node."
        return ""

    def unused_keys(self) -> list[str]:
        used = ("kind", *_NEEDS[self.kind], *_TAKES[self.kind])
        return [key for key in type(self).model_fields if key in self.model_fields_set and key not in used]


class Measurement(Settings):
    """A named number, which becomes a metric."""

    of: Name | None = None
    """The analysis that it reads; none if it only combines earlier measurements."""
    value: str
    """An expression over `v(node)`, `i(source)`, `onoise`, `onoise_corrected`, `x`, params and earlier measurements."""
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


class Custom(Bench):
    """Any circuit in the user's own test bench, with their analyses and measurements. The netlist can use `{vdd}`."""

    analyses: dict[Identifier, Analysis]
    """The analyses, by name."""
    measurements: dict[Identifier, Measurement] = Field(min_length=1)
    """The metrics, by name."""

    @model_validator(mode="after")
    def _check_expressions(self, info: ValidationInfo) -> Self:
        known = {"x", *NOISES, *(info.context or ())}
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
        for key, analysis in self.analyses.items():
            if self._trees_of(key) and (reason := analysis.lacks(circuit)):
                yield ("analyses", key), reason

    def netlist_warnings(self, design: Design) -> Iterator[str]:
        for name, analysis in self.analyses.items():
            if not self._trees_of(name):
                yield f"bench.analyses.{name}: no measurement reads it, so it is not run."
            if unused := analysis.unused_keys():
                yield f"bench.analyses.{name}: a {analysis.kind} analysis has no use for {' or '.join(unused)}."
            if analysis.kind == "tran" and analysis.uic is None and design.netlist.uic:
                yield f"{design.netlist.uic}: uic: '{name}' starts from the `ic` values too. `uic: false` ends that."

    def assemble(self, at: Conditions) -> Circuit:
        return at.circuit({}, {})

    def params_read(self) -> set[str]:
        return {word for entry in self.measurements.values() for tree in self._trees(entry) for word in _names(tree)}

    def _needed_for(self, names: Iterable[str]) -> dict[str, Measurement]:
        """Those measurements, and the earlier ones that they use."""
        needed = set(names)
        for name, entry in reversed(self.measurements.items()):
            if name in needed:
                needed |= {word for tree in self._trees(entry) for word in _names(tree)}
        return {name: entry for name, entry in self.measurements.items() if name in needed}

    def _kinds_behind(self, names: Iterable[str]) -> set[str]:
        return {self.analyses[entry.of].kind for entry in self._needed_for(names).values() if entry.of}

    def run(self, lab: Lab) -> None:
        if lab.detail or lab.wants(*DEVICE_METRICS):
            self._describe_bias(lab)
        around: dict[str, Sweep] = {}
        if self._kinds_behind(lab.wanted) & set(_AT_REST):
            steady = OperatingPoint(lab.simulation(self.assemble(lab.at)), devices.READINGS)
            used = {entry.of for entry in self._needed_for(lab.wanted).values()}
            at_rest = [name for name, analysis in self.analyses.items() if name in used and analysis.kind in _AT_REST]
            around = {name: self._around(lab, steady, name) for name in at_rest}
            self.check_stability(lab, steady)
        groups: dict[str, dict[str, Metric]] = {"": {}, "dc": {}, "tran": {}}
        for name in (name for name in self.measurements if name in lab.wanted):
            groups[self._refined_by(name, self.assemble(lab.at))][name] = self.metrics()[name]
        self._measure(replace(lab, wanted=[*groups[""], *DEVICE_METRICS]), around)
        most_points = max((analysis.points for analysis in self.analyses.values() if analysis.kind == "dc"), default=2)
        halvings = {"dc": max(1, min(12, int(math.log2(_MOST_DC_POINTS / most_points)))), "tran": 5}
        for kind, tolerance in (("dc", 0.001), ("tran", 0.003)):
            converge(lab, groups[kind], partial(self._measure, at_rest=around), halvings[kind], tolerance)

    def _refined_by(self, name: str, circuit: Circuit) -> str:
        """The kind of analysis whose steps are halved for this measurement, if any."""
        kinds = self._kinds_behind([name])
        if "tran" in kinds:
            is_random = any(element.waves.keys() & {"trnoise", "trrandom"} for element in circuit.elements)
            return "" if is_random else "tran"
        # A sweep that is rounded to whole numbers counts through codes, and has nothing between them.
        laws = [element.law for element in circuit.elements if element.law is not None]
        counts = any(any(expression.calls_in(law, ("floor", "ceil", "nint"))) for law in laws)
        return "dc" if "dc" in kinds and not counts else ""

    def _measure(self, lab: Lab, at_rest: dict[str, Sweep]) -> None:
        sweeps = {"": Sweep(np.zeros(1), {}), **at_rest}
        # The values, and the same with each reading moved by its resolution: all one way, and in turn either way.
        values, *nudged = ({**lab.at.params, "temp": lab.at.temp} for _ in range(3))
        nudges = (cycle([1.0]), cycle([1.0, -1.0]))
        for name, entry in self._needed_for(lab.wanted).items():
            if entry.of and entry.of not in sweeps:
                sweeps[entry.of] = self._stepped(lab, entry.of)
            sweep, (tree, *plots) = sweeps[entry.of or ""], self._trees(entry)
            try:
                _check_stimulus(tree, sweep)
                values[name] = formula.single(formula.evaluate(tree, sweep, values))
                for moved, signs in zip(nudged, nudges, strict=True):
                    moved[name] = values[name]
                    with contextlib.suppress(formula.NoValueError):
                        moved[name] = formula.single(formula.evaluate(tree, sweep, moved, signs))
                lab.put(name, values[name], resolution=max(abs(moved[name] - values[name]) for moved in nudged))
                for curve in (formula.evaluate(plot, sweep, values) for plot in plots):
                    shown = np.broadcast_to(np.abs(curve) if np.iscomplexobj(curve) else curve, sweep.x.shape)
                    if (finite := np.isfinite(shown)).any():
                        lab.curve(name, *waveform.thinned(sweep.x[finite], shown[finite]))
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
            lab.warn("No operating point was found, so there is no device table. No measurement needs it.")

    def _trees_of(self, analysis: str) -> list[Tree]:
        return [tree for entry in self.measurements.values() if entry.of == analysis for tree in self._trees(entry)]

    def _around(self, lab: Lab, steady: OperatingPoint, name: str) -> Sweep:
        """An op, ac or noise analysis."""
        analysis, trees, circuit = self.analyses[name], self._trees_of(name), steady.circuit
        if analysis.kind == "op":
            simulation = lab.simulation(circuit)
            simulation.load()
            lab.session.analyse("op")
            return Sweep(np.zeros(1), sweeps.read(simulation, _probes(trees), 1))
        if any(element.kind == "s" for element in self.assemble(lab.at).elements):
            lab.warn("A closed switch conducts in ac and noise here. ngspice 39 takes it for open.")
        first = sweeps.first_frequencies(steady, analysis.start or 0.0, analysis.stop or 0.0, analysis.points)
        if analysis.kind == "noise":
            output = sweeps.signal_of(("v", *analysis.output_nodes), circuit)
            return sweeps.noise_sweep(steady, first, output, any("onoise_corrected" in _names(t) for t in trees))

        def shapes(sweep: Sweep) -> list[Array]:
            return [response for tree in trees for response in formula.responses_in(tree, sweep, lab.at.params)]

        return sweeps.ac_sweep(steady, first, _probes(trees), shapes)

    def _stepped(self, lab: Lab, name: str) -> Sweep:
        """A tran or dc analysis."""
        analysis, circuit, probes = self.analyses[name], self.assemble(lab.at), _probes(self._trees_of(name))
        start, stop, simulation = analysis.start or 0.0, analysis.stop or 0.0, lab.simulation(circuit)
        if analysis.kind == "tran":
            uic = bool(lab.at.design.netlist.uic) if analysis.uic is None else analysis.uic
            trace = simulation.transient(stop, analysis.step or stop / 500, uic=uic)
        elif analysis.source == "temp" and circuit.tied_to_temp:
            temps = np.linspace(start, stop, round((analysis.points - 1) * lab.fineness) + 1)
            return sweeps.over_temperature(lab, temps, probes)
        else:
            swept = "temp" if analysis.source == "temp" else circuit.names[analysis.source or ""]
            trace = simulation.dc_sweep(swept, start, stop, analysis.points)
        return Sweep(lab.watch(circuit, trace).times, sweeps.read(simulation, probes, len(trace.times)))


def _probes(trees: list[Tree]) -> list[Probe]:
    return list(dict.fromkeys(call for tree in trees for call in _calls(tree) if call[0] in expression.PROBES))


def _check_stimulus(tree: Tree, sweep: Sweep) -> None:
    """A signal that is not there would pass every limit on how small it must be."""
    read = [sweep.vectors[key] for key in (*_probes([tree]), *_names(tree)) if key in sweep.vectors]
    if not sweep.logarithmic or not read:
        return
    if any(np.isnan(vector).any() for vector in read):
        raise formula.NoValueError("the models give a negative noise power. Use onoise_corrected")
    if all(np.abs(vector).max() < _NOTHING for vector in read):
        what = "AC source" if np.iscomplexobj(read[0]) else "noise"
        raise formula.NoValueError(f"no {what} reaches what it reads")
