"""The output at one value of the sensor: a steady level, a level after `track` has fallen, or a time."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked import edges, latches
from afekit.analysis.clocked.decision import Decision
from afekit.analysis.clocked.false_flips import without_false_flips
from afekit.analysis.clocked.lineariser import Lineariser
from afekit.analysis.clocked.orbit import (
    Period,
    continue_from,
    cut_out,
    periodic_circuit,
    simulate_periods,
    with_repeating_sources,
)
from afekit.analysis.clocked.restartable import with_constants_folded, with_plain_inductors, without_body_resistors
from afekit.analysis.linear import bsim
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Steady, Trace
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.supplies import Draw, drawn
from afekit.benches.sensor.metrics import NOISE
from afekit.benches.sensor.wiring import TRACK, SensorWiring
from afekit.circuit.flat import Circuit, Element
from afekit.errors import UnreadableError
from afekit.measure import waveform
from afekit.quantity import format_value

# An odd part of a period, so that the bench's own corners fall on none of the clocks'.
LEAD = 0.00437
_LONGEST_EDGE = 1e-6
# Conversions, and how much finer their steps are. The last tells a circuit that wanders from steps that scatter.
_ATTEMPTS = ((3, 1), (12, 1), (48, 1), (48, 4))
_REPEATS = 5e-4  # of a time. Where the steps happen to fall scatters it by nearly as much.
_STRICTNESS = 64.0


class Reading(NamedTuple):
    """`output` is NaN if there is none. `trace` is the operating point or the last period of `circuit`."""

    value: float
    output: float
    circuit: Circuit
    trace: Trace

    @property
    def draw(self) -> Draw:
        return drawn(self.circuit, self.trace)


class Reader(ABC):
    """Of one range. `bench` has that range's settings. The search for its first state begins `near` another."""

    def __init__(self, bench: SensorWiring, lab: Lab, near: Trace | None = None) -> None:
        self.bench = bench
        self.lab = lab
        self._near = near
        self._circuit = bench.assemble(lab.at)
        self._readings: dict[float, Reading] = {}

    def read(self, value: float) -> Reading:
        if value not in self._readings:
            self._readings[value] = self._read(value)
        return self._readings[value]

    def so_far(self) -> list[Reading]:
        return [self._readings[value] for value in sorted(self._readings)]

    @abstractmethod
    def _read(self, value: float) -> Reading: ...

    @abstractmethod
    def steady(self, value: float) -> Steady:
        """For the devices, the loops and the noise."""

    def resting(self, value: float) -> Steady:
        """The state that the circuit comes to from power-up."""
        return self.steady(value)

    def check_stability(self, value: float) -> None:
        self.bench.check_stability(self.lab, self.resting(value))

    def with_gmin(self, gmin: float, near: Reading) -> "Reader":
        return type(self)(self.bench, replace(self.lab, gmin=gmin, memories={}), near.trace)


class SteadyReader(Reader):
    def __init__(self, bench: SensorWiring, lab: Lab, near: Trace | None = None) -> None:
        super().__init__(bench, lab, near)
        self._states: dict[float, Steady] = {}

    def steady(self, value: float) -> Steady:
        if value not in self._states:
            nearest = min(self._states, key=lambda known: abs(known - value), default=None)
            guess = self._near if nearest is None else self._states[nearest].trace
            circuit = self.bench.with_sensor(self._circuit, value)
            self._states[value] = self.bench.steady_state(self.lab, circuit, guess)
        return self._states[value]

    def _read(self, value: float) -> Reading:
        steady = self.steady(value)
        return Reading(value, self.bench.level(steady.trace, self.bench.signal), steady.circuit, steady.trace)

    def after_step(self, lab: Lab, start: float, end: float, span: float) -> Trace:
        """The sensor steps a part `LEAD` into the period, or without a clock into the `span`."""
        period = self.bench.period or span
        steady = self.steady(start)
        circuit = self.bench.with_step(steady.circuit, start, end, at=LEAD * period, edge=0.1 * LEAD * period)
        simulation = lab.simulation(without_body_resistors(circuit))
        return continue_from(simulation, steady.trace, period, round(span / period))


class _TransientReader(Reader):
    @abstractmethod
    def _run(self, value: float, is_linearised: bool) -> tuple[Simulation, Trace]: ...

    @property
    @abstractmethod
    def _last(self) -> float:
        """How much of a run's end is read."""

    @abstractmethod
    def _output(self, last: Trace) -> float: ...

    def _read(self, value: float) -> Reading:
        simulation, trace = self._run(value, is_linearised=False)
        last = from_zero(trace, start=trace.times[-1] - self._last, span=self._last)
        return Reading(value, self._output(last), simulation.circuit, last)

    def steady(self, value: float) -> Decision:
        simulation, whole = self._run(value, is_linearised=True)
        trace, readings = cut_out(simulation, whole, bsim.READINGS, start=whole.times[-1] - self._last, span=self._last)
        shot = Period(trace, readings, Lineariser(simulation), strictness=1.0)
        path = self.bench.path_at(value)
        return Decision(simulation, shot, path.stimulus, path.frequency)


