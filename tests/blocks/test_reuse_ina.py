"""The current-reuse INA at its nominal point, against hand estimates, and at its hardest corners."""

import math

import pytest
from reference import KT, approx
from shipped_specs import is_sized_as_asked, passes, shipped

import afekit

F_CHOP, C_IN, C_FEEDBACK, C_BIAS = 4e3, 48e-12, 1.18e-12, 15e-15
BAND = 300 - 0.05
LIMITED = ["gain_db", "noise_rms_corrected", "nef_corrected", "cmrr_db", "psrr_db", "saturation_margin"]


def running(work, *corners, also=(), **changes):
    bench = {"measure": [*LIMITED, *also]}
    return shipped(work, "reuse_ina", *corners, bench=bench, tests={"running": {}}, **changes)


def after_chopping(exponent):
    """What a density that falls with that power of frequency leaves in the band, as a part of its value at F_CHOP."""
    return 8 / math.pi**2 * sum(k ** (-2 - exponent) for k in range(1, 100, 2))


def channel(device):
    """An input device's noise in A²/Hz and its gate capacitance, from a table of that device alone."""
    table = afekit.gmid_table(device["type"], lengths=[device["l"]], vsb=[round(device["vsb"], 1)], jobs=1)
    bias = {"l": device["l"], "vds": device["vds"], "vsb": round(device["vsb"], 1)}
    bias["id_w"] = device["id"] / (device["w"] * device["m"])
    scale = device["id"] / table.lookup("id", **bias)
    white = 4 * KT * table.lookup("gamma_corrected", **bias) * device["gm"]
    exponent = table.lookup("ef", **bias)
    flicker = scale * table.lookup("sfl", **bias) / F_CHOP**exponent * after_chopping(exponent)
    return float(white + flicker), float(scale * table.lookup("cgg", **bias))


def estimated_noise(devices):
    """Input noise in V rms. Each gate sees the input through its own divider, and the drain currents add."""
    bias_resistor = 4 * KT * 2 * F_CHOP * C_BIAS * after_chopping(2)
    noise, transconductance = 0.0, 0.0
    for device in devices:
        channel_noise, c_gate = channel(device)
        c_node = C_IN / 2 + C_FEEDBACK / 2 + c_gate
        noise += channel_noise + bias_resistor * (device["gm"] / (2 * math.pi * F_CHOP * c_node)) ** 2
        transconductance += device["gm"] * C_IN / 2 / c_node
    return math.sqrt(2 * noise * BAND) / transconductance


@pytest.mark.wide
def test_reuse_ina_against_hand_estimates(work):
    results = running(work, also=["input_impedance"], monte_carlo={"samples": 1, "measure": ["cmrr_db", "psrr_db"]})
    got = passes(results)
    is_sized_as_asked(results)
    one_side = [device for device in results.data["devices"] if device["name"] in ("XOTA.XMP1", "XOTA.XMN1")]
    assert one_side[0]["id"] == approx(one_side[1]["id"], rel=0.01)
    assert got["noise_rms_corrected"] == approx(estimated_noise(one_side), rel=0.05)
    assert 10 ** (got["gain_db"] / 20) == approx(C_IN / C_FEEDBACK, rel=0.03)
    assert got["input_impedance"] == approx(1 / (2 * F_CHOP * C_IN), rel=0.03)


@pytest.mark.wide
def test_reuse_ina_with_mismatch_and_where_headroom_is_least(work):
    corners = [{"corner": "sf_hh", "vdd": "1.62", "temp": "0"}, {"corner": "sf_ll", "vdd": "1.62", "temp": "70"}]
    results = running(work, *corners, monte_carlo={"samples": 2, "measure": [*LIMITED, "ripple"]})
    passes(results)
    # Unless the capacitors store it, the amplified offset is chopped into tens of millivolts or more.
    assert all(0 < row["ripple"] < 15e-3 for row in results.rows if row["sample"] is not None)


@pytest.mark.wide
def test_reuse_ina_has_its_gain_soon_after_power_up(work):
    """The inputs rest far from the gates' levels, so the capacitors alone would bring the gates to the wrong ones."""
    spec = "circuit: {use: reuse_ina}\nbench: {ramp: 1 ms, vcm: 1.4 V, dc_input: 5 mV, measure: [startup_time]}"
    assert 3e-3 < work.measure(spec)["startup_time"] < 10e-3
