"""The least white noise that a channel can have, which some models fall short of.

It is 2kT·(n·gm + 2·gds), where n = 1/(U_T · the device's highest gm/Id). That is full shot noise in weak inversion,
4kT·gds in triode, and less than the true noise in strong inversion.
"""

from collections.abc import Sequence

import numpy as np

from afekit.analysis.linear import clones
from afekit.analysis.simulation import Simulation
from afekit.arrays import CHARGE, Array, ratio, thermal_energy
from afekit.circuit.flat import Circuit, Element

# Drain, gate, source and bulk. This far below threshold gm/Id has levelled off, for native devices too.
_DEEP_OFF = np.array([0.5, -0.8, 0.0, 0.0])
_D, _G, _S = range(3)


def is_channel(element: Element) -> bool:
    return element.kind == "m" and len(element.nodes) == 4


def slope_factor(gm_id: Array, temp: float) -> Array:
    """n from the highest gm/Id. It is 1, the ideal, where that is not known."""
    factor = ratio(CHARGE / thermal_energy(temp), gm_id)
    return np.where(np.isfinite(factor) & (factor > 1), factor, 1.0)


def deep_off(circuit: Circuit, fet: Element) -> clones.Clone:
    """At its highest gm/Id."""
    return clones.Clone(fet, circuit.polarity(fet) * _DEEP_OFF)


def slope_factors(simulation: Simulation, fets: Sequence[Element]) -> Array:
    """n of each transistor at its own size and temperature."""
    circuit = simulation.circuit
    known = [index for index, fet in enumerate(fets) if circuit.is_bsim4(fet)]
    asked = [deep_off(circuit, fets[index]) for index in known]
    highest = np.full(len(fets), np.nan)
    highest[known] = clones.efficiencies(simulation, asked)
    return slope_factor(highest, simulation.temp)


def least_noise(gm: Array, gds: Array, slope: Array | float, gm_id: Array | float, temp: float) -> Array:
    """In A²/Hz. Body bias can lift the present `gm_id` over the highest without it, and then that counts."""
    present = np.where(np.isfinite(gm_id), slope_factor(np.asarray(gm_id), temp), np.inf)
    return np.asarray(2 * thermal_energy(temp) * (np.minimum(slope, present) * gm + 2 * gds))


def channel_conductances(conductance: Array) -> tuple[Array, Array]:
    """gm and gds from G[..., row, column] between the terminals, whichever end acts as the source."""
    sizes = np.abs(conductance)
    gm = np.minimum(sizes[..., _D, _G], sizes[..., _S, _G])
    gds = np.minimum(sizes[..., _D, _S], sizes[..., _S, _D])
    return gm, gds
