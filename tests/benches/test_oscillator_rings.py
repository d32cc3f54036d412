"""The oscillator bench on the PDK's transistors, against plain ngspice on the stock library."""

import math

import numpy as np
import pytest
from reference import approx, ngspice, stock_library

PINS = "kind: oscillator, pins: {vdd: vdd, vss: vss, out: out}"
FETS = {"n": "sky130_fd_pr__nfet_01v8 w=1 l=0.15", "p": "sky130_fd_pr__pfet_01v8 w=2 l=0.15"}
INVERTER = f"""
.subckt inv a y vdd vss c=20f
xn y a vss vss {FETS["n"]}
xp y a vdd vdd {FETS["p"]}
c1 y vss {{c}}
.ends
"""
STOCK = f'.lib "{stock_library(continuous_only=True)}" tt\n'


def dut(*lines):
    return INVERTER + "\n".join([".subckt dut vdd vss out", *lines, ".ends", ""])


def ring(supply="vdd", node="out"):
    return [f"x1 {node} a {supply} vss inv", f"x2 a b {supply} vss inv", f"x3 b {node} {supply} vss inv"]


def transient(work, netlist, sources, commands, vectors="v(out)"):
    """The columns of time and of `vectors`, from the last of the commands."""
    deck = f"{STOCK}{netlist}\nx0 vdd 0 out dut\n{sources}\n.options reltol=1e-4"
    written = ["set wr_singlescale", f"wrdata waves.txt {vectors}", "let done = 1", "print done"]
    ngspice(work.folder, deck, [*commands, *written])
    return np.loadtxt(work.folder / "waves.txt").T


def crossings(times, values, level):
    """Upwards."""
    before = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
    return times[before] + (level - values[before]) * np.diff(times)[before] / np.diff(values)[before]


def test_a_ring_runs_as_in_a_long_transient(work):
    found = work.measure(f"bench: {{{PINS}, measure: [frequency, duty, amplitude, idd, pushing]}}", dut(*ring()))

    def plain(vdd):
        sources = f"vdd vdd 0 {vdd}\n.ic v(out)=0"
        times, out, current = transient(work, dut(*ring()), sources, ["tran 2p 20n 5n 2p"], "v(out) i(vdd)")
        rising, falling = crossings(times, out, vdd / 2), crossings(times, -out, -vdd / 2)
        frequency = 1 / np.diff(rising).mean()
        whole = (times > rising[0]) & (times < rising[-1])
        return frequency, (falling[-1] - rising[-1]) * frequency % 1, np.ptp(out), -current[whole].mean()

    frequency, duty, amplitude, idd = plain(1.8)
    assert found["frequency"] == approx(frequency, 0.002)
    assert found["duty"] == approx(duty, abs=0.002)
    assert found["amplitude"] == approx(amplitude, 0.003)
    assert found["idd"] == approx(idd, 0.005)
    assert found["pushing"] == approx((plain(1.82)[0] - frequency) / 0.02, 0.02)


def delays_per_charge(work, instants, charge=1e-16):
    """By how much a charge into `out` at each instant brings a late edge forward."""
    sources = f"vdd vdd 0 1.8\n.ic v(out)=0\nikick 0 out pulse(0 {charge / 4e-12} 1n 2p 2p 2p 1)"
    commands = []
    for instant in instants:
        for sign in (1, -1):
            commands.append(f"alter @ikick[pulse] = [ 0 {sign * charge / 4e-12} {instant - 3e-12} 2p 2p 2p 1 ]")
            commands += ["tran 1p 4n 3n 1p", "meas tran edge when v(out)=0.9 rise=1", "let late = edge", "print late"]
    deck = f"{STOCK}{dut(*ring())}\nx0 vdd 0 out dut\n{sources}\n.options reltol=1e-5"
    edges = np.array(ngspice(work.folder, deck, commands)["late"])
    return (edges[1::2] - edges[::2]) / (2 * charge)


def current_noise(work, kind, gates, drains, frequency):
    """Of one transistor at each bias, in A²/Hz."""
    rail = 1.8 if kind == "p" else 0
    deck = f"{STOCK}x1 d g s s {FETS[kind]}\nvs s 0 {rail}\nvg g 0 0 ac 1\nvd d 0 0\nh1 sense 0 vd 1"
    commands = []
    for gate, drain in zip(gates, drains, strict=True):
        commands += [f"alter vg {gate}", f"alter vd {drain}", f"noise v(sense) vg lin 1 {frequency} {frequency}"]
        commands.append("print onoise_spectrum")
    return np.array(ngspice(work.folder, deck, commands)["onoise_spectrum"]) ** 2


