"""The driver's current against its code, and against the voltage across the LED."""

import math
from typing import NamedTuple

import numpy as np

from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array, ratio
from afekit.bench_parts.code_pins import count_down
from afekit.bench_parts.lab import Lab
from afekit.benches.current_driver.wiring import (
    CURRENT,
    FORWARD,
    NEARLY,
    REVERSE,
    DriverWiring,
    States,
    tolerances,
)
from afekit.circuit.flat import source
from afekit.measure import linearity, waveform

TRANSFER = ("max_current", "current_error", "inl", "dnl", "smallest_step")


class _Transfer(NamedTuple):
    """Of one direction. A figure that it does not have is NaN."""

    max_current: float
    current_error: float
    inl: float
    dnl: float
    smallest_step: float


def transfer(bench: DriverWiring, lab: Lab, states: States) -> None:
    codes = np.arange(bench.top_code + 1)
    currents: dict[int, Array] = {}
    found = []
    for direction, state in states.items():
        trace = _count_down(bench, lab, direction, state)
        currents[direction] = direction * trace[CURRENT][::-1]
        in_range = _codes_in_range(bench, currents[direction])
        found.append(_figures(bench, trace, currents[direction], in_range))
        if bench.top_code and direction == FORWARD:
            lab.curve("inl", in_range, linearity.linearity_of(currents[direction][in_range]).inl)
    # Unlike Python's, NumPy's min and max keep a NaN.
    why_not = "the codes do not take the current through its `range`"
    lab.put("max_current", np.min([each.max_current for each in found]), why_not)
    lab.put("current_error", np.max([each.current_error for each in found]), why_not)
    lab.put("inl", np.max([each.inl for each in found]), why_not)
    lab.put("dnl", np.max([each.dnl for each in found]), why_not)
    lab.put("smallest_step", np.min([each.smallest_step for each in found]), why_not)
    if bench.top_code:
        curve = np.array([codes, currents[FORWARD]])
        if REVERSE in currents:
            mirrored = -np.array([codes[::-1], currents[REVERSE][::-1]])
            curve = np.concatenate([mirrored, curve], axis=1)
        lab.curve("transfer", *curve)


def _count_down(bench: DriverWiring, lab: Lab, direction: int, state: Steady) -> Trace:
    top = bench.top_code
    simulation = lab.simulation(bench.coded(lab.at, top, direction))
    simulation.start_near(state.trace)
    if top:
        options = tolerances(state.trace.mean(CURRENT))
        trace = count_down(simulation, len(bench.pins.code), lab.at.vdd, options)
    else:
        trace = OperatingPoint(simulation).trace
    return lab.watch(simulation.circuit, trace)


def _codes_in_range(bench: DriverWiring, currents: Array) -> Array:
    """From 0 to the first that reaches `range`."""
    reaching = int(np.searchsorted(np.maximum.accumulate(currents), bench.range or math.inf))
    last = min(max(reaching, 1), bench.top_code)
    return np.arange(last + 1)


def _figures(bench: DriverWiring, trace: Trace, currents: Array, in_range: Array) -> _Transfer:
    """`currents` start at code 0, and `trace` at the top code."""
    current_error = inl = dnl = smallest_step = math.nan
    falls_short = currents.max() < NEARLY * (bench.range or 0.0)
    if bench.pins.setpoint and bench.pins.sense and not falls_short:
        errors = ratio(trace["tb_sense"], trace["tb_setpoint"])[::-1] - 1
        from_a_tenth = in_range[math.ceil(in_range[-1] / 10) :]
        current_error = np.abs(errors[from_a_tenth]).max()
    if bench.top_code and not falls_short:
        errors_in_lsb = linearity.linearity_of(currents[in_range])
        inl, dnl = errors_in_lsb.largest_inl, errors_in_lsb.largest_dnl
    if bench.top_code:
        smallest_step = linearity.smallest_step(currents)
    return _Transfer(
        max_current=currents[-1], current_error=current_error, inl=inl, dnl=dnl, smallest_step=smallest_step
    )


def compliance(bench: DriverWiring, lab: Lab, states: States, name: str, code: int) -> None:
    """A voltage source takes the LEDs' place, and rises until the current gives way."""
    kept = 1 - bench.compliance_error
    limits = []
    for direction, state in states.items():
        circuit = bench.coded(lab.at, code, direction).without("d_tb_forward", "d_tb_reverse")
        circuit = circuit.with_elements([source("v_tb_led", "tb_led", "tb_outn")])
        simulation = lab.simulation(circuit).start_near(state.trace)
        top = direction * lab.at.vdd
        options = tolerances(state.trace.mean(CURRENT)) | {"reltol": 1e-4, "vntol": 1e-6}
        trace = simulation.dc_sweep("v_tb_led", start=top / 3, stop=top, count=101, options=options)
        volts = direction * trace.times
        currents = direction * trace[CURRENT]
        if currents[0] >= kept * bench.compliance[name]:
            ends = waveform.crossings(volts, currents, kept * currents[0], rising=False)
            limits.append(float(ends[0] if len(ends) else volts[-1]))
        else:
            limits.append(math.nan)
        if direction == FORWARD:
            is_first = name == next(iter(bench.compliance))
            lab.curve("compliance", volts, currents, series="" if is_first else name)
    lab.put(f"compliance_{name}", float(np.min(limits)), "the driver does not reach this current")
