"""Many sparse matrices that have their entries in the same places."""

from typing import Any

import numpy as np

from afekit.arrays import Array

# A pivot stays on the diagonal, which keeps the fill low, unless it is this much smaller than another. As in SPICE.
_PIVOT_THRESHOLD = 1e-3


class SparsePattern:
    """No two entries share a place. The order that keeps the factors sparse is found once."""

    def __init__(self, rows: Array, columns: Array, size: int) -> None:
        from scipy.sparse import csc_array, eye_array
        from scipy.sparse.linalg import splu

        self.size = size
        self._keys = rows * size + columns
        dominant = csc_array((np.ones(len(rows)), (rows, columns)), shape=(size, size)) + len(rows) * eye_array(size)
        self._position = splu(csc_array(dominant), permc_spec="MMD_AT_PLUS_A").perm_c
        self._unknown_at = np.argsort(self._position)
        self._by_column = np.lexsort((self._position[rows], self._position[columns]))
        self._rows = self._position[rows][self._by_column].astype(np.int32)
        self._starts = np.searchsorted(self._position[columns][self._by_column], np.arange(size + 1)).astype(np.int32)

    def places(self, rows: Array, columns: Array) -> Array:
        """Where these stand among the entries. One with a negative row or column gets -1."""
        order = np.argsort(self._keys)
        found = order[np.searchsorted(self._keys[order], rows * self.size + columns)]
        return np.where(np.minimum(rows, columns) < 0, -1, found)

    def factorised(self, entries: Array) -> "Factors":
        """Raises LinAlgError if the matrix is singular."""
        from scipy.sparse import csc_array

        matrix = csc_array((entries[self._by_column], self._rows, self._starts), shape=(self.size, self.size))
        return Factors(matrix, self._unknown_at, self._position)


class Factors:
    """`matrix` has the unknowns in the order of `unknown_at`, and `position` leads back."""

    def __init__(self, matrix: Any, unknown_at: Array, position: Array) -> None:
        from scipy.sparse.linalg import splu

        self._matrix = matrix
        self._unknown_at = unknown_at
        self._position = position
        try:
            self._lu = splu(matrix, "NATURAL", diag_pivot_thresh=_PIVOT_THRESHOLD, relax=1, panel_size=1)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None

    def solve_transposed(self, wanted: Array) -> Array:
        """Corrected once by its residual, which wins back what small pivots lose."""
        ordered = wanted[self._unknown_at]
        solution = self._lu.solve(ordered, "T")
        solution += self._lu.solve(ordered - self._matrix.T @ solution, "T")
        if not np.isfinite(solution).all():
            raise np.linalg.LinAlgError("the solution is not finite")
        return np.asarray(solution[self._position])
