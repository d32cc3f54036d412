"""How far the supply, or a current output's voltage, may move before the output gives way."""

from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Steady, Trace
from afekit.arrays import Array
from afekit.bench_parts.fixture import VDD
from afekit.bench_parts.lab import Lab
from afekit.benches.reference.wiring import HOLD, ReferenceWiring

_STRETCHES = 8
_STEPS = 10
_ZOOMS = 3


class _Knee(NamedTuple):
    """The source's voltage, and the output, where that leaves its band."""

    volts: float
    level: float


class _Walk(NamedTuple):
    """`knee` is None if the output holds all the way."""

    knee: _Knee | None
    volts: Array
    levels: Array


def measure_headroom(bench: ReferenceWiring, lab: Lab, steady: Steady) -> None:
    by_supply = ["min_supply"] if bench.is_current else ["min_supply", "dropout"]
    if lab.wants(*by_supply):
        knee, volts, levels = _walk(bench, lab, steady, f"v_{VDD}", start=lab.at.vdd, end=0.0)
        lab.curve("supply", volts[::-1], np.abs(levels[::-1]) if bench.is_current else levels[::-1])
        if knee is None:
            lab.put_none(by_supply, "the output holds its level with no supply at all")
        else:
            lab.put("min_supply", knee.volts)
        if knee and not bench.is_current:
            lab.put("dropout", knee.volts - knee.level)
    if lab.wants("dropout") and bench.is_current:
        rail = lab.at.vdd if steady.trace.mean(bench.signal) > 0 else 0.0
        knee = _walk(bench, lab, steady, HOLD, start=bench.vout, end=rail).knee if rail != bench.vout else None
        lab.put("dropout", abs(rail - knee.volts) if knee else 0.0)


def _walk(bench: ReferenceWiring, lab: Lab, steady: Steady, source: str, start: float, end: float) -> _Walk:
    """A stretch at a time, since a circuit that has collapsed may have no solution further on."""
    level = steady.trace.mean(bench.signal)
    band = bench.tolerance * abs(level)
    simulation = lab.simulation(steady.circuit)

    def sweep(near: Trace, first: float, last: float) -> tuple[Trace, int]:
        """With the first step at which the output is outside its band, or 0."""
        trace = simulation.start_near(near).dc_sweep(source, first, last, _STEPS + 1)
        outside = np.flatnonzero(np.abs(trace[bench.signal][1:] - level) > band)
        return trace, int(outside[0]) + 1 if len(outside) else 0

    ends = np.linspace(start, end, _STRETCHES + 1).tolist()
    traces: list[Trace] = []
    near = steady.trace
    step = 0
    while not step and len(traces) < _STRETCHES:
        trace, step = sweep(near, ends[len(traces)], ends[len(traces) + 1])
        traces.append(trace)
        near = trace.sample(-1)
    volts = np.concatenate([trace.times for trace in traces])
    levels = np.concatenate([trace[bench.signal] for trace in traces])
    if not step:
        return _Walk(None, volts, levels)
    for _ in range(_ZOOMS):
        finer, finer_step = sweep(trace.sample(step - 1), trace.times[step - 1], trace.times[step])
        if not finer_step:
            break
        trace, step = finer, finer_step
    inside, outside = trace[bench.signal][step - 1 : step + 1]
    edge = level + np.copysign(band, outside - level)
    part = min(max((edge - inside) / (outside - inside), 0.0), 1.0) if outside != inside else 0.0
    before, after = trace.times[step - 1 : step + 1]
    return _Walk(_Knee(float(before + part * (after - before)), float(edge)), volts, levels)
