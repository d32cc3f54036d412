"""The search of `optimize:`. CMA-ES runs on the corners that bind; the full sweep finds more, and has the last word."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import InputError, SimulationError
from afekit.quantity import Quantity, dimension_of, parse_quantity, quantity_text
from afekit.results.records import SearchResult
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure
from afekit.sizing.candidates import BROKEN, Candidate, Demands, Figures, Rank, usable_figures
from afekit.sizing.step import linear_step
from afekit.sizing.tuning import Brief, Choices, choose
from afekit.spec.checks import variable_range
from afekit.spec.model import GROUP_UNITS
from afekit.spec.subject import Subject
from afekit.spec.suite import Suite, TestPoint
from afekit.sweep.task import Request, measure_point

_GENERATIONS_A_ROUND = 4
_PATIENCE = 4


class Trial(NamedTuple):
    brief: Brief
    requests: dict[TestPoint, Request]


@dataclass
class Tried:
    """`figures` are in the order of the trial's requests. A design without `choices` was `refused`."""

    choices: Choices | None = None
    figures: list[Figures] = field(default_factory=list)
    refused: str = ""


def try_design(session: Session, subjects: Mapping[str, Subject], trial: Trial) -> Tried:
    """`subjects` are by test. A design that cannot be built or simulated is a poor one, not an error."""
    main = subjects[""]
    try:
        choices = choose(session, main, trial.brief)
        sized = {test: choices.applied(subjects[test], main) for test in {at.test for at in trial.requests}}
        findings = [measure_point(session, sized[at.test], request) for at, request in trial.requests.items()]
    except InputError as error:
        return Tried(refused=error.problems[0].message)
    return Tried(choices, [usable_figures(found) for found in findings])


@dataclass
class _Variable:
    """Its position runs from 0 to 1, on a logarithmic scale if the range is positive."""

    name: str
    low: Quantity
    high: Quantity

    def text(self, position: float) -> str:
        low, high = self.low.value, self.high.value
        value = low * (high / low) ** position if low > 0 else low + (high - low) * position
        return quantity_text(Quantity(value, self.low.dimension), 3)

    def position(self, value: float) -> float:
        low, high = self.low.value, self.high.value
        value = min(max(value, low), high)
        return math.log(value / low) / math.log(high / low) if low > 0 else (value - low) / (high - low)


