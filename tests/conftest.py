import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import settings

import afekit
from afekit.pdk.install import library_path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("quick", derandomize=True, max_examples=150, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests store results apart from the user's, and share only the downloaded models."""
    models, cache = library_path(), tmp_path_factory.mktemp("cache")
    if "combined_models" in models.parts:
        (cache / "pdk").symlink_to(models.parents[2])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AFEKIT_CACHE", str(cache))
        yield cache


@pytest.fixture
def fresh_cache(private_cache, tmp_path, monkeypatch):
    cache = tmp_path / "cache"
    cache.mkdir()
    if (private_cache / "pdk").exists():
        (cache / "pdk").symlink_to(private_cache / "pdk")
    monkeypatch.setenv("AFEKIT_CACHE", str(cache))
    return cache


class Workspace:
    """A folder to write a spec in and run it."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"))
        return path

    def spec(self, spec, netlist=None):
        if netlist is not None:
            self.write("dut.spice", netlist.read_text() if isinstance(netlist, Path) else netlist)
            spec = "circuit: {netlist: dut.spice}\n" + textwrap.dedent(spec).lstrip("\n")
        return self.write("spec.yaml", spec)

    def run(self, spec, netlist=None, **options):
        return afekit.run(self.spec(spec, netlist), self.folder / "out", **{"jobs": 1} | options)

    def measure(self, spec, netlist=None):
        results = self.run(spec, netlist)
        assert results.status != "error", results.data["points"][0].get("error")
        return results.nominal

    def faults(self, spec, netlist=None):
        with pytest.raises(afekit.InputError) as caught:
            afekit.check(self.spec(spec, netlist))
        return str(caught.value)

    def cli(self, *arguments, **options):
        command = [sys.executable, "-m", "afekit", *map(str, arguments)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, timeout=300, **options)
        assert "Traceback" not in done.stderr, done.stderr
        return done


@pytest.fixture
def work(tmp_path):
    return Workspace(tmp_path)
