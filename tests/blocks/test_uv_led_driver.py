"""The ultraviolet LED's driver against closed forms, and against plain ngspice on the stock library."""

import math

import pytest
import yaml
from reference import ROOT, approx, ngspice, stock_library
from shipped_specs import is_sized_as_asked, passes, shipped

import afekit

SPEC = ROOT / "sweeps/uv_led_driver.yaml"


def test_the_levels_and_the_loop(work):
    """At the default drop both sides of the mirror see about the same voltage, so its ratio is all but exact."""
    sweep = "sweep: {vdd: 3.3, branches: [1, 4, 10]}\nnominal: {branches: 10}"
    results = work.run(f"circuit: {{use: uv_led_driver}}\nbench: {{measure: [level, loop_ugf]}}\n{sweep}")
    passes(results)
    is_sized_as_asked(results)
    assert [row["level"] for row in results.rows] == approx([10 * count * 1.2 / 12e3 for count in (1, 4, 10)], 0.025)
    # The pair charges the loop's capacitor, and the follower loses a fifth or less to its body and its load.
    integrator = 18 * 2e-6 / (2 * math.pi * 10e-12)
    assert all(0.7 < row["loop_ugf"] / integrator < 0.9 for row in results.rows)


@pytest.mark.parametrize(("enable", "select"), [(0, 3.3), (3.3, 0)], ids=["disabled", "no branch"])
def test_it_is_off_in_plain_ngspice(work, enable, select):
    """The reference is a resistor here, which would pass 3 µA if the driver let it."""
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
{afekit.netlist(SPEC)}
x1 out en {"select " * 10}vref ibias vdd 0 uv_led_driver
vdd vdd 0 3.3
vled out 0 0
ven en 0 {enable}
vselect select 0 {select}
vref vref 0 1.2
rbias vdd ibias 1meg
"""
    found = ngspice(work.folder, deck, ["op", "let drawn = -i(vdd)", "print drawn"])
    assert 0 < found["drawn"][-1] < 10e-9


@pytest.mark.wide
def test_it_meets_its_limits_where_its_margins_are_least(work):
    tests = yaml.safe_load(SPEC.read_text())["tests"]
    for test in tests.values():
        del test["monte_carlo"]
    circuit = {"use": "uv_led_driver", "test_bench": str(SPEC.with_name("uv_led_driver_bench.spice"))}
    corners = {"corner": "sf_hh", "vdd": 2.97, "temp": 0}, {"corner": "fs_ll", "vdd": 3.63, "temp": 0}
    found = passes(shipped(work, "uv_led_driver", *corners, circuit=circuit, tests=tests))
    assert found["tenth_level"] == approx(10e-3, 0.08)
