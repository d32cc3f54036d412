"""The bandgap against its formula and plain ngspice, and against a false state and the PNP's model."""

import math
import statistics

import numpy as np
import pytest
from reference import KT, Q, approx, ngspice, stock_library
from shipped_specs import is_sized_as_asked, passes, shipped

import afekit

BLOCK = "circuit: {use: bandgap}\n"
COLD = {"corner": "sf_ll", "vdd": 1.62, "temp": -40}
HOT = {"corner": "fs_ll", "vdd": 1.62, "temp": 85}
R_CTAT, R_PTAT, R_OUT, SKEW = 3.6e6, 331e3, 1.742e6, 0.05


def stock_deck(work, corner="tt", vdd=1.8, temp=27, params=""):
    netlist = afekit.netlist(work.spec(f"{BLOCK}params: {{{params}}}"))
    library = f'.lib "{stock_library(continuous_only=True)}" {corner}'
    bench = f".temp {temp}\n.option gmin=1e-14 reltol=1e-6\nx1 vdd 0 out bandgap\nvdd vdd 0 {vdd} ac 1"
    return f"{library}\n{netlist}\n{bench}"


def test_its_figures_are_those_of_plain_ngspice_and_of_the_formula(work):
    results = work.run(BLOCK + "bench: {measure: [level, psrr_db, idd]}\nsweep: {temp: [-40, 27, 85]}")
    is_sized_as_asked(results)
    commands = ["op", "print v(out) v(x1.one) i(vdd)", "ac lin 1 1k 1k", "let loss = -db(v(out))", "print loss"]
    for got in results.rows:
        # Plain ngspice drops the drift that the poly's model gives, so the resistors are drawn that much longer.
        rise = got["temp"] - 25
        drift = 1 - 2.47e-3 * rise + 2.7e-6 * rise**2
        deck = stock_deck(work, temp=got["temp"]).replace("ohms*strips", f"ohms*{drift}*strips")
        stock = {name: values[0] for name, values in ngspice(work.folder, deck, commands).items()}
        assert got["level"] == approx(stock["v(out)"], 2e-4)
        assert got["idd"] == approx(-stock["i(vdd)"], 1e-3)
        assert got["psrr_db"] == approx(stock["loss"], abs=0.5)

        vbe = stock["v(x1.one)"]
        branch = got["level"] / R_OUT
        density_ratio = 8 * (branch - vbe / R_CTAT / (1 + SKEW)) / (branch - vbe / R_CTAT)
        ptat = KT / Q * (got["temp"] + 273.15) / 300.15 * math.log(density_ratio)
        assert got["level"] == approx(R_OUT * (vbe / R_CTAT + ptat / R_PTAT), 0.01)


def states(work, deck):
    """The outputs at which the loop can rest: with `gate` held, those where no current flows into what holds it."""
    deck = deck.replace("XCC gate", "vhold gate vss 0.4\nXCC gate")
    commands = ["dc v.x1.vhold 0.05 1.62 0.005", "wrdata held.txt v(out) i(v.x1.vhold)"]
    ngspice(work.folder, deck, [*commands, "let done = 1", "print done"])
    _, levels, _, currents = np.loadtxt(work.folder / "held.txt").T
    return levels[np.flatnonzero(np.diff(np.sign(currents)))].tolist()


def test_it_has_one_state_even_if_its_tail_is_too_strong(work):
    """By 3 mV on the gate, far more than mismatch gives. A plain mirror of the same current then latches high."""
    deck = stock_deck(work, "sf", 1.62, -40).replace("XMTAIL tail bias", "vmore more bias 3m\nXMTAIL tail more")
    assert states(work, deck) == [approx(0.6, 0.03)]
    plain = deck.replace("tail more limit", "tail more vss").replace("l=16 m=5", "l=16 m=4")
    assert max(states(work, plain)) > 1


@pytest.mark.wide
@pytest.mark.parametrize(("corner", "temp"), [("ss", -40), ("hh", -40), ("sf", 85), ("fs", 85)])
def test_it_has_one_state_at_other_corners(work, corner, temp):
    assert states(work, stock_deck(work, corner, 1.62, temp)) == [approx(0.6, 0.03)]


@pytest.mark.wide
def test_without_the_skew_only_the_resistors_conduct_and_the_bench_says_so(work):
    assert min(states(work, stock_deck(work, "sf", 1.62, -40, "skew: 0"))) < 0.3
    results = work.run(BLOCK + "params: {skew: -5 %}\nbench: {measure: [level, startup_time]}\nsweep: {temp: -40}")
    assert results.status != "pass"
    assert "does not start" in str(results.data["points"][0])


@pytest.mark.wide
def test_samples_move_the_pnps_as_their_model_says(work):
    netlist = """
        * Equal current densities
        i1 0 one 160n
        xq1 0 0 one sky130_fd_pr__pnp_05v5_W3p40L3p40
        i8 0 eight 1280n
        xq8 0 0 eight sky130_fd_pr__pnp_05v5_W3p40L3p40 m=8
        """
    spec = """
        bench:
          kind: custom
          analyses: {op: {kind: op}}
          measurements: {one: {of: op, value: v(one)}, eight: {of: op, value: v(eight)}}
        sweep: {temp: 30}
        monte_carlo: {samples: 150}
        """
    samples = [row for row in work.run(spec, netlist).rows if row["sample"] is not None]
    one, eight = (statistics.stdev(row[name] for row in samples) for name in ("one", "eight"))
    # At the model's own 30 °C. The spread of the gain counts by the base's share of the emitter's current.
    of_is, of_gain = 0.13 * 1.662e-2, 0.45 * 5.537e-2 / 20
    assert one == approx(KT / Q * math.hypot(of_is, of_gain), 0.2)
    assert eight == approx(one / math.sqrt(8), 0.25)


@pytest.mark.wide
@pytest.mark.parametrize(("corner", "scale"), [("ll", 1.15 / 0.85), ("hh", 0.85 / 1.15)])
def test_it_holds_where_the_pnp_and_the_poly_go_opposite_ways(work, corner, scale):
    """The library's corners move the two together, which cancels in VBE."""
    ohms = {"r_ctat": R_CTAT, "r_ptat": R_PTAT, "r_out": R_OUT, "r_source": 650e3, "r_start": 50e6}
    params = {name: value * scale for name, value in ohms.items()} | {"i_branch": 1.24 / R_CTAT}
    spec = f"{BLOCK}params: {params}\nbench: {{measure: [level, tempco]}}\nsweep: {{corner: {corner}}}"
    got = work.run(spec).rows[0]
    assert 0.002 < abs(got["level"] - 0.601) < 0.005
    assert got["tempco"] < 50e-6


@pytest.mark.wide
def test_its_hardest_corners(work):
    passes(shipped(work, "bandgap", COLD, HOT, tests={"corners": {}}))
