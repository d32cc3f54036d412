"""The two detectors of heartbeats, and their scoring."""

import numpy as np
import pytest
from ideal_ecg import pulses
from reference import approx

from afekit.systems.ecg_chain.scoring import score
from afekit.systems.signal_chain.detectors import light, pan_tompkins


def wave(times, at, width):
    return np.exp(-0.5 * ((times - at) / width) ** 2)


@pytest.mark.parametrize("detector", [pan_tompkins, light])
@pytest.mark.parametrize(("rate", "scale"), [(128, 1.0), (360, -1e-6), (1000, 1e3)])
def test_beats_are_found_at_any_rate_size_sign_and_level(detector, rate, scale):
    _, values, beats = pulses(rate=rate)
    assert detector(scale * (values + 50), rate) == approx(beats, abs=0.02)
    assert len(detector(np.full(len(values), scale), rate)) == 0


def test_only_the_full_detector_searches_back_for_a_small_beat():
    times, values, beats = pulses(seconds=30)
    values -= 0.58 * wave(times, beats[30], 0.012)
    assert pan_tompkins(values, 250) == approx(beats, abs=0.01)
    assert score(beats, light(values, 250)).missed == approx([beats[30]])


def test_only_the_full_detector_knows_a_tall_t_wave():
    times, values, beats = pulses()
    values += sum(1.1 * wave(times, beat + 0.3, 0.045) for beat in beats)
    assert pan_tompkins(values, 250) == approx(beats, abs=0.01)
    assert score(beats, light(values, 250)).predictivity < 0.6


def test_a_detection_counts_once_and_only_within_150_ms():
    scored = score(np.array([1.0, 2.0, 2.2, 4.0]), np.array([0.9, 1.02, 2.1, 4.16]))
    assert (scored.found.tolist(), scored.missed.tolist(), scored.false.tolist()) == (
        [1.02, 2.1],
        [2.2, 4],
        [0.9, 4.16],
    )
    assert scored.lags == approx([0.02, 0.1]) and scored.sensitivity == scored.predictivity == 0.5
