"""A verdict claims only what was driven, swept, sampled and counted."""

import pytest
from reference import OTA5, OTA5_BENCH, approx

import afekit

DIVIDER = "* title\nV1 a 0 {vdd} ac 1\nR1 a o 1k\nR2 o 0 1k\nR3 apart 0 1k"
DIODE = "* title\nV1 o 0 0.8\nXM o o 0 0 sky130_fd_pr__nfet_01v8 W=1 L=1 {}"
OFFSET = OTA5_BENCH + "  measure: [offset, gain_db]\n"


def custom(analysis="kind: op", value="v(o)"):
    head = f"bench:\n  kind: custom\n  analyses: {{a: {{{analysis}}}}}\n"
    return head + f"  measurements: {{got: {{of: a, value: '{value}'}}}}\n"


AC = custom("kind: ac, start: 1, stop: 1k", "max(db(v(o)))")
NOISE = custom("kind: noise, output: o, start: 1, stop: 1k", "noise_rms(onoise)")


def warnings(work, spec, netlist):
    return " ".join(afekit.check(work.spec(spec, netlist)))


@pytest.mark.parametrize("source", ["1", "dc 1 ac 0", "sin(0 1 1k)"])
def test_an_ac_analysis_needs_a_source(work, source):
    assert "AC" in work.faults(AC, DIVIDER.replace("{vdd} ac 1", source))


def test_a_probe_that_no_source_reaches_has_no_value(work):
    results = work.run(AC.replace("v(o)", "v(apart)") + "limits: {got: {max: -60}}", DIVIDER)
    assert results.status == "error" and "no AC source reaches" in results.data["points"][0]["error"]


def test_noise_at_a_driven_node_is_no_figure(work):
    assert "driv" in work.faults(NOISE.replace("output: o", "output: a"), DIVIDER)
    results = work.run(NOISE + "limits: {got: {max: 1u}}", DIVIDER.replace("1k", "1k noisy=0"))
    assert results.status == "error" and "no noise reaches" in results.data["points"][0]["error"]


@pytest.mark.parametrize(
    ("more", "says"),
    [
        ("limits: {offset: {max: 1 mV, sigma: 3}}", "no samples"),
        ("limits: {offset: {max: 1 mV, sigma: 3}}\nmonte_carlo: {samples: 50, measure: gain_db}", "do not measure"),
        ("limits: {offset: {nominal: {max: 1 mV}, sigma: 3}}\nmonte_carlo: {samples: 50}", "not to `nominal`"),
        ("limits: {offset: {max: 1 mV, sigma: 3}}\nmonte_carlo: {samples: 1}", "samples"),
    ],
)
def test_a_sigma_needs_samples_of_its_metric(work, more, says):
    assert says in work.faults(OFFSET + more, OTA5)


def test_a_sigma_needs_something_that_varies(work):
    spec = custom() + "limits: {got: {max: 1, sigma: 3}}\nmonte_carlo: {samples: 50}"
    assert "nothing in the circuit varies" in work.faults(spec, DIVIDER)
    assert warnings(work, spec, DIVIDER.replace("o 0 1k", "o 0 {agauss(1k, 10, 1)}")).count("varies") == 0


@pytest.mark.parametrize(
    ("sweep", "netlist"),
    [
        ("vdd: [1.6, 2]", DIVIDER.replace("{vdd}", "1.8")),
        ("vdd: [1.6, 2]", DIVIDER.replace("{vdd}", "1.8") + "\n.param unused={vdd/2}"),
        ("r: [1k, 2k]", DIVIDER + "\n.param r=1k"),
        ("r: [1k, 2k]", DIVIDER + "\n.param r=1k\n.subckt spare a\nR1 a 0 {r}\n.ends"),
        ("corner: [tt, ss]", DIVIDER + "\n.model own nmos level=1\nM1 o o 0 0 own w=1u l=1u"),
    ],
)
def test_a_swept_value_that_nothing_uses(work, sweep, netlist):
    assert f"sweep.{sweep.partition(':')[0]}" in work.faults(custom() + f"sweep: {{{sweep}}}", netlist)


def test_a_swept_value_may_serve_the_bench_alone(work):
    rows = work.run(custom(value="k * v(o)") + "params: {k: 1}\nsweep: {k: [1, 2]}", DIVIDER).rows
    assert [row["got"] for row in rows] == approx([0.9, 1.8])


