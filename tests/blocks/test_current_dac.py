"""The current DAC against closed forms, and against plain ngspice on the stock library."""

import math
import re

import pytest
from reference import KT, ROOT, Q, approx, ngspice, stock_library
from shipped_specs import is_sized_as_asked, passes

import afekit

LIMITS = "limits: {output_resistance: {min: 20 Mohm}, shot_noise_ratio: {max: 1}, saturation_margin: {min: 0}}"


def test_current_dac(work):
    hottest = "extra_points: [{corner: ff_ll, vdd: 1.62, temp: 85}]"
    results = work.run(f"circuit: {{use: current_dac}}\nbench: {{measure: [full_scale, idd]}}\n{hottest}\n{LIMITS}")
    found = passes(results)
    is_sized_as_asked(results)
    assert found["full_scale"] == approx(31 / 16 * 5.16e-6, 0.002)
    assert found["idd"] == approx(47 / 16 * 5.16e-6, 0.002)
    # A resistor that drops V has 2kT/qV of the shot noise's power, and the reference adds 31/16 as much.
    assert found["shot_noise_ratio"] == approx(math.sqrt(2 * KT / (Q * 0.28) * (1 + 31 / 16)), 0.15)


@pytest.mark.wide
def test_the_top_code_in_plain_ngspice(work):
    """The stock library's poly has no noise and no drift. A plain resistor stands in, 2 K above the poly's 25 °C."""
    sized = afekit.netlist(ROOT / "sweeps/current_dac.yaml")
    netlist = re.sub(r"(?m)^XR a b sub .*$", "R1 a b {0.995*ohms}", sized)
    inverter = ".subckt sky130_fd_sc_hd__inv_1 a vgnd vnb vpb vpwr y\nb1 y vgnd v = v(vpwr) - v(a)\n.ends"
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
.options reltol=1e-5 gmin=1e-14
{inverter}
{netlist}
x1 out vdd vdd vdd vdd vdd ibias vdd 0 current_dac
vdd vdd 0 1.8
ibias ibias 0 5.16u
vout out 0 0.9 ac 1
hsense sense 0 vout 1
"""
    commands = ["op", "let amperes = i(vout)", "print amperes", "ac lin 1 1m 1m", "let ohms = -1 / real(i(vout))"]
    commands += ["print ohms", "noise v(sense) vout dec 20 0.1 16k", "print onoise_total"]
    plain = {name: values[-1] for name, values in ngspice(work.folder, deck, commands).items()}
    ours = work.measure("circuit: {use: current_dac}\nbench: {measure: [full_scale, output_resistance, noise_rms]}")
    assert ours["full_scale"] == approx(plain["amperes"], 1e-4)
    assert ours["output_resistance"] == approx(plain["ohms"], 0.01)
    assert ours["noise_rms"] == approx(plain["onoise_total"], 0.01)
