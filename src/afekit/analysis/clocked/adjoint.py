"""The adjoint of the periodic system: the transfer z(t) from every equation to one output.

Time is integrated with the two-stage SDIRK method: second order, L-stable, and with positive weights, so that its
stages also serve as the quadrature points of the noise sums.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from afekit.analysis.linear.periodic_system import ConvergenceError, PeriodicSystem, interpolate
from afekit.arrays import Array

_GAMMA = 1 - 0.5**0.5
_CARRY = (1 - _GAMMA) / _GAMMA
_CHUNK = 64
_KEEP_BYTES = 600e6
_MAX_TURN = 0.1  # radians a step


class Stepper:
    """The system on one time grid.

    Steps act on x(t) with x(t + T) = x(t) exp(jωT), so one real factorisation serves every frequency that the grid
    resolves. A higher frequency needs its own stepper, on the envelope around that `carrier`.
    """

    def __init__(self, system: PeriodicSystem, grid: Array, carrier: float = 0.0) -> None:
        self.system, self.grid, self.carrier = system, grid, carrier
        steps = np.diff(grid)
        self.times = np.column_stack([grid[:-1] + _GAMMA * steps, grid[1:]]).ravel()
        self.weights = np.column_stack([(1 - _GAMMA) * steps, _GAMMA * steps]).ravel() / system.period
        self._spans = np.repeat(_GAMMA * steps, 2)
        self._capacitance = interpolate(system.times, system.capacitance, self.times)
        self._kept: dict[int, Array] = {}

    def resolves(self, frequencies: Array) -> Array:
        return np.asarray(2 * np.pi * np.abs(frequencies - self.carrier) * np.diff(self.grid).max() <= _MAX_TURN)

    def _inverses(self, start: int) -> Array:
        if start in self._kept:
            return self._kept[start]
        system = self.system
        chunk = slice(start, start + _CHUNK)
        admittance = interpolate(system.times, system.conductance, self.times[chunk])
        if self.carrier:
            admittance = admittance + 2j * np.pi * self.carrier * self._capacitance[chunk]
        matrices = system.transposed(self._capacitance[chunk] + self._spans[chunk, None] * admittance)
        try:
            inverses = np.asarray(np.linalg.inv(matrices))
        except np.linalg.LinAlgError:
            raise ConvergenceError("the linearised equations are singular: part of the circuit floats") from None
        if (len(self._kept) + 1) * inverses.nbytes < _KEEP_BYTES:
            self._kept[start] = inverses
        return inverses

    def _backward(
        self, costate: Array, output: Array | None, drive: Array | None
    ) -> Iterator[tuple[int, Array, Array]]:
        """From the period's end to its start: each stage's multiplier, and the sensitivity to the charge before it."""
        for start in reversed(range(0, len(self.times), _CHUNK)):
            inverses = self._inverses(start)
            capacitances = self.system.transposed(self._capacitance[start : start + _CHUNK])
            feeds = None if output is None else inverses @ output
            for local in reversed(range(len(inverses))):
                stage = start + local
                ends_a_step = stage % 2 == 1
                if ends_a_step:
                    multiplier = _product(inverses[local], _product(capacitances[local], costate))
                    later = multiplier  # The same array: the feed below adds to both.
                else:
                    multiplier = _CARRY * _product(inverses[local], _product(capacitances[local], later))
                if feeds is not None and drive is not None:
                    multiplier += feeds[local][:, None] * drive[stage]
                if not ends_a_step:
                    costate = multiplier + (1 - _CARRY) * later
                yield stage, multiplier, costate

    def _carried_back(self, costate: Array, output: Array | None = None, drive: Array | None = None) -> Array:
        """The sensitivity to the charge at the period's start, from that at its end."""
        at_start = costate
        for _, _, earlier in self._backward(costate, output, drive):
            at_start = earlier
        return at_start

    @cached_property
    def charge_map(self) -> Array:
        """Transposed: the charges after one period from those before it."""
        return self._carried_back(np.eye(self.system.size, dtype=complex if self.carrier else float))

    def monodromy(self) -> Array:
        """The state after one period from the state before it."""
        system = self.system
        state = None
        # C at the end stands for C at the start: any difference between them would read as a leak in slow modes.
        charge = system.transposed(system.capacitance[-1:])[0].T
        for start in range(0, len(self.times), _CHUNK):
            inverses = self._inverses(start)
            capacitances = system.transposed(self._capacitance[start : start + _CHUNK])
            for local in range(0, len(inverses), 2):
                inner = capacitances[local].T @ (inverses[local].T @ charge)
                state = inverses[local + 1].T @ ((1 - _CARRY) * charge + _CARRY * inner)
                charge = capacitances[local + 1].T @ state
        assert state is not None
        return np.asarray(state)

    def adjoint(self, output: Array, frequencies: Array, sampled_at: float | None = None) -> Array:
        """z[stage, equation, frequency]. Its weighted mean over the stages is the gain at the input's own frequency.

        With `sampled_at`, which must be a point of the grid, the output is its value at that instant of each period.
        """
        size, period = self.system.size, self.system.period
        offsets = 2j * np.pi * (frequencies - self.carrier)
        rotation = np.exp(np.outer(self.times, offsets))
        reading = self.weights
        if sampled_at is not None:
            reading = np.zeros(len(self.times))
            step = np.argmin(np.abs(self.grid[1:] - sampled_at))
            reading[2 * step + 1] = 1.0
        drive = reading[:, None] / rotation
        forced = self._carried_back(np.zeros((size, len(frequencies)), complex), output, drive)
        cyclic = np.exp(offsets * period)[:, None, None] * np.eye(size) - self.charge_map
        try:
            closing = np.ascontiguousarray(np.linalg.solve(cyclic, forced.T[:, :, None])[:, :, 0].T)
        except np.linalg.LinAlgError:
            raise ConvergenceError("the periodic response is unbounded at one of the frequencies") from None
        transfer = np.empty((len(self.times), size, len(frequencies)), complex)
        for stage, multiplier, _ in self._backward(closing, output, drive):
            transfer[stage] = multiplier
        transfer *= ((self._spans / self.weights)[:, None] * rotation)[:, None, :]
        return transfer


def _product(matrix: Array, block: Array) -> Array:
    """A real matrix meets a complex block at half the cost of making it complex."""
    if matrix.dtype == block.dtype:
        return np.asarray(matrix @ block)
    return np.asarray((matrix @ block.view(float)).view(complex))
