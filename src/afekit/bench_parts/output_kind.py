"""What the benches share whose circuit makes either a voltage or a current."""

from typing import Annotated, Literal, NamedTuple

from afekit.bench_parts.fixture import Fixture, led_by
from afekit.circuit.flat import Element, source
from afekit.metrics import Metric
from afekit.settings import AnyCase


class HeldPin(NamedTuple):
    """The `node` of a current output. `sensed` has 1 V for each ampere that leaves by it."""

    node: str
    sensed: str

    @property
    def source(self) -> str:
        """The one that holds it."""
        return f"v_{self.node}"

    def held_at(self, volts: float) -> list[Element]:
        sensor = Element(f"h_{self.sensed}", (self.sensed, "0"), f"{self.source} 1")
        return [source(self.source, self.node, "0", volts), sensor]


class VoltageOrCurrent(Fixture):
    output: Annotated[Literal["voltage", "current"], AnyCase] = "voltage"
    """What the circuit makes. A current may flow either way."""

    @property
    def is_current(self) -> bool:
        return self.output == "current"

    @property
    def unit(self) -> str:
        return "A" if self.is_current else "V"

    def check_keys_are_for(self, output: str, *keys: str) -> None:
        for key in keys:
            if key in self.model_fields_set and output != self.output:
                raise ValueError(f"{key} is for a {output} output. Remove it, or set `output: {output}`")


def restated(own: dict[str, Metric], metrics: dict[str, Metric]) -> dict[str, Metric]:
    """The same `metrics`. Those that are among `own` come first, and are as it describes them."""
    return led_by(own, {name: own.get(name, metric) for name, metric in metrics.items()})
