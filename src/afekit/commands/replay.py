"""`afekit replay`."""

import contextlib
from pathlib import Path

from afekit.commands.output import output_folder, write_files
from afekit.commands.run import find_design
from afekit.errors import SimulationError, bad_input
from afekit.simulator.libngspice import SETTINGS
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure, Record
from afekit.spec.load import load_spec
from afekit.spec.spec import Subject
from afekit.spice.writer import title_text
from afekit.sweep.gather import all_points, request_for
from afekit.sweep.task import Request, measure_point

_TELLING = ("print ", "ac ", "dc ", "noise ", "tran ")


def transcribe(session: Session, subject: Subject, request: Request) -> Record:
    """A point that fails is exported as far as it got."""
    session.transcript = []
    with contextlib.suppress(SimulationError):
        measure_point(session, subject, request)
    # A deck that only searched for the operating point is followed by one that starts from it.
    telling = [deck for deck in session.transcript if any(line.startswith(_TELLING) for line in deck[1])]
    return {"decks": telling or session.transcript[-1:]}


def replay(spec: Path | str, point: int | None = None, out: Path | str | None = None) -> list[Path]:
    """Write one point as decks for plain `ngspice -b`, and return their paths, the main one first.

    `point` counts the rows of `results.csv` from 0; the default is the nominal point.
    """
    loaded = load_spec(Path(spec))
    points = all_points(loaded)
    if point is not None and not 0 <= point < len(points):
        raise bad_input(None, f"there is no point {point}. Give a row of results.csv, from 0 to {len(points) - 1}.")
    chosen = loaded.plan.nominal if point is None else points[point]
    with Runner(1) as runner:
        sized = find_design(loaded, runner)[0]
        (outcome,) = runner.map(transcribe, sized.subject, [request_for(sized, chosen)], sized.subject.identity)
    decks = [] if isinstance(outcome, Failure) else outcome["decks"]
    bench = sized.subject.bench(chosen)
    circuit = bench.assemble(sized.subject.conditions(chosen))
    if not decks:
        # ngspice crashes or hangs on this point, so the deck is written without running it.
        decks = [(Session.deck(circuit, chosen.temp, {"gmin": bench.gmin}), ["op", "print all"])]
    target = Path(out) if out and Path(out).suffix in (".spice", ".cir", ".sp") else None
    folder = output_folder(target.parent if target else out, loaded.name) / ("" if out else "replay")
    stem, suffix = (
        (target.stem, target.suffix) if target else ("nominal" if point is None else f"point{point}", ".spice")
    )
    files = {}
    for number, (lines, commands) in enumerate(decks, 1):
        title = f"* {title_text(f'{loaded.name} at {chosen}')}: deck {number} of {len(decks)}"
        # Without `quit 0`, ngspice -b exits 1 when every analysis is in .control.
        control = [".control", *SETTINGS, *commands, "quit 0", ".endc", ".end", ""]
        files[f"{stem}{f'.{number}' * (number > 1)}{suffix}"] = "\n".join([title, *lines[1:], *control])
    write_files(folder, files | circuit.data_files(), loaded.inputs)
    return [folder / name for name in files]
