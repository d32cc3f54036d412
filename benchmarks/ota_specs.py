"""Random feasible specs for the folded-cascode OTA, each to be met over 45 points.

A spec's limits are the worst-case figures of a random design, less a small margin, so that design proves it feasible.
A search starts from the block's defaults, and knows nothing of that design.
"""

import math

from common import PVT

import afekit
from afekit.files import yaml_text
from afekit.spec.subject import nested

RANGES = {
    "i_ref": (15e-9, 90e-9),
    "fold": (3, 9),
    "pair.gm_id": (16, 22),
    "pair.l": (0.8e-6, 4e-6),
    "sink_cascode.l": (1e-6, 6e-6),
}
SWEEP = {
    name: [str(v) for v in dict.fromkeys(values)]
    for name, values in zip(("corner", "vdd", "temp"), zip(*PVT, strict=True), strict=True)
}


def feasible_spec(draw, folder, jobs=None):
    while True:
        bench = {
            "load": f"{draw.uniform(5, 20):.3g} pF",
            "measure": ["gain_db", "ugf", "phase_margin", "idd", "saturation_margin"],
        }
        base = {"circuit": {"use": "folded_cascode_ota"}, "bench": bench, "sweep": SWEEP}
        values = {name: f"{math.exp(draw.uniform(*map(math.log, ends))):.3g}" for name, ends in RANGES.items()}
        (folder / "witness.yaml").write_text(yaml_text(base | nested(values)))
        witness = afekit.run(folder / "witness.yaml", folder / "witness", jobs=jobs)
        if witness.status == "pass" and min(row["saturation_margin"] for row in witness.rows) > 0:
            break
    least = {name: min(row[name] for row in witness.rows) for name in ("gain_db", "ugf", "phase_margin")}
    limits = {
        "gain_db": {"min": least["gain_db"] - 1},
        "ugf": {"min": 0.95 * least["ugf"]},
        "phase_margin": {"min": least["phase_margin"] - 2},
        "idd": {"max": 1.05 * max(row["idd"] for row in witness.rows)},
        "saturation_margin": {"min": 0},
    }
    search = {"minimize": "power", "vary": {name: list(ends) for name, ends in RANGES.items()}}
    return base | {"limits": limits, "optimize": search}
