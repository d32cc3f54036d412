"""The double-tail comparator against plain ngspice on the stock library, and its noise against a closed form."""

import math

import pytest
from reference import Q, approx, ngspice, stock_library

import afekit

SPEC = "circuit: {use: double_tail_comparator}\ntune: null\nbench: {measure: [delay, noise_rms_corrected]}"


@pytest.mark.wide
def test_its_noise_is_the_shot_noise_of_the_charge_that_it_drains(work):
    results = work.run(SPEC)
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
.options method=gear reltol=1e-5
{afekit.netlist(work.spec(SPEC))}
x1 inp inn clk outp outn vdd 0 double_tail_comparator
vdd vdd 0 1.8
vclk clk 0 pulse(0 1.8 1n 0.1n 0.1n 1u 2u)
vinp inp 0 0.90005
vinn inn 0 0.89995
coutp outp 0 10f
coutn outn 0 10f
"""
    commands = [
        "tran 20p 80n",
        "let gain = (v(x1.dp) - v(x1.dn)) / 100u",
        "meas tran decided when v(outn)=0.9 fall=1",
        "meas tran drain find v(x1.dp) when v(x1.xp)=0.05 rise=1",
        "meas tran gained find gain when v(x1.xp)=0.05 rise=1",
        "print decided drain gained",
    ]
    stock = {name: values[-1] for name, values in ngspice(work.folder, deck, commands).items()}
    assert results.nominal["delay"] == approx(stock["decided"] - 1.05e-9, 0.02)
    on_both_drains = math.sqrt(2 * Q * (1.8 - stock["drain"]) / 800e-15)
    # Flicker, the capacitors' reset and the latch add a little.
    assert 1 < results.nominal["noise_rms_corrected"] / (on_both_drains / stock["gained"]) < 1.2
    assert results.data["points"][0]["diagnostics"]["shots"] == 0  # so the report takes its transistors as switches
