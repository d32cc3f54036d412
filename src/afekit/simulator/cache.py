"""Results on disk, one checksummed file each: runs can share them, and a damaged one is simply missing."""

import base64
import hashlib
import json
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from afekit.files import cache_dir, write_atomically
from afekit.pdk.process import process
from afekit.records import as_plain, from_plain

T = TypeVar("T")


@cache
def code_version() -> str:
    """A hash of afekit's source and process description, so that no fix is ever hidden by a stored result."""
    digest = hashlib.sha256(repr(process()).encode())
    package = Path(__file__).parents[1]
    for path in sorted(package.rglob("*.py")):
        # Only a wheel holds the example scripts, and it must match a checkout of the same source.
        if not path.is_relative_to(package / "data"):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"array": base64.b64encode(value.astype("<f8").tobytes()).decode(), "shape": value.shape}
    return value.item()


def _decode(value: dict[str, Any]) -> Any:
    if value.keys() == {"array", "shape"}:
        return np.frombuffer(base64.b64decode(value["array"]), "<f8").reshape(value["shape"])
    return value


class Cache:
    def __init__(self) -> None:
        self._folder = cache_dir() / "results"
        self._warned = False

    def _path(self, key: str) -> Path:
        digest = hashlib.sha256(key.encode()).hexdigest()
        return self._folder / digest[:2] / digest[2:40]

    def get(self, key: str, kind: type[T]) -> T | None:
        try:
            text = zlib.decompress(self._path(key).read_bytes())
            return from_plain(kind, json.loads(text, object_hook=_decode))
        except (OSError, ValueError, zlib.error):
            return None

    def put(self, key: str, record: object) -> None:
        text = json.dumps(as_plain(record), default=_encode)
        try:
            write_atomically({self._path(key): zlib.compress(text.encode(), 0)})
        except OSError as error:
            if not self._warned:
                print(f"afekit: cannot store results in {self._folder}: {error.strerror}. Going on.", file=sys.stderr)
            self._warned = True
