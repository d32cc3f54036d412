"""Periodic gain and noise against `.ac` and `.noise`, closed forms, published values and transients."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import CASES, KT, OTA5, OTA5_BENCH, approx, ngspice, stock_library

import afekit
from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.sidebands import flicker_density
from afekit.analysis.linear.periodic_system import PeriodicSystem

CHOPPER = (CASES / "chopper.spice").read_text()
CHOPPER_SPEC = re.sub(r"(?m)^(circuit|  measure):.*\n", "", (CASES / "chopper.yaml").read_text())
CHOPPER_SPEC = CHOPPER_SPEC.replace("sweep:", "  measure: [gain_db, noise_rms, noise_density]\nsweep:")
STOPPED = re.sub(r"VP2 .*", "VP2 p2 vss 0", re.sub(r"VP1 .*", "VP1 p1 vss 1.8", CHOPPER))

MIXED = """
.model dio d is=1e-14 kf=1e-12 cjo=2p rs=10
.model sw1 sw vt=0.5 ron=2k roff=1g
.model m1 nmos level=1 vto=0.5 kp=50u lambda=0.02 tox=10n kf=1e-25
.subckt mixed inp inn out vdd vss
XQ1 c1 inp e vss sky130_fd_pr__npn_05v5_W1p00L1p00
XQ2 c2 inn e vss sky130_fd_pr__npn_05v5_W1p00L1p00
RE e vss 20k tc1=1m
XR1 vdd c1 vss sky130_fd_pr__res_xhigh_po W=0.69 L=30
XR2 vdd c2 vss sky130_fd_pr__res_high_po W=0.69 L=200
M1 vdd c2 s vss m1 W=20 L=1
D1 s k dio
RK k vss 20k
S1 s x vdd vss sw1
L1 x y 10m
XV y vss vss sky130_fd_pr__cap_var_lvt W=5 L=0.5
XM out y vss vss sky130_fd_pr__nfet_g5v0d10v5 W=2 L=1 m=2
RO vdd out 50k
VS c1 sensed 0
RS sensed vss 10meg
F1 out vss VS 2
.ends
"""
MIXED_BENCH = (
    "bench:\n  kind: amplifier\n  pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}\n"
    "  feedback: none\n  load: 1 pF\n"
)
SMALL_SIGNAL = "gain_db, bandwidth, cmrr_db, psrr_db, psrr_vss_db, input_impedance, noise_rms, noise_density, idd"


@pytest.mark.parametrize(
    ("netlist", "bench", "more"),
    [
        (OTA5, OTA5_BENCH, ", ugf, phase_margin, offset, noise_rms_corrected"),
        (MIXED, MIXED_BENCH.replace("1 pF", "100 pF"), ""),
        (None, "circuit: {use: folded_cascode_ota}\nbench:\n  max_frequency: 3 kHz\n", ""),
    ],
    ids=["ota5", "mixed", "folded"],
)
def test_with_clocks_stopped_it_equals_ac_and_noise(work, netlist, bench, more):
    spec = f"{bench}  measure: [{SMALL_SIGNAL}{more}]\n  noise_band: [1 Hz, 1 kHz]\n  points_per_decade: 8\n"
    static, periodic = (work.run(spec + period, netlist) for period in ("", "  period: 100 us"))
    assert "shots" in periodic.data["points"][0]["diagnostics"]

    def linear(results):
        return {name: 10 ** (value / 20) if name.endswith("_db") else value for name, value in results.nominal.items()}

    assert linear(periodic) == approx(linear(static), rel=1e-3)
    shares = {name: share for name, share in static.data["noise_shares"].items() if share > 1e-3}
    for name, share in shares.items():
        # Periodic noise leaves out that a base resistor's noise reaches the base and the collector alike.
        assert periodic.data["noise_shares"][name] == approx(share, rel=0.2 if name.startswith("XQ") else 2e-3)


def test_the_reference_chopper(work):
    results = work.run(CHOPPER_SPEC, CHOPPER)
    assert results.nominal == approx({"gain_db": 26.38, "noise_rms": 1.92e-6, "noise_density": 111e-9}, rel=0.01)
    assert results.waveforms["0/noise/"][1] == approx(111e-9, rel=0.03)


def test_the_reference_chopper_with_its_clocks_stopped(work):
    got = work.measure(CHOPPER_SPEC, STOPPED)
    assert (got["gain_db"], got["noise_rms"]) == approx((26.38, 16.6e-6), rel=3e-3)
    assert got == approx(work.measure(CHOPPER_SPEC.replace("  period: 100 us\n", ""), STOPPED), rel=1e-3)


def test_clocks_from_the_bench_and_clocks_that_wrap_round(work):
    expected = approx(work.measure(CHOPPER_SPEC, CHOPPER), rel=3e-3)
    outside = re.sub(r"VP\d .*\n", "", CHOPPER).replace("vdd vss\n", "vdd vss p1 p2\n", 1)
    clocks = (
        "  clocks: {p1: {duty: 49.6 %, edge: 0.1 us, delay: 25 us}, p2: {duty: 49.6 %, edge: 0.1 us, delay: 75 us}}\n"
    )
    assert work.measure(CHOPPER_SPEC.replace("sweep:", clocks + "sweep:"), outside) == expected
    written = re.sub(r"VP1 .*", "VP1 p1 vss pwl(0 0 0.2u 0 0.3u 1.8 49.8u 1.8 49.9u 0 100u 0) r=0", CHOPPER)
    assert work.measure(CHOPPER_SPEC, written) == expected
    once = work.cli("run", work.spec(CHOPPER_SPEC, written.replace(" r=0", "")))
    assert "dut.spice:3: VP1: its pwl does not repeat" in " ".join(once.stderr.split())
    longer = work.cli("run", work.spec(CHOPPER_SPEC.replace("100 us", "150 us"), CHOPPER))
    assert "multiple of that" in " ".join(longer.stderr.split())


def test_a_source_that_only_seems_to_repeat_is_refused(work):
    fading = CHOPPER.replace(".ends", "VX z vss sin(0 1 10k 0 1k)\n.ends")
    with pytest.raises(afekit.InputError, match="VX: its sine is damped"):
        work.run(CHOPPER_SPEC, fading)


def sampler(work, series, duty, extra=""):
    netlist = f"""
    .subckt hold inp inn out clk vdd vss
    {"R1 inp x " + series if series else "V1 inp x 0"}
    XS x clk out vss sky130_fd_pr__nfet_01v8 W=2 L=0.15
    R2 inn vdd 1meg
    .ends
    """
    bench = f"  vcm: 0.3\n  period: 10 us\n  clocks: {{clk: {{duty: {duty}}}}}\n  gain_frequency: 100\n{extra}"
    got = work.run(MIXED_BENCH + bench + "  measure: [gain_db, noise_density, noise_rms]", netlist).nominal
    return {name: value * 10 ** (got["gain_db"] / 20) for name, value in got.items()}  # at the output


@pytest.mark.parametrize("duty", [0.5, 0.2])
def test_track_and_hold(work, duty):
    period, tau = 10e-6, 1e-7
    density = (
        2 * KT / 1e-12 / period * (((1 - duty) * period + tau) ** 2 + 2 * tau * (duty * period - 2 * tau) + tau**2)
    )
    assert sampler(work, "100k", duty)["noise_density"] == approx(math.sqrt(density), rel=0.03)


def test_sampled_noise_is_kt_over_c(work):
    got = sampler(work, "100k", 0.5, "  sample_at: 8 us\n  noise_band: [1 Hz, 50 kHz]\n")
    assert got["noise_rms"] == approx(math.sqrt(KT / 1e-12), rel=0.015)


def test_a_bare_switch_with_long_dead_time_has_converged(work):
    default, halved, fine = (sampler(work, "", 0.05, f"  fineness: {k}\n")["noise_density"] for k in (1, 2, 6))
    assert halved == approx(default, rel=0.02)
    assert fine == approx(default, rel=0.02)
    # The model's switch has about 0.8 of 4kT·R_on.
    assert 0.7 < default**2 / (2 * KT / 1e-12 * 10e-6 * 0.95**2) < 1.05


def test_periodic_gain_equals_a_transient_with_a_small_sine(work):
    """At 4 kHz and with slow outputs, where settling costs gain that a frozen switch state does not see."""
    netlist = CHOPPER.replace(".ends", "C1 dn vss 15p\nC2 dp vss 15p\n.ends")
    got = work.measure(CHOPPER_SPEC.replace("sweep:", "  gain_frequency: 4 kHz\nsweep:"), netlist)["gain_db"]
    bench = (
        "X1 p n op on vdd 0 chopper\nV1 vdd 0 1.8\nVP p 0 sin(0.8 0.5m 4k)\n"
        "VN n 0 sin(0.8 -0.5m 4k)\nC1 op 0 20p\nC2 on 0 20p"
    )
    commands = ["tran 0.1u 1m 0.5m 0.1u", "let d = v(op,on)"]
    commands += [f"let {f}_part = integ(d*{f}(2*pi*4k*time))[length(d)-1]*4k" for f in ("sin", "cos")] + [
        "print sin_part",
        "print cos_part",
    ]
    stock = ngspice(
        work.folder, f'.lib "{stock_library(True)}" tt\n{netlist}\n{bench}\n.option reltol=1e-5 method=gear', commands
    )
    gain = math.hypot(stock["sin_part"][0], stock["cos_part"][0]) / 1e-3
    assert gain < 0.85 * 10 ** (26.38 / 20)
    assert 10 ** (got / 20) == approx(gain, rel=0.01)


SWITCHED_RC = """
.model ideal sw vt=0.9 ron=1k roff=1e14
.subckt slow inp inn out p1 p2 vdd vss
S1 inp x p1 vss ideal
S2 x out p2 vss ideal
C1 x vss 1p
C2 out vss 100n
R2 inn vdd 1meg
.ends
"""


def test_a_switched_capacitor_resistor_with_a_time_constant_of_a_second(work):
    clocks = (
        "  period: 10 us\n  clocks: {p1: {duty: 0.4}, p2: {duty: 0.4, delay: 5 us}}\n"
        "  gain_frequency: 1 mHz\n  vout: 0.2\n"
    )
    results = work.run(MIXED_BENCH + clocks + "  measure: [bandwidth, input_impedance, offset]", SWITCHED_RC)
    assert results.status == "pass", results.data["points"]
    assert results.nominal["bandwidth"] == approx(1 / (2 * math.pi), rel=0.01)
    assert results.nominal["offset"] == approx(-0.7 / 0.5, rel=2e-3)  # It started at 0.2 V, and ends at 0.9 V.
    assert results.data["points"][0]["diagnostics"]["shots"] < 12


def test_no_steady_state_is_an_error(work):
    netlist = ".subckt ramp inp inn out vdd vss\nI1 vdd out 1n\nG1 vss out inp inn 1u\n.ends"
    results = work.run(MIXED_BENCH + "  period: 10 us\n  measure: gain_db", netlist)
    assert results.status == "error"
    assert "no periodic steady state" in results.data["points"][0]["error"]


@settings(max_examples=20)
@given(st.integers(0, 1000), st.floats(1e-3, 1e3))
def test_the_adjoint_of_a_constant_system_is_its_inverse(seed, frequency):
    random = np.random.default_rng(seed)
    g, c = (a @ a.T + np.eye(4) for a in random.standard_normal((2, 4, 4)))
    g[0, 3] += 2
    c[2], c[:, 2] = 0, 0
    rows, columns = np.indices((4, 4)).reshape(2, -1)
    times = np.append(np.sort(np.append(0, random.random(200))), 1)
    system = PeriodicSystem(4, times, rows, columns, *(np.tile(m.ravel(), (len(times), 1)) for m in (g, c)))
    stepper, output = Stepper(system, times), np.eye(4)[1]
    if not stepper.resolves(np.array(frequency)):
        stepper = Stepper(system, times, frequency)
    found = stepper.weights @ stepper.adjoint(output, np.array([frequency]))[:, :, 0]
    assert found == approx(np.linalg.solve((g + 2j * np.pi * frequency * c).T, output), rel=1e-3, abs=1e-6)


def test_flicker_noise_under_a_square_wave():
    """The classic result: 0.8525 of the density at the chopping frequency."""
    weights = np.full(1000, 1e-3)
    square = np.repeat([1.0, -1.0], 500)[:, None]
    density = flicker_density(weights, np.ones((1000, 1, 1), complex), square, np.ones(1), np.array([1e-3]), 1e-3)
    assert density.item() == approx(0.8525e-3, rel=2e-3)


def test_floating_metal_leaves_a_clocked_circuit_as_it_is(work):
    clocks = "  period: 10 us\n  clocks: {p1: {duty: 0.4}, p2: {duty: 0.4, delay: 5 us}}\n  gain_frequency: 0.1 Hz\n"
    spec = MIXED_BENCH + clocks + "  measure: [gain_db, bandwidth]"
    lumped = work.measure(spec, SWITCHED_RC.replace(".ends", "CF out vss 0.5p\n.ends"))
    floating = work.measure(spec, SWITCHED_RC.replace(".ends", "CF out metal 1p\nCG metal vss 1p\n.ends"))
    assert floating == approx(lumped, rel=1e-3)
