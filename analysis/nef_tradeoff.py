"""The thermal NEF of the folded-cascode OTA against its fold ratio and its pair's inversion level, from the tables."""

import numpy as np

import afekit

THERMAL_VOLTAGE = 0.02586
V_DEGENERATION = 0.3
SOURCE_GM_ID = 11.5

table = afekit.gmid_table("pfet_01v8_lvt", lengths=[0.7, 8], vsb=[0])
gm_id = np.array([12.0, 16.0, 19.0, 22.0])
# The model's γ falls below what physics allows in weak inversion.
gamma = table.lookup("gamma_corrected", gm_id=gm_id, l=0.7, vds=0.25)
source_gamma = table.lookup("gamma_corrected", gm_id=SOURCE_GM_ID, l=8, vds=0.3)

print("fold  " + "  ".join(f"gm/Id={value:<3g}" for value in gm_id))
for fold in (1, 2, 4, 7, 12):
    # One side's noise current over 4kT, for 1 A in its input device: pair, current source, and the sink's resistor.
    noise = gamma * gm_id + source_gamma * SOURCE_GM_ID / fold + (1 + 1 / fold) / V_DEGENERATION
    supply = 2 * (1 + 1 / fold)
    nef = np.sqrt(2 * noise / gm_id**2 * supply / THERMAL_VOLTAGE)
    print(f"{fold:4}  " + "  ".join(f"{value:9.2f}" for value in nef))
