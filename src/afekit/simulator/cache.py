"""Results on disk, one checksummed file each: runs can share them, and a damaged one is simply missing."""

import base64
import hashlib
import json
import sys
import zlib
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from afekit.pdk.process import process
from afekit.records import from_plain
from afekit.simulator.store import Store, size_on_disk

T = TypeVar("T")

_CHECKSUM_BYTES = 4


@cache
def code_version() -> str:
    """A hash of afekit's source and process description, so that no fix is ever hidden by a stored result."""
    digest = hashlib.sha256(repr(process()).encode())
    package = Path(__file__).parents[1]
    # Only a wheel holds the example scripts, and it must match a checkout of the same source.
    examples = f"{package}/data/"
    for path in sorted(package.rglob("*.py"), key=str):
        if not str(path).startswith(examples):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": base64.b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    return value.item()


_ENCODER = json.JSONEncoder(default=_encode, check_circular=False)


def _decode(value: dict[str, Any]) -> Any:
    if value.keys() == {"array", "shape"}:
        return np.frombuffer(base64.b64decode(value["array"]), "<f8").reshape(value["shape"])
    return value


def _checksum(text: bytes) -> bytes:
    return zlib.crc32(text).to_bytes(_CHECKSUM_BYTES)


class Cache:
    """Trouble in storing never stops a run. Each kind is told once, on stderr."""

    def __init__(self) -> None:
        self._store = Store()
        self._written = 0
        self._told: set[str] = set()

    def get(self, key: str, kind: type[T]) -> T | None:
        try:
            data = self._store.read(key)
            checksum, text = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum != _checksum(text):
                return None
            return from_plain(kind, json.loads(text, object_hook=_decode))
        except (OSError, ValueError):
            return None

    def put(self, key: str, record: object) -> None:
        text = _ENCODER.encode(record).encode()
        data = _checksum(text) + text
        try:
            self._store.write(key, data)
        except OSError as error:
            self._tell(
                f"cannot store results in {self._store.folder}: {error.strerror}. "
                "Going on without; AFEKIT_CACHE can name another folder."
            )
            return
        self._written += size_on_disk(len(data))
        if self._written > self._store.limit:
            self._tell("this run's results outgrow the cache, which drops the first. AFEKIT_CACHE_LIMIT sets its size.")

    def _tell(self, message: str) -> None:
        if message not in self._told:
            print(f"afekit: {message}", file=sys.stderr)
            self._told.add(message)
