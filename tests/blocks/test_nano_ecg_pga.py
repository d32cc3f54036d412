"""The nanoamp PGA against its capacitor ratios, and against what could flatter a pseudo-resistor."""

import math

import pytest
from reference import approx
from shipped_specs import is_sized_as_asked, passes, shipped

LEAKY = {"corner": "fs_ll", "vdd": 1.62, "temp": 70}
TIGHT = {"corner": "sf_hh", "vdd": 1.62, "temp": 0}


def by_test(results, metric):
    return {row["test"]: row.get(metric) for row in results.rows if row["corner"] == "tt"}


@pytest.mark.wide
def test_nano_ecg_pga(work):
    results = shipped(work, "nano_ecg_pga")
    nominal = passes(results)
    is_sized_as_asked(results)
    gains, corners = by_test(results, "gain_db"), by_test(results, "highpass")
    for step, test in enumerate(["gain_20", "gain_27", "gain_33", "gain_40"]):
        assert gains[test] == approx(20 + step * 20 / 3, abs=0.1)
        # One resistance, across each feedback capacitance.
        assert corners[test] == approx(corners["gain_40"] * 10 ** ((step - 3) / 3), rel=0.05)
    # The pair's gm into the Miller capacitor, times the part of the output that is fed back.
    gm = next(device["gm"] for device in results.data["devices"] if device["name"] == "XOTA.XM1")
    assert by_test(results, "bandwidth")["gain_40"] == approx(gm / (2 * math.pi * 0.75e-12) * 0.2 / 22, rel=0.1)
    assert nominal["idd"] == approx((1 + 12 + 15 + 2) * 0.25e-9, rel=0.02)


@pytest.mark.wide
def test_no_figure_rests_on_gmin(work):
    def figures(gmin):
        bench = f"bench: {{measure: [gain_db, highpass, noise_rms_corrected, idd], {gmin}}}"
        results = work.run(f"circuit: {{use: nano_ecg_pga}}\n{bench}\nextra_points: [{LEAKY}, {TIGHT}]")
        return [row[name] for row in results.rows for name in ("gain_db", "highpass", "noise_rms_corrected", "idd")]

    shipped_ones = figures("")
    # A pseudo-resistor's capacitance jumps in the model as its drain voltage passes zero, which is worth up to 1.3 %.
    assert figures("gmin: 1e-20") == approx(shipped_ones, rel=0.02)
    assert figures("gmin: 1e-12") != approx(shipped_ones, rel=0.05)


@pytest.mark.wide
def test_it_holds_where_a_plain_pseudo_resistor_would_not(work):
    passes(shipped(work, "nano_ecg_pga", LEAKY, TIGHT))
