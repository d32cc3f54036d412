"""The DAC bench against closed forms, and against circuits that would flatter it."""

import math

import numpy as np
import pytest
from reference import KT, Q, approx

import afekit


def dac(bits, *lines, outputs="out"):
    pins = " ".join(f"d{bit}" for bit in range(bits))
    return "\n".join([f".subckt dut vdd vss {outputs} {pins}", *lines, ".ends", ""])


def bench(bits, keys="", outputs="out: out"):
    code = ", ".join(f"d{bit}" for bit in range(bits))
    return f"bench: {{kind: dac, pins: {{vdd: vdd, vss: vss, {outputs}, code: [{code}]}}, {keys}}}\n"


def weighted(*weights):
    return "(" + " + ".join(f"{weight} * v(d{bit})" for bit, weight in enumerate(weights)) + ") / 1.8"


def ladder(bits):
    """R-2R of 10 kΩ, driven by the code pins themselves."""
    nodes = [*(f"n{bit}" for bit in range(bits - 1)), "out"]
    lines = [f"rb{bit} d{bit} {node} 20k" for bit, node in enumerate(nodes)]
    lines += [f"rs{bit} {nodes[bit]} {nodes[bit + 1]} 10k" for bit in range(bits - 1)]
    return dac(bits, "rend n0 vss 20k", *lines)


CODE = weighted(1, 2, 4, 8)
CAPACITORS = [f"c{bit} d{bit} out {2**bit}p" for bit in range(4)]
STATIC = "measure: [full_scale, zero_scale, inl, dnl, smallest_step]"


@pytest.mark.parametrize(
    ("line", "output", "unit", "zero"),
    [
        ("b1 out vss v = 0.1 + 0.05 * {}", "voltage", 0.05, 0.1),
        ("b1 out vss v = 1.5 - 0.05 * {}", "voltage", 0.05, 1.5),
        ("b1 vdd out i = 1n + 1u * {}", "current", 1e-6, 1e-9),
        ("b1 out vss i = 1n + 1u * {}", "current", 1e-6, 1e-9),
    ],
    ids=["rising", "falling", "source", "sink"],
)
@pytest.mark.parametrize("error", [0.3, -1.4])
def test_one_wrong_weight(work, line, output, unit, zero, error):
    netlist = dac(4, line.format(weighted(1, 2, 4, 8 + error)))
    found = work.measure(bench(4, f"output: {output}, {STATIC}"), netlist)
    lsb = (15 + error) / 15
    assert found["full_scale"] == approx(15 * lsb * unit)
    assert found["zero_scale"] == approx(zero)
    assert found["inl"] == approx(abs(7 / lsb - 7), abs=1e-6)
    assert found["dnl"] == approx(abs((1 + error) / lsb - 1), abs=1e-6)
    assert found["smallest_step"] == approx(min(1, 1 + error) * unit)


def test_a_ladder_needs_only_its_pins(work):
    results = work.run(bench(4) + "sweep: {vdd: [1.8]}", ladder(4).replace(".ends", "c1 out vss 2p\n.ends"))
    found = results.nominal
    assert results.status == "pass"
    assert found["full_scale"] == approx(1.8 * 15 / 16)
    assert found["inl"] < 1e-6
    assert found["output_resistance"] == approx(10e3)
    assert found["settling_time"] == approx(20e-9 * math.log(30), 0.005)
    assert found["noise_rms"] == approx(math.sqrt(4 * KT * 10e3 * 1e5), 0.005)
    assert all(f"0/{chart}/" in results.waveforms for chart in ("transfer", "inl", "dnl", "step", "carry", "noise"))


@pytest.mark.parametrize("farads", [1e-13, 1e-6])
def test_an_rc_settles_and_has_kt_over_c_at_any_time_scale(work, farads):
    tau = 10e3 * farads
    keys = f"load: {farads}, logic_high: 3.3 V, settling_lsb: 0.1, noise_band: [{1e-4 / tau}, {1e3 / tau}]"
    found = work.measure(bench(3, keys), ladder(3))
    assert found["full_scale"] == approx(3.3 * 7 / 8)
    assert found["settling_time"] == approx(tau * math.log(70), 0.005)
    assert found["noise_rms_corrected"] == approx(math.sqrt(KT / farads), 0.005)


def test_twelve_bits(work):
    netlist = ladder(12).replace("d11 out 20k", "d11 out 20.01k")
    found = work.measure(bench(12, "load: 1 pF, measure: [inl, dnl, settling_time]"), netlist)
    weights = np.array([*(20.01 * 2.0 ** np.arange(11)), 20 * 2048])
    lsb = weights.sum() / 4095
    assert found["inl"] == approx(weights[:11].sum() / lsb - 2047, 1e-5)
    assert found["dnl"] == approx(1 - (weights[11] - weights[:11].sum()) / lsb, 1e-5)
    assert found["settling_time"] == approx(10e-9 * math.log(2 * 4095), 0.005)