@pytest.mark.wide
def test_a_rings_phase_noise_is_that_from_injected_charges(work):
    """Hajimiri and Lee's method. The three stages are alike, so one node tells all."""
    sources = "vdd vdd 0 1.8\n.ic v(out)=0"
    times, out, gate = transient(work, dut(*ring()), sources, ["tran 1p 4n 0 1p"], "v(out) v(x0.b)")
    period = np.diff(crossings(times, out, 0.9))[-1]
    instants = 1.5e-9 + period * np.arange(30) / 30
    advance = delays_per_charge(work, instants)
    gates, drains = np.interp(instants, times, gate), np.interp(instants, times, out)

    white = 0.0
    flicker = {}
    for kind, rail in (("n", 0), ("p", 1.8)):
        at = {hertz: current_noise(work, kind, gates, drains, hertz) for hertz in (1e3, 1e7, 1e9, 2e9)}
        # Far above the corner, what is left of the flicker noise halves with each octave.
        floor = 2 * at[2e9] - at[1e9]
        white += np.mean(advance**2 * floor) / 2
        for hertz in (1e3, 1e7):
            amplitude = np.sqrt(np.maximum(at[hertz] - floor, 0)) * np.sign(drains - rail)
            flicker[hertz] = flicker.get(hertz, 0) + np.mean(advance * amplitude) ** 2 / 2

    for hertz, part in flicker.items():
        found = work.measure(f"bench: {{{PINS}, measure: phase_noise_db, offset_frequency: {hertz}}}", dut(*ring()))
        expected = 10 * math.log10(3 * (white + part) / (period * hertz) ** 2)
        assert found["phase_noise_db"] == approx(expected, abs=0.3)


def test_a_ring_behind_a_slow_filter_starts_as_in_a_transient(work):
    netlist = dut("r1 vdd low 1k", "c1 low vss 40p", *ring(supply="low"))
    found = work.measure(f"bench: {{{PINS}, measure: [frequency, startup_time]}}", netlist)
    sources = "vdd vdd 0 pwl(0 0 1n 1.8)\nitip 0 out 1n"
    times, out = transient(work, netlist, sources, ["tran 10p 300n 0 10p uic"])
    edges = crossings(times, out, 0.75)
    periods = np.diff(edges)
    assert found["frequency"] == approx(1 / periods[-5:].mean(), 0.003)
    assert found["startup_time"] == approx(edges[1:][periods > 1.05 * periods[-1]][-1], 0.1)


def test_an_even_ring_latches_and_fails(work):
    results = work.run(f"bench: {{{PINS}}}", dut("x1 out a vdd vss inv", "x2 a out vdd vss inv"))
    assert results.status == "fail"
    assert "does not oscillate: it comes to rest" in results.data["points"][0]["malfunction"]


def test_samples_differ(work):
    spec = f"bench: {{{PINS}, measure: frequency}}\nmonte_carlo: {{samples: 3, vary: mismatch}}"
    nominal, *samples = (row["frequency"] for row in work.run(spec, dut(*ring())).rows)
    assert len(samples) == 3
    assert all(1e-4 < abs(sample / nominal - 1) < 0.2 for sample in samples)


TOGGLE = """
.subckt pass a y on off vdd vss
xn a on y vss sky130_fd_pr__nfet_01v8 w=1 l=0.15
xp a off y vdd sky130_fd_pr__pfet_01v8 w=1 l=0.15
.ends
.subckt toggle c q vdd vss
x0 c cb vdd vss inv c=0.1f
x1 qb m cb c vdd vss pass
x2 m mb vdd vss inv c=0.1f
x3 mb s c cb vdd vss pass
x4 s q vdd vss inv c=0.1f
x5 q qb vdd vss inv c=0.1f
.ends
"""


@pytest.mark.wide
def test_a_divider_halves_the_frequency_and_takes_6_db_of_the_phase_noise(work):
    bench = f"bench: {{{PINS}, measure: [frequency, phase_noise_db], offset_frequency: 100 kHz}}"
    slow = [line + " c=100f" for line in ring(node="r")]

    def measure(clock, divided):
        return work.measure(
            bench, TOGGLE + dut(*slow, f"x4 r {clock} vdd vss inv", f"x5 {clock} {divided} vdd vss toggle")
        )

    whole, half = measure("out", "q"), measure("c", "out")
    assert half["frequency"] == approx(whole["frequency"] / 2, 0.001)
    assert half["phase_noise_db"] == approx(whole["phase_noise_db"] - 6.02, abs=0.15)


def test_a_crystal_runs_at_its_load_resonance(work):
    crystal = ["lm in m1 25.33m", "cm m1 m2 10f", "rm m2 out 16", "c0 in out 2p"]
    netlist = dut("x1 in out vdd vss inv c=30p", "c1 in vss 30p", "rf in out 2meg", *crystal)
    found = work.measure(f"bench: {{{PINS}, measure: frequency}}", netlist)
    series = 1 / (2 * math.pi * math.sqrt(25.33e-3 * 10e-15))
    assert found["frequency"] / series - 1 == approx(10e-15 / (2 * 17e-12), abs=15e-6)
