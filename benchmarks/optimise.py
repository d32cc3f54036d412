"""Twenty random feasible specs for the folded-cascode OTA, each to be met over 45 points.

A spec's limits are the worst-case figures of a random design, less a small margin, so that design proves it feasible.
The search starts from the block's defaults, and knows nothing of that design.
"""

import math
import random
import statistics
import time

from common import CASES, PVT, amplifier_deck, baseline, conclude, scratch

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


def feasible_spec(draw, folder):
    while True:
        bench = {
            "load": f"{draw.uniform(5, 20):.3g} pF",
            "measure": ["gain_db", "ugf", "phase_margin", "idd", "saturation_margin"],
        }
        base = {"circuit": {"use": "folded_cascode_ota"}, "bench": bench, "sweep": SWEEP}
        values = {name: f"{math.exp(draw.uniform(*map(math.log, ends))):.3g}" for name, ends in RANGES.items()}
        (folder / "witness.yaml").write_text(yaml_text(base | nested(values)))
        witness = afekit.run(folder / "witness.yaml", folder / "witness")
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


draw = random.Random(1)
times = []
met = 0
with scratch() as folder:
    for number in range(20):
        (folder / "spec.yaml").write_text(yaml_text(feasible_spec(draw, folder)))
        start = time.perf_counter()
        results = afekit.run(folder / "spec.yaml", folder / "out", cache=False)
        times.append(time.perf_counter() - start)
        if results.status == "pass":
            met += 1
        search = results.data["search"]
        print(
            (
                f"{number}: {results.status} in {times[-1]:.0f} s, "
                f"{search['designs']} designs, {search['simulations']} simulations"
            ),
            flush=True,
        )
    # The five-transistor OTA is the baseline's quickest case, so this is the harder comparison.
    some = PVT[::5][:8]
    check = (
        baseline(folder, [amplifier_deck(CASES / "ota5.spice", "ota5", *point) for point in some]).seconds
        * 45
        / len(some)
    )
print(f"{met} of 20 met; median {statistics.median(times):.0f} s; the baseline checks one design in {check:.0f} s")
conclude({"19 or more met, the median within one baseline check": met >= 19 and statistics.median(times) <= check})
