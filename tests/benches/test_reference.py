"""The reference bench against closed forms, and against circuits that do not start."""

import math

import pytest
from reference import KT, approx

PINS = "kind: reference, pins: {vdd: vdd, vss: vss, out: out}"


def subckt(*lines):
    return "\n".join([".subckt dut vdd vss out", *lines, ".ends", ""])


DIVIDER = subckt("r1 vdd out 30k", "r2 out vss 10k tc1=1e-3", "c1 out vss 1n")
# 1.2 V behind 50 Ω, until the supply is lower than that.
REGULATOR = subckt("b1 x vss v = min(1.2, v(vdd)) + 1m * (v(vdd) - 1.8)", "r1 x out 50", "r2 vdd vss 1meg")
CURVED = subckt("b1 out vss v = 1.2 * (1 - 1e-6 * (temper - 52) * (temper - 52))", "r1 vdd vss 1meg")
MULTIPLIER = [
    "xp1 p p vdd vdd sky130_fd_pr__pfet_01v8 w=8 l=4",
    "xp2 out p vdd vdd sky130_fd_pr__pfet_01v8 w=8 l=4",
    "xn1 out out vss vss sky130_fd_pr__nfet_01v8 w=4 l=4",
    "xn2 p out s vss sky130_fd_pr__nfet_01v8 w=4 l=4 m=4",
    "r1 s vss 50k",
    "c1 out vss 2p",
    "c2 p vdd 2p",
]
STARTER = [
    "r2 vdd go 10meg",
    "xn3 go out vss vss sky130_fd_pr__nfet_01v8 w=4 l=4",
    "xn4 p go vss vss sky130_fd_pr__nfet_01v8 w=1 l=4",
]
# It rests at 0 V or at 1.2 V, and tips between them at 0.3 V.
TWO_STATES = ["b1 vdd out i = 12u * (0.5 + 0.5 * tanh(40 * (v(out) - 0.3)))", "r1 out vss 100k"]


def test_a_divider_gives_its_closed_forms(work):
    found = work.measure(f"bench: {{{PINS}}}", DIVIDER)
    ohms = 7.5e3
    tau = ohms * 1e-9
    corner = 1 / (2 * math.pi * tau)

    def level(temp):
        lower = 10e3 * (1 + 1e-3 * (temp - 27))
        return 1.8 * lower / (30e3 + lower)

    assert found["level"] == approx(0.45)
    assert found["tempco"] == approx((level(85) - level(-40)) / 0.45 / 125, 1e-4)
    assert found["line_regulation"] == approx(0.25)
    assert found["line_sensitivity"] == approx(1 / 1.8)
    assert found["load_regulation"] == approx(ohms)
    assert found["psrr_db"] == approx(20 * math.log10(4 * math.hypot(1, 1e3 / corner)), 1e-4)
    band = corner * (math.atan(1e5 / corner) - math.atan(0.1 / corner))
    assert found["noise_rms"] == approx(math.sqrt(4 * KT * ohms * band), 0.005)
    assert found["min_supply"] == approx(0.99 * 1.8, 1e-4)
    assert found["startup_time"] == approx(tau * math.log(100 * tau / 1e-6 * math.expm1(1e-6 / tau)), 0.005)
    assert found["startup_overshoot"] == approx(0, abs=1e-3)
    assert "droop" not in found


def test_a_regulator_drops_out_and_droops_by_its_resistance(work):
    found = work.measure(f"bench: {{{PINS}, load_current: 2 mA, load: 10 nF}}", REGULATOR)
    assert found["level"] == approx(1.1)
    assert found["load_regulation"] == approx(50)
    assert found["line_regulation"] == approx(1e-3)
    least = (0.99 * 1.1 + 0.1 + 1.8e-3) / 1.001
    assert found["min_supply"] == approx(least, 1e-4)
    assert found["dropout"] == approx(least - 0.99 * 1.1, 1e-3)
    assert found["droop"] == approx(0.1, 0.005)


@pytest.mark.parametrize(("henries", "farads"), [(1e-6, 1e-6), (10.0, 1e-3)])
def test_droop_is_the_peak_of_a_ringing_output_at_any_time_scale(work, henries, farads):
    impedance = math.sqrt(henries / farads)
    netlist = subckt(f"l1 vdd out {henries}", f"r1 vdd out {impedance}")
    bench = f"{PINS}, load_current: 3 mA, step_from: 1 mA, load: {farads}, measure: droop, timeout: 100 s"
    found = work.measure(f"bench: {{{bench}}}", netlist)
    damping = 0.5
    peak = math.exp(-damping * math.acos(damping) / math.sqrt(1 - damping**2))
    assert found["droop"] == approx(2e-3 * impedance * peak, 0.005)


