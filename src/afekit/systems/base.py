"""What every system has in common: parts that are specs of their own, and metrics that limits apply to."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import ClassVar

from pydantic import ValidationError

from afekit.errors import InputError, Problem
from afekit.files import read_text
from afekit.metrics import Metric
from afekit.results.stored import Files, Results
from afekit.simulator.runner import Runner
from afekit.sizing.sized import size_suite
from afekit.spec import checks, claims
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spec.load import load_suite
from afekit.spec.model import Heading
from afekit.spec.spec import Spec
from afekit.spec.suite import Suite
from afekit.spec.yaml_reader import read_document
from afekit.systems import refuse_system


class System(ABC):
    """`KEYS` is the model of its spec. `PARTS` gives the bench kind of each key that names a part's spec."""

    TITLE: ClassVar[str]
    KEYS: ClassVar[type[Heading]]
    PARTS: ClassVar[Mapping[str, str]]
    METRICS: ClassVar[dict[str, Metric]]

    def __init__(self, kind: str, own: Document, faults: Faults) -> None:
        self.own = own
        try:
            self.model = self.KEYS.model_validate(own.data)
        except ValidationError as error:
            raise InputError(*faults.problems, *own.problems(error, self.KEYS)) from None
        self.name = self.model.name or own.path.stem
        self.parts: dict[str, Suite] = {}
        for key, bench in self.PARTS.items():
            with faults.collected():
                self.parts[key] = self._load_part(kind, key, bench)
        with faults.collected():
            faults.problems += checks.figure_problems(self.model, self.METRICS, {}, own)
        faults.problems += claims.sigma_problems(self.model, own, self.sampled_metrics())
        faults.problems += self.problems()
        faults.stop_if_any()

    def _load_part(self, kind: str, key: str, bench: str) -> Suite:
        file = self.own.path.parent / self.own.data[kind][key]
        read_text(file, self.own.where((kind, key)))  # A missing file is this line's fault.
        document, problems = read_document(file)
        refuse_system(document)
        part = load_suite(document, Faults(problems))
        if part.main.bench.kind != bench:
            message = f"{file.name} has another bench. Name a spec with the {bench} bench."
            raise InputError(self.own.problem((kind, key), message))
        return part

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (self.own.path, *(path for part in self.parts.values() for path in part.main.inputs))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for part in self.parts.values() for warning in part.warnings)

    def run(self, runner: Runner) -> Results:
        sized = {key: self.spec_of(size_suite(part, runner).suite) for key, part in self.parts.items()}
        return self.simulate(sized, runner)

    def spec_of(self, part: Suite) -> Spec:
        """A part with `tests` counts with the bench that it is sized on, unless the system chooses one."""
        return part.main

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
