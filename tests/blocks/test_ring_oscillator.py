"""The ring oscillator against plain ngspice on the stock library."""

import pytest
from reference import approx, ngspice, stock_library
from shipped_specs import passes, shipped

import afekit

UNTUNED = "circuit: {use: ring_oscillator}\ntune: {w_stage: null}\n"


@pytest.mark.wide
def test_it_starts_and_runs_as_in_plain_ngspice(work):
    spec = UNTUNED + "bench: {measure: [frequency, duty, idd, startup_time]}"
    results = work.run(spec)
    found = passes(results)
    assert not results.data["warnings"]
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
{afekit.netlist(work.spec(spec))}
x1 out ibias vdd 0 ring_oscillator
vdd vdd 0 pwl(0 0 1n 1.8)
ibias vdd ibias pwl(0 0 1n 16u)
cload out 0 20f
"""
    commands = [
        "tran 10p 100n 0 10p uic",
        "meas tran first when v(out)=0.9 rise=1 td=60n",
        "meas tran fall when v(out)=0.9 fall=1 td=$&first",
        "meas tran last when v(out)=0.9 rise=11 td=60n",
        "meas tran drawn avg i(vdd) from=$&first to=$&last",
        "let frequency = 10 / (last - first)",
        "let duty = (fall - first) * frequency",
        "let idd = -drawn",
        "print frequency duty idd",
    ]
    stock = {name: values[-1] for name, values in ngspice(work.folder, deck, commands).items()}
    assert found["frequency"] == approx(stock["frequency"], 0.003)
    assert found["duty"] == approx(stock["duty"], abs=0.003)
    assert found["idd"] == approx(stock["idd"], 0.01)
    assert found["startup_time"] < 60e-9


@pytest.mark.wide
def test_fewer_stages_run_faster(work):
    five, nine = (work.measure(f"{UNTUNED}params: {{stages: {n}}}\nbench: {{measure: frequency}}") for n in (5, 9))
    assert five["frequency"] / nine["frequency"] == approx(9 / 5, 0.25)


@pytest.mark.wide
def test_it_is_sized_for_320_mhz_and_tunes_there_when_cold_and_slow(work):
    fastest = {"params": {"i_tune": "1.4 * i_ref"}, "limits": {"frequency": {"min": "f_clock"}}}
    cold = {"corner": "ss_hh", "vdd": 1.62, "temp": -40}
    results = shipped(work, "ring_oscillator", cold, tests={"at_i_ref": {}, "fastest": fastest})
    assert results.status == "pass"
    assert results.nominal["frequency"] == approx(320e6, 0.005)
