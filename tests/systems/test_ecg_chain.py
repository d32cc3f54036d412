"""The ECG chain on an ideal front end, whose figures have closed forms, and on a chopped one."""

import math

import numpy as np
import pytest
from ideal_ecg import FRONT_END, pulses, run_chain, write_chain
from reference import CASES, KT, OTA5, OTA5_BENCH, ROOT, approx

import afekit

LIMITS = "limits: {sensitivity: {min: 99.5 %}, predictivity: {min: 99.5 %}}\n"
SCORES = ("sensitivity", "predictivity", "sensitivity_light", "predictivity_light")


def errors(results):
    return results.nominal["missed_beats"] + results.nominal["false_beats"]


def chain_on(work, front_end, keys):
    spec = f"ecg_chain: {{front_end: '{front_end}', points: nominal, {keys}}}\n{LIMITS}"
    return afekit.run(work.write("chain.yaml", spec), work.folder / "out", jobs=1)


def test_a_good_front_end_costs_no_beat_at_any_point(work):
    results = run_chain(work, "electrode_offset: 300 mV", "sweep: {temp: [0, 27, 70]}", LIMITS)
    assert results.status == "pass" and [row["temp"] for row in results.rows] == [0, 27, 70]
    nominal = results.nominal
    assert {nominal[name + suffix] for name in SCORES for suffix in ("", "_clean")} == {1.0}
    assert nominal["beats"] == approx(300 / 0.83, abs=3) and nominal["clipped"] == 0
    assert nominal["gain_db"] == approx(40 - 10 * math.log10((1 + 0.05**2) * (1 + 1 / 15**2)), abs=1e-3)
    assert results.rows[2]["sampled_noise"] / results.rows[0]["sampled_noise"] == approx((343 / 273) ** 0.5, rel=1e-3)
    assert "afekit replay" not in (results.folder / "report.html").read_text()


@pytest.mark.parametrize("low_pass", [150, 50e3])
def test_all_the_noise_folds_into_the_samples(work, low_pass):
    nominal = run_chain(work, front_end=f"params: {{r_noise: 1 Mohm, low_pass: {low_pass}}}").nominal
    at_output = nominal["sampled_noise"] * 10 ** (nominal["gain_db"] / 20)
    assert at_output == approx(100 * math.sqrt(4 * KT * 1e6 * low_pass * math.pi / 2), rel=0.01)


def test_heavy_noise_costs_beats_and_a_seed_repeats_them(work):
    noisy = "params: {r_noise: 1e11, low_pass: 150}"
    first, again, other = (run_chain(work, f"seed: {seed}", noisy, LIMITS) for seed in (1, 1, 2))
    assert first.status == "fail" and errors(first) > 20 and first.nominal["sensitivity_clean"] == 1
    assert first.nominal == again.nominal != other.nominal


def test_mains_costs_beats_where_it_aliases_into_the_band(work):
    keys = "mains: 1 V, mains_frequency: 50 Hz, adc: {rate: %d}"
    fast, slow = (run_chain(work, keys % rate, "params: {leak: 0.001}") for rate in (250, 60))
    assert fast.nominal["mains_residue"] == approx(1e-3 / math.hypot(1, 50 / 150), rel=0.01)
    assert errors(fast) == 0 and errors(slow) > 100
    assert errors(run_chain(work, "adc: {rate: 60}", "params: {leak: 0.001}")) < 5


def test_a_body_brings_its_own_mains(work):
    body = "  body: {frequency: 50 Hz}\n  measure: mains_residue\n"
    nominal = run_chain(work, front_end=body).nominal
    of_the_bench = afekit.run(work.folder / "front.yaml", work.folder / "front", jobs=1).nominal["mains_residue"]
    assert nominal["mains_residue"] == approx(of_the_bench / math.hypot(1, 50 / 150), rel=0.01)
    with pytest.raises(afekit.InputError, match=r"chain.yaml:1: ecg_chain.mains: .* has a `body`"):
        afekit.check(write_chain(work, "mains: 1 V", body))


