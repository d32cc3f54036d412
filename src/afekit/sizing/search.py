"""The search of `optimize:`. CMA-ES runs on the corners that bind; the full sweep finds more, and has the last word."""

import math
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import InputError, SimulationError
from afekit.quantity import Quantity, dimension_of, parse_quantity, quantity_text
from afekit.results.tables import relative_margin
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure, Record
from afekit.sizing.step import PENALTY, linear_step
from afekit.sizing.tuning import Brief, brief_of, designed, find_design
from afekit.spec.checks import GROUP_UNITS, variable_range
from afekit.spec.points import Point
from afekit.spec.spec import Bound, Spec, Subject
from afekit.sweep.gather import all_points
from afekit.sweep.judge import sigma_level
from afekit.sweep.task import Request, measure_point

_CORRECTED = {"noise_rms": "noise_rms_corrected", "nef": "nef_corrected"}
_SCALED = {"noise_density": 1, "nef_band": 1, "pef": 2}
_BROKEN = 5.0
_GENERATIONS_A_ROUND = 4
_PATIENCE = 4


class Trial(NamedTuple):
    brief: Brief
    requests: tuple[Request, ...]


def try_design(session: Session, subject: Subject, trial: Trial) -> Record:
    """A design that cannot be built or simulated is a poor one, not an error."""
    try:
        design = find_design(session, subject, trial.brief)
        subject = designed(subject, design)
        return {
            "design": design,
            "metrics": [_usable(measure_point(session, subject, request)) for request in trial.requests],
        }
    except InputError as error:
        return {"refused": error.problems[0].message}


def _usable(record: Record) -> dict[str, float]:
    """The figures of an unstable circuit mean nothing."""
    return {} if record["growing"] else dict(record["metrics"])


def _physical(metrics: Mapping[str, float]) -> dict[str, float]:
    """The corrected noise figures, so that the search gains nothing from the models' too-quiet PMOS."""
    found = dict(metrics) | {name: metrics[better] for name, better in _CORRECTED.items() if better in metrics}
    factor = metrics.get("noise_rms_corrected", 1.0) / metrics.get("noise_rms", 1.0)
    return found | {name: metrics[name] * factor**power for name, power in _SCALED.items() if name in metrics}


@dataclass
class _Variable:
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


@dataclass
class _Candidate:
    """`misses` has each bound at each point: positive by how far it is missed, negative by its margin."""

    values: dict[str, str]
    design: Record | None = None
    objective: float = math.inf
    misses: dict[tuple[str, str, Point], float] = field(default_factory=dict)

    @property
    def shortfalls(self) -> dict[tuple[str, str], tuple[float, Point]]:
        """The worst point of each missed bound."""
        missed = sorted(((amount, k) for k, amount in self.misses.items() if amount > 0), key=lambda miss: miss[0])
        return {(metric, side): (amount, point) for amount, (metric, side, point) in missed}

    @property
    def violation(self) -> float:
        return sum(amount for amount, _ in self.shortfalls.values()) if self.design else math.inf

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.objective

    @property
    def cost(self) -> float:
        return min(self.objective + PENALTY * self.violation, 1e3)


