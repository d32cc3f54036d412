"""Nothing is lost: stored results, dying and hanging workers, a killed run, and a cluster."""

import errno
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
import tasks
from reference import OTA5, OTA5_BENCH, approx

import afekit
from afekit.simulator import pool, store
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure

pytestmark = pytest.mark.wide

SWEEP = OTA5_BENCH + "  measure: [gain_db, offset]\nsweep: {corner: [tt, ss], temp: [0, 27]}\n"
LONG = SWEEP + "monte_carlo: {samples: 250}\ntimeout: 4 s\n"


def stored(cache):
    return [path for path in (cache / "results").glob("*/*") if not path.name.startswith(".")]


def children(pid):
    return [
        int(child) for task in Path(f"/proc/{pid}/task").iterdir() for child in (task / "children").read_text().split()
    ]


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def heed_ctrl_c():
    # Tests that run as a shell's background job inherit an ignored SIGINT.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def started(work, *arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "cwd": work.folder}
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, preexec_fn=heed_ctrl_c, **quiet | options) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    (folder / "spec.yaml").write_text(f"circuit: {{netlist: {OTA5}}}\n{LONG}")
    afekit.run(folder / "spec.yaml", folder, jobs=1)
    return (folder / "results.csv").read_text()


def simulated(work, spec, netlist=OTA5):
    counts = []
    work.run(spec, netlist, progress=lambda _, done, total: counts.append(done))
    return max(len(counts) - 1, 0)


def test_only_what_changed_is_simulated(work, fresh_cache):
    assert simulated(work, SWEEP + "limits: {gain_db: {min: 30}}") == 4
    assert simulated(work, SWEEP + "limits: {gain_db: {min: 50}, offset: {max: 1 mV}}") == 0
    assert simulated(work, SWEEP.replace("ss]", "ss, ff]")) == 2
    assert simulated(work, SWEEP + "monte_carlo: {samples: 3}") == 3
    assert simulated(work, SWEEP + "monte_carlo: {samples: 5}") == 2
    assert simulated(work, SWEEP.replace("1 pF", "2 pF")) == 4
    assert simulated(work, SWEEP, OTA5.read_text().replace("W=4", "W=5")) == 4


def test_a_damaged_cache_heals(work, fresh_cache):
    before = work.run(SWEEP, OTA5).rows
    empty, cut, flipped, _ = stored(fresh_cache)
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes().replace(b'"gain_db": ', b'"gain_db": 1'))
    assert simulated(work, SWEEP) == 3
    assert work.run(SWEEP, OTA5).rows == before


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "hung"])
def test_a_lost_worker_changes_nothing(work, undisturbed, fresh_cache, blow):
    with started(work, "afekit", "run", work.spec(LONG, OTA5), "--out", "out", "--jobs", 2) as run:
        wait_until(lambda: len(stored(fresh_cache)) > 20)
        os.kill(victim := children(run.pid)[0], blow)
        assert run.wait(120) == 0
    assert not alive(victim)
    assert (work.folder / "out/results.csv").read_text() == undisturbed


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT], ids=["kill-9", "ctrl-c"])
def test_a_killed_run_goes_on_where_it_stopped(work, undisturbed, fresh_cache, blow):
    work.run(SWEEP, OTA5)
    report = (work.folder / "out/report.html").read_bytes()
    with started(work, "afekit", "run", work.spec(LONG, OTA5), "--out", "out", "--jobs", 2) as run:
        wait_until(lambda: len(stored(fresh_cache)) > 40)
        workers = children(run.pid)
        run.send_signal(blow)
        assert run.wait(60) in (-signal.SIGKILL, 130)
    wait_until(lambda: not any(map(alive, workers)))
    assert len(workers) == 2 and (work.folder / "out/report.html").read_bytes() == report
    done = len(stored(fresh_cache))
    assert simulated(work, LONG) == 254 - done > 0
    assert (work.folder / "out/results.csv").read_text() == undisturbed


def test_two_runs_share_a_cache(work, undisturbed, fresh_cache):
    spec = work.spec(LONG, OTA5)
    with (
        started(work, "afekit", "run", spec, "--out", "a", "-j", 1) as one,
        started(work, "afekit", "run", spec, "--out", "b", "-j", 1) as two,
    ):
        assert (one.wait(120), two.wait(120)) == (0, 0)
    assert {(work.folder / name / "results.csv").read_text() for name in "ab"} == {undisturbed}


