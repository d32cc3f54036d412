"""Every shipped spec, whole: all corners and samples. Name some to run only those. Reports go to `reports/`."""

import sys
import time

from common import ROOT, conclude, print_datasheets

import afekit

checks = {}
for name in sys.argv[1:] or sorted(path.stem for path in (ROOT / "sweeps").glob("*.yaml")):
    start = time.perf_counter()
    results = afekit.run(ROOT / f"sweeps/{name}.yaml", ROOT / "reports" / name)
    print_datasheets(name, results, time.perf_counter() - start)
    checks[f"{name} meets its limits"] = results.status == "pass"
conclude(checks)
