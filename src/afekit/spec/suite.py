"""A whole spec: a circuit that is sized once, and its tests."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from afekit.errors import InputError, suggest
from afekit.spec.document import Document
from afekit.spec.points import Point
from afekit.spec.spec import Spec


class TestPoint(NamedTuple):
    """`test` is empty for the spec's own bench."""

    test: str
    point: Point

    def __str__(self) -> str:
        return f"{self.test}: {self.point}" if self.test else str(self.point)


class Objective(NamedTuple):
    test: str
    metric: str


@dataclass(frozen=True)
class Suite:
    """The circuit is sized on `main`. `tests` is empty if the spec has none, and then `main` is run.

    `like_main` are the tests with the bench and the params of `main`. `document` has a block's defaults merged in.
    """

    document: Document
    main: Spec
    tests: Mapping[str, Spec]
    like_main: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def to_run(self) -> Mapping[str, Spec]:
        return self.tests or {"": self.main}

    def rows(self) -> list[TestPoint]:
        """As in `results.csv`."""
        return [TestPoint(test, point) for test, spec in self.to_run.items() for point in spec.points]

    def objective(self) -> Objective:
        """`TEST.METRIC` names its test. Else it is measured on the spec's own bench, or in the first test that can."""
        assert self.main.model.optimize
        wanted = self.main.model.optimize.metric
        if not self.tests:
            return Objective("", wanted)
        own = self.like_main[0] if self.like_main else ""
        choices = {metric: Objective(own, metric) for metric in self.main.bench.metrics()}
        for test, spec in self.tests.items():
            for metric in spec.bench.metrics():
                choices.setdefault(metric, Objective(test, metric))
                choices[f"{test.lower()}.{metric}"] = Objective(test, metric)
        if wanted not in choices:
            message = f"no test has a metric '{wanted}'. {suggest(wanted, choices)}"
            raise InputError(self.document.problem(("optimize",), message))
        return choices[wanted]


def gathered_warnings(by_test: Mapping[str, Iterable[str]]) -> list[str]:
    """Each warning once. One that does not hold for every test names those for which it does."""
    tests_of: dict[str, list[str]] = {}
    for test, warnings in by_test.items():
        for warning in dict.fromkeys(warnings):
            tests_of.setdefault(warning, []).append(test)
    return [
        warning if len(tests) == len(by_test) else f"{warning} ({in_tests(tests)})"
        for warning, tests in tests_of.items()
    ]


def in_tests(names: list[str]) -> str:
    return f"In test {names[0]}." if len(names) == 1 else f"In tests {', '.join(names)}."
