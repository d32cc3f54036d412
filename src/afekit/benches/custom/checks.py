"""What can be wrong with a `custom` bench: in its expressions, and between them and the circuit."""

from collections.abc import Collection, Iterator

from afekit.analysis.clocked.orbit import periodic_circuit
from afekit.bench_parts.bench import DEVICE_METRICS, Complaint
from afekit.benches.custom import functions, trees
from afekit.benches.custom.formula import BUILT_IN, INPUT_NOISES, OUTPUT_NOISES
from afekit.benches.custom.keys import Analysis, CustomKeys, Measurement
from afekit.benches.custom.trees import Probe
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.circuit.nets import Nets
from afekit.errors import suggest
from afekit.expression import PROBES
from afekit.spice.cards import GROUND

TAKEN_NAMES = ("corner", "vdd", "temp", "sample", "status", "x", *OUTPUT_NOISES, *DEVICE_METRICS)
"""Those of result columns and of vectors."""


def check_expressions(bench: CustomKeys, params: Collection[str]) -> None:
    """Raises ValueError at the first fault."""
    for name in bench.order:
        measurement = bench.measurements[name]
        if name in TAKEN_NAMES or name in params:
            raise ValueError(f"the name '{name}' is taken. Give the measurement another")
        if measurement.of and measurement.of not in bench.analyses:
            remedy = suggest(measurement.of, bench.analyses)
            raise ValueError(f"{name}: there is no analysis '{measurement.of}'. {remedy}")
        _check_calls(name, measurement)
        if measurement.names.intersection(INPUT_NOISES).difference(params, bench.measurements):
            analysis = bench.analyses.get(measurement.of or "")
            if not analysis or analysis.kind != "noise" or analysis.source in (None, "temp"):
                raise ValueError(f"{name}: inoise needs a noise analysis with a `source`. Name the input source there")


def _check_calls(name: str, measurement: Measurement) -> None:
    for tree in measurement.expressions:
        for function, *operands in trees.calls(tree):
            if function in PROBES:
                if not measurement.of:
                    raise ValueError(f"{name} reads the circuit. Name its analysis under `of`")
            elif not (counts := functions.argument_counts(function)):
                remedy = suggest(function, functions.function_names())
                raise ValueError(f"{name}: there is no function {function}. {remedy}")
            elif len(operands) not in counts:
                remedy = f"Give it {' or '.join(map(str, counts))}"
                raise ValueError(f"{name}: no function {function} takes {len(operands)} arguments. {remedy}")


def unknown_names(bench: CustomKeys, params: Collection[str], design: Design) -> Iterator[Complaint]:
    known = {*BUILT_IN, *params, *bench.measurements, *design.netlist.params, *design.top.params}
    for key, measurement in bench.measurements.items():
        for name in sorted(measurement.names - known):
            yield ("measurements", key), f"'{name}' is no param or measurement. {suggest(name, known - {key})}"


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
    if bench.period:
        periodic_circuit(circuit, bench.period)  # Refuses a source that does not repeat.
        yield from _without_a_mean(bench, circuit)


def _without_a_mean(bench: CustomKeys, circuit: Circuit) -> Iterator[Complaint]:
    """An orbit holds the currents of independent sources and inductors alone."""
    for key, measurement in bench.measurements.items():
        if measurement.of and bench.analyses[measurement.of].kind == "op":
            for letter, name, *_ in trees.probes(measurement.expressions):
                if letter == "i" and circuit.names.get(name, "v")[0] in "ehb":
                    message = f"with a period, op has no current of {name}. Read that of a 0 V source in series."
                    yield ("measurements", key), message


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
        is_sampled_noise = analysis.kind == "noise" and bench.sample_at is not None
        if is_sampled_noise and bench.period and analysis.ends[1] > 0.5001 / bench.period:
            yield (
                f"bench.analyses.{name}: samples hold all their noise below {0.5 / bench.period:g} Hz. "
                "Above that the spectrum repeats, and an integral counts it again."
            )
