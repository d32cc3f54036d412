"""The questions that a steady state answers, whether it is an operating point or a periodic orbit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.measure import waveform

Signal = Mapping[str, float]
"""A weighted sum of node voltages and branch currents."""
Stimulus = Mapping[str, float]
"""The small-signal amplitude of each driven source."""

MIN_GAMMA = 0.5
"""A saturated channel has at least the shot noise of its current, so S_id / (4kT·gm) cannot be lower."""


def branch(source: str) -> str:
    """The name of the current into a voltage source's positive terminal."""
    return f"{source}#branch"


def frequency_key(frequency: float) -> int:
    """Equal for a frequency that two grids share."""
    return round(math.log(frequency) * 1e7 + 0.123)


class Grid(NamedTuple):
    """Frequencies evenly spaced in their logarithm."""

    start: float
    per_decade: int
    steps: int

    @classmethod
    def covering(cls, low: float, high: float, per_decade: int, through: float = 1.0) -> "Grid":
        """At least a decade, with `through` on the grid or on its extension."""
        first = math.floor(per_decade * math.log10(low / through) + 1e-9)
        last = math.ceil(per_decade * math.log10(high / through) - 1e-9)
        return cls(through * 10 ** (first / per_decade), per_decade, max(last - first, per_decade))

    @property
    def values(self) -> Array:
        return np.asarray(self.start * 10 ** (np.arange(self.steps + 1) / self.per_decade))


@dataclass(frozen=True)
class Trace:
    """Node voltages and branch currents over time; an operating point has a single sample."""

    times: Array
    vectors: Mapping[str, Array]

    def __getitem__(self, signal: Signal | str) -> Array:
        terms = {signal: 1.0} if isinstance(signal, str) else signal
        total = np.zeros(len(self.times))
        for name, weight in terms.items():
            if name != "0":
                total = total + weight * self.vectors[name]
        return total

    def mean(self, signal: Signal | str) -> float:
        return waveform.mean(self.times, self[signal])


@dataclass(frozen=True)
class Noise:
    """Output noise in V²/Hz. `missing` is what raising every γ to MIN_GAMMA would add to `total`."""

    total: Array
    by_device: dict[str, Array] = field(default_factory=dict)
    missing: Array | float = 0.0


class Steady(Protocol):
    circuit: Circuit
    trace: Trace
    gamma: dict[str, float]
    """S_id / (4kT·gm) of the transistors that `noise` has looked at."""

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        """[time, transistor] for each instance parameter, such as `gm`, of `circuit.transistors()`."""

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], grid: Grid) -> list[Array]: ...

    def noise(self, output: Signal, grid: Grid, by_device: bool) -> Noise: ...