class Search:
    def __init__(self, suite: Suite, runner: Runner) -> None:
        assert suite.main.model.optimize
        self.main = suite.main
        self.goal = suite.main.model.optimize
        self.runner = runner
        self.demands = Demands(suite)
        self.subjects = {test: spec.subject for test, spec in self.demands.specs.items()}
        self.variables = [self._variable(name, ends) for name, ends in self.goal.vary.items()]
        self.active = [self.demands.objective_at]
        self.designs = 0
        self.simulations = 0
        self.refusal = ""
        self._verified: dict[str, Candidate] = {}

    def _variable(self, name: str, ends: tuple[str, str]) -> _Variable:
        low, high = variable_range(self.main.subject, self.main.plan.nominal, ("optimize", "vary", name), ends)
        dimension = dimension_of(GROUP_UNITS[name.rpartition(".")[2]]) if "." in name else low.dimension
        return _Variable(name, low._replace(dimension=dimension), high)

    def _start(self, variable: _Variable) -> float:
        group, _, key = variable.name.rpartition(".")
        if group:
            return variable.position(getattr(self.main.subject.groups(self.main.plan.nominal)[group], key))
        value = self.main.subject.params(self.main.plan.nominal).get(key)
        return variable.position(value.value) if isinstance(value, Quantity) else 0.5

    def _values(self, position: Array) -> dict[str, str]:
        return {variable.name: variable.text(float(x)) for variable, x in zip(self.variables, position, strict=True)}

    def _position(self, values: Mapping[str, str]) -> list[float]:
        return [variable.position(parse_quantity(values[variable.name], {}).value) for variable in self.variables]

    def _evaluate(self, positions: Sequence[Array]) -> list[Candidate]:
        """On the active points."""
        requests = {at: self.demands.request(at) for at in self.active}
        briefs = [Brief(self.main.plan.nominal, self.main.model.tune, self._values(each)) for each in positions]
        identity = repr([(test, each.identity, sorted(each.pinned)) for test, each in self.subjects.items()])
        outcomes = self.runner.map(try_design, self.subjects, [Trial(brief, requests) for brief in briefs], identity)
        self.designs += len(briefs)
        self.simulations += len(briefs) * len(requests)
        candidates = []
        for brief, outcome in zip(briefs, outcomes, strict=True):
            tried = Tried(refused=outcome.message) if isinstance(outcome, Failure) else outcome
            if tried.choices:
                candidates.append(self.demands.judged(tried.choices, dict(zip(requests, tried.figures, strict=True))))
            else:
                self.refusal = tried.refused
                candidates.append(Candidate(brief.values))
        return candidates

    def _verify(self, candidate: Candidate) -> bool:
        """Run every point, and take on the worst of each missed limit. Says whether any was new."""
        if candidate.choices is None or repr(candidate.values) in self._verified:
            return False
        figures: dict[TestPoint, Figures] = {}
        for test in dict.fromkeys(at.test for at in self.demands.bounds):
            figures |= self._sweep(test, candidate.choices)
        self.demands.track_sigma_levels(figures)
        whole = self.demands.judged(candidate.choices, figures)
        self._verified[repr(candidate.values)] = whole
        new = [demand.at for demand in whole.shortfalls if demand.at not in self.active]
        self.active += dict.fromkeys(new)
        return bool(new)

    def _sweep(self, test: str, choices: Choices) -> dict[TestPoint, Figures]:
        subject = choices.applied(self.subjects[test], self.main.subject)
        points = [at for at in self.demands.bounds if at.test == test]
        outcomes = self.runner.map(
            measure_point, subject, [self.demands.request(at) for at in points], subject.identity
        )
        self.simulations += len(points)
        figures = [{} if isinstance(outcome, Failure) else usable_figures(outcome) for outcome in outcomes]
        return dict(zip(points, figures, strict=True))

    def run(self) -> SearchResult:
        budget = self.goal.designs or 40 * max(len(self.variables), 2)
        start = np.array([self._start(variable) for variable in self.variables])
        self._verify(self._evaluate([start])[0])
        strategy = self._strategy(start, restart=0)
        record = Rank(math.inf, math.inf)
        stale = 0
        seen: list[Candidate] = []
        while self.designs < budget and stale < _PATIENCE:
            self._evolve(strategy, seen, budget)
            grew = self._verify(min(seen, key=lambda candidate: candidate.rank))
            if grew:
                seen = []  # They were judged on too few points.
            best = min((candidate.rank for candidate in self._verified.values()), default=record)
            if grew or _improves(best, record):
                stale = 0
                record = best
            else:
                stale += 1
            if stale == _PATIENCE and best.violation > 0:
                strategy = self._strategy(np.full(len(start), 0.5), restart=self.designs)
                stale = 0
        self.runner.progress(f"optimising {self.main.name}", budget, budget)
        if not self._verified:
            raise SimulationError(f"no design in the ranges of `optimize` could be simulated: {self.refusal}")
        chosen = min(self._verified.values(), key=lambda candidate: candidate.rank)
        return SearchResult(
            values=chosen.values,
            conflicts=[f"{metric} ({side}) at {at}" for metric, side, at in chosen.shortfalls],
            designs=self.designs,
            simulations=self.simulations,
            binding_points=[str(at) for at in self.active],
        )

    def _evolve(self, strategy: Any, seen: list[Candidate], budget: int) -> None:
        """One round of generations, which join `seen`."""
        for _ in range(_GENERATIONS_A_ROUND):
            positions = strategy.ask()
            generation = self._evaluate([position[: len(self.variables)] for position in positions])
            seen += generation
            strategy.tell(positions, [candidate.cost for candidate in generation])
            proposals = self._proposals(seen, strategy.N)
            strategy.inject([strategy.boundary_handler.inverse(position) for position in proposals], force=True)
            self.runner.progress(f"optimising {self.main.name}", min(self.designs, budget), budget)
            if self.designs >= budget:
                return

    def _proposals(self, seen: Sequence[Candidate], size: int) -> list[Array]:
        """A bold and a careful step from the best design. CMA-ES alone is slow to slide along a limit."""
        sound = [
            each for each in seen if math.isfinite(each.objective) and max(each.misses.values(), default=0) < BROKEN
        ]
        alike = [each for each in sound if each.misses.keys() == sound[-1].misses.keys()]
        if len(alike) < len(self.variables) + 3:
            return []
        alike.sort(key=lambda each: each.cost)
        positions = np.array([self._position(each.values) for each in alike])
        outcomes = np.array([[each.objective, *each.misses.values()] for each in alike])
        steps = [linear_step(positions, outcomes, reach) for reach in (1.0, 0.3)]
        return [np.pad(step, (0, size - len(step))) for step in steps]

    def _strategy(self, start: Array, restart: int) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cma

        random = np.random.default_rng([self.goal.seed, restart])
        options = {
            "bounds": [0, 1],
            "verbose": -9,
            "seed": math.nan,
            "randn": lambda *shape: random.standard_normal(shape),
            "popsize": 2 * math.ceil(2.5 + 1.5 * math.log(len(start) + 1)),
        }
        if len(start) == 1:
            start = np.append(start, 0.5)  # CMA-ES needs two dimensions; a spare one does no harm.
        return cma.CMAEvolutionStrategy(start.clip(0.02, 0.98), 0.3 if restart else 0.2, options)


def _improves(best: Rank, record: Rank) -> bool:
    if best.violation < 0.95 * record.violation:
        return True
    return best.violation == 0 and best.objective < record.objective - 0.005
