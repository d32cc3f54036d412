"""The sensor bench against the closed forms of an ideal divider and an ideal ramp converter."""

import math

import pytest
from reference import KT, approx

VDD = 1.8
TOP = 100e3
DIVIDER = ".subckt dut s vdd vss\nr1 vdd s 100k\n.ends\n"
ON_A_DIVIDER = "kind: sensor, sensor: resistance, pins: {sense: s, vdd: vdd, vss: vss}"


def divided(ohms):
    return VDD * ohms / (ohms + TOP)


def outcome(work, bench, netlist):
    results = work.run(f"bench: {{{bench}}}", netlist)
    point = results.data["points"][0]
    return results.status, str(point.get("error") or point.get("failures"))


def test_an_ideal_divider(work):
    low, high = 10e3, 200e3
    found = work.measure(f"bench: {{{ON_A_DIVIDER}, range: [10 kohm, 200 kohm], load: 1 nF}}", DIVIDER)
    assert (found["range_low"], found["range_high"]) == (low, high)
    assert (found["output_min"], found["output_max"]) == (approx(divided(low)), approx(divided(high)))
    root = math.sqrt((high + TOP) / (low + TOP))
    assert found["nonlinearity_trimmed"] == approx((root - 1) / (root + 1), 3e-3)
    assert found["nonlinearity"] == approx((math.sqrt(TOP + high) - math.sqrt(TOP)) ** 2 / (high - low), 3e-3)
    parallel = high * TOP / (high + TOP)
    noise = math.sqrt(4 * KT * parallel * 9.9)
    assert found["noise_rms"] == approx(noise, 1e-3)
    assert found["resolution"] == approx(noise * (high + TOP) ** 2 / (VDD * TOP), 1e-3)
    assert found["conversion_time"] == approx(parallel * 1e-9 * math.log(100), 0.01)
    assert found["power"] == approx(VDD**2 / (low + TOP))
    assert found["power_least"] == approx(VDD**2 / (high + TOP))
    assert found["gmin_shift"] <= 1e-4


def test_an_ideal_line_counts_the_errors_of_gain_and_offset(work):
    netlist = ".subckt dut s out vss\nb1 out vss v = 2.1 * v(s) + 10m\nr1 out vss 1k\n.ends\n"
    bench = "kind: sensor, sensor: voltage, pins: {sense: s, out: out, vss: vss}, range: [0, 0.5 V], ideal: [0, 1 V]"
    found = work.measure(f"bench: {{{bench}}}", netlist)
    assert found["nonlinearity"] == approx(0.06)
    assert found["nonlinearity_trimmed"] < 1e-9


def test_a_conductance_is_read_with_the_reciprocal_law(work):
    netlist = ".subckt dut s out vss\nv1 s vss 0.1\nb1 out vss v = 0.3 - 1e5 * i(v1)\n.ends\n"
    bench = "kind: sensor, sensor: resistance, pins: {sense: s, out: out, vss: vss}, range: [10k, 100k]"
    found = work.measure(f"bench: {{{bench}, law: reciprocal, measure: [nonlinearity, nonlinearity_trimmed]}}", netlist)
    assert found["nonlinearity_trimmed"] < 1e-6
    assert found["nonlinearity"] == approx((100e3 - 10e3 * 1.3 / 0.4) / 90e3)


def test_a_window_ends_the_range(work):
    bench = f"{ON_A_DIVIDER}, range: [1 kohm, 1 Mohm], window: [0.3 V, 1.2 V]"
    found = work.measure(f"bench: {{{bench}}}", DIVIDER)
    assert (found["range_low"], found["range_high"]) == (approx(20e3, 5e-3), approx(200e3, 5e-3))


def test_an_output_that_clips_fails_and_says_where(work):
    netlist = ".subckt dut s out vss\nb1 out vss v = min(10 * v(s), 1)\n.ends\n"
    bench = "kind: sensor, sensor: voltage, pins: {sense: s, out: out, vss: vss}, range: [0, 0.17 V]"
    results = work.run(f"bench: {{{bench}}}", netlist)
    assert results.status == "fail"
    assert results.nominal["range_high"] == approx(0.1, 5e-3)
    assert "follows the sensor only from" in str(results.data["points"][0])


FORCED = ".subckt dut s i vss\nv1 i s 0\n.ends\n"


