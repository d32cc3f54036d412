"""The steady state of a clocked circuit, with periodic gain and noise around it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from afekit.analysis.clocked import jumps
from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.clocked.multipliers import of_orbit
from afekit.analysis.clocked.noise_sources import Densities, NoiseSources
from afekit.analysis.clocked.noise_sums import Transfers, importance, summed
from afekit.analysis.clocked.orbit import Period, find_orbit, periodic_circuit, refine_orbit
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.clocked.restartable import with_constants_folded, with_plain_inductors
from afekit.analysis.clocked.shooting import Orbit
from afekit.analysis.clocked.step_control import Goal, converged_stepper, first_stepper
from afekit.analysis.linear.linearise import Linearised
from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.periodic_system import ConvergenceError, subdivide
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import ChannelNoise, Noise, Signal, Stability, Stimulus, Trace, frequency_key
from afekit.arrays import Array
from afekit.errors import SimulationError, bad_input
from afekit.findings import Diagnostics

_BLOCK_BYTES = 100e6
_GAINS_IN_BLOCK = 32
_HELD_TURN = 0.25  # radians a step
_MOST_HELD_STEPS = 2000
_MOST_HELD_STEPS_IN_LOOP = 50  # to twice the clock


class Clocking(NamedTuple):
    """`sampled_at` is the instant of each period at which outputs are read; None reads them continuously.

    `servo` names a capacitor that only slows a bench's feedback. Stability is judged without it.
    """

    period: float
    sampled_at: float | None = None
    servo: str = ""


@dataclass
class Memory:
    """What a run with finer steps takes over from the last one of the same circuit."""

    orbit: Orbit[Period] | None = None
    stability: Stability | None = None


class Path(NamedTuple):
    """The signal path whose gain and noise decide the time grid."""

    stimulus: Stimulus
    output: Signal
    frequency: float


@contextmanager
def converging() -> Iterator[None]:
    try:
        yield
    except ConvergenceError as error:
        raise SimulationError(str(error)) from None


class PeriodicResponses:
    """Gain and noise around one simulated period, which is taken to repeat."""

    _ONLY_THEIR_RATIO: ClassVar[bool] = False

    def __init__(self, simulation: Simulation, shot: Period, clocking: Clocking, path: Path) -> None:
        self.simulation = simulation
        self.circuit = simulation.circuit
        self.trace = shot.trace
        self._shot, self._clocking, self._path = shot, clocking, path
        self.channels: dict[str, ChannelNoise] = {}
        self._step_error: float | None = None
        self._means: dict[tuple[object, int], Array] = {}
        self._densities: dict[object, Densities] = {}

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        return {name: self._shot.readings[name] for name in names}

    @cached_property
    def _linearised(self) -> Linearised:
        shot = self._shot
        return shot.lineariser(shot.trace, shot.readings, exact=True)

    @cached_property
    def _sources(self) -> NoiseSources:
        return NoiseSources(self.simulation, self._linearised, self._shot.readings)

    @cached_property
    def _first_stepper(self) -> Stepper:
        return first_stepper(self._linearised.system(small_signal=True), self._clocking.sampled_at)

    @cached_property
    def _stepper(self) -> Stepper:
        unknowns = self._linearised.unknowns
        goal = Goal(
            stimulus=unknowns.excitation(self._path.stimulus),
            output=unknowns.output(self._path.output),
            frequency=min(self._path.frequency, 0.25 / self._clocking.period),
            sampled_at=self._clocking.sampled_at,
            ports=self._sources.transfers,
            density=self._sources.estimate,
            only_their_ratio=self._ONLY_THEIR_RATIO,
        )
        system = self._first_stepper.system
        self._refuse_moving_jumps(Stepper(system, system.times), goal)
        stepper, self._step_error = converged_stepper(self._first_stepper, goal, self.simulation.fineness)
        return stepper

    def _refuse_moving_jumps(self, stepper: Stepper, goal: Goal) -> None:
        def reach(output: Array) -> float:
            adjoint = stepper.adjoint(output, np.array([goal.frequency]))[:, :, 0]
            return float(stepper.weights @ np.abs(adjoint @ goal.stimulus))

        triggers = {tuple(trigger.items()): element for element, trigger in jumps.triggers(self._linearised)}
        if not triggers:
            return
        negligible = 1e-5 * reach(goal.output)
        for trigger, element in triggers.items():
            if reach(self._linearised.unknowns.output(dict(trigger))) > negligible:
                device = self.circuit.devices.get(element.device.lower())
                raise bad_input(
                    device.where if device else None,
                    f"{element.device}: the signal moves the instant at which it switches, and periodic analysis "
                    "cannot follow an ideal jump. Use transistors, or a B source with a smooth law such as tanh().",
                )

    def _blocks(self, frequencies: Array, per_block: int, most_held_steps: int) -> Iterator[tuple[Stepper, Array]]:
        """The frequencies in blocks, each with the stepper that serves it."""
        stepper = self._stepper
        resolved = stepper.resolves(frequencies)
        low = frequencies[resolved]
        for start in range(0, len(low), per_block):
            yield stepper, low[start : start + per_block]
        # Each higher frequency has to be factorised anew. It gets the grid that the last halving vouched for.
        coarse = stepper.grid[::2]
        for frequency in frequencies[~resolved]:
            grid = self._for_held_charge(coarse, float(frequency), most_held_steps)
            yield Stepper(stepper.system, grid, carrier=float(frequency)), np.array([frequency])

    def _for_held_charge(self, grid: Array, frequency: float, most_steps: int) -> Array:
        """A sample is made of charge that stands still. Around a carrier it turns, and the steps must follow that."""
        if self._clocking.sampled_at is None:
            return grid
        longest = max(_HELD_TURN / (2 * np.pi * frequency), self._clocking.period / most_steps)
        return subdivide(grid, np.ceil(np.diff(grid) * self.simulation.fineness / longest))

    def _transfers(self, output: Signal, frequencies: Array) -> Iterator[Transfers]:
        vector = self._linearised.unknowns.output(output)
        bytes_each = 16 * len(self._stepper.times) * max(len(vector), len(self._sources.ports))
        per_block = max(1, int(_BLOCK_BYTES / bytes_each))
        for stepper, block in self._blocks(frequencies, per_block, _MOST_HELD_STEPS):
            adjoint = stepper.adjoint(vector, block, self._clocking.sampled_at)
            self._keep_means(output, block, np.tensordot(stepper.weights, adjoint, 1))
            transfer = self._sources.transfers(adjoint)
            del adjoint
            yield Transfers(stepper, block, transfer)

    def _keep_means(self, output: Signal, frequencies: Array, means: Array) -> None:
        self._means |= {_key(output, f): mean for f, mean in zip(frequencies, means.T, strict=True)}

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        return self._gains(stimulus, outputs, frequencies, _MOST_HELD_STEPS)

    def loop_transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """Far above the clock, held charge adds only aliases to a loop's gain, and to follow it is slow."""
        return self._gains(stimulus, outputs, frequencies, _MOST_HELD_STEPS_IN_LOOP)

    def _gains(
        self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array, most_held_steps: int
    ) -> list[Array]:
        new = [f for f in frequencies if any(_key(output, f) not in self._means for output in outputs)]
        with converging():
            for stepper, block in self._blocks(np.array(new), _GAINS_IN_BLOCK, most_held_steps):
                for output in outputs:
                    vector = self._linearised.unknowns.output(output)
                    self._keep_means(output, block, stepper.mean_adjoint(vector, block, self._clocking.sampled_at))
        excitation = self._linearised.unknowns.excitation(stimulus)
        return [np.array([self._means[_key(output, f)] @ excitation for f in frequencies]) for output in outputs]

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        with converging():
            sources = self._sources
            key = tuple(output.items())
            if key not in self._densities:
                at_the_ends = self._transfers(output, frequencies[[0, -1]])
                self._densities[key] = sources.measure(importance(sources, at_the_ends))
            self.channels = self._densities[key].channels
            return summed(sources, self._densities[key], self._transfers(output, frequencies))


