"""From inputs to codes: when the converter is to be read, and how finely it must be simulated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked import latches
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.deciding import HIGH, LOW, Run, Sequencer, Timing
from afekit.bench_parts.fixture import VDD, VSS
from afekit.bench_parts.lab import Lab
from afekit.benches.adc.wiring import AdcWiring
from afekit.circuit.flat import Circuit
from afekit.circuit.switch_level import Rails, with_switches_for_logic
from afekit.errors import UnreadableError
from afekit.measure.staircase import Line
from afekit.quantity import format_value

UNREADABLE = -1
_STILL = 0.01  # of a clock's cycle: for so long before it is read, a bit must stay at its level
_CYCLES_A_RUN = 64  # ngspice searches a source's corners from the start at every step.
# Among so many a latch often turns falsely, and then the whole run is made again.
_MANY_TRANSISTORS, _FEW_PERIODS = 500, 10
_SMALL, _LARGE = 600, 3000
# Odd parts of the range, which lie on no round transition.
_INNER, _OUTER = (0.27371, 0.71893), (0.01371, 0.98293)


def effort(circuit: Circuit, cycles: int) -> int:
    """A measure of what a conversion costs. Unlike a time, it is the same on every machine."""
    return (len(circuit.elements) + 4 * len(circuit.transistors())) * cycles


class Probe(NamedTuple):
    """Two inputs far apart, and their codes."""

    inputs: tuple[float, float]
    codes: tuple[int, int]


@dataclass(frozen=True)
class Converter:
    bench: AdcWiring
    sequencer: Sequencer

    @classmethod
    def of(cls, bench: AdcWiring, lab: Lab, timing: Timing) -> "Converter":
        """With all its transistors."""
        # An ideal quantiser's law has thousands of edges, and when they come does not matter.
        stepping = latches.STEPPING._replace(fewest=max(16, 4 * bench.cycles), follows_laws=False)
        return cls(bench, replace(bench.sequencer(lab, timing), stepping=stepping))

    def with_gates(self, lab: Lab) -> "Converter":
        simulation = self.sequencer.simulation
        circuit = with_switches_for_logic(simulation.circuit, Rails(VDD, VSS), lab.at.vdd)
        if circuit is simulation.circuit:
            lab.warn("`logic: gates` changes nothing, since no standard cell on vdd and vss touches only other cells.")
        # Most of the transistors that are left rest through most of a conversion.
        circuit = replace(circuit, options={**circuit.options, "bypass": 1})
        return replace(self, sequencer=replace(self.sequencer, simulation=simulation.of(circuit)))

    def timed(self, timing: Timing) -> "Converter":
        return replace(self, sequencer=replace(self.sequencer, timing=timing))

    def finer(self) -> "Converter":
        """With half the steps, and no transistor's evaluation skipped."""
        simulation = self.sequencer.simulation
        circuit = replace(simulation.circuit, options={**simulation.circuit.options, "bypass": 0})
        simulation = replace(simulation, circuit=circuit, fineness=2 * simulation.fineness)
        return replace(self, sequencer=replace(self.sequencer, simulation=simulation))

    @property
    def timing(self) -> Timing:
        return self.sequencer.timing

    @property
    def effort(self) -> int:
        return effort(self.sequencer.simulation.circuit, self.bench.cycles)

    @property
    def is_small(self) -> bool:
        return self.effort <= _SMALL

    @property
    def is_large(self) -> bool:
        return self.effort > _LARGE

    @property
    def periods_a_run(self) -> int:
        if len(self.sequencer.simulation.circuit.transistors()) > _MANY_TRANSISTORS:
            return _FEW_PERIODS
        return max(32, _CYCLES_A_RUN // self.bench.cycles)

    def _levels(self, trace: Trace, instants: Array) -> Array:
        """[bit, reading, time], over the moment before each reading, in parts of `logic_high`."""
        times = instants[:, None] - _STILL * self.bench.cycle * np.linspace(1, 0, 8)
        nodes = [f"tb_code{bit}" for bit in range(self.bench.bits)]
        return np.array([np.interp(times, trace.times, trace[node]) for node in nodes]) / self.bench.logic_high

    def read(self, run: Run) -> Array:
        """The codes. One with a bit that is moving, or between the logic levels, is `UNREADABLE`."""
        levels = self._levels(*run)
        is_high = (levels > HIGH).all(axis=2)
        is_low = (levels < LOW).all(axis=2)
        codes = 2 ** np.arange(self.bench.bits) @ is_high
        if self.bench.coding == "twos_complement":
            codes ^= 1 << (self.bench.bits - 1)
        return np.where((is_high | is_low).all(axis=0), codes, UNREADABLE)

    def unreadable(self, run: Run, index: int, when: str) -> UnreadableError:
        levels = self._levels(*run)[:, index]
        bit = int(np.argmin((levels > HIGH).all(axis=1) | (levels < LOW).all(axis=1)))
        pin = self.bench.pins.code[bit]
        if np.ptp(levels[bit]) > 0.1:
            return UnreadableError(
                f"{when}, the code has not settled: {pin} is still moving. Set `sample_at` or `period`"
            )
        volts = format_value(levels[bit, -1] * self.bench.logic_high, "V", 3)
        return UnreadableError(f"{when}, {pin} reads {volts}, which is between the logic levels. Check `logic_high`")

    def codes(self, inputs: Sequence[float], strict: bool = True) -> list[int]:
        """Each run has a first conversion that does not count."""
        count = max(1, self.periods_a_run // self.timing.hold)
        codes: list[int] = []
        for start in range(0, len(inputs), count):
            some = [inputs[start], *inputs[start : start + count]]
            run = self.sequencer.run(some)
            found = self.read(run).tolist()
            if strict and UNREADABLE in found[1:]:
                index = found.index(UNREADABLE, 1)
                raise self.unreadable(run, index, f"at an input of {format_value(some[index], 'V')}")
            codes += found[1:]
        return codes


def probed(converter: Converter, ideal: Line) -> tuple[Converter, Probe]:
    """A step between two inputs shows when to read the code, how late it comes, and how long it takes to settle."""
    bench = converter.bench
    period = converter.sequencer.period
    ends = [period - 0.02 * bench.cycle, period - 0.52 * bench.cycle]
    faults = []
    for wait, parts in ((2, _INNER), (5, _OUTER), (17, _OUTER)):
        low, high = (ideal.at(part * 2**bench.bits) for part in parts)
        for read_at in ends if bench.sample_at is None else [bench.sample_at]:
            trial = converter.timed(Timing(read_at))
            try:
                timing, codes = _step_response(trial, low, high, wait)
            except UnreadableError as fault:
                faults.append(fault)
                continue
            return converter.timed(timing), Probe((low, high), codes)
    raise faults[-1] if bench.sample_at is not None else faults[-2]


def _step_response(converter: Converter, low: float, high: float, wait: int) -> tuple[Timing, tuple[int, int]]:
    run = converter.sequencer.run([low] * (wait + 1) + [high] * (wait + 1))
    codes = converter.read(run).tolist()
    for level, last in ((low, wait), (high, 2 * wait + 1)):
        when = f"at a steady input of {format_value(level, 'V')}"
        steady = range(last - (wait + 1) // 2, last + 1)
        for index in steady:
            if codes[index] == UNREADABLE:
                raise converter.unreadable(run, index, when)
        if len(seen := sorted({codes[index] for index in steady})) > 1:
            raise UnreadableError(f"{when}, the code never settles: it goes from {seen[0]} to {seen[-1]}")
    before, *after = codes[wait:]
    if after[-1] <= before:
        volts = " to ".join(format_value(level, "V") for level in (low, high))
        raise UnreadableError(
            f"the code goes from {before} to {after[-1]} as the input rises from {volts}. Check `range`, `cycles`, "
            "`sample_at`, `coding` and the order of `code`"
        )
    latency = next(index for index, code in enumerate(after) if code != before)
    wrong = [index for index, code in enumerate(after) if code != after[-1]]
    hold = max(wrong, default=-1) + 2 - latency
    return Timing(converter.timing.read_at, hold, latency), (before, after[-1])