@pytest.mark.parametrize(("body", "in_one_lead"), [("", 0), ("body: {}", 51e3)])
def test_electrodes_load_the_signal_and_add_their_noise(work, body, in_one_lead):
    electrodes = "  electrode: {series: 0.5 Mohm, parallel: 0.5 Mohm, capacitance: 0}\n"
    bench = f"{electrodes}  imbalance: {{capacitance: 0, pads: 0}}\n  {body}"
    loading = FRONT_END.replace("RQ", "RIN inp inn 1meg noisy=0\nRQ")
    direct = run_chain(work, netlist=loading).nominal
    worn = run_chain(work, front_end=bench, netlist=loading).nominal
    source = 2e6 + in_one_lead
    divider = 1e6 / (1e6 + source)
    assert worn["gain_db"] - direct["gain_db"] == approx(20 * math.log10(divider), abs=0.01)
    # The noise without electrodes is that of 1 kΩ.
    assert worn["sampled_noise"] / direct["sampled_noise"] == approx(math.sqrt(source / 1e3 + 1 / divider**2), rel=0.01)


def test_uneven_leads_turn_mains_into_a_signal(work):
    nominal = run_chain(work, "mains: 1 V", "  imbalance: {capacitance: 0}\n").nominal
    assert nominal["mains_residue"] == approx(2 * math.pi * 60 * 51e3 * 5e-12 / math.hypot(1, 60 / 150), rel=0.01)


def test_a_coarse_converter_costs_beats(work):
    fine, coarse, blind = (run_chain(work, f"adc: {{bits: {bits}}}") for bits in (7, 3, 2))
    assert errors(fine) == 0 < errors(coarse)
    assert blind.nominal["sensitivity"] == blind.nominal["predictivity"] == 0
    assert np.diff(np.unique(fine.waveforms["0/after/"][1])).min() == approx(1.8 / 2**7)


def test_an_ac_coupled_front_end_clips_where_its_netlist_does(work):
    results = run_chain(work, front_end="params: {gain: 3000}")
    _, volts = results.waveforms["0/after/"]
    assert (volts.min(), volts.max()) == approx((-0.3, 0.6), abs=0.01) and results.nominal["clipped"] > 0.2
    assert "Its model recovers at once" in results.data["warnings"][0]


def test_clipping_far_inside_the_supply_is_resolved(work):
    narrow = FRONT_END.replace("max(-0.3,min(0.6,{gain}*v(c)))", "0.04*tanh({gain}*v(c)/0.04)")
    linear, real = run_chain(work, front_end="params: {low_pass: 10k}", netlist=narrow).waveforms["0/clipping/"]
    assert real == approx(0.04 * np.tanh(linear / 0.04), rel=0.02)


def test_an_offset_that_saturates_the_front_end_loses_the_beats(work):
    dc_coupled = FRONT_END.replace("C1 a b 1u", "RC a b 1 noisy=0")
    assert errors(run_chain(work, "electrode_offset: 2 mV", netlist=dc_coupled)) == 0
    assert run_chain(work, "electrode_offset: -5 mV", netlist=dc_coupled).nominal["sensitivity"] == 0
    assert run_chain(work, front_end="  dc_input: 10 mV", netlist=dc_coupled).nominal["sensitivity"] == 0
    beyond_the_converter = run_chain(work, "electrode_offset: 4 mV, adc: {range: 0.4 V}", netlist=dc_coupled).nominal
    assert beyond_the_converter["gain_db"] > 39 and beyond_the_converter["clipped"] == 1


def test_a_test_of_the_front_end_is_chosen_by_name(work):
    tests = "tests: {low: {params: {gain: 10}}, high: {params: {gain: 200}}}"
    gains = [run_chain(work, keys, tests).nominal["gain_db"] for keys in ("", "test: Low")]
    assert gains == approx([40, 20], abs=0.05)
    with pytest.raises(afekit.InputError, match=r"no test 'hihg'. Did you mean 'high'"):
        afekit.check(write_chain(work, "test: hihg", tests))


