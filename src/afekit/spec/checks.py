"""Checks between the sections of a spec, and between the spec and its circuit."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from afekit.bench_parts.bench import Bench
from afekit.circuit.flat import Circuit
from afekit.circuit.floating import floating_warnings
from afekit.circuit.sizes import length_edges, locate
from afekit.circuit.wires import wire_warnings
from afekit.errors import InputError, Note, Problem, suggest, warnings_of
from afekit.expression import ExpressionError
from afekit.metrics import Metric
from afekit.pdk.process import process
from afekit.quantity import Params, Quantity, parse_quantity, value_in
from afekit.settings import Location
from afekit.spec import claims
from afekit.spec.document import Document
from afekit.spec.model import Heading, SpecModel
from afekit.spec.points import DEFAULTS, Point
from afekit.spec.spec import Spec, Subject, bounds_of
from afekit.spice.writer import netlist_text

_Use = tuple[Location, str, str | None]
GROUP_UNITS = {"gm_id": "1/V", "l": "m", "current": "A"}


def needs_nominal(model: SpecModel) -> bool:
    return bool(model.optimize or model.bench.get("measure_nominal") or any(x.nominal for x in model.limits.values()))


def metric_problems(model: SpecModel, bench: Bench, subject: Subject, nominal: Point) -> Iterator[Problem]:
    named: list[_Use] = [(("bench", "measure", k), name, None) for k, name in enumerate(bench.measure or ())]
    named += [(("bench", "measure_nominal", k), name, None) for k, name in enumerate(bench.measure_nominal)]
    named += [
        (("monte_carlo", "measure"), name, None) for name in (model.monte_carlo and model.monte_carlo.measure) or ()
    ]
    named += [(("optimize",), o.minimize or o.maximize or "", None) for o in filter(None, [model.optimize])]
    named += [(("tune", name), tuning.metric, tuning.target) for name, tuning in model.tune.items()]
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
    uses: list[_Use] = [*named, *((("limits", name), name, None) for name in model.limits)]
    uses += [
        (("published", k, "values", n), n, text) for k, p in enumerate(model.published) for n, text in p.values.items()
    ]
    for location, name, text in uses:
        try:
            if name not in metrics:
                reason = f"'{name}' does not apply with these bench settings. docs/benches.md says what it needs."
                raise ExpressionError(
                    reason if name in idle else f"there is no metric '{name}'. {suggest(name, metrics)}"
                )
            if text is not None:
                value_in(metrics[name].unit, text, params)
        except ExpressionError as error:
            yield document.problem(location, str(error))
    bounds_of({name: limit for name, limit in model.limits.items() if name in metrics}, metrics, params, document)


def name_problems(model: SpecModel, own: Document, subject: Subject, structure: tuple[str, ...]) -> Iterator[Problem]:
    """Names that would have no effect, which is what a misspelt one has."""
    document, design = subject.document, subject.design
    values = [document.data.get(key) for key in ("bench", "limits", "sizing", "tune")]
    texts = json.dumps([*values, list(document.data["params"].values()), list(model.sweep.values())])
    used = {*re.findall(r"[a-z_]\w*", (texts + netlist_text(design.netlist)).lower()), *structure, *DEFAULTS}
    known = [*design.top.params, *design.netlist.params, *(name for name in document.data["params"] if name in used)]
    given = [name.lower() for name in own.data["params"]] if isinstance(own.data.get("params"), dict) else []
    varied: list[tuple[Location, str]] = [(("sweep", name), name) for name in model.sweep]
    varied += [(("tune", name), name) for name in model.tune]
    varied += [(("optimize", "vary", name), name) for name in (model.optimize.vary if model.optimize else ())]
    for location, name in [*((("params", name), name) for name in given if name not in model.sweep), *varied]:
        group, _, key = name.rpartition(".")
        if group and (group not in model.sizing or key not in GROUP_UNITS) and "sizing" in model.model_fields_set:
            choices = [f"{each}.{field}" for each in model.sizing for field in GROUP_UNITS]
            yield document.problem(location, f"there is no sizing variable '{name}'. {suggest(name, choices)}")
        elif group and not document.data.get("sizing"):
            yield document.problem(location, f"'{name}' needs a sizing group. Add one under `sizing`.")
        elif not group and name not in used:
            remedy = suggest(name, [*known, *(DEFAULTS if location[0] == "sweep" else ())])
            if location[0] != "params" or remedy.startswith("Did") or "use" in own.data.get("circuit", ()):
                yield document.problem(location, f"nothing uses '{name}'. {remedy}")
        elif location[0] != "params" and name in structure:
            yield document.problem(location, f"'{name}' changes the block's structure. Write one spec for each value.")
        elif location[0] in ("tune", "optimize") and (name in DEFAULTS or name in model.sweep):
            yield document.problem(location, f"'{name}' is swept, so sizing cannot choose it. Keep one of the two.")


def variable_range(
    subject: Subject, nominal: Point, location: Location, ends: tuple[str, str]
) -> tuple[Quantity, Quantity]:
    """The ends of a param's or a group variable's range, with its unit."""
    name, params = str(location[-1]), subject.params(nominal)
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


def check_circuit(spec: Spec) -> tuple[str, ...]:
    """Assemble the bench as the workers will. Returns the netlist's warnings."""
    subject, nominal, document = spec.subject, spec.plan.nominal, spec.subject.document
    circuit = spec.bench.assemble(subject.conditions(nominal))
    problems = list(_group_problems(spec, circuit))
    if not problems:
        problems = [document.problem(("bench", *at), why) for at, why in spec.bench.circuit_complaints(circuit)]
    if problems:
        raise InputError(*problems)
    ranges: dict[Location, tuple[str, str]] = {
        ("tune", name): tuning.between for name, tuning in spec.model.tune.items()
    }
    ranges |= {
        ("optimize", "vary", name): ends
        for name, ends in (spec.model.optimize.vary if spec.model.optimize else {}).items()
    }
    for location, ends in ranges.items():
        variable_range(subject, nominal, location, ends)
    # Each swept value once: enough to find one that a bench key or a model's range refuses.
    firsts = {value: point for point in reversed(spec.plan.points) for value in point.quantities().items()}
    for point in list(dict.fromkeys(firsts.values()))[:50]:
        bench = subject.bench(point)
        if point.swept != nominal.swept:
            bench.assemble(subject.conditions(point._replace(corner=nominal.corner)))
    sampled = claims.sampled_circuit(spec)
    if problems := [*claims.sweep_problems(spec, circuit), *claims.variation_problems(spec, sampled)]:
        raise InputError(*problems)
    notes = [*claims.sweep_warnings(spec, circuit), *claims.variation_warnings(spec, sampled), *_unsized(spec, circuit)]
    of_the_bench = spec.bench.netlist_warnings(subject.design)
    return (*circuit.warnings, *of_the_bench, *floating_warnings(circuit), *wire_warnings(circuit), *warnings_of(notes))


