"""Sizing and optimising a user's own netlist."""

import csv
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import OTA5, OTA5_BENCH, approx, ngspice, stock_library

import afekit
from afekit.gmid.fingers import draw

SIZED = (
    OTA5_BENCH.replace("10 uA", "i_ref").replace("0.9 V", "1.1 V")
    + """\
  measure: [gain_db, ugf, phase_margin, power]
params: {i_ref: 10 uA}
sizing:
  pair: {devices: [XM1, XM2], current: i_ref, gm_id: 20, l: 0.5 um}
  load: {devices: [XM3, XM4], current: i_ref, gm_id: 10, l: 0.5 um}
  mirror: {devices: [XM0, XM5], current: i_ref, gm_id: 9, l: 8 um}
"""
)
SEARCH = (
    SIZED
    + """\
sweep: {corner: [tt, ss, ff], temp: [-40, 27, 85]}
limits: {ugf: {min: 10 MHz}, gain_db: {min: 36}}
optimize: {minimize: power, designs: 72, vary: {i_ref: [1 uA, 50 uA], pair.gm_id: [10, 24]}}
"""
)


@given(st.floats(0.01, 5e4), st.floats(0.15, 20), st.floats(1, 50))
def test_drawn_sizes_are_on_the_grid_and_add_up(width, length, widest):
    size = draw(width, length, widest)
    finger = size.w / size.nf
    assert [finger / 0.005, size.l / 0.005] == approx([round(finger / 0.005), round(size.l / 0.005)])
    assert 0.42 <= finger + 1e-9 <= widest + 0.005 and (size.nf == 1 or size.nf % 2 == 0)
    assert size.w * size.m == approx(max(width, 0.42), rel=0.007)


def test_sized_devices_land_on_their_targets_in_the_stock_library(work):
    assert work.cli("size", work.spec(SIZED, OTA5), "--out", "out").returncode == 0
    rows = {row["device"]: row for row in csv.DictReader((work.folder / "out/sizing.csv").read_text().splitlines())}
    assert rows["XM1"]["w"] == rows["XM2"]["w"]
    assert (rows["XM5"]["w"], float(rows["XM5"]["m"])) == (rows["XM0"]["w"], 2 * float(rows["XM0"]["m"]))
    netlist = (work.folder / "out/circuit.spice").read_text()
    bench = "x1 inp out out ib vdd 0 ota5\nvdd vdd 0 1.8\nib vdd ib 10u\nvi inp 0 1.1"
    names = {device: f"@m.x1.{device.lower()}.msky130_fd_pr__{row['type']}" for device, row in rows.items()}
    prints = [f"print {name}[{key}]" for name in names.values() for key in ("id", "gm")]
    stock = ngspice(work.folder, f'.lib "{stock_library(True)}" tt\n{netlist}\n{bench}', ["op", *prints])
    for device, row in rows.items():
        current, gm = stock[f"{names[device]}[id]"][0], stock[f"{names[device]}[gm]"][0]
        assert (current, gm / current) == approx((float(row["target_id"]), float(row["target_gm_id"])), rel=0.03)
        assert (current, gm / current) == approx((float(row["id"]), float(row["gm_id"])), rel=1e-3)


def test_a_mirror_output_in_a_group_of_its_own_gets_its_current(work):
    groups = (
        "  ref: {devices: XM0, current: i_ref, gm_id: 12, l: 1 um}\n"
        "  tail: {devices: XM5, current: 2.6 * i_ref, gm_id: 12, l: 1 um}\n"
    )
    spec = re.sub(r"  mirror.*\n", groups, SIZED).replace("current: i_ref, gm_id: 20", "current: 13 uA, gm_id: 20")
    for row in work.run(spec.replace("current: i_ref, gm_id: 10", "current: 13 uA, gm_id: 10"), OTA5).data["sizing"]:
        assert (row["id"], row["gm_id"]) == approx((row["target_id"], row["target_gm_id"]), rel=0.03)


def test_a_target_out_of_reach_is_refused_and_a_missed_one_is_flagged(work):
    with pytest.raises(afekit.InputError, match=r"spec.yaml:11: .*reaches gm/Id from"):
        work.run(SIZED.replace("gm_id: 20", "gm_id: 40"), OTA5)
    results = work.run(SIZED.replace("current: i_ref, gm_id: 10", "current: 1.5 * i_ref, gm_id: 10"), OTA5)
    assert any("current target: XM3, XM4." in warning for warning in results.data["warnings"])


