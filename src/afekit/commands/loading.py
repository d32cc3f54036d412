"""A spec's file as something to run: a circuit with its tests, or a system made of blocks."""

from pathlib import Path
from typing import Protocol

from afekit.commands.circuit_run import CircuitRun
from afekit.results.stored import Files, Results
from afekit.simulator.runner import Runner
from afekit.spec.document import Document
from afekit.spec.faults import Faults
from afekit.spec.load import load_suite
from afekit.spec.suite import Suite
from afekit.spec.yaml_reader import read_document
from afekit.systems import kind_of_system, refuse_system, system_class


class Runnable(Protocol):
    name: str
    own: Document
    parts: dict[str, Suite]
    """A system's circuits by their keys, or one circuit under the empty key."""

    @property
    def inputs(self) -> tuple[Path, ...]: ...

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def run(self, runner: Runner) -> Results: ...

    def other_files(self, results: Results, folder: Path) -> Files:
        """What goes into `folder` beside the results and the report."""


def load_runnable(path: Path | str) -> Runnable:
    own, problems = read_document(Path(path))
    if kind := kind_of_system(own):
        return system_class(kind)(own, Faults(problems))
    return CircuitRun(load_suite(own, Faults(problems)))


def load_circuit(path: Path | str) -> Suite:
    """For the commands that need a spec with a circuit of its own."""
    own, problems = read_document(Path(path))
    refuse_system(own)
    return load_suite(own, Faults(problems))
