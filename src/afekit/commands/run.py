"""`afekit run`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from afekit.commands.loading import Runnable, load_runnable
from afekit.commands.output import file_stem, output_folder, write_files
from afekit.errors import AfekitError, InputError, Problem, SimulationError
from afekit.results.stored import Results, result_files
from afekit.simulator.runner import Progress, Runner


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
    loaded = load_runnable(spec)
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
    by_stem = _load_all(specs)
    root = output_folder(out or "reports", "")
    done = {}
    with Runner(jobs, cache, scheduler, progress) as runner:
        for stem, loaded in by_stem.items():
            folder = root if out and len(specs) == 1 else root / stem
            try:
                results = _run(loaded, folder, runner)
            except (InputError, SimulationError) as error:
                yield error
            else:
                done[f"{stem}/report.html"] = results
                yield results
    if len(specs) > 1 and done:
        from afekit.datasheet.pages import index_page

        write_files(root, {"index.html": index_page(done)})
        yield root / "index.html"


def _load_all(specs: Sequence[Path]) -> dict[str, Runnable]:
    """By the name of each one's folder."""
    by_stem: dict[str, Runnable] = {}
    problems: list[Problem] = []
    for spec in specs:
        try:
            loaded = load_runnable(spec)
        except InputError as error:
            problems += error.problems
            continue
        stem = file_stem(loaded.name)
        if stem in by_stem:
            problems.append(loaded.own.problem(("name",), f"another spec is also named '{loaded.name}'. Rename one."))
        by_stem[stem] = loaded
    if problems:
        raise InputError(*problems)
    return by_stem


def _run(loaded: Runnable, folder: Path, runner: Runner) -> Results:
    results = loaded.run(runner)
    from afekit.datasheet.pages import report_page

    files = result_files(results) | loaded.other_files(results, folder) | {"report.html": report_page(results)}
    write_files(folder, files, loaded.inputs)
    results.folder = folder
    return results