class Search:
    def __init__(self, spec: Spec, runner: Runner) -> None:
        assert spec.model.optimize
        self.spec, self.runner, self.goal = spec, runner, spec.model.optimize
        self.metric = self.goal.minimize or self.goal.maximize or ""
        self.metrics = spec.bench.metrics()
        self.variables = [self._variable(name, ends) for name, ends in self.goal.vary.items()]
        self.active = [spec.plan.nominal]
        self.designs = self.simulations = 0
        self.refusal = ""
        self._beyond: dict[tuple[str, str, Point], float] = {}
        self._verified: dict[str, _Candidate] = {}
        self._bounds = {
            point: bounds for point in all_points(spec) if (bounds := self._limits(point)) or not point.sample
        }

    def _variable(self, name: str, ends: tuple[str, str]) -> _Variable:
        low, high = variable_range(self.spec.subject, self.spec.plan.nominal, ("optimize", "vary", name), ends)
        dimension = dimension_of(GROUP_UNITS[name.rpartition(".")[2]]) if "." in name else low.dimension
        return _Variable(name, low._replace(dimension=dimension), high)

    def _start(self, variable: _Variable) -> float:
        group, _, key = variable.name.rpartition(".")
        if group:
            return variable.position(getattr(self.spec.subject.groups(self.spec.plan.nominal)[group], key))
        value = self.spec.subject.params(self.spec.plan.nominal).get(key)
        return variable.position(value.value) if isinstance(value, Quantity) else 0.5

    def _limits(self, point: Point) -> list[Bound]:
        """Saturation is asked for unless the spec has its own limit on it."""
        limits, bounds = self.spec.model.limits, self.spec.bounds(point)
        if point.sample:
            return [b for b in bounds if b.metric in self.spec.wanted(point)]
        implied = "saturation_margin" not in limits and self.spec.bench.saturated
        return bounds + [Bound("saturation_margin", "min", 0.0)] * bool(implied)

    def _request(self, point: Point) -> Request:
        wanted = {bound.metric for bound in self._bounds[point]} | (
            {self.metric} if point == self.spec.plan.nominal else set()
        )
        if wanted & {*_CORRECTED, *_SCALED}:
            wanted |= {"noise_rms", "noise_rms_corrected", "nef_corrected"} & self.metrics.keys()
        return Request(point, tuple(sorted(wanted)))

    def _judged(
        self, values: dict[str, str], design: Record, points: Sequence[Point], found: Sequence[Mapping[str, float]]
    ) -> _Candidate:
        candidate = _Candidate(values, design)
        for point, metrics in zip(points, map(_physical, found), strict=True):
            for bound in self._bounds[point]:
                amount, key = _BROKEN, (bound.metric, bound.side, point)
                if point.sample and self.spec.model.limits[bound.metric].sigma and key not in self._beyond:
                    continue
                if bound.metric in metrics:
                    amount = -relative_margin(
                        bound.margin(metrics[bound.metric] + self._beyond.get(key, 0.0)),
                        bound.value,
                        self.metrics[bound.metric].unit,
                    )
                elif bound.metric in ("cmrr_db", "psrr_db", "psrr_vss_db") and metrics and not point.sample:
                    continue  # Unbounded without mismatch.
                candidate.misses[key] = min(amount, _BROKEN)
            if point == self.spec.plan.nominal and self.metric in metrics:
                value, unit = metrics[self.metric], self.metrics[self.metric].unit
                scaled = value / 8.686 if unit == "dB" else math.log(max(abs(value), 1e-300))
                candidate.objective = -scaled if self.goal.maximize else scaled
        return candidate

    def _evaluate(self, positions: Sequence[Array]) -> list[_Candidate]:
        every = [
            {v.name: v.text(float(x)) for v, x in zip(self.variables, position, strict=True)} for position in positions
        ]
        requests, subject = tuple(map(self._request, self.active)), self.spec.subject
        outcomes = self.runner.map(
            try_design, subject, [Trial(brief_of(self.spec, v), requests) for v in every], subject.identity
        )
        self.designs += len(every)
        self.simulations += len(every) * len(requests)
        candidates = []
        for values, outcome in zip(every, outcomes, strict=True):
            if isinstance(outcome, Failure) or "refused" in outcome:
                self.refusal = outcome.message if isinstance(outcome, Failure) else outcome["refused"]
                candidates.append(_Candidate(values))
            else:
                candidates.append(self._judged(values, outcome["design"], self.active, outcome["metrics"]))
        return candidates

    def _verify(self, candidate: _Candidate) -> bool:
        """Run the full sweep, and take on the worst point of each missed limit. Says whether any was new."""
        if candidate.design is None or repr(candidate.values) in self._verified:
            return False
        subject, points = designed(self.spec.subject, candidate.design), list(self._bounds)
        outcomes = self.runner.map(measure_point, subject, [self._request(point) for point in points], subject.identity)
        self.simulations += len(points)
        found: list[Record] = [{} if isinstance(outcome, Failure) else _usable(outcome) for outcome in outcomes]
        self._track_sigma_levels(points, [_physical(metrics) for metrics in found])
        full = self._verified[repr(candidate.values)] = self._judged(candidate.values, candidate.design, points, found)
        new = [point for _, point in full.shortfalls.values() if point not in self.active]
        self.active += dict.fromkeys(new)
        return bool(new)

    def _track_sigma_levels(self, points: Sequence[Point], found: Sequence[Mapping[str, float]]) -> None:
        """The extreme sample stands in for a sigma level, with the distance between them added to its value."""
        groups: dict[tuple[Bound, Point], dict[Point, float]] = defaultdict(dict)
        for point, metrics in zip(points, found, strict=True):
            for bound in self._bounds[point] if point.sample else ():
                if bound.metric in metrics and self.spec.model.limits[bound.metric].sigma:
                    groups[bound, point._replace(sample=None)][point] = metrics[bound.metric]
        for (bound, _), values in groups.items():
            level = sigma_level(list(values.values()), self.spec.model.limits[bound.metric].sigma or 0, bound.side)
            extreme = (max if bound.side == "max" else min)(values, key=values.__getitem__)
            for point, value in values.items():
                if point == extreme or (bound.metric, bound.side, point) in self._beyond:
                    self._beyond[bound.metric, bound.side, point] = level - value

    def run(self) -> dict[str, Any]:
        budget = self.goal.designs or 40 * max(len(self.variables), 2)
        start = np.array([self._start(variable) for variable in self.variables])
        self._verify(self._evaluate([start])[0])
        strategy, stale, record = self._strategy(start, 0), 0, (math.inf, math.inf)
        seen: list[_Candidate] = []
        while self.designs < budget and stale < _PATIENCE:
            for _ in range(_GENERATIONS_A_ROUND):
                positions = strategy.ask()
                seen += (batch := self._evaluate([position[: len(start)] for position in positions]))
                strategy.tell(positions, [candidate.cost for candidate in batch])
                strategy.inject(
                    [strategy.boundary_handler.inverse(x) for x in self._proposals(seen, strategy.N)], force=True
                )
                self.runner.progress(f"optimising {self.spec.name}", min(self.designs, budget), budget)
                if self.designs >= budget:
                    break
            grew = self._verify(min(seen, key=lambda candidate: candidate.rank))
            if grew:
                seen = []  # They were judged on too few points.
            best = min((candidate.rank for candidate in self._verified.values()), default=record)
            improved = best[0] < 0.95 * record[0] or (best[0] == 0 and best[1] < record[1] - 0.005)
            stale, record = (0, best) if improved or grew else (stale + 1, record)
            if stale == _PATIENCE and best[0] > 0:
                strategy, stale = self._strategy(np.full(len(start), 0.5), self.designs), 0
        self.runner.progress(f"optimising {self.spec.name}", budget, budget)
        if not self._verified:
            raise SimulationError(f"no design in the ranges of `optimize` could be simulated: {self.refusal}")
        chosen = min(self._verified.values(), key=lambda candidate: candidate.rank)
        return {
            "values": chosen.values,
            "conflicts": [f"{metric} ({side}) at {point}" for (metric, side), (_, point) in chosen.shortfalls.items()],
            "designs": self.designs,
            "simulations": self.simulations,
            "binding_points": [str(point) for point in self.active],
        }

    def _proposals(self, seen: Sequence[_Candidate], size: int) -> list[Array]:
        """A bold and a careful step from the best design. CMA-ES alone is slow to slide along a limit."""
        sound = [c for c in seen if math.isfinite(c.objective) and max(c.misses.values(), default=0) < _BROKEN]
        sound = sorted((c for c in sound if c.misses.keys() == sound[-1].misses.keys()), key=lambda c: c.cost)
        if len(sound) < len(self.variables) + 3:
            return []
        positions = np.array(
            [[v.position(parse_quantity(c.values[v.name], {}).value) for v in self.variables] for c in sound]
        )
        outcomes = np.array([[c.objective, *c.misses.values()] for c in sound])
        return [
            np.pad(linear_step(positions, outcomes, reach), (0, size - len(self.variables))) for reach in (1.0, 0.3)
        ]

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
        }
        options["popsize"] = 2 * math.ceil(2.5 + 1.5 * math.log(len(start) + 1))
        # CMA-ES needs two dimensions; a spare one does no harm.
        padded = np.append(start, [0.5] * (len(start) == 1))
        return cma.CMAEvolutionStrategy(padded.clip(0.02, 0.98), 0.3 if restart else 0.2, options)
