"""How good a design is: its objective, and by how much it misses each limit of each test."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from afekit.findings import Findings
from afekit.metrics import relative_margin
from afekit.quantity import is_decibels
from afekit.sizing.tuning import Choices
from afekit.spec.bounds import Bound
from afekit.spec.suite import Suite, TestPoint
from afekit.sweep.judge import sigma_level
from afekit.sweep.task import Request

BROKEN = 5.0
"""The miss of a limit whose metric has no value."""
_CORRECTED = {
    "noise_rms": "noise_rms_corrected",
    "nef": "nef_corrected",
    "phase_noise_db": "phase_noise_corrected_db",
    "period_jitter": "period_jitter_corrected",
}
_SCALED = {"noise_density": 1, "nef_band": 1, "pef": 2}
_UNBOUNDED_WITHOUT_MISMATCH = ("cmrr_db", "psrr_db", "psrr_vss_db")
_NOT_RATIOS = ("dB", "dBc/Hz", "°", "°C")
_LEAST_RATIO = 0.2

Figures = dict[str, float]


def usable_figures(found: Findings) -> Figures:
    """With noise corrected, so that the search gains nothing from the models' too-quiet PMOS. Empty if broken."""
    if found.growing or found.malfunction:
        return {}
    metrics = found.metrics
    corrected = {name: metrics[better] for name, better in _CORRECTED.items() if better in metrics}
    factor = metrics.get("noise_rms_corrected", 1.0) / metrics.get("noise_rms", 1.0)
    scaled = {name: metrics[name] * factor**power for name, power in _SCALED.items() if name in metrics}
    return metrics | corrected | scaled


def _gap(miss: float, bound: Bound, unit: str) -> float:
    """The logarithm of a metric over its limit, since most go as a power of currents and lengths."""
    if unit in _NOT_RATIOS or bound.value <= 0 or miss == math.inf:
        return miss
    sign = 1 if bound.side == "max" else -1
    ratio = 1 + sign * miss
    if ratio < _LEAST_RATIO:  # Go on along the tangent, so that a metric may pass through zero.
        return sign * (math.log(_LEAST_RATIO) + ratio / _LEAST_RATIO - 1)
    return sign * math.log(ratio)


class Demand(NamedTuple):
    """One side of one limit, at one point."""

    metric: str
    side: str
    at: TestPoint

    @property
    def limit(self) -> tuple[str, str, str]:
        """The same at every point of a test."""
        return self.at.test, self.metric, self.side


class Rank(NamedTuple):
    violation: float
    objective: float

    def is_clearly_better_than(self, other: "Rank") -> bool:
        if other.violation > 0:
            return self.violation < 0.98 * other.violation
        return self.violation == 0 and self.objective < other.objective - 0.002


@dataclass
class Candidate:
    """`misses` are positive by how far a demand is missed, and negative by its margin.

    `gaps` are the same on a scale that is easier to predict, and infinite where the metric has no value.
    """

    values: dict[str, str]
    choices: Choices | None = None
    objective: float = math.inf
    misses: dict[Demand, float] = field(default_factory=dict)
    gaps: dict[Demand, float] = field(default_factory=dict)

    @property
    def is_sound(self) -> bool:
        return math.isfinite(self.objective) and math.inf not in self.gaps.values()

    @property
    def shortfalls(self) -> list[Demand]:
        """Each missed bound of each test, at its worst point."""
        missed = [demand for demand, amount in self.misses.items() if amount > 0]
        missed.sort(key=lambda demand: self.misses[demand])
        worst = {demand.limit: demand for demand in missed}
        return list(worst.values())

    @cached_property
    def rank(self) -> Rank:
        if not self.choices:
            return Rank(math.inf, math.inf)
        return Rank(sum(min(self.gaps[demand], BROKEN) for demand in self.shortfalls), self.objective)


