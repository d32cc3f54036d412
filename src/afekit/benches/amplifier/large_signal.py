"""The amplifier's step, distortion, swing and common-mode recovery."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.orbit import continue_from
from afekit.analysis.pulses import Pulse
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Signal, Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import residue_resolution
from afekit.benches.amplifier.wiring import REFERENCE, SIGNAL, AmplifierWiring
from afekit.circuit.flat import Circuit, source
from afekit.measure import frequency, waveform
from afekit.measure.waveform import FOLLOWS

_LONGER_TRIES = 6
_RECOVERY_PERIODS = (16, 100)
_STEP = ("settling_time", "slew_rate", "overshoot")
_UNSEEN_DISTORTION = 3e-5
_COMMON_MODE = {"tb_outp": 0.5, "tb_outn": 0.5}


class ClosedLoop(NamedTuple):
    """The small-signal response as it is closed for large signals. It sets the size and time scale of the input."""

    frequencies: Array
    response: Array
    reference: float

    def gain_at(self, hertz: float) -> float:
        inside = min(max(hertz, self.frequencies[0]), self.frequencies[-1])
        return frequency.magnitude_at(self.frequencies, self.response, inside)

    @property
    def gain(self) -> float:
        return self.gain_at(self.reference)

    @property
    def bandwidth(self) -> float:
        corners = frequency.corners(self.frequencies, self.response, self.reference)
        return corners.upper or float(self.frequencies[-1])

    @property
    def highpass(self) -> float | None:
        return frequency.corners(self.frequencies, self.response, self.reference).lower


class _Recovery(NamedTuple):
    """`time` is None if the common mode has not recovered within the trace."""

    trace: Trace
    time: float | None


def step_response(bench: AmplifierWiring, lab: Lab, loop: ClosedLoop) -> None:
    circuit = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=True))
    output = bench.pins.output
    half = bench.step / 2 if bench.feedback == "unity" else bench.step / loop.gain / 2

    def output_at(level: float) -> float:
        driven = circuit.with_elements([source(SIGNAL, "tb_signal", "0", level)])
        return OperatingPoint(lab.simulation(driven)).trace.mean(output)

    low, high = output_at(-half), output_at(half)
    edge = 0.002 / loop.bandwidth
    span = lab.spans.get("step", 8 / loop.bandwidth)
    for _ in range(_LONGER_TRIES):
        pulse = Pulse(-half, half, delay=0.0, rise=edge, fall=edge, width=span - edge, period=4 * span)
        pulsed = circuit.with_elements([source(SIGNAL, "tb_signal", "0", -half, pulse=pulse)])
        trace = lab.simulation(pulsed).transient(2 * span, max_step=span / 200)
        lab.watch(circuit, trace)
        rising = waveform.window(trace.times, trace[output], 0.0, span)
        falling = waveform.window(trace.times, trace[output], span, 2 * span)
        rise = waveform.step_figures(*rising, bench.settling_error, dc_step=high - low)
        fall = waveform.step_figures(*falling, bench.settling_error, dc_step=low - high)
        # An oscillation would make each longer try eight times as dear, and none would settle.
        band = bench.settling_error * bench.step
        oscillates = waveform.keeps_swinging(*rising, band) or waveform.keeps_swinging(*falling, band)
        if (rise and fall) or oscillates:
            lab.spans["step"] = span
            break
        span *= 8
    lab.curve("step", *waveform.thinned(trace.times, trace[output]))
    if rise is None or fall is None:
        lab.put_none(_STEP, "the output does not settle")
    elif min(rise.height, fall.height) < FOLLOWS * 2 * half * loop.gain:
        lab.put_none(_STEP, "the output does not follow the step. Is `step` beyond its swing?")
    else:
        lab.put("settling_time", max(rise.settling, fall.settling))
        lab.put("overshoot", max(rise.overshoot, fall.overshoot), resolution=3e-3)
        lab.put("slew_rate", min(rise.slew_rate, fall.slew_rate))


def distortion(bench: AmplifierWiring, lab: Lab, loop: ClosedLoop) -> None:
    hertz = bench.thd_frequency or min(1e3, loop.bandwidth / 10)
    amplitude = bench.thd_input or bench.thd_amplitude / loop.gain_at(hertz)
    sine = source(SIGNAL, "tb_signal", "0", sin=(0.0, amplitude, hertz))
    circuit = bench.assemble(lab.at).with_elements([*bench.closed_loop(follower=True), sine])
    cycles = 2 + min(math.ceil(3 * hertz / loop.bandwidth), 100)
    if loop.highpass:
        cycles += _cycles_for_a_highpass(loop.highpass / hertz)
    trace = lab.simulation(circuit).transient(cycles / hertz, 1 / (256 * hertz), options={"reltol": 1e-6})
    lab.watch(circuit, trace)
    amplitudes = waveform.harmonics(trace.times, trace[bench.pins.output], hertz)
    # Clipping shows as distortion. A limit ahead of a filter may show only as a sine that is clean, and too small.
    thd = waveform.distortion_db(amplitudes) if amplitudes[0] > 0 else math.nan
    is_clipped = thd > -30
    if amplitudes[0] < FOLLOWS * amplitude * loop.gain_at(hertz) and not is_clipped:
        goal = "the size that `thd_input` should give" if bench.thd_input else "`thd_amplitude`"
        lab.put("thd_db", None, f"the output does not reach {goal}")
    else:
        lab.put("thd_db", thd, resolution=residue_resolution(-thd))


def _cycles_for_a_highpass(corner: float) -> int:
    """`corner` is over the sine's frequency. The reading takes out a straight drift, but not the bend of this decay."""
    false_distortion = corner**3 / 2
    time_constants = max(0.0, math.log(false_distortion / _UNSEEN_DISTORTION))
    return math.ceil(time_constants / (2 * math.pi * corner))