def test_a_full_disk_keeps_the_last_report_and_the_finished_points(work, fresh_cache, monkeypatch):
    work.run(SWEEP, OTA5)
    before = {path.name: path.read_bytes() for path in (work.folder / "out").iterdir()}
    room = iter(range(1))

    def filling(write):
        def write_while_there_is_room(path, data):
            if next(room, None) is None:
                write(path, data[:10])
                raise OSError(errno.ENOSPC, "No space left on device")
            return write(path, data)

        return write_while_there_is_room

    with monkeypatch.context() as patch, pytest.raises(afekit.SetupError, match="No space left"):
        patch.setattr(Path, "write_bytes", filling(Path.write_bytes))
        patch.setattr(store, "_create", filling(store._create))
        work.run(SWEEP.replace("ss]", "ss, ff]"), OTA5)
    assert {path.name: path.read_bytes() for path in (work.folder / "out").iterdir()} == before
    assert simulated(work, SWEEP.replace("ss]", "ss, ff]")) == 1


def test_a_point_that_does_not_converge_is_an_error_and_the_rest_finish(work):
    netlist = "I1 0 a {amps}\nB1 a 0 I=1m*tanh(v(a))\nC1 a 0 1p"
    spec = (
        "bench: {kind: custom, analyses: {op: {kind: op}}, measurements: {level: {of: op, value: v(a)}}}\n"
        "sweep: {amps: [2 mA, 0.5 mA]}"
    )
    results = work.run(spec, netlist)
    failed, fine = results.data["points"]
    assert (results.exit_status, failed["status"], fine["metrics"]["level"]) == (3, "error", approx(0.5493, rel=1e-3))
    assert "other solver settings" in failed["error"]
    assert work.cli(*failed["replay"].split()[1:]).stdout.strip().endswith(".spice")


def test_workers_that_crash_hang_grow_or_are_poisoned_are_replaced(fresh_cache, monkeypatch):
    monkeypatch.setattr(pool, "MAX_GROWTH_BYTES", 20_000_000)
    with Runner(1) as runner:
        first = runner.map(tasks.misbehave, None, ["fine"], "")[0]
        runner.timeout = 5
        crashed, hung, _, before, grown, after, refused, last, retried = runner.map(
            tasks.misbehave, None, ["crash", "hang", "a", "b", "grow", "c", "bad deck", "d", "second try"], ""
        )
    assert "crashed" in crashed.message and "no result within 5 s" in hung.message
    assert isinstance(refused, Failure) and "refused the circuit" in refused.message
    assert first["pid"] != before["pid"] == grown["pid"] != after["pid"] != last["pid"]
    assert (last["volts"], retried["attempt"]) == (1.5, 1)
    assert not alive(last["pid"])


def test_a_dask_cluster_that_loses_a_worker_gives_the_local_results(work, undisturbed, fresh_cache):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, spec = f"tcp://127.0.0.1:{port}", work.spec(LONG.replace("4 s", "60 s"), OTA5)
    scheduler = (
        "distributed.cli.dask_scheduler",
        "--host",
        "127.0.0.1",
        "--port",
        port,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    worker = (
        "distributed.cli.dask_worker",
        address,
        "--host",
        "127.0.0.1",
        "--nthreads",
        1,
        "--no-nanny",
        "--no-dashboard",
    )
    # The workers get an empty cache, so they have no models and nothing of this run's on disk.
    apart = {
        "env": {key: value for key, value in os.environ.items() if key != "PDK_ROOT"}
        | {"AFEKIT_CACHE": str(work.folder / "none")}
    }
    with started(work, *scheduler), started(work, *worker, **apart) as first, started(work, *worker, **apart) as second:
        from distributed import Client

        with Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        with started(work, "afekit", "run", spec, "--out", "out", "--scheduler", address) as run:
            wait_until(lambda: len(stored(fresh_cache)) > 20 and children(first.pid) and children(second.pid))
            orphan = children(first.pid)[0]
            first.kill()
            assert len(stored(fresh_cache)) < 254
            assert run.wait(120) == 0
        wait_until(lambda: not alive(orphan))
        assert children(second.pid) == []
    assert (work.folder / "out/results.csv").read_text() == undisturbed
    assert not (work.folder / "none").exists()
