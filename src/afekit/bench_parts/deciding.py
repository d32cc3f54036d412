"""What the benches of comparators and converters share: an input that steps, a clock, and outputs read as logic."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from pydantic import model_validator

from afekit.analysis import devices
from afekit.analysis.clocked import latches
from afekit.analysis.clocked.decision import Decision
from afekit.analysis.clocked.false_flips import without_false_flips
from afekit.analysis.clocked.lineariser import Lineariser
from afekit.analysis.clocked.orbit import (
    Period,
    Stepping,
    cut_out,
    periodic_circuit,
    simulate_periods,
    with_repeating_sources,
)
from afekit.analysis.clocked.restartable import with_constants_folded, with_plain_inductors, without_body_resistors
from afekit.analysis.linear import bsim
from afekit.analysis.pulses import ramped
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.fixture import Clock, Fixture, load_capacitors
from afekit.bench_parts.lab import Conditions, Lab
from afekit.circuit.flat import Element, source
from afekit.circuit.switch_level import without_switched_logic
from afekit.settings import Farads, Hertz, PositiveVolts, Seconds, Volts, expr

INPUT = "v_tb_input"
LOW, HIGH = 0.3, 0.7  # of `logic_high`
# Odd parts of a clock's cycle, so that the input's corners fall on none of the clocks'.
_GAP, _STEP = 0.00437, 0.00291
_LONGER_WAITS = (1, 8)


class Deciding(Fixture):
    USUAL_PERIOD: ClassVar[str] = "1 us"

    vcm: Volts = expr("vdd/2")
    """The common level of a differential input."""
    load: Farads = expr("0")
    """On each output."""
    logic_high: PositiveVolts = expr("vdd")
    """The height of `clk` and of the outputs. An output counts as low under 30 % of it, and as high over 70 %."""
    edge: Seconds | None = None
    """The rise and fall time of `clk`; by default 100 ps, but from a 10,000th to a 20th of its cycle."""
    noise_from: Hertz = expr("1 Hz")
    """Flicker noise counts from here, or from a thousandth of the rate if that is less. Slower noise is an offset."""

    @model_validator(mode="before")
    @classmethod
    def _clock_brings_a_period(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("pins"), dict) and "clk" in given["pins"]:
            return {"period": cls.USUAL_PERIOD} | given
        return given

    @property
    def cycle(self) -> float:
        """Of `clk`."""
        return self.period or 0.0

    @property
    def clock_edge(self) -> float:
        return self.edge or float(np.clip(100e-12, self.cycle / 1e4, self.cycle / 20))

    def check_edge(self) -> None:
        if self.edge and not getattr(self.pins, "clk", None):
            raise ValueError("`edge` is that of the clock. Give a pin the role `clk`, or remove `edge`")
        if self.edge and self.edge > self.cycle / 10:
            raise ValueError("the edges of clk take over a tenth of its cycle. Shorten `edge`")

    def uses_supply(self) -> bool:
        return True

    def is_on_request(self, metric: str) -> bool:
        """In a clocked circuit most transistors are switches."""
        return metric == "saturation_margin" and self.period is not None and not self.says_what_saturates()

    def output_nodes(self) -> list[str]:
        return [node for node in self.connections().values() if node.startswith(("tb_out", "tb_code"))]

    def surroundings(self, at: Conditions) -> list[Element]:
        nodes = self.connections().values()
        parts = [source(INPUT, "tb_input", "0")]
        if "tb_inn" in nodes:
            parts += [
                source("v_tb_common", "tb_common", "0", self.vcm),
                Element("e_tb_inp", ("tb_inp", "tb_common", "tb_input", "0"), 0.5),
                Element("e_tb_inn", ("tb_inn", "tb_common", "tb_input", "0"), -0.5),
            ]
        else:
            parts.append(Element("e_tb_inp", ("tb_inp", "0", "tb_input", "0"), 1.0))
        if "tb_clk" in nodes:
            clock = Clock.model_construct(duty=0.5, delay=0.0, edge=self.clock_edge, cycles=1)
            parts.append(source("v_tb_clk", "tb_clk", "0", pulse=clock.pulse(self.logic_high, self.cycle)))
        return parts + load_capacitors(self.output_nodes(), self.load)

    def start_up(self, lab: Lab, steady: Steady) -> None:
        """A clocked circuit has started once its answers are right, which `report_start_up` judges."""
        if not self.period:
            super().start_up(lab, steady)

    def report_start_up(self, lab: Lab, trial: Callable[[int], tuple["Run", Sequence[bool]]], periods: int) -> None:
        """A `trial` lasts for so many `periods` after the `ramp`, and tells of each reading whether it is right."""
        for longer in _LONGER_WAITS:
            run, are_right = trial(longer * periods)
            last_wrong = max((index for index, is_right in enumerate(are_right) if not is_right), default=-1)
            if last_wrong < len(are_right) - 2:
                ready = max(run.instants[last_wrong + 1], self.ramp or 0.0)
                lab.put("startup_time", ready, resolution=self.period or 0.0)
                return
        lab.put("startup_time", None, f"its answers are still wrong {run.instants[-1]:.3g} s into a supply ramp")

    def sequencer(self, lab: Lab, timing: "Timing") -> "Sequencer":
        assert self.period
        circuit = without_body_resistors(self.assemble(lab.at))
        circuit = with_constants_folded(with_repeating_sources(circuit, self.period), lab.at.temp)
        gap = 2 * self.clock_edge + _GAP * self.cycle
        return Sequencer(lab.simulation(circuit), self.period, timing, gap=gap, step=_STEP * self.cycle)


class Timing(NamedTuple):
    """Outputs are read at `read_at` in each period. An input stays for `hold` periods, and shows `latency` later."""

    read_at: float
    hold: int = 1
    latency: int = 0


class Run(NamedTuple):
    """`instants` are those at which the answer to each input is read."""

    trace: Trace
    instants: Array


@dataclass(frozen=True)
class Sequencer:
    """Gives a circuit one input after another. Each comes `gap` after a reading, in the time `step`."""

    simulation: Simulation
    period: float
    timing: Timing
    gap: float
    step: float
    stepping: Stepping = latches.STEPPING

    def _wave(self, inputs: Sequence[float]) -> dict[str, tuple[float, ...]]:
        corners = [0.0, inputs[0]]
        for index in range(1, len(inputs)):
            if inputs[index] != inputs[index - 1]:
                begins = self.timing.read_at + (index * self.timing.hold - 1) * self.period + self.gap
                corners += [begins, inputs[index - 1], begins + self.step, inputs[index]]
        return {"pwl": tuple(corners)} if len(corners) > 2 else {"dc": (inputs[0],)}

    def driven(
        self, waves: dict[str, tuple[float, ...]], count: int, ramp: float = 0.0, names: Sequence[str] = ()
    ) -> Trace:
        """That many periods with any waveform at the input, and with those `names` read of each transistor."""
        circuit = self.simulation.circuit
        circuit = circuit.with_elements([replace(circuit.element(INPUT), waves=waves), *latches.gauges(circuit)])
        simulation = self.simulation.of(ramped(circuit, ramp) if ramp else circuit)
        simulate = partial(
            simulate_periods, period=self.period, count=count, readings=names, ramp=ramp, stepping=self.stepping
        )
        return without_false_flips(simulate, simulation, self.period)

    def run(self, inputs: Sequence[float], ramp: float = 0.0, names: Sequence[str] = ()) -> Run:
        """The first input meets the circuit at its operating point, or with a `ramp` at no supply."""
        read_at, hold, latency = self.timing
        last_periods = hold * np.arange(1, len(inputs) + 1) - 1 + latency
        trace = self.driven(self._wave(inputs), int(last_periods[-1]) + 1, ramp, names)
        return Run(trace, instants=read_at + last_periods * self.period)

    def watched(self, inputs: Sequence[float], last: int) -> tuple[Run, Decision]:
        """Also the `last` few inputs' time as a steady state, for the supplies and the devices."""
        run = self.run(inputs, names=devices.READINGS)
        span = last * self.timing.hold * self.period
        return run, self._cut(run, devices.READINGS, span, frequency=1 / span)

    def linearised(self, inputs: Sequence[float], last: int, frequency: float) -> Decision:
        """The `last` few periods, for gain and noise. It raises an InputError at elements that these cannot take."""
        circuit = periodic_circuit(with_plain_inductors(self.simulation), self.period)
        plain = replace(self, simulation=self.simulation.of(circuit))
        run = plain.run(inputs, names=bsim.READINGS)
        analog = replace(self, simulation=self.simulation.of(without_switched_logic(circuit)))
        return analog._cut(run, bsim.READINGS, last * self.period, frequency)

    def _cut(self, run: Run, names: Sequence[str], span: float, frequency: float) -> Decision:
        trace, readings = cut_out(self.simulation, run.trace, names, start=run.instants[-1] - span, span=span)
        shot = Period(trace, readings, Lineariser(self.simulation), strictness=1.0)
        return Decision(self.simulation, shot, stimulus={INPUT: 1.0}, frequency=frequency)
