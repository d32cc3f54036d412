"""Worker processes on this machine. One that crashes, hangs or grows is replaced."""

import os
import pickle
import signal
import socket
import sys
import time
from collections import deque
from collections.abc import Iterator, Sequence
from functools import cached_property
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from afekit.simulator.libngspice import ngspice_build
from afekit.simulator.worker import Failure, Found, Task, serve

MAX_GROWTH_BYTES = 150_000_000
_TRIES = 3
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _can_fork() -> bool:
    """A fork starts with everything imported and parsed, but is safe only where no other thread runs."""
    tasks = Path("/proc/self/task")
    return tasks.is_dir() and len(list(tasks.iterdir())) == 1


class _Shared:
    """What all items share. A worker that is forked has it already, with the megabytes of its library."""

    def __init__(self, value: Any) -> None:
        self.value = value

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(self.value)


class _Worker:
    def __init__(self, shared: _Shared) -> None:
        ours, theirs = socket.socketpair()
        self.shared: _Shared | None = None
        with theirs:
            if _can_fork():
                self._pid = self._fork(theirs.fileno(), shared.value)
                self.shared = shared
            else:
                self._pid = self._spawn(theirs.fileno())
        self.connection = Connection(ours.detach())
        self.settled_bytes = 0
        self.index: int | None = None
        self.deadline = 0.0
        self.status = 0

    @staticmethod
    def _fork(descriptor: int, shared: Any) -> int:
        parent = os.getpid()
        if pid := os.fork():
            return pid
        try:
            serve(descriptor, parent, shared)
        finally:
            os._exit(0)

    @staticmethod
    def _spawn(descriptor: int) -> int:
        """Unlike multiprocessing's spawn, this needs no `__main__` guard in a user's script."""
        start = f"from afekit.simulator.worker import serve; serve(3, {os.getpid()})"
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        handover = [(os.POSIX_SPAWN_DUP2, descriptor, 3)]
        return os.posix_spawn(sys.executable, [sys.executable, "-P", "-c", start], environment, file_actions=handover)

    def kill(self) -> None:
        os.kill(self._pid, signal.SIGKILL)

    def stop(self) -> None:
        self.kill()
        self.status = os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
        self.connection.close()


class Pool:
    def __init__(self, jobs: int | None = None) -> None:
        self.size = jobs or core_count()
        self.peak_bytes = 0
        self.started = 0
        self._workers: list[_Worker] = []
        self._shared = _Shared(None)

    def build(self) -> str:
        return ngspice_build()

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def map(
        self, task: Task[Found], shared: Any, items: Sequence[Any], timeout: float
    ) -> Iterator[tuple[int, Found | Failure]]:
        """Yield each item's index and outcome as it arrives."""
        if self._shared.value is not shared:
            self._shared = _Shared(shared)
        waiting = deque(range(len(items)))
        tries = [0] * len(items)
        arrived: list[tuple[int, Found | Failure]] = []
        try:
            while True:
                # Workers get their next item before the caller gets the last result.
                for worker in self._idle(len(waiting)):
                    worker.index = waiting.popleft()
                    worker.deadline = time.monotonic() + timeout
                    self._send(worker, task, items[worker.index])
                yield from arrived
                arrived = []
                if not (busy := [worker for worker in self._workers if worker.index is not None]):
                    return
                patience = min(worker.deadline for worker in busy) - time.monotonic()
                ready = wait([worker.connection for worker in busy], max(patience, 0))
                for worker in busy:
                    answered = worker.connection in ready
                    if worker.index is None or (not answered and time.monotonic() < worker.deadline):
                        continue
                    index = worker.index
                    worker.index = None
                    if answered and (outcome := self._receive(worker)) is not None:
                        arrived.append((index, outcome))
                        continue
                    self._retire(worker)
                    tries[index] += 1 if answered else _TRIES - 1  # A hang is dear, so it is tried just once more.
                    if tries[index] < _TRIES:
                        waiting.appendleft(index)
                    elif answered:
                        arrived.append((index, Failure(f"ngspice crashed (status {worker.status})")))
                    else:
                        arrived.append((index, Failure(f"no result within {timeout:g} s. Raise `timeout` in the spec")))
        finally:
            for worker in [worker for worker in self._workers if worker.index is not None]:
                self._retire(worker)

    def _idle(self, wanted: int) -> list[_Worker]:
        idle = [worker for worker in self._workers if worker.index is None]
        while len(idle) < wanted and len(self._workers) < self.size:
            self._workers.append(_Worker(self._shared))
            self.started += 1
            idle.append(self._workers[-1])
        return idle[:wanted]

    def _send(self, worker: _Worker, task: Task[Any], item: Any) -> None:
        try:
            news = None if worker.shared is self._shared else self._shared.packed
            worker.connection.send((task, news, item))
            worker.shared = self._shared
        except OSError:
            worker.kill()  # It then shows as a crash.

    def _receive(self, worker: _Worker) -> Any:
        """What the task returned, or a Failure; None if the worker died."""
        try:
            outcome, resident = worker.connection.recv()
        except (EOFError, OSError):
            return None
        self.peak_bytes = max(self.peak_bytes, resident)
        worker.settled_bytes = worker.settled_bytes or resident
        is_poisoned = isinstance(outcome, Failure) and outcome.poisoned
        if is_poisoned or resident > worker.settled_bytes + MAX_GROWTH_BYTES:
            self._retire(worker)
        return outcome

    def _retire(self, worker: _Worker) -> None:
        self._workers.remove(worker)
        worker.stop()
