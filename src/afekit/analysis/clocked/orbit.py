"""Finding the periodic orbit of a clocked circuit with ngspice's transient analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from afekit.analysis import pulses
from afekit.analysis.clocked import edges
from afekit.analysis.clocked.lineariser import Lineariser
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.clocked.repetition import why_it_does_not_repeat
from afekit.analysis.clocked.restartable import free_nodes, leaks, refusal, with_states_as_nodes
from afekit.analysis.clocked.shooting import Orbit, shoot
from afekit.analysis.clocked.step_control import first_stepper
from afekit.analysis.linear import bsim
from afekit.analysis.linear.periodic_system import ConvergenceError, interpolate
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError

# Steps that happen to add up to a corner of a clock make ngspice miss all later corners.
_ODD_PART = 0.137
_TRTOL = 70
_NUDGES = (1.0, 0.97, 0.94)
_WARM_UP = 1
_STRICTER = (8.0, 64.0, 512.0, 4096.0, 32768.0)
_RAMP_PERIODS = 8


class Stepping(NamedTuple):
    """The `fewest` steps of a period, and whether they close in on each edge of a behavioural law.

    `care` divides the error that a step may make in a charge of over a few femtocoulombs.
    """

    fewest: int = 100
    follows_laws: bool = True
    care: float = 1.0


FOR_WAVEFORMS = Stepping()


def periodic_circuit(circuit: Circuit, period: float) -> Circuit:
    """The same circuit with sources that repeat from time zero, and a node voltage for every state."""
    repeating = with_repeating_sources(with_states_as_nodes(circuit), period)
    return repeating.with_elements(leaks(circuit, period))


def with_repeating_sources(circuit: Circuit, period: float) -> Circuit:
    elements = []
    for element in circuit.elements:
        if why := why_it_does_not_repeat(element, period):
            raise refusal(circuit, element, why)
        try:
            elements.append(pulses.repeating(element, period))
        except ValueError as error:
            raise refusal(circuit, element, str(error)) from None
    return replace(circuit, elements=tuple(elements))


@dataclass(frozen=True)
class Period:
    """One simulated period, with time counted from its start. Its edges needed that `strictness`."""

    trace: Trace
    readings: dict[str, Array]
    lineariser: Lineariser
    strictness: float

    def _state(self, index: int) -> Array:
        return np.array([self.trace.vectors[node][index] for node in self.lineariser.unknowns.nodes])

    @property
    def start(self) -> Array:
        return self._state(0)

    @property
    def end(self) -> Array:
        return self._state(-1)

    def monodromy(self) -> PeriodMap:
        system = self.lineariser(self.trace, self.readings, exact=False).system(small_signal=False)
        count = len(self.lineariser.unknowns.nodes)
        return first_stepper(system).monodromy(count)


def _forced(circuit: Circuit, trace: Trace) -> dict[str, float]:
    return {node: float(trace[node][0]) for node in free_nodes(circuit) if node in trace.vectors}


def continue_from(
    simulation: Simulation, state: Trace, period: float, count: int, readings: Sequence[str] = ()
) -> Trace:
    """A transient that starts where another orbit does."""
    circuit = simulation.circuit
    started = replace(circuit, initial=_forced(circuit, state))
    return simulate_periods(simulation.of(started), period, count, readings=readings)


def simulate_periods(
    simulation: Simulation,
    period: float,
    count: int,
    start: float = 0.0,
    readings: Sequence[str] = (),
    ramp: float = 0.0,
    strictness: float = 1.0,
    stepping: Stepping = FOR_WAVEFORMS,
) -> Trace:
    """A transient of whole periods. Gear's method does not ring after clock edges as the trapezoidal rule does.

    With a `ramp` every node starts at 0 V, and the bench's clocks grow to their height over that time. `strictness`
    divides the error that a step may make, and leaves the longest step as it is.
    """
    circuit, corners = pulses.written_out(simulation.circuit, period, count, ramp)
    if stepping.follows_laws:
        circuit = circuit.with_elements(edges.sentinels(circuit, period))
    trtol = _TRTOL / strictness / stepping.care
    # A step that by chance ends within femtoseconds of a corner makes ngspice lose all later ones.
    for nudge in _NUDGES:
        trace = simulation.of(circuit).transient(
            count * period,
            max_step=period / (stepping.fewest + _ODD_PART) * nudge,
            start=start,
            options={"method": "gear", "chgtol": 1e-15 * stepping.care, "trtol": trtol * nudge},
            readings=readings,
            uic=ramp > 0,
            any_start=True,
        )
        if _meets(trace, corners, period):
            return trace
    raise SimulationError("ngspice stepped over a corner of a clock")


def _meets(trace: Trace, corners: Array, period: float) -> bool:
    corners = corners[corners >= trace.times[0]]
    nearest = trace.times[np.searchsorted(trace.times, corners - 1e-9 * period)]
    return bool(np.abs(nearest - corners).max() <= 1e-7 * period)


def cut_out(
    simulation: Simulation, whole: Trace, names: Sequence[str], start: float, span: float
) -> tuple[Trace, dict[str, Array]]:
    """A part of the last transient with its readings of those `names`, and with time counted from `start`."""
    times = np.unique(np.concatenate([[0.0], whole.times[1:-1] - start, [span]]).clip(0, span))
    vectors = {name: np.interp(times + start, whole.times, values) for name, values in whole.vectors.items()}
    # The readings of a transient's very first point lack the capacitances.
    inside = np.maximum(times + start, whole.times[1])
    readings = simulation.readings(names, len(whole.times))
    return Trace(times, vectors), {name: interpolate(whole.times, values, inside) for name, values in readings.items()}


class _Shooting:
    """Single periods of a circuit from `periodic_circuit`."""

    def __init__(self, simulation: Simulation, period: float, lineariser: Lineariser, strictness: float = 1.0) -> None:
        self.simulation, self.period, self.lineariser = simulation, period, lineariser
        self.free = set(free_nodes(simulation.circuit))
        self._strictness = strictness
        self._may_tighten = True

    def _transient(self, simulation: Simulation, lead: int, readings: Sequence[str]) -> Trace:
        """Made again with stricter step control if it has stepped over an edge, unless that does not help."""
        start = lead * self.period * (1 - 1e-9)
        simulate = partial(simulate_periods, simulation, self.period, count=lead + 1, start=start, readings=readings)
        trace = simulate(strictness=self._strictness)
        if not self._may_tighten or not edges.steps_over_one(trace, self.free):
            return trace
        most = 10 * len(trace.times)
        for factor in _STRICTER:
            trace = simulate(strictness=self._strictness * factor)
            if not edges.steps_over_one(trace, self.free):
                self._strictness *= factor
                return trace
            if len(trace.times) > most:
                break
        # An ideal switch jumps however short the steps are.
        self._may_tighten = False
        return simulate(strictness=self._strictness)

    def run(self, initial: Mapping[str, float], lead: int, names: Sequence[str] = bsim.READINGS) -> Period:
        """The period that follows `lead` others, with those `names` read of each transistor."""
        forced = {node: level for node, level in initial.items() if node in self.free}
        simulation = self.simulation.of(replace(self.simulation.circuit, initial=forced))
        whole = self._transient(simulation, lead, names)
        trace, readings = cut_out(simulation, whole, names, start=lead * self.period, span=self.period)
        return Period(trace, readings, self.lineariser, self._strictness)

    def restart(self, state: Array, names: Sequence[str] = bsim.READINGS) -> Period:
        initial = dict(zip(self.lineariser.unknowns.nodes, state.tolist(), strict=True))
        return self.run(initial, lead=0, names=names)


def refine_orbit(simulation: Simulation, period: float, coarser: Orbit[Period]) -> Orbit[Period]:
    """The same orbit with the steps of `simulation`."""
    shooting = _Shooting(simulation, period, coarser.shot.lineariser, coarser.shot.strictness)
    start = coarser.shot.end
    if coarser.shots == 1 or not simulation.reading_names(bsim.READINGS):
        return shoot(shooting.restart(start), shooting.restart, known=coarser.monodromy)
    # The first shot most often only shows how far the finer steps move the orbit. Readings are a third of its cost.
    orbit = shoot(shooting.restart(start, names=()), shooting.restart, known=coarser.monodromy)
    return orbit if orbit.shots > 1 else replace(orbit, shot=shooting.restart(start))


def find_orbit(simulation: Simulation, period: float, guess: Trace | None = None) -> Orbit[Period]:
    """`simulation.circuit` comes from `periodic_circuit`. `guess` is the orbit of a similar circuit."""
    circuit = simulation.circuit
    shooting = _Shooting(simulation, period, Lineariser(simulation))
    initial = _forced(circuit, guess) if guess else circuit.initial
    try:
        return shoot(shooting.run(initial, lead=_WARM_UP), shooting.restart)
    except ConvergenceError:
        # Newton's method can stall where an output clips. Sources that rise slowly lead the circuit there.
        ramp = _RAMP_PERIODS * period
        rising = simulation.of(pulses.ramped(circuit, ramp, own_too=True))
        risen = simulate_periods(rising, period, count=4 * _RAMP_PERIODS, ramp=ramp)
        initial = {node: float(risen[node][-1]) for node in shooting.free}
        return shoot(shooting.run(initial, lead=0), shooting.restart)