def from_zero(trace: Trace, start: float, span: float) -> Trace:
    part = trace.between(start, start + span)
    return Trace(part.times - start, part.vectors)


def _names(is_linearised: bool) -> Sequence[str]:
    return bsim.READINGS if is_linearised else ()


class HeldReader(_TransientReader):
    """The circuit settles at the range's low end with `track` high. That falls, and then the sensor steps."""

    @cached_property
    def _tracking(self) -> Steady:
        return self.bench.steady_state(self.lab, self._circuit)

    def resting(self, value: float) -> Steady:
        return self._tracking

    @property
    def _last(self) -> float:
        return self.bench.period or 0.01 * self._hold

    @property
    def _hold(self) -> float:
        assert self.bench.hold
        return self.bench.hold

    @property
    def step_at(self) -> float:
        return 2 * LEAD * (self.bench.period or self._hold)

    def after_step(self, value: float) -> Trace:
        """All of the time that it is held."""
        return self._run(value, is_linearised=False)[1]

    def _run(self, value: float, is_linearised: bool) -> tuple[Simulation, Trace]:
        period = self.bench.period or self._hold
        # A slow edge would leave less charge on the held node than a real one.
        edge = min(0.1 * LEAD * period, _LONGEST_EDGE)
        high = self.lab.at.vdd
        fall = (0.0, high, LEAD * period, high, LEAD * period + edge, 0.0)
        circuit = without_body_resistors(self._tracking.circuit)
        circuit = circuit.with_elements([Element(TRACK, circuit.element(TRACK).nodes, waves={"pwl": fall})])
        circuit = self.bench.with_step(circuit, self.bench.span[0], value, at=self.step_at, edge=edge)
        simulation = self.lab.simulation(circuit)
        count = math.ceil(self._hold / period - 1e-6)
        return simulation, continue_from(simulation, self._tracking.trace, period, count, _names(is_linearised))

    def _output(self, last: Trace) -> float:
        return self.bench.level(last, self.bench.signal)


class TimeReader(_TransientReader):
    """Conversions follow each other from the operating point, until their time repeats."""

    @property
    def _last(self) -> float:
        assert self.bench.period
        return self.bench.period

    @property
    def _start(self) -> float:
        if self.bench.start_at is not None:
            return self.bench.start_at
        pulse = next(iter(self.bench.clocks.values())).pulse(1.0, self._last)
        return (pulse.delay + pulse.rise + pulse.width + pulse.fall / 2) % self._last

    def _output(self, last: Trace) -> float:
        bench = self.bench
        stops = waveform.crossings(last.times, last[bench.signal], bench.threshold, rising=bench.stop == "rising")
        times = (stops - self._start) % self._last
        return float(times.min()) if len(times) else math.nan

    def check_stability(self, value: float) -> None:
        """A converter is meant to run away and turn over. That its time repeats is the check."""

    def instant_of(self, time: float) -> float:
        """Where in the period a time ends."""
        return (self._start + time) % self._last

    def _simulation(self, value: float, is_linearised: bool) -> Simulation:
        period = self._last
        circuit = self.bench.with_sensor(self._circuit, value)
        if is_linearised and self.lab.wants(*NOISE):
            circuit = periodic_circuit(with_plain_inductors(self.lab.simulation(circuit)), period)
        else:
            circuit = with_repeating_sources(without_body_resistors(circuit), period)
        return self.lab.simulation(with_constants_folded(circuit, self.lab.at.temp))

    def _run(self, value: float, is_linearised: bool) -> tuple[Simulation, Trace]:
        period = self._last
        asked = self._simulation(value, is_linearised)
        watched = edges.watched(asked.circuit, period).with_elements(latches.gauges(asked.circuit))
        scatter = _REPEATS / min(asked.fineness, 1.0) ** 3
        for count, finer in _ATTEMPTS:
            simulation = replace(asked, fineness=finer * asked.fineness)

            def simulate(simulation: Simulation, count: int = count) -> Trace:
                return simulate_periods(
                    simulation, period, count, readings=_names(is_linearised), strictness=_STRICTNESS
                )

            trace = without_false_flips(simulate, simulation.of(watched), period)
            # A slow drift hardly shows from one conversion to the next.
            indices = (count // 2, count - 2, count - 1)
            times = [self._output(from_zero(trace, index * period, period)) for index in indices]
            if np.isnan(times).all() or np.ptp(times) <= scatter * times[-1] + 1e-6 * period:
                return simulation, trace
        shown = " and ".join(format_value(time, "s") for time in times[::2])
        raise UnreadableError(
            f"at {self.bench.text_of(value)} the time does not repeat: conversions {count // 2 + 1} and {count} take "
            f"{shown}. Lengthen the reset or the `period`, or look for a loop that oscillates"
        )


def reader_for(bench: SensorWiring, lab: Lab, near: Trace | None = None) -> Reader:
    if bench.output == "time":
        return TimeReader(bench, lab)
    return HeldReader(bench, lab) if bench.pins.track else SteadyReader(bench, lab, near)
