"""What every system has in common: parts that are specs of their own, and metrics that limits apply to."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import ClassVar, NamedTuple

from pydantic import ValidationError

from afekit.errors import InputError, Problem, suggest
from afekit.files import read_text
from afekit.metrics import Metric
from afekit.results.records import Check, PointResult
from afekit.results.stored import Files, Results
from afekit.settings import Location
from afekit.simulator.runner import Runner
from afekit.sizing.sized import size_suite
from afekit.spec import checks, claims
from afekit.spec.bounds import bounds_of
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spec.load import load_suite
from afekit.spec.model import Heading
from afekit.spec.spec import Spec
from afekit.spec.suite import Suite
from afekit.spec.yaml_reader import read_document
from afekit.sweep.judge import judge
from afekit.systems import refuse_system


class PartFile(NamedTuple):
    """A part's spec, the bench that it must have and its chosen `test`, each with where the system's spec says so."""

    file: str
    file_at: Location
    bench: str
    test: str | None = None
    test_at: Location = ()


class System(ABC):
    """`KEYS` is the model of its spec."""

    TITLE: ClassVar[str]
    KEYS: ClassVar[type[Heading]]
    METRICS: ClassVar[dict[str, Metric]]

    def __init__(self, own: Document, faults: Faults) -> None:
        self.own = own
        try:
            self.model = self.KEYS.model_validate(own.data)
        except ValidationError as error:
            raise InputError(*faults.problems, *own.problems(error, self.KEYS)) from None
        self.name = self.model.name or own.path.stem
        self.parts: dict[str, Suite] = {}
        for key, named in self.part_files().items():
            with faults.collected():
                self.parts[key] = self._load_part(named)
        with faults.collected():
            faults.problems += checks.figure_problems(self.model, self.METRICS, {}, own)
        faults.problems += claims.sigma_problems(self.model, own, self.sampled_metrics())
        faults.problems += self.problems()
        faults.stop_if_any()

    @abstractmethod
    def part_files(self) -> dict[str, PartFile]:
        """By the key under which `simulate` gets each."""

    def _load_part(self, named: PartFile) -> Suite:
        file = self.own.path.parent / named.file
        read_text(file, self.own.where(named.file_at))  # A missing file is this line's fault.
        document, problems = read_document(file)
        refuse_system(document)
        part = load_suite(document, Faults(problems))
        if part.main.bench.kind != named.bench:
            message = f"{file.name} has another bench. Name a spec with the {named.bench} bench."
            raise InputError(self.own.problem(named.file_at, message))
        if named.test is not None and named.test.lower() not in map(str.lower, part.tests):
            remedy = suggest(named.test, part.tests) if part.tests else "It has no `tests`, so remove this key."
            raise InputError(self.own.problem(named.test_at, f"{file.name} has no test '{named.test}'. {remedy}"))
        if _chosen(part, named.test).bench.kind != named.bench:
            message = f"this test has another bench. Name one with the {named.bench} bench."
            raise InputError(self.own.problem(named.test_at, message))
        return part

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (self.own.path, *(path for part in self.parts.values() for path in part.main.inputs))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for part in self.parts.values() for warning in part.warnings)

    def run(self, runner: Runner) -> Results:
        sized = {key: self.spec_of(key, size_suite(part, runner).suite) for key, part in self.parts.items()}
        return self.simulate(sized, runner)

    def spec_of(self, key: str, part: Suite) -> Spec:
        return _chosen(part, self.part_files()[key].test)

    def judged(self, points: Mapping[int, PointResult], nominal: int, required: Collection[str] = ()) -> list[Check]:
        """Sets each point's status against the spec's limits. `points` and `nominal` go by row."""
        every = bounds_of(self.model.limits, self.METRICS, {}, self.own)
        everywhere = [bound for bound in every if not bound.nominal_only]
        bounds = {row: every if row == nominal else everywhere for row in points}
        return judge(points, bounds, self.model.limits, required)

    def sampled_metrics(self) -> tuple[str, ...] | None:
        """Those that Monte Carlo measures; None without it."""
        return None

    def other_files(self, results: Results, folder: Path) -> Files:
        return {}

    def problems(self) -> Iterator[Problem]:
        """What its keys' own checks cannot see."""
        yield from ()

    @abstractmethod
    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results: ...


def _chosen(part: Suite, test: str | None) -> Spec:
    """Without a `test`, a part counts with the bench that it is sized on."""
    if test is None:
        return part.main
    return next(spec for name, spec in part.tests.items() if name.lower() == test.lower())
