"""The transimpedance, current driver, loop, clock and custom benches, and the link, on ideal circuits."""

import math

import pytest
from reference import KT, Q, approx

import afekit

TIA = """
.subckt tia in out vdd vss
E1 out 0 0 in 1e7
RF in out 1meg {noisy}
CF in out 10p
R1 vdd vss 1meg
.ends
"""
TIA_BENCH = """
bench:
  kind: transimpedance
  pins: {cathode: in, out: out, vdd: vdd, vss: vss}
  vout: 0
  photodiode: {capacitance: 50 pF, shunt: 100 Mohm, dc: 100 nA, dark: 5 nA}
  noise_band: [1 Hz, 101 Hz]
"""
# 10 mA a code, from 1 Ω of saturation, behind a 1 µs lag. Bit 2 is 5 % heavy.
SINK = """
.subckt sink out on d0 d1 d2 vdd vss
B1 want vss V=10m*(v(d0)+2*v(d1)+4.2*v(d2))*v(on)/v(vdd)/v(vdd)
R1 want set 1k
C1 set vss 1n
B2 out vss I=min(v(set), v(out))
RQ vdd vss 1meg
.ends
"""
SINK_BENCH = (
    "bench:\n  kind: current_driver\n  pins: {outn: out, forward: on, code: [d0, d1, d2], vdd: vdd, vss: vss}\n"
)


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


@pytest.mark.parametrize("clocking", ["", "  period: 1 ms\n"])
def test_loop_gain_with_loading_on_both_sides_of_the_probe(work, clocking):
    netlist = """
    .subckt load a
    R1 a 0 1meg
    G1 b 0 a 0 1m
    .ends
    .subckt loop vdd vss
    .global b
    X1 b load
    R2 b 0 1meg
    C2 b 0 1n
    R3 vdd vss 1k
    .ends
    """
    spec = (
        f"bench:\n  kind: loop\n  pins: {{vdd: vdd, vss: vss}}\n"
        f"  tie: {{b: open}}\n{clocking}  loops: {{main: {{at: X1.a}}}}"
    )
    got = work.measure(spec, netlist)
    assert (got["main_gain_db"], got["main_ugf"], got["main_phase_margin"]) == approx(
        (53.98, 159.15e3, 90.11), rel=1e-3
    )
    assert "no terminal 'x1.c'" in work.faults(spec.replace("X1.a", "X1.c"), netlist)


def test_clock_timing_of_ideal_phases(work):
    netlist = """
    .subckt phases clk p1 p2 vdd vss
    V1 p1 0 pulse(0 1.8 2.6u 20n 40n {high} 10u)
    V2 p2 0 pulse(0 1.8 7.6u 20n 40n 4.8u 10u)
    R1 vdd clk 1meg
    .ends
    """
    spec = (
        "bench: {kind: clock, period: 10 us, pins: {clk: clk, phases: [p1, p2], vdd: vdd, vss: vss}}\n"
        "sweep: {high: [4.9 us, 5.07 us]}"
    )
    apart, overlapping = work.run(spec, netlist).rows
    expected = {"dead_time": 70e-9, "dead_time_max": 170e-9, "rise_time": 16e-9, "fall_time": 32e-9, "duty": 0.483}
    assert {name: apart[name] for name in expected} == approx(expected, rel=1e-3)
    assert apart["energy"] == approx(1.8**2 / 1e6 * 5e-6, rel=1e-3)
    assert overlapping["dead_time"] == approx(-100e-9, rel=1e-3)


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


def test_a_link_of_ideal_parts_reaches_the_published_bound(work):
    work.write("tia.spice", TIA.format(noisy="noisy=0").replace("R1 vdd vss 1meg", "R1 vdd vss 1e15"))
    work.write("sink.spice", SINK.replace("set 1k", "set 1k noisy=0").replace("vss 1meg", "vss 1e15"))
    work.write(
        "tia.yaml", "circuit: {netlist: tia.spice}" + TIA_BENCH.replace("100 Mohm", "1e15").replace(", dark: 5 nA", "")
    )
    work.write("sink.yaml", "circuit: {netlist: sink.spice}\n" + SINK_BENCH + "sweep: {vdd: 3.3}")
    spec = (
        "link: {driver: sink.yaml, receiver: tia.yaml, led_current: "
        "[10 mA, 30 mA], pulse_rate: [100, 200], settling: 2.78}\n"
    )
    results = afekit.run(work.write("link.yaml", spec + "limits: {fom_db: {min: 101}}"), work.folder / "out", jobs=1)
    assert results.status == "pass"
    assert [row["fom_db"] for row in results.rows] == approx([101.3] * 4, abs=0.07)
    assert results.rows[1]["dynamic_range_db"] - results.rows[0]["dynamic_range_db"] == approx(3.01, abs=0.02)
    assert results.nominal["shot_share"] == approx(1, abs=1e-3)
