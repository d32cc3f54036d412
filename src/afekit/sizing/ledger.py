"""The designs that a search has tried, and what is known of each. Most are simulated only at the points that bind."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from afekit.arrays import Array
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.sizing.candidates import Candidate, Demands, Figures, usable_figures
from afekit.sizing.trials import Trial, Tried, try_design
from afekit.sizing.tuning import Brief, Choices
from afekit.sizing.variables import variables_of
from afekit.spec.suite import Suite, TestPoint
from afekit.sweep.task import measure_point


@dataclass(eq=False)
class Design:
    """`seen` judges it on the binding points that it has `figures` for, and `verified` on every point."""

    position: Array
    seen: Candidate
    figures: dict[TestPoint, Figures] = field(default_factory=dict)
    verified: Candidate | None = None

    @property
    def verdict(self) -> Candidate:
        return self.verified or self.seen


class Ledger:
    def __init__(self, suite: Suite, runner: Runner) -> None:
        self._main = suite.main
        self._runner = runner
        self._demands = Demands(suite)
        self._subjects = {test: spec.subject for test, spec in self._demands.specs.items()}
        self._identity = repr([(test, each.identity, sorted(each.pinned)) for test, each in self._subjects.items()])
        self.variables = variables_of(suite.main)
        self.binding = [self._demands.objective_at]
        self.designs: list[Design] = []
        self.simulations = 0
        self.refusal = ""

    def design_at(self, position: Array) -> Design:
        """With its values rounded, and not yet tried."""
        places = list(zip(self.variables, position.tolist(), strict=True))
        values = {variable.name: variable.text(place) for variable, place in places}
        return Design(np.array([variable.rounded(place) for variable, place in places]), Candidate(values))

    def add(self, designs: Sequence[Design]) -> None:
        """Size them, and simulate them at the binding points."""
        self.designs += designs
        outcomes = self._run([Trial(self._brief(design), requests={}) for design in designs])
        for design, tried in zip(designs, outcomes, strict=True):
            design.seen = Candidate(design.seen.values, tried.choices)
        self.catch_up(designs)

    def catch_up(self, designs: Sequence[Design]) -> bool:
        """Simulate the binding points that they lack, each as a task of its own. Says whether there were any."""
        behind = [design for design in designs if design.seen.choices and self._lacking(design)]
        tasks = [(design, at) for design in behind for at in self._lacking(design)]
        trials = [Trial(self._brief(each), {at: self._demands.request(at)}, each.seen.choices) for each, at in tasks]
        for (design, at), tried in zip(tasks, self._run(trials), strict=True):
            if tried.choices:
                design.figures[at] = tried.figures[0]
            else:
                design.seen = Candidate(design.seen.values)
        self.simulations += len(tasks)
        self._judge(behind)
        return bool(behind)

    def _lacking(self, design: Design) -> list[TestPoint]:
        return [at for at in self.binding if at not in design.figures]

    def _brief(self, design: Design) -> Brief:
        return Brief(self._main.plan.nominal, self._main.model.tune, design.seen.values)

    def _run(self, trials: Sequence[Trial]) -> list[Tried]:
        outcomes = self._runner.map(try_design, self._subjects, trials, self._identity)
        tried = [Tried(refused=each.message) if isinstance(each, Failure) else each for each in outcomes]
        self.refusal = next((each.refused for each in tried if each.refused), self.refusal)
        return tried

    def _judge(self, designs: Sequence[Design]) -> None:
        for design in designs:
            if design.seen.choices:
                design.seen = self._demands.judged(design.seen.choices, design.figures)

    def verify(self, design: Design) -> None:
        """Run every point. From then on, the worst point of each missed limit binds."""
        choices = design.seen.choices
        assert choices
        figures: dict[TestPoint, Figures] = {}
        for test in dict.fromkeys(at.test for at in self._demands.bounds):
            figures |= self._sweep(test, choices)
        self._demands.track_sigma_levels(figures)
        design.verified = self._demands.judged(choices, figures)
        worst_points = [demand.at for demand in design.verified.shortfalls]
        self.binding = list(dict.fromkeys([*self.binding, *worst_points]))
        design.figures = {at: figures[at] for at in self.binding}
        self._judge(self.designs)  # The sigma levels have moved.

    def _sweep(self, test: str, choices: Choices) -> dict[TestPoint, Figures]:
        subject = choices.applied(self._subjects[test], self._main.subject)
        points = [at for at in self._demands.bounds if at.test == test]
        requests = [self._demands.request(at) for at in points]
        outcomes = self._runner.map(measure_point, subject, requests, subject.identity)
        self.simulations += len(points)
        figures = [{} if isinstance(outcome, Failure) else usable_figures(outcome) for outcome in outcomes]
        return dict(zip(points, figures, strict=True))
