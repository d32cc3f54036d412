"""A worker keeps decks, solutions and the library's values from one point to the next. No digit may show it."""

import random

import pytest
from reference import OTA5, OTA5_BENCH

from afekit.circuit.flatten import flatten
from afekit.circuit.scope import Scope
from afekit.circuit.variation import Sample
from afekit.commands.loading import load_circuit
from afekit.simulator.binding import ngspice
from afekit.simulator.libngspice import Held
from afekit.simulator.session import Session
from afekit.sweep import task

SPEC = OTA5_BENCH + (
    "  measure: [gain_db, phase_margin, cmrr_db, psrr_db, noise_rms, offset]\n"
    "sweep: {corner: [tt, ss], temp: [27, 85]}\nmonte_carlo: {samples: 12}\n"
)


@pytest.mark.parametrize("squares", ["", " nrd=0 nrs=0"], ids=["as drawn", "with nodes that only noise analysis has"])
def test_points_in_any_order_give_the_digits_of_a_fresh_start(work, squares):
    spec = load_circuit(work.spec(SPEC, OTA5.read_text().replace("L=0.5", f"L=0.5{squares}"))).main

    def measured(point):
        return task.measure_point(Session(ngspice()), spec.subject, task.request_for(spec, point)).metrics

    alone = {}
    for point in spec.points:
        ngspice().held = Held()
        task._unvaried.cache_clear()
        alone[point] = measured(point)
    assert len({found["offset"] for found in alone.values()}) == len(spec.points)
    for seed in range(2):
        shuffled = random.Random(seed).sample(spec.points, len(spec.points))
        assert {point: measured(point) for point in shuffled} == alone


TWINS = """
.param wide=4 spread={agauss(0, 0.1, 1)}
.subckt cell a b width=2
X1 a a b b sky130_fd_pr__nfet_01v8 w={width} l=1 ad='w*0.29'
X2 a a b b sky130_fd_pr__nfet_01v8 w={width+spread} l=1
X3 a b b sky130_fd_pr__res_high_po_0p69 l={width*3}
X4 a b sky130_fd_pr__cap_mim_m3_1 w={width} l={agauss(5, 0.1, 1)}
X5 a a b b sky130_fd_pr__pfet_01v8 w=3 l=1 nrd={temper/1000}
.ends
.subckt top a b
XA a b cell
XB a b cell width={wide}
XC a b cell m=3
XD a b cell
.ends
"""


def test_devices_that_share_values_are_flattened_as_if_each_were_alone(work, monkeypatch):
    spec = work.spec("bench: {kind: loop, pins: {vdd: a, vss: b}}", TWINS)
    design = load_circuit(spec).main.subject.design
    samples = [None, Sample(1, 0), Sample(1, 1), Sample(1, 2, process=True), None]
    cases = [(corner, sample, temp) for corner in ("tt", "ff") for sample in samples for temp in (27.0, 85.0)]

    def decks():
        return [flatten(design, corner, sample=sample, temp=temp).lines() for corner, sample, temp in cases]

    shared = decks()
    monkeypatch.setattr(Scope, "join_twins", lambda *_: None)
    assert shared == decks()