@pytest.mark.parametrize(
    ("size", "says"),
    [("mult=4", "mult is above m"), ("m=2 mult=8", "mult is above m"), ("m=4 mult=4", ""), ("m=4", "")],
)
def test_mismatch_that_no_silicon_has(work, size, says):
    found = warnings(work, custom() + "monte_carlo: {samples: 50}", DIODE.format(size))
    assert says in found and bool(found) == bool(says)


def test_a_limit_that_the_samples_leave_out_is_named(work):
    spec = OFFSET + "limits: {offset: {max: 1 mV}}\nmonte_carlo: {samples: 50, measure: gain_db}"
    assert "offset: limited, but not judged under variation" in warnings(work, spec, OTA5)


def test_power_counts_every_supply_and_gives_each_current(work):
    netlist = """
    .subckt loads vdd core ref sink vss
    R1 vdd vss 3.3meg
    R2 core vss 1.2k
    R3 ref vss 10k
    R4 core sink 7k
    VP pump vss 5
    R5 pump vss 1meg
    .ends
    """
    spec = "bench: {kind: loop, pins: {vdd: vdd, vss: vss}, tie: {core: 1.2 V, ref: vdd/3, sink: 0.5 V}}\n"
    got = work.measure(spec + "sweep: {vdd: 3.3}", netlist)
    assert (got["idd"], got["idd_core"], got["idd_ref"], got["idd_sink"]) == approx((1e-6, 1.1e-3, 110e-6, -100e-6))
    assert got["power"] == approx(3.3e-6 + 1.2 * 1.1e-3 + 1.1 * 110e-6 + 25e-6)


def test_a_clock_pays_for_what_it_charges(work):
    netlist = ".subckt load clk vdd vss\nR1 clk a 10k\nC1 a vss 10p\nR2 vdd vss 1g\n.ends"
    spec = "bench: {kind: loop, pins: {vdd: vdd, vss: vss}, period: 10 us, clocks: {clk: {edge: 0.1 ns}}}"
    assert work.measure(spec, netlist)["power"] == approx(10e-12 * 1.8**2 / 10e-6 + 1.8**2 / 1e9, rel=0.02)


def test_an_amplifier_on_a_second_supply_gains_no_nef_by_it(work):
    netlist = ".subckt amp p n o vdd other vss\nRN p a 1meg\nE1 o 0 a n 100\nI1 vdd vss 1u\nI2 {} vss 3u\n.ends"
    spec = "bench:\n  kind: amplifier\n  pins: {inp: p, inn: n, out: o, vdd: vdd, vss: vss}\n"
    spec += "  tie: {other: 1.8 V}\n  measure: [nef, pef, power]"
    one, two = (work.measure(spec, netlist.format(pin)) for pin in ("vdd", "other"))
    assert [two[name] for name in ("nef", "pef", "power")] == approx([one["nef"], one["pef"], 7.2e-6])


def test_passive_corners_cross_the_fets_at_the_ends_of_the_sweep(work):
    sweep = "sweep: {corner: [tt, ff, ss, sf, fs], vdd: [1.62, 1.8, 1.98], temp: [-40, 27, 85]}\n"
    netlist = DIODE.format("").replace("V1 o 0 0.8", "V1 a 0 {vdd}\nXR a o 0 sky130_fd_pr__res_high_po W=1 L=100")
    rows = work.run(custom() + sweep + "passive_corners: [ll, hh]", netlist).rows
    got = {(row["corner"], row["vdd"], row["temp"]): row["got"] for row in rows}
    corners = [f"{fets}_{passives}" for fets in ("ff", "ss", "sf", "fs") for passives in ("ll", "hh")]
    crossed = {(corner, vdd, temp) for corner in corners for vdd in (1.62, 1.98) for temp in (-40, 85)}
    assert len(rows) == 45 + 2 + 32 and crossed < got.keys()
    assert got["ss_hh", 1.62, 85] < got["ss", 1.62, 85] < got["ss_ll", 1.62, 85]
    assert "no passive corner 'll_hh'" in work.faults(custom() + "passive_corners: [ll_hh]", netlist)
