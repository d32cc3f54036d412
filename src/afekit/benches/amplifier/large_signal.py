"""The amplifier's step, distortion, swing and common-mode recovery."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.orbit import continue_from
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.arrays import Array, decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import residue_resolution
from afekit.benches.amplifier.wiring import REFERENCE, SIGNAL, AmplifierWiring
from afekit.circuit.flat import source
from afekit.measure import frequency, waveform
from afekit.measure.codes import first_root
from afekit.measure.waveform import FOLLOWS

_LONGER_TRIES = 6
_RECOVERY_PERIODS = (16, 100)
_STEP = ("settling_time", "slew_rate", "overshoot")
_TOLERATED_LOSS_DB = 1.0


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
        return frequency.corners(*self)[1] or float(self.frequencies[-1])


def step_response(bench: AmplifierWiring, lab: Lab, loop: ClosedLoop) -> None:
    circuit, output = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=True)), bench.pins.output
    half = bench.step / 2 if bench.feedback == "unity" else bench.step / loop.gain / 2
    driven = (circuit.with_elements([source(SIGNAL, "tb_signal", "0", level)]) for level in (-half, half))
    low, high = (OperatingPoint(lab.simulation(each)).trace.mean(output) for each in driven)
    edge, span = 0.002 / loop.bandwidth, lab.spans.get("step", 8 / loop.bandwidth)
    for _ in range(_LONGER_TRIES):
        pulse = source(SIGNAL, "tb_signal", "0", -half, pulse=(-half, half, 0.0, edge, edge, span - edge, 4 * span))
        trace = lab.watch(circuit, lab.simulation(circuit.with_elements([pulse])).transient(2 * span, span / 200))
        edges = [waveform.window(trace.times, trace[output], k * span, (k + 1) * span) for k in range(2)]
        steps = [
            waveform.step_figures(*samples, bench.settling_error, dc_step)
            for samples, dc_step in zip(edges, (high - low, low - high), strict=True)
        ]
        # An oscillation would make each longer try eight times as dear, and none would settle.
        oscillates = any(waveform.keeps_swinging(*samples, bench.settling_error * bench.step) for samples in edges)
        if None not in steps or oscillates:
            lab.spans["step"] = span
            break
        span *= 8
    lab.curve("step", *waveform.thinned(trace.times, trace[output]))
    rise, fall = steps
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
    sine = source(SIGNAL, "tb_signal", "0", sin=(0.0, bench.thd_amplitude / loop.gain_at(hertz), hertz))
    circuit = bench.assemble(lab.at).with_elements([*bench.closed_loop(follower=True), sine])
    cycles = 2 + min(math.ceil(3 * hertz / loop.bandwidth), 100)
    trace = lab.simulation(circuit).transient(cycles / hertz, 1 / (256 * hertz), options={"reltol": 1e-6})
    lab.watch(circuit, trace)
    amplitudes = waveform.harmonics(trace.times, trace[bench.pins.output], hertz)
    # Clipping shows as distortion. A limit ahead of a filter may show only as a sine that is clean, and too small.
    thd = waveform.distortion_db(amplitudes) if amplitudes[0] > 0 else math.nan
    if amplitudes[0] < FOLLOWS * bench.thd_amplitude and not thd > -30:
        lab.put("thd_db", None, "the output does not reach `thd_amplitude`")
    else:
        lab.put("thd_db", thd, resolution=residue_resolution(-thd))


def swing(bench: AmplifierWiring, lab: Lab, loop: ClosedLoop) -> None:
    circuit, vdd = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=False)), lab.at.vdd
    ends = (-bench.rest, vdd - bench.rest) if bench.pins.out and bench.feedback == "unity" else (-vdd, vdd)
    gain = 1.0 if bench.feedback == "unity" else loop.gain
    # Outwards from the middle: at the rails the circuit may have other operating points.
    low, high = (lab.simulation(circuit).dc_sweep(SIGNAL, 0.0, end / gain, 61) for end in ends)
    output, drive = (
        np.concatenate([low[signal][:0:-1], high[signal]])
        for signal in (bench.pins.output, {"tb_inp": 1, "tb_inn": -1})
    )
    gains, middle = np.diff(output) / np.where(np.diff(drive) == 0, 1e-30, np.diff(drive)), len(low.times) - 1
    if abs(output[middle + 1] - output[middle]) * lab.fineness < 1e-4 * vdd:
        lab.put("swing", None, "the output does not follow a DC input")
    else:
        lab.put("swing", waveform.span_within((output[1:] + output[:-1]) / 2, gains, middle, bench.swing_drop))


def tolerated_input(bench: AmplifierWiring, lab: Lab, steady: Steady) -> None:
    """Raise the DC input each way, until the gain for a small signal on top of it has changed by 1 dB."""
    circuit, path, vdd = bench.assemble(lab.at), bench.signal_path(), lab.at.vdd

    def gain_of(state: Steady) -> float:
        return float(abs(bench.sampling(state).gain(path, np.array([path.frequency]))[0]))

    gain, traces = gain_of(steady), {0.0: steady.trace}

    def excess_at(drive: float) -> float:
        nearest = traces[min(traces, key=lambda known: abs(known - drive))]
        state = bench.steady_state(lab, circuit.with_elements([source(SIGNAL, "tb_signal", "0", drive)]), nearest)
        traces[drive] = state.trace
        return math.inf if state.stability.growing else abs(float(decibels(gain_of(state) / gain))) - _TOLERATED_LOSS_DB

    # Even steps while the output would stay within the supply, and then ever longer ones.
    step = min(0.15 * vdd / gain, vdd / 8)
    drives = [*(step * np.arange(1, 8)), *(8 * step * 1.5 ** np.arange(math.ceil(math.log(vdd / step, 1.5))))]
    limit = first_root(excess_at, [min(drive, vdd) for drive in drives], -_TOLERATED_LOSS_DB)
    # The other sign matters only if it gives way sooner.
    sooner = [drive for drive in drives if drive < (limit or vdd) * 0.9][1::2]
    other = first_root(lambda drive: excess_at(-drive), [*sooner, 0.995 * (limit or vdd)], -_TOLERATED_LOSS_DB)
    lab.put("electrode_offset", other or limit, "the gain holds up to a DC input of vdd", resolution=0.05 * step)


def common_mode_recovery(bench: AmplifierWiring, lab: Lab, steady: Steady) -> None:
    """The reference starts `cm_step` low and steps to `vout`."""
    common, circuit = {"tb_outp": 0.5, "tb_outn": 0.5}, bench.assemble(lab.at)
    lowered = circuit.with_elements([source(REFERENCE, "tb_ref", "0", bench.rest - bench.cm_step)])
    before, final = bench.steady_state(lab, lowered, steady.trace).trace, steady.trace.mean(common)
    if abs(final - before.mean(common)) < abs(bench.cm_step) / 2:
        lab.put_none(("cm_recovery_time", "cm_recovery_cycles", "cm_decay"), "the common mode does not follow `ref`")
        return
    settled, period = None, bench.period or 0.0
    for count in _RECOVERY_PERIODS if period else ():
        trace = continue_from(lab.simulation(steady.circuit), before, period, count)
        marks, levels = waveform.period_means(trace.times, trace[common], period, before.mean(common))
        settled = waveform.settling_time(marks, levels, bench.settling_error, final)
        if (settled and settled < 0.8 * count * period) or count == _RECOVERY_PERIODS[-1]:
            lab.put("cm_recovery_cycles", settled and settled / period, f"it takes over {count} periods", 0.5)
            lab.put("cm_decay", (levels[3] - final) / (levels[2] - final), resolution=0.005)
            break
    spans = [span for span in 1e-6 * 10.0 ** np.arange(7) if span >= lab.spans.get("cm_step", 0.0)]
    for span in () if period else spans:
        pulse = (bench.rest - bench.cm_step, bench.rest, 0.0, span / 1e4, span / 1e4, 2 * span, 4 * span)
        stepped = circuit.with_elements([replace(lowered.element(REFERENCE), waves={"pulse": pulse})])
        trace = lab.simulation(stepped).transient(span, span / 200)
        settled = waveform.settling_time(trace.times, trace[common], bench.settling_error, final)
        if settled and settled < span / 3:
            lab.spans["cm_step"] = span
            break
    lab.put("cm_recovery_time", settled, "the common mode does not recover", 0.5 * period)
    lab.curve("cm_step", *waveform.thinned(trace.times, lab.watch(circuit, trace)[common]))