class Demands:
    """What a search asks of a design. `bounds` has every point that can matter, and `specs` every test."""

    def __init__(self, suite: Suite) -> None:
        assert suite.main.model.optimize
        self._maximize = bool(suite.main.model.optimize.maximize)
        self.specs = {"": suite.main, **suite.tests}
        self._metrics = {test: spec.bench.metrics() for test, spec in self.specs.items()}
        test, self._objective = suite.objective()
        self.objective_at = TestPoint(test, self.specs[test].plan.nominal)
        self._beyond: dict[Demand, float] = {}
        self._saturating = self._tests_that_must_saturate(suite)
        points = suite.rows()
        if suite.tests and "" in self._saturating:
            points += [TestPoint("", point) for point in suite.main.points]
        self.bounds: dict[TestPoint, list[Bound]] = {}
        for at in (*points, self.objective_at):
            bounds = self._bounds_at(at)
            if bounds or not at.point.sample:
                self.bounds[at] = bounds

    def _tests_that_must_saturate(self, suite: Suite) -> list[str]:
        """Saturation is asked for on the bench that sizes, unless it has its own limit. In standby none is due."""
        if not (suite.main.bench.saturated or suite.main.bench.not_saturated):
            return []
        limited = [test for test, spec in suite.to_run.items() if "saturation_margin" in spec.model.limits]
        if suite.like_main:
            return [test for test in suite.like_main if test not in limited]
        return [] if limited else [""]

    def _bounds_at(self, at: TestPoint) -> list[Bound]:
        spec = self.specs[at.test]
        bounds = spec.bounds(at.point)
        if at.point.sample:
            return [bound for bound in bounds if bound.metric in spec.wanted(at.point)]
        if at.test in self._saturating:
            bounds.append(Bound("saturation_margin", "min", 0.0))
        return bounds

    def request(self, at: TestPoint) -> Request:
        wanted = {bound.metric for bound in self.bounds[at]}
        if at == self.objective_at:
            wanted.add(self._objective)
        corrected = {better for name, better in _CORRECTED.items() if name in wanted}
        if wanted & {"noise_rms", "nef", *_SCALED}:
            corrected |= {"noise_rms", "noise_rms_corrected", "nef_corrected"}
        wanted |= corrected & self._metrics[at.test].keys()
        return Request(at.point, tuple(sorted(wanted)))

    def judged(self, choices: Choices, figures: Mapping[TestPoint, Figures]) -> Candidate:
        candidate = Candidate(choices.values, choices)
        for at, found in figures.items():
            for bound in self.bounds[at]:
                demand = Demand(bound.metric, bound.side, at)
                if (amount := self._miss(demand, bound, found)) is not None:
                    candidate.misses[demand] = min(amount, BROKEN)
                    candidate.gaps[demand] = _gap(amount, bound, self._metrics[at.test][bound.metric].unit)
        value = figures[self.objective_at].get(self._objective)
        if value is not None:
            is_in_db = is_decibels(self._metrics[self.objective_at.test][self._objective].unit)
            logarithm = value / 8.686 if is_in_db else math.log(max(abs(value), 1e-300))
            candidate.objective = -logarithm if self._maximize else logarithm
        return candidate

    def _sigma(self, at: TestPoint, metric: str) -> int | None:
        """The level at which the limit on a sample's metric is judged, if it has one."""
        return self.specs[at.test].model.limits[metric].sigma if at.point.sample else None

    def _miss(self, demand: Demand, bound: Bound, found: Figures) -> float | None:
        """None where this point does not answer for the bound."""
        if self._sigma(demand.at, bound.metric) and demand not in self._beyond:
            return None
        if bound.metric in found:
            margin = bound.margin(found[bound.metric] + self._beyond.get(demand, 0.0))
            return -relative_margin(margin, bound.value, self._metrics[demand.at.test][bound.metric].unit)
        if bound.metric in _UNBOUNDED_WITHOUT_MISMATCH and found and not demand.at.point.sample:
            return None
        return math.inf

    def track_sigma_levels(self, figures: Mapping[TestPoint, Figures]) -> None:
        """The extreme sample stands in for a sigma level, with the distance between them added to its value."""
        groups: dict[tuple[Bound, TestPoint, int], dict[TestPoint, float]] = defaultdict(dict)
        for at, found in figures.items():
            around = TestPoint(at.test, at.point._replace(sample=None))
            for bound in self.bounds[at]:
                if bound.metric in found and (sigma := self._sigma(at, bound.metric)):
                    groups[bound, around, sigma][at] = found[bound.metric]
        for (bound, _, sigma), values in groups.items():
            level = sigma_level(list(values.values()), sigma, bound.side)
            pick = max if bound.side == "max" else min
            extreme = pick(values, key=values.__getitem__)
            for at, value in values.items():
                demand = Demand(bound.metric, bound.side, at)
                if at == extreme or demand in self._beyond:
                    self._beyond[demand] = level - value
