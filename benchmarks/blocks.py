"""Every shipped spec, whole: all corners and samples. Name some to run only those. Reports go to `reports/`."""

import sys
import time

from common import ROOT, conclude

import afekit
from afekit.results.tables import datasheet_table
from afekit.results.verdict import verdict_text

checks = {}
for name in sys.argv[1:] or sorted(path.stem for path in (ROOT / "sweeps").glob("*.yaml")):
    start = time.perf_counter()
    results = afekit.run(ROOT / f"sweeps/{name}.yaml", ROOT / "reports" / name)
    run = results.record
    print(f"\n## {name}: {verdict_text(run.points, run.checks)}, in {time.perf_counter() - start:.0f} s")
    for sheet in run.sheets():
        print(f"\n### {sheet.test}\n" if sheet.test else "")
        table = datasheet_table(sheet).only("Metric", "Conditions", "Min", "Nominal", "Max", "Limit", "Published")
        rows = [[cell.text for cell in row] for row in table.rows]
        for cells in (table.header, ["---"] * len(table.header), *rows):
            print(f"| {' | '.join(cells)} |", flush=True)
    checks[f"{name} meets its limits"] = results.status == "pass"
conclude(checks)
