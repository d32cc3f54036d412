"""A custom bench with a period, against closed forms and the amplifier bench."""

import cmath
import math

import pytest
from reference import CASES, KT, approx

SWITCHED_RC = """
* 100 kΩ and 1 nF, joined for a quarter of the time
.model sw sw vt=0.5 ron=1 roff=1e12
VC clk 0 pulse(0 1 0 1n 1n 249n 1u)
VIN in 0 0.4 ac 2 30
R1 in a 100k
S1 a out clk 0 sw
C1 out 0 1n
IQ 0 coil ac 1m 90 m=2
RQ clk coil 1k
LQ coil 0 1m
"""
BENCH = """
bench:
  kind: custom
  period: 1 us
  analyses:
    mean: {kind: op}
    small: {kind: ac, start: 1 Hz, stop: 20 kHz}
    hiss: {kind: noise, output: out, source: VIN, start: 0.1 Hz, stop: 500 kHz}
    step: {kind: tran, stop: 2 us}
  measurements:
    level: {of: mean, value: v(out)}
    duty: {of: mean, value: v(clk)}
    through_coil: {of: mean, value: i(LQ)}
    gain: {of: small, value: "at(abs(v(out)), 1 Hz)", plot: db(v(out))}
    pole: {of: small, value: "falls(abs(v(out)), gain / sqrt(2))"}
    angle: {of: small, value: "at(phase(v(out)), pole)"}
    coil: {of: small, value: "at(imag(i(LQ)), 0.01 / cycle)"}
    cycle: {of: step, value: period(v(clk))}
    rms: {of: hiss, value: noise_rms(onoise)}
    referred: {of: hiss, value: "at(inoise, 100 Hz)"}
"""


def test_a_switched_rc(work):
    results = work.run(BENCH, SWITCHED_RC)
    expected = {"level": 0.4, "duty": 0.25, "through_coil": 0.25e-3, "gain": 2, "angle": -15, "cycle": 1e-6}
    expected |= {"pole": 0.25 / (2 * math.pi * 1e-4), "rms": math.sqrt(KT / 1e-9), "referred": math.sqrt(4 * KT * 4e5)}
    expected["coil"] = (cmath.rect(2e-3, math.pi / 2) / (1 + 2j * math.pi * 1e4 * 1e-6)).imag
    assert {name: results.nominal.get(name) for name in expected} == approx(expected, rel=5e-3)
    assert "shots" in results.data["points"][0]["diagnostics"]


def test_samples_hold_kt_over_c(work):
    spec = """
    bench:
      kind: custom
      period: 1 us
      sample_at: 0.8 us
      analyses: {hiss: {kind: noise, output: out, start: 10 Hz, stop: 500 kHz}}
      measurements: {rms: {of: hiss, value: noise_rms(onoise)}}
    """
    got = work.measure(spec, SWITCHED_RC.replace("out 0 1n", "out 0 0.2p"))
    assert got["rms"] == approx(math.sqrt(KT / 0.2e-12), rel=0.01)


def test_a_chopper_agrees_with_the_amplifier_bench(work):
    bench = "VDD vdd 0 {vdd}\nVP inp 0 0.8 ac 0.5\nVN inn 0 0.8 ac 0.5 180\nCP outp 0 20p\nCN outn 0 20p\n"
    netlist = (CASES / "chopper.spice").read_text() + bench + "X1 inp inn outp outn vdd 0 chopper\n"
    spec = """
    bench:
      kind: custom
      period: 100 us
      analyses:
        mean: {kind: op}
        small: {kind: ac, start: 1 Hz, stop: 300 Hz}
        hiss: {kind: noise, output: "outp, outn", start: 1 Hz, stop: 300 Hz}
      measurements:
        idd: {of: mean, value: -i(VDD), unit: A}
        offset: {of: mean, value: "v(outp, outn)", unit: V}
        gain_db: {of: small, value: "at(db(v(outp, outn)), 10 Hz)", unit: dB}
        noise_rms: {of: hiss, value: noise_rms(onoise) / 10^(gain_db / 20), unit: V}
    """
    results = work.run(spec, netlist)
    by_pins = work.run((CASES / "chopper.yaml").read_text().split("\n", 2)[2], CASES / "chopper.spice")
    shared = ("idd", "gain_db", "noise_rms")
    assert [results.nominal[name] for name in shared] == approx([by_pins.nominal[name] for name in shared], rel=5e-3)
    assert results.nominal["offset"] == approx(0, abs=1e-4)
    currents = [{row["name"][-3:]: row["id"] for row in run.data["devices"]}["XM1"] for run in (results, by_pins)]
    assert currents[0] == approx(currents[1], rel=1e-3)


def test_an_orbit_that_grows_fails(work):
    spec = "bench: {kind: custom, period: 1 us, analyses: {a: {kind: op}}, measurements: {o: {of: a, value: v(out)}}}"
    results = work.run(spec, SWITCHED_RC.replace("0.4 ac", "0 ac") + "G1 0 out out 0 5u\n")
    assert "unstable" in results.data["points"][0]


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ("VX z 0 sin(0 1 1.5meg)", "a multiple of that"),
        ("VX z 0 pwl(0 0 1u 1)", "does not repeat"),
        ("VX z 0 sin(0 1 1meg 0 1k)", "damped"),
        ("BX z 0 V=sin(1e6*time)", "does not repeat every 1e-06 s"),
    ],
)
def test_a_source_that_does_not_repeat_is_refused(work, source, says):
    fault = work.faults(BENCH, f"{SWITCHED_RC}{source}\nBOK y 0 V=sin(2*pi*3e6*time)")
    assert f"dut.spice:11: {source[:2]}" in fault and says in fault
