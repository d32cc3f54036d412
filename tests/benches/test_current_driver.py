"""The current driver bench, on ideal circuits."""

import math

from ideal_parts import SINK, SINK_BENCH
from reference import KT, approx


def test_an_ideal_current_sink(work):
    spec = (
        SINK_BENCH
        + "  current: 30 mA\n  compliance: {low: 20 mA}\n  duty: 10 %\n  noise_band: [1, 101]\nsweep: {vdd: 3.3}"
    )
    got = work.measure(spec, SINK)
    lsb, standby = 72e-3 / 7, 3.3e-6
    expected = {
        "current": 30e-3,
        "max_current": 72e-3,
        "smallest_step": 10e-3,
        "dnl": 12e-3 / lsb - 1,
        "inl": 3 - 30e-3 / lsb,
    }
    expected |= {"leakage": standby, "mean_power": 3.3 * (3e-3 + standby), "noise_rms": math.sqrt(4 * KT * 1e3 * 100)}
    assert {name: got[name] for name in expected} == approx(expected, rel=2e-3)
    assert got["settling_time"] == approx(1e-6 * math.log(100), rel=0.02)
    assert got["compliance_low"] == approx(3.3 - 0.02, abs=0.025)
    assert got["overshoot"] < 1e-3 and got["psrr_db"] == approx(-6.02, abs=0.01)  # The current goes as 1/vdd².


def test_shoot_through_is_seen(work):
    netlist = SINK.replace("RQ vdd vss 1meg", "BQ vdd vss I=20m*v(on)*(3.3-v(on))/2.7225")
    assert (
        0.015
        < work.measure(SINK_BENCH + "  measure: shoot_through\nsweep: {vdd: 3.3}", netlist)["shoot_through"]
        <= 0.02
    )
