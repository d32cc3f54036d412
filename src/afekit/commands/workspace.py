"""`afekit init`."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from afekit.commands.output import file_stem, output_folder, write_files
from afekit.files import shipped
from afekit.reference import json_schema
from afekit.spec.draft.text import draft_spec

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
    for name in ("netlists", "pdk", "sweeps", "analysis"):
        for path in sorted(shipped(name).rglob("*")):
            if path.suffix in (".yaml", ".spice", ".py"):
                files[f"{name}/{path.relative_to(shipped(name))}"] = path.read_bytes()
    if netlist is not None:
        name, text, left_out = draft_spec(Path(netlist), subckt, os.path.relpath(netlist, root / "sweeps"))
        stems = (file_stem(name) + f"_{number}" * (number > 1) for number in range(1, 10_000))
        free = next(
            f"sweeps/{s}.yaml"
            for s in stems
            if f"sweeps/{s}.yaml" not in files and not (root / f"sweeps/{s}.yaml").exists()
        )
        files[free] = f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}"
    new = {name: content for name, content in files.items() if not (root / name).exists()}
    write_files(root, new)
    return Workspace([root / name for name in new], left_out)
