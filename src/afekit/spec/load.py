"""From a file to a checked spec. Faults that do not hide each other are reported together."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import ValidationError

from afekit.benches import KINDS
from afekit.circuit.completion import completed
from afekit.circuit.design import Design, whole_netlist
from afekit.errors import InputError, Problem, suggest, warnings_of
from afekit.expression import ExpressionError
from afekit.files import read_text
from afekit.pdk.library import default_library
from afekit.spec import checks, claims, conditions
from afekit.spec.blocks import load_block
from afekit.spec.document import Document, read_document
from afekit.spec.model import SpecModel
from afekit.spec.points import DEFAULTS, plan_points
from afekit.spec.spec import Spec, Subject
from afekit.spice.hierarchy import top_subckts
from afekit.spice.netlist import parse_netlist
from afekit.spice.subckt import Subckt
from afekit.systems.ppg_link.keys import LINK_METRICS, LinkModel, LinkSpec

_STAND_IN = conditions.USUAL


class _Faults:
    def __init__(self, problems: list[Problem]) -> None:
        self.problems = problems

    @contextmanager
    def collected(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def stop_if_any(self) -> None:
        if self.problems:
            raise InputError(*sorted(self.problems, key=lambda problem: problem.where or ("", 0)))


def load_any(path: Path) -> Spec | LinkSpec:
    own, problems = read_document(path)
    return (_load_link if "link" in own.data else _load_circuit)(own, _Faults(problems))


def load_spec(path: Path) -> Spec:
    """A spec that must have a circuit of its own."""
    own, problems = read_document(path)
    if "link" in own.data:
        raise InputError(
            own.problem(("link",), "a link has no circuit of its own. Name its driver's or receiver's spec.")
        )
    return _load_circuit(own, _Faults(problems))


def _load_link(own: Document, faults: _Faults) -> LinkSpec:
    try:
        model = LinkModel.model_validate(own.data)
    except ValidationError as error:
        raise InputError(*faults.problems, *own.problems(error, LinkModel)) from None
    parts = {}
    for key, kind in (("driver", "current_driver"), ("receiver", "transimpedance")):
        with faults.collected():
            file = own.path.parent / getattr(model.link, key)
            read_text(file, own.where(("link", key)))
            parts[key] = load_spec(file)
            if parts[key].bench.kind != kind:
                raise InputError(
                    own.problem(("link", key), f"{file.name} has another bench. Name a spec with the {kind} bench.")
                )
    with faults.collected():
        faults.problems += checks.figure_problems(model, LINK_METRICS, {}, own)
    faults.problems += claims.sigma_problems(model, own, None)
    if min(model.link.pulse_rate) < 2 * model.link.band[1]:
        faults.problems.append(own.problem(("link", "pulse_rate"), "it must be at least twice the top of `band`."))
    faults.stop_if_any()
    return LinkSpec(model.name or own.path.stem, own, model, parts["driver"], parts["receiver"])


def _load_circuit(own: Document, faults: _Faults) -> Spec:
    path, structure = own.path, tuple[str, ...]()
    document = replace(own, data={key: value for key, value in own.data.items() if value is not None})
    design = Design(Subckt("", own.where(())), "", default_library())
    source = own.data.get("circuit")
    source, found = source if isinstance(source, dict) else {}, False
    if isinstance(source.get("use"), str):
        with faults.collected():
            block = load_block(source["use"].lower(), own)
            document, structure, found = own.over(block.defaults), block.structure, True
            design = _design(block.netlist, source, own, block.subckt)
        if not found:
            faults.stop_if_any()
    elif isinstance(source.get("netlist"), str):
        with faults.collected():
            file = path.parent / Path(source["netlist"].replace("\\", "/")).expanduser()
            netlist = parse_netlist(read_text(file, own.where(("circuit", "netlist"))), file)
            design, found = _design(netlist, source, own), True
    subject = Subject(_with_sound_params(document, design, faults), design)
    model = plan = None
    default = _STAND_IN
    with faults.collected():
        subject = conditions.with_netlists_gmin(subject)
        default = conditions.default_point(subject)
    with faults.collected():
        try:
            model = SpecModel.model_validate(document.data, context=subject.params(_STAND_IN))
        except ValidationError as error:
            faults.problems += document.problems(error, SpecModel)
            model = _remainder(document, error, subject)
        plan = plan_points(
            model, document, subject.params(default), design.library.corners, checks.needs_nominal(model), default
        )
        if "vdd" not in model.sweep:
            plan = conditions.following_netlists_supply(plan, subject, default)
    bench = None
    with faults.collected():
        if _has_known_bench(document):
            bench = subject.bench(plan.nominal if plan else _STAND_IN)
            if found:
                faults.problems += [document.problem(("bench", *at), why) for at, why in bench.complaints(design)]
    if bench and model:
        with faults.collected():
            faults.problems += checks.metric_problems(model, bench, subject, plan.nominal if plan else _STAND_IN)
    if found and model:
        faults.problems += checks.name_problems(model, own, subject, structure)
    if found and faults.problems:
        with faults.collected():
            subject.conditions(_STAND_IN).circuit({}, {})
    faults.stop_if_any()
    assert model and plan
    spec = Spec(model.name or path.stem, own, model, subject, plan)
    return replace(spec, warnings=(*checks.check_circuit(spec), *warnings_of(conditions.overruled(subject, plan))))


def _remainder(document: Document, error: ValidationError, subject: Subject) -> SpecModel:
    """The spec without its faulty sections, so that the rest can still be checked."""
    faulty = {detail["loc"][0] for detail in error.errors() if detail["loc"]}
    sound = {key: value for key, value in document.data.items() if key not in faulty}
    return SpecModel.model_validate(
        {"circuit": {"use": "none"}, "bench": {}} | sound, context=subject.params(_STAND_IN)
    )


def _has_known_bench(document: Document) -> bool:
    bench = document.data.get("bench")
    if not isinstance(bench, dict):
        return False
    if (kind := str(bench.get("kind") or "").lower()) not in KINDS:
        message = f"there is no bench '{kind}'." if kind else "this key is missing."
        raise InputError(document.problem(("bench", "kind"), f"{message} {suggest(kind, KINDS)}"))
    return True


def _with_sound_params(document: Document, design: Design, faults: _Faults) -> Document:
    """Faulty params get a stand-in, so that each is reported once, and swept ones a default."""
    given, sweep = (document.data.get(key) for key in ("params", "sweep"))
    texts = {key.lower(): text for key, text in given.items()} if isinstance(given, dict) else {}
    texts = {key: text if isinstance(text, str) else "1" for key, text in texts.items()}
    for key, values in sweep.items() if isinstance(sweep, dict) else ():
        first = values[0] if isinstance(values, list) and values else values
        if key.lower() not in DEFAULTS and isinstance(first, str):
            texts.setdefault(key.lower(), first)
    for name in texts:
        try:
            if name in DEFAULTS:
                raise ExpressionError(f"{name} belongs to the sweep. Move it there")
            Subject(replace(document, data={"params": texts}), design).params(_STAND_IN)[name]
        except ExpressionError as error:
            faults.problems.append(document.problem(("params", name), str(error)))
            texts[name] = "1"
    data = document.data | {"params": texts}
    if not isinstance(data.get("sizing", {}), dict):
        del data["sizing"]
    return replace(document, data=data)


def _design(netlist: Subckt, source: dict[str, object], spec: Document, default: str = "") -> Design:
    library, bench = default_library(), spec.data.get("bench")
    tops = top_subckts(netlist)
    chosen = str(source.get("subckt") or default)
    completed(netlist, library)
    if not chosen and isinstance(bench, dict) and str(bench.get("kind")).lower() == "custom":
        return whole_netlist(netlist, library)
    if not chosen and len(tops) == 1:
        chosen = tops[0]
    if chosen.lower() not in netlist.subckts:
        problem = f"the netlist has no subcircuit '{chosen}'." if chosen else "name the subcircuit under test."
        names = [subckt.name for subckt in netlist.subckts.values()] if chosen else tops
        raise InputError(spec.problem(("circuit", "subckt"), f"{problem} {suggest(chosen, names)}"))
    return Design(netlist, chosen, library)
