"""The amplifier bench against published values, closed forms and plain ngspice."""

import csv
import math
import re
import subprocess

import pytest
from reference import CASES, KT, OTA5, OTA5_BENCH, Q, approx, ngspice, stock_library

import afekit

# gm = 100 µS, limited to 20 µA, into 10 MΩ and the load. It draws 1 mA, and 1 MΩ of noise stands before inp.
IDEAL = """
.subckt ideal inp inn out vdd vss
RN inp noisy 1meg
B1 0 out I=20u*tanh(5*(v(noisy)-v(inn)+2m+1m*v(vdd)+0.1m*(v(noisy)+v(inn))/2))
RO out mid 10meg noisy=0
VM mid 0 0.9
IQ vdd vss 1m
.ends
"""
PINS = "bench:\n  kind: amplifier\n  pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}\n"
DIFFERENTIAL = """
.subckt pair inp inn outp outn vdd vss
XM1 outn inp tail vss sky130_fd_pr__nfet_01v8 W=20 L=1
XM2 outp inn tail vss sky130_fd_pr__nfet_01v8 W=20 L=1
RT tail vss 50k
R1 vdd outn 200k
R2 vdd outp {r2}
.ends
"""
PAIR_BENCH = """
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, outp: outp, outn: outn, vdd: vdd, vss: vss}
  feedback: none
  load: 1 pF
"""


