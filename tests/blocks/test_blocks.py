"""The shipped specs at their nominal point and their hardest corners. `benchmarks/blocks.py` runs them whole."""

import math
import re
import shutil

import pytest
from reference import ROOT, Q, approx
from shipped_specs import is_sized_as_asked, passes, shipped

import afekit

SLOW = {"corner": "ss", "vdd": "1.62", "temp": "-40"}


@pytest.mark.wide
def test_the_fast_ota_meets_its_limits_everywhere(tmp_path):
    results = afekit.run(ROOT / "sweeps/ota_fast.yaml", tmp_path, jobs=1)
    passes(results)
    is_sized_as_asked(results)
    assert len(results.rows) == 45 + 2 + 32 + 100


@pytest.mark.parametrize("name", ["ota", "ct_cmfb"])
@pytest.mark.wide
def test_where_skewed_transistors_meet_skewed_passives(work, name):
    results = shipped(work, name, {"corner": "fs_hh", "vdd": "1.62", "temp": "85"}, SLOW | {"corner": "ss_ll"})
    assert passes(results)["startup_time"] < 2e-3
    is_sized_as_asked(results)


@pytest.mark.parametrize("params", ["input: nmos", "output: differential", "input: nmos, output: differential"])
def test_the_otas_other_structures(work, params):
    got = work.measure(
        f"circuit: {{use: folded_cascode_ota}}\nparams: {{{params}}}\n"
        f"bench: {{measure: [gain_db, phase_margin, saturation_margin]}}"
    )
    assert got["gain_db"] > 85 and got["phase_margin"] > 60 and got["saturation_margin"] > 0


@pytest.mark.wide
def test_nonoverlap_clock(work):
    assert passes(shipped(work, "nonoverlap_clock", {"corner": "ff", "vdd": "1.98", "temp": "-40"}))[
        "dead_time"
    ] == approx(40e-9, rel=0.01)


@pytest.mark.wide
def test_a_clocks_edges_do_not_depend_on_the_time_step(work):
    spec = "circuit: {use: nonoverlap_clock}\nsweep: {corner: fs, vdd: 1.62, temp: 85}\nbench:\n"
    spec += "  period: 200 us\n  load: 50 fF\n  measure: [rise_time, fall_time]\n"
    assert work.measure(spec) == approx(work.measure(spec + "  fineness: 4"), rel=0.01)


@pytest.mark.wide
def test_sc_cmfb(work):
    assert passes(shipped(work, "sc_cmfb"))["cm_decay"] == approx(500 / 750, rel=0.02)


