"""Running many tasks: stored results first, then workers, storing each result as it arrives."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self, get_type_hints

from afekit.simulator.cache import Cache, code_version
from afekit.simulator.cluster import Cluster
from afekit.simulator.pool import Pool
from afekit.simulator.worker import Failure, Found, Task

DEFAULT_TIMEOUT = 900.0

Progress = Callable[[str, int, int], None]


class Runner:
    """A context manager; its workers end with it. With `cache` off, it reads no result that it did not store itself."""

    def __init__(
        self,
        jobs: int | None = None,
        cache: bool = True,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.executor = Cluster(scheduler) if scheduler else Pool(jobs)
        self.timeout = DEFAULT_TIMEOUT
        self.progress: Progress = progress or (lambda *_: None)
        self._cache = Cache()
        self._read_cache = cache
        self._fresh: set[int] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.executor.close()

    def map(
        self, task: Task[Found], shared: Any, items: Sequence[Any], identity: str, label: str = ""
    ) -> list[Found | Failure]:
        """`identity` and each item's repr must hold everything that affects its result."""
        prefix = f"{code_version()}/{self.executor.build()}/{task.__module__}.{task.__qualname__}/{identity}/"
        keys = [prefix + repr(item) for item in items]
        outcomes: dict[int, Found | Failure] = dict(self._stored(task, keys))
        missing = [index for index in range(len(items)) if index not in outcomes]
        if missing and label:
            self.progress(label, len(outcomes), len(items))
        for position, outcome in self.executor.map(task, shared, [items[i] for i in missing], self.timeout):
            index = missing[position]
            if not isinstance(outcome, Failure):
                self._cache.put(keys[index], outcome)
                self._fresh.add(hash(keys[index]))
            elif outcome.error:
                raise outcome.error
            outcomes[index] = outcome
            if label:
                self.progress(label, len(outcomes), len(items))
        return [outcomes[index] for index in range(len(items))]

    def _stored(self, task: Task[Found], keys: Sequence[str]) -> Iterator[tuple[int, Found]]:
        kind: type[Found] = get_type_hints(task).get("return", object)
        for index, key in enumerate(keys):
            may_read = self._read_cache or hash(key) in self._fresh
            if may_read and (record := self._cache.get(key, kind)) is not None:
                yield index, record
