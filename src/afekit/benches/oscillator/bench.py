"""The oscillator bench's settings and measurements."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from afekit.analysis.clocked.periodic_state import converging
from afekit.analysis.oscillating.oscillation import Oscillation
from afekit.analysis.oscillating.starting import Start, Starter
from afekit.analysis.oscillating.undriven import kicks, undriven, without_kicks
from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.bench import Complaint
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import LEVEL_RESOLUTION, VDD, Fixture, OutputPins, led_by, load_capacitors
from afekit.bench_parts.lab import Conditions, Lab
from afekit.benches.oscillator.metrics import CHARTS, METRICS, OWN_METRICS
from afekit.benches.oscillator.phase_noise import JITTER, PHASE_NOISE, measure_jitter, measure_phase_noise
from afekit.benches.oscillator.start_up import measure_start_up, output_of
from afekit.circuit.flat import Circuit, Element, source
from afekit.errors import SimulationError, listed
from afekit.measure import waveform
from afekit.metrics import Chart, Metric
from afekit.quantity import format_value
from afekit.settings import Count, Farads, Hertz, Seconds, expr

_AT_ONCE = 1e-9  # seconds: the ramp from which the orbit is found
_USUAL_OFFSET = 1e-3  # of the frequency
_LEAST_OUTPUT = 1e-4  # volts
_PUSH = 0.02  # of vdd, each way
_STEEP = 0.3  # of the frequency, for a change of all of vdd
_UNTRUE = 0.7
_NOISE = (*PHASE_NOISE, *JITTER)


class _Search(NamedTuple):
    """`start` led to the orbit, or to rest."""

    starter: Starter
    start: Start

    def operating_point(self) -> Steady | None:
        return self.starter.operating_point(near=self.start.rest.state) if self.start.rest else None


class Oscillator(Fixture):
    """Frequency, waveform, start-up, phase noise and jitter of a circuit that runs free."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS
    HALVES_ITS_OWN_STEPS: ClassVar[bool] = True

    pins: OutputPins
    """Which pin of the subcircuit has which role."""
    load: Farads = expr("0")
    """On each output."""
    offset_frequency: Hertz | None = None
    """Where `phase_noise_db` is read; by default at a thousandth of each point's frequency."""
    jitter_cycles: Count = Field(expr("10000"), ge=10)
    """How many periods `period_jitter` is watched for. Flicker noise makes it grow slowly with that."""
    ramp: Seconds | None = None
    """The rise time of every source for `startup_time`; by default 1 ns."""
    timeout: Seconds = expr("100 s")
    """How long the bench waits for the first cycles."""

    @model_validator(mode="after")
    def _runs_free(self) -> Self:
        if self.period is not None:
            raise ValueError("an oscillator's period is found, not given. Remove `period`")
        self.refuse_loops()
        return self

    def applies(self) -> dict[str, bool]:
        return {"pushing": self.pins.vdd is not None, "offset_frequency": self.offset_frequency is None}

    def metrics(self) -> dict[str, Metric]:
        return led_by(OWN_METRICS, super().metrics())

    def companions(self, names: list[str]) -> list[str]:
        is_chosen = self.offset_frequency is None and any(name.startswith("phase_noise") for name in names)
        return (["offset_frequency"] if is_chosen else []) + super().companions(names)

    def conditions(self) -> dict[tuple[str, ...], str]:
        offset = format_value(self.offset_frequency, "Hz") if self.offset_frequency else "0.1 % of the frequency"
        return {
            ("phase_noise",): f"{offset} off",
            ("period_jitter",): f"{self.jitter_cycles:,} cycles",
            ("startup_time",): f"{format_value(self.ramp or _AT_ONCE, 's')} ramp",
        }

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        yield from super().circuit_complaints(circuit)
        without_kicks(circuit)  # Refuses a source that keeps changing.

    def surroundings(self, at: Conditions) -> list[Element]:
        return load_capacitors(self.pins.output, self.load)

    def _search(self, lab: Lab) -> _Search:
        """The netlist's `.ic` says which oscillation is meant. Without one, it is the one that the supply starts."""
        circuit = self.assemble(lab.at)
        if names := [element.device for element in kicks(circuit)]:
            lab.warn(f"The bench starts the oscillator itself, so it holds {listed(names)} at the final value.")
        starter = Starter(lab.simulation(undriven(lab.simulation(circuit))), self.timeout)
        with converging():
            if starter.has_initial and (start := starter.from_initial()).course:
                return _Search(starter, start)
            from_ramp = starter.from_ramp(_AT_ONCE)
            if not from_ramp.course and (start := starter.from_operating_point()).course:
                lab.warn("It does not start with the supply, but runs once it is at its operating point.")
                return _Search(starter, start)
        return _Search(starter, from_ramp)

    def _oscillation(self, lab: Lab, start: Start) -> Oscillation | None:
        if start.cycler and start.course:
            return Oscillation(start.cycler, start.course, self.pins.output, lab.at.vdd)
        return None

    def settle(self, lab: Lab) -> Steady:
        search = self._search(lab)
        if steady := self._oscillation(lab, search.start) or search.operating_point():
            return steady
        raise SimulationError("the circuit neither oscillates nor has an operating point")

    def run(self, lab: Lab) -> None:
        search = self._search(lab)
        latest = self._oscillation(lab, search.start)
        if latest is None or np.ptp(latest.trace[latest.output]) < _LEAST_OUTPUT:
            self._report_silence(lab, search, latest)
            return
        steady = latest

        def measure(lab: Lab) -> None:
            nonlocal steady
            steady = steady.refined(lab.fineness)
            self._measure(lab, steady)

        stepped = {name: metric for name, metric in self.metrics().items() if name != "startup_time"}
        converge(lab, stepped, measure, most_halvings=5, tolerances={"frequency": 0.002})
        if lab.wants("startup_time"):
            self._time_the_start(lab, search, steady)

    def start_up(self, lab: Lab, steady: Steady) -> None:
        """`run` times it once, after the steps have converged."""

    def _report_silence(self, lab: Lab, search: _Search, inside: Oscillation | None) -> None:
        start, output = search.start, self.pins.output
        if inside:
            why = f"the output stands still, though the circuit runs at {format_value(1 / inside.period, 'Hz', 3)}"
        else:
            why = f"it does not oscillate: {_how_it_ends(start, output)}"
        lab.fail(why)
        if steady := inside or search.operating_point():
            self.finish(lab, steady)
        lab.curve("startup", *waveform.thinned(*output_of(start, output)))
        lab.put_none(lab.without_value(), why)

    def _measure(self, lab: Lab, steady: Oscillation) -> None:
        times, values = steady.trace.times, steady.trace[steady.output]
        falling = waveform.cyclic_crossings(times, values, steady.threshold, rising=False)
        highs = [np.min((falling - edge) % steady.period) for edge in steady.edges]
        lab.put("frequency", steady.frequency)
        lab.put("duty", sum(highs) / steady.period)
        lab.put("amplitude", float(np.ptp(values)), resolution=LEVEL_RESOLUTION)
        lab.curve("cycle", *waveform.thinned(*_from_a_rising_edge(steady)))
        offset = self.offset_frequency or _USUAL_OFFSET * steady.frequency
        lab.put("offset_frequency", offset)
        if lab.wants("pushing"):
            _measure_pushing(lab, steady)
        if lab.wants(*_NOISE):
            self._measure_noise(lab, steady, offset)
        self.finish(lab, steady)
        lab.found.diagnostics = steady.diagnostics()

    def _measure_noise(self, lab: Lab, steady: Oscillation, offset: float) -> None:
        if steady.jumpers:
            remedy = "Use transistors, or a B source with a smooth law such as tanh()"
            lab.put_none(_NOISE, f"the timing hangs on an ideal jump in {listed(steady.jumpers)}. {remedy}")
            return
        if steady.untruth > _UNTRUE and any(steady.circuit.transistors()):
            lab.warn(
                "The timing is so sensitive to its own edges that the linear model loses track of it. "
                "Phase noise and jitter may be out by several dB."
            )
        if lab.wants(*PHASE_NOISE):
            measure_phase_noise(lab, steady, offset)
        if lab.wants(*JITTER):
            measure_jitter(lab, steady, self.jitter_cycles)

    def _time_the_start(self, lab: Lab, search: _Search, steady: Oscillation) -> None:
        ramp = self.ramp or _AT_ONCE
        start = search.start
        try:
            if not start.course or start.ramp != ramp or not start.shows_each_cycle(steady.period):
                with converging():
                    start = search.starter.from_ramp(ramp, steady.period)
        except SimulationError as error:
            lab.put("startup_time", None, str(error))
            return
        if start.course:
            measure_start_up(lab, start, steady)
            return
        why = f"it does not start: from a supply ramp of {format_value(ramp, 's')}, "
        why += _how_it_ends(start, self.pins.output)
        lab.fail(why)
        lab.put("startup_time", None, why)


