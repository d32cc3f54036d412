"""Size a differential pair by hand from the gm/Id tables: 20 MHz into 2 pF, with the most gain that fT allows."""

import math

import numpy as np

import afekit

UNITY_GAIN, LOAD, GM_ID, VDS = 20e6, 2e-12, 18.0, 0.5

lengths = np.array([0.15, 0.25, 0.5, 1.0, 2.0])
table = afekit.gmid_table("nfet_01v8", lengths=list(lengths), vsb=[0])
gm = 2 * math.pi * UNITY_GAIN * LOAD
current = gm / GM_ID

widths = current / table.lookup("id_w", gm_id=GM_ID, l=lengths, vds=VDS)
gains = table.lookup("gm_gds", gm_id=GM_ID, l=lengths, vds=VDS)
transit = table.lookup("ft", gm_id=GM_ID, l=lengths, vds=VDS)

print(f"gm = {gm * 1e6:.0f} µS, so {current * 1e6:.1f} µA a side at gm/Id = {GM_ID:g}")
print("L (µm)  W (µm)  gm/gds  fT (MHz)")
for row in zip(lengths, widths, gains, transit / 1e6, strict=True):
    print("{:6.2f}  {:6.1f}  {:6.0f}  {:8.0f}".format(*row))

# Self-loading stays small while fT is ten times the unity-gain frequency.
best = int(np.argmax(np.where(transit > 10 * UNITY_GAIN, gains, 0)))
drawn = afekit.gmid_size("nfet_01v8", current=current, gm_id=GM_ID, l=lengths[best], vds=VDS)
print("Chosen: W={w:g} L={l:g} nf={nf:g}".format(**drawn))
