"""A gm/Id table and its look-ups. Voltages and currents are magnitudes, for PMOS too."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from afekit.analysis.linear import noise_floor
from afekit.arrays import Array, ratio, thermal_energy
from afekit.errors import bad_input, suggest

AXES = ("l", "vgs", "vds", "vsb")
_DERIVED = ("w", "ft", "gamma", "gamma_corrected", "flicker_corner")
# These change by decades between grid points, and their logarithms are smooth.
_EXPONENTIAL = ("id", "gm", "gmb", "gds", "sth", "sfl")


class _Bias(NamedTuple):
    """Where to look, in the order of `AXES`."""

    l: Array
    vgs: Array
    vds: Array
    vsb: Array


class _Tap(NamedTuple):
    """One grid point along an axis, with its share in an interpolated value."""

    position: Array
    weight: Array


def _lagrange_taps(grid: Array, where: Array, start: Array, last: Array, count: int) -> list[_Tap]:
    """The polynomial through `count` grid points from `start`. Those past `last` get no weight."""
    positions = [np.minimum(start + i, last) for i in range(count)]
    used = [start + i <= last for i in range(count)]
    taps = []
    for i, position in enumerate(positions):
        weight = np.where(used[i], 1.0, 0.0)
        for j, other in enumerate(positions):
            if j != i:
                factor = ratio(where - grid[other], grid[position] - grid[other])
                weight = weight * np.where(used[i] & used[j], factor, 1.0)
        taps.append(_Tap(position, weight))
    return taps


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
        return self._quantity(name, _Bias(length, vgs, vds, vsb))

    def _quantity(self, name: str, at: _Bias) -> Array:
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
            at_one_hertz = self._quantity("sfl_sth", at)
            exponent = self._quantity("ef", at) if "ef" in self.values else 1
            return np.asarray(at_one_hertz ** (1 / exponent))
        top, _, bottom = name.partition("_")
        if not bottom:
            raise bad_input(None, f"the table has no '{name}'. {suggest(name, [*self.values, *AXES, *_DERIVED])}")
        return ratio(self._quantity(top, at), self._quantity(bottom, at))

    def _slope(self, at: _Bias) -> Array:
        """A table that does not hold it gives it by its own highest gm/Id."""
        if "slope" in self.values:
            return self._interpolate("slope", at)
        middle = len(self.axes["vds"]) // 2
        gm_id = ratio(self.values["gm"], self.values["id"])
        highest = np.nanmax(gm_id[:, :, middle, 0], axis=1)
        return noise_floor.slope_factor(np.interp(at.l, self.axes["l"], highest), self.temp)

    def _interpolate(self, name: str, at: _Bias) -> Array:
        """Cubic along each axis: straight lines would be several per cent off in moderate inversion."""
        table = self.values[name]
        logarithmic = name in _EXPONENTIAL
        stencils = {axis: self._stencil(axis, where) for axis, where in zip(AXES, at, strict=True)}
        plain = np.zeros(())
        logs = np.zeros(())
        positive = np.ones((), bool)
        for l, vgs, vds, vsb in itertools.product(*stencils.values()):
            weight = l.weight * vgs.weight * vds.weight * vsb.weight
            sample = table[l.position, vgs.position, vds.position, vsb.position]
            plain = plain + weight * sample
            if logarithmic:
                positive = positive & (sample > 0)
                logs = logs + weight * np.log(np.maximum(sample, 1e-300))
        if not logarithmic:
            return np.asarray(plain)
        # Current is zero at VDS = 0, so beside that edge there is no logarithm.
        for tap in stencils["vds"]:
            positive = positive & (self.axes["vds"][tap.position] > 0)
        return np.where(positive, np.exp(np.minimum(logs, 700)), plain)

    def _stencil(self, axis: str, where: Array) -> list[_Tap]:
        grid = self.axes[axis]
        slack = 1e-9 + 1e-6 * abs(grid[-1])
        inside = (where >= grid[0] - slack) & (where <= grid[-1] + slack)
        if not inside.all():
            unit = "µm" if axis == "l" else "V"
            span = f"{grid[0]:g} to {grid[-1]:g} {unit}"
            raise bad_input(None, f"{axis} = {where[~inside].flat[0]:g} is outside the table, which covers {span}.")
        nearest = np.abs(where[..., None] - grid).argmin(axis=-1)
        if (np.abs(where - grid[nearest]) <= slack).all():
            return [_Tap(nearest, weight=np.ones(where.shape))]
        top = len(grid) - 1
        count = min(4, len(grid))
        step = np.clip(np.searchsorted(grid, where), 1, top)
        first = np.zeros_like(step)
        last = np.full_like(step, top)
        if axis == "l":
            # The models are fitted piece by piece along L, so a stencil stays between two seams.
            seams = np.searchsorted(grid, np.array(self.seams) - slack).clip(0, top)
            ends = np.unique([0, *seams, top])
            piece = np.searchsorted(ends, step)
            first, last = ends[piece - 1], ends[piece]
            grid, where = np.log(grid), np.log(where)
        centred = step - count // 2
        start = np.maximum(np.minimum(centred, last - count + 1), first)
        return _lagrange_taps(grid, where, start=start, last=last, count=count)

    def _invert(self, name: str, target: Array, length: Array, vds: Array, vsb: Array) -> Array:
        """The highest VGS that gives `target`. No curve is taken as monotonic: gm/Id falls again in leakage."""
        grid = self.axes["vgs"]
        curves = self._quantity(name, _Bias(length[..., None], grid, vds[..., None], vsb[..., None]))
        error = curves - target[..., None]
        brackets = error[..., :-1] * error[..., 1:] <= 0
        unreachable = ~brackets.any(axis=-1)
        if unreachable.any():
            curve = curves[unreachable][0]
            finite = curve[np.isfinite(curve)]
            reach = f"{np.nanmin(finite):.4g} to {np.nanmax(finite):.4g}"
            asked = target[unreachable].flat[0]
            raise bad_input(None, f"{self.device} does not reach {name} = {asked:g} there, only {reach}.")
        index = len(grid) - 2 - brackets[..., ::-1].argmax(axis=-1)
        low, high = grid[index], grid[index + 1]
        at_low = np.take_along_axis(error, index[..., None], axis=-1)[..., 0]
        at_high = np.take_along_axis(error, index[..., None] + 1, axis=-1)[..., 0]
        for _ in range(6):  # False position: each guess replaces the end whose error has its sign.
            guess = low + (high - low) * np.nan_to_num(ratio(at_low, at_low - at_high))
            miss = self._quantity(name, _Bias(length, guess, vds, vsb)) - target
            replaces_low = miss * at_low > 0
            low = np.where(replaces_low, guess, low)
            at_low = np.where(replaces_low, miss, at_low)
            high = np.where(replaces_low, high, guess)
            at_high = np.where(replaces_low, at_high, miss)
        return np.asarray(guess)
