"""Which file an `.include` or `.lib` line means."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

_PDK_NAME = re.compile(r"(?i)sky130[^/]*\.lib(\.spice)?[^/]*$|libs\.(tech|ref)/|sky130_(fd|ef)_|skywater_|pdk_?root")
_PDK_MODELS = re.compile(r"(?i)sky130[AB]?/libs\.(tech/|ref/sky130_fd_pr/)")
_CELLS = re.compile(r"(?i)sky130_(fd|ef)_(?!pr)")
_PARENTS_SEARCHED = 3


class Target(NamedTuple):
    file: str
    section: str | None = None


class Excerpt(NamedTuple):
    text: str
    first_line: int


def include_target(line: str) -> Target | None:
    """The file, and the section if any, that an `.include` or `.lib` line names."""
    match = re.match(r"""(?i)\.(inc\w*|lib)\s+(?:"([^"]*)"|'([^']*)'|(\S+))\s*(.*)""", line)
    if not match:
        return None
    keyword, double_quoted, single_quoted, bare, rest = match.groups(default="")
    file = double_quoted or single_quoted or bare
    rest = rest.strip()
    if keyword.lower() == "lib":
        if not rest and len(file.split()) > 1:
            # ngspice also takes the file and its section in one pair of quotes.
            file, rest = file.rsplit(maxsplit=1)
        return Target(file, section=rest.strip("\"'")) if rest else None
    return Target(f"{file} {rest}".strip())


def library_section(text: str, name: str) -> Excerpt | None:
    """What stands between `.lib name` and `.endl`."""
    start = re.search(rf"(?im)^[ \t]*\.lib[ \t]+{re.escape(name)}[ \t]*(?:[;$*].*)?$", text)
    if not start:
        return None
    end = re.compile(r"(?im)^[ \t]*\.endl").search(text, start.end())
    if not end:
        return None
    return Excerpt(text[start.end() : end.start()], first_line=text.count("\n", 0, start.end()) + 1)


def as_written(file: str, folder: Path) -> Path:
    return folder / os.path.expanduser(os.path.expandvars(file.replace("\\", "/")))  # noqa: PTH111


def is_file(path: Path) -> bool:
    """False also for a name that the system refuses."""
    return os.path.isfile(path)  # noqa: PTH113


def nearby(file: str, folders: Sequence[Path]) -> Iterator[Path]:
    """Where a file from another machine may lie: ever shorter ends of its path, beside the netlist or above it."""
    parts = [part for part in PurePosixPath(file.replace("\\", "/")).parts if part not in ("/", "..")]
    for length in range(min(len(parts), 8), 0, -1):
        for folder in folders:
            yield folder.joinpath(*parts[-length:])
            # The last part alone could name any file in a folder above.
            if length > 1 or len(parts) == 1:
                above = folder.absolute().parents[:_PARENTS_SEARCHED]
                yield from (parent.joinpath(*parts[-length:]) for parent in above)


def is_named_like_the_pdk(file: str) -> bool:
    return _PDK_NAME.search(file.replace("\\", "/")) is not None


def holds_pdk_models(path: Path, text: str) -> bool:
    """A name is no proof, since users name their own files after the PDK. Standard cells are read like any file."""
    name = path.absolute().as_posix()
    if _PDK_MODELS.search(name):
        return True
    if path.name.lower().startswith("sky130.lib") and re.search(r"(?im)^\.lib[ \t]+tt\b", text):
        return "mc_mm_switch" in text.lower() or "sky130_fd_pr" in text or "corners/" in text
    return is_named_like_the_pdk(name) and not _CELLS.search(name) and "SkyWater PDK Authors" in text[:2000]
