"""Steps of the code, whose time scale is not known beforehand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.arrival import ARRIVES_WITHIN, continued, end_alike, growing_spans
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.lab import Lab
from afekit.benches.dac.transfer import Transfer
from afekit.benches.dac.wiring import DacWiring
from afekit.measure import waveform
from afekit.quantity import format_value
from afekit.simulator.session import Options

_FIRST_SPAN = 1000  # edges
_LONGER = 300
_STEPS = 60
_MOST_POINTS = 20_000
_SHORTEST_EDGE = 1e-5  # of a run: ngspice steps over less
_AT_REST = 1e-3  # volts from the DC solution, or a band of the output if that is less


class _Step(NamedTuple):
    start: int
    end: int
    chart: str

    @property
    def series(self) -> str:
        return "" if self.end > self.start else "down"


def measure_settling(bench: DacWiring, lab: Lab, transfer: Transfer) -> None:
    """Ever longer runs find about when each step has settled, and fine steps up to then find just when."""
    stepper = _Stepper(bench, transfer)
    surveys = {}
    for step in _steps(bench):
        trace = surveys[step] = stepper.survey(lab, step)
        if stepper.arrival(step, trace) > ARRIVES_WITHIN * trace.times[-1]:
            why = (
                f"{format_value(trace.times[-1], 's', 3)} after the step from code {step.start} to {step.end}, the "
                f"output has not settled at its DC level, {bench.text_of(transfer.levels[step.end])}"
            )
            stepper.draw(lab, step, trace)
            lab.fail(why)
            lab.put("settling_time", None, why)
            return
    latest = max(stepper.arrival(step, trace) for step, trace in surveys.items())
    span = 2 * max(latest, bench.edge)

    def measure(lab: Lab) -> None:
        nonlocal span
        traces = {step: stepper.run(lab, step, span) for step in surveys}
        arrival = max(stepper.arrival(step, trace) for step, trace in traces.items())
        if arrival > ARRIVES_WITHIN * min(trace.times[-1] for trace in traces.values()):
            # Long steps damp a ringing output, so the next and finer run needs more time.
            span *= 2
            lab.put("settling_time", None, "with finer time steps the output rings for ever longer")
            return
        lab.put("settling_time", max(arrival - bench.edge / 2, 0.0), resolution=bench.edge / 20)
        for step, trace in traces.items():
            stepper.draw(lab, step, trace)

    converge(lab, {"settling_time": bench.metrics()["settling_time"]}, measure, most_halvings=5)


def _steps(bench: DacWiring) -> Iterator[_Step]:
    for chart, (low, high) in (("step", (0, bench.top_code)), ("carry", bench.major_carry)):
        yield _Step(low, high, chart)
        yield _Step(high, low, chart)


@dataclass(frozen=True)
class _Stepper:
    bench: DacWiring
    transfer: Transfer

    @property
    def band(self) -> float:
        return self.bench.settling_lsb * abs(self.transfer.lsb)

    def output(self, trace: Trace) -> Array:
        return self.transfer.polarity * trace[self.bench.signal]

    def arrival(self, step: _Step, trace: Trace) -> float:
        return waveform.last_outside(trace.times, self.output(trace), self.transfer.levels[step.end], self.band)

    def run(self, lab: Lab, step: _Step, span: float) -> Trace:
        """It ends early if something keeps oscillating."""
        edge = max(self.bench.edge, _SHORTEST_EDGE * span)
        circuit = self.bench.stepping(self.bench.assemble(lab.at), step.start, step.end, edge)
        simulation = lab.simulation(replace(circuit, initial={})).start_near(self.transfer.at(step.start))
        resolved = self.band / np.abs(self.transfer.levels).max()
        # The trapezoidal method rings in the current of a capacitor on a held pin.
        options: Options = {"method": "gear", "reltol": float(np.clip(resolved / 30, 1e-5, 1e-4))}
        most_points = math.ceil(_MOST_POINTS * lab.fineness)
        return simulation.transient(span, span / _STEPS, options=options, most_points=most_points)

    def survey(self, lab: Lab, step: _Step) -> Trace:
        """Until every node is at rest: an output may stay in its band for a while, and leave it again."""
        trace = None
        first = min(_FIRST_SPAN * self.bench.edge, self.bench.timeout)
        for span in growing_spans(first, _LONGER, longest=self.bench.timeout):
            longer = self.run(lab, step, span)
            trace = continued(trace, longer)
            is_cut_short = longer.times[-1] < 0.999 * span
            if is_cut_short or self._is_over(step, trace):
                break
            if waveform.keeps_swinging(longer.times, self.output(longer), least=2 * self.band):
                break
        assert trace
        return lab.watch(self.bench.assemble(lab.at), trace)

    def _is_over(self, step: _Step, trace: Trace) -> bool:
        if self.arrival(step, trace) > ARRIVES_WITHIN * trace.times[-1]:
            return False
        volts = _AT_REST if self.bench.is_current else min(_AT_REST, self.band)
        return end_alike(trace, self.transfer.at(step.end), volts)

    def draw(self, lab: Lab, step: _Step, trace: Trace) -> None:
        shown = self.output(trace)
        if step.chart == "carry":
            lower_code = min(step.start, step.end)
            shown = (shown - self.transfer.levels[lower_code]) / self.transfer.lsb
        lab.curve(step.chart, *waveform.thinned(trace.times, shown), series=step.series)
