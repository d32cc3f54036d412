"""Where the stock models give less than physics does: channel noise, and the drift of poly."""

import math

import pytest
from reference import KT, Q, approx, ngspice, stock_library

PREFIX = "sky130_fd_pr__"
NOISE = """\
bench:
  kind: custom
  analyses: {n: {kind: noise, output: o, start: 1 kHz, stop: 2 kHz}}
  measurements:
    plain: {of: n, value: 'final(onoise)'}
    corrected: {of: n, value: 'final(onoise_corrected)'}
"""


def drain_current(fet, vgs):
    """At 1 V a nanoampere."""
    return f"* title\nVG g 0 {vgs}\nVD d 0 -0.6\nXM d g 0 0 {PREFIX}{fet} W=20 L=4 m=10\nH1 o 0 VD 1e9"


@pytest.mark.parametrize(("fet", "vgs", "temp"), [("pfet_01v8_hvt", -0.8, 27), ("pfet_01v8_lvt", -0.25, 85)])
def test_weak_inversion_has_its_shot_noise(work, fet, vgs, temp):
    """The floor is 2qI times gm/Id over its highest value, both read here from plain ngspice."""
    deck = f".lib {stock_library(True)} tt\n.temp {temp}\n.option gmin=1e-18 reltol=1e-7 abstol=1e-20\n"
    inner = f"@m.xm.m{PREFIX}{fet}"
    reads = ["op", f"print {inner}[id]", f"print {inner}[gm]"]
    seen = ngspice(work.folder, deck + drain_current(fet, vgs), [*reads, f"alter vg {vgs + 0.4}", *reads])
    (current, least), (gm, gm_off) = seen[f"{inner}[id]"], seen[f"{inner}[gm]"]
    floor = 2 * Q * current * (gm / current) / (gm_off / least)
    spec = NOISE.replace("1 kHz", "20 kHz").replace("2 kHz", "30 kHz") + f"sweep: {{temp: {temp}}}"
    got = work.measure(spec, drain_current(fet, vgs))
    assert (got["corrected"] / 1e9) ** 2 == approx(floor, rel=0.04)
    assert got["plain"] ** 2 < 0.8 * got["corrected"] ** 2


@pytest.mark.parametrize(("fet", "vgs"), [("nfet_01v8", 1.8), ("nfet_g5v0d10v5", 3.3), ("pfet_g5v0d10v5", -5)])
def test_a_closed_switch_has_at_least_the_noise_of_its_resistance(work, fet, vgs):
    netlist = f"* title\nVG g 0 {vgs}\nXM o g 0 0 {PREFIX}{fet} W=1 L=2\nI1 0 o ac 1"
    spec = NOISE.replace("{n:", "{z: {kind: ac, start: 1, stop: 2}, n:").replace(
        "plain: {of: n, value: 'final(onoise)'}", "ohms: {of: z, value: 'final(abs(v(o)))'}"
    )
    got = work.measure(spec, netlist)
    assert got["corrected"] == approx(math.sqrt(4 * KT * got["ohms"]), rel=0.01)


def test_a_device_above_the_floor_is_left_alone(work):
    got = work.measure(NOISE, drain_current("nfet_01v8", 0.35).replace("-0.6", "0.6"))
    assert got["corrected"] == got["plain"]


def test_the_floor_is_the_same_with_a_period(work):
    pair = "".join(f"XM{k} d{k} {gate} t t {PREFIX}pfet_01v8_lvt W=20 L=2 m=8\n" for k, gate in enumerate("pn"))
    netlist = f".subckt amp p n d0 d1 vdd vss\nI1 vdd t 0.2u\n{pair}R0 d0 vss 4meg\nR1 d1 vss 4meg\n.ends"
    spec = "bench:\n  kind: amplifier\n  pins: {inp: p, inn: n, outp: d1, outn: d0, vdd: vdd, vss: vss}\n"
    spec += "  feedback: none\n  noise_band: [1 kHz, 2 kHz]\n  measure: [noise_rms, noise_rms_corrected]\n"
    static, clocked = work.measure(spec, netlist), work.measure(spec + "  period: 100 us", netlist)
    assert clocked == approx(static, rel=3e-3)
    assert static["noise_rms_corrected"] > 1.05 * static["noise_rms"]


@pytest.mark.parametrize("device", ["res_xhigh_po W=2 L=40", "res_xhigh_po_0p69 L=200", "res_xhigh_po_5p73 L=400 m=2"])
def test_xhigh_poly_drifts_as_its_model_says(work, device):
    def drift(temp):
        return 1 - 2.47e-3 * (temp - 25) + 2.7e-6 * (temp - 25) ** 2

    spec = "bench:\n  kind: custom\n  analyses: {a: {kind: op}}\n  measurements: {r: {of: a, value: v(o) / 10n}}\n"
    rows = work.run(spec + "sweep: {temp: [-40, 25, 125]}", f"* title\nI1 0 o 10n\nXR o 0 0 {PREFIX}{device}").rows
    cold, room, hot = (row["r"] for row in rows)
    assert (cold / room, hot / room) == approx((drift(-40), drift(125)), rel=5e-3)
