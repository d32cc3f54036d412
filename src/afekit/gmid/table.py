"""A gm/Id table and its look-ups. Voltages and currents are magnitudes, for PMOS too."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from afekit.analysis.linear import noise_floor
from afekit.arrays import Array, ratio, thermal_energy
from afekit.errors import bad_input, suggest

AXES = ("l", "vgs", "vds", "vsb")
_DERIVED = ("w", "ft", "gamma", "gamma_corrected", "flicker_corner")
# These change by decades between grid points, and their logarithms are smooth.
_EXPONENTIAL = ("id", "gm", "gmb", "gds", "sth", "sfl")


@dataclass(frozen=True)
class GmIdTable:
    """`values` holds arrays over [l, vgs, vds, vsb]. `l` and `width` are in µm, everything else in SI units.

    `sth` is the drain's thermal noise in A²/Hz, and `sfl` its flicker noise at 1 Hz, falling as 1/f^`ef`.
    `slope` is the factor n of the noise floor.
    `seams` are the lengths at which the model changes from one bin to the next.
    """

    device: str
    corner: str
    temp: float
    width: float
    fingers: int
    axes: Mapping[str, Array] = field(repr=False)
    values: Mapping[str, Array] = field(repr=False)
    seams: tuple[float, ...] = field(default=(), repr=False)

    def lookup(
        self, name: str, *, l: ArrayLike, vds: ArrayLike | None = None, vsb: ArrayLike = 0.0, **given: ArrayLike
    ) -> Array:
        """A quantity (`id`, `vgs`, `ft`, `gamma`, `gamma_corrected`, `flicker_corner`) or a ratio, such as `gm_id`.

        Give the bias as `vgs=`, or as any ratio, such as `gm_id=15`. Arguments broadcast against each other. `vds`
        defaults to half the table's range. A value outside the table is an error.
        """
        if len(given) != 1:
            raise bad_input(None, "give the bias once: as vgs=, or as a ratio such as gm_id= or id_w=.")
        ((key, bias),) = given.items()
        vds = self.axes["vds"][-1] / 2 if vds is None else vds
        length, bias, vds, vsb = np.broadcast_arrays(*(np.asarray(x, float) for x in (l, bias, vds, vsb)))
        vgs = bias if key == "vgs" else self._invert(key, bias, length, vds, vsb)
        return self._quantity(name, (length, vgs, vds, vsb))

    def _quantity(self, name: str, at: tuple[Array, ...]) -> Array:
        if name in AXES:
            return np.broadcast_arrays(*at)[AXES.index(name)]
        if name in self.values:
            return self._interpolate(name, at)
        if name == "w":
            return np.asarray(self.width)
        if name == "ft":
            return self._quantity("gm_cgg", at) / (2 * np.pi)
        if name == "gamma":
            return self._quantity("sth_gm", at) / (4 * thermal_energy(self.temp))
        if name == "gamma_corrected":
            gm, gds, gm_id = (self._quantity(key, at) for key in ("gm", "gds", "gm_id"))
            least = noise_floor.least_noise(gm, gds, self._slope(at), gm_id, self.temp)
            return ratio(np.maximum(self._quantity("sth", at), least), 4 * thermal_energy(self.temp) * gm)
        if name == "flicker_corner":
            return np.asarray(
                self._quantity("sfl_sth", at) ** (1 / (self._quantity("ef", at) if "ef" in self.values else 1))
            )
        top, _, bottom = name.partition("_")
        if not bottom:
            raise bad_input(None, f"the table has no '{name}'. {suggest(name, [*self.values, *AXES, *_DERIVED])}")
        return ratio(self._quantity(top, at), self._quantity(bottom, at))

    def _slope(self, at: tuple[Array, ...]) -> Array:
        """A table that does not hold it gives it by its own highest gm/Id."""
        if "slope" in self.values:
            return self._interpolate("slope", at)
        middle = len(self.axes["vds"]) // 2
        highest = np.nanmax(ratio(self.values["gm"], self.values["id"])[:, :, middle, 0], axis=1)
        return noise_floor.slope_factor(np.interp(at[0], self.axes["l"], highest), self.temp)

    def _interpolate(self, name: str, at: tuple[Array, ...]) -> Array:
        """Cubic along each axis: straight lines would be several per cent off in moderate inversion."""
        table, logarithmic = self.values[name], name in _EXPONENTIAL
        stencils = [self._stencil(axis, where) for axis, where in zip(AXES, at, strict=True)]
        plain, logs, positive = np.zeros(()), np.zeros(()), np.ones((), bool)
        for corner in itertools.product(*stencils):
            weight = corner[0][1] * corner[1][1] * corner[2][1] * corner[3][1]
            sample = table[tuple(index for index, _ in corner)]
            plain = plain + weight * sample
            if logarithmic:
                positive = positive & (sample > 0)
                logs = logs + weight * np.log(np.maximum(sample, 1e-300))
        # Current is zero at VDS = 0, so beside that edge there is no logarithm.
        positive = positive & np.all([self.axes["vds"][index] > 0 for index, _ in stencils[2]], axis=0)
        return np.asarray(np.where(positive, np.exp(np.minimum(logs, 700)), plain) if logarithmic else plain)

    def _stencil(self, axis: str, where: Array) -> list[tuple[Array, Array]]:
        grid = self.axes[axis]
        slack = 1e-9 + 1e-6 * abs(grid[-1])
        if (outside := ~((where >= grid[0] - slack) & (where <= grid[-1] + slack))).any():
            span = f"{grid[0]:g} to {grid[-1]:g} {'µm' if axis == 'l' else 'V'}"
            raise bad_input(None, f"{axis} = {where[outside].flat[0]:g} is outside the table, which covers {span}.")
        nearest = np.abs(where[..., None] - grid).argmin(axis=-1)
        if (np.abs(where - grid[nearest]) <= slack).all():
            return [(nearest, np.ones(where.shape))]
        count, step = min(4, len(grid)), np.clip(np.searchsorted(grid, where), 1, len(grid) - 1)
        first, last = np.zeros_like(step), np.full_like(step, len(grid) - 1)
        if axis == "l":
            # The models are fitted piece by piece along L, so a stencil stays between two seams.
            ends = np.unique(
                [0, *np.searchsorted(grid, np.array(self.seams) - slack).clip(0, len(grid) - 1), len(grid) - 1]
            )
            first, last = ends[np.searchsorted(ends, step) - 1], ends[np.searchsorted(ends, step)]
            grid, where = np.log(grid), np.log(where)
        start = np.maximum(np.minimum(step - count // 2, last - count + 1), first)
        nodes = [(np.minimum(start + i, last), start + i <= last) for i in range(count)]
        stencil = []
        for i, (index, used) in enumerate(nodes):
            others = [node for j, node in enumerate(nodes) if j != i]
            factors = [
                np.where(used & too, ratio(where - grid[other], grid[index] - grid[other]), used)
                for other, too in others
            ]
            stencil.append((index, np.prod(factors, axis=0)))
        return stencil

    def _invert(self, name: str, target: Array, length: Array, vds: Array, vsb: Array) -> Array:
        """The highest VGS that gives `target`. No curve is taken as monotonic: gm/Id falls again in leakage."""
        grid = self.axes["vgs"]
        curves = self._quantity(name, (length[..., None], grid, vds[..., None], vsb[..., None]))
        error = curves - target[..., None]
        brackets = error[..., :-1] * error[..., 1:] <= 0
        if (unreachable := ~brackets.any(axis=-1)).any():
            curve = curves[unreachable][0]
            reach = f"{np.nanmin(curve[np.isfinite(curve)]):.4g} to {np.nanmax(curve[np.isfinite(curve)]):.4g}"
            raise bad_input(
                None, f"{self.device} does not reach {name} = {target[unreachable].flat[0]:g} there, only {reach}."
            )
        index = len(grid) - 2 - brackets[..., ::-1].argmax(axis=-1)
        low, high = grid[index], grid[index + 1]
        below, above = (np.take_along_axis(error, (index + k)[..., None], -1)[..., 0] for k in range(2))
        for _ in range(6):
            guess = low + (high - low) * np.nan_to_num(ratio(below, below - above))
            miss = self._quantity(name, (length, guess, vds, vsb)) - target
            same = miss * below > 0
            low, below, high, above = np.where(same, (guess, miss, high, above), (low, below, guess, miss))
        return np.asarray(guess)
