"""The search of `optimize:`. Trust regions descend on the points that bind; the full sweep has the last word."""

import math
from collections.abc import Iterable, Sequence
from itertools import islice

import numpy as np

from afekit.arrays import Array
from afekit.errors import SimulationError
from afekit.results.records import SearchResult
from afekit.simulator.runner import Runner
from afekit.sizing.candidates import Rank
from afekit.sizing.ledger import Design, Ledger
from afekit.sizing.region import Region, emptiest_places
from afekit.spec.suite import Suite

_DESIGNS_A_VARIABLE = 40
_LARGEST_BATCH = 6
_LAST_SWEEPS = 8


class Search:
    def __init__(self, suite: Suite, runner: Runner) -> None:
        assert suite.main.model.optimize
        self._goal = suite.main.model.optimize
        self._label = f"optimising {suite.main.name}"
        self._progress = runner.progress
        self._ledger = Ledger(suite, runner)
        self._designs = self._ledger.designs
        self._size = len(self._ledger.variables)
        self._budget = self._goal.designs or _DESIGNS_A_VARIABLE * max(self._size, 2)
        self._random = np.random.default_rng(self._goal.seed)
        self._next_sweep = 0

    def run(self) -> SearchResult:
        self._explore()
        for _ in range(_LAST_SWEEPS):
            if not self._verify(self._best(self._designs)):
                break
        self._progress(self._label, self._budget, self._budget)
        verified = [design.verified for design in self._designs if design.verified]
        if not verified:
            raise SimulationError(f"no design in the ranges of `optimize` could be simulated: {self._ledger.refusal}")
        chosen = min(verified, key=lambda candidate: candidate.rank)
        return SearchResult(
            values=chosen.values,
            conflicts=[f"{metric} ({side}) at {at}" for metric, side, at in chosen.shortfalls],
            designs=len(self._designs),
            simulations=self._ledger.simulations,
            binding_points=[str(at) for at in self._ledger.binding],
        )

    def _explore(self) -> None:
        """Descend from the spec's own design, and then from places that no descent has come near."""
        record = Rank(math.inf, math.inf)
        starts = self._try([np.array([variable.start for variable in self._ledger.variables])], 1)
        while starts:
            self._descend(starts)
            best = self._best(self._designs).verdict.rank
            is_settled = best.violation == 0 and not best.is_clearly_better_than(record)
            if is_settled and not self._goal.designs:
                return
            record = best
            starts = self._try_elsewhere()

    def _descend(self, trail: list[Design]) -> None:
        """`trail` holds the designs of this descent. Those of earlier ones inform it, but cannot be its centre."""
        region = Region(self._random)
        centre = self._centre(trail)
        if len(self._designs) == 1:
            trail += self._try(region.first_steps(centre.position), self._size)
            centre = self._centre(trail)
        while len(self._designs) < self._budget and not region.is_spent and self._can_descend_from(centre):
            near = self._neighbours(centre)
            steps = region.steps(np.array([each.position for each in near]), [each.seen for each in near])
            trail += self._try(steps, self._batch_size())
            before, centre = centre, self._centre(trail)
            distance = float(np.abs(centre.position - before.position).max())
            region.resize(before.verdict.rank, centre.verdict.rank, distance)

    def _can_descend_from(self, centre: Design) -> bool:
        """Half the budget may go on finding a design that has every metric. Then one with the objective must do."""
        if len(self._designs) < self._budget / 2:
            return centre.seen.is_sound
        return math.isfinite(centre.seen.objective)

    def _batch_size(self) -> int:
        """Small while each design teaches much, then larger for more cores. The number of workers has no say."""
        return min(max(len(self._designs) // 12, 2), _LARGEST_BATCH)

    def _try(self, positions: Iterable[Array], count: int) -> list[Design]:
        """The first `count` that are new once rounded, as far as the budget goes."""
        count = min(count, self._budget - len(self._designs))
        known = [design.seen.values for design in self._designs]
        batch: list[Design] = []
        for position in islice(positions, 4 * count):
            design = self._ledger.design_at(position)
            if design.seen.values not in known:
                known.append(design.seen.values)
                batch.append(design)
            if len(batch) == count:
                break
        self._ledger.add(batch)
        self._progress(self._label, len(self._designs), self._budget)
        return batch

    def _try_elsewhere(self) -> list[Design]:
        taken = np.array([design.position for design in self._designs])
        return self._try(emptiest_places(self._random, taken), self._batch_size())

    def _best(self, designs: Sequence[Design]) -> Design:
        """One that has missed some binding points may look better than it is, so it must catch up to count."""
        while True:
            best = min(designs, key=lambda design: design.verdict.rank)
            if not self._ledger.catch_up([best]):
                return best

    def _centre(self, trail: Sequence[Design]) -> Design:
        """The best of a descent. Now and then it goes through the full sweep, if it is the best of all."""
        is_due = len(self._designs) >= self._next_sweep
        if is_due and self._verify(self._best(self._designs)):
            self._next_sweep = len(self._designs) + max(self._size + 1, len(self._designs) // 4)
        return self._best(trail)

    def _verify(self, design: Design) -> bool:
        """Says whether there was anything to learn."""
        if design.verified or not design.seen.choices:
            return False
        self._ledger.verify(design)
        return True

    def _neighbours(self, centre: Design) -> list[Design]:
        """The designs that the surrogates are fitted to, from the centre outwards."""
        others = [design for design in self._designs if design is not centre]
        others.sort(key=lambda design: float(np.linalg.norm(design.position - centre.position)))
        near = others[: 10 + 6 * self._size]
        self._ledger.catch_up(near)
        return [centre, *near]
