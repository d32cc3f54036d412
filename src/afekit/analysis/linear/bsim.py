"""A BSIM4 transistor's terminal G and C at every time point, from what ngspice reports during a transient.

That is far quicker than a clone a point. What the readings leave out (overlap capacitance, impact ionisation,
GIDL) changes slowly, and is taken from a few clones.
"""

from collections.abc import Mapping

import numpy as np

from afekit.analysis.linear.matrices import Matrices
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

READINGS = (
    *("vds", "id", "gm", "gds", "gmbs", "vth", "vdsat", "gbd", "gbs", "capbd", "capbs"),
    *("cgg", "cgd", "cgs", "cdg", "cdd", "cds", "cbg", "cbd", "cbs"),
)
_D, _G, _S, _B = range(4)


def matrices(circuit: Circuit, fet: Element, readings: Mapping[str, Array]) -> Matrices:
    """[time, row, column] in the order d, g, s, b."""
    reversed_ = readings["vds"] < 0  # The readings then name the source as the drain.
    gm, gds, gmb = readings["gm"], readings["gds"], readings["gmbs"]
    sheet = circuit.models[str(fet.value)].number("rsh", 0)
    at_source, at_drain = (sheet * fet.params.get(key, 0) / fet.params.get("m", 1) for key in ("nrs", "nrd"))
    r_source = np.where(reversed_, at_drain, at_source)
    r_drain = np.where(reversed_, at_source, at_drain)
    degeneration = 1 + (gm + gmb + gds) * r_source + gds * r_drain
    conductance, capacitance = np.zeros((2, len(gm), 4, 4))
    conductance[:, _D] = np.column_stack([gds, gm, -(gds + gm + gmb), gmb]) / degeneration[:, None]
    conductance[:, _S] = -conductance[:, _D]
    for row, letter in ((_D, "d"), (_G, "g"), (_B, "b")):
        capacitance[:, row, :_B] = np.column_stack([readings[f"c{letter}{column}"] for column in "dgs"])
    capacitance[:, :, _B] = -capacitance.sum(axis=2)
    capacitance[:, _S] = -capacitance.sum(axis=1)
    swap = [_S, _G, _D, _B]
    for matrix, prefix in ((conductance, "gb"), (capacitance, "capb")):
        matrix[reversed_] = matrix[reversed_][:, swap][:, :, swap]
        for terminal, letter in ((_D, "d"), (_S, "s")):
            junction = readings[prefix + letter]
            matrix[:, [terminal, _B], [terminal, _B]] += junction[:, None]
            matrix[:, [terminal, _B], [_B, terminal]] -= junction[:, None]
    return Matrices(conductance, capacitance)
