"""A self-biased circuit can also rest with no current. This finds the state in which it runs."""

from collections.abc import Iterator
from contextlib import suppress

from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, Trace
from afekit.bench_parts.arrival import end_alike
from afekit.bench_parts.fixture import SUPPLY_CURRENT
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.simulator.session import DeckError

_DEAD = 0.1  # of the running state's supply current, or of its output
_SAME_VOLTS = 1e-3


def running_state(simulation: Simulation, output: Signal, vdd: float) -> OperatingPoint:
    """ngspice's own solution, unless that is unstable or dead beside another one. A `.nodeset` has the last word."""
    session = simulation.session
    best = failure = None
    for guess in _guesses(simulation.circuit, session.solution, vdd):
        session.solution = guess
        try:
            state = OperatingPoint(simulation)
        except DeckError:
            raise
        except SimulationError as error:
            failure = failure or error
            continue
        if best is None or _is_better(state, best, output):
            best = state
    if best is None:
        assert failure
        raise failure
    simulation.start_near(best.trace)
    return best


def _guesses(circuit: Circuit, usual: dict[str, float], vdd: float) -> Iterator[dict[str, float]]:
    """With every inner node at half the supply, every transistor conducts."""
    yield usual
    if circuit.nodesets:
        return
    held = {"0": 0.0}
    for element in circuit.elements:
        if element.kind == "v" and element.nodes[1] == "0":
            held[element.nodes[0]] = element.waves.get("dc", (0.0,))[0]
    for volts in (vdd / 2, vdd):
        yield dict.fromkeys(circuit.node_names(), volts) | held


def _is_better(state: OperatingPoint, other: OperatingPoint, output: Signal) -> bool:
    if end_alike(state.trace, other.trace, _SAME_VOLTS):
        return False
    with suppress(SimulationError):
        if state.stability.growing:
            return False
        if other.stability.growing:
            return True
    return _is_dead_beside(other.trace, state.trace, output) and not _is_dead_beside(state.trace, other.trace, output)


def _is_dead_beside(trace: Trace, other: Trace, output: Signal) -> bool:
    return any(abs(trace.mean(signal)) < _DEAD * abs(other.mean(signal)) for signal in (SUPPLY_CURRENT, output))