def test_the_code_pins_power_counts_at_the_worst_code(work):
    """With equal resistors to the output, nothing flows at either end of the range."""
    netlist = dac(2, "r0 d0 out 20k", "r1 d1 out 10k", "r2 vdd vss 1meg")
    found = work.measure(bench(2, "measure: [power, idd]"), netlist)
    assert found["power"] == approx(1.8**2 / 30e3 + 1.8**2 / 1e6)
    assert found["idd"] == approx(1.8e-6)


def test_resistance_and_noise_are_those_of_the_worst_code(work):
    """As in a string, the resistance is highest at midscale; a further peak needs `at_codes`."""
    ohms = f"1k + 100 * {CODE} * (15 - {CODE}) + 9k * (abs({CODE} - 11) < 0.5)"
    netlist = dac(4, f"b1 out vss i = (v(out) - 0.1 * {CODE}) / ({ohms})", "r1 out vss 1g")
    measure = "measure: [output_resistance, noise_rms]"
    found = work.measure(bench(4, measure), netlist)
    assert found["output_resistance"] == approx(6600, 1e-4)
    assert found["noise_rms"] == approx(6600 * math.sqrt(4 * KT / 1e9 * 1e5), 1e-3)
    assert work.measure(bench(4, f"{measure}, at_codes: 11"), netlist)["output_resistance"] == approx(14400, 1e-4)


def test_resistors_give_a_current_with_less_than_shot_noise(work):
    """Every resistor is noisy at every code, so the ratio is worst at the least current."""
    netlist = dac(2, "r0 d0 out 2meg", "r1 d1 out 1meg")
    found = work.measure(bench(2, "output: current, vout: 0 V"), netlist)
    ohms = 2e6 / 3
    assert found["full_scale"] == approx(1.8 / ohms)
    assert found["output_resistance"] == approx(ohms)
    assert found["noise_rms"] == approx(math.sqrt(4 * KT / ohms * 1e5), 1e-3)
    assert found["shot_noise_ratio"] == approx(math.sqrt(4 * KT / ohms / (2 * Q * 0.9e-6)), 1e-3)


@pytest.mark.parametrize(("output", "full_scale", "ohms"), [("voltage", 3.0, 3e3), ("current", 2.25e-3, 1e3)])
def test_two_outputs(work, output, full_scale, ohms):
    lines = [f"bp p vss v = 0.1 * {CODE}", "bn n vss v = 1.5 - v(p)", "rp p outp 1k", "rn n outn 2k"]
    found = work.measure(bench(4, f"output: {output}", "outp: outp, outn: outn"), dac(4, *lines, outputs="outp outn"))
    assert found["full_scale"] == approx(full_scale)
    assert found["output_resistance"] == approx(ohms)


def settling_of(work, *lines):
    return work.measure(bench(4, "measure: settling_time"), dac(4, *lines))["settling_time"]


def test_the_major_carry_counts_where_it_is_slower(work):
    """The top bit and the others lag by turns, which cancels in a full-scale step and adds up at the carry."""
    lags = ["r2 d2 s2 1k", "c2 s2 vss 1n", "r3 d3 s3 1k", "c3 s3 vss 1n"]
    output = f"b1 out vss v = 0.1 * ({CODE} + 4 * (v(d3) - v(s3) - v(d2) + v(s2)) / 1.8)"
    assert settling_of(work, *lags, output) == approx(1e-6 * math.log(16), 0.005)


def test_the_slower_direction_counts(work):
    falls_slowly = f"b1 out vss i = (v(out) - 0.1 * {CODE}) / ({CODE} > 0.5 ? 1k : 5k)"
    assert settling_of(work, falls_slowly, "c1 out vss 1n") == approx(5e-6 * math.log(30), 0.005)


def test_an_output_that_leaves_its_band_much_later(work):
    """A hump of one LSB, e^(−t/2τ) − e^(−t/τ) times four, follows a step that looks over within the edge."""
    lags = ["r1 d3 a 1k", "c1 a vss 1u", "r2 d3 b 2k", "c2 b vss 1u"]
    found = settling_of(work, *lags, f"b1 out vss v = 0.1 * ({CODE} + 4 * (v(a) - v(b)) / 1.8)")
    assert found == approx(-2e-3 * math.log((1 - math.sqrt(0.5)) / 2), 0.005)


def test_ringing_is_followed_to_its_end(work):
    found = settling_of(work, f"b1 x vss v = 0.1 * {CODE}", "r1 x y 100", "l1 y out 1m", "c1 out vss 1n")
    times = np.linspace(0, 1e-4, 200_001)
    decay, turning = 5e4, math.sqrt(1e12 - 5e4**2)
    error = 15 * np.exp(-decay * times) * (np.cos(turning * times) + decay / turning * np.sin(turning * times))
    assert found == approx(times[np.abs(error) > 0.5][-1], 0.01)


