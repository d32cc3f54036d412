"""From one bench's keys to a checked `Spec`."""

from dataclasses import replace

from pydantic import ValidationError

from afekit.bench_parts.lab import Temperatures
from afekit.benches import KINDS, bench_class
from afekit.circuit.design import Design
from afekit.errors import InputError, suggest, warnings_of
from afekit.expression import ExpressionError
from afekit.pdk.library import default_library
from afekit.spec import checks, claims, conditions, names
from afekit.spec.conditions import USUAL
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spec.hints import hint_problems
from afekit.spec.model import SpecModel
from afekit.spec.params import LazyParams
from afekit.spec.points import DEFAULTS, Plan, Point, plan_points
from afekit.spec.source import Source
from afekit.spec.spec import Spec
from afekit.spec.subject import Subject
from afekit.spice.subckt import Subckt


def kind_of(document: Document) -> str:
    return str(document.section("bench").get("kind") or "").lower()


def connects_to_pins(kind: str) -> bool:
    return kind not in KINDS or bench_class(kind).CONNECTS_TO_PINS


def resolve(source: Source, document: Document, faults: Faults, pinned: frozenset[str] | None = None) -> Spec:
    """`pinned` are a test's own params; None if `document` is no test."""
    design = None
    if source.netlist:
        with faults.collected():
            design = source.design(connects_to_pins(kind_of(document)))
    nothing = Design(Subckt("", document.where(())), "", default_library())
    subject = Subject(_with_sound_params(document, faults), design or nothing, pinned or frozenset())
    default = USUAL
    with faults.collected():
        subject = conditions.with_netlists_gmin(subject)
        default = conditions.default_point(subject)
    model = plan = bench = None
    with faults.collected():
        model = _model(document, subject, faults)
        plan = _plan(model, document, subject, default)
    nominal = plan.nominal if plan else USUAL
    with faults.collected():
        if _has_known_bench(document):
            bench = subject.bench(nominal)
    if bench and design:
        with faults.collected():
            faults.problems += [document.problem(("bench", *at), why) for at, why in bench.complaints(design)]
    if bench and model:
        with faults.collected():
            faults.problems += checks.metric_problems(model, bench, subject, nominal)
    if design and model:
        faults.problems += names.name_problems(model, source, subject, is_test=pinned is not None)
        faults.problems += hint_problems(model, design, document)
    if design and faults.problems:
        with faults.collected():
            subject.conditions(USUAL).circuit({}, {})  # For the netlist's own faults.
    faults.stop_if_any()
    assert model and plan and bench
    if bench.LOOKS_ACROSS_TEMPERATURES:
        swept = sorted({point.temp for point in plan.points})
        subject = replace(subject, temperatures=Temperatures(tuple(swept), plan.nominal.temp))
    spec = Spec(model.name or document.path.stem, source.own, model, subject, plan)
    circuit = checks.checked_circuit(spec)
    if model.tests:
        return spec  # It is only sized on, and claims nothing.
    warnings = (*claims.warnings_once_checked(spec, circuit), *warnings_of(conditions.overruled(subject, plan)))
    return replace(spec, warnings=(*checks.circuit_warnings(spec, circuit), *warnings))


def _model(document: Document, subject: Subject, faults: Faults) -> SpecModel:
    """Without its faulty sections, so that the rest can still be checked."""
    try:
        return SpecModel.model_validate(document.data, context=subject.params(USUAL))
    except ValidationError as error:
        faults.problems += document.problems(error, SpecModel)
        faulty = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    sound = {key: value for key, value in document.data.items() if key not in faulty}
    return SpecModel.model_validate({"circuit": {"use": "none"}, "bench": {}} | sound, context=subject.params(USUAL))


def _plan(model: SpecModel, document: Document, subject: Subject, default: Point) -> Plan:
    plan = plan_points(model, document, subject.params(default), subject.design.library.corners, default)
    return plan if "vdd" in model.sweep else conditions.following_netlists_supply(plan, subject, default)


def _has_known_bench(document: Document) -> bool:
    if not isinstance(document.data.get("bench"), dict):
        return False
    if (kind := kind_of(document)) not in KINDS:
        message = f"there is no bench '{kind}'." if kind else "this key is missing."
        raise InputError(document.problem(("bench", "kind"), f"{message} {suggest(kind, KINDS)}"))
    return True


def _with_sound_params(document: Document, faults: Faults) -> Document:
    """Faulty params get a stand-in, so that each is reported once, and swept ones a default."""
    texts = {key.lower(): text if isinstance(text, str) else "1" for key, text in document.section("params").items()}
    for key, values in document.section("sweep").items():
        first = values[0] if isinstance(values, list) and values else values
        if key.lower() not in DEFAULTS and isinstance(first, str):
            texts.setdefault(key.lower(), first)
    for name in texts:
        try:
            if name in DEFAULTS:
                raise ExpressionError(f"{name} belongs to the sweep. Move it there")
            LazyParams(texts, USUAL.quantities())[name]
        except ExpressionError as error:
            faults.problems.append(document.problem(("params", name), str(error)))
            texts[name] = "1"
    data = document.data | {"params": texts}
    if not isinstance(data.get("sizing", {}), dict):
        del data["sizing"]
    return document.with_data(data)
