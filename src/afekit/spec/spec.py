"""A checked spec, and what it means at each point."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from afekit.bench_parts.bench import Bench
from afekit.bench_parts.lab import Conditions
from afekit.benches import bench_class
from afekit.circuit.design import Design
from afekit.errors import InputError
from afekit.expression import ExpressionError
from afekit.metrics import Metric
from afekit.quantity import Params, value_in
from afekit.settings import Identifier
from afekit.spec.document import Document, merged
from afekit.spec.model import Group, Limit, SpecModel
from afekit.spec.params import LazyParams
from afekit.spec.points import Plan, Point
from afekit.spice.writer import netlist_text


class Bound(NamedTuple):
    metric: str
    side: str
    value: float
    nominal_only: bool = False

    def margin(self, measured: float) -> float:
        return measured - self.value if self.side == "min" else self.value - measured


def bounds_of(
    limits: Mapping[str, Limit], metrics: Mapping[str, Metric], params: Params, document: Document
) -> list[Bound]:
    found, problems = [], []
    for name, limit in limits.items():
        for scope, bounds in (((), limit), (("nominal",), limit.nominal)):
            values = {}
            for side in ("min", "max"):
                try:
                    if bounds and (text := getattr(bounds, side)) is not None:
                        values[side] = value_in(metrics[name].unit, text, params)
                except ExpressionError as error:
                    problems.append(document.problem(("limits", name, *scope, side), str(error)))
            if len(values) == 2 and values["min"] > values["max"]:
                problems.append(document.problem(("limits", name, *scope), "min is above max. Swap them"))
            found += [Bound(name, side, value, bool(scope)) for side, value in values.items()]
    if problems:
        raise InputError(*problems)
    return found


@dataclass(frozen=True)
class Subject:
    """All that a worker needs to measure a point; limits and the sweep are no part of it."""

    document: Document
    design: Design

    def params(self, point: Point) -> LazyParams:
        texts = {name.lower(): text for name, text in self.document.data.get("params", {}).items()}
        return LazyParams(texts, point.quantities())

    def conditions(self, point: Point) -> Conditions:
        try:
            numbers = self.params(point).numbers()
        except ExpressionError as error:
            raise InputError(self.document.problem(("params",), f"at {point}: {error}")) from None
        return Conditions(self.design, point.corner, point.vdd, point.temp, numbers, point.sample)

    def bench(self, point: Point) -> Bench:
        data = self.document.data
        settings = data["bench"] | {"kind": data["bench"]["kind"].lower()}
        if "saturated" not in settings and data.get("sizing"):
            listed = [group.get("devices") for group in data["sizing"].values() if isinstance(group, dict)]
            settings["saturated"] = [
                name for names in listed if names for name in ([names] if isinstance(names, str) else names)
            ]
        kind = bench_class(settings["kind"])
        try:
            return kind.model_validate(settings, context=self.params(point))
        except ValidationError as error:
            raise InputError(*self.document.problems(error, kind, ("bench",))) from None

    def groups(self, point: Point) -> dict[str, Group]:
        try:
            return _GROUPS.validate_python(self.document.data.get("sizing", {}), context=self.params(point))
        except ValidationError as error:
            raise InputError(*self.document.problems(error, Group, ("sizing",))) from None

    def with_values(self, values: Mapping[str, str]) -> "Subject":
        """`values` are by param, or by a group's key such as `pair.gm_id`."""
        return replace(self, document=replace(self.document, data=merged(self.document.data, nested(values))))

    @cached_property
    def identity(self) -> str:
        """What to measure is no part of it: each request names that."""
        data = self.document.data
        parts = [data.get(key) for key in ("params", "sizing", "tune")]
        parts.append(
            {key: value for key, value in data["bench"].items() if not key.startswith("measure_") and key != "measure"}
        )
        netlist = self.design.netlist
        parts += [netlist_text(netlist), bool(netlist.uic), self.design.subckt, self.design.library.fingerprint]
        parts += [card.data for subckt in netlist.tree() for cards in subckt.models.values() for card in cards]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def nested(values: Mapping[str, str]) -> dict[str, Any]:
    """Where in a spec each variable stands."""
    data: dict[str, Any] = {}
    for name, text in values.items():
        group, _, key = name.rpartition(".")
        (data.setdefault("sizing", {}).setdefault(group, {}) if group else data.setdefault("params", {}))[key] = text
    return data


_GROUPS = TypeAdapter(dict[Identifier, Group], config={"defer_build": True})


@dataclass(frozen=True)
class Spec:
    """`own` is the file as the user wrote it; the subject's document has a block's defaults merged in."""

    name: str
    own: Document
    model: SpecModel
    subject: Subject
    plan: Plan
    warnings: tuple[str, ...] = ()

    @property
    def inputs(self) -> tuple[Path, ...]:
        """The spec's file and the netlist's."""
        return self.own.path, Path(self.subject.design.netlist.where.file)

    @cached_property
    def bench(self) -> Bench:
        return self.subject.bench(self.plan.nominal)

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Those measured anywhere, in the order of the results' columns."""
        every, sampled = self.bench.metrics(), self.model.monte_carlo and self.model.monte_carlo.measure
        listed = [*(self.bench.measure or every), *self.model.limits, *self.bench.measure_nominal, *(sampled or ())]
        listed += self.bench.companions(listed)
        conditions = self.bench.conditions().items()
        where = {name: next((text for starts, text in conditions if name.startswith(starts)), "") for name in listed}
        return {name: every[name]._replace(conditions=where[name]) for name in listed}

    def wanted(self, point: Point) -> tuple[str, ...]:
        if point.sample and self.model.monte_carlo and self.model.monte_carlo.measure:
            return tuple(sorted(self.model.monte_carlo.measure))
        everywhere = {name for name, limit in self.model.limits.items() if limit.min or limit.max}
        spared = set() if point == self.plan.nominal else set(self.bench.measure_nominal) - everywhere
        return tuple(sorted(self.metrics.keys() - spared))

    @cached_property
    def required(self) -> set[str]:
        sampled = self.model.monte_carlo and self.model.monte_carlo.measure
        return {*self.model.limits, *self.bench.asked_for(), *(sampled or ())}

    def bounds(self, point: Point) -> list[Bound]:
        every = bounds_of(self.model.limits, self.metrics, self.subject.params(point), self.subject.document)
        return [bound for bound in every if point == self.plan.nominal or not bound.nominal_only]
