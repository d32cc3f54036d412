"""The PPG chain on ideal parts, and its back ends on signals whose answers are known."""

import math

import numpy as np
import pytest
from ideal_ppg import QUIET_BENCH, QUIET_TIA, write_part, write_parts
from reference import Q, approx

import afekit
from afekit.systems.ppg_chain import delay, heart_rate, oximetry

LIMITS = "limits: {hr_within_10: {min: 80 %}, hr_sine_error_10: {max: 3 bpm}, spo2_error: {max: 0.5 %}}"


def chain_spec(work, keys):
    return work.write("chain.yaml", f"ppg_chain: {{driver: sink.yaml, led_current: 30 mA, {keys}}}\n{LIMITS}")


def run_chain(work, keys):
    return afekit.run(chain_spec(work, keys), work.folder / "out", jobs=1)


def write_recording(work, seconds=40):
    """75 beats a minute, with an ECG first, and noise in place of the pulses from 20 to 28 s."""
    times = np.arange(seconds * 100) / 100
    since = times % 0.8
    pleth = np.exp(-(((since - 0.45) / 0.12) ** 2))
    broken = (times >= 20) & (times < 28)
    pleth[broken] = np.random.default_rng(1).standard_normal(broken.sum()) * 0.3
    ecg = np.exp(-(((since - 0.25) / 0.015) ** 2))
    rows = "\n".join(f"{t:.2f},{a:.4f},{b:.4f}" for t, a, b in zip(times, ecg, pleth, strict=True))
    work.write("finger.csv", f"time,II,Pleth\n{rows}")
    work.write("unnamed.csv", f"time,II,finger\n{rows}")


def test_shot_noise_alone_sets_the_spo2_noise(work):
    write_parts(work, lag="1p")
    results = run_chain(work, "receiver: tia.yaml, perfusion: 0.2 %, settling: 10, adc: {bits: 24, rate: 128 Hz}")
    found = results.nominal
    assert results.status == "pass" and found["usable_windows"] == 60 and found["clipped"] == 0
    assert found["sampled_noise"] == approx(math.sqrt(Q * 390e-9 / (2 * 10e-6)), rel=0.01)
    assert found["power"] == approx(2 * 128 * 100e-6 * 30e-3 * 3.3, rel=0.01)
    # Only the noise in step with the pulse moves its rms: that of the mean of a window's 512 samples. At 70 % the
    # ratio is 1.127 and moves SpO2 by 0.289 a unit, and a modelled pulse has an rms near 0.29 of its height.
    of_the_pulse = found["sampled_noise"] / 390e-9 / math.sqrt(512) / (0.29 * 0.002)
    assert found["spo2_noise"] == approx(0.289 * of_the_pulse * math.hypot(1.127, 1 / math.sqrt(0.8)), rel=0.2)
    assert found["spo2_noise_clean"] < 0.05 * found["spo2_noise"]
    assert found["delay_error_clean"] < 2e-3 and found["hr_sine_error_30_clean"] < 0.3


def test_ambient_light_spoils_spo2_unless_the_receiver_subtracts_it(work):
    write_parts(work, lag="1p")
    write_recording(work)
    keys = "recording: {file: finger.csv, ecg: II}, ambient: {level: 390 nA}, adc: {bits: 20, range: 5 V}"
    plain = run_chain(work, f"receiver: tia.yaml, settling: 10, {keys}")
    # Ambient light doubles the infrared's DC, and takes the red's from 0.8 to 1.8.
    seen = oximetry.saturation_of(oximetry.ratio_at(0.7) * (0.8 / 1.8) / 0.5)
    assert plain.status == "fail" and plain.nominal["spo2_error"] == approx(seen - 0.7, rel=0.03)
    subtracting = run_chain(work, f"receiver: integrator.yaml, {keys}")
    assert subtracting.status == "pass" and subtracting.nominal["spo2_error"] < 1e-3
    assert subtracting.nominal["usable_windows"] == 8 and "Pleth of finger.csv" in subtracting.record.description
    assert (subtracting.nominal["hr_within_10"], subtracting.nominal["hr_within_10_all"]) == (1, 0.8)


