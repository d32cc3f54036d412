"""Where ngspice finds no operating point, it quietly starts a transient from the state after 10 µs."""

import pytest
from simulations import simulation_of

from afekit.errors import SimulationError

# It has no solution at DC, and takes a second to move.
RELAY = "B1 a 0 v=v(b)>0.5 ? 0 : 1\nR1 a b 1meg\nC1 b 0 1u\n"


def test_a_transient_that_starts_from_no_operating_point_is_an_error():
    with pytest.raises(SimulationError, match="the start of a transient does not converge"):
        simulation_of(RELAY).transient(1e-3, 1e-5)


def test_a_users_own_transient_runs_as_in_ngspice_and_says_so(work):
    spec = "bench:\n  kind: custom\n  analyses: {t: {kind: tran, stop: 1 ms}}\n"
    spec += "  measurements: {top: {of: t, value: max(v(a))}}"
    results = work.run(spec, f"* relay\n{RELAY}")
    assert any("no operating point for a transient" in warning for warning in results.data["warnings"])
