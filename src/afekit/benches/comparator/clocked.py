"""A comparator that decides once a period."""

import math
from functools import partial

import numpy as np

from afekit.analysis.steady import Steady, Trace
from afekit.bench_parts.deciding import Run, Sequencer, Timing
from afekit.bench_parts.decision_noise import measure_noise
from afekit.bench_parts.fixture import SUPPLY_CURRENT
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.supplies import drawn
from afekit.benches.comparator.wiring import CHART_OVERDRIVES, ComparatorWiring, Thresholds
from afekit.errors import UnreadableError
from afekit.measure import waveform
from afekit.measure.thresholds import Bracket, Resolution, turning_point
from afekit.quantity import format_value

_FIRST_PRESET = 0.05  # volts
_CLOSE = 3e-6  # volts from the threshold, at which noise is read
_RESTING = 0.1  # of a clock phase
_REMEDY = "Raise `overdrive` or `period`, or set `logic_high` or `sample_at`"


class ClockedComparator:
    """Finds when the circuit is to be read, which way round it is, and a `preset` input that overrules its memory."""

    def __init__(self, bench: ComparatorWiring, lab: Lab) -> None:
        self._bench = bench
        self._period = bench.cycle
        self._known: Thresholds | None = None
        phase_ends = [self._period / 2, self._period] if bench.sample_at is None else [bench.sample_at]
        reach = bench.reach(lab.at.vdd)
        runs = []
        for hold, preset in ((1, _FIRST_PRESET), (1, reach), (2, reach)):
            for read_at in phase_ends:
                self._timing, self._preset = Timing(read_at, hold), preset
                # Answers that merely lag would pass for inverted ones if the inputs took turns.
                runs.append(bench.sequencer(lab, self._timing).run([-preset, preset, preset, -preset]))
                for self.is_inverted in (False, True):
                    if all(self._has_decided(runs[-1], index, is_over=index != 3) for index in (1, 2, 3)):
                        return
        widest = runs[len(phase_ends)]
        when = f"for inputs of ±{format_value(reach, 'V')}"
        raise bench.undecided(widest.trace.until(widest.instants[-1]), when, "Check `vcm`, `period` and `logic_high`")

    def _has_decided(self, run: Run, index: int, is_over: bool) -> bool:
        read = run.instants[index]
        before = run.trace.between(read - 0.01 * self._period, read)
        return bool(self._bench.shows(before, is_high=is_over != self.is_inverted).all())

    def _sequencer(self, lab: Lab) -> Sequencer:
        return self._bench.sequencer(lab, self._timing)

    def _lead(self, lab: Lab, level: float) -> list[float]:
        """A finer run also leads in for longer, so that a stored offset which is still settling shows."""
        return [level] * math.ceil(lab.fineness)

    def thresholds(self, lab: Lab, resolution: Resolution) -> Thresholds:
        sequencer = self._sequencer(lab)

        def is_over(level: float, preset: float) -> bool:
            run = sequencer.run([*self._lead(lab, preset), level])
            is_high = self._bench.leaning(run.trace.at([run.instants[-1]]))[0] > 0
            return bool(is_high != self.is_inverted)

        def search(preset: float, guess: Bracket) -> Bracket:
            found = turning_point(partial(is_over, preset=preset), guess, resolution, reach=self._preset)
            if found is None:
                raise UnreadableError("the output follows large inputs only at times. Raise `period`")
            return found

        # Never at 0 V, where a symmetric latch does not decide.
        width = 5e-3 if lab.at.mismatched else resolution.finest
        rising = search(-self._preset, self._known.rising if self._known else Bracket(-0.49 * width, 0.5 * width))
        self._known = Thresholds(rising, search(self._preset, self._known.falling if self._known else rising))
        return self._known

    def _edge(self, run: Run, index: int) -> float:
        """The middle of the clock's last edge before that reading."""
        half = self._period / 2
        edges_before = math.ceil(float(run.instants[index]) / half - 1e-6) - 1
        return edges_before * half + self._bench.clock_edge / 2

    def _phase(self, run: Run, index: int) -> Trace:
        """From that edge to the reading, with time counted from the edge."""
        edge = self._edge(run, index)
        part = run.trace.between(edge, run.instants[index])
        return Trace(part.times - edge, part.vectors)

    def _delay(self, run: Run, index: int, is_over: bool) -> float:
        """0 for an output that rests at this state, and NaN for one that does not get there."""
        if not self._has_decided(run, index, is_over):
            return math.nan
        phase = self._phase(run, index)
        progress = self._bench.past_half_way(phase, is_high=is_over != self.is_inverted)
        return float(waveform.crossings(phase.times, progress, 0.0).max(initial=0.0))

    def _turns(self, found: Thresholds, overdrive: float) -> list[float]:
        """Inputs for a decision each way, the rising one first."""
        return [found.upper + overdrive, found.lower - overdrive]

    def _require(self, run: Run, rising: int, falling: int) -> None:
        for index, is_over in ((rising, True), (falling, False)):
            if not self._has_decided(run, index, is_over):
                when = f"within its clock phase, at an overdrive of {format_value(self._bench.overdrive, 'V')}"
                raise self._bench.undecided(run.trace.until(run.instants[index]), when, _REMEDY)

    def at_work(self, lab: Lab, found: Thresholds) -> Steady:
        """A decision each way, with their energy."""
        rising, falling = self._turns(found, self._bench.overdrive)
        run, steady = self._sequencer(lab).watched([*self._lead(lab, falling), rising, falling], last=2)
        self._require(run, rising=-2, falling=-1)
        lab.put("energy", drawn(steady.circuit, steady.trace).power * self._period, resolution=1e-18)
        half = self._period / 2
        phase_ends = run.trace.times[-1] - half * np.arange(4)
        resting = [run.trace.between(end - _RESTING * half, end).mean(SUPPLY_CURRENT) for end in phase_ends[:-1]]
        lab.put("static_current", max(resting), resolution=1e-3 * abs(steady.trace.mean(SUPPLY_CURRENT)) + 1e-11)
        return steady

    def _after_the_opposite(self, found: Thresholds, overdrive: float) -> list[float]:
        rising, falling = self._turns(found, overdrive)
        over, under = self._turns(found, self._bench.underdrive or overdrive)
        return [under, rising, over, falling]

    def measure_delay(self, lab: Lab, found: Thresholds) -> None:
        run = self._sequencer(lab).run(self._after_the_opposite(found, self._bench.overdrive))
        self._require(run, rising=1, falling=3)
        delay, slower = max((self._delay(run, 1, is_over=True), 1), (self._delay(run, 3, is_over=False), 3))
        lab.put("delay", delay or None, "the output does not change in the clock phase before `sample_at`")
        if lab.detail and delay:
            self._bench.draw_decision(lab, self._phase(run, slower).until(2 * delay))
            self._draw_delays(lab, found)

    def _draw_delays(self, lab: Lab, found: Thresholds) -> None:
        inputs = [level for overdrive in CHART_OVERDRIVES for level in self._turns(found, overdrive)]
        run = self._sequencer(lab).run([-self._preset, *inputs])
        each = [self._delay(run, index + 1, is_over=index % 2 == 0) for index in range(len(inputs))]
        delays = np.reshape(each, (-1, 2)).max(axis=1)
        lab.curve("delay", np.array(CHART_OVERDRIVES)[delays > 0], delays[delays > 0])

    def measure_kickback(self, lab: Lab, found: Thresholds) -> None:
        """With the input at rest, over a whole period."""
        level, _ = self._turns(found, self._bench.overdrive)
        run = self._bench.behind_resistors(self._sequencer(lab)).run([level, level])
        end = run.trace.times[-1]
        self._bench.report_kickback(lab, run.trace.between(end - self._period, end))

    def measure_noise(self, lab: Lab, found: Thresholds) -> None:
        """Just over the falling threshold, after a high decision: there a small input is amplified for longest."""
        close = found.falling.high + _CLOSE
        measure_noise(self._bench, lab, self._sequencer(lab), [self._preset, close, close], last=1)

    def measure_start_up(self, lab: Lab, found: Thresholds, ramp: float) -> None:
        def trial(periods: int) -> tuple[Run, list[bool]]:
            pairs = math.ceil((ramp / self._period + periods) / 2)
            run = self._sequencer(lab).run(self._turns(found, self._bench.overdrive) * pairs, ramp=ramp)
            return run, [self._has_decided(run, index, is_over=index % 2 == 0) for index in range(2 * pairs)]

        self._bench.report_start_up(lab, trial, periods=8)
