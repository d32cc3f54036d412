"""The spec keys of the `custom` bench."""

import math
from collections.abc import Iterable
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from afekit.bench_parts.bench import Bench
from afekit.benches.custom import trees
from afekit.expression import Tree
from afekit.quantity import is_unit, parse_tree, usual_spelling
from afekit.settings import AnyCase, Count, Identifier, Instant, Name, Seconds, Settings, Unitless, expr

AT_REST = ("op", "ac", "noise")
"""The kinds of analysis that read the steady state."""

_NEEDS = {
    "op": (),
    "dc": ("source", "start", "stop"),
    "ac": ("start", "stop"),
    "noise": ("output", "start", "stop"),
    "tran": ("stop",),
}
_TAKES = {
    "op": (),
    "dc": ("points",),
    "ac": ("points",),
    "noise": ("points", "source"),
    "tran": ("step", "edge", "uic"),
}
_MOST_POINTS = 50_000_000


def _unit(text: str) -> str:
    text = usual_spelling(text)
    if not is_unit(text):
        raise ValueError(
            f"'{text}' is no base unit. Use one without a prefix, such as V, A, s, Hz, dB, V/°C, % or ppm/°C"
        )
    return text


class Analysis(Settings):
    """One of ngspice's analyses."""

    kind: Annotated[Literal["op", "dc", "ac", "noise", "tran"], AnyCase]
    """Which analysis."""
    source: Name | None = None
    """For dc: the source to sweep, or `temp`. For noise: the source that `inoise` is referred to."""
    output: Name | None = None
    """For noise: the output node, or two with a comma between."""
    start: Unitless | None = None
    """The first value of a dc, ac or noise sweep."""
    stop: Unitless | None = None
    """The last value of the sweep, or the end of a transient."""
    points: Count = Field(expr("41"), ge=2, le=100_000)
    """To start from: in all for dc, and in a decade for ac and noise. More are added until results stand still."""
    step: Seconds | None = None
    """For tran: the longest time step to start from; by default a 500th of `stop`."""
    edge: Seconds | None = None
    """For tran: the rise and fall time of a source that gives none, or 0. By default it shrinks with the steps."""
    uic: bool | None = None
    """For tran: start from the `ic` values, with no operating point. By default as the netlist's own transient does."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if lacking := [key for key in _NEEDS[self.kind] if getattr(self, key) is None]:
            raise ValueError(f"a {self.kind} analysis needs {' and '.join(lacking)}. Add that")
        start, stop = self.ends
        bad_band = self.is_over_frequency and not 0 < start < stop
        bad_time = self.kind == "tran" and stop <= max(start, 0)
        if bad_band or bad_time:
            raise ValueError("stop must be above start, and a frequency above 0")
        if self.kind == "dc" and start == stop:
            raise ValueError("start and stop are equal. Give a range, which may rise or fall")
        if self._size() > _MOST_POINTS:
            raise ValueError(f"it has over {_MOST_POINTS:,} points. Shorten it, or take larger steps")
        return self

    def _size(self) -> float:
        start, stop = self.ends
        if self.is_over_frequency:
            return self.points * (math.log10(stop) - math.log10(start))
        if self.kind == "tran" and self.step:
            return stop / self.step
        return self.points

    @property
    def ends(self) -> tuple[float, float]:
        return self.start or 0.0, self.stop or 0.0

    @property
    def is_over_frequency(self) -> bool:
        return self.kind in ("ac", "noise")

    @property
    def output_nodes(self) -> list[str]:
        return (self.output or "").replace(",", " ").split()

    def unused_keys(self) -> list[str]:
        used = ("kind", *_NEEDS[self.kind], *_TAKES[self.kind])
        return [key for key in type(self).model_fields if key in self.model_fields_set and key not in used]


class Measurement(Settings):
    """A named number, which becomes a metric."""

    of: Name | None = None
    """The analysis that it reads; none if it only combines other measurements."""
    value: str
    """An expression over `v(node)`, `i(source)`, `onoise`, `inoise`, `x`, params and other measurements."""
    unit: Annotated[str, AfterValidator(_unit)] = ""
    """A base unit, for limits and the report. With `%` or `ppm`, as in `ppm/°C`, the value is a plain fraction."""
    plot: str | None = None
    """An expression to draw against the sweep."""

    @property
    def expressions(self) -> list[Tree]:
        """The value's, and the plot's if there is one."""
        return [parse_tree(text) for text in (self.value, self.plot) if text]

    @property
    def names(self) -> set[str]:
        return {name for tree in self.expressions for name in trees.names(tree)}


class CustomKeys(Bench):
    analyses: dict[Identifier, Analysis]
    """The analyses, by name."""
    measurements: dict[Identifier, Measurement] = Field(min_length=1)
    """The metrics, by name, in any order."""
    period: Seconds | None = None
    """The period of the netlist's own clocks. Then ac and noise become periodic analyses, and op gives means."""
    sample_at: Instant | None = None
    """In ac and noise, read the circuit once a period, at this instant, instead of continuously."""

    @model_validator(mode="after")
    def _check_clocking(self) -> Self:
        if self.sample_at is not None and self.period is None:
            raise ValueError("sample_at needs a period. Add `period`")
        if self.sample_at and self.period and self.sample_at > self.period:
            raise ValueError("sample_at lies beyond the period. Give an instant from 0 to `period`")
        return self

    @cached_property
    def order(self) -> list[str]:
        """As written, but each measurement after those that its value uses. Raises ValueError for a cycle."""
        uses = {
            name: trees.names(parse_tree(entry.value)) & self.measurements.keys()
            for name, entry in self.measurements.items()
        }
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            circle = " uses ".join(reversed(error.args[1]))
            raise ValueError(f"measurements depend on each other: {circle}. Break the circle") from None
        placed: dict[str, None] = {}
        while len(placed) < len(uses):
            for name, used in uses.items():
                if used <= placed.keys():
                    placed[name] = None
        return list(placed)

    def params_read(self) -> set[str]:
        return {name for entry in self.measurements.values() for name in entry.names}

    def expressions_of(self, analysis: str) -> list[Tree]:
        readers = [entry for entry in self.measurements.values() if entry.of == analysis]
        return [tree for entry in readers for tree in entry.expressions]

    def needed_for(self, names: Iterable[str]) -> dict[str, Measurement]:
        """Those measurements, and all that they use, in `order`."""
        needed = set()
        waiting = list(names)
        while waiting:
            name = waiting.pop()
            if name in self.measurements and name not in needed:
                needed.add(name)
                waiting += self.measurements[name].names
        return {name: self.measurements[name] for name in self.order if name in needed}

    def analyses_behind(self, names: Iterable[str]) -> dict[str, Analysis]:
        used = {entry.of for entry in self.needed_for(names).values()}
        return {name: analysis for name, analysis in self.analyses.items() if name in used}
