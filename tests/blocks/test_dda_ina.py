"""The chopped DDA, against closed forms and against plain analyses of it with the clock held."""

import pytest
import yaml
from reference import ROOT, approx
from shipped_specs import is_sized_as_asked, passes, shipped

SPEC = yaml.safe_load((ROOT / "sweeps/dda_ina.yaml").read_text())
R_DIVIDER = 3e6


def run_test(work, name, *corners, measure_nominal=()):
    """One of the spec's tests, with its limits and without the slow metrics that have none."""
    test = SPEC["tests"][name]
    lean = {"measure": ["gain_db", "power", "cmrr_db"], "measure_nominal": list(measure_nominal), "ramp": "1 ms"}
    bench = test.get("bench", {}) | lean
    return shipped(work, "dda_ina", *corners, bench=lean, tests={name: test | {"bench": bench}})


def unchopped(work, measure, high_gain="vss", **bench):
    bench |= {"period": None, "clocks": None, "unchopped": None, "tie": {"clk": "vdd", "high_gain": high_gain}}
    return work.measure(yaml.dump({"circuit": {"use": "dda_ina"}, "bench": bench | {"measure": measure}}))


@pytest.mark.parametrize(
    ("name", "high_gain", "gain_db"),
    [("gain_20db", "vss", 20), ("gain_40db", "vdd", 40)],
)
@pytest.mark.wide
def test_chopping_keeps_the_response_and_takes_the_flicker_noise_away(work, name, high_gain, gain_db):
    results = run_test(work, name)
    got = passes(results)
    is_sized_as_asked(results)
    plain = unchopped(work, ["bandwidth", "loop_phase_margin", "noise_rms_corrected"], high_gain)
    assert got["gain_db"] == approx(gain_db, abs=0.05)
    assert got["bandwidth"] == approx(plain["bandwidth"], rel=0.05)
    assert got["loop_phase_margin"] == approx(plain["loop_phase_margin"], abs=2)
    assert got["noise_rms_corrected"] < plain["noise_rms_corrected"] / 2


@pytest.mark.wide
def test_the_cost_of_a_dc_input(work):
    got = passes(run_test(work, "dc_input"))
    from_ref = 10 * 20e-3 / R_DIVIDER
    assert got["power"] - 1.8 * got["idd"] == approx(0.9 * from_ref, rel=0.05)
    # The common mode moves the gain, and so turns the DC input into a signal.
    low, high = (unchopped(work, ["gain_db"], vcm=vcm, vout=0.9)["gain_db"] for vcm in (0.85, 0.95))
    per_volt = (10 ** ((high - low) / 20) - 1) / 0.1
    assert 10 ** (-got["cmrr_db"] / 20) == approx(20e-3 * per_volt, rel=0.1)


@pytest.mark.wide
def test_it_starts_and_holds_at_its_hardest_corners(work):
    slow = {"corner": "ss_ll", "vdd": "1.62", "temp": "70"}
    fast = {"corner": "ff_ll", "vdd": "1.98", "temp": "0"}
    assert passes(run_test(work, "gain_20db", slow, fast, measure_nominal=["startup_time"]))["startup_time"] < 1.5e-3


@pytest.mark.wide
def test_its_short_delay_line_keeps_the_phases_apart(work):
    block = yaml.safe_load((ROOT / "netlists/ecg/dda_ina.yaml").read_text())
    params = {name: block["params"][name] for name in ("l_delay", "w_buffer")}
    spec = {
        "circuit": {"use": "nonoverlap_clock"},
        "params": params | {"stages": block["structure"]["stages"][0]},
        "tune": None,
        "bench": {"measure": ["dead_time", "fall_time"]},
        "sweep": {"corner": "ff_ll", "vdd": 1.98, "temp": 0},
    }
    got = work.measure(yaml.dump(spec))
    assert got["dead_time"] > 2 * got["fall_time"]