def test_chopper_ina(work):
    measure = ["gain_db", "noise_rms", "noise_rms_corrected", "nef_corrected", "cmrr_db", "psrr_db", "idd"]
    bench = {"measure": measure, "measure_nominal": ["input_impedance", "noise_rms_unchopped"], "ecg": "1 mV"}
    samples = {"samples": 2, "measure": ["cmrr_db", "psrr_db", "offset"]}
    results = shipped(work, "chopper_ina", bench=bench, monte_carlo=samples)
    got = passes(results)
    assert got["input_impedance"] == approx(1 / (2 * 8e3 * 32e-12), rel=0.05)
    assert got["noise_rms_unchopped"] > 2 * got["noise_rms"]
    assert 0 < abs(results.rows[1]["offset"]) < 50e-6
    ecg = results.waveforms["0/ecg/"][1]
    assert ecg.max() - sorted(ecg)[len(ecg) // 2] == approx(1e-3 * 10 ** (got["gain_db"] / 20), rel=0.03)
    assert "not chopped" in (work.folder / "out/report.html").read_text()


@pytest.mark.wide
def test_rgc_tia(work):
    got = passes(shipped(work, "rgc_tia", {"corner": "fs_hh", "vdd": "0.99", "temp": "70"}))
    assert got["code"] == approx(1.8e-6 / (2 * 24e-9), abs=1)


@pytest.mark.wide
def test_rgc_tia_works_on_its_least_supply(work):
    spec = "circuit: {use: rgc_tia}\nbench: {measure: [transimpedance]}\nsweep: {corner: sf, vdd: 0.81, temp: 0}"
    assert work.measure(spec)["transimpedance"] == approx(3.8e6, rel=0.05)


@pytest.mark.wide
def test_rgc_tia_with_chopping(work):
    spec = (
        "circuit: {use: rgc_tia}\nparams: {chopping: on}\n"
        "bench: {measure: [transimpedance, highpass, noise_rms]}\nsweep: {vdd: 1.2}"
    )
    got = work.measure(spec)
    assert 2.4e6 < got["transimpedance"] < 5e6 and got["highpass"] < 0.55 and got["noise_rms"] < 45e-12


@pytest.mark.wide
def test_feedback_tia(work):
    assert passes(shipped(work, "feedback_tia"))["transimpedance"] == approx(450e3, rel=0.03)


@pytest.mark.wide
def test_led_hbridge(work):
    got = passes(shipped(work, "led_hbridge", {"corner": "sf_hh", "vdd": "3.63", "temp": "85"}))
    assert got["max_current"] == approx(0.6 * 255 / 256 / 5, rel=0.02)


@pytest.mark.wide
def test_an_idle_bridge_whose_cable_floats(work):
    spec = "circuit: {use: led_hbridge}\nbench: {measure: [leakage]}\n"
    spec += "nominal: {vdd: 3.3, temp: 27}\nsweep: {vdd: 3.63, temp: -40}"
    assert work.run(spec).rows[0]["leakage"] == approx(4e-6, rel=1e-3)


@pytest.mark.wide
def test_a_pulse_from_that_idle_state(work):
    spec = "circuit: {use: led_hbridge}\nbench: {measure: [leakage, settling_time]}\n"
    spec += "nominal: {vdd: 3.3, temp: 27}\nsweep: {corner: fs, vdd: 3.63, temp: -40}"
    results = work.run(spec)
    assert results.status == "pass"
    assert results.rows[0]["settling_time"] == approx(results.nominal["settling_time"], rel=0.15)


def test_ppg_link(work):
    spec = re.sub(r"led_current: .*", "led_current: 50 mA", (ROOT / "sweeps/ppg_link.yaml").read_text())
    results = work.run(re.sub(r"(driver|receiver): ", rf"\1: {ROOT}/sweeps/", spec))
    for row in results.rows:
        # 2qI over the receiver's noise bandwidth, which lies between a brick wall's and a single pole's, folded down.
        corner = row["settling"] / (2 * math.pi * row["pulse_width"])
        brick_wall = 2 * Q * row["photocurrent"] * 19.9 * corner / (row["pulse_rate"] / 2)
        shot = row["noise_rms"] ** 2 * row["shot_share"]
        assert shot > brick_wall
        if row["settling"] >= 5:
            assert shot / brick_wall < math.pi / 2
        # A short pulse has too few electrons for that.
        assert shot > 2 * Q * row["photocurrent"] * 19.9 / (row["pulse_width"] * row["pulse_rate"])
        assert row["fom_db"] < row["fom_bound_db"] and row["snr_db"] < row["snr_bound_db"]
        assert row["shot_share"] + row["receiver_share"] + row["driver_share"] == approx(1)
    assert "shot-noise bound" in (work.folder / "out/report.html").read_text()


def test_blocks_hold_no_ideal_element():
    files = sorted((ROOT / "netlists").rglob("*.spice"))
    lines = [re.sub(r"\{%.*?%\}", "", line).strip() for path in files for line in path.read_text().splitlines()]
    assert len(files) > 8 and [line for line in lines if line and line[0] not in "*.X"] == []


def test_a_block_of_ones_own_needs_no_python(work):
    work.write(
        "netlists/stack.spice",
        ".subckt stack vdd vss\n{% for k in range(count) %}R{{ k }} vdd vss {r}\n{% endfor %}.ends",
    )
    manifest = (
        "description: mine\nstructure: {count: [2, 3]}\n"
        "params: {r: 1k}\nbench: {kind: loop, pins: {vdd: vdd, vss: vss}}"
    )
    work.write("netlists/stack.yaml", manifest)
    assert work.measure("circuit: {use: stack}\nparams: {count: 3}")["idd"] == approx(3 * 1.8e-3)
    assert "stack" in work.cli("list").stdout
    assert "Did you mean 'count'" in work.faults("circuit: {use: stack}\nparams: {cuont: 3}")


def test_blocks_are_found_and_included_across_families(work):
    manifest = "description: mine\nbench: {kind: loop, pins: {vdd: vdd, vss: vss}}"
    for family, name, body in (
        ("loads", "half", "R1 vdd vss 2k"),
        ("tops", "whole", "X1 vdd vss half\nX2 vdd vss half"),
    ):
        include = ".include half.spice\n" if name == "whole" else ""
        work.write(f"netlists/{family}/{name}.spice", f"* {name}\n{include}.subckt {name} vdd vss\n{body}\n.ends")
        work.write(f"netlists/{family}/{name}.yaml", manifest)
    results = work.run("circuit: {use: whole}")
    assert results.nominal["idd"] == approx(1.8e-3) and results.data["warnings"] == []
    shutil.copytree(work.folder / "netlists/tops", work.folder / "netlists/copy")
    assert "have the same name. Rename one" in work.faults("circuit: {use: whole}")


def test_init_adds_no_second_copy_of_a_block(work):
    afekit.init(work.folder)
    for path in (work.folder / "netlists/amplifiers").glob("folded_cascode_ota.*"):
        path.rename(work.folder / "netlists" / path.name)
    (work.folder / "netlists/ecg/chopper_ina.yaml").unlink()
    assert afekit.init(work.folder) == [work.folder / "netlists/ecg/chopper_ina.yaml"]
    assert afekit.check(work.folder / "sweeps/chopper_ina.yaml") == []
