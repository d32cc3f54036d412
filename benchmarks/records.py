"""A shipped chain on a recording whose path is on the command line."""

import sys
import tempfile
import time
from pathlib import Path

import yaml
from common import ROOT, conclude, datasheets_text

import afekit


def run_on_record(chain_name, parts, usage, **recording):
    """`parts` are the chain's keys that name other specs."""
    if len(sys.argv) != 2:
        sys.exit(usage)
    name = chain_name.replace("chain", "record")
    spec = yaml.load((ROOT / f"sweeps/{chain_name}.yaml").read_text(), yaml.BaseLoader)
    chain = spec[chain_name]
    chain |= {key: str(ROOT / "sweeps" / chain[key]) for key in parts}
    chain["recording"] = {"file": str(Path(sys.argv[1]).absolute()), **recording}
    start = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.yaml")
        path.write_text(yaml.dump(spec))
        try:
            results = afekit.run(path, ROOT / "reports" / name)
        except afekit.InputError as error:
            sys.exit(str(error))
    print(results.record.description)
    print(datasheets_text(name, results, time.perf_counter() - start))
    conclude({"the chain meets its limits": results.status == "pass"})
