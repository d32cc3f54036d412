"""Faults that do not hide each other are reported together."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from afekit.errors import InputError, Problem


class Faults:
    def __init__(self, problems: Iterable[Problem] = ()) -> None:
        self.problems = list(problems)

    @contextmanager
    def collected(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.problems += error.problems

    def stop_if_any(self) -> None:
        if self.problems:
            raise InputError(*sorted(self.problems, key=lambda problem: problem.where or ("", 0)))
