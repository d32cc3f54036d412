"""Getting a circuit to oscillate, with no knowledge of its time scale.

A simulator has no noise, and its long steps damp what would grow. So a circuit that comes to rest is searched for
modes that grow, and given a small amount of the fastest, with the time that thermal noise takes to get that far.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from afekit.analysis import pulses
from afekit.analysis.clocked import edges
from afekit.analysis.clocked.restartable import currents
from afekit.analysis.oscillating.cycles import Cycler, Stepping, restarted, state_farads
from afekit.analysis.oscillating.leaps import Course, UnsettledError, first_cycle, follow
from afekit.analysis.oscillating.rest import Rest, onset, rest_at
from afekit.analysis.oscillating.sections import Rhythm, rhythm_of
from afekit.analysis.simulation import Simulation
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Trace, branch
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.simulator.session import DeckError

_FIRST_SPAN = 1e-8  # seconds
_LONGER = 8
_STEPS = 60  # a transient, or a cycle if that is known
_CYCLES = 50  # for which a start is watched with short steps
_LONG_RAMP = 300  # cycles
_FIRST_POINTS, _MOST_POINTS = 600, 100_000  # a transient
_JOINED = 4  # transients, in which a rhythm is looked for
_AT_REST = 0.01  # volts
_ROUNDS = 4


@dataclass
class Start:
    """The transients on the way, each with its true times, and the leaps after them.

    Without a `course` the circuit has come to `rest`, or else is still on its way.
    """

    traces: list[Trace] = field(default_factory=list)
    course: Course | None = None
    cycler: Cycler | None = None
    rest: Rest | None = None
    ramp: float = 0.0
    """That with which `traces` begin, if they do."""
    since: float = 0.0
    """The end of the ramp, or when a seed was last given."""

    def shows_each_cycle(self, period: float) -> bool:
        """Whether its steps were short enough for its times to be true."""
        longest = max(np.diff(trace.times[trace.times >= self.since]).max(initial=0.0) for trace in self.traces)
        return bool(longest < period / 15)


class _Run(NamedTuple):
    """A transient to come. It starts at `time`, and its steps are at most `step`, if that is given.

    The sources rise until `ramp`. The steps of one that `is_damped` take no notice of an oscillation.
    """

    circuit: Circuit
    time: float
    span: float
    step: float = 0.0
    ramp: float = 0.0
    is_damped: bool = False
    points: int = _FIRST_POINTS
    uic: bool = False


class _Beat(NamedTuple):
    trace: Trace
    rhythm: Rhythm


def _joined(traces: list[Trace]) -> Trace:
    """Each begins where the one before it ends."""
    first, *later = traces
    parts = [first, *(trace.since(1) for trace in later)]
    shared = [name for name in first.vectors if all(name in trace.vectors for trace in later)]
    vectors = {name: np.concatenate([part.vectors[name] for part in parts]) for name in shared}
    return Trace(np.concatenate([part.times for part in parts]), vectors)


class Starter:
    """For a circuit from `undriven`."""

    def __init__(self, simulation: Simulation, timeout: float) -> None:
        self._initial = simulation.circuit
        self._circuit = replace(simulation.circuit, initial={})
        self._simulation = simulation.of(self._circuit)
        self._timeout = timeout
        self._farads = state_farads(self._circuit)
        self._currents = currents(self._circuit)
        self._ringing = 0.0

    def from_ramp(self, ramp: float, period: float | None = None) -> Start:
        """If the `period` is known, the steps suit it."""
        run = _Run(pulses.ramped(self._circuit, ramp), time=0.0, span=max(2 * ramp, _FIRST_SPAN), ramp=ramp)
        self._ringing = 0.0
        if ringing := self._ringing_when_off():
            # Steps of many cycles let the bias settle without the ringing that the ramp sets off.
            run = run._replace(span=max(2 * ramp, 2000 / ringing), is_damped=True)
        elif period and ramp > _LONG_RAMP * period:
            run = run._replace(is_damped=True)
        elif period:
            points = _FIRST_POINTS + round(4 * _STEPS * ramp / period)
            run = run._replace(span=ramp + _CYCLES * period, step=period / _STEPS, points=points)
        return self._started(run)

    @property
    def has_initial(self) -> bool:
        return bool(self._initial.initial) or any(element.start for element in self._initial.elements)

    def from_initial(self) -> Start:
        """From the netlist's `.ic`, and its elements' `ic`. An operating point would short an inductor across them."""
        uic = bool(self._currents) or any(element.start for element in self._initial.elements)
        run = _Run(self._initial, time=0.0, span=_FIRST_SPAN, uic=uic)
        self._ringing = self._ringing_when_off()
        if self._ringing:
            run = run._replace(span=40 / self._ringing, step=0.1 / self._ringing)
        return self._started(run)

    def from_operating_point(self) -> Start:
        point = self.operating_point()
        rest = rest_at(self._simulation, point.trace) if point else None
        return self._started(self._seeded(rest, rest.state, time=0.0)) if rest and rest.mode else Start(rest=rest)

    def operating_point(self, near: Trace | None = None) -> OperatingPoint | None:
        """A relaxation oscillator may have none."""
        self._simulation.session.solution = near.at_start() if near else {}
        try:
            return OperatingPoint(self._simulation)
        except DeckError:
            raise
        except SimulationError:
            return None
        finally:
            self._simulation.session.solution = {}

    def _ringing_when_off(self) -> float:
        if not self._currents:
            return 0.0
        sources = [branch(element.name) for element in self._circuit.elements if element.kind == "v"]
        nothing = Trace(np.zeros(1), {name: np.zeros(1) for name in (*self._circuit.node_names(), *sources)})
        rest = rest_at(self._simulation, nothing)
        return rest.ringing if rest else 0.0

    def _started(self, run: _Run) -> Start:
        start = Start(ramp=run.ramp, since=run.ramp)
        for attempt in range(_ROUNDS):
            beat = self._run_on(start, run)
            last = start.traces[-1]
            if beat:
                rhythm = beat.rhythm
                start.cycler = Cycler(self._simulation, rhythm.period, self._stepping())
                try:
                    course = follow(start.cycler, first_cycle(start.cycler, beat.trace, rhythm), rhythm.instant)
                except UnsettledError as error:
                    if attempt:
                        raise
                    # A divider may have begun to count, and lengthened the period.
                    time, cycle = error.reached
                    period = float(cycle.times[-1])
                    run = self._going_on(Trace(time + cycle.times, cycle.vectors), span=1e3 * period)
                    run = run._replace(step=period / _STEPS, points=8 * _FIRST_POINTS)
                    continue
                if course.has_died:
                    run = self._going_on(last, span=1e4 * rhythm.period)._replace(is_damped=True)
                    continue
                start.course = course
                return start
            rest = start.rest = rest_at(self._simulation, last.sample(-1)) if self._stands_still(last) else None
            if rest is None or rest.mode is None:
                return start
            start.since, rest = onset(self._simulation, start.traces, rest, start.since)
            start.traces = [trace.until(start.since) for trace in start.traces if trace.times[0] < start.since]
            run = self._seeded(rest, start.traces[-1].sample(-1), start.since)
        return start

    def _stepping(self) -> Stepping:
        if self._ringing:
            return Stepping(steps=400.3, is_resonant=True)
        return Stepping(steps=100.3, is_resonant=bool(self._currents))

    def _run_on(self, start: Start, run: _Run) -> _Beat | None:
        """Until it repeats, or the time is up. Each transient is longer than the last."""
        deadline = run.time + run.ramp + self._timeout
        pieces = []
        while True:
            trace = self._transient(run)
            end = float(trace.times[-1])
            if end < run.ramp and run.points < _MOST_POINTS:
                run = run._replace(points=4 * run.points)
                continue
            if end < run.ramp:
                raise SimulationError("the ramp holds too many cycles to simulate. Shorten `ramp`")
            start.traces.append(trace)
            if not run.is_damped:
                pieces.append(trace.since(int(np.searchsorted(trace.times, run.ramp))))
                recent = _joined(pieces[-_JOINED:])
                if rhythm := rhythm_of(recent, self._farads, self._currents, bool(self._ringing and self._currents)):
                    return _Beat(recent, rhythm)
            if end >= deadline:
                return None
            is_cut_short = end - run.time < run.span * (1 - 1e-6)
            if not is_cut_short:
                run = self._going_on(trace, _LONGER * run.span)._replace(is_damped=run.is_damped, points=run.points)
            elif run.points < _MOST_POINTS:
                run = self._going_on(trace, run.span)._replace(step=run.step, points=round(1.4 * run.points))
            else:
                steps = sum(len(each.times) for each in start.traces)
                raise SimulationError(
                    f"the circuit moves, but does not repeat within {steps:,} time steps. If it has a long "
                    "divider, leave that out"
                )

    def _going_on(self, trace: Trace, span: float) -> _Run:
        return _Run(restarted(self._circuit, trace.sample(-1).at_start(), trace), float(trace.times[-1]), span)

    def _transient(self, run: _Run) -> Trace:
        circuit = run.circuit
        options: dict[str, float | str] = {"method": "gear", "chgtol": 1e-16, "trtol": 1e9 if run.is_damped else 7.0}
        if run.step and self._stepping().is_resonant:
            options["method"] = "trap"
        elif not run.is_damped:
            circuit = edges.watched(circuit, _STEPS * run.step or run.span)
        simulation = replace(self._simulation, circuit=circuit, fineness=1.0)
        trace = simulation.transient(
            run.span,
            max_step=run.step or run.span / _STEPS,
            options=options,
            uic=run.uic or not circuit.initial,
            any_start=True,
            most_points=run.points,
        )
        return Trace(trace.times + run.time, trace.vectors)

    def _stands_still(self, trace: Trace) -> bool:
        late = trace.since(len(trace.times) // 2)
        return all(np.ptp(late[node]) < _AT_REST for node in self._farads)

    def _seeded(self, rest: Rest, state: Trace, time: float) -> _Run:
        assert rest.mode
        seed = rest.seed()
        volts = {node: level + seed.volts.get(node, 0.0) for node, level in state.at_start().items()}
        self._ringing = rest.ringing
        step = 0.1 / abs(rest.mode.pole)
        return _Run(restarted(self._circuit, volts, state), time, span=400 * step, step=step)