def swing(bench: AmplifierWiring, lab: Lab, loop: ClosedLoop) -> None:
    circuit = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=False))
    vdd = lab.at.vdd
    ends = (-bench.rest, vdd - bench.rest) if bench.pins.out and bench.feedback == "unity" else (-vdd, vdd)
    gain = 1.0 if bench.feedback == "unity" else loop.gain
    # Outwards from the middle: at the rails the circuit may have other operating points.
    low, high = (lab.simulation(circuit).dc_sweep(SIGNAL, 0.0, end / gain, count=61) for end in ends)

    def end_to_end(signal: Signal) -> Array:
        below_the_middle = low[signal][1:]
        return np.concatenate([below_the_middle[::-1], high[signal]])

    output = end_to_end(bench.pins.output)
    drive_steps = np.diff(end_to_end({"tb_inp": 1, "tb_inn": -1}))
    gains = np.diff(output) / np.where(drive_steps == 0, 1e-30, drive_steps)
    middle = len(low.times) - 1
    if abs(output[middle + 1] - output[middle]) * lab.fineness < 1e-4 * vdd:
        lab.put("swing", None, "the output does not follow a DC input")
    else:
        levels = (output[1:] + output[:-1]) / 2
        lab.put("swing", waveform.span_within(levels, gains, middle, bench.swing_drop))


def common_mode_recovery(bench: AmplifierWiring, lab: Lab, steady: Steady) -> None:
    """The reference starts `cm_step` low and steps to `vout`."""
    circuit = bench.assemble(lab.at)
    lowered = circuit.with_elements([source(REFERENCE, "tb_ref", "0", bench.rest - bench.cm_step)])
    before = bench.steady_state(lab, lowered, guess=steady.trace).trace
    final = steady.trace.mean(_COMMON_MODE)
    if abs(final - before.mean(_COMMON_MODE)) < abs(bench.cm_step) / 2:
        lab.put_none(("cm_recovery_time", "cm_recovery_cycles", "cm_decay"), "the common mode does not follow `ref`")
        return
    period = bench.period or 0.0
    if period:
        recovery = _clocked_recovery(bench, lab, steady, before=before, period=period)
    else:
        recovery = _continuous_recovery(bench, lab, lowered, final=final)
    lab.put("cm_recovery_time", recovery.time, "the common mode does not recover", resolution=0.5 * period)
    lab.watch(circuit, recovery.trace)
    lab.curve("cm_step", *waveform.thinned(recovery.trace.times, recovery.trace[_COMMON_MODE]))


def _clocked_recovery(bench: AmplifierWiring, lab: Lab, steady: Steady, before: Trace, period: float) -> _Recovery:
    """It also gives the figures that count periods."""
    final = steady.trace.mean(_COMMON_MODE)
    for count in _RECOVERY_PERIODS:
        trace = continue_from(lab.simulation(steady.circuit), before, period, count)
        marks, levels = waveform.period_means(trace.times, trace[_COMMON_MODE], period, before.mean(_COMMON_MODE))
        settled = waveform.settling_time(marks, levels, bench.settling_error, final)
        if settled and settled < 0.8 * count * period:
            break
    cycles = None if settled is None else settled / period
    lab.put("cm_recovery_cycles", cycles, f"it takes over {count} periods", resolution=0.5)
    lab.put("cm_decay", (levels[3] - final) / (levels[2] - final), resolution=0.005)
    return _Recovery(trace, settled)


def _continuous_recovery(bench: AmplifierWiring, lab: Lab, lowered: Circuit, final: float) -> _Recovery:
    low = bench.rest - bench.cm_step
    spans = [span for span in 1e-6 * 10.0 ** np.arange(7) if span >= lab.spans.get("cm_step", 0.0)]
    for span in spans:
        edge = span / 1e4
        pulse = Pulse(low, bench.rest, delay=0.0, rise=edge, fall=edge, width=2 * span, period=4 * span)
        stepped = lowered.with_elements([replace(lowered.element(REFERENCE), waves={"pulse": pulse})])
        trace = lab.simulation(stepped).transient(span, max_step=span / 200)
        settled = waveform.settling_time(trace.times, trace[_COMMON_MODE], bench.settling_error, final)
        if settled and settled < span / 3:
            lab.spans["cm_step"] = span
            break
    return _Recovery(trace, settled)
