"""`afekit init`."""

import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from afekit.commands.output import file_stem, output_folder, write_files
from afekit.draft.text import draft_spec
from afekit.files import shipped
from afekit.reference import json_schema
from afekit.spec.blocks import block_files

SCHEMA_FILE = "afekit.schema.json"


class Workspace(NamedTuple):
    """`left_out` are the netlist's lines that the draft lacks."""

    new_files: list[Path]
    left_out: list[str]


def init(folder: Path | str = ".", netlist: Path | str | None = None, subckt: str | None = None) -> list[Path]:
    """Lay out a workspace; with `netlist`, also draft a spec from its pins or its own analyses. Returns the new files.

    A file that exists is never changed.
    """
    return lay_out(folder, netlist, subckt).new_files


def lay_out(folder: Path | str, netlist: Path | str | None, subckt: str | None) -> Workspace:
    root = output_folder(folder, "")
    left_out: list[str] = []
    files: dict[str, bytes | str] = {
        "reports/.gitignore": "*\n",
        f"sweeps/{SCHEMA_FILE}": json.dumps(json_schema(), indent=1),
    }
    files |= _shipped_files(root)
    if netlist is not None:
        name, text, left_out = draft_spec(Path(netlist), subckt, os.path.relpath(netlist, root / "sweeps"))
        files[_free_name(root, file_stem(name), files)] = f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}"
    new = {name: content for name, content in files.items() if not (root / name).exists()}
    write_files(root, new)
    return Workspace([root / name for name in new], left_out)


def _shipped_files(root: Path) -> dict[str, bytes]:
    """Without the blocks that the workspace has, in whichever family: a second copy would only mislead."""
    present = block_files([root / "netlists"])
    twins = [path for name, path in block_files([shipped("netlists")]).items() if name in present]
    twins += [path.with_suffix(".spice") for path in twins]
    files = {}
    for folder in ("netlists", "pdk", "sweeps", "analysis"):
        for path in sorted(shipped(folder).rglob("*")):
            if path.suffix in (".yaml", ".spice", ".py") and path not in twins:
                files[f"{folder}/{path.relative_to(shipped(folder))}"] = path.read_bytes()
    return files


def _free_name(root: Path, stem: str, taken: Collection[str]) -> str:
    name = f"sweeps/{stem}.yaml"
    number = 1
    while name in taken or (root / name).exists():
        number += 1
        name = f"sweeps/{stem}_{number}.yaml"
    return name
