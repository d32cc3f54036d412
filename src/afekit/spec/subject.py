"""What a worker gets: a circuit with its params and its bench."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from afekit.bench_parts.bench import Bench
from afekit.bench_parts.lab import Conditions, Temperatures
from afekit.benches import bench_class
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit
from afekit.errors import InputError
from afekit.expression import ExpressionError
from afekit.settings import Identifier
from afekit.spec.document import Document, merged
from afekit.spec.model import Group
from afekit.spec.params import LazyParams
from afekit.spec.points import Point
from afekit.spice.writer import netlist_text


@dataclass(frozen=True)
class Subject:
    """All that a worker needs to measure a point; limits and the sweep are no part of it.

    `pinned` are the params that a test sets for itself, which tuning and the search leave alone. Only a bench that
    looks across them is told the sweep's `temperatures`.
    """

    document: Document
    design: Design
    pinned: frozenset[str] = frozenset()
    temperatures: Temperatures = field(default_factory=Temperatures)
    _benches: dict[Point, Bench] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_benches": {}}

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
        """Its settings depend on neither the corner nor the sample."""
        key = point._replace(corner="", sample=None)
        if key not in self._benches:
            self._benches[key] = self._bench(point)
        return self._benches[key]

    def _bench(self, point: Point) -> Bench:
        data = self.document.data
        settings = data["bench"] | {"kind": data["bench"]["kind"].lower()}
        if not settings.keys() & {"saturated", "not_saturated"} and data.get("sizing"):
            settings["saturated"] = sized_devices(self.document)
        kind = bench_class(settings["kind"])
        try:
            return kind.model_validate(settings, context=self.params(point))
        except ValidationError as error:
            raise InputError(*self.document.problems(error, kind, ("bench",))) from None

    def assembled(self, point: Point) -> Circuit:
        return self.bench(point).assemble(self.conditions(point))

    def groups(self, point: Point) -> dict[str, Group]:
        try:
            return _GROUPS.validate_python(self.document.data.get("sizing", {}), context=self.params(point))
        except ValidationError as error:
            raise InputError(*self.document.problems(error, Group, ("sizing",))) from None

    def with_values(self, values: Mapping[str, str]) -> "Subject":
        """`values` are by param, or by a group's key such as `pair.gm_id`."""
        changes = nested({name: text for name, text in values.items() if name not in self.pinned})
        if "sizing" not in self.document.data:
            changes.pop("sizing", None)  # A test takes the sizes as they come.
        return replace(self, document=self.document.with_data(merged(self.document.data, changes)))

    @cached_property
    def identity(self) -> str:
        """What to measure is no part of it: each request names that."""
        data = self.document.data
        parts = [data.get(key) for key in ("params", "sizing", "tune")]
        bench = data["bench"]
        parts.append({key: value for key, value in bench.items() if key not in ("measure", "measure_nominal")})
        parts.append(self.temperatures)
        netlist = self.design.netlist
        parts += [netlist_text(netlist), bool(netlist.uic), self.design.subckt, self.design.library.fingerprint]
        parts += [card.data for subckt in netlist.tree() for cards in subckt.models.values() for card in cards]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def nested(values: Mapping[str, str]) -> dict[str, Any]:
    """Where in a spec each variable stands."""
    data: dict[str, Any] = {}
    for name, text in values.items():
        group, _, key = name.rpartition(".")
        if group:
            data.setdefault("sizing", {}).setdefault(group, {})[key] = text
        else:
            data.setdefault("params", {})[key] = text
    return data


def sized_devices(document: Document) -> list[str]:
    """Those of every sizing group, as far as a document that is not yet checked tells."""
    groups = document.data.get("sizing")
    if not isinstance(groups, dict):
        return []
    found: list[str] = []
    for group in groups.values():
        devices = group.get("devices") if isinstance(group, dict) else None
        if devices:
            found += [devices] if isinstance(devices, str) else devices
    return found


_GROUPS = TypeAdapter(dict[Identifier, Group], config={"defer_build": True})
