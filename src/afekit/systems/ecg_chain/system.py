"""The beats that are found at each point of the front end."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from afekit.benches.amplifier.bench import Amplifier
from afekit.errors import InputError, Problem
from afekit.findings import Findings
from afekit.quantity import format_value
from afekit.results.stored import Results
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.systems.base import PartFile
from afekit.systems.ecg_chain import charts
from afekit.systems.ecg_chain.heartbeats import Heartbeats, read_heartbeats
from afekit.systems.ecg_chain.keys import CHAIN_METRICS, ChainModel
from afekit.systems.ecg_chain.outcome import QRS_CENTRE, Outcome, Scored, through
from afekit.systems.signal_chain.amplifier import Request, Simulated, simulate_amplifier
from afekit.systems.signal_chain.chain import SignalChain
from afekit.systems.signal_chain.front_end import Tone

_KEY = "ecg_chain"
_NEED_LABELS = ("sensitivity_clean", "predictivity_clean")


class EcgChain(SignalChain):
    TITLE = "The ECG chain"
    KEYS = ChainModel
    METRICS = CHAIN_METRICS

    model: ChainModel
    _ecg: Heartbeats

    def part_files(self) -> dict[str, PartFile]:
        chain = self.model.ecg_chain
        return {"front_end": PartFile(chain.front_end, (_KEY, "front_end"), "amplifier", chain.test, (_KEY, "test"))}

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
            bench = self.spec_of("front_end", self.parts["front_end"]).bench
            assert isinstance(bench, Amplifier)
            if bench.body:
                for key in sorted({"mains", "mains_frequency"} & self.model.ecg_chain.model_fields_set):
                    message = "the front end's bench has a `body`, which brings the mains. Set it there, and not here."
                    yield self.own.problem((_KEY, key), message)

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (*super().inputs, *self._ecg.recording.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*super().warnings, *self._ecg.recording.warnings)

    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results:
        spec = parts["front_end"]
        points = self.points_of(spec, self.model.ecg_chain.points)
        requests = [self._request(spec, point) for point in points]
        simulated = runner.map(simulate_amplifier, spec.subject, requests, spec.subject.identity, self.name)
        recording = self._ecg.recording
        clean = Scored.of(recording.values, recording.rate, self._ecg.reference)
        models = dict(zip(points, simulated, strict=True))
        outcomes: dict[Point, Findings | Failure] = {}
        for point, each in models.items():
            is_nominal = point == spec.plan.nominal
            outcomes[point] = each if isinstance(each, Failure) else self._findings(each, clean, point, is_nominal)
            runner.progress(f"{self.name}: beats", len(outcomes), len(points))
        findings = {point: each for point, each in outcomes.items() if not isinstance(each, Failure)}
        worst = _worst_point(findings, spec.plan.nominal)
        if worst is not None and not isinstance(at_worst := models[worst], Failure):
            findings[worst].curves |= charts.worst_curves(self._through(at_worst).scored)
        drawn = charts.charts(recording.lead, worst="" if worst is None else str(worst))
        return self.results(spec, outcomes, drawn, self._setting(spec))

    def _request(self, spec: Spec, point: Point) -> Request:
        chain = self.model.ecg_chain
        bench = spec.subject.bench(point)
        assert isinstance(bench, Amplifier)
        offset = bench.dc_input if chain.electrode_offset is None else chain.electrode_offset
        return Request(point, offset, Tone(chain.mains_frequency, abs(chain.mains or 0.0)), QRS_CENTRE)

    def _setting(self, spec: Spec) -> str:
        chain = self.model.ecg_chain
        front_end = f"{spec.name} ({chain.test})" if chain.test else spec.name
        assert isinstance(spec.bench, Amplifier)
        if spec.bench.body:
            front_end += ", on its bench's body,"
        elif spec.bench.electrode:
            front_end += ", behind its bench's electrodes,"
        offset = format_value(self._request(spec, spec.plan.nominal).offset, "V")
        return f"{self._ecg} It passes through {front_end} with {offset} of electrode offset, into {chain.adc}."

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


def _worst_point(findings: Mapping[Point, Findings], nominal: Point) -> Point | None:
    """None unless it has more errors than the nominal point."""
    errors = {point: found.metrics["missed_beats"] + found.metrics["false_beats"] for point, found in findings.items()}
    worst = max(errors, key=errors.__getitem__, default=None)
    return worst if worst is not None and errors[worst] > errors.get(nominal, -1) else None
