"""`afekit run` and `afekit size`."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from afekit.commands.output import file_stem, output_folder, write_files
from afekit.errors import AfekitError, InputError, Problem, SimulationError
from afekit.files import yaml_text
from afekit.results.stored import Results, result_files, sizing_files
from afekit.simulator.runner import Progress, Runner
from afekit.simulator.worker import Failure
from afekit.sizing.tuning import size_spec, sizing_rows, sizing_warnings
from afekit.spec.document import merged
from afekit.spec.load import load_any, load_spec
from afekit.spec.spec import Spec, nested
from afekit.sweep.gather import circuit_text, request_for, run_sweep
from afekit.sweep.task import measure_point
from afekit.systems.ppg_link.keys import LinkSpec


@dataclass(frozen=True)
class Sizing:
    """What `size` found. `rows` are those of `sizing.csv`; `conflicts` are limits that a search missed."""

    rows: list[dict[str, Any]]
    netlist: str
    values: dict[str, str]
    conflicts: list[str]
    warnings: list[str]
    folder: Path


def run(
    spec: Path | str,
    out: Path | str | None = None,
    *,
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Size, sweep and report one spec, into `out` (by default `reports/<name>`).

    A missed limit or a failed point shows in the results' `status`. `progress` is called with a label, the number
    done and the total.
    """
    loaded = load_any(Path(spec))
    with Runner(jobs, cache, scheduler, progress) as runner:
        return _run(loaded, output_folder(out, loaded.name), runner)


def run_several(
    specs: Sequence[Path],
    out: Path | None,
    jobs: int | None,
    cache: bool,
    scheduler: str | None,
    progress: Progress | None,
) -> Iterator[Results | AfekitError | Path]:
    """Every spec is checked before any runs. Yields each one's results or error, then the index page's path."""
    loaded, problems = [], list[Problem]()
    for spec in specs:
        try:
            loaded.append(load_any(spec))
        except InputError as error:
            problems += error.problems
    stems = [file_stem(spec.name) for spec in loaded]
    for k, each in enumerate(loaded):
        if stems[k] in stems[:k]:
            problems.append(each.own.problem(("name",), f"another spec is also named '{each.name}'. Rename one."))
    if problems:
        raise InputError(*problems)
    root, done = output_folder(out or "reports", ""), []
    with Runner(jobs, cache, scheduler, progress) as runner:
        for each, stem in zip(loaded, stems, strict=True):
            try:
                done.append(
                    (f"{stem}/report.html", _run(each, root if out and len(specs) == 1 else root / stem, runner))
                )
                yield done[-1][1]
            except (InputError, SimulationError) as error:
                yield error
    if len(specs) > 1 and done:
        from afekit.datasheet.pages import index_page

        write_files(root, {"index.html": index_page(done)})
        yield root / "index.html"


def _run(spec: Spec | LinkSpec, folder: Path, runner: Runner) -> Results:
    files: dict[str, bytes | str] = {}
    if isinstance(spec, LinkSpec):
        from afekit.systems.ppg_link.system import run_link

        driver, receiver = (find_design(part, runner)[0] for part in (spec.driver, spec.receiver))
        results = run_link(replace(spec, driver=driver, receiver=receiver), runner)
    else:
        sized, found = find_design(spec, runner)
        results = run_sweep(sized, runner)
        rows = _sizing_rows(sized, runner)
        results.data |= found | {"sizing": rows, "warnings": results.data["warnings"] + sizing_warnings(rows)}
        files = _found_spec(spec, found, folder)
    from afekit.datasheet.pages import report_page

    write_files(folder, result_files(results) | files | {"report.html": report_page(results)}, spec.inputs)
    results.folder = folder
    return results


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
    loaded = load_spec(Path(spec))
    folder = output_folder(out, loaded.name)
    with Runner(jobs, cache, scheduler, progress) as runner:
        sized, found = find_design(loaded, runner)
        rows, netlist = _sizing_rows(sized, runner), circuit_text(sized)
    write_files(
        folder, {"circuit.spice": netlist} | sizing_files(rows) | _found_spec(loaded, found, folder), loaded.inputs
    )
    search = found["search"] or {"values": {}, "conflicts": []}
    warnings = [*loaded.warnings, *sizing_warnings(rows)]
    return Sizing(rows, netlist, search["values"] | found["tuned"], search["conflicts"], warnings, folder)


def find_design(spec: Spec, runner: Runner) -> tuple[Spec, dict[str, Any]]:
    """The spec optimised, sized and tuned, with what was found on the way."""
    runner.timeout, search = spec.model.timeout, None
    if spec.model.optimize:
        from afekit.sizing.search import Search

        search = Search(spec, runner).run()
    sized, tuned = size_spec(spec, runner, search["values"] if search else None)
    return sized, {"search": search, "tuned": tuned}


def _sizing_rows(spec: Spec, runner: Runner) -> list[dict[str, Any]]:
    if not spec.model.sizing:
        return []
    (outcome,) = runner.map(measure_point, spec.subject, [request_for(spec, spec.plan.nominal)], spec.subject.identity)
    if isinstance(outcome, Failure):
        raise SimulationError(f"the sized circuit fails at {spec.plan.nominal}: {outcome.message}")
    return sizing_rows(spec, outcome)


def _found_spec(spec: Spec, found: dict[str, Any], folder: Path) -> dict[str, bytes | str]:
    """The user's spec with the values that the search found, and without `optimize`."""
    if not found["search"]:
        return {}
    data = merged(
        {"format_version": "1", "name": spec.name} | spec.own.data,
        nested(found["search"]["values"]) | {"optimize": None},
    )
    if spec.model.circuit.netlist:
        data["circuit"] = data["circuit"] | {"netlist": os.path.relpath(spec.inputs[1], folder)}
    return {f"{file_stem(spec.name)}.optimized.yaml": yaml_text(data)}
