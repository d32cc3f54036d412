"""The poles of a linear circuit: each s at which G + sC is singular.

With μ an eigenvalue of (G + s₀C)⁻¹C, s₀ − 1/μ is a pole. One shift s₀ resolves only the poles within some decades
of it, so several cover the range. Each pole that seems to grow is then polished on G and C themselves.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array

SLOWEST, FASTEST = 1e-5, 1e13
"""In radians a second: from a day to far above any transistor."""
_MOST_DENSE = 150
_KRYLOV = 70
_MOST_POLISHED = 12
_ROUNDING = 1e-14

Solver = Callable[[Array], Array]


class Mode(NamedTuple):
    """`shares` says how much of the mode each unknown holds, and `shape` how each swings, as a phasor."""

    pole: complex
    shares: Array
    shape: Array


class Pencil:
    """G and C from their entries. `doubt` is the conductance at each unknown that is known only to rounding."""

    def __init__(self, rows: Array, columns: Array, conductance: Array, capacitance: Array, doubt: Array) -> None:
        self.size = len(doubt)
        self.doubt = doubt
        self.is_dense = self.size <= _MOST_DENSE
        self.g = self._matrix(rows, columns, conductance)
        self.c = self._matrix(rows, columns, capacitance)
        self._states = np.unique(columns[capacitance != 0])

    def _matrix(self, rows: Array, columns: Array, values: Array) -> Array:
        if self.is_dense:
            matrix = np.zeros((self.size, self.size))
            np.add.at(matrix, (rows, columns), values)
            return matrix
        from scipy.sparse import csc_array

        sparse: Array = csc_array((values, (rows, columns)), shape=(self.size, self.size))
        return sparse

    def _solvers(self, s: complex) -> tuple[Solver, Solver]:
        """For G + sC and for its transpose. Raises LinAlgError if it is singular."""
        matrix = self.g + s * self.c
        if self.is_dense:
            return (lambda b: np.linalg.solve(matrix, b)), (lambda b: np.linalg.solve(matrix.T, b))
        from scipy.sparse.linalg import splu

        try:
            factors = splu(matrix)
        except RuntimeError as error:
            raise np.linalg.LinAlgError(str(error)) from None
        return factors.solve, lambda b: factors.solve(b, "T")

    def poles(self) -> Array:
        """Of each pair, the upper one. A large circuit gives those that grow or ring, and some of the others."""
        if not len(self._states):
            return np.zeros(0, complex)
        reach = 1e3 if self.is_dense else 10.0
        count = round(np.log(FASTEST / SLOWEST) / np.log(reach**2))
        # The odd factor keeps a shift off the round poles of ideal circuits.
        shifts = 1.037 * SLOWEST * reach ** (2 * np.arange(count) + 1.0)
        found = []
        spectra = self._eigenvalues(shifts) if self.is_dense else map(self._ritz_values, shifts.tolist())
        for shift, values in zip(shifts.tolist(), spectra, strict=True):
            poles = shift - 1 / values[np.abs(values) > 1e-6 / shift].astype(complex)
            near = (np.abs(poles) > 0.9 * shift / reach) & (np.abs(poles) < 1.1 * shift * reach)
            found.append(poles[near & (poles.imag >= 0)])
        return np.concatenate(found)

    def _eigenvalues(self, shifts: Array) -> Array:
        """A row for each shift."""
        solved = np.linalg.solve(self.g + shifts[:, None, None] * self.c, self.c[None, :, self._states])
        return np.linalg.eigvals(solved[:, self._states])

    def _ritz_values(self, shift: float) -> Array:
        """By Arnoldi's method. Poles that grow or ring lie apart from the crowd of RC poles, and so converge first."""
        solve, _ = self._solvers(shift)
        basis = np.zeros((_KRYLOV + 1, len(self._states)))
        hessenberg = np.zeros((_KRYLOV + 1, _KRYLOV))
        state = np.zeros(self.size)
        start = np.random.default_rng(0).standard_normal(len(self._states))
        basis[0] = start / np.linalg.norm(start)
        for step in range(_KRYLOV):
            state[self._states] = basis[step]
            vector = solve(self.c @ state)[self._states]
            for _ in range(2):
                overlaps = basis[: step + 1] @ vector
                vector -= overlaps @ basis[: step + 1]
                hessenberg[: step + 1, step] += overlaps
            left = np.linalg.norm(vector)
            hessenberg[step + 1, step] = left
            if left <= 1e-13 * np.abs(hessenberg[:, step]).max():
                break
            basis[step + 1] = vector / left
        values, vectors = np.linalg.eig(hessenberg[: step + 1, : step + 1])
        converged = left * np.abs(vectors[-1]) < 0.02 * np.abs(values)
        return np.asarray(values[converged])

    def growing(self, poles: Array) -> Iterator[Mode]:
        """Those of `poles` that do grow, the slowest first."""
        suspects = poles[poles.real > 1e-10 * np.abs(poles)]
        seen: list[complex] = []
        decades = np.floor(np.log10(np.abs(suspects)))
        for decade in np.unique(decades):
            for guess in suspects[decades == decade][:_MOST_POLISHED].tolist():
                mode = self._polished(guess)
                if mode and not any(abs(mode.pole - pole) < 1e-9 * abs(pole) for pole in seen):
                    seen.append(mode.pole)
                    yield mode

    def _polished(self, guess: complex) -> Mode | None:
        """By inverse iteration. None if there is no pole near, or if it grows by no more than rounding explains."""
        right = left = np.random.default_rng(0).standard_normal(self.size).astype(complex)
        pole = guess
        for _ in range(6):
            shift = pole * (1 + 1e-8)
            solve, solve_transposed = self._solvers(shift)
            for _ in range(2):
                right = solve(self.c @ right)
                right = right / np.abs(right).max()
                left = solve_transposed(self.c.T @ left)
                left = left / np.abs(left).max()
            charges = left * (self.c @ right)
            if charges.sum() == 0:
                return None
            before = pole
            pole = complex(-(left @ (self.g @ right)) / charges.sum())
            if not SLOWEST / 2 < abs(pole) < 2 * FASTEST:
                return None
            if abs(pole - before) < 1e-3 * abs(pole.real):
                break
        else:
            return None
        sizes = np.abs(left) @ ((abs(self.g) + abs(pole) * abs(self.c)) @ np.abs(right))
        unsure = (_ROUNDING * sizes + np.abs(left * right) @ self.doubt) / abs(charges.sum())
        if pole.real <= unsure:
            return None
        turning = abs(pole.imag) if abs(pole.imag) > 1e-6 * abs(pole) else 0.0
        shares = np.abs(charges) / np.abs(charges).sum()
        return Mode(pole=complex(pole.real, turning), shares=shares, shape=right)


def resonances(poles: Array) -> Array:
    """Frequencies, in Hz, that trace the peak of each pole with a Q over 2."""
    sharp = poles[np.abs(poles.real) < 0.25 * poles.imag]
    widths = np.maximum(np.abs(sharp.real), 1e-6 * sharp.imag)
    # Not the peak itself, at which a lossless circuit has no solution.
    offsets = np.array([-3.0, -1.0, -0.3, 0.3, 1.0, 3.0])
    return np.sort((sharp.imag[:, None] + widths[:, None] * offsets).ravel() / (2 * np.pi))
