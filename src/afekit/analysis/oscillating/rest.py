"""A circuit that stands still, and the disturbance that would grow from there."""

import math
from bisect import bisect_left
from functools import cache
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import switches
from afekit.analysis.linear.linearise import Linearised, at_rest
from afekit.analysis.linear.stability import modes_at
from afekit.analysis.oscillating.cycles import nonlinear_nodes
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array, thermal_energy
from afekit.errors import SimulationError
from afekit.measure.poles import Mode
from afekit.simulator.session import DeckError

_HIGH_Q = 100.0
_SEED_VOLTS = 5e-3


class Seed(NamedTuple):
    """A little of a mode, in volts on each node, and how long thermal noise takes to grow that far."""

    volts: dict[str, float]
    delay: float


class Rest(NamedTuple):
    """`state` is one sample. `mode` is the one that grows the fastest there, if any does."""

    state: Trace
    linearised: Linearised
    poles: Array
    mode: Mode | None

    @property
    def growth(self) -> float:
        return self.mode.pole.real if self.mode else 0.0

    @property
    def ringing(self) -> float:
        """The pole, in radians a second, of a resonator that decides the start; 0 if none does."""
        poles = np.array([self.mode.pole]) if self.mode else self.poles
        sharp = poles[poles.imag > 2 * _HIGH_Q * np.abs(poles.real)]
        return float(sharp.imag.min()) if len(sharp) else 0.0

    def seed(self) -> Seed:
        """Small enough for the circuit to be linear, on every node that a nonlinear element sees."""
        assert self.mode
        unknowns = self.linearised.unknowns
        circuit, index = unknowns.circuit, unknowns.index
        seen = nonlinear_nodes(circuit).intersection(unknowns.nodes) or unknowns.nodes
        largest = max((self.mode.shape[index[node]] for node in sorted(seen)), key=abs)
        shape = self.mode.shape * _SEED_VOLTS / largest
        system = self.linearised.system(small_signal=False)
        energy = abs(np.sum(shape[system.rows].conj() * system.capacitance[0] * shape[system.columns])) / 4
        times_thermal = max(energy / thermal_energy(self.linearised.temp), 1.0)
        volts = {node: float(shape[index[node]].real) for node in unknowns.nodes}
        return Seed(volts, delay=0.5 * math.log(times_thermal) / self.growth)


def rest_at(simulation: Simulation, state: Trace) -> Rest | None:
    """None if the poles cannot be found. It needs no operating point, whose search may never end in a fast ring."""
    try:
        linearised, _ = at_rest(simulation.of(switches.frozen(simulation.circuit, state)), state, known={})
        poles, modes = modes_at(linearised)
    except DeckError:
        raise
    except SimulationError:
        return None
    return Rest(state, linearised, poles, max(modes, key=lambda mode: mode.pole.real, default=None))


def onset(simulation: Simulation, traces: list[Trace], final: Rest, since: float) -> tuple[float, Rest]:
    """When noise would have grown into a seed, and the mode that it has then.

    A quick oscillator starts on a little of its bias. A resonator needs long enough to have nearly all of it.
    """
    samples = [(trace, int(index)) for trace in traces for index in np.flatnonzero(trace.times >= since)]

    @cache
    def rest_of(place: int) -> Rest | None:
        trace, index = samples[place]
        return rest_at(simulation, trace.sample(index))

    def growth(place: int) -> float:
        rest = rest_of(place)
        return rest.growth if rest else 0.0

    def first_with(part: float) -> Rest:
        return rest_of(bisect_left(range(len(samples) - 1), part * final.growth, key=growth)) or final

    weak, strong = first_with(1 / 16), first_with(1 / 2)
    early = float(weak.state.times[0]) + weak.seed().delay
    late = float(strong.state.times[0]) + final.seed().delay
    return (early, weak) if early < late else (late, final)
