"""Samples against the library's own draws and the foundry's sigmas."""

import re
import statistics

import numpy as np
import pytest
from reference import OTA5, OTA5_BENCH, approx, ngspice, stock_library

from afekit.circuit.variation import Sample
from afekit.pdk.process import process

OFFSET = OTA5_BENCH + "  measure: [offset]\nmonte_carlo: {samples: 400, seed: 1}\n"
OP = "bench:\n  kind: custom\n  analyses: {op: {kind: op}}\n  measurements:\n"


def spread(results):
    return results.data["monte_carlo"][0]["metrics"]


def test_offset_agrees_with_the_librarys_own_draws(work):
    results = work.run(OFFSET, OTA5)
    copies = "\n".join(f"x{k} p o{k} o{k} b{k} vdd 0 ota5\ni{k} vdd b{k} 10u" for k in range(120))
    deck = f'.lib "{stock_library(True)}" tt_mm\n.option seed=5\n{OTA5.read_text()}\nv1 vdd 0 1.8\nv2 p 0 0.9\n{copies}'
    stock = [values[0] for values in ngspice(work.folder, deck, ["op", *(f"print o{k}" for k in range(120))]).values()]
    offset = spread(results)["offset"]
    assert offset["sigma"] == approx(2.6e-3, rel=0.1)
    assert offset["sigma"] == approx(statistics.stdev(stock), rel=0.2)  # Three standard errors.
    assert set(list(offset["causes"])[:4]) == {"XM1", "XM2", "XM3", "XM4"}
    assert sum(offset["causes"].values()) == approx(1, abs=0.01)


@pytest.mark.wide
def test_mismatch_falls_with_area_and_with_m(work):
    """Each device is biased at one density, so that its gate voltage varies as its threshold does."""
    sizes = {"one": ("W=4 L=1", 1), "area": ("W=8 L=2", 1), "m": ("W=4 L=1 m=4", 4), "both": ("W=4 L=1 m=4 mult=4", 4)}
    netlist = "".join(
        f"I{n} 0 {n} {k}u\nX{n} {n} {n} 0 0 sky130_fd_pr__nfet_01v8 {size}\n" for n, (size, k) in sizes.items()
    )
    netlist += ".subckt cell a\nXM a a 0 0 sky130_fd_pr__nfet_01v8 W=4 L=1\n.ends\nIH 0 outer 4u\nXH outer cell m=4"
    names = [*sizes, "outer"]
    found = spread(
        work.run(
            OP + "".join(f"    v_{n}: {{of: op, value: v({n})}}\n" for n in names) + "monte_carlo: {samples: 600}",
            netlist,
        )
    )
    assert found["v_one"]["sigma"] == approx(3.356e-3 / 2 * 1.1, rel=0.1)
    assert [found[f"v_{n}"]["sigma"] / found["v_one"]["sigma"] for n in names[1:]] == approx([0.5] * 4, rel=0.13)


def test_process_samples_have_the_foundrys_sigmas(work):
    netlist = """
    I1 0 g 1u
    XN g g 0 0 sky130_fd_pr__nfet_01v8 W=7 L=8
    I2 0 g2 1u
    XN2 g2 g2 0 0 sky130_fd_pr__nfet_01v8 W=7 L=8
    I3 0 r 1u
    XR r 0 0 sky130_fd_pr__res_high_po W=5 L=500
    """
    measured = "    vgs: {of: op, value: v(g)}\n    r: {of: op, value: v(r)}\n    apart: {of: op, value: 'v(g,g2)'}\n"
    found = spread(work.run(OP + measured + "monte_carlo: {samples: 400, vary: process}", netlist))
    assert found["vgs"]["sigma"] == approx(6e-3, rel=0.1)
    assert found["r"]["sigma"] / found["r"]["mean"] == approx(0.035, rel=0.1)
    assert found["apart"]["sigma"] < 1e-9
    assert "nfet_01v8_mc" in next(iter(found["vgs"]["causes"]))


def test_the_listed_sigmas_are_those_in_the_librarys_comment():
    text = stock_library(True).with_name("models_global.spice").read_text()
    foundry = {}
    for name, kind, sigma, percent in re.findall(r"vary (sw_\w+) +dist=(\w+) +std=([\d.e-]+)\*\w+ *(percent)?", text):
        normal = "relative" if percent else "absolute"
        distribution = "lognormal" if kind == "lnorm" else normal
        foundry[distribution, name] = float(sigma) / (100 if percent else 1)
    ours = {(kind, name): sigma for kind, sigmas in process().statistics.items() for name, sigma in sigmas.items()}
    assert ours == approx(foundry)


def test_a_sample_depends_on_its_seed_and_number_alone(work):
    assert Sample(1, 7).normal("XM1#0") == approx(0.6437102438475342, rel=1e-12)
    spec = OFFSET.replace("400", "12").replace("seed: 1", "seed: 1, vary: both")
    few = work.run(spec.replace("12", "5"), OTA5, jobs=1, cache=False).rows
    many = work.run(spec, OTA5, jobs=2, cache=False).rows
    assert few == many[:6]
    assert work.run(spec.replace("seed: 1", "seed: 2"), OTA5).rows[1] != many[1]
    draws = np.array([[Sample(0, k).normal(name) for name in ("a#0", "a#1")] for k in range(4000)])
    assert np.cov(draws.T) == approx(np.eye(2), abs=0.06)


def test_limits_on_the_worst_sample_or_on_a_sigma_level(work):
    worst = work.run(OFFSET + "limits: {offset: {max: 9 mV}}", OTA5)
    offset, summary = spread(worst)["offset"], worst.data["monte_carlo"][0]
    assert worst.status == "fail" and worst.data["checks"][0]["value"] == offset["max"]
    assert summary["passed"] == len([row for row in worst.rows[1:] if row["offset"] <= 9e-3])
    assert summary["interval"][0] < summary["passed"] / 400 < summary["interval"][1]
    two, three = (work.run(OFFSET + f"limits: {{offset: {{max: 9 mV, sigma: {k}}}}}", OTA5) for k in (2, 3))
    assert (two.status, three.status) == ("pass", "fail")
    assert three.data["checks"][1]["value"] == approx(offset["mean"] + 3 * offset["sigma"])