def test_the_plot_of_a_load_step_has_a_dip_that_comes_early_in_the_edge(work):
    """The ramp of current puts a step of L·di/dt on a ringing tank, which peaks after 3 % of the edge."""
    netlist = subckt("l1 vdd out 1m", "r1 vdd out 10k")
    bench = f"{PINS}, load_current: 10 mA, step_edge: 100 us, load: 1 nF, measure: droop"
    _, levels = work.run(f"bench: {{{bench}}}", netlist).waveforms["0/load_step/"]
    damping = 0.05
    assert levels[0] == approx(1.8, 0.003)
    assert 1.8 - levels.min() == approx(0.1 * (1 + math.exp(-math.pi * damping)), 0.02)


@pytest.mark.parametrize("ramps", ["other_ramps: []", "ramp: 1 s, other_ramps: 1 us"])
def test_start_up_overshoots_most_from_the_fastest_ramp(work, ramps):
    netlist = subckt("l1 vdd out 1m", "r1 vdd out 31.623", "r2 vdd vss 1meg")
    found = work.measure(f"bench: {{{PINS}, load: 1 uF, measure: startup_overshoot, {ramps}}}", netlist)
    damping = 0.5
    assert found["startup_overshoot"] == approx(
        math.exp(-2 * damping * math.acos(damping) / math.sqrt(1 - damping**2)), 0.01
    )


@pytest.mark.parametrize(("rail", "sign"), [("vdd", 1), ("vss", -1)])
def test_a_current_may_flow_either_way(work, rail, sign):
    ends = "vdd out" if sign > 0 else "out vss"
    across = ends.replace(" ", ",")
    netlist = subckt(f"b1 {ends} i = 1u * min(1, v({across}) / 0.2)", f"r1 {rail} out 1g", "r2 vdd vss 1meg")
    results = work.run(f"bench: {{{PINS}, output: current}}", netlist)
    found = results.nominal
    level = 1e-6 + 0.9e-9
    assert results.status == "pass"
    assert results.data["metrics"]["line_regulation"]["unit"] == "A/V"
    assert found["level"] == approx(level)
    assert found["load_regulation"] == approx(1e9, 1e-4)
    assert found["noise_rms"] == approx(math.sqrt(4 * KT / 1e9 * 1e5), 0.005)
    assert found["dropout"] == approx(0.99 * level / (5e-6 + 1e-9), 1e-3)
    assert found["quiescent_current"] == approx(1.8e-6, 1e-4)
    if sign > 0:
        assert found["line_regulation"] == approx(1e-9, 1e-4)
        assert found["psrr_db"] == approx(20 * math.log10(level / 1.8 / 1e-9), 1e-4)


def test_tempco_finds_a_peak_between_the_sweeps_temperatures(work):
    results = work.run(f"bench: {{{PINS}, measure: tempco}}\nsweep: {{temp: [0, 27, 70]}}", CURVED)
    expected = 1e-6 * 52**2 / (1 - 1e-6 * 25**2) / 70
    assert [point["metrics"]["tempco"] for point in results.data["points"]] == [approx(expected, 1e-3)] * 3


def test_tempco_follows_the_sweep_past_the_cache(work):
    for low in (-40, 0):
        found = work.measure(f"bench: {{{PINS}, measure: tempco}}\nsweep: {{temp: [{low}, 27]}}", CURVED)
        assert found["tempco"] == approx(1e-6 * ((52 - low) ** 2 - 25**2) / (1 - 1e-6 * 25**2) / (27 - low), 1e-3)


def test_tempco_keeps_to_a_given_range_and_the_report_names_it(work):
    found = work.measure(f"bench: {{{PINS}, measure: tempco, temp_range: [-10, 40]}}", CURVED)
    assert found["tempco"] == approx(1e-6 * (62**2 - 12**2) / (1 - 1e-6 * 25**2) / 50, 1e-3)
    assert "-10 °C to 40 °C" in (work.folder / "out" / "report.html").read_text()


def test_each_corner_and_sample_has_the_tempco_of_its_own_levels(work):
    results = work.run(
        f"""
        bench: {{{PINS}, measure: [level, tempco]}}
        sweep: {{corner: [tt, ss], temp: [-40, 27, 85]}}
        monte_carlo: {{samples: 3, at: [{{temp: -40}}, {{}}, {{temp: 85}}]}}
        """,
        subckt(*MULTIPLIER, *STARTER),
    )
    groups = {}
    for point in results.data["points"]:
        groups.setdefault((point["at"]["corner"], point.get("sample")), {})[point["at"]["temp"]] = point["metrics"]
    assert len({round(group[27]["tempco"], 8) for group in groups.values()}) == 5
    for group in groups.values():
        box = abs(group[85]["level"] - group[-40]["level"]) / group[27]["level"] / 125
        assert [metrics["tempco"] for metrics in group.values()] == [approx(box, 1e-3)] * 3


