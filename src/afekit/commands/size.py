"""`afekit size`."""

from dataclasses import dataclass
from pathlib import Path

from afekit.commands.circuit_run import optimised_spec
from afekit.commands.loading import load_circuit
from afekit.commands.output import output_folder, write_files
from afekit.records import as_plain
from afekit.results.stored import Row, sizing_files
from afekit.simulator.runner import Progress, Runner
from afekit.sizing.sized import circuit_text, size_suite
from afekit.sizing.table import sizing_rows, sizing_warnings


@dataclass(frozen=True)
class Sizing:
    """What `size` found. `rows` are those of `sizing.csv`; `conflicts` are limits that a search missed."""

    rows: list[Row]
    netlist: str
    values: dict[str, str]
    conflicts: list[str]
    warnings: list[str]
    folder: Path


def size(
    spec: Path | str,
    out: Path | str | None = None,
    *,
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sizing:
    """Size a spec, optimising if it asks, and write `sizing.csv`, `circuit.spice` and the optimised spec."""
    loaded = load_circuit(spec)
    folder = output_folder(out, loaded.main.name)
    with Runner(jobs, cache, scheduler, progress) as runner:
        suite, tuned, search = size_suite(loaded, runner)
        rows = sizing_rows(suite.main, runner)
    netlist = circuit_text(suite.main)
    files = {"circuit.spice": netlist} | sizing_files(rows) | optimised_spec(suite.main, search, folder)
    write_files(folder, files, suite.main.inputs)
    return Sizing(
        rows=as_plain(rows),
        netlist=netlist,
        values=search.values | tuned if search else tuned,
        conflicts=search.conflicts if search else [],
        warnings=[*suite.warnings, *sizing_warnings(rows)],
        folder=folder,
    )
