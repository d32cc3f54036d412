"""What can be wrong with a `custom` bench: in its expressions, and between them and the circuit."""

from collections.abc import Collection, Iterator

from afekit.bench_parts.bench import DEVICE_METRICS, Complaint
from afekit.benches.custom import formula, trees
from afekit.benches.custom.keys import Analysis, CustomKeys, Measurement
from afekit.benches.custom.sweeps import NOISES
from afekit.benches.custom.trees import Probe
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.nets import Nets
from afekit.errors import suggest
from afekit.expression import PROBES
from afekit.spice.cards import GROUND

TAKEN_NAMES = ("corner", "vdd", "temp", "sample", "status", "x", *NOISES, *DEVICE_METRICS)
"""Those of result columns and of vectors."""


def check_expressions(bench: CustomKeys, params: Collection[str]) -> None:
    """Raises ValueError at the first fault."""
    known = {"x", *NOISES, *params}
    for name, measurement in bench.measurements.items():
        if name in TAKEN_NAMES or name in params:
            raise ValueError(f"the name '{name}' is taken. Give the measurement another")
        if measurement.of and measurement.of not in bench.analyses:
            remedy = suggest(measurement.of, bench.analyses)
            raise ValueError(f"{name}: there is no analysis '{measurement.of}'. {remedy}")
        if unknown := sorted(measurement.names - known):
            raise ValueError(f"{name}: '{unknown[0]}' is no param or earlier measurement. {suggest(unknown[0], known)}")
        _check_calls(name, measurement)
        known.add(name)


def _check_calls(name: str, measurement: Measurement) -> None:
    for tree in measurement.expressions:
        for function, *operands in trees.calls(tree):
            if function in PROBES:
                if not measurement.of:
                    raise ValueError(f"{name} reads the circuit. Name its analysis under `of`")
            elif formula.arity(function) != len(operands):
                functions = [key for key in (*formula.ELEMENTWISE, *formula.OVER_SWEEP) if key.isidentifier()]
                remedy = suggest(function, functions)
                raise ValueError(f"{name}: no function {function} takes {len(operands)}. {remedy}")


def circuit_complaints(bench: CustomKeys, circuit: Circuit) -> Iterator[Complaint]:
    for key, analysis in bench.analyses.items():
        for fault in unknown_in_analysis(analysis, circuit):
            yield ("analyses", key), fault
        if bench.expressions_of(key) and (fault := why_it_finds_nothing(analysis, circuit)):
            yield ("analyses", key), fault
    for key, measurement in bench.measurements.items():
        for probe in trees.probes(measurement.expressions):
            for fault in unknown_in_probe(probe, circuit):
                yield ("measurements", key), fault


def _unknown(what: str, names: Collection[str], known: Collection[str]) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f"there is no {what} '{name}'. {suggest(name, known)}"


def unknown_in_analysis(analysis: Analysis, circuit: Circuit) -> Iterator[str]:
    if analysis.source and analysis.source != "temp":
        sources = [name for name, flat in circuit.names.items() if flat[0] in "vi"]
        yield from _unknown("source", [analysis.source], sources)
    yield from unknown_in_probe(("v", *analysis.output_nodes), circuit)


def unknown_in_probe(probe: Probe, circuit: Circuit) -> Iterator[str]:
    letter, *names = probe
    if letter == "v":
        return _unknown("node", names, [*GROUND, *circuit.nodes])
    with_branch = {element.name for element in circuit.elements if element.sets_voltage or element.kind == "l"}
    return _unknown("voltage source", names, [name for name, flat in circuit.names.items() if flat in with_branch])


def why_it_finds_nothing(analysis: Analysis, circuit: Circuit) -> str:
    """Empty if it may find something."""
    if analysis.kind == "ac":
        amplitudes = [element.waves["ac"][:1] for element in circuit.elements if "ac" in element.waves]
        if all(amplitude == (0,) for amplitude in amplitudes):
            return "no source in the netlist has an AC value. Add `ac 1` to the one that drives the input."
    if analysis.kind == "noise":
        if len(analysis.output_nodes) > 2:
            return "`output` has too many nodes. Give one, or two with a comma between."
        if is_driven(analysis.output_nodes, circuit):
            return "a voltage source drives its `output`, which so has no noise. Name another node."
    return ""


def is_driven(names: Collection[str], circuit: Circuit) -> bool:
    """Whether independent sources set the voltage of one node, or that between two."""
    nets = Nets()
    for element in circuit.elements:
        if element.kind == "v":
            nets.join(element.nodes)
    nodes = ["0" if name in GROUND else circuit.nodes.get(name, name) for name in names]
    first, second, *_ = [*nodes, "0", "0"]
    return nets.of(first) == nets.of(second)


def warnings(bench: CustomKeys, design: Design) -> Iterator[str]:
    for name, analysis in bench.analyses.items():
        if not bench.expressions_of(name):
            yield f"bench.analyses.{name}: no measurement reads it, so it is not run."
        if unused := analysis.unused_keys():
            yield f"bench.analyses.{name}: a {analysis.kind} analysis has no use for {' or '.join(unused)}."
        if analysis.kind == "tran" and analysis.uic is None and design.netlist.uic:
            yield f"{design.netlist.uic}: uic: '{name}' starts from the `ic` values too. `uic: false` ends that."
