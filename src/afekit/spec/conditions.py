"""The supply, temperature, corner and gmin that a netlist names. They hold where the spec names none."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from afekit.circuit.design import Design
from afekit.circuit.options import NetlistOptions, file_scope, read_options
from afekit.circuit.scope import Scope
from afekit.errors import Note
from afekit.expression import ExpressionError, number_text
from afekit.spec.points import Plan, Point
from afekit.spec.subject import Subject

USUAL = Point("tt", 1.8, 27.0)


def netlist_supply(design: Design, params: Mapping[str, float]) -> float | None:
    """The netlist's own `vdd`, if it has one that can be worked out."""
    if "vdd" not in design.top.params and "vdd" not in design.netlist.params:
        return None
    others = {name: value for name, value in params.items() if name != "vdd"}
    outer = file_scope(design.netlist, others)
    inner = Scope(design.top.params, outer)
    inner.functions = design.netlist.functions | design.top.functions
    inner.values.update(others)
    try:
        return inner.number("vdd")
    except (ExpressionError, RecursionError):
        return None  # As in `.param vdd={vdd}`, which waits for the spec's.


def _options(subject: Subject, point: Point) -> NetlistOptions:
    netlist = subject.design.netlist
    return read_options(netlist, file_scope(netlist, subject.conditions(point).params))


def default_point(subject: Subject) -> Point:
    """Where a spec with no sweep runs."""
    vdd = netlist_supply(subject.design, subject.conditions(USUAL).params)
    temp = _options(subject, USUAL).values.get("temp", USUAL.temp)
    return Point(USUAL.corner, USUAL.vdd if vdd is None else vdd, temp)


def with_netlists_gmin(subject: Subject) -> Subject:
    gmin = _options(subject, USUAL).for_ngspice.get("gmin")
    data = subject.document.data
    if not isinstance(gmin, float) or not isinstance(data.get("bench"), dict):
        return subject
    bench = {"gmin": number_text(gmin)} | data["bench"]
    return replace(subject, document=subject.document.with_data(data | {"bench": bench}))


def following_netlists_supply(plan: Plan, subject: Subject, default: Point) -> Plan:
    """For a sweep without `vdd`: the netlist's may depend on a swept param."""

    def moved(point: Point) -> Point:
        if not point.swept or point.vdd != default.vdd:
            return point
        vdd = netlist_supply(subject.design, subject.conditions(point).params)
        return point if vdd is None else point._replace(vdd=vdd)

    if netlist_supply(subject.design, subject.conditions(default).params) is None:
        return plan
    return Plan(list(map(moved, plan.points)), moved(plan.nominal), list(map(moved, plan.sampled_at)))


def overruled(subject: Subject, plan: Plan) -> Iterator[Note]:
    """What the netlist asks for and no point of the sweep has."""
    options = _options(subject, plan.nominal)
    if "temp" in options.values and options.values["temp"] not in {point.temp for point in plan.points}:
        yield Note(options.places["temp"], "temp", "left out. The spec's sweep sets the temperature.")
    gmin = subject.bench(plan.nominal).gmin
    if options.for_ngspice.get("gmin", gmin) != gmin:
        yield Note(options.places["gmin"], "gmin", "left out. The spec's bench sets it.")
    swept = {point.corner for point in plan.points}
    for corner, where in subject.design.netlist.corners.items():
        if corner not in swept:
            yield Note(where, corner, "this corner is not run. The spec's sweep chooses the corners, by default tt.")
