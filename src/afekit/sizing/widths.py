"""Widths from the gm/Id tables, refined against the circuit's simulated operating point. This runs in a worker."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from afekit.analysis.devices import operating_table
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.circuit.flat import Circuit
from afekit.circuit.sizes import Size, with_sizes
from afekit.errors import InputError
from afekit.findings import DeviceTable
from afekit.gmid.build import voltage_steps
from afekit.gmid.fingers import MIN_FINGER, draw, on_grid
from afekit.gmid.slices import Slice, simulate_slice
from afekit.simulator.session import Session
from afekit.spec.model import Group
from afekit.spec.points import Point
from afekit.spec.subject import Subject

_MOST_ROUNDS = 8
_CLOSE = 0.004
_CURVES: dict[tuple[str, Slice], tuple[Array, Array]] = {}


def _curve(
    session: Session, subject: Subject, point: Point, device: str, length: float, finger: float, vsb: float
) -> tuple[Array, Array]:
    """gm/Id, rising, and the logarithm of Id·L/W, on the strong-inversion side of gm/Id's peak."""
    steps = voltage_steps(device)
    finger = on_grid(max(MIN_FINGER, 2 ** (round(2 * math.log2(finger)) / 2)))
    vsb = max(0.0, round(vsb * 5) / 5)
    asked = Slice(device, point.corner, point.temp, finger, length, vgs=steps, vds=(0.5,), vsb=(vsb,), complete=False)
    key = (subject.design.library.fingerprint, asked)
    if key not in _CURVES:
        if len(_CURVES) > 5000:
            _CURVES.clear()
        table = asked.table([length], [simulate_slice(session, subject.design.library, asked)])
        current, gm = (table.values[name].ravel()[::-1] for name in ("id", "gm"))
        usable = current > 1e-14
        efficiency = gm[usable] / current[usable]
        rising = efficiency >= np.maximum.accumulate(efficiency)
        _CURVES[key] = (efficiency[rising], np.log(current[usable][rising] * length / finger))
    return _CURVES[key]


def _has_fixed_gate(circuit: Circuit, group: Group) -> bool:
    """Whether a source, or a diode outside the group, sets V_GS. The width then moves the current, and not gm/Id."""
    fets = {device.path.lower(): fet for device, fet in circuit.transistors()}
    _, gate, source, _ = fets[group.devices[0]].nodes
    diodes = {path for path, fet in fets.items() if fet.nodes[:3] == (gate, gate, source)}
    held = {"0", *(element.nodes[0] for element in circuit.elements if element.kind == "v" and element.nodes[1] == "0")}
    return {gate, source} <= held or bool(diodes and diodes.isdisjoint(group.devices))


class _Miss(NamedTuple):
    """Relative to the targets."""

    gm_id: float
    current: float


class _GroupState:
    def __init__(self, name: str, group: Group, circuit: Circuit) -> None:
        devices = circuit.devices
        self.name = name
        self.group = group
        self.length = on_grid(group.l * 1e6)
        first = devices[group.devices[0]]
        self.type, self.path = first.type, first.path
        self.units = group.ratio or [max(1, round(devices[path].size["own_m"])) for path in group.devices]
        self.outer = first.size["m"] / first.size["own_m"]
        self.sets_current = _has_fixed_gate(circuit, group)
        self.unit: Size | None = None
        self.width = 0.0

    def resize(self, width: float) -> None:
        self.unit = draw(min(width, 1e5), self.length, self.group.finger_width * 1e6, self.unit)
        self.width = self.unit.w * self.unit.m

    def is_close(self, miss: _Miss) -> bool:
        return abs(miss.current if self.sets_current else miss.gm_id) < _CLOSE

    def sizes(self) -> dict[str, Size]:
        assert self.unit
        unit = self.unit if self.group.ratio else self.unit._replace(times_own_m=self.unit.m)
        return {path: unit._replace(m=unit.m * k) for path, k in zip(self.group.devices, self.units, strict=True)}


def find_widths(session: Session, subject: Subject, point: Point) -> dict[str, Size]:
    groups = subject.groups(point)
    bench = subject.bench(point)
    if not groups:
        return {}
    circuit = bench.assemble(subject.conditions(point))
    states = [_GroupState(name, group, circuit) for name, group in groups.items()]
    for state in states:
        efficiency, density = _curve(session, subject, point, state.type, state.length, finger=4.0, vsb=0.0)
        if not 0.8 * efficiency[0] <= state.group.gm_id <= 1.15 * efficiency[-1]:
            reach = f"{state.type} at this length reaches gm/Id from {efficiency[0]:.3g} to {efficiency[-1]:.3g}"
            raise InputError(
                subject.document.problem(("sizing", state.name, "gm_id"), f"{reach}. Choose a value between.")
            )
        unit_current = state.group.current / (state.units[0] * state.outer)
        state.resize(unit_current * state.length / math.exp(np.interp(state.group.gm_id, efficiency, density)))
    best: dict[str, Size] = {}
    best_score = math.inf
    for round_ in range(_MOST_ROUNDS):
        sizes = {path: size for state in states for path, size in state.sizes().items()}
        at = replace(subject, design=with_sizes(subject.design, sizes)).conditions(point)
        # Means over a period, to a per cent, need only long time steps.
        lab = Lab(session, at, wanted=(), detail=False, gmin=bench.gmin, fineness=0.5)
        table = operating_table(bench.settle(lab), point.temp)
        misses = [_refine(session, subject, point, state, table, round_) for state in states]
        score = sum(miss.gm_id**2 + miss.current**2 for miss in misses)
        if score < best_score:
            best = sizes
            best_score = score
        settled = sizes == {path: size for state in states for path, size in state.sizes().items()}
        if settled or all(state.is_close(miss) for miss, state in zip(misses, states, strict=True)):
            break
    return best


def _refine(
    session: Session, subject: Subject, point: Point, state: _GroupState, table: DeviceTable, round_: int
) -> _Miss:
    """Move the width by what the table says the simulated miss is worth."""
    group = state.group
    row = table.name.index(state.path)
    gm_id = float(np.nan_to_num(table.gm_id[row]))
    current = max(float(table.id[row]), 1e-18)
    miss = _Miss(gm_id / group.gm_id - 1, math.log(current / group.current))
    assert state.unit
    if state.sets_current:
        state.resize(state.width * math.exp(-np.clip(miss.current, -2, 2)))
    elif abs(miss.current) < math.log(5) and table.margin[row] > -0.05 and abs(miss.gm_id) > _CLOSE / 4:
        finger = state.unit.w / state.unit.nf
        curve = _curve(session, subject, point, state.type, state.length, finger, table.vsb[row])
        change = float(np.interp(gm_id, *curve) - np.interp(group.gm_id, *curve))
        # Once the current is near its target it is the circuit's to set, and the width serves gm/Id alone.
        near = 0.1 if round_ == 0 else 0.2
        if abs(miss.current) > near:
            change -= miss.current
        state.resize(state.width * math.exp(np.clip(change, -1, 1)))
    return miss
