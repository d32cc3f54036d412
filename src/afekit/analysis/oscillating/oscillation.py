"""The steady state of a free-running circuit. Its small-signal output is its timing, in seconds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from afekit.analysis.clocked import jumps
from afekit.analysis.clocked.multipliers import growing_modes
from afekit.analysis.clocked.noise_sources import Densities, NoiseSources
from afekit.analysis.clocked.noise_sums import Transfers, importance, summed
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.clocked.periodic_state import converging
from afekit.analysis.clocked.step_control import Goal, converged_stepper
from afekit.analysis.linear.linearise import Linearised
from afekit.analysis.linear.periodic_system import thin
from afekit.analysis.linear.stability import growth_of
from afekit.analysis.oscillating.cycles import Cycler
from afekit.analysis.oscillating.leaps import Course, follow
from afekit.analysis.oscillating.timing import FreeStepper, Motion
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import ChannelNoise, Noise, Signal, Stability, Stimulus
from afekit.arrays import Array
from afekit.circuit.flat import Element
from afekit.errors import SimulationError
from afekit.findings import Diagnostics
from afekit.measure import waveform

_BLOCK_BYTES = 100e6
_CLONES = 40  # a source. Flicker noise counts by a mean over the period, most of which may cancel.
_TRUE = 0.5
_LEAST_GROWTH = 0.01  # a period


class Oscillation:
    """`output` has cycles between its `edges`, the instants at which it rises through `threshold`."""

    def __init__(self, cycler: Cycler, course: Course, output: Signal, vdd: float) -> None:
        assert course.cycle
        self._cycler, self._course, self._vdd = cycler, course, vdd
        self._cycle = course.cycle
        self.circuit = cycler.simulation.circuit
        self.trace = self._cycle.trace
        self.period = self._cycle.period
        self.output = output
        self.is_resonant = cycler.stepping.is_resonant
        self.channels: dict[str, ChannelNoise] = {}
        self.threshold = _threshold(self.trace[output], vdd)
        self.edges = waveform.cyclic_crossings(self.trace.times, self.trace[output], self.threshold, rising=True)
        self._step_error: float | None = None
        self._densities: Densities | None = None

    @property
    def frequency(self) -> float:
        return len(self.edges) / self.period

    def refined(self, fineness: float) -> "Oscillation":
        simulation = self._cycler.simulation
        if fineness == simulation.fineness:
            return self
        finer = self._followed(replace(simulation, fineness=fineness))
        if finer is None:
            raise SimulationError("the oscillation dies away with finer time steps")
        return finer

    def with_source(self, changed: Element) -> "Oscillation | None":
        """None if that stops it."""
        return self._followed(self._cycler.simulation.of(self.circuit.with_elements([changed])))

    def _followed(self, simulation: Simulation) -> "Oscillation | None":
        cycler = self._cycler.like(simulation)
        first = cycler.run(self._cycle.end, self._cycle.section, self.period, history=self.trace)
        with converging():
            course = follow(cycler, first, known=self._course.return_map)
        return None if course.has_died else Oscillation(cycler, course, self.output, self._vdd)

    def diagnostics(self) -> Diagnostics:
        voltages = ~self._cycler.is_current
        residual = float(np.abs(self._cycle.end - self._cycle.start)[voltages].max())
        return Diagnostics(len(self._course.milestones), residual, len(self.trace.times), self._step_error)

    def readings(self, names: Sequence[str]) -> dict[str, Array]:
        return {name: self._cycle.readings[name] for name in names}

    @cached_property
    def stability(self) -> Stability:
        """Shooting follows the circuit's course, so only a mode that symmetry hides can be left to grow."""
        assert self._course.return_map
        left, right = self._course.return_map.left, self._course.return_map.right
        modes = growing_modes(PeriodMap(left=right, right=left), self.period)
        growing = [mode for mode in modes if mode.pole.real * self.period > _LEAST_GROWTH]
        return Stability([growth_of(self._cycle.lineariser.unknowns, mode) for mode in growing], np.zeros(0))

    @cached_property
    def _linearised(self) -> Linearised:
        return self._cycle.lineariser(self.trace, self._cycle.readings, exact=True)

    @cached_property
    def jumpers(self) -> list[str]:
        """The devices that switch in no time. Their slopes do not show how noise moves that instant."""
        return list(dict.fromkeys(element.device for element, _ in jumps.triggers(self._linearised)))

    @cached_property
    def _sources(self) -> NoiseSources:
        return NoiseSources(self._cycler.simulation, self._linearised, self._cycle.readings)

    @cached_property
    def _vector(self) -> Array:
        return self._linearised.unknowns.output(self.output)

    @cached_property
    def _stepper(self) -> FreeStepper:
        cycle, times = self._cycle, self.trace.times
        turning = np.exp(-2j * np.pi * self.frequency * times)
        motion = Motion(
            states=np.column_stack([self.trace.vectors[node] for node in cycle.nodes]),
            slope=cycle.slope,
            bend=cycle.bend,
            is_resonant=self.is_resonant,
            output=self._vector,
            harmonic=len(self.edges),
            phasor=complex(np.trapezoid(self.trace[self.output] * turning, times) / self.period),
        )
        first = FreeStepper(self._linearised.system(small_signal=False), thin(times, 2, self._sampled_at), motion)
        goal = Goal(
            stimulus=np.zeros_like(self._vector),
            output=self._vector,
            frequency=0.01 / self.period,
            sampled_at=None,
            ports=self._sources.transfers,
            density=self._sources.estimate,
        )
        with converging():
            stepper, self._step_error = converged_stepper(first, goal, self._cycler.simulation.fineness)
        assert isinstance(stepper, FreeStepper)
        return stepper

    @property
    def _sampled_at(self) -> float:
        """A rising edge. One at the very start of the period is read at its end."""
        edge = float(self.edges[0])
        return edge if edge > 1e-6 * self.period else self.period

    @property
    def untruth(self) -> float:
        """How much of a shift in time the linear model gains or loses along the orbit. It would be 0 if exact."""
        stepper = self._stepper
        ends = np.quantile(stepper.scale(), [0.1, 0.9], weights=stepper.weights, method="inverted_cdf")
        return float(np.ptp(ends) / np.abs(ends).max())

    def pulling(self, stimulus: Stimulus) -> float | None:
        """The slope of the frequency with a steady stimulus, in hertz.

        None if the linear model is not true to the orbit. The charges that a stimulus moves would not cancel then.
        """
        if self.jumpers or self.untruth > _TRUE:
            return None
        slow = 1e-9 / self.period
        (seconds,) = self.transfer(stimulus, [self.output], np.array([slow]))
        return float((2j * np.pi * slow * seconds[0]).real * self.frequency)

    def transfer(self, stimulus: Stimulus, outputs: Sequence[Signal], frequencies: Array) -> list[Array]:
        """To the timing of each output, which must be a multiple of the oscillation's own."""
        unknowns, stepper = self._linearised.unknowns, self._stepper
        adjoints = (stepper.adjoint(unknowns.output(output), frequencies) for output in outputs)
        return [stepper.weights @ (unknowns.excitation(stimulus) @ adjoint) for adjoint in adjoints]

    def noise(self, output: Signal, frequencies: Array, in_full: bool) -> Noise:
        """In s²/Hz, of the timing of the fundamental, at these offsets from it."""
        return self._noise(frequencies, sampled_at=None)

    def edge_noise(self, frequencies: Array) -> Noise:
        """In s²/Hz, of the timing of one rising edge in each period."""
        return self._noise(frequencies, self._sampled_at)

    def _noise(self, frequencies: Array, sampled_at: float | None) -> Noise:
        with converging():
            if self._densities is None:
                across = np.array([1e-4, 0.25]) / self.period
                blocks = [*self._transfers(across, None), *self._transfers(across, self._sampled_at)]
                clones = round(_CLONES * self._cycler.simulation.fineness)
                self._densities = self._sources.measure(importance(self._sources, blocks), clones)
                self.channels = self._densities.channels
            return summed(self._sources, self._densities, self._transfers(frequencies, sampled_at))

    def _transfers(self, frequencies: Array, sampled_at: float | None) -> Iterator[Transfers]:
        stepper = self._stepper
        bytes_each = 16 * len(stepper.times) * max(len(self._vector), len(self._sources.ports))
        size = max(1, int(_BLOCK_BYTES / bytes_each))
        for first in range(0, len(frequencies), size):
            block = frequencies[first : first + size]
            adjoint = stepper.adjoint(self._vector, block, sampled_at)
            yield Transfers(stepper, block, self._sources.transfers(adjoint))


def _threshold(values: Array, vdd: float) -> float:
    """Half the supply for a logic level, whose overshoots would move the middle of its swing."""
    low, high = float(values.min()), float(values.max())
    is_logic = abs(low) < 0.15 * vdd and abs(high - vdd) < 0.15 * vdd
    return vdd / 2 if is_logic else (low + high) / 2
