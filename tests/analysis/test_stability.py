"""A mode that grows fails its point, and a sound circuit raises no alarm."""

import math
import random

import numpy as np
import pytest
import scipy.linalg
from reference import LONG, OTA5, OTA5_BENCH, approx, ngspice, stock_library

from afekit.measure.poles import Pencil

PROBE = """\
bench:
  kind: custom
  analyses: {ac: {kind: ac, start: 1, stop: 10}}
  measurements: {gain: {of: ac, value: 'max(abs(v(probe)))'}}
"""
AMPLIFIER = """\
bench:
  kind: amplifier
  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}
  measure: [gain_db, phase_margin]
"""
NFET, PFET = "sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"


def growth(results):
    """The growing pole of the first point, in radians a second, and its nodes."""
    found = results.data["points"][0].get("unstable")
    assert results.status == ("fail" if found else "pass"), results.data["points"][0].get("error")
    return (complex(found["rate"], 2 * math.pi * found["frequency"]), set(found["nodes"])) if found else (None, set())


def probed(work, cards, more=""):
    return work.run(PROBE + more, f"* title\nVP probe 0 ac 1\nRP probe 0 1k\n{cards}")


def fastest_root(*coefficients):
    root = max(np.roots(coefficients), key=lambda root: root.real)
    return complex(root.real, abs(root.imag))


def tank(siemens):
    return f"L1 a 0 1m\nC1 a 0 1n\nR1 a 0 10k\nG1 0 a a 0 {siemens}"


def three_lags(gain):
    stages = "".join(f"G{k} 0 s{k + 1} s{k} 0 1m\nR{k} s{k + 1} 0 1k\nC{k} s{k + 1} 0 1n\n" for k in range(3))
    return f"{stages}E1 s0 0 s3 0 {-gain}"


def filter_in_a_loop(gain):
    model = f".model f s_xfer(num_coeff=[{-gain}] den_coeff=[1 3 3 1] int_ic=[0 0 0] denormalized_freq=1e6)"
    return f"{model}\nA1 a b f\nR1 b a 1"


def coupled_tank(siemens):
    """Tightly coupled, the second winding's load counts a quarter."""
    return f"L1 a 0 1m\nL2 b 0 0.25m\nK1 L1 L2 1\nC1 a 0 1n\nR1 a 0 10k\nG1 0 b b 0 {4 * siemens}"


TANK_POLE = fastest_root(1e-9, 1e-4 - 1.1e-4, 1e3)
LAGS_POLE = 1e6 * fastest_root(1, 3, 3, 1 + 9)
KINDS = {
    "tank": (tank(1.1e-4), tank(0.99e-4), TANK_POLE),
    "three lags": (three_lags(9), three_lags(7.9), LAGS_POLE),
    "a filter model": (filter_in_a_loop(9), filter_in_a_loop(7.9), LAGS_POLE),
    "a transformer": (coupled_tank(1.1e-4), coupled_tank(0.99e-4), TANK_POLE),
    "a law": (
        tank(0) + "\nB1 0 a i=1.1e-4*tanh(v(a))",
        tank(0) + "\nB1 0 a i=0.99e-4*tanh(v(a))",
        TANK_POLE,
    ),
    "a derivative": (
        tank(1.1e-4).replace("C1 a 0 1n", "B1 a 0 i=1n*ddt(v(a))"),
        tank(0.99e-4).replace("C1 a 0 1n", "B1 a 0 i=1n*ddt(v(a))"),
        TANK_POLE,
    ),
    "a slow runaway": ("C1 a 0 1n\nR1 a 0 1e11\nG1 0 a a 0 2e-11", "C1 a 0 1n\nR1 a 0 1e11\nG1 0 a a 0 0.9e-11", 0.01),
    "microwaves": (
        "L1 a 0 0.1n\nC1 a 0 0.1p\nR1 a 0 1k\nG1 0 a a 0 1.1m",
        "L1 a 0 0.1n\nC1 a 0 0.1p",
        fastest_root(1e-13, -1e-4, 1e10),
    ),
}


@pytest.mark.parametrize("name", KINDS)
def test_the_growing_pole_is_that_of_the_closed_form(work, name):
    unstable, sound, pole = KINDS[name]
    found, _ = growth(probed(work, unstable))
    assert (found.real, found.imag) == approx((pole.real, pole.imag), rel=2e-3)
    results = probed(work, sound)
    assert growth(results)[0] is None and "Stability" not in str(results.data["warnings"])