def test_a_bent_receiver_shifts_spo2_and_a_coarse_converter_loses_the_pulse(work):
    write_parts(work, lag="1p")
    write_recording(work)
    bent = QUIET_TIA.replace(".ends", "B1 y 0 V=v(out)-0.3*v(out)*v(out)\n.ends").replace("tia in out", "tia in y")
    write_part(work, "bent", bent, QUIET_BENCH.replace("out: out", "out: y"))
    keys = "recording: {file: finger.csv}, settling: 10"
    results = run_chain(work, f"receiver: bent.yaml, red_level: 0.5, adc: {{bits: 20}}, {keys}")
    infrared, red = ((1 - 0.6 * volts) / (1 - 0.3 * volts) for volts in (0.39, 0.195))
    seen = oximetry.saturation_of(oximetry.ratio_at(0.7) * red / infrared)
    assert results.nominal["spo2_error"] == approx(0.7 - seen, rel=0.03)
    assert any("its own upstrokes" in warning for warning in results.record.warnings)
    coarse = run_chain(work, f"receiver: tia.yaml, adc: {{bits: 3}}, {keys}").nominal
    assert (coarse["hr_within_10"], coarse["hr_within_10_clean"]) == (0, 1)


@pytest.mark.parametrize(
    ("seconds", "keys", "fault"),
    [
        (40, "recording: {file: finger.csv, unit: mV}", "needs no `unit`"),
        (40, "recording: {file: finger.csv, ecg: V5}", "the recording has no signal 'V5'"),
        (40, "recording: {file: finger.csv, ecg: II, beats: b.csv}", "Keep one"),
        (40, "recording: {file: finger.csv, lead: 1, ecg: II}", "II would be both"),
        (40, "recording: {file: unnamed.csv}", "Give `lead`, from II, finger"),
        (10, "recording: {file: finger.csv}", "at least 20 s"),
        (40, "settling: 3", "keeps its own timing"),
    ],
)
def test_bad_input(work, seconds, keys, fault):
    write_parts(work)
    write_recording(work, seconds)
    with pytest.raises(afekit.InputError, match=fault):
        afekit.check(chain_spec(work, f"receiver: integrator.yaml, {keys}"))


@pytest.mark.parametrize("seed", range(3))
def test_seventeen_samples_give_the_rate_of_a_sine(seed):
    random = np.random.default_rng(seed)
    bpm, rate = random.uniform(30, 210), random.uniform(50, 600)
    sine = 7 + np.sin(2 * math.pi * bpm / 60 * np.arange(round(12.1 * rate)) / rate)
    slots = heart_rate.chosen_slots(rate, 30, seed)
    assert len(slots) == 17 and heart_rate.heart_rates(sine, rate, slots, 3) == approx([bpm] * 3, abs=0.3)


def test_the_ratio_of_ratios_has_the_textbook_values():
    assert oximetry.ratio_at(1.0) == approx(319.6 / 1214)
    assert oximetry.saturation_of(np.array([0.4, 1.0])) == approx([0.947, 0.739], abs=1e-3)


@pytest.mark.parametrize("lag", [0.0, 0.022, 0.06])
def test_the_tracker_locks_on_a_steady_delay_whatever_the_two_sizes(lag):
    def pulse(times):
        return np.sin(2 * math.pi * 1.2 * times) + 0.4 * np.sin(2 * math.pi * 2.4 * times + 1)

    times = np.arange(2560) / 128
    instants, delays = delay.tracked_delay(5 + pulse(times), 1 + 0.3 * pulse(times - lag), 128)
    assert np.abs(delays[instants > 10] - lag).max() <= 4e-3
