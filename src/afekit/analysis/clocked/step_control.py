"""Control of the time-step error."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from afekit.analysis.clocked.adjoint import Stepper
from afekit.analysis.linear.periodic_system import ConvergenceError, PeriodicSystem, interpolate, subdivide, thin
from afekit.arrays import Array, ratio

MAX_STEPS = 100_000
_ROUGHNESS = 0.05
_TOLERANCE = 0.015


@dataclass(frozen=True)
class Goal:
    """What the grid must get right: the gain from `stimulus` to `output`, and the noise of white sources.

    `ports` takes z[stage, equation, frequency] to the transfer from each source. `density` is [time, source].
    After a latch both grow by a factor that is hard to get right, and `only_their_ratio` counts.
    """

    stimulus: Array
    output: Array
    frequency: float
    sampled_at: float | None
    ports: Callable[[Array], Array]
    density: Array
    only_their_ratio: bool = False


@dataclass(frozen=True)
class _Trial:
    stepper: Stepper
    gain: complex
    gain_scale: float
    noise: float
    roughness: Array


def _try(stepper: Stepper, goal: Goal) -> _Trial:
    system = stepper.system
    if len(stepper.grid) > MAX_STEPS:
        raise ConvergenceError(f"the periodic analysis has not converged with {MAX_STEPS:,} time steps")
    adjoint = stepper.adjoint(goal.output, np.array([goal.frequency]), goal.sampled_at)
    transfer = goal.ports(adjoint)[:, :, 0]
    density = interpolate(system.times, goal.density, stepper.times) * stepper.weights[:, None]
    noise = float(np.sum(density * np.abs(transfer) ** 2))
    # A step is too long where z changes much from stage to stage while a source is noisy.
    jumps = np.sum(density * np.abs(np.roll(transfer, -1, axis=0) - transfer) ** 2, axis=1)
    through = adjoint[:, :, 0] @ goal.stimulus
    roughness = jumps.reshape(-1, 2).sum(axis=1) / (noise or 1.0)
    return _Trial(
        stepper=stepper,
        gain=complex(stepper.weights @ through),
        gain_scale=float(stepper.weights @ abs(through)),
        noise=noise,
        roughness=roughness,
    )


def _change(coarse: _Trial, fine: _Trial) -> float:
    gain_size = max(abs(fine.gain), 1e-3 * fine.gain_scale) or 1.0
    gain_change = abs(fine.gain - coarse.gain) / gain_size
    coarse_rms, fine_rms = np.sqrt(coarse.noise), np.sqrt(fine.noise)
    noise_change = abs(coarse_rms - fine_rms) / (fine_rms or 1.0)
    return float(max(gain_change, noise_change))


def _change_of_ratio(coarse: _Trial, fine: _Trial) -> float:
    if not fine.noise:
        return 0.0
    return abs(float(np.sqrt(coarse.noise / fine.noise) * ratio(abs(fine.gain), abs(coarse.gain))) - 1)


def first_stepper(system: PeriodicSystem, sampled_at: float | None = None) -> Stepper:
    """On every other one of the system's own times."""
    return Stepper(system, thin(system.times, keep_every=2, pinned=sampled_at or None))


def converged_stepper(first: Stepper, goal: Goal, fineness: float = 1) -> tuple[Stepper, float]:
    """A grid on which halving every step moved gain and rms noise by under 1.5 %, and by how much it did.

    The system's own times, and the steps that noisy sources need, are those of that `fineness`.
    """
    grid = first.grid
    coarse = _try(first, goal)
    allowed = _ROUGHNESS / max(fineness, 1) ** 2
    for _ in range(10):
        if coarse.roughness.sum() <= allowed:
            break
        # A step's roughness falls with the square of its parts; this split spends the fewest steps.
        root = np.cbrt(coarse.roughness)
        parts = np.round(root * np.sqrt(4 * root.sum() / allowed))
        grid = subdivide(grid, np.clip(parts, 1, 16))
        coarse.stepper.forget_factors()
        coarse = _try(first.on(grid), goal)
    while True:
        grid = subdivide(grid, 2)
        coarse.stepper.forget_factors()
        fine = _try(first.on(grid), goal)
        change = _change_of_ratio(coarse, fine) if goal.only_their_ratio else _change(coarse, fine)
        if not np.isfinite(change):
            raise ConvergenceError("the periodic analysis gave no finite answer")
        if change <= _TOLERANCE:
            return fine.stepper, change
        coarse = fine