def test_the_search_finds_the_least_power_and_writes_a_spec_that_runs(work):
    spec = work.spec(SEARCH, OTA5)
    found = afekit.size(spec, work.folder / "out", jobs=2)
    assert not found.conflicts
    rerun = afekit.run(work.folder / "out/spec.optimized.yaml", work.folder / "again", jobs=1)
    assert rerun.status == "pass" and rerun.circuit == found.netlist
    # The limit binds, and the power is near the least that gm = 2π·f·C allows at 85 °C.
    assert min(row["ugf"] for row in rerun.rows) == approx(10e6, rel=0.06)
    assert rerun.nominal["power"] < 1.5 * 1.8 * 3 * 62.8e-6 / 20
    search = afekit.run(spec, work.folder / "run", jobs=1).data["search"]
    assert search["values"] == found.values
    assert search["simulations"] < search["designs"] * 9 / 2


@pytest.mark.wide
def test_the_search_is_the_same_on_any_number_of_workers(work):
    spec = work.spec(SEARCH.replace("designs: 72", "designs: 20"), OTA5)
    one, two = (afekit.size(spec, work.folder / "out", jobs=jobs, cache=False) for jobs in (1, 2))
    assert one.netlist == two.netlist


def test_limits_in_conflict_are_named(work):
    spec = SEARCH.replace("gain_db: {min: 36}", "power: {max: 5 uW}").replace("designs: 72", "designs: 30")
    done = work.cli("size", work.spec(spec, OTA5), "--out", "out")
    assert done.returncode == 1
    assert re.search(r"In conflict: .*(ugf|power)", done.stdout)
    assert (work.folder / "out/spec.optimized.yaml").exists()


def test_the_search_gains_nothing_from_unphysical_noise(work):
    """The model's noise would meet this limit at 1 µA; with γ = 0.5 it takes nearly twice that."""
    netlist = """
    .subckt hvt inp inn outp outn tail vdd vss
    XM1 outn inp tail tail sky130_fd_pr__pfet_01v8_hvt W=100 L=1
    XM2 outp inn tail tail sky130_fd_pr__pfet_01v8_hvt W=100 L=1
    R1 outn vss 50k noisy=0
    R2 outp vss 50k noisy=0
    .ends
    """
    spec = """
    params: {i: 2 uA}
    bench:
      {kind: amplifier, pins: {inp: inp, inn: inn, outp: outp, outn: outn, vdd: vdd, vss: vss}, feedback: none,
       bias: {tail: i}, vcm: 0.3, noise_band: [100 kHz, 101 kHz], measure: [noise_rms, noise_rms_corrected]}
    limits: {noise_rms: {max: 0.95 uV}}
    optimize: {minimize: idd, designs: 40, vary: {i: [0.3 uA, 6 uA]}}
    """
    got = work.measure(spec, netlist)
    assert got["noise_rms"] < 0.8e-6 < 0.9e-6 < got["noise_rms_corrected"] <= 0.95e-6


def test_instances_of_a_sized_cell_keep_their_own_number_of_units(work):
    fet = "vss vss sky130_fd_pr__nfet_01v8 W=1 L=1"
    netlist = (
        f".subckt sink d g vss units=1\nXM d g {fet} m={{units}}\n.ends\n"
        f".subckt bank in a b vdd vss\nXD in in {fet}\nXA a in vss sink units=2\nXB b in vss sink units=6\n.ends"
    )
    spec = (
        "bench: {kind: loop, pins: {vdd: vdd, vss: vss}, bias: {in: 1 uA}, tie: {a: 0.7 V, b: 0.7 V}}\n"
        "sizing: {mirror: {devices: [XD, XA.XM], current: 1 uA, gm_id: 12, l: 4 um}}"
    )
    got = work.measure(spec, netlist)
    assert (got["idd_a"], got["idd_b"]) == approx((2e-6, 6e-6), rel=0.02)


@pytest.mark.wide
def test_sizing_alone_spares_the_slow_metrics(work):
    """This start-up cannot be simulated, since its ramp is shorter than any time step."""
    spec = SIZED.replace("bench:\n", "bench:\n  ramp: 1e-30 s\n  measure_nominal: [startup_time, noise_rms]\n")
    with pytest.raises(afekit.SimulationError, match="tran"):
        work.run(spec, OTA5)
    rows = afekit.size(work.spec(spec, OTA5), work.folder / "sized").rows
    assert all(row["noise_share"] is not None for row in rows)
