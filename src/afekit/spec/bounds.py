"""Limits as numbers."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from afekit.errors import InputError, Problem
from afekit.expression import ExpressionError
from afekit.metrics import Metric
from afekit.quantity import Params, value_in
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.spec.model import Bounds, Limit


class Bound(NamedTuple):
    metric: str
    side: Literal["min", "max"]
    value: float
    nominal_only: bool = False

    def margin(self, measured: float) -> float:
        return measured - self.value if self.side == "min" else self.value - measured


def bounds_of(
    limits: Mapping[str, Limit], metrics: Mapping[str, Metric], params: Params, document: Document
) -> list[Bound]:
    found: list[Bound] = []
    problems: list[Problem] = []

    def number(location: Location, unit: str, text: str | None) -> float | None:
        try:
            return None if text is None else value_in(unit, text, params)
        except ExpressionError as error:
            problems.append(document.problem(location, str(error)))
            return None

    def add(name: str, ends: Bounds, nominal_only: bool) -> None:
        location = ("limits", name, "nominal") if nominal_only else ("limits", name)
        low = number((*location, "min"), metrics[name].unit, ends.min)
        high = number((*location, "max"), metrics[name].unit, ends.max)
        if low is not None:
            found.append(Bound(name, "min", low, nominal_only))
        if high is not None:
            found.append(Bound(name, "max", high, nominal_only))
        if low is not None and high is not None and low > high:
            problems.append(document.problem(location, "min is above max. Swap them"))

    for name, limit in limits.items():
        add(name, limit, nominal_only=False)
        if limit.nominal:
            add(name, limit.nominal, nominal_only=True)
    if problems:
        raise InputError(*problems)
    return found
