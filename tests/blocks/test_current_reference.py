"""The current reference against plain ngspice and its trim's formula, and as the bias of the chopper INA."""

import re

import numpy as np
import pytest
from reference import ROOT, approx, ngspice, stock_library
from shipped_specs import passes, shipped

import afekit

BLOCK = "circuit: {use: current_reference}\n"
SLOW = {"corner": "fs_hh", "vdd": 1.62, "temp": -40}
FAST = {"corner": "ff_ll", "vdd": 1.98, "temp": 85}


def stock_deck(netlist, temp, supply, vout, corner="tt"):
    """Plain ngspice drops the drift that the poly's model gives, so the resistors are drawn that much longer."""
    rise = temp - 25
    drift = 1 - 2.47e-3 * rise + 2.7e-6 * rise**2
    return f"""
.lib "{stock_library(continuous_only=True)}" {corner}
.temp {temp}
.option gmin=1e-14 reltol=1e-5 abstol=1e-14 method=gear
{netlist.replace("ohms*strips", f"ohms*{drift}*strips")}
x1 out vdd 0 0 0 0 vdd 0 current_reference
vdd vdd 0 {supply}
vout out {vout}
"""


@pytest.mark.parametrize(
    ("direction", "i_out", "temp", "vout"),
    [("sink", 16e-9, 85, "0 1.2"), pytest.param("source", 4e-6, -40, "0 0.6", marks=pytest.mark.wide)],
)
def test_its_figures_are_those_of_plain_ngspice(work, direction, i_out, temp, vout):
    spec = f"{BLOCK}params: {{direction: {direction}, i_out: {i_out}}}\nsweep: {{temp: {temp}}}\n"
    spec += "bench: {measure: [level, line_sensitivity, idd]}"
    got = work.run(spec).rows[0]
    deck = stock_deck(afekit.netlist(work.spec(spec)), temp, "1.8", vout)
    commands = ["op", "print i(vout) i(vdd)", "alter vdd 1.81", "op", "print i(vout)"]
    stock = ngspice(work.folder, deck, commands)
    level, raised = stock["i(vout)"]
    assert level == approx(i_out if direction == "source" else -i_out, 0.05)
    assert got["level"] == approx(abs(level), 1e-3)
    assert got["idd"] == approx(-stock["i(vdd)"][0], 1e-3)
    assert got["line_sensitivity"] == approx(abs(raised / level - 1) / 0.01, 0.05)


def test_each_bit_of_the_trim_shorts_its_part_of_the_resistor(work):
    codes = [16, 0, 1, 2, 4, 8, 15, 31]
    tests = {}
    for code in codes:
        tie = {f"trim{bit}": "vdd" if code >> bit & 1 else "vss" for bit in range(5)}
        tests[f"code_{code}"] = {"bench": {"tie": tie}}
    rows = work.run(f"{BLOCK}bench: {{measure: [level]}}\ntests: {tests}").rows
    levels = [row["level"] for row in rows]
    assert levels[0] == approx(16e-9, 0.01)
    # V_BE and the pair's offset rise a little with the current, which adds 4 % to each change.
    expected = [levels[0] * (1 - 0.017 * (code - 16)) ** -1.04 for code in codes]
    assert levels == approx(expected, 0.004)


def test_it_does_not_start_without_its_start_up_device(work):
    netlist = afekit.netlist(work.spec(BLOCK))
    spec = """
        bench:
          kind: reference
          output: current
          pins: {out: out, vdd: vdd, vss: vss}
          tie: {trim4: vdd, trim3: vss, trim2: vss, trim1: vss, trim0: vss}
          vout: 1.2 V
          measure: [level, startup_time]
        sweep: {temp: -40}
        """
    assert work.run(spec, netlist).status == "pass"
    without, removed = re.subn(r"(?m)^XMSTART .*\n(\+.*\n)*", "", netlist)
    results = work.run(spec, without)
    assert removed == 1 and results.status == "fail"
    assert "does not start" in str(results.data["points"][0])


@pytest.mark.wide
@pytest.mark.parametrize(("corner", "vdd", "temp"), [("sf", 1.62, -40), ("fs", 1.98, 85)])
def test_it_has_one_state(work, corner, vdd, temp):
    """With `pgate` held, the loop can rest only where no current flows into what holds it."""
    netlist = afekit.netlist(work.spec(BLOCK)).replace("XMCOMP", "vhold pgate vss 1\nXMCOMP")
    commands = [f"dc v.x1.vhold 0.05 {vdd} 0.002", "wrdata held.txt i(vout) i(v.x1.vhold)"]
    deck = stock_deck(netlist, temp, vdd, "0 1", corner)
    ngspice(work.folder, deck, [*commands, "let done = 1", "print done"])
    _, levels, _, currents = np.loadtxt(work.folder / "held.txt").T
    assert levels[np.flatnonzero(np.diff(np.sign(currents)))].tolist() == [approx(-16e-9, 0.1)]


@pytest.mark.wide
def test_it_starts_in_plain_ngspice_in_the_time_that_the_bench_gives(work):
    spec = BLOCK + "bench: {measure: [level, startup_time], ramp: 1 us}"
    got = work.measure(spec)
    deck = stock_deck(afekit.netlist(work.spec(spec)), 27, "pwl(0 0 1u 1.8)", "0 pwl(0 0 1u 1.2)")
    commands = [
        "tran 5u 20m uic",
        f"let arrival = vecmax(time * (abs(i(vout) / {-got['level']} - 1) gt 0.01))",
        "print arrival",
    ]
    assert got["startup_time"] == approx(ngspice(work.folder, deck, commands)["arrival"][0], 0.05)


@pytest.mark.wide
def test_the_chopper_ina_runs_from_it_as_from_an_ideal_reference(work):
    """The block that holds the two is the example on the reference's page."""
    afekit.init(work.folder)
    page = (ROOT / "docs/blocks/current_reference.md").read_text()
    for name, text in re.findall(r"(?s)```\w+ file=(\S+)\n(.*?)```", page):
        work.write(name, text)
    bench = "bench: {measure: [gain_db, noise_rms_corrected, idd, saturation_margin]}"
    ideal = work.measure(f"circuit: {{use: chopper_ina}}\n{bench}")
    own = work.measure(f"circuit: {{use: biased_ina}}\n{bench}")
    alone = work.measure(BLOCK + "params: {i_out: 11.3 nA}\nbench: {measure: [idd]}")
    assert own["gain_db"] == approx(ideal["gain_db"], abs=0.02)
    assert own["noise_rms_corrected"] == approx(ideal["noise_rms_corrected"], 0.01)
    assert own["idd"] - ideal["idd"] == approx(alone["idd"], abs=0.004 * ideal["idd"])
    assert own["saturation_margin"] == approx(ideal["saturation_margin"], 0.02)


@pytest.mark.wide
@pytest.mark.parametrize(("direction", "i_out", "corner"), [("sink", "16 nA", SLOW), ("source", "4 uA", FAST)])
def test_its_hardest_corners(work, direction, i_out, corner):
    params = {"direction": direction, "i_out": i_out}
    passes(shipped(work, "current_reference", corner, params=params, tests={"corners": {}}))
