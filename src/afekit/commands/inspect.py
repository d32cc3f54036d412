"""`afekit check`, `afekit netlist` and `afekit list`."""

from pathlib import Path

from afekit.commands.loading import load_circuit, load_runnable
from afekit.simulator.runner import Runner
from afekit.sizing.sized import circuit_text, size_suite
from afekit.spec.blocks import block_files, block_roots, read_manifest


def check(spec: Path | str) -> list[str]:
    """Validate a spec and its netlist without simulating. Returns the warnings; a fault raises InputError."""
    return list(load_runnable(spec).warnings)


def netlist(spec: Path | str) -> str:
    """The spec's sized subcircuit, ready for xschem or ngspice."""
    loaded = load_circuit(spec)
    with Runner() as runner:
        return circuit_text(size_suite(loaded, runner).suite.main)


def list_blocks() -> dict[str, str]:
    """The description of each block that a spec here can `use`."""
    files = block_files(block_roots(Path()))
    return {name: read_manifest(path)[0].description for name, path in sorted(files.items())}
