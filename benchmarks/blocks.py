"""Every shipped spec, whole: all corners and samples. Name some to run only those. Reports go to `reports/`."""

import sys
import time

from common import ROOT, conclude

import afekit
from afekit.results import tables

checks = {}
for name in sys.argv[1:] or sorted(path.stem for path in (ROOT / "sweeps").glob("*.yaml")):
    start = time.perf_counter()
    results = afekit.run(ROOT / f"sweeps/{name}.yaml", ROOT / "reports" / name)
    print(f"\n## {name}: {tables.verdict_text(results.data)}, in {time.perf_counter() - start:.0f} s\n")
    table = tables.datasheet_table(results.data).only(
        "Metric", "Conditions", "Min", "Nominal", "Max", "Limit", "Published"
    )
    for cells in (table.header, ["---"] * len(table.header), *([cell.text for cell in row] for row in table.rows)):
        print(f"| {' | '.join(cells)} |", flush=True)
    checks[f"{name} meets its limits"] = results.status == "pass"
conclude(checks)
