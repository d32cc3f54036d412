"""Clocked circuits on which a first, coarse transient or a fixed count of harmonics gives a wrong answer."""

import math

import pytest
from reference import KT, approx

NFET, PFET = "sky130_fd_pr__nfet_01v8", "sky130_fd_pr__pfet_01v8"
BENCH = """\
bench:
  kind: amplifier
  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}
  feedback: none
  gain_frequency: 1 Hz
"""
SMOOTHED = "RF x o 1meg\nCF o 0 1n"


def circuit(cards, pins=""):
    return f".subckt dut p n o {pins} vdd vss\nRQ vdd vss 1meg\nEI in 0 p n 1\n{cards}\n.ends"


@pytest.mark.parametrize("cycles", [1, 60])
def test_a_sine_with_many_cycles_in_the_period(work, cycles):
    cards = f"VL lo 0 sin(0 1 {cycles}k)\nB1 x 0 v=v(in)*v(lo)*v(lo)*v(lo)*v(lo)\n{SMOOTHED}"
    got = work.measure(BENCH + "  period: 1 ms\n  measure: [gain_db]", circuit(cards))
    assert got["gain_db"] == approx(20 * math.log10(3 / 8), abs=0.03)


STEEP = "B1 x 0 v=0.9+0.9*tanh(2000*(v(in)-v(ramp)))"
INVERTERS = "EC g 0 vol='0.8+40*(v(ramp)-v(in))'\nBL l 0 v=min(max(v(g), 0), 1.8)\n" + "".join(
    f"XN{out} {out} {gate} 0 0 {NFET} W=1 L=0.15\nXP{out} {out} {gate} vdd vdd {PFET} W=2 L=0.15\n"
    for gate, out in ("la", "ab", "bx")
)


@pytest.mark.parametrize("comparator", [STEEP, INVERTERS], ids=["law", "transistors"])
def test_an_edge_that_the_signal_moves(work, comparator):
    """Pulse-width modulation has the gain of its output's swing over its ramp's."""
    cards = f"VR ramp 0 pwl(0 -0.21 20u 0.24 40u -0.21) r=0\n{comparator}\n{SMOOTHED}"
    got = work.measure(BENCH + "  period: 40 us\n  measure: [gain_db]", circuit(cards))
    assert got["gain_db"] == approx(20 * math.log10(1.8 / 0.45), abs=0.15)


@pytest.mark.parametrize(
    "comparator",
    [".model sw sw vt=0 ron=1 roff=1g\nS1 vdd x in ramp sw\nRP x 0 1k", "B1 x 0 v=v(in)>v(ramp) ? 1.8 : 0"],
)
def test_an_ideal_jump_that_the_signal_moves_is_refused(work, comparator):
    cards = f"VR ramp 0 pwl(0 -0.21 20u 0.24 40u -0.21) r=0\n{comparator}\n{SMOOTHED}"
    done = work.cli("run", work.spec(BENCH + "  period: 40 us\n  measure: [gain_db]", circuit(cards)))
    assert done.returncode in (2, 3) and ("S1" in done.stdout + done.stderr or "B1" in done.stdout + done.stderr)


NOISY = ".model noisy r kf=1e-11 af=2\nVB b 0 1\nR1 b d 20k noisy\nR2 d 0 20k noisy\nVH h 0 0.5\n"
DENSITY = "  noise_frequency: {0}\n  noise_band: [{0}, 1.1 * {0}]\n  measure: [noise_density]\n"


def test_a_resistors_flicker_noise_is_the_same_with_a_period(work):
    netlist, spec = circuit(NOISY + "E1 o in d h 1"), BENCH + DENSITY.format("3 Hz")
    static, clocked = (work.measure(spec + more, netlist)["noise_density"] for more in ("", "  period: 1 ms"))
    assert clocked == approx(static, rel=3e-3) and static > 10 * math.sqrt(4 * KT * 10e3)


@pytest.mark.parametrize("cycles", [1, 150])
def test_chopped_flicker_noise_with_many_cycles_in_the_period(work, cycles):
    """A square wave's harmonics bring down 7ζ(3)/π² of the density at its own frequency."""
    quiet = NOISY.replace("kf=1e-11", "kf=1e-6")
    at_clock = work.measure(BENCH + DENSITY.format("50 kHz"), circuit(quiet + "E1 o in d h 1"))["noise_density"]
    chopped = circuit(quiet + "B1 o in v=v(d, h)*(v(clk)/0.9-1)", "clk")
    clock = f"  period: {cycles * 20} us\n  clocks: {{clk: {{cycles: {cycles}, edge: 5 ns}}}}"
    got = work.measure(BENCH + DENSITY.format("1 Hz") + clock, chopped)["noise_density"]
    assert (got / at_clock) ** 2 == approx(7 * 1.20206 / math.pi**2, rel=0.01)


@pytest.mark.parametrize(("fet", "vdd"), [("nfet_01v8", 1.8), ("nfet_g5v0d10v5", 5)])
def test_a_transistor_samples_kt_over_c(work, fet, vdd):
    cards = f"XS in clk o 0 sky130_fd_pr__{fet} W=1 L=1\nCH o 0 4p"
    spec = BENCH + "  period: 4 us\n  clocks: {clk: {edge: 1 ns}}\n  sample_at: 3 us\n  noise_band: [1 Hz, 125 kHz]\n"
    got = work.measure(spec + f"  measure: [noise_rms_corrected]\nsweep: {{vdd: {vdd}}}", circuit(cards, "clk"))
    assert got["noise_rms_corrected"] == approx(math.sqrt(KT / 4e-12), rel=0.03)


def test_a_law_follows_the_temperature_in_a_clocked_circuit(work):
    cards = f"BK k 0 v=0.01*(temper-25)\nB1 x 0 v=v(in)*v(k)*sqrt(1+0.05*(temper-25))\n{SMOOTHED}"
    got = work.measure(BENCH + "  period: 1 ms\n  measure: [gain_db]\nsweep: {temp: [85]}", circuit(cards))
    assert got["gain_db"] == approx(20 * math.log10(0.6 * 2), abs=0.01)
