"""The receiver's response to a step of light, and its linearity."""

import math

import numpy as np

from afekit.analysis.clocked.orbit import continue_from
from afekit.analysis.steady import Steady
from afekit.arrays import Array, decibels
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import residue_resolution
from afekit.benches.transimpedance.wiring import ReceiverWiring
from afekit.circuit.flat import Circuit
from afekit.measure import waveform

LINEARITY = ("sfdr_db", "thd_db")


def settling(bench: ReceiverWiring, lab: Lab, steady: Steady, circuit: Circuit, gain: float, bandwidth: float) -> None:
    """A clocked output is averaged over each period, so its settling time is a whole number of them at best."""
    output = bench.pins.output
    period = bench.period or 0.0
    before = steady.trace.mean(output)
    brighter = circuit.with_elements([bench.light(bench.signal)])
    after = bench.steady_state(lab, brighter, guess=steady.trace).trace.mean(output)
    light = bench.light(pwl=(0.0, bench.photodiode.dc, 4e-4 / bandwidth, bench.photodiode.dc + bench.signal))
    span = 4 / bandwidth
    tries = 3 if period else 8
    for _ in range(tries):
        if period:
            count = min(max(math.ceil(span / period), 8), 200)
            span = period * count
            trace = continue_from(lab.simulation(steady.circuit.with_elements([light])), steady.trace, period, count)
            times, values = waveform.period_means(trace.times, trace[output], period, before)
        else:
            trace = lab.simulation(circuit.with_elements([light])).transient(span, max_step=span / 400)
            times, values = trace.times, trace[output]
        step = waveform.step_figures(times, values, bench.settling_error, dc_step=after - before)
        if step or waveform.keeps_swinging(times, values, bench.settling_error * gain * bench.signal):
            break
        span *= 5
    settled = None
    if step and step.height > waveform.FOLLOWS * gain * bench.signal:
        settled = step.settling
    lab.put("settling_time", settled, "the output does not settle on the step", resolution=0.5 * period)
    lab.watch(circuit, trace)
    lab.curve("step", *waveform.thinned(trace.times, trace[output]))


def linearity(bench: ReceiverWiring, lab: Lab, steady: Steady, circuit: Circuit, highpass: float | None) -> None:
    if not bench.period:
        amplitudes = _harmonics_of_a_sine(bench, lab, circuit)
    elif highpass:
        lab.put_none(LINEARITY, "a clocked receiver that blocks DC has no static curve to take it from")
        return
    else:
        amplitudes = _harmonics_of_the_static_curve(bench, lab, steady, circuit)
    sfdr = min(float(decibels(amplitudes[0]) - decibels(amplitudes[1:].max())), 300.0)
    # Each level of a clocked curve also holds what shooting has left.
    resolution = residue_resolution(sfdr + 12 if bench.period else sfdr)
    lab.put("thd_db", waveform.distortion_db(amplitudes), resolution=resolution)
    lab.put("sfdr_db", sfdr, resolution=resolution)


def _harmonics_of_a_sine(bench: ReceiverWiring, lab: Lab, circuit: Circuit) -> Array:
    rate = bench.gain_frequency
    sine = circuit.with_elements([bench.light(sin=(bench.photodiode.dc, bench.signal, rate))])
    trace = lab.simulation(sine).transient(3 / rate, max_step=1 / (256 * rate), options={"reltol": 1e-6})
    lab.watch(circuit, trace)
    return waveform.harmonics(trace.times, trace[bench.pins.output], rate)


def _harmonics_of_the_static_curve(bench: ReceiverWiring, lab: Lab, steady: Steady, circuit: Circuit) -> Array:
    """For a slow sine they are the curve's Chebyshev coefficients."""
    nodes = np.cos(np.pi * np.arange(5) / 4)
    levels = []
    for node in nodes:
        if abs(node) < 1e-9:
            state = steady
        else:
            lit = circuit.with_elements([bench.light(float(node) * bench.signal)])
            state = bench.steady_state(lab, lit, guess=steady.trace)
        levels.append(bench.level(state.trace, bench.pins.output))
    coefficients = np.polynomial.chebyshev.chebfit(nodes, levels, deg=4)
    return np.asarray(np.abs(coefficients[1:]))