def _measure_pushing(lab: Lab, steady: Oscillation) -> None:
    """A slope is nearly free. But a small one is what is left of parts that cancel, and takes two more orbits."""
    slope = steady.pulling({f"v_{VDD}": 1.0})
    if slope and abs(slope) * lab.at.vdd > _STEEP * steady.frequency:
        lab.put("pushing", slope)
        return
    push = _PUSH * lab.at.vdd
    low, high = (steady.with_source(source(f"v_{VDD}", VDD, "0", lab.at.vdd + volts)) for volts in (-push, push))
    if low is None or high is None:
        lab.put("pushing", None, f"it stops if the supply moves by {format_value(push, 'V', 2)}")
        return
    # Steps that follow the edges move a period by chance. A resonator's are all alike.
    chance = 0.0 if steady.is_resonant else 1e-4 * steady.frequency
    lab.put("pushing", (high.frequency - low.frequency) / (2 * push), resolution=chance / push)


def _how_it_ends(start: Start, output: dict[str, float]) -> str:
    if start.rest is None:
        return f"there is no cycle within {format_value(start.traces[-1].times[-1], 's', 2)}"
    level = format_value(round(start.rest.state.mean(output), 4), "V", 3)
    if start.rest.mode:
        return f"a disturbance grows from where the output is {level}, but into no steady cycle"
    return f"it comes to rest with the output at {level}, and every disturbance of that state dies away"


def _from_a_rising_edge(steady: Oscillation) -> tuple[Array, Array]:
    """A quarter of a cycle before one, so that both edges show whole."""
    times, values = steady.trace.times, steady.trace[steady.output]
    begin = (steady.edges[0] - 0.25 / steady.frequency) % steady.period
    twice = np.append(times[:-1], times + steady.period), np.append(values[:-1], values)
    shown_times, shown = waveform.window(*twice, begin, begin + steady.period)
    return shown_times - begin, shown
