"""What every chain has: a signal through one part at each of its points and samples, judged as one sheet."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

from afekit.findings import Findings
from afekit.metrics import Chart
from afekit.results.records import Overview, Sheet
from afekit.results.stored import Results
from afekit.settings import AnyCase
from afekit.simulator.worker import Failure
from afekit.spec.model import Heading, Sampled
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.sweep import statistics
from afekit.sweep.assembly import assemble_run
from afekit.sweep.gather import corner_meanings, point_result, published_designs, swept_units, waveforms_of
from afekit.systems.base import System

WhichPoints = Annotated[Literal["sweep", "nominal"], AnyCase]


class ChainHeading(Heading):
    monte_carlo: Sampled | None = None
    """Samples of the front end or the receiver, at its nominal point."""


class SignalChain(System):
    model: ChainHeading

    def sampled_metrics(self) -> tuple[str, ...] | None:
        return tuple(self.METRICS) if self.model.monte_carlo else None

    def points_of(self, spec: Spec, which: WhichPoints) -> list[Point]:
        nominal = spec.plan.nominal
        swept = spec.plan.points if which == "sweep" else []
        points = list(dict.fromkeys([*swept, nominal]))
        if runs := self.model.monte_carlo:
            points += [nominal._replace(sample=runs.sample(number)) for number in range(runs.samples)]
        return points

    def results(
        self, spec: Spec, outcomes: Mapping[Point, Findings | Failure], charts: dict[str, Chart], setting: str
    ) -> Results:
        """`setting` says what the figures are of, for the head of the report."""
        findings = {row: each for row, each in enumerate(outcomes.values()) if not isinstance(each, Failure)}
        sheet = self._sheet(spec, list(outcomes), list(outcomes.values()), charts)
        ngspice = next((found.ngspice for found in findings.values()), "")
        cautions = dict.fromkeys(warning for found in findings.values() for warning in found.warnings)
        description = f"{self.model.description} {setting}".strip()
        run = assemble_run(self.name, description, self.own, [sheet], ngspice, [*self.warnings, *cautions])
        if self.model.monte_carlo:
            run.seeds = {"monte_carlo": self.model.monte_carlo.seed}
        return Results.of(run, waveforms_of(findings))

    def _sheet(
        self, spec: Spec, points: Sequence[Point], outcomes: Sequence[Findings | Failure], charts: dict[str, Chart]
    ) -> Sheet:
        nominal = points.index(spec.plan.nominal)
        results = {row: point_result("", points[row], outcome) for row, outcome in enumerate(outcomes)}
        checks = self.judged(results, nominal, required=self.model.limits)
        overview = Overview(
            description=self.model.description,
            spec=self.own.data,
            swept=swept_units(spec),
            corners=corner_meanings(points),
            metrics=self.METRICS,
            charts=charts,
            published=published_designs(self.model, self.METRICS, {}),
            nominal=nominal,
            devices=[],
            noise_shares={},
        )
        samples = statistics.summarise(spec.subject, self.METRICS, dict(enumerate(points)), results)
        return Sheet(test="", overview=overview, points=results, checks=checks, monte_carlo=samples)
