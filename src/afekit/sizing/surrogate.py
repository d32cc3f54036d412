"""A Gaussian process that predicts outcomes between the designs tried, and says how sure it is.

The kernel is Matérn 5/2 with a length for each variable, plus a constant and noise; see Rasmussen and Williams,
Gaussian Processes for Machine Learning, chapters 4 and 5. The noise stands for the steps of grids and model bins.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, solve_triangular
from scipy.optimize import minimize

from afekit.arrays import Array


class _Prior(NamedTuple):
    """A normal distribution of a setting's logarithm."""

    typical: float
    spread: float
    least: float
    most: float


# Longer than a whole range: with few designs, the best guess is nearly a plane.
_LENGTH = _Prior(typical=2.0, spread=1.0, least=0.03, most=50.0)
_NOISE = _Prior(typical=1e-5, spread=3.0, least=1e-9, most=1.0)
_FIT_STEPS = 20


class Prediction(NamedTuple):
    """A row for each position, and a column for each outcome."""

    mean: Array
    doubt: Array


class Surrogate:
    """The columns of `outcomes` share one kernel, as suits one metric at several points."""

    def __init__(self, positions: Array, outcomes: Array) -> None:
        self._positions = positions
        self._level = outcomes.mean(axis=0)
        changes = outcomes - self._level
        self._lengths, noise = _likeliest_settings(positions, changes)
        covariance = self._kernel(positions) + noise * np.eye(len(positions))
        self._whitener = solve_triangular(np.linalg.cholesky(covariance), np.eye(len(positions)), lower=True)
        whitened = self._whitener @ changes
        self._weights = self._whitener.T @ whitened
        self._scale = np.sqrt(np.mean(whitened**2, axis=0))
        self._variance = _matern(np.zeros(1)) + noise

    def _kernel(self, positions: Array) -> Array:
        steps = (positions[:, None] - self._positions) / self._lengths
        return _matern(np.sqrt(5 * np.sum(steps**2, axis=2)))

    def predict(self, positions: Array) -> Prediction:
        kernel = self._kernel(positions)
        explained = np.sum((kernel @ self._whitener.T) ** 2, axis=1)
        unexplained = np.maximum(self._variance - explained, 0)
        return Prediction(self._level + kernel @ self._weights, np.outer(np.sqrt(unexplained), self._scale))


def _matern(distance: Array) -> Array:
    """With the constant."""
    return np.asarray(1 + (1 + distance + distance**2 / 3) * np.exp(-distance))


def _likeliest_settings(positions: Array, changes: Array) -> tuple[Array, float]:
    """The lengths, and the noise as a part of the kernel's variance."""
    count, size = positions.shape
    priors = [_LENGTH] * size + [_NOISE]
    typical = np.log([prior.typical for prior in priors])
    spread = np.array([prior.spread for prior in priors])
    squares = (positions[:, None] - positions) ** 2
    identity = np.eye(count)

    def cost(logarithms: Array) -> tuple[float, Array]:
        """Minus the log posterior, and its slopes. The columns are much alike, so together they count as one."""
        stretch = 5 * np.exp(-2 * logarithms[:size])
        noise = math.exp(logarithms[size])
        distance = np.sqrt(squares @ stretch)
        factor = cho_factor(_matern(distance) + noise * identity, check_finite=False)
        inverse = cho_solve(factor, identity, check_finite=False)
        weights = inverse @ changes
        variance = np.sum(changes * weights, axis=0) / count + 1e-30
        surprise = (logarithms - typical) / spread
        value = count * np.mean(np.log(variance)) / 2 + np.sum(np.log(np.diag(factor[0]))) + surprise @ surprise / 2

        by_covariance = (inverse - (weights / variance) @ weights.T / len(variance)) / 2
        by_square = by_covariance * (1 + distance) * np.exp(-distance) / 3
        slopes = np.append(np.tensordot(by_square, squares) * stretch, noise * np.trace(by_covariance))
        return float(value), slopes + surprise / spread

    bounds = np.log([(prior.least, prior.most) for prior in priors])
    options = {"maxiter": _FIT_STEPS, "ftol": 1e-4}
    settings = np.exp(minimize(cost, typical, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x)
    return settings[:size], float(settings[size])
