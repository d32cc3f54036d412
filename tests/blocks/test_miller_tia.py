"""The Miller TIA against closed forms."""

import math

import pytest
import yaml
from reference import KT, ROOT, Q, approx
from shipped_specs import passes

pytestmark = pytest.mark.wide


def test_power_down_and_the_hardest_gain(work):
    spec = yaml.safe_load((ROOT / "sweeps/miller_tia.yaml").read_text())
    few = {"extra_points": [], "passive_corners": [], "monte_carlo": None}
    hardest = {"sweep": {"corner": "ss_ll", "vdd": 1.62, "temp": 70}}
    tests = spec["tests"]
    spec["tests"] = {"power_down": tests["power_down"] | few, "gain_10k": tests["gain_10k"] | few | hardest}
    found = passes(work.run(yaml.dump(spec, sort_keys=False)))
    assert found["code"] == round(1.6e-6 / (1.29e-6 / 4))
    assert found["transimpedance"] == approx(50e3 * 30.5e-6 / (30e3 * 100e-12), rel=0.04)
    assert found["total_power"] == approx(1.8 * 1.29e-6 + 150e-6 * 76e-6 * 128, rel=0.05)
    # The photodiode and the two resistors, seen for 30.5 us of each period. The OTAs' flicker noise comes on top.
    white = (2 * Q * 1.6e-6 + 4 * KT * (50e3 + 30e3) / 50e3**2) / (30.5e-6 * 128)
    assert 1 < found["noise_rms_corrected"] / math.sqrt(white * 9.9) < 2.5