@pytest.mark.parametrize(("second", "gaps", "overlap"), [(0.9e-6, 0, 1 / 21), (0.8e-6, 1, -1 / 15)])
def test_the_seam_between_two_ranges(work, second, gaps, overlap):
    spec = f"""
        bench:
          kind: sensor
          sensor: resistance
          pins: {{sense: s, vss: vss}}
          bias: {{i: 1 uA}}
          window: [36 mV, 42 mV]
          ranges:
            - {{range: [30 kohm, 60 kohm]}}
            - {{range: [30 kohm, 60 kohm], bias: {{i: {second}}}}}
        """
    results = work.run(spec, FORCED)
    found = results.nominal
    assert (found["range_low"], found["range_high"]) == (approx(36e3, 1e-3), approx(42e-3 / second, 1e-3))
    assert (found["range_count"], found["gaps"]) == (2, gaps)
    assert found["least_overlap"] == approx(overlap, abs=1e-3)
    assert ("No range reads 42 kΩ to 45 kΩ" in str(results.data["warnings"])) == bool(gaps)


def ramp_converter(*lines):
    """A current charges `s` until it reaches 0.5 V. `reset` empties it."""
    return "\n".join(
        [
            ".model short sw vt=0.9 ron=1 roff=1e14",
            ".subckt dut s reset out vdd vss",
            "s1 s x reset vss short",
            "r1 x vss 10k",
            "b1 out vss v = 0.9 + 0.9 * tanh((v(s) - 0.5) / 2m)",
            *lines,
            ".ends",
            "",
        ]
    )


ON_A_RAMP = (
    "kind: sensor, output: time, pins: {sense: s, out: out, vdd: vdd, vss: vss}, "
    "period: 1 ms, clocks: {reset: {duty: 10 %}}"
)


def test_an_ideal_ramp_converter_of_capacitance(work):
    current, stray, high = 100e-9, 2e-12, 100e-12
    netlist = ramp_converter("i1 vdd s 100n", "c1 s vss 2p")
    found = work.measure(f"bench: {{{ON_A_RAMP}, sensor: capacitance, range: [1 pF, 100 pF]}}", netlist)
    swing = 0.5 - current * 10e3
    assert found["output_min"] == approx((1e-12 + stray) * swing / current, 1e-3)
    assert found["conversion_time"] == approx((high + stray) * swing / current, 1e-4)
    assert found["nonlinearity_trimmed"] < 1e-4
    assert found["nonlinearity"] == approx(((1e-12 + stray) * high / (high + stray) - 1e-12) / 99e-12, 5e-3)
    left_by_the_reset = math.sqrt(KT / (high + stray))
    assert found["noise_rms"] == approx(left_by_the_reset * (high + stray) / current, 0.02)
    assert found["resolution"] == approx(left_by_the_reset * (high + stray) / swing, 0.02)
    assert found["power"] == approx(VDD * current, 1e-3)


def test_a_leak_bends_the_ramp_of_a_current(work):
    netlist = ramp_converter("c1 s vss 10p", "r2 s vss 100meg")
    bench = f"{ON_A_RAMP}, sensor: current, range: [20 nA, 1 uA], law: rate, measure: [nonlinearity_trimmed]"
    found = work.measure(f"bench: {{{bench}}}", netlist)

    def rate(current):
        return 1 / math.log((current * 1e8 - current * 1e4) / (current * 1e8 - 0.5))

    def error(current):
        read = 20e-9 + 980e-9 * (rate(current) - rate(20e-9)) / (rate(1e-6) - rate(20e-9))
        return abs(read - current) / 980e-9

    assert found["nonlinearity_trimmed"] == approx(max(error(k * 1e-9) for k in range(20, 1000)), abs=2e-4)


def test_a_time_that_outlasts_the_period_ends_the_range(work):
    netlist = ramp_converter("i1 vdd s 100n")
    bench = f"{ON_A_RAMP}, sensor: capacitance, range: [10 pF, 300 pF], measure: [range_high]"
    results = work.run(f"bench: {{{bench}}}", netlist)
    assert results.status == "fail"
    assert results.nominal["range_high"] == approx(100e-9 * 0.9e-3 / 0.499, 5e-3)


def test_a_time_that_keeps_drifting_gives_no_result(work):
    creeping = ["r2 reset slow 50meg", "c2 slow vss 1n", "b2 vdd s i = 100n + 200n * v(slow)"]
    bench = f"{ON_A_RAMP}, sensor: capacitance, range: [50 pF, 100 pF], measure: [conversion_time]"
    status, why = outcome(work, bench, ramp_converter(*creeping))
    assert status == "error"
    assert "the time does not repeat" in why


HELD = """
.model closed sw vt=0.9 ron=1k roff=1e18
.subckt dut s track vss
* While track is high, a loop finds the current that puts 36 mV on the sensor.
v1 ref vss 36m
e1 wanted vss ref s 1e5
s1 wanted held track vss closed
c1 held vss 1n
r1 held vss 1e13
g1 vss s held vss 1u
.ends
"""


