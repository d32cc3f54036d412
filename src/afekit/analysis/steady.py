"""The questions that a steady state answers, whether it is an operating point or a periodic orbit."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.findings import Growth
from afekit.measure import waveform

Signal = Mapping[str, float]
"""A weighted sum of node voltages and branch currents."""
Stimulus = Mapping[str, float]
"""The small-signal amplitude of each driven source."""


def branch(source: str) -> str:
    """The name of the current into a voltage source's positive terminal."""
    return f"{source}#branch"


def frequency_key(frequency: float) -> int:
    """Equal for a frequency that two grids share."""
    return round(math.log(frequency) * 1e7 + 0.123)


def frequency_keys(frequencies: Array) -> list[int]:
    keys: list[int] = np.rint(np.log(frequencies) * 1e7 + 0.123).astype(int).tolist()
    return keys


def phasors(circuit: Circuit) -> dict[str, complex]:
    """Of the netlist's AC sources."""
    found = {}
    for element in circuit.elements:
        magnitude, degrees, *_ = (*element.waves.get("ac", ()), 0.0, 0.0)
        if magnitude:
            found[element.name] = cmath.rect(magnitude * element.params.get("m", 1.0), math.radians(degrees))
    return found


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

    def at(self, times: Sequence[float]) -> "Trace":
        vectors = {name: np.interp(times, self.times, values) for name, values in self.vectors.items()}
        return Trace(np.array(times), vectors)

    def sample(self, index: int) -> "Trace":
        return Trace(self.times[[index]], {name: values[[index]] for name, values in self.vectors.items()})

    def since(self, index: int) -> "Trace":
        return Trace(self.times[index:], {name: values[index:] for name, values in self.vectors.items()})

    def until(self, time: float) -> "Trace":
        return self.at([*self.times[self.times < time].tolist(), min(time, self.times[-1])])

    def between(self, start: float, stop: float) -> "Trace":
        inside = self.times[(self.times > start) & (self.times < stop)]
        return self.at([start, *inside.tolist(), stop])

    def at_start(self) -> dict[str, float]:
        """With ground among them."""
        return {"0": 0.0} | {name: float(values[0]) for name, values in self.vectors.items()}

    def mean(self, signal: Signal | str) -> float:
        return waveform.mean(self.times, self[signal])


@dataclass(frozen=True)
class Noise:
    """Output noise in V²/Hz. `missing` is what raising every channel to its physical floor adds to `total`."""

    total: Array
    by_device: dict[str, Array]
    missing: Array
    flicker: Array | None = None
    """The part of `total` that is not white, where that is known."""


class ChannelNoise(NamedTuple):
    """A transistor's white noise in its model, over 4kT·gm and over its physical floor."""

    gamma: float
    of_floor: float


class Stability(NamedTuple):
    """`resonances` are frequencies that a sweep must not step over. `unchecked` devices have no known poles."""

    growing: list[Growth]
    resonances: Array
    unchecked: tuple[str, ...] = ()


class Steady(Protocol):
    circuit: Circuit
    trace: Trace
    channels: dict[str, ChannelNoise]
    """Of the transistors that `noise` has looked at."""

    @property
    def stability(self) -> Stability: ...

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        """[time, transistor] for each instance parameter, such as `gm`, of `circuit.transistors()`."""

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]: ...

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        """Each device's share, and what is missing, may be left out unless it is asked for `in_full`."""
