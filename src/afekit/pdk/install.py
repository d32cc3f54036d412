"""Finding the model library, and fetching it once if the machine has none."""

import hashlib
import os
import posixpath
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from afekit.errors import SetupError
from afekit.files import cache_dir
from afekit.pdk.process import process


def _cached_folder() -> Path:
    return cache_dir() / "pdk" / process().source["sha256"][:16]


def installed_library() -> Path | None:
    """The library under `$PDK_ROOT`, or else the cached one."""
    source = process().source
    candidates = [_cached_folder() / source["library"]]
    if root := os.environ.get("PDK_ROOT"):
        candidates.insert(0, Path(root) / source["under_pdk_root"])
    return next((path for path in candidates if path.is_file()), None)


def library_path() -> Path:
    return installed_library() or _fetch()


def _fetch() -> Path:
    source, target = process().source, _cached_folder()
    print(f"afekit: fetching the SKY130 models ({source['requirement']}, 38 MB) into {target}", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        # Installing the wheel would pull in a hundred packages. pip honours the user's index and proxy.
        pip = [sys.executable, "-m", "pip"] if _has_pip() else [shutil.which("pip3") or "pip"]
        command = [*pip, "download", "--no-deps", "--only-binary=:all:", "--ignore-requires-python", "--quiet"]
        done = subprocess.run([*command, "--dest", scratch, source["requirement"]], capture_output=True, text=True)
        wheel = next(Path(scratch).glob("*.whl"), None)
        if wheel is None:
            raise SetupError(
                f"pip could not download {source['requirement']}:\n{done.stderr.strip()[-600:]}\n"
                "Check the network and pip's settings, or set PDK_ROOT to an open_pdks install."
            )
        unpack(wheel, Path(scratch) / "models")
        if not installed_library():  # Another run may have been quicker.
            shutil.rmtree(target, ignore_errors=True)
            (Path(scratch) / "models").rename(target)
    return target / source["library"]


def _has_pip() -> bool:
    from importlib.util import find_spec

    return find_spec("pip") is not None


def unpack(wheel: Path, target: Path) -> None:
    """Verify the wheel, then take out the library and every file that it includes."""
    source = process().source
    if hashlib.sha256(wheel.read_bytes()).hexdigest() != source["sha256"]:
        raise SetupError(f"{wheel.name} does not have the expected SHA-256. Check pip's index, or set PDK_ROOT.")
    library = source["library"]
    wanted = {library, posixpath.join(posixpath.dirname(library), "continuous", "sky130.lib.spice"), "LICENSE"}
    done: set[str] = set()
    with zipfile.ZipFile(wheel) as archive:
        while wanted - done:
            name = (wanted - done).pop()
            done.add(name)
            data = archive.read(f"{source['folder']}/{name}")
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).write_bytes(data)
            for included in re.findall(rb'(?im)^\.include\s+"?([^"\s]+)', data):
                wanted.add(posixpath.normpath(posixpath.join(posixpath.dirname(name), included.decode())))
