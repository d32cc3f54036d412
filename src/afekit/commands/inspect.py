"""`afekit check`, `afekit netlist` and `afekit list`."""

from pathlib import Path

from afekit.commands.run import find_design
from afekit.simulator.runner import Runner
from afekit.spec.blocks import block_files, block_folders, read_manifest
from afekit.spec.load import load_any, load_spec
from afekit.sweep.gather import circuit_text


def check(spec: Path | str) -> list[str]:
    """Validate a spec and its netlist without simulating. Returns the warnings; a fault raises InputError."""
    return list(load_any(Path(spec)).warnings)


def netlist(spec: Path | str) -> str:
    """The spec's sized subcircuit, ready for xschem or ngspice."""
    loaded = load_spec(Path(spec))
    with Runner() as runner:
        return circuit_text(find_design(loaded, runner)[0])


def list_blocks() -> dict[str, str]:
    """The description of each block that a spec here can `use`."""
    files = block_files(block_folders(Path()))
    return {name: read_manifest(path)[0].description for name, path in sorted(files.items())}
