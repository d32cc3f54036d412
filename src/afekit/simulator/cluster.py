"""The same tasks on a Dask cluster. Tasks carry the netlist and the models, so no file system is shared."""

import operator
import pickle
import pkgutil
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

from afekit.errors import SetupError
from afekit.simulator.cache import code_version
from afekit.simulator.libngspice import ngspice_build
from afekit.simulator.pool import Pool
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure, Found, Task

_WATCH_SECONDS = 1.0
_IDLE: list[Pool] = []


class Versions(NamedTuple):
    afekit: str
    ngspice: str


def _versions() -> Versions:
    return Versions(code_version(), ngspice_build())


def _unfit(worker: str, fault: str) -> SetupError:
    return SetupError(
        f"the Dask worker {worker} {fault}. Install the same afekit and ngspice on every node and restart that "
        "worker, or stop it. Then run again: finished points are kept."
    )


def _compare(worker: str, found: Versions, wanted: Versions) -> None:
    if found.afekit != wanted.afekit:
        raise _unfit(worker, f"has another version of afekit ({found.afekit}, not {wanted.afekit})")
    if found.ngspice != wanted.ngspice:
        raise _unfit(worker, f"has another build of ngspice ({found.ngspice}, not {wanted.ngspice})")


def _checked(worker: str, wanted: Versions, task: Task[Found], session: Session, shared: Any, item: Any) -> Found:
    """Runs in the ngspice process, which loads what is on disk now. That may be newer than what its worker saw."""
    _compare(worker, _versions(), wanted)
    return task(session, shared, item)


@lru_cache(maxsize=2)
def _unpack_shared(packed: bytes) -> Any:
    """A pool sends this on to its process only when it is another object."""
    return pickle.loads(packed)


def _perform_if_fit(afekit: str, ngspice: str, shared: bytes, job: bytes) -> object:
    """Each Dask thread borrows an ngspice process, so a crash or a hang costs no Dask worker."""
    from distributed import get_worker

    worker = get_worker().address
    wanted = Versions(afekit, ngspice)
    _compare(worker, _versions(), wanted)
    task, item, timeout = pickle.loads(job)  # From the client, whose code a Dask worker runs anyway.
    try:
        pool = _IDLE.pop()
    except IndexError:
        pool = Pool(1)
    ((_, outcome),) = pool.map(partial(_checked, worker, wanted, task), _unpack_shared(shared), [item], timeout)
    _IDLE.append(pool)
    return outcome


def _close_idle() -> None:
    _unpack_shared.cache_clear()
    with suppress(IndexError):
        while True:
            _IDLE.pop().close()


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise SetupError("--scheduler needs Dask. Install afekit with its `cluster` extra.") from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise SetupError(f"no Dask scheduler answers at {address}: {error}. Check the address.") from None
        self._address = address
        self._build = ""
        self._shared: tuple[Any, Any] | None = None
        self._watching = False
        self._closed = threading.Event()

    def build(self) -> str:
        """The ngspice that every worker must have: this machine's, or the first worker's if there is none here."""
        if not self._build:
            try:
                self._build = ngspice_build()
            except SetupError:
                self._build = self._first_workers_build()
        return self._build

    def close(self) -> None:
        self._closed.set()
        with suppress(OSError):
            self._client.run(_close_idle, on_error="ignore")
        self._client.close()

    def map(
        self, task: Task[Found], shared: Any, items: Sequence[Any], timeout: float
    ) -> Iterator[tuple[int, Found | Failure]]:
        from distributed import KilledWorker, as_completed

        if not items:
            return
        self._start_watching()
        if self._shared is None:
            self._check_workers()
        if self._shared is None or self._shared[0] is not shared:
            # A task, unlike scattered data, is computed again when the worker that held it dies.
            self._shared = (shared, self._client.submit(bytes, pickle.dumps(shared), pure=False))
        futures = {
            self._submit(self._shared[1], pickle.dumps((task, item, timeout))): index
            for index, item in enumerate(items)
        }
        for future in as_completed(list(futures), loop=self._client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure("every Dask worker that took this point died")
            except Exception as error:
                self._check_workers()  # One with an older afekit, or with none, cannot name itself.
                if isinstance(error, SetupError):
                    raise error from None
                raise SetupError(f"the cluster failed: {error!r}. Run again: finished points are kept.") from None
            yield futures.pop(future), outcome
            future.release()

    def _submit(self, shared: Any, job: bytes) -> Any:
        """A worker drops out if it cannot unpickle a task, so a task refers to afekit only by name and in bytes."""
        find_function = (pkgutil.resolve_name, f"{__name__}:{_perform_if_fit.__name__}")
        call = (operator.call, find_function, code_version(), self.build(), shared, job)
        key = f"afekit-{uuid.uuid4().hex}"
        return self._client.get({key: call}, key, sync=False)

    def _ask_workers(self) -> dict[str, Versions]:
        """The versions on each worker that is there now."""
        try:
            answers = self._client.run(_versions, on_error="return")
        except Exception as error:
            raise SetupError(f"the cluster failed: {error!r}. Run again: finished points are kept.") from None
        versions = {}
        for worker, answer in sorted(answers.items()):
            if isinstance(answer, OSError):
                continue  # It has just left.
            if isinstance(answer, SetupError):
                raise _unfit(worker, f"is not set up: {str(answer).removesuffix('.')}")
            if isinstance(answer, Exception):
                raise _unfit(worker, f"cannot load this version of afekit ({answer!r})")
            versions[worker] = Versions(*answer)  # An earlier afekit answers with a plain tuple.
        return versions

    def _check_workers(self) -> None:
        wanted = Versions(code_version(), self.build())
        for worker, found in self._ask_workers().items():
            _compare(worker, found, wanted)

    def _first_workers_build(self) -> str:
        self._start_watching()
        while not (versions := self._ask_workers()):
            self._closed.wait(_WATCH_SECONDS)
        return next(iter(versions.values())).ngspice

    def _start_watching(self) -> None:
        if not self._watching:
            self._watching = True
            threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        """Dask waits for a worker without a word. A thread can say so wherever the run is blocked."""
        had_workers = True
        while not self._closed.is_set():
            try:
                has_workers = bool(self._client.nthreads())
            except Exception:
                return  # The scheduler is gone, which the run itself reports.
            if had_workers and not has_workers:
                notice = f"the Dask scheduler at {self._address} has no worker. Waiting for one; Ctrl-C stops the run."
                print(f"afekit: {notice}", file=sys.stderr)
            elif has_workers and not had_workers:
                print("afekit: a Dask worker has joined.", file=sys.stderr)
            had_workers = has_workers
            self._closed.wait(_WATCH_SECONDS)
