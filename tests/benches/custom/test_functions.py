"""The functions of custom measurements, against closed forms."""

import json
import math

import pytest
from reference import KT, approx

TAU = 1e-6
NETLIST = """
* a clock, an RC behind it, two sines, a third-order lag and a resonance
.param third={vdd/3}
V1 clk 0 pulse(0 1 1u 1n 1n 7.499u 25u) ac 1
R1 clk out 1k
C1 out 0 1n
V2 s 0 sin(0 1 100k)
V3 c 0 sin(0 1 100k 0 0 90)
E1 b1 0 out 0 1
R2 b1 o2 1k noisy=0
C2 o2 0 1n
E2 b2 0 o2 0 1
R3 b2 o3 1k noisy=0
C3 o3 0 1n
V4 k 0 ac 1
R4 k m 1k
L4 m n 1m
C4 n 0 1n
B1 hill 0 V=1-(v(k)-0.33)*(v(k)-0.33)
"""
ANALYSES = """
  analyses:
    t: {kind: tran, stop: 100 us}
    f: {kind: ac, start: 1 kHz, stop: 100 MHz}
    n: {kind: noise, output: out, source: V1, start: 1 kHz, stop: 1 MHz}
    down: {kind: dc, source: V4, start: 1, stop: -1, points: 11}
"""
POLE = 1 / (2 * math.pi * TAU)
EDGE = 1.0005e-6
CASES = {
    "later": ("t", "rises(window(v(clk), second), 0.5) - second", 25e-6),
    "second": ("t", "rises(v(clk), 0.5, 2)", EDGE + 25e-6),
    "last": ("t", "falls(v(clk), 0.5, -1)", EDGE + 82.5e-6),
    "before_last": ("t", "when(v(clk), 0.5, -2)", EDGE + 75e-6),
    "meeting": ("t", "falls(v(s), v(c), 2)", 16.25e-6),
    "delay": ("t", "delay(v(clk), v(out))", TAU * math.log(2)),
    "falling": ("t", "delay(window(v(clk), 5 us), v(out), 0.5, third)", TAU * math.log((1 - math.exp(-7.5)) / 0.6)),
    "period": ("t", "period(v(clk))", 25e-6),
    "frequency": ("t", "frequency(window(v(s), 12 us, 47 us))", 1e5),
    "duty": ("t", "duty(v(clk))", 0.3),
    "narrow": ("t", "duty(v(s), 0.5)", 1 / 3),
    "half_wave": ("t", "mean(window(v(s), 0, 0.5 / frequency))", 2 / math.pi),
    "overlap": ("t", "integral(window(v(s), 0, 5 us) * window(v(c), 2.5 us))", -1 / (4e5 * math.pi)),
    "trough": ("t", "min_at(window(v(s), 10 us, 20 us))", 17.5e-6),
    "settling": ("t", "settle(window(v(out), 8.5 us, 25 us), 10 %)", TAU * math.log(10)),
    "steepness": ("t", "at(slope(v(out)), 2 us)", math.exp(-0.9995) / TAU),
    "charge": ("t", "at(running_integral(-i(V1)), 8 us)", 1e-9 * (1 - math.exp(-7))),
    "at_the_clock": ("f", "at(abs(v(out)), frequency)", 1 / math.hypot(1, 1e5 / POLE)),
    "unwrapped": ("f", "at(phase(v(o3)), 1 MHz)", -3 * math.degrees(math.atan(1e6 / POLE))),
    "wrapped": ("f", "at(wrapped_phase(v(o3)), 1 MHz)", 360 - 3 * math.degrees(math.atan(1e6 / POLE))),
    "beside_jump": ("f", "at(wrapped_phase(v(o3)), 277 kHz)", 360 - 3 * math.degrees(math.atan(277e3 / POLE))),
    "jump": ("f", "when(wrapped_phase(v(o3)), 0)", math.sqrt(3) * POLE),
    "peak": ("f", "max(db(v(n)))", 10 * math.log10(4 / 3)),
    "peak_at": ("f", "max_at(abs(v(n)))", POLE / math.sqrt(2)),
    "group_delay": ("f", "-at(slope(phase(v(out))), 1 MHz) / 360", TAU / (1 + (1e6 / POLE) ** 2)),
    "in_band": ("n", "noise_rms(window(inoise, 10 kHz, jump))", math.sqrt(4e3 * KT * (math.sqrt(3) * POLE - 1e4))),
    "summit": ("down", "max_at(v(hill))", 0.33),
    "first_met": ("down", "when(v(hill), 0.91, 1)", 0.63),
    "either_way": ("down", "min(window(v(k), -0.45, 0.5)) * max(window(v(k), 0.5, -0.45))", -0.225),
    "onwards": ("down", "max(window(v(k), summit))", 0.33),
    "larger": (None, "max(duty, narrow) + (period > 1 us ? pi : 0)", 1 / 3 + math.pi),
}


