"""The amplifier's step, distortion, swing and common-mode recovery."""

import math
from dataclasses import replace

import numpy as np

from afekit.analysis.orbit import continue_from
from afekit.analysis.steady import Steady
from afekit.benches.amplifier.wiring import REFERENCE, SIGNAL, AmplifierWiring
from afekit.benches.lab import Lab
from afekit.circuit.flat import source
from afekit.measure import waveform

_LONGER_TRIES = 4
_RECOVERY_PERIODS = (16, 100)


def step_response(bench: AmplifierWiring, lab: Lab, gain: float, bandwidth: float) -> None:
    """`gain` and `bandwidth` are the closed loop's; they set the input step and the time scale."""
    circuit, half = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=True)), bench.step / gain / 2
    edge, span = 0.002 / bandwidth, 8 / bandwidth
    for _ in range(_LONGER_TRIES):
        pulse = source(SIGNAL, "tb_signal", "0", -half, pulse=(-half, half, 0.0, edge, edge, span - edge, 4 * span))
        trace = lab.watch(circuit, lab.simulation(circuit.with_elements([pulse])).transient(2 * span, span / 200))
        edges = [waveform.window(trace.times, trace[bench.pins.output], k * span, (k + 1) * span) for k in range(2)]
        settling = [waveform.settling_time(*samples, bench.settling_error) for samples in edges]
        # An oscillation would make each longer try eight times as dear, and none would settle.
        oscillates = any(waveform.keeps_swinging(*samples, bench.settling_error * bench.step) for samples in edges)
        if None not in settling or oscillates:
            break
        span *= 8
    lab.curve("step", trace.times, trace[bench.pins.output])
    heights = [abs(values[-1] - values[0]) for _, values in edges]
    if None in settling or min(heights) < bench.step / 2:
        for name in ("settling_time", "slew_rate"):
            lab.put(name, None, "the output does not settle, or does not follow the step")
        return
    lab.put("settling_time", max(filter(None, settling)))
    rises = [waveform.transition_time(*samples, 0.2, 0.8) or math.inf for samples in edges]
    lab.put("slew_rate", min(0.6 * height / rise for height, rise in zip(heights, rises, strict=True)))


def distortion(bench: AmplifierWiring, lab: Lab, gain: float, bandwidth: float) -> None:
    frequency = bench.thd_frequency or min(1e3, bandwidth / 10)
    sine = source(SIGNAL, "tb_signal", "0", sin=(0.0, bench.thd_amplitude / gain, frequency))
    circuit = bench.assemble(lab.at).with_elements([*bench.closed_loop(follower=True), sine])
    cycles = 2 + min(math.ceil(3 * frequency / bandwidth), 100)
    trace = lab.simulation(circuit).transient(cycles / frequency, 1 / (256 * frequency), options={"reltol": 1e-6})
    lab.watch(circuit, trace)
    lab.put("thd_db", waveform.distortion_db(waveform.harmonics(trace.times, trace[bench.pins.output], frequency)))


def swing(bench: AmplifierWiring, lab: Lab, gain: float) -> None:
    circuit, vdd = bench.assemble(lab.at).with_elements(bench.closed_loop(follower=False)), lab.at.vdd
    ends = (-bench.rest, vdd - bench.rest) if bench.pins.out and bench.feedback == "unity" else (-vdd, vdd)
    # Outwards from the middle: at the rails the circuit may have other operating points.
    low, high = (lab.simulation(circuit).dc_sweep(SIGNAL, 0.0, end / gain, 61) for end in ends)
    output, drive = (
        np.concatenate([low[signal][:0:-1], high[signal]])
        for signal in (bench.pins.output, {"tb_inp": 1, "tb_inn": -1})
    )
    gains = np.diff(output) / np.where(np.diff(drive) == 0, 1e-30, np.diff(drive))
    if abs(output[61] - output[60]) < 1e-4 * vdd:
        lab.put("swing", None, "the output does not follow a DC input")
    else:
        lab.put("swing", waveform.span_within((output[1:] + output[:-1]) / 2, gains, 60, bench.swing_drop))


def tolerated_input(bench: AmplifierWiring, lab: Lab, steady: Steady, gain: float) -> None:
    """Raise the DC input until the output falls 1 dB short of the straight line."""
    circuit, output = bench.assemble(lab.at), bench.pins.output
    trace, inputs, losses = steady.trace, [0.0], [0.0]
    for drive in np.linspace(0, 1.2 * lab.at.vdd / gain, 9)[1:]:
        driven = circuit.with_elements([source(SIGNAL, "tb_signal", "0", float(drive))])
        trace = bench.steady_state(lab, driven, trace).trace
        inputs.append(float(drive))
        losses.append(-20 * math.log10(max(abs(trace.mean(output) - steady.trace.mean(output)) / (gain * drive), 1e-9)))
        if losses[-1] > 1:
            break
    if len(losses) == 2 or losses[-1] <= 1:
        lab.put("electrode_offset", None, "the circuit blocks DC, or does not compress it")
    else:
        lab.put("electrode_offset", float(np.interp(1.0, losses[-2:], inputs[-2:])))


def common_mode_recovery(bench: AmplifierWiring, lab: Lab, steady: Steady) -> None:
    """The reference starts `cm_step` low and steps to `vout`."""
    common, circuit = {"tb_outp": 0.5, "tb_outn": 0.5}, bench.assemble(lab.at)
    lowered = circuit.with_elements([source(REFERENCE, "tb_ref", "0", bench.rest - bench.cm_step)])
    before = bench.steady_state(lab, lowered, steady.trace).trace
    settled = None
    for count in _RECOVERY_PERIODS if bench.period else ():
        period, final = bench.period or 0.0, steady.trace.mean(common)
        trace = continue_from(lab.simulation(steady.circuit), before, period, count)
        marks, levels = waveform.period_means(trace.times, trace[common], period, before.mean(common))
        settled = waveform.settling_time(marks, levels, bench.settling_error, final)
        if (settled and settled < 0.8 * count * period) or count == _RECOVERY_PERIODS[-1]:
            lab.put("cm_recovery_cycles", settled and settled / period, f"it takes over {count} periods")
            lab.put("cm_decay", (levels[3] - final) / (levels[2] - final))
            break
    for span in () if bench.period else 1e-6 * 10.0 ** np.arange(7):
        pulse = (bench.rest - bench.cm_step, bench.rest, 0.0, span / 1e4, span / 1e4, 2 * span, 4 * span)
        stepped = circuit.with_elements([replace(lowered.element(REFERENCE), waves={"pulse": pulse})])
        trace = lab.simulation(stepped).transient(span, span / 200)
        settled = waveform.settling_time(trace.times, trace[common], bench.settling_error, steady.trace.mean(common))
        if settled and settled < span / 3:
            break
    lab.put("cm_recovery_time", settled, "the common mode does not recover")
    lab.curve("cm_step", *waveform.thinned(trace.times, lab.watch(circuit, trace)[common]))
