"""Checks between the sections of a spec, and between the spec and its circuit."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from afekit.bench_parts.bench import Bench
from afekit.circuit.flat import Circuit
from afekit.circuit.floating import floating_warnings
from afekit.circuit.sizes import length_edges, locate
from afekit.circuit.wires import wire_warnings
from afekit.errors import InputError, Problem, suggest
from afekit.expression import ExpressionError
from afekit.metrics import Metric
from afekit.pdk.process import process
from afekit.quantity import Params, Quantity, parse_quantity, value_in
from afekit.settings import Location
from afekit.spec.bounds import bounds_of
from afekit.spec.document import Document
from afekit.spec.model import GROUP_UNITS, Heading, SpecModel
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.spec.subject import Subject
from afekit.spice.cards import Card


class _Use(NamedTuple):
    """Where a spec names a metric, and the value in its unit that it gives there."""

    location: Location
    metric: str
    value: str | None = None


def metric_problems(model: SpecModel, bench: Bench, subject: Subject, nominal: Point) -> Iterator[Problem]:
    named = [_Use(("bench", "measure", k), name) for k, name in enumerate(bench.measure or ())]
    named += [_Use(("bench", "measure_nominal", k), name) for k, name in enumerate(bench.measure_nominal)]
    if model.monte_carlo:
        named += [_Use(("monte_carlo", "measure"), name) for name in model.monte_carlo.measure or ()]
    if model.optimize and not model.tests:
        named.append(_Use(("optimize",), model.optimize.metric))
    named += [_Use(("tune", name), tuning.metric, tuning.target) for name, tuning in model.tune.items()]
    return figure_problems(model, bench.metrics(), subject.params(nominal), subject.document, named, bench.METRICS)


def figure_problems(
    model: Heading,
    metrics: Mapping[str, Metric],
    params: Params,
    document: Document,
    named: Sequence[_Use] = (),
    idle: Collection[str] = (),
) -> Iterator[Problem]:
    """Unknown metrics, and values in the wrong unit. `idle` metrics exist, but need other bench settings."""
    uses = [*named, *(_Use(("limits", name), name) for name in model.limits)]
    for k, design in enumerate(model.published):
        uses += [_Use(("published", k, "values", name), name, text) for name, text in design.values.items()]
    for location, name, text in uses:
        try:
            if name in idle and name not in metrics:
                message = f"'{name}' does not apply with these bench settings. docs/benches.md says what it needs."
                raise ExpressionError(message)
            if name not in metrics:
                raise ExpressionError(f"there is no metric '{name}'. {suggest(name, metrics)}")
            if text is not None:
                value_in(metrics[name].unit, text, params)
        except ExpressionError as error:
            yield document.problem(location, str(error))
    bounds_of({name: limit for name, limit in model.limits.items() if name in metrics}, metrics, params, document)


def variable_range(
    subject: Subject, nominal: Point, location: Location, ends: tuple[str, str]
) -> tuple[Quantity, Quantity]:
    """The ends of a param's or a group variable's range, with its unit."""
    name = str(location[-1])
    params = subject.params(nominal)
    try:
        low, high = (parse_quantity(text, params) for text in ends)
        if "." in name:
            for text in ends:
                value_in(GROUP_UNITS[name.rpartition(".")[2]], text, params)
        default = params.get(name)
        dimensions = {q.dimension for q in (low, high, default) if isinstance(q, Quantity)} - {None}
        if len(dimensions) > 1 or low.value >= high.value:
            raise ExpressionError("give [low, high], in the unit of the variable")
    except ExpressionError as error:
        raise InputError(subject.document.problem(location, str(error))) from None
    dimension = dimensions.pop() if dimensions else None
    return Quantity(low.value, dimension), Quantity(high.value, dimension)


def checked_circuit(spec: Spec) -> Circuit:
    """Assemble the bench as the workers will."""
    subject, nominal = spec.subject, spec.plan.nominal
    circuit = spec.bench.assemble(subject.conditions(nominal))
    if problems := list(_group_problems(spec, circuit)):
        raise InputError(*problems)
    if complaints := list(spec.bench.circuit_complaints(circuit)):
        raise InputError(*(subject.document.problem(("bench", *at), why) for at, why in complaints))
    for name, tuning in spec.model.tune.items():
        variable_range(subject, nominal, ("tune", name), tuning.between)
    if spec.model.optimize:
        for name, ends in spec.model.optimize.vary.items():
            variable_range(subject, nominal, ("optimize", "vary", name), ends)
    # Each swept value once: enough to find one that a bench key or a model's range refuses.
    firsts = {value: point for point in reversed(spec.plan.points) for value in point.quantities().items()}
    for point in list(dict.fromkeys(firsts.values()))[:50]:
        bench = subject.bench(point)
        if point.swept != nominal.swept:
            bench.assemble(subject.conditions(point._replace(corner=nominal.corner)))
    return circuit


def circuit_warnings(spec: Spec, circuit: Circuit) -> tuple[str, ...]:
    of_the_bench = spec.bench.netlist_warnings(spec.subject.design)
    return (*circuit.warnings, *of_the_bench, *floating_warnings(circuit), *wire_warnings(circuit))


def _group_problems(spec: Spec, circuit: Circuit) -> Iterator[Problem]:
    document, design = spec.subject.document, spec.subject.design
    fets = {device.path.lower(): device for device, _ in circuit.transistors() if device.type in process().fets}
    owners: dict[Card, str] = {}
    for name, group in spec.subject.groups(spec.plan.nominal).items():
        location = ("sizing", name, "devices")
        if lost := [path for path in group.devices if path not in fets]:
            remedy = suggest(lost[0], [device.path for device in fets.values()])
            yield document.problem(location, f"'{lost[0]}' is no PDK transistor that can be sized. {remedy}")
            continue
        kinds = sorted({fets[path].type for path in group.devices})
        if len(kinds) > 1:
            yield document.problem(location, f"the group mixes {' and '.join(kinds)}. Make one group for each.")
        for path in group.devices:
            owner = owners.setdefault(locate(design, path)[0], name)
            if owner != name:
                yield document.problem(location, f"the line of {fets[path].path} is also sized by '{owner}'. Keep one.")
        shortest = process().fets[kinds[0]].min_l
        longest = length_edges(design.library, kinds[0])[-1]
        if not shortest <= round(group.l * 1e6, 3) < longest:
            span = f"{shortest:g} um to under {longest:g} um"
            yield document.problem(("sizing", name, "l"), f"{kinds[0]} has no such length. Choose from {span}.")
