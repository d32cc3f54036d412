"""The search for a periodic state, on maps whose fixed point is known."""

from dataclasses import dataclass

import numpy as np
import pytest

from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.clocked.shooting import shoot


@dataclass
class Slewing:
    """A node that moves to `rest` by about `rate` a period. Until it is near, it gathers speed by `runaway` a volt."""

    start: np.ndarray
    rest: float
    rate: float
    runaway: float

    def after(self, level):
        way = np.sign(self.rest)
        return level + self.rate * (1 + self.runaway * way * level) * np.tanh((self.rest - level) / 0.1)

    @property
    def end(self):
        return self.after(self.start)

    def monodromy(self):
        slope = (self.after(self.start + 1e-6) - self.after(self.start - 1e-6)) / 2e-6
        return PeriodMap(np.diag(slope), np.eye(1))


@pytest.mark.parametrize("rest", [1.2, -0.9])
@pytest.mark.parametrize("rate", [4e-3, 1e-4])
@pytest.mark.parametrize("runaway", [-0.05, 0.05, 0.5])
def test_a_node_that_slews_for_hundreds_of_periods_is_followed_to_its_rest(rest, rate, runaway):
    def simulate(start):
        return Slewing(start, rest, rate, runaway)

    orbit = shoot(simulate(np.zeros(1)), simulate)
    assert orbit.shot.end[0] == pytest.approx(rest, abs=5e-4)
    assert orbit.shots < 20
