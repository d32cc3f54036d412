"""The worker process: it holds libngspice and runs one task at a time."""

import gc
import os
import pickle
import resource
import signal
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, TypeVar

from afekit.errors import AfekitError, InputError, SimulationError, UnreadableError, bad_input
from afekit.simulator.session import ATTEMPTS, DeckError, Session

Found = TypeVar("Found")
Task = Callable[[Session, Any, Any], Found]
"""Takes what all items share, and one item. Its annotated return type says how to read a stored result."""


@dataclass(frozen=True)
class Failure:
    """A task that gave no result. An `error` is no fault of the point, and ends the run."""

    message: str
    error: AfekitError | None = None
    poisoned: bool = False


def perform(task: Task[Found], shared: Any, item: Any) -> Found | Failure:
    """Run the task, again with other solver settings while it does not converge."""
    try:
        from afekit.simulator.binding import ngspice

        reasons = []
        for attempt in range(len(ATTEMPTS)):
            try:
                return task(Session(ngspice(), attempt), shared, item)
            except DeckError as error:
                fault = bad_input(error.where, f"{error}. Correct this line.") if error.where else None
                return Failure(str(error), fault, poisoned=True)
            except UnreadableError as error:
                return Failure(str(error))
            except SimulationError as error:
                reasons.append(str(error))
        return Failure(f"{reasons[0]} (also with {len(ATTEMPTS) - 1} other solver settings)")
    except InputError as error:
        return Failure(str(error), InputError(*error.problems))
    except AfekitError as error:
        return Failure(str(error), error)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        return Failure(f"a fault in afekit, at {Path(place.filename).name}:{place.lineno}: {error!r}", poisoned=True)


def resident_bytes() -> int:
    try:
        return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    except OSError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss  # macOS counts in bytes.


def _die_with(parent: int) -> None:
    """Even while ngspice hangs, and even if the parent is killed outright."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def serve(descriptor: int, parent: int, shared: Any = None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in range(3):
        os.dup2(nowhere, stream)
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    connection = Connection(descriptor)
    gc.freeze()  # What was imported will never be garbage; scanning it again and again is slow.
    gc.set_threshold(50_000)
    while True:
        try:
            task, news, item = connection.recv()
        except EOFError:
            return
        if news is not None:
            shared = pickle.loads(news)  # From our own parent, never from a file.
        connection.send((perform(task, shared, item), resident_bytes()))
