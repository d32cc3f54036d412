"""ngspice can lose the corners of a clock."""

import numpy as np
import pytest
from simulations import simulation_of

from afekit.analysis.clocked.orbit import simulate_periods
from afekit.analysis.simulation import Simulation
from afekit.errors import SimulationError

CLOCKED_RC = "V1 clk 0 pulse(0 1 0.1u 1n 1n 0.4u 1u)\nR1 clk a 1k\nC1 a 0 1p\n"


def lose_corners(monkeypatch, is_unlucky):
    transient = Simulation.transient

    def unlucky(self, stop, max_step, **settings):
        trace = transient(self, stop, max_step, **settings)
        return trace.at(np.linspace(0, stop, 72)) if is_unlucky(max_step) else trace

    monkeypatch.setattr(Simulation, "transient", unlucky)


def test_a_run_that_loses_them_is_made_again_with_other_steps(monkeypatch):
    steps = []
    lose_corners(monkeypatch, lambda step: steps.append(step) or step == steps[0])
    trace = simulate_periods(simulation_of(CLOCKED_RC), 1e-6, 3)
    assert len(steps) == 2
    assert trace.at([2.1e-6, 2.101e-6])["clk"] == pytest.approx([0, 1], abs=1e-6)


def test_it_is_an_error_if_every_run_does(monkeypatch):
    lose_corners(monkeypatch, lambda step: True)
    with pytest.raises(SimulationError, match="stepped over a corner"):
        simulate_periods(simulation_of(CLOCKED_RC), 1e-6, 3)
