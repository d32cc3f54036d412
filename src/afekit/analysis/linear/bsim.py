"""A BSIM4 transistor's terminal G and C at every time point, from what ngspice reports during a transient.

That is far quicker than a clone a point. What the readings leave out (overlap capacitance, impact ionisation,
GIDL) changes slowly, and is taken from a few clones.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from afekit.analysis.linear.matrices import Matrices
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

READINGS = (
    *("vds", "id", "gm", "gds", "gmbs", "vth", "vdsat", "gbd", "gbs", "capbd", "capbs"),
    *("cgg", "cgd", "cgs", "cdg", "cdd", "cds", "cbg", "cbd", "cbs"),
)
_D, _G, _S, _B = range(4)


def _flow(into: int, out_of: int, control: int, reference: int) -> Array:
    """Between two terminals, for the voltage of `control` over `reference`."""
    unit = np.eye(4)
    return np.outer(unit[into] - unit[out_of], unit[control] - unit[reference])


# What each reading adds to G or C. Those of the channel name the end with the higher voltage as the drain.
CHANNEL_G = {"gm": _flow(_D, _S, _G, _S), "gds": _flow(_D, _S, _D, _S), "gmbs": _flow(_D, _S, _B, _S)}
CHANNEL_C = {
    f"c{row}{column}": _flow("dgsb".index(row), _S, "dgsb".index(column), _B) for row in "gdb" for column in "gds"
}
_JUNCTIONS = [_flow(_D, _B, _D, _B), _flow(_S, _B, _S, _B)]
_SWAPPED = np.ix_([_S, _G, _D, _B], [_S, _G, _D, _B])


def series_ohms(circuit: Circuit, fets: Sequence[Element]) -> Array:
    """[transistor, drain or source]."""
    sheets = {name: circuit.models[name].number("rsh", 0) for name in {str(fet.value) for fet in fets}}
    squares = np.array([[fet.params.get(key, 0) for key in ("nrd", "nrs")] for fet in fets])
    return np.asarray(squares * [[sheets[str(fet.value)] / fet.params.get("m", 1)] for fet in fets])


def matrices(series: Array, readings: Mapping[str, Array]) -> Matrices:
    """[transistor, time, row, column] in the order d, g, s, b, from `series_ohms` and readings[transistor, time]."""
    is_reversed = readings["vds"] < 0
    at_drain, at_source = series.T[:, :, None]
    r_source = np.where(is_reversed, at_drain, at_source)
    r_drain = np.where(is_reversed, at_source, at_drain)
    gm, gds, gmb = readings["gm"], readings["gds"], readings["gmbs"]
    degeneration = 1 + (gm + gmb + gds) * r_source + gds * r_drain

    def total(channel: Mapping[str, Array], divisor: Array | float, junction: str) -> Array:
        amounts = np.array([readings[name] for name in channel]) / divisor
        forward, backward = np.where(is_reversed, 0.0, amounts), np.where(is_reversed, amounts, 0.0)
        weights = np.concatenate([forward, backward, [readings[junction + "d"], readings[junction + "s"]]])
        patterns = np.array([*channel.values(), *(pattern[_SWAPPED] for pattern in channel.values()), *_JUNCTIONS])
        return np.tensordot(weights, patterns, (0, 0))

    return Matrices(conductance=total(CHANNEL_G, degeneration, "gb"), capacitance=total(CHANNEL_C, 1.0, "capb"))
