"""The same tasks on a Dask cluster. Tasks carry the netlist and the models, so no file system is shared."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from afekit.errors import SetupError
from afekit.simulator.cache import code_version
from afekit.simulator.library import ngspice_build
from afekit.simulator.pool import Pool
from afekit.simulator.worker import Failure, Record, Task

_IDLE: list[Pool] = []


def _perform(task: Task, shared: "_Parcel", item: "_Parcel", timeout: float) -> Record | Failure:
    """Each Dask thread borrows an ngspice process, so a crash or a hang costs no Dask worker."""
    try:
        pool = _IDLE.pop()
    except IndexError:
        pool = Pool(1)
    ((_, outcome),) = pool.map(task, shared.content, [item.content], timeout)
    _IDLE.append(pool)
    return outcome


def _close_idle() -> None:
    with suppress(IndexError):
        while True:
            _IDLE.pop().close()


def _versions() -> tuple[str, str]:
    return code_version(), ngspice_build()


class _Parcel:
    """Keeps Dask from walking into what it carries."""

    def __init__(self, content: Any) -> None:
        self.content = content


def _identity(parcel: _Parcel) -> _Parcel:
    return parcel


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
        self._build = ""
        self._shared: tuple[Any, Any] | None = None

    def build(self) -> str:
        if not self._build:
            code, self._build = self._client.submit(_versions, pure=False).result()
            if code != code_version():
                raise SetupError("the cluster has another version of afekit. Install the same one there.")
        return self._build

    def close(self) -> None:
        with suppress(OSError):
            self._client.run(_close_idle, on_error="ignore")
        self._client.close()

    def map(
        self, task: Task, shared: Any, items: Sequence[Any], timeout: float
    ) -> Iterator[tuple[int, Record | Failure]]:
        from distributed import KilledWorker, as_completed

        if self._shared is None or self._shared[0] is not shared:
            # A task, unlike scattered data, is computed again when the worker that held it dies.
            self._shared = (shared, self._client.submit(_identity, _Parcel(shared), pure=False))
        futures = {
            self._client.submit(_perform, task, self._shared[1], _Parcel(item), timeout, pure=False): index
            for index, item in enumerate(items)
        }
        for future in as_completed(list(futures), loop=self._client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Failure("every Dask worker that took this point died")
            except Exception as error:
                raise SetupError(f"the cluster failed: {error!r}. Run again: finished points are kept.") from None
            yield futures.pop(future), outcome
            future.release()
