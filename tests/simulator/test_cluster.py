"""Dask on loopback: workers that differ from the client, come late, or are not there."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import LocalCluster
from reference import OTA5, OTA5_BENCH

import afekit
from afekit.simulator.libngspice import libngspice_path

pytestmark = pytest.mark.wide

SPEC = OTA5_BENCH + "  measure: [offset]\nmonte_carlo: {samples: SAMPLES}\n"
NO_WORKER = "has no worker"


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Site:
    """A scheduler, and the processes that a test starts around it."""

    def __init__(self, work, cache, cluster, stack):
        self.work, self.cache, self.cluster, self.stack = work, cache, cluster, stack
        self.log = work.folder / "run.log"

    def start(self, arguments, environment, stderr=subprocess.DEVNULL):
        process = subprocess.Popen(
            [sys.executable, "-m", *arguments],
            cwd=self.work.folder,
            env=os.environ | environment,
            stdout=subprocess.DEVNULL,
            stderr=stderr,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def worker(self, **environment):
        """Start a worker, and return it with its address once it has joined."""
        before = self.addresses()
        options = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        process = self.start(["distributed.cli.dask_worker", self.cluster.scheduler_address, *options], environment)
        wait_until(lambda: self.addresses() - before)
        return process, (self.addresses() - before).pop()

    def addresses(self):
        return set(self.cluster.scheduler.workers)

    def run(self, samples=3, **environment):
        spec = self.work.spec(SPEC.replace("SAMPLES", str(samples)), OTA5)
        with self.log.open("w") as log:
            return self.start(["afekit", "run", spec, "--scheduler", self.cluster.scheduler_address], environment, log)

    def wait_for_notice(self):
        wait_until(lambda: NO_WORKER in self.log.read_text())

    def stored(self):
        return list(self.cache.glob("results/*/*"))


@pytest.fixture
def site(work, fresh_cache):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**options) as cluster, ExitStack() as stack:
        yield Site(work, fresh_cache, cluster, stack)


def another_ngspice(folder):
    library = folder / "libngspice.so"
    library.write_bytes(libngspice_path().read_bytes() + b"\0")
    return {"NGSPICE_LIBRARY_PATH": str(library)}


def no_ngspice(folder):
    return {"NGSPICE_LIBRARY_PATH": str(folder / "none.so")}


def another_afekit(folder):
    package = Path(afekit.__file__).parent
    copy = shutil.copytree(package, folder / "other/src/afekit")
    for data in ("pdk", "netlists"):
        (folder / "other" / data).symlink_to(package.parents[1] / data)
    with (copy / "version.py").open("a") as file:
        file.write("# Another version.\n")
    return {"PYTHONPATH": str(copy.parent)}


def no_afekit(folder):
    (folder / "other").mkdir()
    (folder / "other/afekit.py").write_text("raise ModuleNotFoundError('afekit')")
    return {"PYTHONPATH": str(folder / "other")}


@pytest.mark.parametrize(
    ("setting", "says"),
    [
        (another_ngspice, "another build of ngspice"),
        (no_ngspice, "shared library is not at"),
        (another_afekit, "another version of afekit"),
        (no_afekit, "cannot load this version of afekit"),
    ],
)
def test_an_unfit_worker_that_joins_later_gives_no_result(site, setting, says):
    run = site.run()
    site.wait_for_notice()
    _, address = site.worker(**setting(site.work.folder))
    assert run.wait(60) == 3
    error = site.log.read_text()
    assert f"worker {address} " in error and says in error and "restart that worker" in error
    assert "Traceback" not in error
    assert site.stored() == []


def test_every_worker_is_checked_before_any_point(site):
    site.worker()
    _, address = site.worker(**another_ngspice(site.work.folder))
    assert site.run().wait(60) == 3
    assert f"worker {address} has another build" in site.log.read_text()
    assert site.stored() == []


def test_an_ngspice_that_is_replaced_under_a_running_worker_is_noticed(site):
    library = shutil.copy(libngspice_path(), site.work.folder / "libngspice.so")
    _, address = site.worker(NGSPICE_LIBRARY_PATH=str(library))
    assert site.run().wait(60) == 0
    assert NO_WORKER not in site.log.read_text()
    before = site.stored()
    another_ngspice(site.work.folder)
    assert site.run(samples=6).wait(60) == 3
    assert f"worker {address} has another build" in site.log.read_text()
    assert site.stored() == before


def test_a_run_says_when_all_workers_have_left_and_goes_on_with_the_next(site):
    first, _ = site.worker()
    run = site.run(samples=150)
    wait_until(site.stored)
    first.kill()
    site.wait_for_notice()
    site.worker()
    assert run.wait(120) == 0
    assert "has joined" in site.log.read_text()


def test_a_client_without_ngspice_takes_the_first_workers(site):
    run = site.run(**no_ngspice(site.work.folder))
    site.wait_for_notice()
    site.worker()
    assert run.wait(60) == 0