def _unsized(spec: Spec, circuit: Circuit) -> Iterator[Note]:
    for device in circuit.devices.values() if "area" in spec.model.limits else ():
        if device.area is None and (device.from_pdk or device.type in "RCLQDJZ"):
            yield Note(device.where, device.path, "left out of `area`, since it has no W and L.")


def _group_problems(spec: Spec, circuit: Circuit) -> Iterator[Problem]:
    document, design, owners = spec.subject.document, spec.subject.design, dict[object, str]()
    fets = {device.path.lower(): device for device, _ in circuit.transistors() if device.type in process().fets}
    for name, group in spec.subject.groups(spec.plan.nominal).items():
        location = ("sizing", name, "devices")
        if lost := [path for path in group.devices if path not in fets]:
            paths = [device.path for device in fets.values()]
            yield document.problem(
                location, f"'{lost[0]}' is no PDK transistor that can be sized. {suggest(lost[0], paths)}"
            )
            continue
        if len(kinds := {fets[path].type for path in group.devices}) > 1:
            yield document.problem(location, f"the group mixes {' and '.join(sorted(kinds))}. Make one group for each.")
        for path in group.devices:
            if (other := owners.setdefault(locate(design, path)[0], name)) != name:
                yield document.problem(location, f"the line of {fets[path].path} is also sized by '{other}'. Keep one.")
        if (
            not process().fets[kind := kinds.pop()].min_l
            <= round(group.l * 1e6, 3)
            < length_edges(design.library, kind)[-1]
        ):
            span = f"{process().fets[kind].min_l:g} um to under {length_edges(design.library, kind)[-1]:g} um"
            yield document.problem(("sizing", name, "l"), f"{kind} has no such length. Choose from {span}.")
