"""What tests compare against: plain `ngspice -b` with the stock library, and a few shared inputs."""

import os
import re
import subprocess
from functools import cache
from pathlib import Path

import pytest

from afekit.pdk.install import library_path

ROOT = Path(__file__).parents[1]
# AFEKIT_LONG=100 runs the seeded tests on a hundred times as many inputs.
LONG = int(os.environ.get("AFEKIT_LONG", "1"))
CASES = ROOT / "tests" / "cases"
OTA5 = CASES / "ota5.spice"
KT = 1.380649e-23 * 300.15
Q = 1.602176634e-19

OTA5_BENCH = """\
bench:
  kind: amplifier
  pins: {inp: inp, inn: inn, out: out, vdd: vdd, vss: vss}
  bias: {ibias: 10 uA}
  vcm: 0.9 V
  load: 1 pF
"""


def approx(expected, rel=None, abs=0):
    """pytest's own allows 1e-12 besides, within which every capacitance and noise density here would be equal."""
    return pytest.approx(expected, rel=rel or (0 if abs else 1e-6), abs=abs)


def stock_library(continuous_only=False):
    path = library_path()
    return path.parent / "continuous" / path.name if continuous_only else path


@cache
def ngspice_version():
    banner = subprocess.run(["ngspice", "-v"], capture_output=True, text=True).stdout
    return int(re.search(r"ngspice-(\d+)", banner)[1])


def ngspice(folder, deck, commands, hspice=True):
    """Run a deck as a user would, and return the lists of values that it prints, by name."""
    mode = "set ngbehavior=hsa\n" if hspice else ""
    (folder / ".spiceinit").write_text(f"{mode}set ng_nomodcheck\nset num_threads=1\nset numdgt=12\n")
    (folder / "stock.cir").write_text(
        "\n".join(["* stock", deck, ".control", *commands, "quit 0", ".endc", ".end", ""])
    )
    done = subprocess.run(["ngspice", "-b", "stock.cir"], cwd=folder, capture_output=True, text=True, timeout=280)
    values = {}
    for name, real, imaginary in re.findall(r"(?m)^(\S+) += +([-+.\de]+)(?:,([-+.\de]+))?\s*$", done.stdout):
        values.setdefault(name, []).append(complex(float(real), float(imaginary)) if imaginary else float(real))
    assert values, done.stderr[-700:]
    return values
