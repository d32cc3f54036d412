"""The command line. Each command imports its work when it runs, which keeps start-up short."""

import gc
import os
import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

import afekit
from afekit.errors import AfekitError, InputError, Problem, bad_input, error_lines

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
gmid = typer.Typer(
    no_args_is_help=True, help="gm/Id tables, design charts, and the size of one device.", rich_markup_mode=None
)
app.add_typer(gmid, name="gmid")

SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A YAML spec.")]
SpecFiles = Annotated[list[Path], typer.Argument(metavar="SPEC...", help="YAML specs.")]
Out = Annotated[Path | None, typer.Option(help="The output folder [default: reports/NAME].")]
Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", min=1, max=1024, help="Worker processes [default: one a core].")
]
NoCache = Annotated[bool, typer.Option("--no-cache", help="Ignore stored results.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Device = Annotated[str, typer.Argument(help="A FET, such as nfet_01v8.")]
Corner = Annotated[str, typer.Option(help="The process corner.")]
Temp = Annotated[str, typer.Option(help="The temperature in °C.")]
Width = Annotated[str, typer.Option(help="The finger width; a bare number is in µm.")]
Lengths = Annotated[str | None, typer.Option(metavar="L,L,...", help="Channel lengths; bare numbers are in µm.")]
Vds = Annotated[str | None, typer.Option(help="The drain voltage [default: half the supply].")]
Vsb = Annotated[str, typer.Option(help="The source's voltage over the bulk.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"afekit {afekit.__version__}")
        raise typer.Exit


@app.callback()
def options(version: Annotated[bool, typer.Option("--version", callback=_show_version, is_eager=True)] = False) -> None:
    """From a YAML spec to a sized SKY130 circuit and its datasheet.

    Exit status: 0 every limit met, 1 a limit missed, 2 bad input, 3 a simulation or the set-up failed.
    """


@app.command()
def run(
    specs: SpecFiles,
    out: Out = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    scheduler: Scheduler = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show the sizing, every metric and spread, and whole warnings.")
    ] = False,
) -> None:
    """Size, sweep and report. Several specs get a folder each, and an index page."""
    from afekit import terminal
    from afekit.commands.run import run_several

    statuses: list[int] = []
    with terminal.progress_bar() as progress:
        for outcome in run_several(specs, out, jobs, not no_cache, scheduler, progress):
            if isinstance(outcome, Path):
                terminal.show_recap(dict(zip(map(str, specs), statuses, strict=True)))
                terminal.say(f"Index: {outcome}")
                continue
            if isinstance(outcome, AfekitError):
                terminal.complain(outcome)
            else:
                terminal.show_results(outcome, verbose)
            if len(specs) > 1:
                terminal.say("")
            statuses.append(outcome.exit_status)
    raise typer.Exit(max(statuses))


@app.command()
def size(
    spec: SpecFile, out: Out = None, jobs: Jobs = None, no_cache: NoCache = False, scheduler: Scheduler = None
) -> None:
    """Write the sizing table and the sized netlist; optimise if the spec asks."""
    from afekit import terminal
    from afekit.results.devices import sizing_table
    from afekit.results.records import SizingRow

    with terminal.progress_bar() as progress:
        sizing = afekit.size(spec, out, jobs=jobs, cache=not no_cache, scheduler=scheduler, progress=progress)
    terminal.show_table(sizing_table([SizingRow(**row) for row in sizing.rows]))
    for name, value in sizing.values.items():
        terminal.say(f"{name} = {value}")
    terminal.warn(sizing.warnings)
    terminal.show_conflicts(sizing.conflicts)
    terminal.say(f"Written to {sizing.folder}")
    raise typer.Exit(1 if sizing.conflicts else 0)


@app.command()
def netlist(spec: SpecFile) -> None:
    """Print the sized subcircuit, ready for xschem or ngspice."""
    print(afekit.netlist(spec), end="")


@app.command()
def schematic(
    spec: SpecFile,
    out: Annotated[Path | None, typer.Option(help="The output folder [default: reports/NAME/schematic].")] = None,
    jobs: Jobs = None,
    no_cache: NoCache = False,
    scheduler: Scheduler = None,
) -> None:
    """Draw each subcircuit, sized: as SVG, and as a schematic and a symbol for xschem."""
    from afekit import terminal

    with terminal.progress_bar() as progress:
        drawn = afekit.draw_schematic(spec, out, jobs=jobs, cache=not no_cache, scheduler=scheduler, progress=progress)
    terminal.warn(drawn.warnings)
    terminal.say(f"{len(drawn.files)} files in {drawn.folder}. Start at {drawn.files[0]}")


@app.command()
def check(specs: SpecFiles) -> None:
    """Validate specs and their netlists without simulating."""
    problems: list[Problem] = []
    for spec in specs:
        try:
            for warning in afekit.check(spec):
                print(f"warning: {warning}")
            print(f"{spec}: ok")
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)


@app.command("list")
def list_() -> None:
    """List the blocks by family, with their headline figures."""
    from afekit.spec.catalogue import catalogue
    from afekit.spec.figures import figures_file, read_figures
    from afekit.systems import KINDS
    from afekit.terminal.catalogue import show_catalogue

    show_catalogue(catalogue(Path(), read_figures(figures_file()), KINDS))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="The workspace.")] = Path(),
    netlist: Annotated[Path | None, typer.Option(help="Also draft a spec for this netlist.")] = None,
    subckt: Annotated[str | None, typer.Option(help="Its subcircuit, if it has several.")] = None,
) -> None:
    """Lay out a workspace. No existing file is changed."""
    from afekit.commands.workspace import lay_out

    made, left_out = lay_out(folder, netlist, subckt)
    if left_out:
        print("Not imported:", *left_out, sep="\n  ")
    first = made[-1] if netlist else folder / "sweeps/ota_fast.yaml"
    print(f"{len(made)} new files in {folder.resolve()}\nNext: afekit run {shlex.quote(str(first))}")