@pytest.mark.parametrize(("gain", "grows"), [(3.0, True), (1.5, False)])
def test_a_delay_in_a_loop(work, gain, grows):
    """One lag of τ and a delay of τ oscillate from a gain of 2.26, at 2.03/τ."""
    cards = f"E1 a 0 c 0 {-gain}\nT1 a 0 b 0 z0=50 td=1u\nRT b 0 50\nG1 0 c b 0 1m\nR1 c 0 1k\nC1 c 0 1n"
    pole, _ = growth(probed(work, cards))
    assert (pole is not None) == grows
    if grows:
        assert gain * np.exp(-pole * 1e-6) / (1 + pole * 1e-6) == approx(-1, abs=0.01)


def inverter(name, given, out):
    fets = f"XN{name} {out} {given} 0 0 {NFET} W=1 L=1\nXP{name} {out} {given} vdd vdd {PFET} W=3 L=1"
    return f"{fets}\nC{name} {out} 0 1p\n"


LATCH = "VDD vdd 0 1.8\n" + inverter(1, "q", "qb") + inverter(2, "qb", "q")
RING = "VDD vdd 0 1.8\n" + inverter(1, "a", "b") + inverter(2, "b", "c") + inverter(3, "c", "a")


def test_a_balanced_latch_regenerates_as_in_a_transient(work):
    pole, nodes = growth(probed(work, LATCH))
    assert nodes == {"q", "qb"} and pole.imag == 0
    start, end = 2 / pole.real, 5 / pole.real
    kick = f"IK q qb pulse(0 1n 0 {start / 20} {start / 20} {start / 20} 1)"
    reads = [f"meas tran {name} find d at={time}" for name, time in (("early", start), ("late", end))]
    commands = [f"tran {end / 500} {1.1 * end}", "let d=v(q)-v(qb)", *reads]
    seen = ngspice(work.folder, f".lib {stock_library(True)} tt\n{LATCH}{kick}\n.option reltol=1e-6", commands)
    assert math.log(seen["late"][0] / seen["early"][0]) == approx(3, rel=0.02)


def test_a_latch_that_holds_a_state_is_stable(work):
    assert growth(probed(work, LATCH + ".nodeset v(q)=1.8 v(qb)=0"))[0] is None


def test_a_spec_can_say_what_is_meant_to_be_unstable(work):
    assert growth(probed(work, RING))[1] == {"a", "b", "c"}
    assert probed(work, RING, "  unstable: true").status == "pass"
    assert probed(work, RING, "  unstable: [a]").status == "pass"
    beside = RING + tank(1.1e-4).replace(" a", " t").replace("1 t", "T t").replace("G1", "GT")
    assert growth(probed(work, beside, "  unstable: [a]"))[1] == {"t"}
    assert "no such mode grows" in str(probed(work, "R1 a 0 1", "  unstable: true").data["warnings"])
    assert "there is no node 'ring'" in work.faults(PROBE + "  unstable: [ring]", f"* title\nV1 probe 0 ac 1\n{RING}")


def test_the_loop_is_checked_as_the_bench_closes_it(work):
    lags = three_lags(0).replace("E1 s0 0 s3 0 0", "E1 s0 0 p n 9\nE2 o 0 s3 0 1\nRQ vdd vss 1meg")
    netlist = f".subckt amp p n o vdd vss\n{lags}\n.ends"
    pole, nodes = growth(work.run(AMPLIFIER, netlist))
    assert pole == approx(LAGS_POLE, rel=1e-3) and nodes == {"s1", "s2", "s3"}
    assert growth(work.run(AMPLIFIER.replace(", phase_margin]", "]\n  feedback: none\n  vcm: 0"), netlist))[0] is None


def test_a_common_mode_oscillation_fails_a_good_phase_margin_and_is_reported(work):
    common = three_lags(0).replace("E1 s0 0 s3 0 0", "B0 s0 0 v=9*(0.9-(v(op)+v(on))/2)")
    signal = "GD 0 d p n 1m\nRD d 0 1meg\nCD d 0 1n\nB1 op 0 v=v(s3)+v(d)/2\nB2 on 0 v=v(s3)-v(d)/2\nRQ vdd vss 1meg"
    spec = AMPLIFIER.replace("out: o", "outp: op, outn: on") + "limits: {phase_margin: {min: 60}}"
    done = work.cli("run", work.spec(spec, f".subckt amp p n op on vdd vss\n{common}\n{signal}\n.ends"), "--out", "out")
    assert done.returncode == 1
    for text in (done.stdout, (work.folder / "out/report.html").read_text()):
        assert "287 kHz" in text and "s1, s2, s3" in text and "nstable" in text


def test_only_the_corners_and_samples_that_oscillate_fail(work):
    cards = tank("{g*agauss(1, 0.01, 1)}") + "\n.param g=1e-4"
    more = "params: {g: 1e-4}\nsweep: {g: [0.9e-4, 1e-4, 1.1e-4]}\nmonte_carlo: {samples: 40}"
    rows = probed(work, cards, more).rows
    assert [row["status"] for row in rows[:3]] == ["pass", "pass", "fail"]
    assert 10 < [row["status"] for row in rows[3:]].count("fail") < 30


