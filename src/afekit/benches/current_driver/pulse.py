"""The shape of a pulse of current in each direction, the one straight after the other."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.pulses import Pulse
from afekit.analysis.steady import Trace, branch
from afekit.bench_parts.fixture import SUPPLY_CURRENT, VSS
from afekit.bench_parts.lab import Lab
from afekit.benches.current_driver.wiring import (
    CURRENT,
    FORWARD,
    OFF,
    DriverWiring,
    States,
    cable_insulation,
    enable,
    tolerances,
)
from afekit.circuit.flat import Circuit
from afekit.errors import SimulationError
from afekit.measure import waveform
from afekit.simulator.session import Options

PULSE = ("settling_time", "overshoot", "shoot_through")
_EDGE = 20e-9


class Pulsed(NamedTuple):
    """The first enable begins to rise at `lead`."""

    circuit: Circuit
    trace: Trace
    lead: float


def pulsed(bench: DriverWiring, lab: Lab, finals: dict[int, float], code: int, width: float, rest: float) -> Pulsed:
    """A pulse in each direction of `finals`, which has their steady currents, and then a `rest`."""
    lead = width / 20
    span = lead + len(finals) * width + rest
    enables = []
    for turn, direction in enumerate(finals):
        start = lead + turn * width
        pulse = Pulse(0.0, lab.at.vdd, delay=start, rise=_EDGE, fall=_EDGE, width=width - _EDGE, period=9 * span)
        enables.append(enable(direction, pulse=pulse))
    circuit = bench.coded(lab.at, code, OFF).with_elements(enables)
    options: Options = tolerances(finals[FORWARD]) | {"method": "gear", "chgtol": 1e-14, "trtol": 50}
    try:
        trace = lab.simulation(circuit).transient(span, max_step=width / 300, options=options)
    except SimulationError:
        circuit = circuit.with_elements(cable_insulation())
        trace = lab.simulation(circuit).transient(span, max_step=width / 300, options=options)
    return Pulsed(circuit, trace, lead)


def pulse_response(bench: DriverWiring, lab: Lab, states: States, code: int) -> None:
    """Each direction must settle to the current that it has in `states`."""
    finals = {direction: direction * state.trace.mean(CURRENT) for direction, state in states.items()}
    width = bench.pulse_width
    circuit, trace, lead = pulsed(bench, lab, finals, code, width, rest=width / 20)
    lab.watch(circuit, trace)
    settling, overshoots = [], []
    for turn, (direction, final) in enumerate(finals.items()):
        start, stop = lead + turn * width, lead + (turn + 1) * width
        times, values = waveform.window(trace.times, direction * trace[CURRENT], start, stop)
        values[0] = 0.0  # The step counts from no current, also where the other polarity is just ending.
        step = waveform.step_figures(times, values, bench.settling_error, dc_step=final)
        settling.append(step.settling if step and final > 0 else math.nan)
        reaches = final > 0 and values[-1] > waveform.FOLLOWS * final
        overshoots.append(waveform.overshoot(values, final) if reaches else math.nan)
    longest = float(np.max(settling))
    lab.put("settling_time", longest, "the current does not settle in half a pulse", resolution=0.05 * longest)
    lab.put("overshoot", float(np.max(overshoots)), "the pulse does not reach its current", resolution=5e-3)
    from_vdd_to_vss = np.minimum(trace[SUPPLY_CURRENT], trace[branch(f"v_{VSS}")])
    past_the_leds = from_vdd_to_vss - np.abs(trace[CURRENT])
    lab.put("shoot_through", max(float(past_the_leds.max()), 0.0), resolution=0.01 * abs(finals[FORWARD]))
    lab.curve("pulse", *waveform.thinned(trace.times, trace[CURRENT]))
