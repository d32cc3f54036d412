"""The custom bench: a user's own analyses and measurements."""

import math

import pytest
from reference import KT, approx

CUSTOM = """
bench:
  kind: custom
  analyses:
    bias: {kind: op}
    line: {kind: dc, source: VS, start: 1 V, stop: 2 V}
    heat: {kind: dc, source: temp, start: -40, stop: 85, points: 6}
    small: {kind: ac, start: 1 Hz, stop: 1 MHz}
    hiss: {kind: noise, output: out, start: 1 Hz, stop: 1 GHz}
    start: {kind: tran, stop: 20 us, step: 10 ns}
  measurements:
    level: {of: bias, value: v(out), unit: V}
    inner: {of: bias, value: "v(x1.mid, 0)", unit: V}
    watts: {of: bias, value: -i(VS) * vdd, unit: W}
    regulation: {of: line, value: pp(v(out)) / 1 V, plot: v(out)}
    drift: {of: heat, value: mean(slope(v(hot))), unit: V/°C}
    corner_db: {of: small, value: "at(db(v(out)), 159.155 kHz)", unit: dB, plot: db(v(out))}
    pole: {of: small, value: "when(phase(v(out)), -45)", unit: Hz}
    rms: {of: hiss, value: noise_rms(onoise), unit: V}
    delay: {of: start, value: "rises(v(step), 0.5)", unit: s}
    doubled: {value: 2 * level, unit: V}
sweep: {vdd: [1.8, 2]}
limits: {level: {max: 950 mV}}
"""
BENCH_NETLIST = """
.subckt divider a b
R1 a mid 1k
R2 mid b 1k
R3 b 0 2k
.ends
VS in 0 {vdd} ac 1
X1 in out divider
C1 out 0 1n
I1 0 hot 1m
RH hot 0 1k tc1=2m
VP p 0 pulse(0 1 0 1p 1p 1 2)
RP p step 1k
CP step 0 1n
.tran 1n 1
"""


def test_a_users_own_bench(work):
    results = work.run(CUSTOM, BENCH_NETLIST)
    expected = {
        "level": 0.9,
        "inner": 1.35,
        "watts": 1.8**2 / 4e3,
        "regulation": 0.5,
        "drift": 2e-3,
        "corner_db": -9.031,
    }
    expected |= {"pole": 159.155e3, "rms": math.sqrt(KT / 1e-9), "delay": 1e-6 * math.log(2), "doubled": 1.8}
    assert {name: results.nominal[name] for name in expected} == approx(expected, rel=2e-3)
    assert [row["status"] for row in results.rows] == ["pass", "fail"]
    assert {"0/regulation/", "1/corner_db/"} <= results.waveforms.keys()


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("value: v(out), unit", "value: v(oot), unit", "Did you mean 'out'"),
        ("2 * level", "2 * levl", "Did you mean 'level'"),
        ("pp(", "p2p(", "Did you mean 'pp'"),
        ("source: VS", "source: 'VS`id`'", "no source"),
        ("of: heat", "of: hat", "no analysis"),
    ],
)
def test_faults_in_measurements(work, old, new, says):
    assert says in work.faults(CUSTOM.replace(old, new), BENCH_NETLIST)


def test_a_measurement_that_has_no_value_is_an_error(work):
    results = work.run(CUSTOM.replace("v(step), 0.5", "v(step), 5"), BENCH_NETLIST)
    assert results.status == "error" and "does not cross 5" in results.data["points"][0]["error"]
