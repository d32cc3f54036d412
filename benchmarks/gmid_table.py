"""A 16 × 73 × 73 × 3 table with noise, beside a loop that alters one device point by point in libngspice."""

import itertools
import time

from common import afekit, conclude, scratch

from afekit.circuit.flat import Element, source
from afekit.circuit.sizes import Size
from afekit.gmid.build import voltage_steps
from afekit.gmid.slices import one_device
from afekit.pdk.library import default_library
from afekit.simulator.binding import ngspice
from afekit.simulator.session import Session

LENGTHS = [0.15, 0.16, 0.18, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.5, 2, 3, 4, 8]
STEPS = voltage_steps("nfet_01v8")

with scratch() as folder:
    lengths = ",".join(map(str, LENGTHS))
    ours = afekit(folder, "gmid", "table", "nfet_01v8", "--out", "n.mat", "--lengths", lengths, "--vsb", "0,0.3,0.6")
print(f"afekit: {ours.seconds:.1f} s for {ours.output.strip()}", flush=True)

spice = ngspice()
total = 0.0
start = time.perf_counter()
for length in LENGTHS:
    circuit = one_device(default_library(), "nfet_01v8", "tt", Size(5, length, 1, 1))
    bench = [source(f"v{node}", node, "0", ac=(1.0,)) for node in "dgb"] + [Element("hs", ("s", "0"), "vd 1")]
    Session(spice).load(circuit.with_elements(bench), 27, None, (), exported=False)
    for vsb, vds, vgs in itertools.product((0, 0.3, 0.6), STEPS, STEPS):
        if vgs == 0:
            spice.command(f"alter vb = {-vsb}")
            spice.command(f"alter vd = {vds}")
        spice.command(f"alter vg = {vgs}")
        spice.command("noise v(s) vg lin 1 1 1 1")
        total += sum(spice.scalar(name) for name in ("onoise.m_x1.id", "onoise.m_x1.1overf", "@m_x1[id]", "@m_x1[gm]"))
        spice.command("destroy all")
loop = time.perf_counter() - start
assert total > 0, "the loop read no values"
print(f"point by point: {loop:.1f} s ({loop / ours.seconds:.1f}x)")
conclude({"at most half the time": ours.seconds <= loop / 2})
