"""`afekit replay`."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from afekit.commands.loading import load_circuit
from afekit.commands.output import file_stem, output_folder, write_files
from afekit.errors import SimulationError, bad_input, suggest
from afekit.simulator.libngspice import SETTINGS
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure
from afekit.sizing.sized import size_suite
from afekit.spec.subject import Subject
from afekit.spec.suite import Suite, TestPoint
from afekit.spice.writer import title_text
from afekit.sweep.task import Request, measure_point, request_for

_TELLING = ("print ", "ac ", "dc ", "noise ", "tran ")


class Deck(NamedTuple):
    lines: list[str]
    commands: list[str]

    def text(self, title: str) -> str:
        # Without `quit 0`, ngspice -b exits 1 when every analysis is in .control.
        control = [".control", *SETTINGS, *self.commands, "quit 0", ".endc", ".end", ""]
        return "\n".join([f"* {title}", *self.lines[1:], *control])


def transcribe(session: Session, subject: Subject, request: Request) -> list[Deck]:
    """A point that fails is exported as far as it got."""
    session.transcript = []
    with contextlib.suppress(SimulationError):
        measure_point(session, subject, request)
    decks = [Deck(*deck) for deck in session.transcript]
    # A deck that only searched for the operating point is followed by one that starts from it.
    telling = [deck for deck in decks if any(command.startswith(_TELLING) for command in deck.commands)]
    return telling or decks[-1:]


def replay(
    spec: Path | str, point: int | None = None, out: Path | str | None = None, *, test: str | None = None
) -> list[Path]:
    """Write one point as decks for plain `ngspice -b`, and return their paths, the main one first.

    `point` counts the rows of `results.csv` from 0. The default is the nominal point of `test`, or of the first test.
    """
    loaded = load_circuit(spec)
    chosen = _chosen(loaded, point, test)
    with Runner(1) as runner:
        sized = size_suite(loaded, runner).suite.to_run[chosen.test]
        subject = sized.subject
        (decks,) = runner.map(transcribe, subject, [request_for(sized, chosen.point)], subject.identity)
    bench = subject.bench(chosen.point)
    circuit = bench.assemble(subject.conditions(chosen.point))
    if isinstance(decks, Failure) or not decks:
        # ngspice crashes or hangs on this point, so the deck is written without running it.
        decks = [Deck(Session.deck(circuit, chosen.point.temp, {"gmin": bench.gmin}), ["op", "print all"])]
    main = _main_file(out, sized.name, _stem(point, chosen.test))
    title = title_text(f"{sized.name} at {chosen}")
    files = {}
    for number, deck in enumerate(decks, 1):
        name = main.name if number == 1 else f"{main.stem}.{number}{main.suffix}"
        files[name] = deck.text(f"{title}: deck {number} of {len(decks)}")
    write_files(main.parent, files | circuit.data_files(), sized.inputs)
    return [main.parent / name for name in files]


def _chosen(suite: Suite, row: int | None, test: str | None) -> TestPoint:
    names = {name.lower(): name for name in suite.tests}
    if test is not None and test.lower() not in names:
        remedy = suggest(test, suite.tests) if names else "The spec has no `tests`, so leave out --test."
        raise bad_input(None, f"there is no test '{test}'. {remedy}")
    name = next(iter(suite.to_run)) if test is None else names[test.lower()]
    if row is None:
        return TestPoint(name, suite.to_run[name].plan.nominal)
    rows = suite.rows()
    allowed = [k for k, each in enumerate(rows) if test is None or each.test == name]
    if row not in allowed:
        there = "" if test is None else f" in test {name}"
        remedy = f"Give a row of results.csv, from {allowed[0]} to {allowed[-1]}."
        raise bad_input(None, f"there is no point {row}{there}. {remedy}")
    return rows[row]


def _stem(row: int | None, test: str) -> str:
    if row is not None:
        return f"point{row}"
    return f"nominal_{file_stem(test)}" if test else "nominal"


def _main_file(out: Path | str | None, name: str, stem: str) -> Path:
    if not out:
        return output_folder(None, name) / "replay" / f"{stem}.spice"
    target = Path(out)
    if target.suffix in (".spice", ".cir", ".sp"):
        return output_folder(target.parent, name) / target.name
    return output_folder(target, name) / f"{stem}.spice"
