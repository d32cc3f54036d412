"""The equations of one implicit stage, (C + hG) x = q, factorised: densely if they are few, and else sparsely.

Forward, a stage takes the charges q before it to those after it, C x. Backward, it does the transpose.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from afekit.analysis.linear.periodic_system import ConvergenceError, PeriodicSystem
from afekit.arrays import Array

MOST_DENSE = 160
_SINGULAR = "the linearised equations are singular: part of the circuit floats"
# Pivots stay on the diagonal unless they are this much under their column's largest. Others would fill the factors.
_PIVOTING = {"diag_pivot_thresh": 0.01, "options": {"SymmetricMode": True}}
# An incomplete LU that drops nothing is the complete one. It grows as needed, where `splu` reserves 30 times the
# matrix, which for thousands of stages is tens of GB. A circuit's factors have no dense blocks worth looking for.
_COMPLETE = {"drop_tol": 0.0, "drop_rule": "basic", "fill_factor": 2, "relax": 1, "panel_size": 1}


class Stage(Protocol):
    """Every block is [unknown, column]."""

    @property
    def nbytes(self) -> int: ...

    def solve(self, charges: Array) -> Array:
        """The unknowns."""

    def forward(self, charges: Array) -> Array: ...

    def backward(self, costates: Array, output: Array | None = None, drive: Array | None = None) -> Array:
        """The stage's multipliers. Each column also reads the weighted sum `output`, as strongly as its `drive`."""


Factoriser = Callable[[Array, Array], list[Stage]]
"""From the entries of C + hG and of C, each [stage, entry]."""


def factoriser(system: PeriodicSystem) -> Factoriser:
    if system.size <= MOST_DENSE:
        return partial(_dense_stages, system)
    return _SparsePattern(system).stages


class _DenseChunk:
    """Several stages that are solved in one call. Only what passes need of their inverses is worked out and kept."""

    def __init__(self, system: PeriodicSystem, matrices: Array, capacitances: Array) -> None:
        self.system = system
        self.matrices = matrices
        self._capacitances = capacitances
        self._carries: Array | None = None
        self._feeds: dict[bytes, Array] = {}

    def _solved(self, known: Array) -> Array:
        return _solved(self.system.transposed(self.matrices), known)

    def carries(self, output: Array | None = None) -> Array:
        """[stage, unknown, state]: the multipliers for each state's costate. An `output` comes nearly free."""
        if self._carries is None:
            system = self.system
            known = np.zeros((len(self.matrices), system.size, len(system.states) + 1))
            charged = np.flatnonzero(system.largest_capacitances[system.rows])
            columns = np.searchsorted(system.states, system.rows[charged])
            known[:, system.columns[charged], columns] = self._capacitances[:, charged]
            if output is not None:
                known[:, :, -1] = output
            solved = self._solved(known)
            self._carries = solved[:, :, :-1]
            if output is not None:
                self._feeds[output.tobytes()] = solved[:, :, -1:].copy()
        return self._carries

    def feeds(self, output: Array) -> Array:
        """[stage, unknown, 1]: the multipliers for reading `output`."""
        key = output.tobytes()
        if key not in self._feeds:
            self._feeds[key] = self._solved(output[None, :, None])
        return self._feeds[key]


class _DenseStage(NamedTuple):
    chunk: _DenseChunk
    place: int

    @property
    def nbytes(self) -> int:
        system = self.chunk.system
        return self.chunk.matrices.itemsize * (system.size * len(system.states) + 2 * len(system.rows))

    def solve(self, charges: Array) -> Array:
        (transposed,) = self.chunk.system.transposed(self.chunk.matrices[[self.place]])
        return _solved(transposed.T, charges)

    def forward(self, charges: Array) -> Array:
        after = np.zeros_like(charges)
        after[self.chunk.system.states] = self.chunk.carries()[self.place].T @ charges
        return after

    def backward(self, costates: Array, output: Array | None = None, drive: Array | None = None) -> Array:
        chunk = self.chunk
        multipliers: Array = chunk.carries(output)[self.place] @ costates.take(chunk.system.states, axis=0)
        if output is not None:
            multipliers += chunk.feeds(output)[self.place] * drive
        return multipliers


def _solved(matrices: Array, known: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(matrices, known))
    except np.linalg.LinAlgError:
        raise ConvergenceError(_SINGULAR) from None


def _dense_stages(system: PeriodicSystem, matrices: Array, capacitances: Array) -> list[Stage]:
    chunk = _DenseChunk(system, matrices, capacitances)
    return [_DenseStage(chunk, place) for place in range(len(matrices))]


class _SparseStage(NamedTuple):
    """`factors` are SuperLU's, of the transposed matrix with its unknowns in that `order`. `places` undoes it."""

    factors: Any
    capacitance: Any
    order: Array
    places: Array
    nbytes: int

    def solve(self, charges: Array) -> Array:
        return np.asarray(self.factors.solve(charges[self.order], "T")[self.places])

    def forward(self, charges: Array) -> Array:
        return np.asarray(self.capacitance.T @ self.solve(charges))

    def backward(self, costates: Array, output: Array | None = None, drive: Array | None = None) -> Array:
        known = self.capacitance @ costates
        if output is not None:
            read = np.flatnonzero(output)
            known[read] += output[read, None] * drive
        return np.asarray(self.factors.solve(known[self.order])[self.places])


class _SparsePattern:
    """Where the entries lie, which is the same at every stage. So one search for an order that fills little serves."""

    def __init__(self, system: PeriodicSystem) -> None:
        from scipy.sparse import csc_array, csr_array, identity
        from scipy.sparse.linalg import splu

        self._shape = (system.size, system.size)
        ones = csc_array((np.ones(len(system.rows)), (system.columns, system.rows)), self._shape)
        dominant = csc_array(ones + len(system.rows) * identity(system.size))
        self._places = splu(dominant, "MMD_AT_PLUS_A", **_PIVOTING).perm_c.copy()
        self._order = np.argsort(self._places)
        # Each of these two holds, in place of a value, which of the system's entries goes there.
        numbers = np.arange(len(system.rows))
        self._matrix = csc_array((numbers, (self._places[system.columns], self._places[system.rows])), self._shape)
        charged = system.capacitance.any(axis=0)
        self._capacitance = csr_array((numbers[charged], (system.columns[charged], system.rows[charged])), self._shape)

    def stages(self, matrices: Array, capacitances: Array) -> list[Stage]:
        return [self._stage(matrix, capacitance) for matrix, capacitance in zip(matrices, capacitances, strict=True)]

    def _stage(self, matrix: Array, capacitance: Array) -> Stage:
        from scipy.sparse.linalg import spilu

        try:
            factors = spilu(self._filled(self._matrix, matrix), permc_spec="NATURAL", **_COMPLETE, **_PIVOTING)
        except RuntimeError:
            raise ConvergenceError(_SINGULAR) from None
        nbytes = 3 * matrix.itemsize * (factors.nnz + len(matrix))  # With indices, room to grow, and C.
        return _SparseStage(factors, self._filled(self._capacitance, capacitance), self._order, self._places, nbytes)

    def _filled(self, pattern: Any, entries: Array) -> Any:
        return type(pattern)((entries[pattern.data], pattern.indices, pattern.indptr), self._shape)