class PeriodicState(PeriodicResponses):
    def __init__(
        self, simulation: Simulation, clocking: Clocking, path: Path, guess: Trace | None, memory: Memory
    ) -> None:
        repeating = periodic_circuit(with_plain_inductors(simulation), clocking.period)
        simulation = simulation.of(with_constants_folded(repeating, simulation.temp))
        self._memory = memory
        with converging():
            if memory.orbit:
                self.orbit = refine_orbit(simulation, clocking.period, memory.orbit)
            else:
                self.orbit = find_orbit(simulation, clocking.period, guess)
        super().__init__(simulation, self.orbit.shot, clocking, path)
        self._stability = memory.stability
        self._is_first = memory.orbit is None
        memory.orbit = self.orbit

    def diagnostics(self) -> Diagnostics:
        return Diagnostics(self.orbit.shots, self.orbit.residual, len(self.trace.times), self._step_error)

    @property
    def stability(self) -> Stability:
        if self._stability is None:
            without_servo = self._without_servo()
            with converging():
                self._stability = of_orbit(without_servo, self._charge_map(without_servo))
            if not self._is_first:
                self._memory.stability = self._stability
        return self._stability

    def _charge_map(self, without_servo: Linearised) -> PeriodMap:
        """Most circuits have the same equations for stability as for gain, and then one factorisation serves both."""
        differs = any(e.name == self._clocking.servo or "ac" in e.params for e in self.circuit.elements)
        if differs:
            return first_stepper(without_servo.system(small_signal=False)).charge_map
        return self._first_stepper.charge_map

    def _without_servo(self) -> Linearised:
        own = dict(self._linearised.own)
        if servo := own.get(self._clocking.servo):
            own[self._clocking.servo] = Matrices(np.zeros_like(servo.conductance), np.zeros_like(servo.capacitance))
        return replace(self._linearised, own=own)


def _key(output: Signal, frequency: float) -> tuple[object, int]:
    return tuple(output.items()), frequency_key(frequency)
