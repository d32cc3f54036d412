"""The regulator against closed forms, and against plain ngspice on the stock library."""

import math

import pytest
import yaml
from reference import ROOT, approx, ngspice, stock_library
from shipped_specs import is_sized_as_asked, passes, shipped

import afekit

RUNNING = "vdd vdd 0 {vdd}\nvref ref 0 0.6\nibias vdd ibias 250n"


@pytest.fixture(scope="module")
def sized():
    return afekit.netlist(ROOT / "sweeps/ldo.yaml")


def plain(work, netlist, corner, vdd, temp, bench, commands):
    deck = f"""
.lib "{stock_library(continuous_only=True)}" {corner}
.temp {temp}
.param vdd={vdd}
.options method=gear reltol=1e-4
{netlist}
x1 out ref ibias vdd 0 ldo
{bench}
"""
    return {name: values[-1] for name, values in ngspice(work.folder, deck, commands).items()}


def on_the_bench(work, corner, vdd, temp, bench):
    sweep = f"sweep: {{corner: {corner}, vdd: {vdd}, temp: {temp}}}\nnominal: {{vdd: 1.8, temp: 27}}"
    return work.run(f"circuit: {{use: ldo}}\nbench: {{{bench}}}\n{sweep}").rows[0]


def test_ldo(work):
    results = work.run("circuit: {use: ldo}\nbench: {measure: [level, quiescent_current, loop_ugf]}")
    found = passes(results)
    is_sized_as_asked(results)
    assert found["level"] == approx(1.2, 0.002)
    assert found["quiescent_current"] == approx((3 + 2 * 9) * 250e-9 + 1.2 / 400e3, 0.02)
    # Half the output reaches the pair, whose gm drives both compensation capacitors.
    assert found["loop_ugf"] == approx(0.5 * 18 * 500e-9 / (2 * math.pi * 6.8e-12), 0.1)


@pytest.mark.wide
def test_a_load_step_in_plain_ngspice(work, sized):
    found = plain(
        work,
        sized,
        *("fs", 1.98, 85),
        f"{RUNNING}\ncload out 0 50p\niload out 0 pwl(0 0 1u 0 2u 5m 30u 5m 31u 0)",
        [
            "tran 10n 70u",
            "let before = v(out)[0]",
            "let droop = before - vecmin(v(out))",
            "let peak = vecmax(v(out))",
            "let ringing = vecmax(abs(v(out) - before) * (time gt 50u))",
            "print droop peak ringing",
        ],
    )
    assert found["droop"] == approx(on_the_bench(work, "fs", 1.98, 85, "measure: droop")["droop"], 0.02)
    assert found["peak"] < 1.5 and found["ringing"] < 1e-3


@pytest.mark.parametrize(
    ("loop", "card", "point", "load"),
    [
        ("gate", "XMPASS out gate", ("fs", 1.98, 85), 25e-6),
        pytest.param("loop", "XM2 fold_fb fb", ("sf", 1.62, 27), 0, marks=pytest.mark.wide),
    ],
)
def test_margins_by_middlebrooks_method(work, sized, loop, card, point, load):
    """The stock library loses the drift of the divider, which matters at no load; so that case is at 27 °C."""
    name, drain, net = card.split()
    assert sized.count(card) == 1
    probed = sized.replace(card, f"vprobe cut {net} 0 ac 1\niprobe 0 cut 0 ac 0\n{name} {drain} cut")
    commands = [
        "ac dec 100 10k 100meg",
        f"let tv = -v(x1.{net}) / v(x1.cut)",
        "alter v.x1.vprobe ac=0",
        "alter i.x1.iprobe ac=1",
        "ac dec 100 10k 100meg",
        "let ti = i(v.x1.vprobe) / (1 - i(v.x1.vprobe))",
        "let back = (1 - ac1.tv * ti) / (ac1.tv + ti + 2)",
        "let gain = db(back)",
        "let angle = 180 / pi * ph(back)",
        "meas ac margin find angle when gain=0",
        "print margin",
    ]
    found = plain(work, probed, *point, f"{RUNNING}\ncload out 0 50p\niload out 0 {load}", commands)
    ours = on_the_bench(work, *point, f"load_current: {load}, measure: {loop}_phase_margin")
    assert ours[f"{loop}_phase_margin"] == approx(found["margin"], abs=0.5)


def peak_at_start_up(work, netlist, corner, temp, ramp, bias_at):
    """The bench raises every source together. Here the reference is there first."""
    bench = (
        f"vdd vdd 0 pwl(0 0 {ramp} {{vdd}})\nvref ref 0 0.6\nibias vdd ibias pwl(0 0 {bias_at} 0 {bias_at + ramp} 250n)"
    )
    commands = [f"tran 0.2u {bias_at + ramp + 1e-4} uic", "let peak = vecmax(v(out))"]
    commands += ["let last = v(out)[length(time) - 1]", "print peak last"]
    found = plain(work, netlist, corner, 1.98, temp, bench, commands)
    assert found["last"] == approx(1.2, 0.005)
    return found["peak"]


@pytest.mark.wide
@pytest.mark.parametrize("ramp", [1e-7, 2e-4, 1e-3])
def test_a_reference_that_comes_first(work, sized, ramp):
    assert peak_at_start_up(work, sized, "sf", -40, ramp, bias_at=1e-9) < 1.32


@pytest.mark.wide
def test_the_output_is_held_off_until_the_bias_flows(work, sized):
    unheld = "\n".join(line for line in sized.splitlines() if not line.startswith("XMHOLD"))
    assert peak_at_start_up(work, sized, "fs", 85, ramp=1e-7, bias_at=2e-4) < 1.21
    assert peak_at_start_up(work, unheld, "fs", 85, ramp=1e-7, bias_at=2e-4) > 1.4


@pytest.mark.wide
def test_it_meets_its_limits_where_its_margins_are_least(work):
    corners = {"corner": "sf_hh", "vdd": 1.62, "temp": -40}, {"corner": "ss_hh", "vdd": 1.98, "temp": 85}
    tests = yaml.safe_load((ROOT / "sweeps/ldo.yaml").read_text())["tests"]
    tests["every_load"] = {"sweep": {"i_load": [0, "25 uA"]}, "bench": tests["every_load"]["bench"]}
    passes(shipped(work, "ldo", *corners, tests=tests))
