"""BSIM4 transistors at an operating point, as ngspice's AC analysis has them, from what it reports of each.

A transistor is a core with six nodes, behind a network of resistances. With Y the core's admittance, Z the network's
resistance matrix and E the map from terminals to nodes, the terminals see Eᵀ·Y·(1 + Z·Y)⁻¹·E. Unlike eliminating the
inner nodes, this takes no difference of large conductances.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import bsim
from afekit.analysis.linear.bsim_layout import layout_of, overlap_farads
from afekit.analysis.linear.matrices import Matrices
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element

LEAKS = ("isub", "igidl", "igisl")
"""Currents whose slopes ngspice does not report."""
READINGS = (
    *("vds", "vgs", "gm", "gds", "gmbs", "gbd", "gbs", "capbd", "capbs", *LEAKS),
    *("cgg", "cgd", "cgs", "cdg", "cdd", "cds", "cbg", "cbd", "cbs"),
)
_D, _G, _S, _B, _DRAIN_BODY, _SOURCE_BODY = range(6)
_FROM_TERMINALS = np.eye(4)[[_D, _G, _S, _B, _B, _B]]
_SWAPPED = [_S, _G, _D, _B, _DRAIN_BODY, _SOURCE_BODY]
_STEEPEST_LEAK = 50.0  # per volt


def _between(first: int, second: int) -> Array:
    ends = np.eye(6)[first] - np.eye(6)[second]
    return np.outer(ends, ends)


# What each reading adds to the core. The channel does not touch its last two nodes.
_CHANNEL_G = {name: np.pad(pattern, (0, 2)) for name, pattern in bsim.CHANNEL_G.items()}
_CHANNEL_C = {name: np.pad(pattern, (0, 2)) for name, pattern in bsim.CHANNEL_C.items()}
_JUNCTIONS = np.array([_between(_D, _DRAIN_BODY), _between(_S, _SOURCE_BODY)])
_OVERLAPS = np.array([_between(_G, _D), _between(_G, _S), _between(_G, _B)])


def _weighted(weights: Sequence[Array], patterns: Array) -> Array:
    """[transistor, node, node] from a weight of each transistor for each pattern."""
    return np.asarray((np.array(weights).T @ patterns.reshape(-1, 36)).reshape(-1, 6, 6))


def _channel(patterns: Mapping[str, Array], readings: Mapping[str, Array]) -> Array:
    matrices = _weighted([readings[name] for name in patterns], np.array(list(patterns.values())))
    is_reversed = readings["vds"] < 0
    return np.where(is_reversed[:, None, None], matrices[:, _SWAPPED][:, :, _SWAPPED], matrices)


class NoiseGains(NamedTuple):
    """Power gains to an output: of a current along the channel, and of the resistances' noise over 4kT."""

    channel: Array
    resistances: Array


class Transistors:
    """`fets` have a known layout, and `readings` a value for each."""

    def __init__(self, circuit: Circuit, fets: Sequence[Element], readings: Mapping[str, Array]) -> None:
        self.fets = fets
        self.readings = readings
        layouts = [layout_of(circuit, fet) for fet in fets]
        overlaps = [
            overlap_farads([layout.over_drain for layout in layouts], readings["vgs"] - readings["vds"]),
            overlap_farads([layout.over_source for layout in layouts], readings["vgs"]),
            np.array([layout.over_bulk for layout in layouts]),
        ]
        self._conductance = _channel(_CHANNEL_G, readings)
        self._conductance += _weighted([readings["gbd"], readings["gbs"]], _JUNCTIONS)
        self._capacitance = _channel(_CHANNEL_C, readings)
        self._capacitance += _weighted([readings["capbd"], readings["capbs"]], _JUNCTIONS)
        self._capacitance += _weighted(overlaps, _OVERLAPS)
        self._ohms = np.zeros((len(fets), 6, 6))
        self._ohms[:, _D, _D] = [layout.drain_ohms for layout in layouts]
        self._ohms[:, _S, _S] = [layout.source_ohms for layout in layouts]
        self._ohms[:, _B:, _B:] = np.reshape([layout.body_ohms for layout in layouts], (-1, 3, 3))

    def at_low_frequency(self) -> Matrices:
        """[transistor, terminal, terminal], exact to the first order in frequency."""
        inward = np.linalg.solve(np.eye(6) + self._ohms @ self._conductance, _FROM_TERMINALS[None])
        outward = np.linalg.solve(np.eye(6) + self._ohms @ self._conductance.mT, _FROM_TERMINALS[None])
        conductance = _FROM_TERMINALS.T @ self._conductance @ inward
        return Matrices(conductance, capacitance=outward.mT @ self._capacitance @ inward)

    def longest_delay(self) -> float:
        """In seconds: no inner node lags its terminal by more."""
        return float(np.abs(self._ohms @ self._capacitance).sum(axis=2).max(initial=0))

    def admittances(self, s: complex) -> Array:
        """[transistor, terminal, terminal]."""
        core = self._conductance + s * self._capacitance
        inward = np.linalg.solve(np.eye(6) + self._ohms @ core, _FROM_TERMINALS[None])
        return np.asarray(_FROM_TERMINALS.T @ (core @ inward))

    def noise_gains(self, s: complex, transfers: Array) -> NoiseGains:
        """`transfers[transistor, terminal]` are those from a current into each terminal to the output.

        The model puts most of the noise at the source's end down to the channel, so that resistance is left out.
        """
        core = (self._conductance + s * self._capacitance).mT
        inner = np.linalg.solve(np.eye(6) + self._ohms @ core, (transfers @ _FROM_TERMINALS.T)[:, :, None])
        through = (core @ inner)[:, :, 0]
        acting_source = np.where(self.readings["vds"] < 0, _D, _S)
        through[np.arange(len(through)), acting_source] = 0
        resistances = np.einsum("ni,nij,nj->n", through.conj(), self._ohms, through).real
        return NoiseGains(channel=np.abs(inner[:, _D, 0] - inner[:, _S, 0]) ** 2, resistances=resistances)

    def leak(self) -> Array:
        return np.asarray(np.abs([self.readings[name] for name in LEAKS]).sum(axis=0))

    def leaky(self, tolerance: float) -> Array:
        """Whether the slope of its leaks may be that part of the conductance at its drain, if it is a cascode."""
        gm, gds = np.abs(self.readings["gm"]), np.abs(self.readings["gds"])
        as_cascode = gds**2 / np.maximum(gm + gds, 1e-300) + np.minimum(self.readings["gbd"], self.readings["gbs"])
        return np.asarray(_STEEPEST_LEAK * self.leak() > tolerance * as_cascode)