@pytest.mark.parametrize(
    ("lines", "why"),
    [
        (["r1 vdd out 1k", "r2 out vss 1k"], "900 mV at code 0 and at the top code alike"),
        ([*CAPACITORS, "r1 out vss 1e12"], "charge-redistribution"),
        ([f"b1 x vss v = 0.1 * {CODE}", "r1 x out 1meg", "c1 out vss 1u"], "1 s after the step from code 0 to 15"),
        ([f"b1 x vss v = 0.1 * {CODE}", "v1 out x sin(0 0.2 1meg)"], "has not settled"),
    ],
    ids=["ignores its code", "capacitors", "too slow", "swings"],
)
def test_a_dac_that_does_not_work_fails_without_any_limit(work, lines, why):
    results = work.run(bench(4), dac(4, *lines))
    assert results.status in ("fail", "error")
    assert why in str(results.data["points"][0])
    assert results.nominal.get("settling_time") is None


def test_one_that_is_unstable_only_at_midscale(work):
    negative = f"b1 out vss i = (v(out) - 0.1 * {CODE}) * (abs({CODE} - 8) < 0.5 ? -1m : 1m)"
    results = work.run(bench(4, "measure: inl"), dac(4, negative, "c1 out vss 1p"))
    assert results.status != "pass" and "unstable" in str(results.data).lower()


def test_pins_in_the_wrong_order_get_a_warning(work):
    results = work.run(bench(3, "measure: inl").replace("d0, d1, d2", "d2, d1, d0"), ladder(3))
    assert results.nominal["inl"] == approx(3)
    assert "from the least significant bit" in str(results.data["warnings"])


SINKS = [
    "ib vdd gate 10u",
    "xd gate gate vss vss sky130_fd_pr__nfet_01v8 w=4 l=2",
    *(f"xm{bit} s{bit} gate vss vss sky130_fd_pr__nfet_01v8 w=4 l=2 m={2**bit}" for bit in range(2)),
    *(f"xs{bit} out d{bit} s{bit} vss sky130_fd_pr__nfet_01v8 w=4 l=0.15" for bit in range(2)),
]


def test_sources_must_saturate_only_at_the_codes_that_turn_them_on(work):
    keys = "output: current, saturated: xd, saturated_when_on: [xm0, xm1], measure: [saturation_margin, voltage_stress]"
    roomy = work.measure(bench(2, f"{keys}, vout: 0.6 V"), dac(2, *SINKS))
    tight = work.measure(bench(2, f"{keys}, vout: 0.05 V, logic_high: 2.5 V"), dac(2, *SINKS))
    assert tight["saturation_margin"] < -0.05 and roomy["saturation_margin"] > 0.3
    assert tight["voltage_stress"] == approx((2.5 - 0.05) / 1.98, 0.005)


def test_a_transistor_that_leaves_saturation_at_code_0_counts(work):
    lines = [*SINKS[:2], f"b1 out vss v = 0.1 * {CODE}", "xm out gate vss vss sky130_fd_pr__nfet_01v8 w=4 l=2"]
    assert work.measure(bench(4, "measure: saturation_margin"), dac(4, *lines))["saturation_margin"] < -0.1


def test_a_current_starts_up_when_it_is_there(work):
    lines = ["r1 vdd slow 1k", "c1 slow vss 1n", f"b1 vss out i = 1u * {CODE} * v(slow) / 1.8", "r2 vdd vss 1"]
    found = work.measure(bench(4, "output: current, ramp: 1 ns, measure: startup_time"), dac(4, *lines))
    assert found["startup_time"] == approx(1e-6 * math.log(30), 0.02)


def test_an_output_with_only_capacitors_is_refused(work):
    assert "no DC path" in work.faults(bench(4), dac(4, *CAPACITORS))


@pytest.mark.parametrize(
    ("bits", "keys", "why"),
    [
        (13, "", "at most 12"),
        (4, "period: 1 us", "cannot measure a clocked"),
        (4, "clocks: {clk: {}}", "cannot measure a clocked"),
        (4, "vout: 1 V", "set `output: current`"),
        (4, "at_codes: [16]", "from 0 to 15"),
        (4, "limits", "shot_noise_ratio"),
    ],
)
def test_what_it_refuses(work, bits, keys, why):
    spec = bench(bits) + "limits: {shot_noise_ratio: {max: 1}}" if keys == "limits" else bench(bits, keys)
    with pytest.raises(afekit.InputError, match=why):
        afekit.check(work.spec(spec, ladder(bits)))
