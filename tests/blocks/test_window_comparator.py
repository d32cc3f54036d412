"""The window comparator against plain ngspice on the stock library."""

import pytest
from reference import approx, ngspice, stock_library
from shipped_specs import passes

import afekit

SPEC = "circuit: {use: window_comparator}\nbench: {measure: [offset, delay, static_current, saturation_margin]}"


@pytest.mark.wide
def test_it_finds_its_window_as_in_plain_ngspice(work):
    found = passes(work.run(SPEC))
    assert abs(found["offset"]) < 1e-4 and found["saturation_margin"] > 0.1
    assert found["static_current"] == approx((1 + 2 * 7 + 1) * 1e-9, 0.02)
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
.options method=gear gmin=1e-14 abstol=1e-14 reltol=1e-4
{afekit.netlist(work.spec(SPEC))}
x1 in low high under over ibias vdd 0 window_comparator
vdd vdd 0 1.8
ibias ibias 0 1n
vlow low 0 37m
vin in 0 pwl(0 3m 1m 3m 1.001m 43.5m 5m 43.5m 5.001m 83m 9m 83m 9.001m 42.5m)
bhigh high 0 v=86m - v(in)
cover over 0 50f
"""
    commands = [
        "tran 5u 12m",
        "meas tran up when v(over)=0.9 rise=1",
        "meas tran down when v(over)=0.9 fall=1",
        "meas tran below find v(under) at=0.9m",
        "meas tran inside find v(under) at=11.9m",
        "print up down below inside",
    ]
    stock = {name: values[-1] for name, values in ngspice(work.folder, deck, commands).items()}
    assert found["delay"] == approx(max(stock["up"] - 1e-3, stock["down"] - 9e-3), 0.05)
    assert (stock["below"], stock["inside"]) == approx((1.8, 0), abs=0.01)
