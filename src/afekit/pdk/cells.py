"""Standard cells, and any other library under `$PDK_ROOT`."""

import os
import re
from functools import cache
from pathlib import Path

from afekit.errors import suggest
from afekit.files import read_text
from afekit.pdk.install import WHEEL_CELLS, cells_path
from afekit.pdk.library import Span, subckts_in
from afekit.pdk.process import process
from afekit.spice.subckt import Subckt

_UNDER_PDK_ROOT = "sky130A/libs.ref"


def is_cell_name(name: str) -> bool:
    return re.fullmatch(r"(?a)sky130_\w+?__\w+", name.lower()) is not None and not name.startswith(process().prefix)


def _library(name: str) -> str:
    """Efabless's additions, `sky130_ef_...`, are installed in the foundry's library of the same kind."""
    return name.lower().partition("__")[0].replace("sky130_ef_", "sky130_fd_")


def _folder(library: str) -> Path | None:
    root = os.environ.get("PDK_ROOT")
    return Path(root, _UNDER_PDK_ROOT, library, "spice") if root else None


@cache
def _index(path: Path) -> dict[str, Span]:
    return subckts_in(str(path), read_text(path))


def _cells(library: str) -> dict[str, Span]:
    folder = _folder(library)
    files = sorted(folder.glob("*.spice")) if folder else []
    if not files and library == WHEEL_CELLS:
        files = [cells_path()]
    return {name: span for file in reversed(files) for name, span in _index(file).items()}


def find_cell(name: str) -> Subckt | None:
    """`name` is in lower case, and starts with that of its library."""
    if not re.fullmatch(r"(?a)\w{1,80}?__\w+", name) or name.startswith(process().prefix):
        return None
    span = _cells(_library(name)).get(name)
    return span.subckt if span else None


def why_missing(name: str) -> str:
    library = _library(name)
    if known := _cells(library):
        remedy = suggest(name, known, "Include the file that defines it")
        any_cell = next(iter(known.values()))
        return f"there is no cell '{name}' in {any_cell.file}. {remedy}"
    if folder := _folder(library):
        looked = f"in {folder}, which has no .spice file"
    else:
        looked = f"for $PDK_ROOT/{_UNDER_PDK_ROOT}/{library}/spice, but PDK_ROOT is not set"
    return (
        f"there is no cell '{name}'. afekit looked {looked}. Point PDK_ROOT at an open_pdks install "
        f"that has {library}, or include a file that defines the cell"
    )
