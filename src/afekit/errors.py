"""The failures a user can meet. Each carries its exit status."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple

_MOST_CHOICES = 24


class Where(NamedTuple):
    """A place in a user's file; line 0 means the file as a whole."""

    file: str
    line: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


class Problem(NamedTuple):
    """One fault in the input: where it is, and a message that ends with the remedy."""

    where: Where | None
    message: str

    def __str__(self) -> str:
        return printable(f"{self.where}: {self.message}" if self.where else self.message)


class Note(NamedTuple):
    """A line that afekit does not take as ngspice would. `subject` names it; many lines may share a `message`."""

    where: Where
    subject: str
    message: str


def printable(text: str) -> str:
    """A user's text without the characters that would act on a terminal, or break a line."""
    return "".join(sign if sign.isprintable() else "?" for sign in text)


def listed(names: Iterable[str], most: int = 8) -> str:
    names = list(names)
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def warnings_of(notes: Iterable[Note]) -> tuple[str, ...]:
    """One warning for each message, at the first line that has it."""
    grouped: dict[str, list[Note]] = {}
    for note in notes:
        grouped.setdefault(note.message, []).append(note)
    warnings = []
    for message, group in grouped.items():
        subjects = dict.fromkeys(note.subject for note in group)
        problem = Problem(group[0].where, f"{listed(subjects)}: {message}")
        warnings.append(str(problem))
    return tuple(warnings)


def sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else f"{text}."


class AfekitError(Exception):
    """Base of every error that afekit reports without a traceback."""

    exit_status = 3


class InputError(AfekitError):
    """A spec, netlist or argument is wrong."""

    exit_status = 2

    def __init__(self, *problems: Problem) -> None:
        self.problems = tuple(dict.fromkeys(problems))
        super().__init__(*self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class SimulationError(AfekitError):
    """A simulation failed or did not converge."""


class UnreadableError(SimulationError):
    """The simulation converged, but its outputs say nothing. Other solver settings would not change that."""


class SetupError(AfekitError):
    """ngspice, the PDK or the disk is not in a usable state."""


def fault_text(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def error_lines(error: AfekitError) -> list[str]:
    """One for each problem."""
    problems = error.problems if isinstance(error, InputError) else [error]
    return [f"error: {problem}" for problem in problems]


def bad_input(where: Where | None, message: str) -> InputError:
    return InputError(Problem(where, message))


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: its nearest match, or else `otherwise` or the choices."""
    by_lower = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[close[0]]}'?"
    if otherwise:
        return otherwise
    choices = sorted(by_lower.values())
    if not choices:
        return "Define it first."
    shown = ", ".join(choices[:_MOST_CHOICES])
    if len(choices) > _MOST_CHOICES:
        shown += " and more"
    return f"Choose from: {shown}."