@app.command()
def replay(
    spec: SpecFile,
    point: Annotated[int | None, typer.Option(help="The row of results.csv, from 0 [default: nominal].")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder, or a .spice file [default: reports/NAME/replay].")] = None,
    test: Annotated[str | None, typer.Option(help="The test whose nominal point it is [default: the first].")] = None,
) -> None:
    """Export a point as decks for plain `ngspice -b`."""
    print(*afekit.replay(spec, point, out, test=test), sep="\n")


@app.command()
def report(
    run: Annotated[Path, typer.Argument(help="A run's folder.")],
    against: Annotated[Path | None, typer.Argument(help="A second run to compare it with.")] = None,
    out: Annotated[
        Path | None, typer.Option(help="A folder or an .html file [default: the last run's folder].")
    ] = None,
) -> None:
    """Draw a report again from stored results, or compare two runs."""
    print(afekit.report(run, against, out))


@app.command()
def doctor() -> None:
    """Check the set-up, and explain what is broken."""
    findings = afekit.doctor()
    for finding in findings:
        print(f"{'ok' if finding.ok else 'BROKEN':7} {finding.subject}: {finding.detail}")
    raise typer.Exit(0 if all(finding.ok for finding in findings) else 3)


@app.command()
def cache(clear: Annotated[bool, typer.Option("--clear", help="Remove every stored result.")] = False) -> None:
    """Show how much the stored results take, or clear them. The models stay."""
    from afekit.commands.cache import clear_cache, describe_cache

    print(clear_cache() if clear else describe_cache())


def _value(option: str, unit: str, text: str) -> float:
    """A length comes out in µm, which is also what a bare number means."""
    from afekit.quantity import parse_quantity, value_in

    try:
        value = value_in(unit, text, {})
        in_metres = unit == "m" and (parse_quantity(text, {}).dimension or 0 < value < 1e-3)
    except ValueError as error:
        raise bad_input(None, f"--{option}: {error}") from None
    return round(value * 1e6, 9) if in_metres else value


def _values(option: str, unit: str, text: str | None) -> list[float] | None:
    return [_value(option, unit, part) for part in text.split(",")] if text else None


def _table(
    device: str, out: Path | None, corner: str, temp: str, width: str, lengths: str | None, vsb: str | None
) -> "afekit.GmIdTable":
    from afekit import terminal

    with terminal.progress_bar() as progress:
        return afekit.gmid_table(
            device,
            out,
            corner=corner,
            temp=_value("temp", "°C", temp),
            width=_value("width", "m", width),
            lengths=_values("lengths", "m", lengths),
            vsb=_values("vsb", "V", vsb),
            progress=progress,
        )


@gmid.command("table")
def gmid_table(
    device: Device,
    out: Annotated[Path, typer.Option(help="The .mat file.")],
    corner: Corner = "tt",
    temp: Temp = "27",
    width: Width = "5",
    lengths: Lengths = None,
    vsb: Annotated[str | None, typer.Option(metavar="V,V,...", help="Source voltages over the bulk.")] = None,
) -> None:
    """Write a table in the layout that pygmid and Murmann's scripts read."""
    shape = _table(device, out, corner, temp, width, lengths, vsb).values["id"].shape
    print(f"{out}: {' × '.join(map(str, shape))} points over L, VGS, VDS and VSB")


@gmid.command("plot")
def gmid_plot(
    device: Annotated[str, typer.Argument(help="A FET, such as nfet_01v8, or a .mat table (MATLAB v5 to v7).")],
    out: Annotated[Path | None, typer.Option(help="A .png, .svg or .pdf file [default: reports/DEVICE.png].")] = None,
    corner: Corner = "tt",
    temp: Temp = "27",
    width: Width = "5",
    lengths: Lengths = None,
    vds: Vds = None,
    vsb: Vsb = "0",
) -> None:
    """Draw gm/Id, current density, fT, intrinsic gain, γ and the flicker corner."""
    if Path(device).suffix:  # No FET has a dot in its name.
        table = afekit.load_table(device)
    else:
        table = _table(device, None, corner, temp, width, lengths, vsb)
    drain = None if vds is None else _value("vds", "V", vds)
    target = out or Path("reports", f"{Path(device).stem}.png")
    print(afekit.gmid_plot(table, target, vds=drain, vsb=_value("vsb", "V", vsb)))


@gmid.command("size")
def gmid_size(
    device: Device,
    current: Annotated[str, typer.Option(help="The drain current, such as 10uA.")],
    gm_id: Annotated[str, typer.Option(help="The inversion level, in 1/V.")],
    l: Annotated[str, typer.Option("--l", help="The channel length; a bare number is in µm.")],
    vds: Vds = None,
    vsb: Vsb = "0",
    corner: Corner = "tt",
    temp: Temp = "27",
) -> None:
    """Size one device for a current and a gm/Id."""
    from afekit.quantity import format_value

    found = afekit.gmid_size(
        device,
        current=_value("current", "A", current),
        gm_id=_value("gm-id", "1/V", gm_id),
        l=_value("l", "m", l),
        vds=None if vds is None else _value("vds", "V", vds),
        vsb=_value("vsb", "V", vsb),
        corner=corner,
        temp=_value("temp", "°C", temp),
    )
    print("W={w:g} L={l:g} nf={nf:g} m={m:g}".format(**found))
    for name, unit in (
        ("vgs", "V"),
        ("gm", "S"),
        ("gm_gds", ""),
        ("ft", "Hz"),
        ("gamma", ""),
        ("gamma_corrected", ""),
        ("flicker_corner", "Hz"),
    ):
        print(f"{name:15} {format_value(found[name], unit, 3)}")


def main() -> None:
    # Workers have the cores; a pool of idle BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # Looking for them reads every installed package.
    gc.set_threshold(400_000)  # Imports and netlists make many objects and no garbage.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app(prog_name="afekit")
    except AfekitError as error:
        for line in error_lines(error):
            print(line, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        print(f"error: {error}. Run `afekit doctor`.", file=sys.stderr)
        sys.exit(3)
    finally:
        gc.freeze()  # Spares the interpreter a last search for garbage, of 0.2 s.
