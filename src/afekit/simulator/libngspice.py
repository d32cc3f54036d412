"""Finding libngspice without loading it, and the settings that it runs with."""

import os
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from afekit.errors import SetupError

OLDEST_VERSION = 39
TESTED_VERSIONS = (39, 46)
# Noise comes as power: the 5 V models give a negative one in deep triode, whose root would be NaN.
SETTINGS = ("set num_threads=1", "set sqrnoise")
_FOLDERS = ("usr/local/lib*", "usr/lib/*-linux-gnu*", "usr/lib64", "usr/lib", "opt/homebrew/lib")
_NAMES = ("libngspice.so.0", "libngspice.so", "libngspice.0.dylib", "libngspice.dylib")


@dataclass
class Held:
    """What ngspice holds: a deck that may serve again, what it said of that, and what was altered in it."""

    deck: list[str] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    shifts: Mapping[str, float] = field(default_factory=dict)
    driven: Mapping[str, float] = field(default_factory=dict)


@cache
def libngspice_path() -> Path:
    """`$NGSPICE_LIBRARY_PATH`, or the system's. Only the -dev package has the unversioned name that PySpice tries."""
    if chosen := os.environ.get("NGSPICE_LIBRARY_PATH"):
        candidates = [Path(chosen)]
    else:
        folders = [Path(folder) for folder in os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep) if folder]
        folders.append(Path(sys.prefix) / "lib")
        folders += [path for pattern in _FOLDERS for path in Path("/").glob(pattern)]
        candidates = [folder / name for folder in folders for name in _NAMES]
    for path in candidates:
        if path.is_file():
            return path
    expected = f"at {chosen}" if chosen else "installed"
    raise SetupError(
        f"ngspice's shared library is not {expected}. Install it (Debian and Ubuntu: "
        "libngspice0; Fedora and Homebrew: libngspice), or point NGSPICE_LIBRARY_PATH at it."
    )


@cache
def ngspice_build() -> str:
    """Changes whenever the library does; reading it is cheaper than starting ngspice to ask."""
    import hashlib

    return hashlib.sha1(libngspice_path().read_bytes(), usedforsecurity=False).hexdigest()[:16]


def version_in(banner: str) -> str:
    match = re.search(r"ngspice-(\d[\w.+]*)", banner)
    return match[1] if match else "unknown"
