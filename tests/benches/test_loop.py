"""The loop bench, on an ideal circuit."""

import cmath
import math

import pytest
from reference import approx


@pytest.mark.parametrize("clocking", ["", "  period: 1 ms\n", "  period: 1 ms\n  sample_at: 0.5 ms\n"])
def test_loop_gain_with_loading_on_both_sides_of_the_probe(work, clocking):
    netlist = """
    .subckt load a
    R1 a 0 1meg
    G1 b 0 a 0 1m
    .ends
    .subckt loop vdd vss
    .global b
    X1 b load
    R2 b 0 1meg
    C2 b 0 1n
    R3 vdd vss 1k
    .ends
    """
    spec = (
        f"bench:\n  kind: loop\n  pins: {{vdd: vdd, vss: vss}}\n"
        f"  tie: {{b: open}}\n{clocking}  loops: {{main: {{at: X1.a}}}}"
    )
    got = work.measure(spec, netlist)
    assert (got["main_gain_db"], got["main_ugf"], got["main_phase_margin"]) == approx(
        (53.98, 159.15e3, 90.11), rel=1e-3
    )
    assert "no terminal 'x1.c'" in work.faults(spec.replace("X1.a", "X1.c"), netlist)


def test_a_loop_that_is_read_while_it_holds_its_charge(work):
    """The probe sees its own signal, less what the loop had cancelled of it when the switch opened."""
    netlist = """
    .subckt inverter a y
    E1 y 0 a 0 -4
    R1 a 0 1g
    .ends
    .subckt loop track vdd vss
    .model closer sw vt=0.9 ron=1k roff=1e13
    X1 b y inverter
    S1 y held track 0 closer
    C1 held 0 100p
    E2 b 0 held 0 1
    R3 vdd vss 1k
    .ends
    """
    spec = """
bench:
  kind: loop
  pins: {vdd: vdd, vss: vss}
  period: 1 ms
  clocks: {track: {duty: 0.2}}
  sample_at: 0.9 ms
  loops: {main: {at: X1.a, gain_frequency: 1.5 kHz}}
  measure: [main_gain_db]
"""
    cancelled = 4 / 5 * cmath.exp(-2j * math.pi * 1.5e3 * 0.7e-3)
    expected = 20 * math.log10(abs(cancelled / (1 - cancelled)))
    assert work.measure(spec, netlist)["main_gain_db"] == approx(expected, abs=0.2)
