"""The PPG link, made of ideal parts."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ideal_parts import TIA
from ideal_ppg import QUIET_BENCH, QUIET_TIA, write_part, write_parts
from reference import KT, Q, approx

import afekit
from afekit.results.records import PointResult
from afekit.systems.ppg_link.choice import Front


def run_link(work, keys, rest=""):
    spec = work.write("link.yaml", f"link: {{driver: sink.yaml, {keys}}}\n{rest}")
    return afekit.run(spec, work.folder / "out", jobs=1)


def snr_of(photocurrent, noise_power):
    return 10 * math.log10((0.02 * photocurrent) ** 2 / 8 / noise_power)


def test_a_link_of_ideal_parts_reaches_the_published_bound(work):
    """Schönle eq. 4.32, whatever the LED current and the pulse rate."""
    write_parts(work, lag="1p")
    keys = "receiver: tia.yaml, led_current: [10 mA, 30 mA], pulse_rate: [100, 200], settling: 2.78"
    results = run_link(work, keys, "limits: {fom_db: {min: 101}}")
    assert results.status == "pass"
    assert [row["fom_db"] for row in results.rows] == approx([101.3] * 4, abs=0.07)
    assert [row["fom_bound_db"] for row in results.rows] == approx([101.3] * 4, abs=0.06)
    assert results.rows[1]["dynamic_range_db"] - results.rows[0]["dynamic_range_db"] == approx(3.01, abs=0.02)
    assert results.nominal["shot_share"] == approx(1, abs=1e-3)


def test_no_pulse_is_short_enough_to_pass_the_shot_noise_bound(work):
    write_parts(work, lag="1p")
    results = run_link(work, "receiver: tia.yaml, led_current: 10 mA, pulse_rate: 100, settling: [0.2, 1, 2.78, 10]")
    for row in results.rows:
        electrons_a_second = 130e-9 * row["settling"] * 10e-6 * 100 / Q
        assert row["snr_bound_db"] == approx(snr_of(1, 2 * 19.9 / electrons_a_second), abs=0.02)
        of_the_bound = math.tanh(row["settling"] / 2) / (row["settling"] / 2)
        assert row["snr_db"] - row["snr_bound_db"] == approx(10 * math.log10(of_the_bound), abs=0.03)
        assert row["snr_db"] < row["snr_bound_db"] and row["fom_db"] < row["fom_bound_db"] + 0.02


def test_a_slow_driver_costs_the_same_by_weights_as_by_periodic_analysis(work):
    """The second receiver is the first with its timing written out, so it gets the light in ngspice."""
    write_parts(work, lag="5n")
    noisy = TIA.format(noisy="")
    write_part(work, "tia", noisy, QUIET_BENCH)
    write_part(work, "timed", noisy, QUIET_BENCH + "  period: 5 ms\n  pulse: {width: 20 us}\n  sample_at: 20 us")
    ambient = "ambient: {level: 50 nA, ripple: 0.05 %}"
    keys = f"receiver: [tia.yaml, timed.yaml], led_current: 10 mA, pulse_rate: 200, settling: 2, {ambient}"
    tracked, timed = run_link(work, keys).rows
    assert (tracked["receiver"], timed["receiver"]) == ("tia", "timed")
    for name in ("snr_db", "snr_bound_db"):
        assert tracked[name] == approx(timed[name], abs=0.05)
    assert tracked["power"] == approx(timed["power"], rel=5e-3)
    # Two lags, of 5 and 10 us.
    reached = 1 - 2 * math.exp(-2) + math.exp(-4)
    resistor = 4 * KT / 1e6 / (4 * 10e-6) * 19.9 / 100
    assert tracked["noise_rms"] ** 2 * tracked["receiver_share"] == approx(resistor / reached**2, rel=0.01)
    assert tracked["noise_rms"] ** 2 * tracked["ambient_share"] == approx((25e-12 / reached) ** 2 / 2, rel=0.01)


def test_ambient_light_decides_which_receiver_to_use(work):
    write_parts(work, lag="1p")
    keys = "receiver: [tia.yaml, integrator.yaml], led_current: [10 mA, 30 mA], pulse_rate: 100, budget: 0.18 mW"
    keys += ", settling: 1"
    dark = run_link(work, keys + ", snr: 90 dB")
    assert dark.record.answer.startswith("On 180 µW, use tia") and "No receiver reaches 90 dB" in dark.record.answer
    assert dark.rows[dark.record.nominal]["power"] <= 1.8e-4
    lit = run_link(work, keys + ", ambient: {level: 100 nA, ripple: 5 %}")
    assert lit.record.answer.startswith("On 180 µW, use integrator")
    # Its window is 20 us long, in which the light is all but steady. The dark half doubles the ambient shot noise.
    row = lit.rows[2]
    charge = Q * (130e-9 + 200e-9) * 20e-6 + 4 * KT * 10e-12
    assert row["snr_db"] == approx(snr_of(130e-9, charge / 20e-6**2 * 19.9 / 50), abs=0.1)
    assert lit.record.answer in (lit.folder / "report.html").read_text()
    assert {f"{lit.record.nominal}/snr_power/{name}" for name in ("tia", "integrator")} <= set(lit.waveforms)


def test_a_receiver_that_clips_fails_and_is_not_chosen(work):
    write_parts(work)
    clipping = QUIET_TIA.replace(".ends", "B1 y 0 V=0.1*tanh(v(out)/0.1)\n.ends").replace("tia in out", "tia in y")
    write_part(work, "small", clipping, QUIET_BENCH.replace("out: out", "out: y"))
    results = run_link(work, "receiver: [small.yaml, tia.yaml], led_current: 30 mA, pulse_rate: 100, snr: 10 dB")
    assert [row["status"] for row in results.rows] == ["fail", "pass"]
    assert "use tia" in results.record.answer and "small works at no setting" in results.record.answer


def test_pulses_that_do_not_fit_are_errors(work):
    write_parts(work)
    results = run_link(work, "receiver: [tia.yaml, integrator.yaml], led_current: 10 mA, pulse_rate: 20 kHz")
    assert ["longer than their period" in point.error for point in results.record.points] == [True, True]


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ("receiver: [tia.yaml, tia.yaml]", "have the same name"),
        ("receiver: tia.yaml, test: {tai: a}", "no receiver 'tai'"),
        ("receiver: tia.yaml, test: {tia: a}", "has no test 'a'"),
        ("receiver: [tia.yaml, sink.yaml]", "sink.yaml has another bench"),
        ("receiver: integrator.yaml, settling: 3", "keeps its own timing"),
    ],
)
def test_a_key_that_would_have_no_effect_is_refused(work, keys, fault):
    write_parts(work)
    assert fault in work.faults(f"link: {{driver: sink.yaml, led_current: 10 mA, pulse_rate: 100, {keys}}}")


@given(st.lists(st.tuples(st.floats(1e-6, 1), st.floats(0, 100)), min_size=1, max_size=20))
def test_no_setting_lies_above_the_front(settings):
    points = [PointResult(at={}, sample=None, metrics={"power": p, "snr_db": s}, status="pass") for p, s in settings]
    front = Front.of(dict(enumerate(points)))
    assert list(front.snrs) == sorted(set(front.snrs))
    for power, snr in settings:
        assert front.snr_on(power * (1 + 1e-12)) >= snr - 1e-6