def test_a_self_biased_circuit_passes_with_its_starter_and_fails_without(work):
    started = work.run(f"bench: {{{PINS}}}", subckt(*MULTIPLIER, *STARTER))
    assert started.status == "pass"
    stuck = work.run(f"bench: {{{PINS}}}", subckt(*MULTIPLIER))
    assert stuck.status == "fail"
    assert "stuck" in stuck.data["points"][0]["malfunction"]
    assert stuck.nominal["level"] == approx(started.nominal["level"], 0.02)


@pytest.mark.parametrize(
    "help_", ["c1 out vss 1p", "c1 out vss 1n ic=1.2", "c1 out vss 1p\n.ic v(out)=1.2", ".nodeset v(out)=1.2"]
)
def test_nothing_in_the_netlist_helps_a_start(work, help_):
    results = work.run(f"bench: {{{PINS}, other_ramps: []}}", subckt(*TWO_STATES, help_))
    assert results.status == "fail"
    assert results.nominal["level"] == approx(1.2, 1e-4)
    assert "does not start" in results.data["points"][0]["malfunction"]
    assert "false state" not in results.data["points"][0]["malfunction"]


def test_a_state_above_the_one_that_it_starts_into_is_called_a_latch(work):
    results = work.run(
        f"bench: {{{PINS}}}", subckt(*TWO_STATES, "i1 vdd out 1u", "c1 out vss 1p", ".nodeset v(out)=1.3")
    )
    assert "If 100 mV is right, 1.3 V is a false state" in results.data["points"][0]["malfunction"]


def test_a_start_that_needs_a_fast_ramp_fails_on_a_slow_one(work):
    work.spec(f"bench: {{{PINS}}}", subckt(*TWO_STATES, "c1 vdd out 10p"))
    done = work.cli("run", "spec.yaml", "--out", "out")
    assert done.returncode == 1
    assert "from a supply ramp of 1 ms" in " ".join(done.stdout.split())
    assert "does not work at 1 of 1 point" in done.stdout
    assert "the output is stuck at" in (work.folder / "out" / "report.html").read_text()
    assert work.run(f"bench: {{{PINS}, other_ramps: []}}", subckt(*TWO_STATES, "c1 vdd out 10p")).status == "pass"


def test_an_output_of_nothing_fails(work):
    results = work.run(f"bench: {{{PINS}}}", subckt("r1 out vss 1k", "r2 vdd vss 1meg"))
    assert results.status == "fail"
    assert "zero-current state" in results.data["points"][0]["malfunction"]


def test_a_clocked_reference_gives_its_mean(work):
    netlist = """
        .subckt dut vdd vss out clk
        .model sw sw vt=0.9 ron=30k roff=1e12
        s1 vdd out clk vss sw
        r1 out vss 20k
        c1 out vss 10n
        .ends
        """
    found = work.measure(f"bench: {{{PINS}, period: 1 us, clocks: {{clk: {{edge: 1 ns}}}}}}", netlist)
    assert found["level"] == approx(0.45, 0.005)
    assert found["line_regulation"] == approx(0.25, 0.005)
    assert found["load_regulation"] == approx(15e3, 0.005)
    assert found["tempco"] < 1e-6


def test_keys_of_the_other_kind_of_output_are_refused(work):
    assert "load_current is for a voltage output" in work.faults(
        f"bench: {{{PINS}, output: current, load_current: 1 mA}}", DIVIDER
    )
    assert "vout is for a current output" in work.faults(f"bench: {{{PINS}, vout: 1 V}}", DIVIDER)


def test_a_dead_output_that_its_load_pulls_under_ground_fails(work):
    dead = subckt("d1 vss out clamp", ".model clamp d", "r1 vdd vss 1meg")
    results = work.run(f"bench: {{{PINS}, load_current: 1 mA}}", dead)
    assert results.status == "fail"
    assert "switched off" in results.data["points"][0]["malfunction"]


def test_a_start_that_oscillates_too_fast_to_follow_is_not_claimed(work):
    ringing = ["l1 ring vss 10u", "c1 ring vss 100p", "r2 ring vss 10k", "c2 ring vdd 1p"]
    ringing += ["b1 ring vss i = (v(out) < 0.8 ? -2m : 0) * v(ring) + 1m * v(ring) * v(ring) * v(ring)"]
    slow = subckt("r1 vdd out 1meg", "r3 out vss 1meg", "c3 out vss 100n", *ringing)
    results = work.run(f"bench: {{{PINS}, measure: startup_time}}", slow)
    assert results.status == "error"
    assert "ring oscillates on the way" in results.data["points"][0]["absent"]["startup_time"]