def spec(measurements):
    entries = {name: {"of": of, "value": value} for name, (of, value, *_) in measurements.items()}
    return f"bench:\n  kind: custom{ANALYSES}  measurements: {json.dumps(entries)}\n"


def test_each_function(work):
    got = work.measure(spec(CASES), NETLIST)
    assert {name: got[name] for name in CASES} == approx({name: case[2] for name, case in CASES.items()}, rel=2e-3)


def test_what_is_not_there_is_an_error_with_a_reason(work):
    cases = {
        "a": ("t", "rises(v(clk), 0.5, 5)", "no rise number 5 through 0.5: the signal has 4"),
        "b": ("t", "falls(v(clk), 2, -1)", "does not cross 2 downwards"),
        "c": ("t", "when(v(clk), 0.5, 1.5)", "Count from 1"),
        "d": ("t", "mean(window(v(s), 50 us, 101 us))", "lies outside the sweep"),
        "e": ("t", "mean(window(v(s), 50 us, 40 us))", "ends before it starts"),
        "f": ("f", "max(window(db(v(out)), 2k, 2k))", "is empty"),
        "g": ("t", "max(window(v(s), 0, 1 us) + window(v(c), 2 us))", "do not overlap"),
        "h": ("t", "frequency(window(v(clk), 0, 20 us))", "no whole cycle"),
        "j": ("t", "duty(v(hill))", "stands still"),
        "k": ("t", "delay(window(v(s), 90 us), v(clk))", "does not cross its level after"),
        "l": (None, "a > 0", "needs 'a'"),
        "m": ("f", "max_at(v(out))", "needs real values"),
    }
    results = work.run(spec(cases), NETLIST)
    absent = results.data["points"][0]["absent"]
    assert results.status == "error"
    assert {name: absent.get(name) for name, case in cases.items() if case[2] not in absent.get(name, "")} == {}


@pytest.mark.parametrize(
    ("measurements", "says"),
    [
        ({"a": (None, "b + 1"), "b": (None, "2 * c"), "c": (None, "a")}, "a uses b uses c uses a"),
        ({"a": (None, "thrid")}, "'thrid' is no param or measurement. Did you mean 'third'?"),
        ({"a": ("t", "rises(v(s))")}, "Give it 2 or 3"),
        ({"a": ("t", "dutty(v(s))")}, "Did you mean 'duty'?"),
        ({"a": ("f", "max(inoise)")}, "inoise needs a noise analysis with a `source`"),
    ],
)
def test_faults_in_expressions(work, measurements, says):
    assert says in work.faults(spec(measurements), NETLIST)


def test_a_users_names_hide_the_built_in_ones(work):
    got = work.measure(spec({"inoise": (None, "2 * pi"), "window": (None, "inoise")}) + "params: {pi: 4}", NETLIST)
    assert got["window"] == 8
