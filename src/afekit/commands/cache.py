"""`afekit cache`."""

import tempfile
from pathlib import Path

from afekit.errors import SetupError, counted
from afekit.simulator.store import Entry, Store


def size_text(size: int) -> str:
    for unit, scale in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6)):
        if size >= scale:
            return f"{size / scale:.1f} {unit}"
    return f"{size / 1000:.0f} kB"


def check_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder) as file:
            file.write(b"0" * 65536)
    except OSError as error:
        raise SetupError(f"cannot write to {folder}: {error.strerror}. Set AFEKIT_CACHE to another folder.") from None


def _amount(entries: list[Entry]) -> str:
    return f"{counted(len(entries), 'result')} in {size_text(sum(entry.size for entry in entries))}"


def describe_cache() -> str:
    store = Store()
    try:
        summary = f"{store.folder}: {_amount(store.entries())}, of at most {size_text(store.limit)}."
    except OSError as error:
        raise SetupError(f"cannot read {store.folder}: {error.strerror}. Set AFEKIT_CACHE to another folder.") from None
    try:
        check_writable(store.folder)
    except SetupError as error:
        return f"{summary}\nwarning: {error}"
    return summary


def clear_cache() -> str:
    store = Store()
    try:
        return f"Removed {_amount(store.trim(0))} from {store.folder}."
    except OSError as error:
        raise SetupError(f"cannot clear {store.folder}: {error.strerror}.") from None
