"""The folder of stored results, held to a size by dropping those used longest ago. Runs share it without locks."""

# pathlib and file objects would double the cost of storing a result.
# ruff: noqa: PTH103, PTH105, PTH108, PTH120, PTH123

import hashlib
import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from afekit.errors import SetupError
from afekit.files import cache_dir

DEFAULT_LIMIT = "2 GB"
_BYTES = {"k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}
_BLOCK = 4096
"""A file takes whole blocks of the disk, and most results are smaller than one."""
_KEPT = 0.8
"""The part of the limit that trimming leaves. The room that it frees makes listing the folder rare."""
_SHELF = re.compile(r"[0-9a-f]{2}")
_RESULT_OR_DRAFT = re.compile(r"[0-9a-f]{38}|\.[0-9a-f]{38}\.[0-9a-f]+\.tmp")


def size_limit() -> int:
    """In bytes."""
    text = os.environ.get("AFEKIT_CACHE_LIMIT") or DEFAULT_LIMIT
    size = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) *([kmgt])b?", text.strip().lower())
    if not size:
        raise SetupError(f"AFEKIT_CACHE_LIMIT is '{text}'. Give a size in kB, MB, GB or TB, such as 500 MB.")
    return round(float(size[1]) * _BYTES[size[2]])


def size_on_disk(length: int) -> int:
    return math.ceil(length / _BLOCK) * _BLOCK


class Entry(NamedTuple):
    last_used: int
    size: int
    path: str


class Store:
    """A file's time of change is that of its last use.

    The file `.tally` grows by a byte for each block written, so its length tells every run how full the folder is.
    """

    def __init__(self) -> None:
        self.folder = cache_dir() / "results"
        self.limit = size_limit()
        self._tally = f"{self.folder}/.tally"
        self._writer = os.urandom(8).hex()

    def _place(self, key: str) -> tuple[str, str]:
        """The shelf, which is one of 256 folders, and the name on it."""
        digest = hashlib.sha256(key.encode()).hexdigest()
        return f"{self.folder}/{digest[:2]}", digest[2:40]

    def read(self, key: str) -> bytes:
        with open("/".join(self._place(key)), "rb", buffering=0) as file:
            with suppress(OSError):  # A cache that is read-only still serves.
                os.utime(file.fileno())
            return file.readall()

    def write(self, key: str, data: bytes) -> None:
        shelf, name = self._place(key)
        draft = f"{shelf}/.{name}.{self._writer}.tmp"
        try:
            _create(draft, data)
            with suppress(FileNotFoundError):  # Another process has just cleared the cache.
                os.replace(draft, f"{shelf}/{name}")
        except BaseException:
            with suppress(OSError):
                os.unlink(draft)
            raise
        self._count(len(data))

    def _count(self, length: int) -> None:
        """Add a new result to the tally, and trim if that passes the limit."""
        try:
            tally = os.open(self._tally, os.O_WRONLY | os.O_APPEND)
        except FileNotFoundError:
            self.trim(self.limit)  # This counts all that is there.
            return
        try:
            os.write(tally, bytes(size_on_disk(length) // _BLOCK))
            blocks = os.lseek(tally, 0, os.SEEK_END)
        finally:
            os.close(tally)
        if blocks * _BLOCK > self.limit:
            self.trim(round(_KEPT * self.limit))

    def entries(self) -> list[Entry]:
        """Only files with a result's name, and none behind a link, so that trimming can remove nothing else."""
        entries = []
        for shelf in _named(self.folder, _SHELF):
            if not shelf.is_dir(follow_symlinks=False):
                continue
            for file in _named(shelf.path, _RESULT_OR_DRAFT):
                with suppress(FileNotFoundError):
                    if file.is_file(follow_symlinks=False):
                        status = file.stat()
                        entries.append(Entry(status.st_mtime_ns, size_on_disk(status.st_size), file.path))
        return entries

    def trim(self, size: int) -> list[Entry]:
        """Keep the latest results that fit in `size` bytes, and return the others."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self._tally, "ab", buffering=0) as tally:
            before = tally.tell()
            entries = sorted(self.entries())
            left = sum(entry.size for entry in entries)
            dropped = []
            for entry in entries:
                if size and left <= size:  # With no room at all, empty drafts go too.
                    break
                left -= entry.size
                dropped.append(entry)
            written_meanwhile = max(tally.seek(0, os.SEEK_END) - before, 0)
            tally.truncate(left // _BLOCK + written_meanwhile)
        for entry in dropped:
            Path(entry.path).unlink(missing_ok=True)
        return dropped


def _create(path: str, data: bytes) -> None:
    flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
    try:
        file = os.open(path, flags, 0o666)
    except FileNotFoundError:
        os.makedirs(os.path.dirname(path), exist_ok=True)
        file = os.open(path, flags, 0o666)
    try:
        while data:
            written = os.write(file, data)
            data = data[written:]
    finally:
        os.close(file)


def _named(folder: Path | str, pattern: re.Pattern[str]) -> Iterator[os.DirEntry[str]]:
    with suppress(FileNotFoundError), os.scandir(folder) as listing:
        yield from (entry for entry in listing if pattern.fullmatch(entry.name))
