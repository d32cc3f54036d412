"""The loop bench, on an ideal circuit."""

import pytest
from reference import approx


@pytest.mark.parametrize("clocking", ["", "  period: 1 ms\n"])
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
