"""The `loop` bench."""

from afekit.bench_parts.fixture import Fixture
from afekit.bench_parts.lab import Conditions, Lab
from afekit.circuit.flat import Element


class LoopBench(Fixture):
    """The bias of any circuit, clocked or not, and the gain and margins of the loops named under `loops`."""

    def surroundings(self, at: Conditions) -> list[Element]:
        return []

    def run(self, lab: Lab) -> None:
        steady = self.settle(lab)
        self.measure_loops(lab, steady)
        self.finish(lab, steady)
