"""Specs of ideal parts, for the PPG link and chain."""

from ideal_parts import INTEGRATOR, INTEGRATOR_BENCH, SINK, SINK_BENCH, TIA, TIA_BENCH

QUIET_TIA = TIA.format(noisy="noisy=0").replace("R1 vdd vss 1meg", "R1 vdd vss 1e15")
QUIET_BENCH = TIA_BENCH.replace("100 Mohm", "1e15").replace(", dark: 5 nA", "")


def write_part(work, name, netlist, bench):
    work.write(f"{name}.spice", netlist)
    work.write(f"{name}.yaml", f"circuit: {{netlist: {name}.spice}}\n{bench}")


def write_parts(work, lag="1n"):
    """`sink` lags by that many kiloseconds. `tia` has 1 MΩ and 10 us, and no noise of its own."""
    sink = SINK.replace("set 1k", "set 1k noisy=0").replace("vss 1meg", "vss 1e15").replace("vss 1n", f"vss {lag}")
    write_part(work, "sink", sink, SINK_BENCH + "sweep: {vdd: 3.3}")
    write_part(work, "tia", QUIET_TIA, QUIET_BENCH)
    write_part(work, "integrator", INTEGRATOR, INTEGRATOR_BENCH)
