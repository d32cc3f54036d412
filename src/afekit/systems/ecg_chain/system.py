"""The beats that are found at each point of the front end."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import ClassVar

from afekit.benches.amplifier.bench import Amplifier
from afekit.errors import InputError, Problem, suggest
from afekit.findings import Findings
from afekit.quantity import format_value
from afekit.results.records import Overview, Sheet
from afekit.results.stored import Results
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.bounds import bounds_of
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.spec.suite import Suite
from afekit.sweep import statistics
from afekit.sweep.assembly import assemble_run
from afekit.sweep.gather import corner_meanings, point_result, published_designs, swept_units, waveforms_of
from afekit.sweep.judge import judge
from afekit.systems.base import System
from afekit.systems.ecg_chain import charts
from afekit.systems.ecg_chain.heartbeats import Heartbeats, read_heartbeats
from afekit.systems.ecg_chain.keys import CHAIN_METRICS, ChainModel
from afekit.systems.ecg_chain.outcome import QRS_CENTRE, Outcome, Scored, through
from afekit.systems.signal_chain.amplifier import Request, Simulated, simulate_amplifier
from afekit.systems.signal_chain.front_end import Tone

_KEY = "ecg_chain"
_NEED_LABELS = ("sensitivity_clean", "predictivity_clean")


class EcgChain(System):
    TITLE = "The ECG chain"
    KEYS = ChainModel
    PARTS: ClassVar[Mapping[str, str]] = {"front_end": "amplifier"}
    METRICS = CHAIN_METRICS

    model: ChainModel
    _ecg: Heartbeats

    def problems(self) -> Iterator[Problem]:
        try:
            self._ecg = read_heartbeats(self.model.ecg_chain, self.own, (_KEY, "recording"))
        except InputError as error:
            yield from error.problems
        else:
            for name in _NEED_LABELS:
                if name in self.model.limits and not self._ecg.is_labelled:
                    yield self.own.problem(("limits", name), "it needs labels. Give the recording's `beats`.")
        if "front_end" in self.parts:
            yield from self._front_end_problems(self.parts["front_end"])

    def _front_end_problems(self, suite: Suite) -> Iterator[Problem]:
        chain = self.model.ecg_chain
        if chain.test is not None and chain.test.lower() not in map(str.lower, suite.tests):
            remedy = suggest(chain.test, suite.tests) if suite.tests else "It has no `tests`, so remove this key."
            yield self.own.problem((_KEY, "test"), f"the front end has no test '{chain.test}'. {remedy}")
            return
        bench = self.spec_of(suite).bench
        if not isinstance(bench, Amplifier):
            yield self.own.problem((_KEY, "test"), "this test has another bench. Name one with the amplifier bench.")
        elif bench.body:
            for key in sorted({"mains", "mains_frequency"} & chain.model_fields_set):
                message = "the front end's bench has a `body`, which brings the mains. Set it there, and not here."
                yield self.own.problem((_KEY, key), message)

    def sampled_metrics(self) -> tuple[str, ...] | None:
        return tuple(CHAIN_METRICS) if self.model.monte_carlo else None

    def spec_of(self, part: Suite) -> Spec:
        test = self.model.ecg_chain.test
        return part.main if test is None else {name.lower(): spec for name, spec in part.tests.items()}[test.lower()]

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*super().inputs, *self._ecg.recording.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings, *self._ecg.recording.warnings)

    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results:
        spec = parts["front_end"]
        points = self._points(spec)
        requests = [self._request(spec, point) for point in points]
        simulated = runner.map(simulate_amplifier, spec.subject, requests, spec.subject.identity, self.name)
        recording = self._ecg.recording
        clean = Scored.of(recording.values, recording.rate, self._ecg.reference)
        findings: dict[int, Findings] = {}
        for row, (point, each) in enumerate(zip(points, simulated, strict=True)):
            if not isinstance(each, Failure):
                findings[row] = self._findings(each, clean, point, is_nominal=point == spec.plan.nominal)
            runner.progress(f"{self.name}: beats", row + 1, len(points))
        outcomes = [each if isinstance(each, Failure) else findings[row] for row, each in enumerate(simulated)]
        sheet = self._sheet(spec, points, outcomes)
        worst = _worst_row(findings, sheet.overview.nominal)
        if worst is not None and not isinstance(at_worst := simulated[worst], Failure):
            findings[worst].curves |= charts.worst_curves(self._through(at_worst).scored)
        sheet.overview.charts = charts.charts(recording.lead, worst="" if worst is None else str(points[worst]))
        ngspice = next((found.ngspice for found in findings.values()), "")
        cautions = dict.fromkeys(warning for found in findings.values() for warning in found.warnings)
        description = f"{self.model.description} {self._setting(spec)}".strip()
        run = assemble_run(self.name, description, self.own, [sheet], ngspice, [*self.warnings, *cautions])
        if self.model.monte_carlo:
            run.seeds = {"monte_carlo": self.model.monte_carlo.seed}
        return Results.of(run, waveforms_of(findings))

    def _points(self, spec: Spec) -> list[Point]:
        nominal = spec.plan.nominal
        swept = spec.plan.points if self.model.ecg_chain.points == "sweep" else []
        points = list(dict.fromkeys([*swept, nominal]))
        if runs := self.model.monte_carlo:
            points += [nominal._replace(sample=runs.sample(number)) for number in range(runs.samples)]
        return points

    def _request(self, spec: Spec, point: Point) -> Request:
        chain = self.model.ecg_chain
        bench = spec.subject.bench(point)
        assert isinstance(bench, Amplifier)
        offset = bench.dc_input if chain.electrode_offset is None else chain.electrode_offset
        return Request(point, offset, Tone(chain.mains_frequency, abs(chain.mains or 0.0)), QRS_CENTRE)

    def _setting(self, spec: Spec) -> str:
        """What the figures are of, for the head of the report."""
        chain = self.model.ecg_chain
        front_end = f"{spec.name} ({chain.test})" if chain.test else spec.name
        assert isinstance(spec.bench, Amplifier)
        if spec.bench.body:
            front_end += ", on its bench's body,"
        elif spec.bench.electrode:
            front_end += ", behind its bench's electrodes,"
        offset = format_value(self._request(spec, spec.plan.nominal).offset, "V")
        adc = f"{chain.adc.bits} bits over {format_value(chain.adc.range, 'V')} at {format_value(chain.adc.rate, 'Hz')}"
        return f"{self._ecg} It passes through {front_end} with {offset} of electrode offset, into {adc}."

    def _through(self, simulated: Simulated) -> Outcome:
        chain = self.model.ecg_chain
        return through(simulated.model, chain.adc, self._ecg.recording, self._ecg.reference, chain.seed)

    def _findings(self, simulated: Simulated, clean: Scored, point: Point, is_nominal: bool) -> Findings:
        after, metrics, warnings = self._through(simulated)
        found = Findings(growing=simulated.growing, warnings=simulated.warnings + warnings, ngspice=simulated.ngspice)
        metrics |= clean.metrics("_clean")
        if not self._ecg.is_labelled:
            found.absent = dict.fromkeys(_NEED_LABELS, "without labels, this detector's beats are the reference")
        if "jitter" not in metrics:
            found.absent["jitter"] = "fewer than two beats are found"
        found.metrics = {name: metrics[name] for name in CHAIN_METRICS if name not in found.absent}
        if not point.sample:
            found.curves = charts.model_curves(simulated.model)
        if is_nominal:
            found.curves |= charts.nominal_curves(clean, after, self._ecg.reference)
        return found

    def _sheet(self, spec: Spec, points: list[Point], outcomes: list[Findings | Failure]) -> Sheet:
        nominal = points.index(spec.plan.nominal)
        results = {row: point_result("", points[row], outcome) for row, outcome in enumerate(outcomes)}
        every = bounds_of(self.model.limits, CHAIN_METRICS, {}, self.own)
        everywhere = [bound for bound in every if not bound.nominal_only]
        bounds = {row: every if row == nominal else everywhere for row in results}
        checks = judge(results, bounds, self.model.limits, required=self.model.limits)
        overview = Overview(
            description=self.model.description,
            spec=self.own.data,
            swept=swept_units(spec),
            corners=corner_meanings(points),
            metrics=CHAIN_METRICS,
            charts={},
            published=published_designs(self.model, CHAIN_METRICS, {}),
            nominal=nominal,
            devices=[],
            noise_shares={},
        )
        samples = statistics.summarise(spec.subject, CHAIN_METRICS, dict(enumerate(points)), results)
        return Sheet(test="", overview=overview, points=results, checks=checks, monte_carlo=samples)


def _worst_row(findings: Mapping[int, Findings], nominal: int) -> int | None:
    """None unless it has more errors than the nominal point."""
    errors = {row: found.metrics["missed_beats"] + found.metrics["false_beats"] for row, found in findings.items()}
    worst = max(errors, key=errors.__getitem__, default=None)
    return worst if worst is not None and errors[worst] > errors.get(nominal, -1) else None
