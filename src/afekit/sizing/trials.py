"""Sizing one design of a search, and simulating it at some points. This runs in a worker."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.errors import InputError
from afekit.simulator.session import Session
from afekit.sizing.candidates import Figures, usable_figures
from afekit.sizing.tuning import Brief, Choices, choose
from afekit.spec.subject import Subject
from afekit.spec.suite import TestPoint
from afekit.sweep.task import Request, measure_point


class Trial(NamedTuple):
    """A design that has been sized before brings its `choices`."""

    brief: Brief
    requests: dict[TestPoint, Request]
    choices: Choices | None = None


@dataclass
class Tried:
    """`figures` are in the order of the trial's requests. A design without `choices` was `refused`."""

    choices: Choices | None = None
    figures: list[Figures] = field(default_factory=list)
    refused: str = ""


def try_design(session: Session, subjects: Mapping[str, Subject], trial: Trial) -> Tried:
    """`subjects` are by test. A design that cannot be built or simulated is a poor one, not an error."""
    main = subjects[""]
    try:
        choices = trial.choices or choose(session, main, trial.brief)
        sized = {test: choices.applied(subjects[test], main) for test in {at.test for at in trial.requests}}
        findings = [measure_point(session, sized[at.test], request) for at, request in trial.requests.items()]
    except InputError as error:
        return Tried(refused=error.problems[0].message)
    return Tried(choices, [usable_figures(found) for found in findings])
