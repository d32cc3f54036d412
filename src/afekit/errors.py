"""The failures a user can meet. Each carries its exit status."""

import difflib
from collections.abc import Iterable
from typing import NamedTuple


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
        return f"{self.where}: {self.message}" if self.where else self.message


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


class SetupError(AfekitError):
    """ngspice, the PDK or the disk is not in a usable state."""


def bad_input(where: Where | None, message: str) -> InputError:
    return InputError(Problem(where, message))


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """The remedy for an unknown name: its nearest match, or else `otherwise` or the choices."""
    by_lower = {choice.lower(): choice for choice in known}
    if close := difflib.get_close_matches(name.lower(), by_lower, n=1):
        return f"Did you mean '{by_lower[close[0]]}'?"
    choices = sorted(by_lower.values())
    if otherwise or not choices:
        return otherwise or "Define it first."
    return f"Choose from: {', '.join(choices[:24])}{' and more' if len(choices) > 24 else ''}."