def test_a_circuit_that_takes_its_own_ranges(work):
    bench = (
        "kind: sensor, sensor: resistance, pins: {sense: s, track: track, vss: vss}, hold: 1 s, "
        "range: [100 kohm, 300 kohm], window: [30 mV, 54 mV], points: 3, "
        "measure: [range_count, gaps, drift, range_high]"
    )
    found = work.measure(f"bench: {{{bench}}}", HELD)
    assert (found["range_count"], found["gaps"]) == (math.ceil(math.log(3) / math.log(54 / 36)), 0)
    assert found["range_high"] == 300e3
    assert found["drift"] == approx(225 / 300 * 1e-4, 0.02)


def test_a_logic_output_turns_where_the_divider_is_halfway(work):
    netlist = ".subckt dut s out vdd vss\nr1 vdd s 100k\nb1 out vss v = v(s) > 0.9 ? 1.8 : 0\n.ends\n"
    bench = "kind: sensor, sensor: resistance, output: logic, pins: {sense: s, out: out, vdd: vdd, vss: vss}"
    found = work.measure(f"bench: {{{bench}, range: [90 kohm, 120 kohm]}}", netlist)
    assert found["threshold"] == approx(100e3, abs=30e3 / 256)
    assert found["threshold_error"] == approx(-5e3, abs=30e3 / 256)
    status, why = outcome(work, f"{bench}, range: [110 kohm, 120 kohm]", netlist)
    assert status != "pass" and "Widen `range`" in why


def test_a_switched_capacitor_is_a_divider_too(work):
    netlist = """
        .model on sw vt=0.9 ron=1k roff=1e15
        .model off sw vt=-0.9 ron=1k roff=1e15
        .subckt dut s clk out vdd vss
        s1 vdd s clk vss on
        s2 s out vss clk off
        s3 out vss clk vss on
        c1 out vss 10p
        .ends
        """
    bench = (
        "kind: sensor, sensor: capacitance, pins: {sense: s, out: out, vdd: vdd, vss: vss}, range: [2 pF, 10 pF], "
        "period: 10 us, clocks: {clk: {}}, sample_at: 9 us, points: 5"
    )
    found = work.measure(f"bench: {{{bench}}}", netlist)
    assert found["output_max"] == approx(VDD / 2, 1e-3)
    root = math.sqrt(20 / 12)
    assert found["nonlinearity_trimmed"] == approx((root - 1) / (root + 1), 5e-3)
    # The two capacitors each bring kT/C, and sharing adds to it: the whole is kT over the one that is read.
    assert found["noise_rms"] == approx(math.sqrt(KT / 10e-12), 0.02)
    assert found["resolution"] == approx(math.sqrt(KT / 10e-12) * 20e-12**2 / (VDD * 10e-12), 0.02)
    assert found["power"] == approx(5e-12 * VDD**2 / 10e-6, 0.01)


def test_a_result_that_hangs_on_gmin_fails(work):
    netlist = ".model junction d is=1e-18\n.subckt dut s vdd vss\nr1 vdd s 100g\nd1 vss s junction\n.ends\n"
    bench = f"{ON_A_DIVIDER}, range: [10 Gohm, 100 Gohm], measure: [output_max]"
    results = work.run(f"bench: {{{bench}, gmin: 1e-12}}", netlist)
    assert results.status == "fail"
    assert "the results hang on gmin" in str(results.data["points"][0])
    results = work.run(f"bench: {{{bench}, gmin: 1e-15}}", netlist)
    assert results.status == "pass"
    assert results.nominal["output_max"] == approx(0.9, 1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("points: 5", "either as `range"),
        ("range: [0, 1 kohm]", "must be above 0"),
        ("range: [2 kohm, 1 kohm]", "range"),
        ("range: [1 pF, 2 pF]", "Ω"),
        ("range: [1k, 2k], stop: falling", "`stop` is for `output: time`"),
        ("range: [1k, 2k], output: time", "use the oscillator bench"),
        ("range: [1k, 2k], hold: 1 s", "go together"),
        ("range: [1k, 2k], ideal: [1 V, 1 V]", "are the same"),
        ("ranges: [{range: [1k, 2k], tie: {en: vdd}}]", "range 1 sets en under `tie`"),
    ],
)
def test_keys_that_do_not_fit(work, keys, message):
    assert message in work.faults(f"bench: {{{ON_A_DIVIDER}, {keys}}}", DIVIDER)


def test_an_output_that_does_not_follow_is_no_pass(work):
    netlist = ".subckt dut s out vdd vss\nr1 vdd s 100k\nr2 vdd out 1k\n.ends\n"
    bench = "kind: sensor, sensor: resistance, pins: {sense: s, out: out, vdd: vdd, vss: vss}, range: [1k, 2k]"
    status, why = outcome(work, bench, netlist)
    assert status != "pass" and "does not follow the sensor" in why