def test_samples_are_judged_and_the_worst_one_is_shown(work):
    varying = FRONT_END.replace("{leak}*", "{agauss(0,0.002,1)}*")
    samples = "monte_carlo: {samples: 8}\n" + LIMITS
    results = run_chain(work, "mains: 1 V, mains_frequency: 50 Hz, adc: {rate: 60}", rest=samples, netlist=varying)
    assert results.status == "fail" and errors(results) < 5 and len(results.rows) == 9
    worst = max(range(9), key=lambda row: results.rows[row]["missed_beats"] + results.rows[row]["false_beats"])
    assert f"{worst}/worst/false" in results.waveforms


def test_an_unstable_front_end_fails(work):
    results = run_chain(work, netlist=FRONT_END.replace("R1 b 0 318.31k", "R1 b 0 -318.31k"))
    assert results.status == "fail" and results.data["points"][0]["unstable"]


def test_an_op_amp_counts_as_a_follower(work):
    front_end = work.spec(OTA5_BENCH, OTA5)
    results = chain_on(work, front_end, "adc: {bits: 16}")
    assert results.nominal["gain_db"] == approx(0, abs=0.2) and results.nominal["clipped"] == 0


@pytest.mark.wide
def test_a_clocked_front_end_has_the_gain_of_its_bench_until_the_offset_saturates_it(work):
    of_the_bench = afekit.run(CASES / "chopper.yaml", work.folder / "front", jobs=1).nominal["gain_db"]
    results = chain_on(work, CASES / "chopper.yaml", "adc: {range: 3.6 V}")
    assert results.status == "pass" and results.nominal["gain_db"] == approx(of_the_bench, abs=0.1)
    assert chain_on(work, CASES / "chopper.yaml", "electrode_offset: 600 mV").status == "fail"


@pytest.mark.wide
def test_the_chopper_ina_cannot_take_300_mv(work):
    assert chain_on(work, ROOT / "sweeps/chopper_ina.yaml", "electrode_offset: 10 mV").status == "pass"
    without_electrodes = work.write("front.yaml", "circuit: {use: chopper_ina}")
    saturated = chain_on(work, without_electrodes, "electrode_offset: 300 mV, adc: {range: 4 V}").nominal
    # This converter has room for the saturated output. Only noise is left, which hits some beats by chance.
    assert saturated["gain_db"] < 0 and saturated["predictivity"] < 0.5


def write_pulses(work):
    times, millivolts, beats = pulses()
    rows = [f"{time:.3f},{value:.4f}" for time, value in zip(times, millivolts, strict=True)]
    work.write("ecg.csv", "\n".join(["time (s),ecg (mV)", *rows]))
    return beats


def test_labels_decide_what_is_missed_and_what_is_false(work):
    beats = write_pulses(work)
    work.write("beats.csv", "\n".join(map(str, [*np.delete(beats, 4), 4.9])))
    results = run_chain(work, "recording: {file: ecg.csv, beats: beats.csv}")
    assert results.nominal["sensitivity"] == results.nominal["predictivity_clean"] == approx(14 / 15)
    assert results.waveforms["0/after/missed"][0] == approx([4.9])
    assert results.waveforms["0/after/false"][0] == approx([beats[4]], abs=0.01)
    assert np.ptp(results.waveforms["0/after/"][1]) == approx(0.1, rel=0.1)


def test_without_labels_the_run_says_what_the_reference_is(work):
    beats = write_pulses(work)
    results = run_chain(work, "recording: {file: ecg.csv}")
    assert results.nominal["beats"] == len(beats) and results.nominal.get("sensitivity_clean") is None
    assert "reference beats are those that Pan–Tompkins finds" in results.data["warnings"][0]
    with pytest.raises(afekit.InputError, match="sensitivity_clean: it needs labels"):
        afekit.check(write_chain(work, "recording: {file: ecg.csv}", rest="limits: {sensitivity_clean: {min: 1}}"))