def test_a_loop_opened_with_a_giant_inductor_is_no_oscillator(work):
    cards = "G1 o 0 n 0 1m\nRO o 0 1meg\nCO o 0 1n\nLF o n 1g\nCF n probe 1"
    assert growth(probed(work, cards))[0] is None


def extraction(more=""):
    """The OTA among 1,500 nodes of wires, with logic and mirrors on its supply."""
    draw, lines = random.Random(1), [OTA5.read_text().replace(".ends", "")]
    for k in range(1500):
        lines.append(f"Rw{k} w{k} {f'w{draw.randrange(k)}' if k else 'vdd'} {10 ** draw.uniform(-2, 3):.3g}")
        lines.append(f"Cw{k} w{k} {f'w{draw.randrange(1500)}' if k % 2 else 'vss'} {10 ** draw.uniform(-18, -13):.3g}")
    for k in range(100):
        gate = f"g{k - 1}" if k % 10 else "vss"
        lines += [f"XN{k} g{k} {gate} vss vss {NFET} W=1 L=0.15", f"XP{k} g{k} {gate} w{k} vdd {PFET} W=1 L=0.15"]
    return "\n".join([*lines, more, ".ends"])


@pytest.mark.wide
def test_one_growing_mode_among_thousands(work):
    spec = OTA5_BENCH + "  measure: [gain_db, phase_margin]"
    assert growth(work.run(spec, extraction()))[0] is None
    pole, nodes = growth(work.run(spec, extraction(tank(1.1e-4) + "\nCX a w700 1f")))
    assert (pole.real, pole.imag) == approx((TANK_POLE.real, TANK_POLE.imag), rel=1e-3) and nodes == {"a"}


CLOCKED = """\
bench:
  kind: amplifier
  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}
  feedback: none
  period: 1 ms
  clocks: {clk: {duty: 25 %}}
  measure: [gain_db]
"""


def clocked(work, cards):
    fixed = ".model sw sw vt=0.9 ron=1 roff=1e12\nRQ vdd vss 1meg\nE9 o 0 p n 1"
    return growth(work.run(CLOCKED, f".subckt amp p n o clk vdd vss\n{fixed}\n{cards}\n.ends"))


def test_growth_in_one_clock_phase_counts_only_if_the_others_do_not_undo_it(work):
    cards = "C1 a 0 1u\nG1 0 a a 0 0.1m\nS1 a b clk 0 sw\nR1 b 0 {}"
    pole, nodes = clocked(work, cards.format("5k"))
    assert pole.real == approx((0.1e-3 - 0.25 / 5e3) / 1e-6, rel=0.01) and nodes == {"a"}
    assert clocked(work, cards.format("2k"))[0] is None


def test_an_oscillation_far_above_the_clock(work):
    fast = "L1 a 0 1u\nC1 a 0 1p\nR1 a 0 10k\nG1 0 a a 0 1.1e-4"
    assert clocked(work, fast)[0] == approx(1e3 * TANK_POLE, rel=1e-3)


def random_network(draw, size):
    """Resistors and capacitors over many decades, and a few transconductors that may or may not make it unstable."""
    g, c = np.zeros((size, size)), np.zeros((size, size))
    for node in range(size):
        g[node, node] += 10 ** draw.uniform(-7, -4)
        c[node, node] += 10 ** draw.uniform(-14, -10)
        for matrix, value in ((g, 10 ** draw.uniform(-7, -3)), (c, 10 ** draw.uniform(-15, -11))):
            difference = np.zeros(size)
            difference[node] += 1
            difference[draw.integers(size)] -= 1
            matrix += value * np.outer(difference, difference)
    for _ in range(2):
        first, second = draw.integers(size, size=2)
        g[first, second] += draw.normal() * 1e-4
        g[second, first] += draw.normal() * 1e-4
    return g, c


@pytest.mark.parametrize("size", [12, 200])
def test_growing_poles_of_random_networks_are_those_of_qz(size):
    unstable, count = 0, (40 if size < 100 else 12) * LONG
    for seed in range(count):
        g, c = random_network(np.random.default_rng(seed), size)
        rows, columns = np.nonzero((g != 0) | (c != 0))
        pencil = Pencil(rows, columns, g[rows, columns], c[rows, columns], np.zeros(size))
        found = sorted((mode.pole for mode in pencil.growing(pencil.poles())), key=abs)
        exact = scipy.linalg.eigvals(-g, c * 1e12) * 1e12
        expected = sorted(exact[(exact.real > 0) & (exact.imag >= 0)], key=abs)
        assert found == approx(expected, rel=1e-4), seed
        if found:
            unstable += 1
    assert 0 < unstable < count
