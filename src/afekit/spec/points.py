"""The points of a sweep."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from afekit.circuit.variation import Sample
from afekit.errors import InputError, Problem, suggest
from afekit.expression import ExpressionError
from afekit.pdk.process import process
from afekit.quantity import Params, Quantity, dimension_of, format_value, parse_quantity, unit_of, value_in
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.spec.model import MAX_POINTS, SpecModel

DEFAULTS = {"corner": "tt", "vdd": "1.8", "temp": "27"}
_RANGES = {"vdd": ("V", 0.01, 60.0), "temp": ("°C", -273.0, 250.0)}

_Axes = Mapping[str, Sequence[str | Quantity]]


class Point(NamedTuple):
    corner: str
    vdd: float
    temp: float
    swept: tuple[tuple[str, Quantity], ...] = ()
    sample: Sample | None = None

    def quantities(self) -> dict[str, Quantity]:
        own = {"vdd": Quantity(self.vdd, dimension_of("V")), "temp": Quantity(self.temp, dimension_of("°C"))}
        return own | dict(self.swept)

    def __str__(self) -> str:
        parts = [self.corner, f"{self.vdd:g} V", f"{self.temp:g} °C"]
        parts += [f"{name} = {format_value(value.value, unit_of(value))}" for name, value in self.swept]
        if self.sample:
            parts.append(f"sample {self.sample.number}")
        return ", ".join(parts)


class Plan(NamedTuple):
    """`nominal` is among `points` only if the sweep holds it or the spec has limits there."""

    points: list[Point]
    nominal: Point
    sampled_at: list[Point]


class _Reader:
    def __init__(self, document: Document, params: Params, corners: list[str]) -> None:
        self.document = document
        self.params = params
        self.corners = corners
        self.problems: list[Problem] = []

    def value(self, location: Location, name: str, text: str) -> str | Quantity:
        try:
            if name == "corner":
                return self._corner(text)
            return self._condition(name, text) if name in _RANGES else self._param(name, text)
        except ExpressionError as error:
            self.problems.append(self.document.problem(location, str(error)))
            return "tt" if name == "corner" else Quantity(1.0)

    def _corner(self, text: str) -> str:
        corner = text.lower()
        if corner in self.corners:
            return corner
        is_variation = corner == "mc" or corner.endswith("_mm")
        remedy = "For variation use monte_carlo." if is_variation else suggest(text, self.corners)
        raise ExpressionError(f"there is no corner '{text}'. {remedy}")

    def _condition(self, name: str, text: str) -> Quantity:
        unit, low, high = _RANGES[name]
        number = value_in(unit, text, self.params)
        if not low <= number <= high:
            raise ExpressionError(f"'{text}' is out of range. Give {name} in {unit}, from {low:g} to {high:g}")
        return Quantity(number)

    def _param(self, name: str, text: str) -> Quantity:
        value = parse_quantity(text, self.params)
        default = self.params.get(name)
        if not isinstance(default, Quantity) or not default.dimension:
            return value
        if value.dimension not in (None, default.dimension):
            raise ExpressionError(f"'{text}' does not have the unit of the param, {unit_of(default)}")
        return Quantity(value.value, default.dimension)

    def changes(
        self, location: Location, texts: Mapping[str, str], known: Mapping[str, object]
    ) -> dict[str, str | Quantity]:
        for name in texts.keys() - known.keys():
            remedy = "Add it under `sweep`, with its usual value." if name in self.params else suggest(name, known)
            self.problems.append(self.document.problem((*location, name), f"the sweep has no '{name}'. {remedy}"))
        return {name: self.value((*location, name), name, text) for name, text in texts.items() if name in known}


def _point(values: Mapping[str, str | Quantity]) -> Point:
    numbers = {name: value for name, value in values.items() if isinstance(value, Quantity)}
    return Point(str(values["corner"]), numbers.pop("vdd").value, numbers.pop("temp").value, tuple(numbers.items()))


def _product(axes: _Axes) -> list[Point]:
    return [_point(dict(zip(axes, values, strict=True))) for values in itertools.product(*axes.values())]


def _crossed(axes: _Axes, passives: list[str]) -> _Axes:
    """The sweep's skewed FET corners, or all four if it has none, with these passives at the sweep's extremes."""
    skewed = [name for name in process().fet_corners if name != "tt"]
    chosen = [name for name in skewed if name in axes["corner"]] or skewed
    crossed = {**axes, "corner": [f"{fets}_{passive}" for fets in chosen for passive in passives]}
    for name in ("vdd", "temp"):
        values = sorted((value for value in axes[name] if isinstance(value, Quantity)), key=lambda value: value.value)
        crossed[name] = [values[0], values[-1]]
    return crossed


def _middle(name: str, values: list[str | Quantity], default: object) -> str | Quantity:
    numbers = sorted((value for value in values if isinstance(value, Quantity)), key=lambda value: value.value)
    if name == "temp":
        return min(numbers, key=lambda value: abs(value.value - 27))
    if name == "corner":
        return "tt"
    return default if isinstance(default, Quantity) and default in numbers else numbers[(len(numbers) - 1) // 2]


def plan_points(model: SpecModel, document: Document, params: Params, corners: list[str], default: Point) -> Plan:
    """`default` gives the supply and the temperature if the sweep does not."""
    texts = {name: [text] for name, text in DEFAULTS.items()} | model.sweep
    count = math.prod(map(len, texts.values()))
    sampled_at = model.monte_carlo.at if model.monte_carlo else []
    samples = model.monte_carlo.samples * len(sampled_at) if model.monte_carlo else 0
    if not count or count + samples > MAX_POINTS:
        message = f"it has {count + samples:,} points. A run takes from 1 to {MAX_POINTS:,}: change the lists."
        raise InputError(document.problem(("sweep",), message))
    reader = _Reader(document, params, corners)
    axes = {
        name: list(dict.fromkeys(reader.value(("sweep", name, k), name, text) for k, text in enumerate(values)))
        for name, values in texts.items()
    }
    for name, value in (("vdd", default.vdd), ("temp", default.temp)):
        if name not in model.sweep:
            axes[name] = [Quantity(value)]
    nominal = {name: _middle(name, axis, None if name in DEFAULTS else params.get(name)) for name, axis in axes.items()}
    nominal |= reader.changes(("nominal",), model.nominal, axes)
    extras = [reader.changes(("extra_points", k), entry, axes) for k, entry in enumerate(model.extra_points)]
    sampled = [reader.changes(("monte_carlo", "at", k), entry, axes) for k, entry in enumerate(sampled_at)]
    for k, name in enumerate(model.passive_corners):
        if name not in (known := process().passive_corners):
            message = f"there is no passive corner '{name}'. {suggest(name, known)}"
            reader.problems.append(document.problem(("passive_corners", k), message))
    if reader.problems:
        raise InputError(*reader.problems)
    points = _product(axes)
    points += [_point(nominal | {"corner": name}) for name in model.passive_corners]
    points += _product(_crossed(axes, model.passive_corners))
    points += [_point(nominal | extra) for extra in extras]
    if model.needs_nominal:
        points.append(_point(nominal))
    return Plan(
        list(dict.fromkeys(points)), _point(nominal), list(dict.fromkeys(_point(nominal | at) for at in sampled))
    )
