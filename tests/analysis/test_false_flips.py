"""A flip-flop that turns for a reason, however long the step, and one that ngspice turned."""

import numpy as np
import pytest
from simulations import simulation_of

from afekit.analysis.clocked.false_flips import false_flips, without_false_flips
from afekit.analysis.steady import Trace
from afekit.errors import SimulationError

PERIOD = 10e-9
FLOP = """
Vdd vdd 0 1.8
Vclk clk 0 pulse(0 1.8 1n 0.1n 0.1n 4.9n 10n)
X1 clk d 0 0 vdd vdd q sky130_fd_sc_hd__dfxtp_1
"""


def trace_of(feed):
    simulation = simulation_of(FLOP + feed)
    return simulation, simulation.transient(6 * PERIOD, PERIOD / 50, any_start=True)


def spliced(first, second, instant):
    """What straying looks like: the same clock, and from one step to the next the other state."""
    times = np.arange(0.5e-9, 6 * PERIOD, 1e-9)
    first, second = first.at(times), second.at(times)
    return Trace(times, {name: np.where(times < instant, first[name], second[name]) for name in first.vectors})


@pytest.fixture(scope="module")
def states():
    simulation, low = trace_of("Vd d 0 0")
    return simulation, low, trace_of("Vd d 0 1.8")[1]


@pytest.mark.parametrize("step", [0.13e-9, 0.7e-9, 3.1e-9])
def test_a_divider_has_a_cause_for_each_flip(step):
    simulation, trace = trace_of("X2 q 0 0 vdd vdd d sky130_fd_sc_hd__inv_1")
    trace = trace.at(np.arange(0, 6 * PERIOD, step))
    assert np.count_nonzero(np.diff(trace["q"] > 0.9)) >= 5
    assert not list(false_flips(simulation.circuit, trace))


@pytest.mark.parametrize("instant", [24e-9, 29e-9], ids=["master", "slave"])
def test_a_latch_that_holds_cannot_turn_though_its_input_does(states, instant):
    simulation, low, high = states
    for first, second in ((low, high), (high, low)):
        flips = false_flips(simulation.circuit, spliced(first, second, instant))
        assert [flip.time for flip in flips] == pytest.approx([instant - 0.5e-9], rel=1e-6, abs=0)


def test_such_a_run_is_made_again_with_shorter_steps(states):
    simulation, low, high = states

    def strays_once(each):
        return spliced(low, high, 24e-9) if each.fineness == 1 else low

    assert without_false_flips(strays_once, simulation, PERIOD) is low


def test_a_flip_that_comes_back_stands_and_ever_new_ones_are_an_error(states):
    simulation, low, high = states
    same = spliced(low, high, 24e-9)
    assert without_false_flips(lambda _: same, simulation, PERIOD) is same
    instants = iter([14e-9, 24e-9, 34e-9, 44e-9])
    with pytest.raises(SimulationError, match="without a cause"):
        without_false_flips(lambda _: spliced(low, high, next(instants)), simulation, PERIOD)
