"""What a DC voltage between the inputs does: how much of it the gain bears, and how long a step of it blinds."""

import math

import numpy as np

from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import decibels
from afekit.bench_parts.lab import Lab
from afekit.benches.amplifier.on_body import circuit_on_body
from afekit.benches.amplifier.wiring import OFFSET, SIGNAL, AmplifierWiring
from afekit.circuit.flat import source
from afekit.measure import waveform
from afekit.measure.codes import first_root

_TOLERATED_LOSS_DB = 1.0
_OF_THE_SUPPLY = 0.01  # the probing sine at the output, and how near its baseline must come
_CYCLES = (25, 100, 400, 1600)
_EARLY = 0.25  # of a run. A baseline may cross its band and undershoot much later.


def tolerated_input(bench: AmplifierWiring, lab: Lab, steady: Steady) -> None:
    """Raise the DC input each way, until the gain for a small signal on top of it has changed by 1 dB."""
    circuit = bench.assemble(lab.at)
    path = bench.signal_path()
    vdd = lab.at.vdd

    def gain_of(state: Steady) -> float:
        return float(abs(bench.sampling(state).gain(path, np.array([path.frequency]))[0]))

    gain = gain_of(steady)
    traces = {0.0: steady.trace}

    def excess_at(drive: float) -> float:
        nearest = traces[min(traces, key=lambda known: abs(known - drive))]
        driven = circuit.with_elements([source(SIGNAL, "tb_signal", "0", drive)])
        state = bench.steady_state(lab, driven, guess=nearest)
        traces[drive] = state.trace
        if state.stability.growing:
            return math.inf
        return abs(float(decibels(gain_of(state) / gain))) - _TOLERATED_LOSS_DB

    # Even steps while the output would stay within the supply, and then ever longer ones.
    step = min(0.15 * vdd / gain, vdd / 8)
    even = step * np.arange(1, 8)
    growing = 8 * step * 1.5 ** np.arange(math.ceil(math.log(vdd / step, 1.5)))
    drives = [*even, *growing]
    limit = first_root(excess_at, [min(drive, vdd) for drive in drives], at_zero=-_TOLERATED_LOSS_DB)
    # The other sign matters only if it gives way sooner.
    reached = limit or vdd
    sooner = [drive for drive in drives if drive < reached * 0.9]
    trials = [*sooner[1::2], 0.995 * reached]
    other = first_root(lambda drive: excess_at(-drive), trials, at_zero=-_TOLERATED_LOSS_DB)
    lab.put("electrode_offset", other or reached, resolution=0.05 * step)


def recovery(bench: AmplifierWiring, lab: Lab, gain: float, step: float) -> None:
    """A small sine runs all the while: behind a high-pass, a stage stuck at a rail leaves the output at rest."""
    cycle = 1 / bench.gain_frequency
    times = [_recovery_time(bench, lab, gain, step=signed) for signed in (step, -step)]
    slower = max(times)
    why_not = f"the gain or the baseline is not back after {_EARLY * _CYCLES[-1] * cycle:.3g} s"
    lab.put("offset_recovery_time", slower, why_not, resolution=cycle + 0.05 * slower)


def _recovery_time(bench: AmplifierWiring, lab: Lab, gain: float, step: float) -> float:
    # The charge that the inputs take stays on the electrodes for a while, as a further offset.
    circuit = circuit_on_body(bench, lab, bench.body) if bench.body else bench.assemble(lab.at)
    hertz = bench.gain_frequency
    size = _OF_THE_SUPPLY * lab.at.vdd
    before, after = bench.dc_input, bench.dc_input + step
    at_rest = circuit.with_elements([source(OFFSET, "tb_offset", "0", after)])
    baseline = OperatingPoint(lab.simulation(at_rest)).trace.mean(bench.pins.output)
    stepped = circuit.with_elements(
        [
            source(OFFSET, "tb_offset", "0", before, pwl=(0.0, before, 0.01 / hertz, after)),
            source(SIGNAL, "tb_signal", "0", sin=(0.0, size / gain, hertz)),
        ]
    )
    span_name = f"offset_step {step}"
    for cycles in _CYCLES:
        if cycles < lab.spans.get(span_name, 0):
            continue
        lab.spans[span_name] = cycles
        trace = lab.simulation(stepped).transient(cycles / hertz, 1 / (32 * hertz), options={"method": "gear"})
        lab.watch(circuit, trace)
        blind = _blind_cycles(bench, trace, baseline, size)
        if blind <= _EARLY * cycles:
            shown = waveform.window(trace.times, trace[bench.pins.output], 0.0, min(2 * blind + 2, cycles) / hertz)
            lab.curve("offset_step", *waveform.thinned(*shown), "up" if step > 0 else "down")
            return blind / hertz
    return math.inf


def _blind_cycles(bench: AmplifierWiring, trace: Trace, baseline: float, size: float) -> int:
    """Up to the last one in which the sine is not of its `size`, or lies further than that from the baseline."""
    hertz = bench.gain_frequency
    output = trace[bench.pins.output]
    for count in range(round(trace.times[-1] * hertz), 0, -1):
        cycle = waveform.window(trace.times, output, (count - 1) / hertz, count / hertz)
        loss = abs(decibels(waveform.harmonics(*cycle, hertz)[0] / size))
        if loss > _TOLERATED_LOSS_DB or abs(waveform.mean(*cycle) - baseline) > size:
            return count
    return 0
