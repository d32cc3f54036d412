"""A checked spec, or one test of it, and what it means at each point."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from afekit.bench_parts.bench import Bench
from afekit.metrics import Metric
from afekit.spec.bounds import Bound, bounds_of
from afekit.spec.document import Document
from afekit.spec.model import SpecModel
from afekit.spec.points import Plan, Point
from afekit.spec.subject import Subject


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

    @property
    def _sampled_metrics(self) -> list[str]:
        """Those that `monte_carlo` names."""
        runs = self.model.monte_carlo
        return runs.measure if runs and runs.measure else []

    @property
    def _listed_metrics(self) -> list[str]:
        measured = self.bench.measure or self.bench.usual_metrics()
        return [*measured, *self.model.limits, *self.bench.measure_nominal, *self._sampled_metrics]

    @cached_property
    def metrics(self) -> dict[str, Metric]:
        """Those measured anywhere, in the order of the results' columns."""
        every = self.bench.metrics()
        listed = self._listed_metrics
        listed += self.bench.companions(listed)
        conditions = self.bench.conditions().items()
        where = {name: next((text for starts, text in conditions if name.startswith(starts)), "") for name in listed}
        return {name: every[name]._replace(conditions=where[name]) for name in listed}

    @cached_property
    def points(self) -> list[Point]:
        """In the order of the results' rows: the sweep, then the samples."""
        points = list(self.plan.points)
        if runs := self.model.monte_carlo:
            for at in self.plan.sampled_at:
                points += [at._replace(sample=runs.sample(number)) for number in range(runs.samples)]
        return points

    def wanted(self, point: Point) -> tuple[str, ...]:
        if point.sample and self._sampled_metrics:
            return tuple(sorted(self._sampled_metrics))
        everywhere = {name for name, limit in self.model.limits.items() if limit.min or limit.max}
        spared = set() if point == self.plan.nominal else set(self.bench.measure_nominal) - everywhere
        listed = [name for name in self._listed_metrics if name not in spared]
        return tuple(sorted({*listed, *self.bench.companions(listed)} - spared))

    @cached_property
    def required(self) -> set[str]:
        return {*self.model.limits, *self.bench.asked_for(), *self._sampled_metrics}

    def bounds(self, point: Point) -> list[Bound]:
        every = bounds_of(self.model.limits, self.metrics, self.subject.params(point), self.subject.document)
        return [bound for bound in every if point == self.plan.nominal or not bound.nominal_only]
