"""`afekit schematic`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from afekit.commands.loading import load_runnable
from afekit.commands.output import file_stem, output_folder, write_files
from afekit.errors import bad_input, listed, sentence
from afekit.findings import Findings
from afekit.schematic.of_spec import reader_of
from afekit.schematic.sheets import sheets_to_read
from afekit.schematic.signing import is_as_written, signed
from afekit.schematic.xschem.export import export
from afekit.simulator.runner import Progress, Runner
from afekit.simulator.worker import Failure
from afekit.sizing.sized import size_suite
from afekit.spec.spec import Spec
from afekit.sweep.task import Request, measure_point


@dataclass(frozen=True)
class Drawings:
    """What `draw_schematic` wrote. The first of the `files` is the top level's SVG."""

    folder: Path
    files: list[Path]
    warnings: list[str]


def draw_schematic(
    spec: Path | str,
    out: Path | str | None = None,
    *,
    jobs: int | None = None,
    cache: bool = True,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Drawings:
    """Size a spec, and write each subcircuit as SVG and for xschem, into `out` (by default `reports/<name>/schematic`).

    Each part of a system gets a folder of its own.
    """
    loaded = load_runnable(spec)
    folder = output_folder(Path("reports", file_stem(loaded.name), "schematic") if out is None else out, "")
    files: dict[str, str] = {}
    warnings: list[str] = []
    with Runner(jobs, cache, scheduler, progress) as runner:
        for key, suite in loaded.parts.items():
            sized = size_suite(suite, runner).suite.main
            warnings += suite.warnings
            nominal = nominal_point(sized, runner, warnings)
            drawn = files_of(sized, nominal, warnings)
            files |= {str(Path(key, name)): signed(name, text) for name, text in drawn.items()}
    paths = [folder / name for name in files]
    _refuse_others_work(paths)
    write_files(folder, files, loaded.inputs)
    return Drawings(folder, paths, list(dict.fromkeys(warnings)))


def nominal_point(spec: Spec, runner: Runner, warnings: list[str]) -> Findings:
    """Its voltages and currents tell rails from signals. If there are none, one of the `warnings` says so."""
    request = Request(spec.plan.nominal, ("area",), detail=True)
    (found,) = runner.map(measure_point, spec.subject, [request], spec.subject.identity, f"biasing {spec.name}")
    if isinstance(found, Findings) and found.nodes:
        return found
    reason = sentence(found.message) if isinstance(found, Failure) else "It has no operating point."
    warnings.append(f"{spec.name} is drawn from its connections alone. At {spec.plan.nominal}: {reason}")
    return Findings()


def files_of(spec: Spec, nominal: Findings, warnings: list[str]) -> dict[str, str]:
    """The text of each by its name. What they leave out or change joins the `warnings`."""
    reader = reader_of(spec, nominal, exact=True)
    exact = reader.schematic()
    sheets = sheets_to_read(reader_of(spec, nominal).schematic(), exact)
    for_xschem = export(reader, exact, spec)
    warnings += [f"{sheet.stem}: {note}" for sheet in sheets for note in sheet.diagram.notes]
    warnings += for_xschem.warnings
    return {f"{sheet.stem}.svg": sheet.svg() for sheet in sheets} | for_xschem.files


def _refuse_others_work(paths: Iterable[Path]) -> None:
    if others := [str(path) for path in paths if path.exists() and not is_as_written(path)]:
        raise bad_input(
            None,
            f"{listed(others)}: not written by afekit, or changed since. Nothing was written. "
            "Move them, or choose another folder with --out.",
        )
