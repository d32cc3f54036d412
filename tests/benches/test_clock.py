"""The clock bench, on ideal phases."""

from reference import approx


def test_clock_timing_of_ideal_phases(work):
    netlist = """
    .subckt phases clk p1 p2 vdd vss
    V1 p1 0 pulse(0 1.8 2.6u 20n 40n {high} 10u)
    V2 p2 0 pulse(0 1.8 7.6u 20n 40n 4.8u 10u)
    R1 vdd clk 1meg
    .ends
    """
    spec = (
        "bench: {kind: clock, period: 10 us, pins: {clk: clk, phases: [p1, p2], vdd: vdd, vss: vss}}\n"
        "sweep: {high: [4.9 us, 5.07 us]}"
    )
    apart, overlapping = work.run(spec, netlist).rows
    expected = {"dead_time": 70e-9, "dead_time_max": 170e-9, "rise_time": 16e-9, "fall_time": 32e-9, "duty": 0.483}
    assert {name: apart[name] for name in expected} == approx(expected, rel=1e-3)
    assert apart["energy"] == approx(1.8**2 / 1e6 * 5e-6, rel=1e-3)
    assert overlapping["dead_time"] == approx(-100e-9, rel=1e-3)
