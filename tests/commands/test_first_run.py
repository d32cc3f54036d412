"""The first run on an awkward machine: apt is locked, pip is missing, or PySpice is not yet compiled."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from reference import ROOT

import afekit
from afekit.pdk import install
from afekit.pdk.process import process

pytestmark = pytest.mark.wide

# Each of its commands finds a lock held until it has been tried `$LOCKED` times.
APT_GET = """
echo "apt-get $1" >>"$CALLS"
if [ "$(grep -c "apt-get $1" "$CALLS")" -le "$LOCKED" ]; then
  echo "E: Could not get lock /somewhere/lock. It is held by process 7 (apt)" >&2
  exit 100
fi
"""
PYTHON = """
echo "python $*" >>"$CALLS"
case "$*" in
  "-m ensurepip") : >"$0.pip" ;;
  "-m pip"*) [ -e "$0.pip" ] ;;
esac
"""


class Machine:
    """scripts/setup in a checkout of its own, with stand-ins for every program that would change something."""

    def __init__(self, work):
        self.work = work
        self.calls = work.write("calls", "")
        self.script = work.write("scripts/setup", (ROOT / "scripts/setup").read_text())
        work.write("pyproject.toml", "")
        work.write(".venv/pyvenv.cfg", "uv = 0.5\n")
        self.program(".venv/bin/python", PYTHON)
        self.program("bin/apt-get", APT_GET)
        self.program("bin/sudo", 'exec "$@"')
        self.program("bin/sleep", "")
        for name in ("bash", "cat", "dirname", "env", "grep", "id", "tee"):
            (work.folder / "bin" / name).symlink_to(shutil.which(name))

    def program(self, name, body):
        self.work.write(name, f"#!/bin/sh\n{body}\n").chmod(0o755)

    def set_up(self, locked=0):
        environment = {"PATH": str(self.work.folder / "bin"), "CALLS": str(self.calls), "LOCKED": str(locked)}
        return subprocess.run(["bash", self.script], env=environment, capture_output=True, text=True, timeout=60)

    def called(self, start):
        return [call for call in self.calls.read_text().splitlines() if call.startswith(start)]


@pytest.fixture
def machine(work):
    return Machine(work)


def test_setup_waits_for_both_of_apts_locks(machine):
    done = machine.set_up(locked=2)
    assert done.returncode == 0, done.stderr
    assert machine.called("apt-get") == ["apt-get update"] * 3 + ["apt-get install"] * 3
    assert done.stderr.count("waiting") == 2 and "process 7" in done.stderr


def test_setup_gives_up_on_a_lock_that_is_never_freed(machine):
    done = machine.set_up(locked=10_000)
    assert done.returncode == 3 and "still locked" in done.stderr


def test_setup_does_not_wait_on_other_failures_of_apt(machine):
    machine.program("bin/apt-get", 'echo "E: Unable to locate package" >&2; exit 100')
    done = machine.set_up()
    assert done.returncode == 3 and "Unable to locate" in done.stderr and "waiting" not in done.stderr


def test_setup_adds_pip_to_an_environment_and_keeps_the_rest(machine, work):
    mine = work.write(".venv/mine", "")
    assert machine.set_up().returncode == 0
    assert mine.exists() and machine.called("python -m ensurepip") and machine.called("python -m pip install")


def test_setup_lets_uv_fill_an_environment_that_uv_made(machine):
    machine.program("bin/uv", 'echo "uv $*" >>"$CALLS"')
    assert machine.set_up().returncode == 0
    assert machine.called("uv pip install") and not machine.called("python -m pip")


def test_installing_afekit_brings_pip():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert any(dependency.startswith("pip>") for dependency in dependencies)


def test_a_pip_that_was_removed_is_explained(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pip", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(afekit.SetupError, match="uv pip install pip"):
        install.download_wheel(tmp_path)


def test_the_models_come_from_the_index_that_is_set_for_uv(work, monkeypatch):
    name, version = process().source["requirement"].split("==")
    wheel = f"{name}-{version}-py3-none-any.whl"
    page = work.write(f"index/{name}/index.html", f'<!DOCTYPE html><a href="{wheel}">{wheel}</a>')
    with zipfile.ZipFile(page.with_name(wheel), "w") as archive:
        about = f"{name}-{version}.dist-info"
        archive.writestr(f"{about}/METADATA", f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        archive.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\n")
    for variable in list(os.environ):
        if variable.startswith(("PIP_", "UV_")):
            monkeypatch.delenv(variable)
    monkeypatch.setenv("PIP_CONFIG_FILE", os.devnull)
    monkeypatch.setenv("UV_DEFAULT_INDEX", f"mine={(work.folder / 'index').as_uri()}")
    assert install.download_wheel(work.folder / "got").read_bytes() == page.with_name(wheel).read_bytes()
    monkeypatch.setenv("PIP_INDEX_URL", (work.folder / "empty").as_uri())
    with pytest.raises(afekit.SetupError, match="could not download"):
        install.download_wheel(work.folder / "not")


def test_pyspice_compiles_without_a_warning(tmp_path):
    """A copy has no bytecode, as after uv's install. Python 3.11 gives the same warning under another category."""
    source = Path(find_spec("PySpice").origin).parent
    shutil.copytree(source, tmp_path / "PySpice", ignore=shutil.ignore_patterns("__pycache__"))
    code = "from afekit.simulator.binding import ngspice; ngspice(); import PySpice; print(PySpice.__file__)"
    done = subprocess.run([sys.executable, "-W", "error", "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert str(tmp_path) in done.stdout
