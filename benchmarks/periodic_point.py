"""One point of the chopper INA beside release 060d053: the same sized netlist, the same metrics, nothing cached.

Both are held to a run with steps four times finer. Each time is the best of three, taken in turns.
"""

import csv
import os
import subprocess
import sys

from common import ROOT, afekit, conclude, scratch, timed

RELEASE = "060d053"
METRICS = ("gain_db", "noise_rms", "noise_density", "nef", "pef", "idd", "power", "saturation_margin")
SPEC = f"""
format_version: 1
name: ina
circuit: {{netlist: sized/circuit.spice, subckt: chopper_ina}}
bench:
  kind: amplifier
  pins: {{inp: inp, inn: inn, outp: outp, outn: outn, ref: ref, vdd: vdd, vss: vss}}
  tie: {{chop: vdd}}
  bias: {{ibias: -11.3 nA}}
  load: 20 pF
  feedback: none
  period: 125 us
  clocks: {{clk: {{}}}}
  gain_frequency: 10 Hz
  rejection_frequency: 60 Hz
  noise_band: [0.05 Hz, 300 Hz]
  noise_frequency: 100 Hz
  saturated: [XOTA.XM1, XOTA.XM2]
  measure: [{", ".join(METRICS)}, noise_rms_corrected, cmrr_db, psrr_db, offset, ripple, cm_error]
"""
LOAD = {
    "release": """
from afekit.spec.load import load_spec
from afekit.sweep.run import request_for
spec = load_spec(Path("ina.yaml"))
""",
    "today": """
from afekit.commands.loading import load_circuit
from afekit.sweep.task import request_for
spec = load_circuit(Path("ina.yaml")).main
""",
}
POINT_ALONE = """
import time
from pathlib import Path
from afekit.simulator.binding import ngspice
from afekit.simulator.session import Session
from afekit.sweep.task import measure_point
{load}
session = Session(ngspice())
start = time.process_time()
measure_point(session, spec.subject, request_for(spec, spec.plan.nominal))
print(time.process_time() - start)
"""


def figures(folder):
    with (folder / "out/results.csv").open(encoding="utf-8-sig") as table:
        row = next(csv.DictReader(table))
    found = {name: float(row[name]) for name in METRICS}
    found["gain_db"] = 10 ** (found["gain_db"] / 20)
    return found


with scratch() as folder:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # An installed package has its bytecode, so both sides get theirs from the first run.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    (folder / RELEASE).mkdir()
    subprocess.run(["tar", "x"], cwd=folder / RELEASE, input=archive, check=True)
    sources = {"release": folder / RELEASE / "src", "today": ROOT / "src"}

    os.environ["PYTHONPATH"] = str(sources["today"])
    (folder / "block.yaml").write_text("format_version: 1\ncircuit: {use: chopper_ina}\nbench: {measure: [idd]}\n")
    afekit(folder, "size", "block.yaml", "--out", "sized")
    (folder / "ina.yaml").write_text(SPEC)
    (folder / "fine.yaml").write_text(SPEC + "  fineness: 4\n")
    afekit(folder, "run", "fine.yaml", "--out", "out", "--no-cache")
    fine = figures(folder)

    whole = {side: [] for side in sources}
    alone = {side: [] for side in sources}
    errors = {}
    for _ in range(3):
        for side, source in sources.items():
            os.environ["PYTHONPATH"] = str(source)
            whole[side].append(afekit(folder, "run", "ina.yaml", "--out", "out", "--no-cache").seconds)
            errors[side] = {name: abs(value / fine[name] - 1) for name, value in figures(folder).items()}
            point = timed([sys.executable, "-c", POINT_ALONE.format(load=LOAD[side])], folder)
            alone[side].append(float(point.output.split()[-1]))

for side in sources:
    off = ", ".join(f"{name} {100 * error:.2f} %" for name, error in errors[side].items())
    print(f"{side}: the command {min(whole[side]):.2f} s, the point alone {min(alone[side]):.2f} s. Off by: {off}")
speed_up, of_the_point = (min(times["release"]) / min(times["today"]) for times in (whole, alone))
print(f"the command is {speed_up:.2f} times as fast, and the point alone {of_the_point:.2f} times")
conclude(
    {
        "every figure is within 0.5 % of the finer run's": max(errors["today"].values()) <= 0.005,
        f"twice as fast as {RELEASE}": speed_up >= 2,
    }
)
