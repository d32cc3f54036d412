"""Timing whole commands, and the baseline: one stock `ngspice -b` a point, on all cores."""

import compileall
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from afekit.pdk.install import library_path
from afekit.results.tables import datasheet_table
from afekit.results.verdict import verdict_text
from afekit.simulator.pool import core_count

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
PVT = [(c, v, t) for c in ("tt", "ff", "ss", "sf", "fs") for v in (1.62, 1.8, 1.98) for t in (-40, 27, 85)]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


class Baseline(NamedTuple):
    seconds: float
    megabytes: float
    figures: list[dict[str, float]]


@contextmanager
def scratch():
    """A folder to work in, and a cache that holds the models and no results."""
    compileall.compile_dir(ROOT / "src", quiet=1)  # As pip does when it installs.
    models = library_path()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "cache").mkdir()
        if "combined_models" in models.parts:
            (folder / "cache/pdk").symlink_to(models.parents[2].resolve())
        (folder / ".spiceinit").write_text("set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n")
        before = os.environ.copy()
        os.environ["AFEKIT_CACHE"] = str(folder / "cache")
        try:
            yield folder
        finally:
            os.environ.clear()
            os.environ.update(before)


def timed(command, folder):
    """The memory is the peak of the largest process."""
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        raise RuntimeError(output[-2000:])
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024, output)


def afekit(folder, *arguments):
    return timed([sys.executable, "-m", "afekit", *map(str, arguments)], folder)


def amplifier_deck(netlist, subckt, corner, vdd, temp, continuous_only=False, bias="10u", load="1p"):
    """What the amplifier bench measures for ota5.yaml, as one would write it by hand."""
    library = library_path().parent / "continuous" / library_path().name if continuous_only else library_path()
    return f"""* baseline
.lib "{library}" {corner}
.include "{netlist}"
.temp {temp}
x1 inp inn out ibias vdd 0 {subckt}
vdd vdd 0 {vdd}
ibias vdd ibias {bias}
vin signal 0 0 ac 1
vcm cm 0 0.9 ac 0
ep inp cm signal 0 0.5
en back cm signal 0 -0.5
lf out inn 1t
cf inn back 1t
cl out 0 {load}
.control
op
print out i(vdd)
ac dec 20 0.1 10g
meas ac gain find vdb(out) at=1
meas ac ugf when vdb(out)=0
alter vin ac=0
alter vcm ac=1
ac dec 20 0.1 10g
alter vcm ac=0
alter vdd ac=1
ac dec 20 0.1 10g
alter vin ac=1
noise v(out) vin dec 20 1 10k
print inoise_total
quit 0
.endc
.end
"""


def baseline(folder, decks):
    def run(numbered):
        (folder / f"{numbered[0]}.cir").write_text(numbered[1])
        cost = timed(["ngspice", "-b", f"{numbered[0]}.cir"], folder)
        assert "inoise_total =" in cost.output, cost.output[-2000:]
        return cost

    start = time.perf_counter()
    with ThreadPoolExecutor(core_count()) as threads:
        costs = list(threads.map(run, enumerate(decks)))
    seconds = time.perf_counter() - start
    return Baseline(seconds, max(cost.megabytes for cost in costs), [printed(cost.output) for cost in costs])


def printed(output):
    """What `amplifier_deck` prints, by afekit's names."""
    values = {name: float(text) for name, text in re.findall(r"(?m)^(\S+) *= *([-+.\de]+)\s*$", output)}
    return {
        "gain_db": values["gain"],
        "ugf": values["ugf"],
        "idd": -values["i(vdd)"],
        "noise_rms": values["inoise_total"],
    }


def largest_difference(rows, figures):
    """As a fraction, over all points, with the gain as a ratio."""
    differences = []
    for row, stock in zip(rows, figures, strict=True):
        differences.append(abs(10 ** ((row["gain_db"] - stock["gain_db"]) / 20) - 1))
        differences += [abs(row[name] / stock[name] - 1) for name in ("ugf", "idd", "noise_rms")]
    return max(differences)


def datasheets_text(name, results, seconds=None):
    """As the tables on the pages of the manual."""
    run = results.record
    took = "" if seconds is None else f", in {seconds:.0f} s"
    lines = [f"## {name}: {verdict_text(run.points, run.checks)}{took}", ""]
    for sheet in run.sheets():
        if sheet.test:
            lines += [f"### {sheet.test}", ""]
        table = datasheet_table(sheet).only("Metric", "Conditions", "Min", "Nominal", "Max", "Limit", "Published")
        rows = [[cell.text for cell in row] for row in table.rows]
        for cells in (table.header, ["---"] * len(table.header), *rows):
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


def conclude(checks):
    for claim, holds in checks.items():
        print(f"{'holds' if holds else 'MISSED'}: {claim}")
    sys.exit(0 if all(checks.values()) else 1)
