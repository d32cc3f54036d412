"""The shipped ECG chain on a labelled record, such as 100.hea of the MIT-BIH Arrhythmia Database. Give its path."""

import sys
import tempfile
import time
from pathlib import Path

import yaml
from common import ROOT, conclude, print_datasheets

import afekit

if len(sys.argv) != 2:
    sys.exit(__doc__)
spec = yaml.load((ROOT / "sweeps/ecg_chain.yaml").read_text(), yaml.BaseLoader)
chain = spec["ecg_chain"]
chain["front_end"] = str(ROOT / "sweeps" / chain["front_end"])
chain["recording"] = {"file": str(Path(sys.argv[1]).absolute())}
start = time.perf_counter()
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "ecg_record.yaml")
    path.write_text(yaml.dump(spec))
    try:
        results = afekit.run(path, ROOT / "reports/ecg_record")
    except afekit.InputError as error:
        sys.exit(str(error))
print(results.record.description)
print_datasheets("ecg_record", results, time.perf_counter() - start)
conclude({"sensitivity and predictivity meet their limits": results.status == "pass"})
