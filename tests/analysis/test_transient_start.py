"""Where ngspice finds no operating point, it quietly starts a transient from the state after 10 µs."""

import pytest
from simulations import simulation_of

from afekit.errors import SimulationError

# It has no solution at DC, and takes a second to move.
RUNAWAY = "B1 0 a i=1u*(1+v(a)*v(a))\nR1 a 0 10meg\nC1 a 0 1u\n"


def test_a_transient_that_starts_from_no_operating_point_is_an_error():
    with pytest.raises(SimulationError, match="the start of a transient does not converge"):
        simulation_of(RUNAWAY).transient(1e-3, 1e-5)


def test_a_last_resort_that_falls_short_leads_to_the_true_start():
    """Newton's method from 0 V jumps to and fro, and in 10 µs the node gets only near its level."""
    simulation = simulation_of("B1 a 0 i=1m*min(1,max(-1,v(a)-5))\nR1 a 0 10k\nC1 a 0 0.7n\n")
    trace = simulation.transient(1e-6, 1e-8, options={"gminsteps": 0, "srcsteps": 0})
    assert trace["a"][0] == pytest.approx(5 / 1.1, abs=1e-3)


def test_a_users_own_transient_runs_as_in_ngspice_and_says_so(work):
    spec = "bench:\n  kind: custom\n  analyses: {t: {kind: tran, stop: 1 ms}}\n"
    spec += "  measurements: {top: {of: t, value: max(v(a))}}"
    results = work.run(spec, f"* runaway\n{RUNAWAY}")
    assert any("no operating point for a transient" in warning for warning in results.data["warnings"])