def test_the_reference_sweep(tmp_path):
    results = afekit.run(CASES / "ota5.yaml", tmp_path, jobs=2)
    assert results.status == "pass"
    with (tmp_path / "results.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0])[:6] == ["corner", "vdd", "temp", "sample", "status", "gain_db"]
    assert len(rows) == 45
    found = {(row["corner"], float(row["vdd"]), float(row["temp"])): row for row in rows}
    for expected in csv.DictReader((CASES / "ota5.expected.csv").read_text().splitlines()):
        row = found[expected.pop("corner"), float(expected.pop("vdd")), float(expected.pop("temp"))]
        assert {key: float(row[key]) for key in expected} == approx(
            {k: float(v) for k, v in expected.items()}, rel=5e-3
        )


def test_every_metric_of_an_ideal_amplifier(work):
    got = work.measure(
        PINS + "  load: 10 pF\n  step: 0.8 V\n  noise_band: [10 Hz, 110 Hz]\n  thd_amplitude: 0.2", IDEAL
    )
    unity, density = 100e-6 / (2 * math.pi * 10e-12), math.sqrt(4 * KT * 1e6)
    nef = density * 10 * math.sqrt(2e-3 / (math.pi * KT / Q * 4 * KT * 100 * 2 / math.pi))
    expected = {
        "gain_db": 60,
        "ugf": unity,
        "bandwidth": unity / 1000,
        "phase_margin": 90.06,
        "cmrr_db": 80,
        "psrr_db": 60,
    }
    expected |= {"noise_density": density, "noise_rms": density * 10, "nef": nef, "pef": nef**2 * 1.8, "power": 1.8e-3}
    expected |= {"nef_band": nef * math.sqrt(100 * 2 / math.pi / 110), "offset": -(2e-3 + 1.8e-3 + 0.09e-3) / 1.001}
    assert {name: got[name] for name in expected} == approx(expected, rel=2e-3)

    def seconds(error):
        """The error obeys de/dt = -2 V/µs · tanh(5e)."""
        return math.log(math.sinh(5 * 0.8) / math.sinh(5 * error)) / (5 * 2e6)

    assert got["slew_rate"] == approx(0.48 / (seconds(0.16) - seconds(0.64)), rel=0.02)
    assert got["settling_time"] == approx(seconds(0.008), rel=0.03)
    assert got["thd_db"] < -110
    assert "gain_margin_db" not in got


def test_distortion_and_swing_of_a_tanh(work):
    netlist = ".subckt t inp inn out vdd vss\nB1 out 0 V=0.9+0.5*tanh(20*v(inp,inn))\nR1 vdd vss 1k\n.ends"
    got = work.measure(PINS + "  feedback: none\n  thd_amplitude: 50 mV\n  measure: [gain_db, thd_db, swing]", netlist)
    assert got["gain_db"] == approx(20)
    assert got["thd_db"] == approx(20 * math.log10(0.1**2 / 12), abs=0.1)
    assert got["swing"] == approx(math.sqrt(1 - 10**-0.3), rel=0.01)


def test_device_table_and_noise_shares_match_the_stock_library(work):
    results = work.run(OTA5_BENCH + "  measure: [noise_rms, psrr_vss_db]\n  noise_band: [1 kHz, 1.0001 kHz]", OTA5)
    bench = (
        "x1 inp inn out ib vdd vss ota5\nvdd vdd 0 1.8\nvss vss 0 0 ac 1\n"
        "ib vdd ib 10u\nvi inp 0 0.9\nl1 out inn 1t\nc1 inn 0 1t"
    )
    fet = "m.x1.xm1.msky130_fd_pr__nfet_01v8"
    commands = ["op", *(f"print @{fet}[{name}]" for name in ("id", "gm", "gds")), "ac lin 1 1 1", "print db(out)"]
    commands += ["noise v(out) vss lin 1 1k 1k 1", f"let share = (onoise.{fet}/onoise_spectrum)^2", "print share"]
    stock = ngspice(work.folder, f'.lib "{stock_library(True)}" tt\n{OTA5.read_text()}\n{bench}', commands)
    current, gm, gds = (stock[f"@{fet}[{name}]"][0] for name in ("id", "gm", "gds"))
    row = next(device for device in results.data["devices"] if device["name"] == "XM1")
    assert [row["id"], row["gm_id"], row["gm_gds"]] == approx([current, gm / current, gm / gds], rel=1e-4)
    assert row["noise_share"] == approx(stock["share"][0], rel=1e-3)
    assert results.nominal["psrr_vss_db"] == approx(39.703 - stock["db(out)"][0], abs=0.01)


def test_a_symmetric_circuit_never_passes_a_rejection_limit_by_rounding(work):
    spec = PAIR_BENCH + "  measure: [gain_db, cmrr_db]\nparams: {r2: 200k}\nlimits: {cmrr_db: {min: 40}}\n"
    results = work.run(spec, DIFFERENTIAL)
    assert (results.status, results.rows[0]["cmrr_db"]) == ("fail", None)
    assert "monte_carlo" in results.data["checks"][0]["note"]
    assert work.run(spec + "monte_carlo: {samples: 10}", DIFFERENTIAL).status == "pass"
    assert 40 < work.measure(spec.replace("200k", "202k"), DIFFERENTIAL)["cmrr_db"] < 80


def test_a_missing_value_is_an_error(work):
    done = work.cli("run", work.spec(PINS + "  load: 1 pF\nlimits: {gain_margin_db: {min: 10}}", IDEAL))
    assert done.returncode == 3
    assert "does not reach −180°" in done.stdout
    assert "afekit replay" in done.stdout


def test_a_metric_named_only_for_monte_carlo_is_required_too(work):
    spec = PINS + "  load: 1 pF\n  measure: ugf\nmonte_carlo: {samples: 2, measure: gain_margin_db}"
    points = work.run(spec, IDEAL).data["points"]
    assert [point["status"] for point in points] == ["error"] * 3
    assert all("does not reach −180°" in point["error"] for point in points)


def test_params_are_swept_and_limits_follow_the_point(work):
    spec = PINS + "  load: c\n  measure: ugf\nsweep: {c: [1 pF, 2 pF], vdd: [1, 2]}\nlimits: {ugf: {min: vdd * 6e6}}"
    results = work.run(spec, IDEAL)
    assert [row["status"] for row in results.rows] == ["pass", "pass", "pass", "fail"]
    assert [row["ugf"] * row["c"] for row in results.rows] == approx([100e-6 / (2 * math.pi)] * 4, rel=2e-3)
    assert results.exit_status == 1


def test_too_quiet_devices_are_flagged_and_corrected(work):
    netlist = """
    .subckt hvt inp inn outp outn vdd vss
    IT vdd tail 2u
    XM1 outn inp tail tail sky130_fd_pr__pfet_01v8_hvt W=100 L=1
    XM2 outp inn tail tail sky130_fd_pr__pfet_01v8_hvt W=100 L=1
    R1 outn vss 200k noisy=0
    R2 outp vss 200k noisy=0
    .ends
    """
    results = work.run(
        PAIR_BENCH + "  vcm: 0.3\n  noise_band: [100 kHz, 101 kHz]\n  measure: [noise_rms, noise_rms_corrected]",
        netlist,
    )
    device = results.data["devices"][0]
    assert device["gamma"] == approx(0.27, abs=0.02)
    assert any("less thermal noise than physics allows for XM1, XM2" in warning for warning in results.data["warnings"])
    # Shot noise, times how near the device is to its highest gm/Id, which the stock library puts at 30.6 to 31.1.
    least = 2 * 1.602e-19 * device["id"] * device["gm_id"] / 30.9
    assert results.nominal["noise_rms_corrected"] == approx(math.sqrt(2 * least * 1e3) / device["gm"], rel=0.02)


def test_a_device_over_its_rating_is_flagged(work):
    results = work.run(OTA5_BENCH + "  measure: voltage_stress\nsweep: {vdd: [1.8, 3.3]}", OTA5)
    assert results.rows[0]["voltage_stress"] < 1 < results.rows[1]["voltage_stress"]
    assert any("Over their rated voltage" in warning and "3.3 V" in warning for warning in results.data["warnings"])


@pytest.mark.parametrize(("kind", "sign"), [("nfet", 1), ("pfet", -1)])
def test_a_gate_is_judged_against_the_bulk_only_in_accumulation(work, kind, sign):
    def stress(gate, channel):
        netlist = f"* switch\nVG g 0 {sign * gate}\nVS s 0 {sign * channel}\n"
        netlist += f"XM s g s 0 sky130_fd_pr__{kind}_01v8 W=1 L=1\n"
        spec = "bench:\n  kind: custom\n  analyses: {rest: {kind: op}}\n  measure: [voltage_stress]\n"
        spec += "  measurements: {gate: {of: rest, value: v(g)}}"
        return work.measure(spec, netlist)["voltage_stress"]

    volts = stress(1, 0)
    assert stress(3.3, 1.5) == approx(1.8 * volts)
    assert stress(-2.2, -0.3) == approx(2.2 * volts)


def test_a_replayed_point_runs_in_plain_ngspice(work):
    spec = work.spec(OTA5_BENCH + "sweep: {corner: [tt, ss]}\nmonte_carlo: {samples: 3}", OTA5)
    row = afekit.run(spec, work.folder / "out", jobs=1).rows[3]
    decks = afekit.replay(spec, 3, work.folder / "decks")
    outputs = [
        subprocess.run(["ngspice", "-b", deck], capture_output=True, text=True, timeout=60, check=True).stdout
        for deck in decks
    ]
    assert len(decks) > 1
    assert float(re.search(r"gain_db_there\s*=\s*(\S+)", outputs[0])[1]) == approx(row["gain_db"], abs=1e-4)
    assert 0.9 - float(re.search(r"tb_out = (\S+)", outputs[0])[1]) == approx(row["offset"], abs=1e-6)
