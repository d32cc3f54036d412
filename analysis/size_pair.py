"""Size a differential pair by hand from the gm/Id tables: 20 MHz into 2 pF, with the most gain that fT allows."""

import math

import numpy as np

import afekit

UNITY_GAIN = 20e6
LOAD = 2e-12
GM_ID = 18.0
VDS = 0.5

lengths = np.array([0.15, 0.25, 0.5, 1.0, 2.0])
table = afekit.gmid_table("nfet_01v8", lengths=list(lengths), vsb=[0])
gm = 2 * math.pi * UNITY_GAIN * LOAD
current = gm / GM_ID

widths = current / table.lookup("id_w", gm_id=GM_ID, l=lengths, vds=VDS)
gains = table.lookup("gm_gds", gm_id=GM_ID, l=lengths, vds=VDS)
transit = table.lookup("ft", gm_id=GM_ID, l=lengths, vds=VDS)

print(f"gm = {gm * 1e6:.0f} µS, so {current * 1e6:.1f} µA a side at gm/Id = {GM_ID:g}")
print("L (µm)  W (µm)  gm/gds  fT (MHz)")
for length, width, gain, ft in zip(lengths, widths, gains, transit, strict=True):
    print(f"{length:6.2f}  {width:6.1f}  {gain:6.0f}  {ft / 1e6:8.0f}")

# Self-loading stays small while fT is ten times the unity-gain frequency.
fast_enough = transit > 10 * UNITY_GAIN
best = int(np.argmax(np.where(fast_enough, gains, 0)))
drawn = afekit.gmid_size("nfet_01v8", current=current, gm_id=GM_ID, l=lengths[best], vds=VDS)
print("Chosen: W={w:g} L={l:g} nf={nf:g}".format(**drawn))
