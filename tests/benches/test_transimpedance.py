"""The transimpedance bench, on ideal circuits."""

import math

import pytest
from ideal_parts import TIA, TIA_BENCH
from reference import KT, Q, approx


@pytest.mark.parametrize("clocking", ["", "  period: 100 us"])
def test_an_ideal_amplifier_with_rf_and_cf(work, clocking):
    got = work.measure(TIA_BENCH + clocking, TIA.format(noisy=""))
    density = math.sqrt(2 * Q * 105e-9 + 4 * KT / 1e6 + 4 * KT / 100e6)
    expected = {
        "transimpedance": 1e6,
        "bandwidth": 1 / (2 * math.pi * 1e-5),
        "input_impedance": 0.1,
        "output_offset": 0.105,
    }
    expected |= {"noise_density": density, "noise_rms": 10 * density, "power": 1.8**2 / 1e6}
    expected["dynamic_range_db"] = 20 * math.log10(100e-9 / (10 * density))
    assert {name: got[name] for name in expected} == approx(expected, rel=2e-3)
    assert got["settling_time"] == approx(190e-6 if clocking else 1e-5 * math.log(100), rel=0.02)
    assert got["sfdr_db"] > 100 and "highpass" not in got


def test_a_dc_servo_sets_the_high_pass_and_a_cubic_the_sfdr(work):
    servo = (
        "GS 0 slow out 0 1u\nCS slow 0 100n\nGF 0 in slow 0 1u\n"
        "R9 slow 0 1e15\nB1 y 0 V=v(out)+4*v(out)*v(out)*v(out)\n.ends"
    )
    netlist = TIA.format(noisy="").replace(".ends", servo).replace("tia in out", "tia in y")
    got = work.measure(TIA_BENCH.replace("out: out", "out: y") + "  signal: 50 nA\n  gain_frequency: 1 kHz", netlist)
    assert got["highpass"] == approx(10 / (2 * math.pi), rel=0.01)
    assert got["sfdr_db"] == approx(-20 * math.log10(0.05**2), abs=0.3)


def test_the_code_search_finds_the_dac_setting(work):
    dac = "BD vdd in I=30n*(v(d0)+2*v(d1)+4*v(d2))/1.8\n.ends"
    netlist = TIA.format(noisy="").replace(".ends", dac).replace("vdd vss\nE1", "vdd vss d0 d1 d2\nE1")
    got = work.measure(
        TIA_BENCH.replace("out: out", "out: out, code: [d0, d1, d2]").replace("100 nA", "140 nA"), netlist
    )
    assert (got["code"], got["output_offset"], got["idd"]) == approx((5, -5e-3, 1.8e-6 + 10e-9), rel=1e-3)
