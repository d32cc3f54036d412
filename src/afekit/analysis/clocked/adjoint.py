"""The adjoint of the periodic system: the transfer z(t) from every equation to one output.

Time is integrated with the two-stage SDIRK method: second order, L-stable, and with positive weights, so that its
stages also serve as the quadrature points of the noise sums.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.period_map import PeriodMap, lasting_directions
from afekit.analysis.clocked.stages import Factoriser, Stage, factoriser
from afekit.analysis.linear.periodic_system import ConvergenceError, PeriodicSystem, interpolate
from afekit.arrays import Array

_GAMMA = 1 - 0.5**0.5
_CARRY = (1 - _GAMMA) / _GAMMA
_CHUNK = 16  # stages, and so an even number
_KEEP_BYTES = 400e6
_MAX_TURN = 0.1  # radians a step

_Note = Callable[[int, Array], None]
"""Is given each stage's number and multipliers."""


class _Lasting(NamedTuple):
    """Columns that stand for the modes that outlast a period.

    `costates` tell how much of each is in the charges at the period's start. The others are what each is at its end.
    """

    costates: Array
    charges: Array
    unknowns: Array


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
        self._type = complex if carrier else float
        self._kept: dict[int, list[Stage]] = {}

    def on(self, grid: Array) -> "Stepper":
        return Stepper(self.system, grid)

    def resolves(self, frequencies: Array) -> Array:
        return np.asarray(2 * np.pi * np.abs(frequencies - self.carrier) * np.diff(self.grid).max() <= _MAX_TURN)

    def forget_factors(self) -> None:
        """To make room for those of a finer grid."""
        self._kept.clear()

    @cached_property
    def _factorise(self) -> Factoriser:
        return factoriser(self.system)

    def _stages(self, start: int) -> list[Stage]:
        """A chunk of them. Those that do not fit in memory are factorised anew on every pass."""
        if start in self._kept:
            return self._kept[start]
        system = self.system
        chunk = slice(start, start + _CHUNK)
        capacitance = interpolate(system.times, system.capacitance, self.times[chunk])
        admittance = interpolate(system.times, system.conductance, self.times[chunk])
        if self.carrier:
            admittance = admittance + 2j * np.pi * self.carrier * capacitance
        stages = self._factorise(capacitance + self._spans[chunk, None] * admittance, capacitance)
        if (len(self._kept) + 1) * sum(stage.nbytes for stage in stages) < _KEEP_BYTES:
            self._kept[start] = stages
        return stages

    def _steps(self, backward: bool = False) -> Iterator[tuple[int, Stage, Stage]]:
        """Each step's two stages, after the number of its first."""
        direction = -1 if backward else 1
        for start in range(0, len(self.times), _CHUNK)[::direction]:
            stages = self._stages(start)
            for local in range(0, len(stages), 2)[::direction]:
                yield start + local, stages[local], stages[local + 1]

    def _carried_back(
        self, costates: Array, output: Array | None = None, drive: Array | None = None, note: _Note | None = None
    ) -> Array:
        """The sensitivity to the charge at the period's start, from that at its end."""
        for index, first, second in self._steps(backward=True):
            first_drive, second_drive = (None, None) if drive is None else drive[index : index + 2]
            later = second.backward(costates, output, second_drive)
            earlier = first.backward(_CARRY * later, output, first_drive)
            costates = earlier + (1 - _CARRY) * later
            if note:
                note(index + 1, later)
                note(index, earlier)
        return costates

    def _carried_forward(self, charges: Array) -> tuple[Array, Array]:
        """The charges and the unknowns at the period's end, from the charges at its start."""
        for _, first, second in self._steps():
            between = (1 - _CARRY) * charges + _CARRY * first.forward(charges)
            charges = second.forward(between)
        return charges, second.solve(between)

    def step_response(self, stimulus: Array, periods: int) -> Array:
        """[step, unknown] over the last of that many periods, to a stimulus that came on before the first."""
        charges = np.zeros((self.system.size, 1))
        unknowns = np.zeros((len(self.grid) - 1, self.system.size))
        for later_periods in reversed(range(periods)):
            for index, first, second in self._steps():
                fed = self._spans[index] * stimulus[:, None]
                between = (1 - _CARRY) * charges + _CARRY * first.forward(charges + fed) + fed
                charges = second.forward(between)
                if not later_periods:
                    unknowns[index // 2] = second.solve(between)[:, 0]
        return unknowns

    @cached_property
    def _lasting(self) -> _Lasting:
        system = self.system
        # Measured by its energy, a mode on femtofarads counts as much as one on microfarads.
        scale = np.sqrt(system.largest_capacitances[system.states])[:, None]

        def spread(block: Array) -> Array:
            whole = np.zeros((system.size, block.shape[1]), self._type)
            whole[system.states] = block
            return whole

        def through_period(block: Array) -> Array:
            return np.asarray(scale * self._carried_back(spread(block / scale))[system.states])

        directions = lasting_directions(through_period, len(system.states))
        charges, unknowns = self._carried_forward(spread(directions.conj() * scale))
        return _Lasting(costates=spread(directions / scale), charges=charges, unknowns=unknowns)

    @cached_property
    def charge_map(self) -> PeriodMap:
        """Transposed: the charges after one period from those before it."""
        return PeriodMap(left=self._lasting.costates, right=self._lasting.charges)

    def monodromy(self, count: int) -> PeriodMap:
        """The first `count` unknowns after one period from those before it."""
        system = self.system
        # C at the end stands for C at the start: any difference between them would read as a leak in slow modes.
        by_entry = system.capacitance[-1][:, None] * self._lasting.costates[system.rows]
        amounts = np.zeros_like(self._lasting.costates)
        np.add.at(amounts, system.columns, by_entry)
        return PeriodMap(left=self._lasting.unknowns[:count], right=amounts[:count])

    def adjoint(self, output: Array, frequencies: Array, sampled_at: float | None = None) -> Array:
        """z[stage, equation, frequency]. Its weighted mean over the stages is the gain at the input's own frequency.

        With `sampled_at`, which must be a point of the grid, the output is its value at that instant of each period.
        """
        transfer = np.empty((len(self.times), self.system.size, len(frequencies)), complex)
        factors = (self._spans / self.weights)[:, None] * self._rotation(frequencies)

        def note(stage: int, multipliers: Array) -> None:
            np.multiply(_as_complex(multipliers), factors[stage], out=transfer[stage])

        self._periodic_pass(output, frequencies, sampled_at, note)
        return transfer

    def mean_adjoint(self, output: Array, frequencies: Array, sampled_at: float | None = None) -> Array:
        """[equation, frequency]: that mean alone, which needs no memory for the stages."""
        mean = np.zeros((self.system.size, len(frequencies)), complex)
        factors = self._spans[:, None] * self._rotation(frequencies)

        def note(stage: int, multipliers: Array) -> None:
            mean[:] += _as_complex(multipliers) * factors[stage]

        self._periodic_pass(output, frequencies, sampled_at, note)
        return mean

    def _rotation(self, frequencies: Array) -> Array:
        return np.asarray(np.exp(2j * np.pi * np.outer(self.times, frequencies - self.carrier)))

    def _reading(self, sampled_at: float | None) -> Array:
        """How much the output counts at each stage."""
        if sampled_at is None:
            return self.weights
        reading = np.zeros(len(self.times))
        step = np.argmin(np.abs(self.grid[1:] - sampled_at))
        reading[2 * step + 1] = 1.0
        return reading

    def _periodic_pass(self, output: Array, frequencies: Array, sampled_at: float | None, note: _Note) -> None:
        reading = self._reading(sampled_at)
        rotation = self._rotation(frequencies)
        drive = self._columns(reading[:, None] / rotation)
        forced = _as_complex(self._forced(output, drive))
        try:
            closing = self.charge_map.solve(rotation[-1], forced)
        except np.linalg.LinAlgError:
            raise ConvergenceError("the periodic response is unbounded at one of the frequencies") from None
        self._carried_back(self._columns(self._before_the_end(closing)), output, drive, note)

    def _before_the_end(self, costates: Array) -> Array:
        """For a `charge_map` that does more at the period's end than the steps do."""
        return costates

    def _forced(self, output: Array, drive: Array) -> Array:
        """The costates at the start of a single period. Many frequencies' drives are mixtures of a few shapes."""
        shapes, strengths, mixtures = np.linalg.svd(drive, full_matrices=False)
        count = np.count_nonzero(strengths >= 1e-15 * strengths[0])
        at_end = np.zeros((self.system.size, count), self._type)
        at_start = self._carried_back(at_end, output, shapes[:, :count] * strengths[:count])
        return np.asarray(at_start @ mixtures[:count])

    def _columns(self, block: Array) -> Array:
        """Real stages take the two parts of a complex column as two columns, at half the cost."""
        return np.ascontiguousarray(block).view(self._type)


def _as_complex(columns: Array) -> Array:
    return np.ascontiguousarray(columns).view(complex)
