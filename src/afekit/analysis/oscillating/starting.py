"""Getting a circuit to oscillate, with no knowledge of its time scale.

A simulator has no noise, and its long steps damp what would grow. So a circuit that comes to rest is searched for
modes that grow, and given a small amount of the fastest, with the time that thermal noise takes to get that far.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis import pulses
from afekit.analysis.clocked import edges
from afekit.analysis.clocked.restartable import currents
from afekit.analysis.linear.stability import modes_at
from afekit.analysis.oscillating.cycles import Cycler, Stepping, restarted, state_farads
from afekit.analysis.oscillating.leaps import Course, UnsettledError, first_cycle, follow
from afekit.analysis.oscillating.sections import Rhythm, rhythm_of
from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, Trace
from afekit.arrays import Array, thermal_energy
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.measure import waveform
from afekit.measure.poles import Mode
from afekit.simulator.session import DeckError

_HIGH_Q = 100.0
_FIRST_SPAN = 1e-8  # seconds
_LONGER = 8
_STEPS = 60
_FIRST_POINTS, _MOST_POINTS = 1000, 256_000
_SEED_VOLTS = 5e-3
_AT_REST = 0.01  # volts
_ROUNDS = 4


class Rest(NamedTuple):
    """An operating point, with its poles and the mode that grows the fastest."""

    point: OperatingPoint
    poles: Array
    mode: Mode | None

    @property
    def ringing(self) -> float:
        """The pole, in radians a second, of a resonator that decides the start; 0 if none does."""
        poles = np.array([self.mode.pole]) if self.mode else self.poles
        sharp = poles[np.abs(poles.imag) > 2 * _HIGH_Q * np.abs(poles.real)]
        return float(sharp.imag.min()) if len(sharp) else 0.0


@dataclass
class Start:
    """The transients on the way, each with its true times, and the leaps after them.

    Without a `course` the circuit has come to `rest`, where that is known.
    """

    traces: list[Trace] = field(default_factory=list)
    course: Course | None = None
    cycler: Cycler | None = None
    rest: Rest | None = None


class _Run(NamedTuple):
    """A transient to come. It starts at `time`, and its steps are at most `step`, if that is given."""

    circuit: Circuit
    time: float
    span: float
    step: float = 0.0


class TooLongError(SimulationError):
    pass


class Starter:
    """For a circuit from `undriven`. It has started once the `supply` current is steady, if that takes longer."""

    def __init__(self, simulation: Simulation, supply: Signal, timeout: float) -> None:
        self._simulation = simulation
        self._circuit = replace(simulation.circuit, initial={})
        self._supply = supply
        self._timeout = timeout
        self._farads = state_farads(self._circuit)
        self._currents = currents(self._circuit)
        self._ringing = 0.0

    @cached_property
    def usual_rest(self) -> Rest | None:
        return self._rest_near({})

    def from_ramp(self, ramp: float) -> Start:
        rising = pulses.ramped(self._circuit, ramp)
        ringing = self.usual_rest.ringing if self.usual_rest else 0.0
        # Steps of many cycles let the bias settle without the ringing that the ramp sets off.
        span = max(2 * ramp, 2000 / ringing if ringing else _FIRST_SPAN)
        return self._started(_Run(rising, time=0.0, span=span), ramp=ramp, is_damped=bool(ringing))

    def from_initial(self) -> Start:
        """From the netlist's `.ic`."""
        return self._started(_Run(self._simulation.circuit, time=0.0, span=_FIRST_SPAN))

    def from_rest(self) -> Start:
        rest = self.usual_rest
        return self._started(self._seeded(rest, time=0.0)) if rest and rest.mode else Start(rest=rest)

    def _started(self, run: _Run, ramp: float = 0.0, is_damped: bool = False) -> Start:
        start = Start()
        points = _FIRST_POINTS
        for attempt in range(_ROUNDS):
            rhythm = self._run_on(start, run, points, ramp, is_damped)
            last = start.traces[-1]
            if rhythm:
                start.cycler = Cycler(self._simulation.of(self._circuit), rhythm.period, self._stepping())
                try:
                    course = follow(start.cycler, first_cycle(start.cycler, last, rhythm), rhythm.instant)
                except UnsettledError as error:
                    if attempt:
                        raise
                    # A divider may have begun to count, and lengthened the period.
                    cycle = error.cycle
                    circuit = restarted(self._circuit, cycle.trace.sample(-1).at_start(), cycle.trace)
                    run = _Run(circuit, last.times[-1], span=1e3 * cycle.period, step=cycle.period / 30)
                    points, ramp, is_damped = 8 * _FIRST_POINTS, 0.0, False
                    continue
                if not course.has_died:
                    start.course = course
                    return start
            rest = start.rest = self._rest_near(last.sample(-1).at_start())
            if rest is None or rest.mode is None:
                return start
            time = last.times[-1] if rhythm else self._arrival(start, rest, ramp)
            start.traces = [trace.until(time) for trace in start.traces if trace.times[0] < time]
            run = self._seeded(rest, time)
            ramp, is_damped = 0.0, False
        return start

    def _stepping(self) -> Stepping:
        if self._ringing:
            return Stepping(steps=400.3, is_resonant=True)
        return Stepping(steps=100.3, is_resonant=bool(self._currents))

    def _run_on(self, start: Start, run: _Run, points: int, ramp: float, is_damped: bool) -> Rhythm | None:
        """Until it repeats, or rests, or the time is up. Each transient is longer than the last."""
        deadline = run.time + ramp + self._timeout
        while True:
            is_ramping = bool(ramp) and run.time == 0
            trace = self._transient(run, _MOST_POINTS if is_ramping and ramp > _FIRST_SPAN else points, is_damped)
            start.traces.append(trace)
            elapsed = trace.times[-1] - run.time
            is_cut_short = elapsed < run.span * (1 - 1e-6)
            if trace.times[-1] < ramp:
                raise TooLongError("the ramp holds too many cycles to simulate. Shorten `ramp`")
            steady_part = trace.since(int(np.searchsorted(trace.times, ramp)))
            if not is_damped and (rhythm := rhythm_of(steady_part, self._farads, self._currents)):
                return rhythm
            if trace.times[-1] >= deadline or (not run.step and self._is_at_usual_rest(trace)):
                return None
            if is_cut_short and points >= _MOST_POINTS:
                raise SimulationError(
                    f"the circuit moves, but does not repeat within {points:,} time steps. If it has a long divider, "
                    "leave that out"
                )
            if is_cut_short:
                points *= 2
            span = run.span if is_cut_short else _LONGER * run.span
            circuit = restarted(self._circuit, trace.sample(-1).at_start(), trace)
            run = _Run(circuit, trace.times[-1], span, step=run.step if is_cut_short else 0.0)

    def _transient(self, run: _Run, points: int, is_damped: bool) -> Trace:
        circuit = run.circuit
        options: dict[str, float | str] = {"method": "gear", "chgtol": 1e-16, "trtol": 1e9 if is_damped else 7.0}
        if run.step and self._stepping().is_resonant:
            options["method"] = "trap"
        elif not is_damped:
            circuit = edges.watched(circuit, run.span)
        simulation = replace(self._simulation, circuit=circuit, fineness=1.0)
        trace = simulation.transient(
            run.span,
            max_step=run.step or run.span / _STEPS,
            options=options,
            uic=not circuit.initial,
            any_start=True,
            most_points=points,
        )
        return Trace(trace.times + run.time, trace.vectors)

    def _is_at_usual_rest(self, trace: Trace) -> bool:
        """Only one from which a mode grows counts: a slow oscillator passes close to others."""
        rest = self.usual_rest
        if rest is None or rest.mode is None:
            return False
        late = trace.since(len(trace.times) // 2)
        return all(np.abs(late[node] - rest.point.trace[node]).max() < _AT_REST for node in self._farads)

    def _rest_near(self, state: Mapping[str, float]) -> Rest | None:
        self._simulation.session.solution = dict(state)
        try:
            point = OperatingPoint(self._simulation.of(self._circuit))
            poles, modes = modes_at(point.linearised)
        except DeckError:
            raise
        except SimulationError:
            return None  # A relaxation oscillator may have no operating point.
        finally:
            self._simulation.session.solution = {}
        return Rest(point, poles, max(modes, key=lambda mode: mode.pole.real, default=None))

    def _arrival(self, start: Start, rest: Rest, ramp: float) -> float:
        """When the bias was there for the mode to grow on."""
        times = np.concatenate([trace.times[1:] for trace in start.traces])
        with suppress(KeyError):
            current = np.concatenate([trace[self._supply][1:] for trace in start.traces])
            final = rest.point.trace.mean(self._supply)
            settled = waveform.last_outside(times, current, final, 0.05 * abs(final) + 1e-12)
            return max(ramp, min(settled, float(times[-1])))
        return ramp

    def _seeded(self, rest: Rest, time: float) -> _Run:
        """Small enough for the circuit to be linear, on every node that a nonlinear element sees."""
        assert rest.mode
        pole, _, shape = rest.mode
        linearised = rest.point.linearised
        index = linearised.unknowns.index
        nodes = [node for node in self._circuit.node_names() if node in index]
        nonlinear = {node for e in self._circuit.elements if e.kind in "mqdjzbs" for node in e.nodes}
        seen = [node for node in nodes if node in nonlinear and node not in self._currents] or nodes
        largest = max((shape[index[node]] for node in seen), key=abs)
        seed = shape * _SEED_VOLTS / largest
        system = linearised.system(small_signal=False)
        energy = abs(np.sum(seed[system.rows].conj() * system.capacitance[0] * seed[system.columns])) / 4
        growth = 0.5 * math.log(max(energy / thermal_energy(self._simulation.temp), 1.0))
        state = {node: rest.point.trace.mean(node) + float(seed[index[node]].real) for node in nodes}
        self._ringing = rest.ringing
        step = 0.1 / abs(pole)
        return _Run(restarted(self._circuit, state), time + growth / pole.real, span=400 * step, step=step)
