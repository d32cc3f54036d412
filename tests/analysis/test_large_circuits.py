"""Extractions, which afekit solves its own way, against plain ngspice."""

import random
import re
import subprocess
from pathlib import Path

import pytest
from reference import OTA5_BENCH, approx, ngspice, stock_library

import afekit
from afekit.circuit.design import whole_netlist
from afekit.circuit.flatten import flatten
from afekit.circuit.outline import outline_of
from afekit.pdk.library import default_library
from afekit.spice.netlist import parse_netlist

SLICE = [
    ("nfet", "ibias", "ibias", "vss", "w=4 l=1"),
    ("nfet", "tail", "ibias", "vss", "w=8 l=1"),
    ("nfet", "mir", "inp", "tail", "w=10 l=0.5"),
    ("nfet", "out", "inn", "tail", "w=10 l=0.5"),
    ("pfet", "mir", "mir", "vdd", "w=10 l=1"),
    ("pfet", "out", "mir", "vdd", "w=10 l=1"),
]
BENCH = OTA5_BENCH.replace("10 uA", "200 uA").replace("1 pF", "20 pF")
MEASURE = "  measure: [gain_db, ugf, psrr_db, noise_rms, idd]\nsweep: {corner: [sf], temp: [85]}\n"


def extraction(more=""):
    """Twenty slices of an OTA, each finger behind a wire of its own."""
    draw = random.Random(1)
    lines = [".subckt ota inp inn out ibias vdd vss", more]
    for k, (kind, drain, gate, source, size) in enumerate(SLICE * 20):
        well = "vss" if kind == "nfet" else "vdd"
        lines.append(f"X{k} {drain} {gate} s{k} {well} sky130_fd_pr__{kind}_01v8 {size} ad=2 as=2 pd=9 ps=9")
        lines += [f"R{k} s{k} {source} {draw.uniform(0.2, 90):.3f}", f"C{k} s{k} {drain} {draw.uniform(0.1, 3):.2f}f"]
    return "\n".join([*lines, ".ends", ""])


def test_an_extraction_gives_the_figures_of_stock_ngspice_and_replays_them(work):
    results = work.run(BENCH + MEASURE, extraction())
    (found,) = results.rows
    deck = f"""
.lib "{stock_library(continuous_only=True)}" sf
.include dut.spice
.temp 85
x1 inp inn out ibias vdd 0 ota
vdd vdd 0 1.8
ibias vdd ibias 200u
vin sig 0 0 ac 1
ep inp cm sig 0 0.5
en back 0 sig 0 -0.5
vcm cm 0 0.9
lf out inn 1t
cf inn back 1t
cl out 0 20p
"""
    commands = ["op", "print i(vdd)", "ac dec 50 1 1g", "print mag(out)[0]", "meas ac ugf when vdb(out)=0"]
    commands += ["noise v(out) vin dec 20 1 10k", "print inoise_total"]
    commands += ["alter vin ac=0", "alter vdd ac=1", "ac lin 1 1 1", "print mag(out)"]
    stock = {name: values[0] for name, values in ngspice(work.folder, deck, commands).items()}
    gain = stock["mag(out)[0]"]
    assert 10 ** (found["gain_db"] / 20) == approx(gain, rel=1e-3)
    assert 10 ** (found["psrr_db"] / 20) == approx(gain / stock["mag(out)"], rel=1e-3)
    assert found["ugf"] == approx(stock["ugf"], rel=2e-3)
    assert found["noise_rms"] == approx(stock["inoise_total"], rel=3e-3)
    assert found["idd"] == approx(-stock["i(vdd)"], rel=1e-3)
    main, *_ = afekit.replay(work.folder / "spec.yaml", point=0, out=work.folder / "decks")
    replayed = subprocess.run(["ngspice", "-b", main], capture_output=True, text=True, timeout=100).stdout
    assert "rbodymod=0" not in main.read_text()
    assert float(re.search(r"gain_db_there *= *(\S+)", replayed)[1]) == approx(found["gain_db"], abs=0.01)


def test_an_extraction_that_oscillates_is_found_out(work):
    tank = "Lt t vss 1u\nCt t vss 1n\nRt t vss 1k\nGt vss t t vss 1.1m\nCk t out 1f"
    results = work.run(BENCH + MEASURE, extraction(tank))
    assert results.status == "fail"
    assert results.data["points"][0]["unstable"]["frequency"] == approx(5.033e6, rel=1e-3)


STACK = "Xa{k} o {gate} m{k} 0 {fet} w=2 l=1\nRw{k} m{k} n{k} {ohms}\nXb{k} 0 {gate} n{k} 0 {fet} w={w} l=1 ad={k}\n"


@pytest.mark.parametrize(
    ("last", "copies"),
    [({}, [9, 9]), ({"w": 3}, [1, 1, 8, 8]), ({"gate": "o"}, [1, 1, 8, 8]), ({"ohms": 5000}, [1, 1, 8, 8])],
)
def test_an_outline_merges_the_slices_that_must_be_at_one_bias_and_no_others(last, copies):
    usual = {"gate": "g", "w": 2, "fet": "sky130_fd_pr__nfet_01v8"}
    slices = [STACK.format(k=k, ohms=k + 1, **usual) for k in range(8)]
    slices.append(STACK.format(k=8, **{"ohms": 9} | usual | last))
    netlist = parse_netlist("* title\nVg g 0 1\nI1 0 o 10u\n" + "".join(slices), Path("dut.spice"))
    outline = outline_of(flatten(whole_netlist(netlist, default_library())))
    assert sorted(fet.params["m"] for fet in outline.circuit.elements if fet.kind == "m") == copies
    assert outline.nodes["n3"] == outline.nodes["m0"] != outline.nodes["o"]
