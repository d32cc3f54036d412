"""The ECG front end against closed forms, and against a plain transient on the stock library."""

import math

import numpy as np
import pytest
import yaml
from reference import ROOT, approx, ngspice, stock_library
from shipped_specs import passes, shipped

# A body with mains and three gel electrodes. Unless it is running, the supply rises in 1 ms.
# A sine of 10 Hz starts at half a second, and the offset comes at one second.
ON_A_BODY = """
x1 inp inn leg outp outn 0 0 ref ibias vdd 0 ecg_frontend
vdd vdd 0 pwl(0 {1.8*running} 1m 1.8)
vref ref 0 pwl(0 {0.9*running} 1m 0.9)
iref ibias 0 pwl(0 {25n*running} 1m 25n)
vmains mains 0 sin(0 325 60 0.1)
cmains mains body 2p
cbody body 0 300p
bheart left right v={offset}*min(max(time-1,0)*1k,1)+0.285m*sin(20*pi*time)*u(time-0.5)
ehalf left body left right 0.5
.subckt electrode skin lead
r1 skin gel 51k
c1 skin gel 47n
r2 gel lead 1k
.ends
xleft left inp electrode
xright right inn electrode
xleg body leg electrode
cp outp 0 10p
cn outn 0 10p
.option gmin=1e-14 method=gear reltol=1e-4 abstol=1e-13 chgtol=1e-17
"""
# The same with another 51 kΩ ∥ 47 nF in one lead, and pads.
UNEVEN = ON_A_BODY.replace("xleft left inp", "xleft left lead")
UNEVEN += "rlead lead inp 51k\nclead lead inp 47n\ncpadp inp 0 5p\ncpadn inn 0 5p\n"


@pytest.mark.wide
def test_each_gain_at_nominal(work):
    tests = yaml.safe_load((ROOT / "sweeps/ecg_frontend.yaml").read_text())["tests"]
    del tests["gain_1"]["monte_carlo"], tests["offset_down"], tests["dry"]
    tests["gain_1"]["bench"]["measure_nominal"] = []
    del tests["gain_1"]["limits"]["electrode_offset"]
    results = shipped(work, "ecg_frontend", tests=tests)
    got = passes(results)
    gains = {row["test"]: row["gain_db"] for row in results.rows}
    for setting in (2, 4, 8):
        assert gains[f"gain_{setting}"] - gains["gain_1"] == approx(20 * math.log10(setting), abs=0.05)
    assert gains["offset_up"] == approx(gains["gain_1"], abs=0.01)
    # Each boost capacitor gives the current of (gain - 1) times its own size.
    left_over = 160e-12 - 1.8e-12 * (160 / 2.4 - 1)
    assert got["input_impedance"] == approx(2 / (2 * math.pi * 10 * left_over), rel=0.1)
    assert got["cmrr_imbalance_db"] + 20 < got["mains_rejection_db"] < got["cmrr_imbalance_db"] + got["drive_gain_db"]


@pytest.mark.wide
def test_start_up_and_offset_against_a_plain_transient(work):
    bench = "{ramp: 1 ms, offset_step: 300 mV, measure: [gain_db, startup_time, offset_recovery_time]}"
    got = work.measure(f"circuit: {{use: ecg_frontend}}\nbench: {bench}")
    netlist = (work.folder / "out/circuit.spice").read_text()

    def plain(running, offset, seconds):
        """At 1,000 samples a second."""
        deck = f'.lib "{stock_library(True)}" tt\n{netlist}\n.param running={running} offset={offset}\n{ON_A_BODY}'
        start = "" if running else "uic"
        commands = [
            f"tran 1m {seconds} 0 1m {start}",
            "linearize",
            "wrdata plain v(outp) v(outn)",
            "print length(time)",
        ]
        ngspice(work.folder, deck, commands)
        _, outp, _, outn = np.loadtxt(work.folder / "plain")[: 1000 * seconds].T
        cycles = (outp - outn).reshape(-1, 100)
        sines = np.abs(np.fft.rfft(cycles)[:, 1]) / 50
        losses = np.abs(20 * np.log10(sines / 0.285e-3 + 1e-9) - got["gain_db"])
        return outp, cycles.mean(axis=1), losses

    outp, _, losses = plain(running=0, offset=0, seconds=2)
    unsettled = np.abs(outp[:500] - outp[-100:].mean()) > 0.018
    assert 1e-3 * np.flatnonzero(unsettled).max() == approx(got["startup_time"], rel=0.1)
    assert losses[-1] < 0.1

    _, baselines, losses = plain(running=1, offset=0.3, seconds=4)
    is_blind = (losses > 1) | (np.abs(baselines) > 0.018)
    blind_until = 0.1 * (np.flatnonzero(is_blind).max() + 1)
    assert blind_until - 1 == approx(got["offset_recovery_time"], abs=0.11)
    assert losses[-1] < 0.1


@pytest.mark.wide
def test_the_mains_residue_against_a_plain_transient(work):
    """The bench's figure is from small signals. Here the whole mains current flows in the drive."""
    got = work.measure(
        "circuit: {use: ecg_frontend}\nbench: {gain_frequency: 60 Hz, measure: [gain_db, mains_residue]}"
    )
    netlist = (work.folder / "out/circuit.spice").read_text()
    deck = f'.lib "{stock_library(True)}" tt\n{netlist}\n.param running=1 offset=0\n{UNEVEN}'
    commands = ["tran 0.2m 0.5 0 0.2m", "linearize", "wrdata plain v(outp) v(outn)", "print length(time)"]
    ngspice(work.folder, deck, commands)
    times, outp, _, outn = np.loadtxt(work.folder / "plain")[1500:2500].T
    peak = 2 * abs(np.mean((outp - outn) * np.exp(2j * np.pi * 60 * times)))
    plain = peak / 10 ** (got["gain_db"] / 20)
    # The bench takes the worst instant of the cycle, and so errs on the safe side.
    assert 0.8 * got["mains_residue"] < plain < got["mains_residue"]
