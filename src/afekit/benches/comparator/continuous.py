"""A comparator without a clock."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.restartable import without_body_resistors
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.deciding import INPUT, Run, Sequencer, Timing
from afekit.bench_parts.decision_noise import NOISE_METRICS, measure_noise
from afekit.bench_parts.fixture import SUPPLY_CURRENT
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.supplies import drawn
from afekit.benches.comparator.dc_thresholds import DcSearch
from afekit.benches.comparator.wiring import CHART_OVERDRIVES, NOISE_OVERDRIVE, ComparatorWiring, Thresholds
from afekit.circuit.flat import source
from afekit.measure import waveform
from afekit.measure.thresholds import Resolution
from afekit.quantity import format_value

_SHORTEST, _LONGEST = 1e-8, 100.0  # seconds for which an input is held
_STEP = 1e-4  # of that time
_ARRIVED = 0.01  # of the output's swing


class _Response(NamedTuple):
    """To one step, with time counted from it. `settled` is when the output has arrived."""

    trace: Trace
    delay: float
    settled: float


class _Responses(NamedTuple):
    """To a step each way. `sequencer` holds each input for long enough."""

    sequencer: Sequencer
    rising: _Response
    falling: _Response

    @property
    def slower(self) -> _Response:
        return self.rising if self.rising.delay > self.falling.delay else self.falling


class ContinuousComparator:
    def __init__(self, bench: ComparatorWiring, lab: Lab) -> None:
        self._bench = bench
        self._search = DcSearch(bench, lab)
        self.is_inverted = self._search.is_inverted
        self._span = _SHORTEST
        self._known: Thresholds | None = None

    def thresholds(self, lab: Lab, resolution: Resolution) -> Thresholds:
        """They come from DC solutions, which finer steps do not change."""
        self._known = self._known or self._search.thresholds(resolution)
        self._search.draw(lab, self._known)
        return self._known

    def _resting(self, lab: Lab, level: float) -> Steady:
        circuit = self._bench.assemble(lab.at).with_elements([source(INPUT, "tb_input", "0", level)])
        return OperatingPoint(lab.simulation(circuit))

    def balanced(self, lab: Lab, found: Thresholds) -> Steady:
        """At the threshold, where it amplifies. On either side some of its transistors rest in triode."""
        return self._resting(lab, found.rising.low)

    def at_work(self, lab: Lab, found: Thresholds) -> Steady:
        """At rest on the side that draws more."""
        overdrive = self._bench.overdrive
        states = []
        for level, is_over in ((found.upper + overdrive, True), (found.lower - overdrive, False)):
            steady = self._resting(lab, level)
            if not self._bench.shows(steady.trace, is_high=is_over != self.is_inverted)[0]:
                when = f"at an overdrive of {format_value(overdrive, 'V')}"
                raise self._bench.undecided(steady.trace, when, "Raise `overdrive`, or set `logic_high`")
            self._bench.check_stability(lab, steady)
            lab.watch(steady.circuit, steady.trace)
            states.append(steady)
        dearer = max(states, key=lambda steady: steady.trace.mean(SUPPLY_CURRENT))
        lab.put("static_current", dearer.trace.mean(SUPPLY_CURRENT), resolution=1e-12)
        if lab.wants("energy"):
            self._measure_energy(lab, found)
        return dearer

    def _measure_energy(self, lab: Lab, found: Thresholds) -> None:
        """From each step until the output has arrived."""
        sequencer, *responses = self._required(lab, found, underdrive=self._bench.overdrive)
        parts = [response.trace.until(response.settled) for response in responses]
        energies = [drawn(sequencer.simulation.circuit, part).power * np.ptp(part.times) for part in parts]
        lab.put("energy", float(np.mean(energies)), resolution=0.02 * max(energies) + 1e-18)

    def _sequencer(self, lab: Lab, span: float) -> Sequencer:
        circuit = without_body_resistors(self._bench.assemble(lab.at))
        return Sequencer(lab.simulation(circuit), span, Timing(span), gap=1.37 * _STEP * span, step=_STEP * span)

    def _after_step(self, sequencer: Sequencer, run: Run, index: int) -> Trace:
        """With time counted from the step's middle."""
        begins = run.instants[index - 1] + sequencer.gap
        part = run.trace.between(begins, run.instants[index])
        return Trace(part.times - begins - sequencer.step / 2, part.vectors)

    def _response(self, trace: Trace, is_over: bool) -> _Response | None:
        """None unless it is over in the first third."""
        is_high = is_over != self.is_inverted
        leaning = self._bench.leaning(trace)
        progress = leaning if is_high else -leaning
        crossings = waveform.crossings(trace.times, progress, 0.0)
        settled = waveform.last_outside(trace.times, progress, progress[-1], _ARRIVED * float(np.ptp(progress)))
        if not len(crossings) or progress[-1] <= 0 or settled > trace.times[-1] / 3:
            return None
        return _Response(trace, delay=max(float(crossings[-1]), 0.0), settled=max(settled, -trace.times[0]))

    def _responses(self, lab: Lab, found: Thresholds, overdrive: float, underdrive: float) -> _Responses | None:
        """Each step starts from an operating point, so no slow node remembers the one before."""
        span = self._span
        while span < _LONGEST:
            sequencer = self._sequencer(lab, span)
            run = sequencer.run([found.lower - underdrive, found.upper + overdrive])
            stepped = self._after_step(sequencer, run, 1)
            if rising := self._response(stepped, is_over=True):
                run = sequencer.run([found.upper + underdrive, found.lower - overdrive])
                if falling := self._response(self._after_step(sequencer, run, 1), is_over=False):
                    return _Responses(sequencer, rising, falling)
            has_turned = np.ptp(np.sign(self._bench.leaning(stepped))) > 0
            span *= 4 if has_turned else 16
        return None

    def _required(self, lab: Lab, found: Thresholds, underdrive: float) -> _Responses:
        responses = self._responses(lab, found, self._bench.overdrive, underdrive)
        if responses is None:
            trace = self._resting(lab, found.upper + self._bench.overdrive).trace
            raise self._bench.undecided(trace, f"within {_LONGEST:g} s of a step", "Look for an oscillation")
        self._span = responses.sequencer.period
        return responses

    def measure_delay(self, lab: Lab, found: Thresholds) -> None:
        bench = self._bench
        responses = self._required(lab, found, bench.underdrive or bench.overdrive)
        slower = responses.slower
        lab.watch(responses.sequencer.simulation.circuit, slower.trace)
        lab.put("delay", slower.delay, resolution=responses.sequencer.step)
        if lab.detail:
            bench.draw_decision(lab, slower.trace.until(1.5 * slower.settled))
            self._draw_delays(lab, found)

    def _draw_delays(self, lab: Lab, found: Thresholds) -> None:
        overdrives = np.array(CHART_OVERDRIVES[::2])
        each = [self._responses(lab, found, drive, self._bench.underdrive or drive) for drive in overdrives.tolist()]
        delays: Array = np.array([responses.slower.delay if responses else math.nan for responses in each])
        lab.curve("delay", overdrives[delays > 0], delays[delays > 0])

    def measure_kickback(self, lab: Lab, found: Thresholds) -> None:
        """From half way to each decision, when the input's own step has passed."""
        overdrive = self._bench.overdrive
        plain, *responses = self._required(lab, found, overdrive)
        sequencer = self._bench.behind_resistors(plain)
        under, over = found.lower - overdrive, found.upper + overdrive
        run = sequencer.run([under, over, under])
        parts = []
        for index, response in enumerate(responses, start=1):
            trace = self._after_step(sequencer, run, index)
            parts.append(trace.between(response.delay / 2, trace.times[-1]))
        self._bench.report_kickback(lab, *parts)

    def measure_noise(self, lab: Lab, found: Thresholds) -> None:
        """Around a small square wave: the jitter of an edge, over how far the input moves that edge."""
        overdrive = min(self._bench.overdrive, NOISE_OVERDRIVE)
        responses = self._responses(lab, found, overdrive, overdrive)
        if responses is None:
            why = f"the output does not follow a step of {format_value(overdrive, 'V')} past its thresholds"
            lab.put_none(NOISE_METRICS, why)
            return
        under, over = found.lower - overdrive, found.upper + overdrive
        measure_noise(self._bench, lab, responses.sequencer, [under, over, under], last=2)
