"""The `clock` bench."""

from typing import ClassVar, NamedTuple

import numpy as np
from pydantic import Field

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.fixture import Clock, Fixture, SupplyPins
from afekit.bench_parts.lab import Conditions, Lab
from afekit.circuit.flat import Element, source
from afekit.measure import waveform
from afekit.metrics import Chart, Metric, ranked
from afekit.settings import Count, Farads, Name, OneOrMore, Seconds, expr


class _Edges(NamedTuple):
    """When each output passes one level. NaN unless it does so once a period."""

    rising: Array
    falling: Array


class _Active(NamedTuple):
    """When each of some outputs turns on and off."""

    on: Array
    off: Array


def _only(times: Array) -> float:
    return float(times[0]) if len(times) == 1 else np.nan


class ClockPins(SupplyPins):
    clk: Name
    """The master clock's input."""
    phases: OneOrMore[Name] = Field(min_length=2, max_length=2)
    """The two phases, active high."""
    complements: OneOrMore[Name] = Field(expr([]), max_length=2)
    """Their complements, in the same order."""


class ClockTiming(Fixture):
    """Dead time, edges, duty and energy of a two-phase clock generator."""

    METRICS: ClassVar[dict[str, Metric]] = ranked(
        {
            "dead_time": Metric(
                "Dead time", "s", "high", "The shorter of the two gaps, at half supply, complements included"
            ),
            "dead_time_max": Metric("Dead time, longer edge", "s", "low", "The longer of the two gaps"),
            "rise_time": Metric("Rise time", "s", "low", "From 10 to 90 % of the supply, on the slowest output"),
            "fall_time": Metric("Fall time", "s", "low", "From 90 to 10 % of the supply, on the slowest output"),
            "duty": Metric("Duty", "%", "high", "The part of a period that the shorter phase is active"),
            "energy": Metric("Energy a cycle", "J", "low", "`power` times the period, with the loads"),
        },
        Fixture.METRICS,
    )
    CHARTS: ClassVar[dict[str, Chart]] = {
        "handover": Chart("The phases after the master clock rises", "Time", "s", "Voltage", "V", log=""),
    }

    pins: ClockPins
    """Which pin of the subcircuit has which role."""
    period: Seconds
    """The master clock's period."""
    edge: Seconds = expr("10 ns")
    """Its rise and fall time."""
    load: Farads = expr("0")
    """On each output."""
    fineness: Count = Field(expr("2"), le=16)
    """Cuts the first time steps into this many. They are then halved until the figures stand still."""

    def uses_supply(self) -> bool:
        return True

    def _outputs(self) -> list[str]:
        nodes = self.connections()
        return [nodes[pin] for pin in (*self.pins.phases, *self.pins.complements)]

    def surroundings(self, at: Conditions) -> list[Element]:
        master = Clock.model_construct(duty=0.5, delay=self.period / 4, edge=self.edge, cycles=1)
        loads = [Element(f"c_{node}", (node, "0"), self.load) for node in self._outputs()]
        return [source("v_tb_clk", "tb_clk", "0", pulse=master.pulse(at.vdd, self.period)), *loads]

    def run(self, lab: Lab) -> None:
        steady = self.settle(lab)
        trace = steady.trace
        lab.put("energy", self.finish(lab, steady).power * self.period)
        low, middle, high = (self._edges(trace, part * lab.at.vdd) for part in (0.1, 0.5, 0.9))
        if np.isnan([low, middle, high]).any():
            names = ("dead_time", "dead_time_max", "rise_time", "fall_time", "duty")
            lab.put_none(names, "an output does not switch once a period from 10 to 90 % of the supply")
            return
        lab.put("rise_time", self._wrapped(high.rising - low.rising).max())
        lab.put("fall_time", self._wrapped(low.falling - high.falling).max())
        # The two phases come first. Their complements are active low.
        on = np.concatenate([middle.rising[:2], middle.falling[2:]])
        off = np.concatenate([middle.falling[:2], middle.rising[2:]])
        first = _Active(on[0::2], off[0::2])
        second = _Active(on[1::2], off[1::2])
        gaps = [self._least_gap(ending=first, starting=second), self._least_gap(ending=second, starting=first)]
        lab.put("dead_time", min(gaps), resolution=1e-12)
        lab.put("dead_time_max", max(gaps), resolution=1e-12)
        lengths = (off[:2] - on[:2]) % self.period
        lab.put("duty", lengths.min() / self.period)
        self._draw_handover(lab, trace, edges=np.concatenate([on, off]))

    def _draw_handover(self, lab: Lab, trace: Trace, edges: Array) -> None:
        master_rises = self.period / 4
        delays = self._wrapped(edges - master_rises)
        span = 1.5 * delays[np.abs(delays) < self.period / 4].max(initial=self.edge)
        for series, node in zip(("", "second phase"), self._outputs(), strict=False):
            times, values = waveform.window(trace.times, trace[node], master_rises, master_rises + span)
            lab.curve("handover", times - times[0], values, series)

    def _least_gap(self, ending: _Active, starting: _Active) -> float:
        """Phases that coincide overlap by their whole length."""
        lengths = (ending.off - ending.on) % self.period
        until_the_next = (starting.on[:, None] - ending.on) % self.period
        return float((until_the_next - lengths).min())

    def _edges(self, trace: Trace, level: float) -> _Edges:
        outputs = [trace[node] for node in self._outputs()]
        rising = [_only(waveform.crossings(trace.times, output, level, rising=True)) for output in outputs]
        falling = [_only(waveform.crossings(trace.times, output, level, rising=False)) for output in outputs]
        return _Edges(np.array(rising), np.array(falling))

    def _wrapped(self, intervals: Array) -> Array:
        return np.asarray((intervals + self.period / 2) % self.period - self.period / 2)
