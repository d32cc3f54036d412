"""Gathering what each element adds to G and C into one entry for each place in the matrix."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear.matrices import Matrices
from afekit.analysis.linear.periodic_system import PeriodicSystem
from afekit.arrays import Array

GROUND = -1


class _Entries(NamedTuple):
    """`values` are [G or C, time, entry], with a single time if they do not change."""

    rows: Array
    columns: Array
    values: Array


def block_places(terminals: Array) -> tuple[Array, Array]:
    """The row and the column of each entry of [element, row, column], from the unknowns at [element, terminal]."""
    count = terminals.shape[1]
    return np.repeat(terminals, count, axis=1).ravel(), np.tile(terminals, count).ravel()


class Stamps:
    """Blocks of one shape are stamped together, since an extraction has tens of thousands."""

    def __init__(self, index: Mapping[str, int], times: Array) -> None:
        self._index = {**index, "0": GROUND}
        self._size = len(index)
        self._times = times
        self._blocks: dict[tuple[int, ...], list[tuple[tuple[str, ...], Matrices]]] = defaultdict(list)
        self._places: list[tuple[int, int]] = []
        self._singles: list[tuple[Array | float, Array | float]] = []

    def add(self, row: str, column: str, conductance: Array | float = 0.0, capacitance: Array | float = 0.0) -> None:
        self._places.append((self._index[row], self._index[column]))
        self._singles.append((conductance, capacitance))

    def block(self, nodes: tuple[str, ...], matrices: Matrices) -> None:
        self._blocks[matrices.conductance.shape].append((nodes, matrices))

    def _entries(self) -> Iterator[_Entries]:
        for shape, blocks in self._blocks.items():
            terminals = np.array([[self._index[node] for node in nodes] for nodes, _ in blocks])
            values = np.array([matrices for _, matrices in blocks])
            by_time = values.reshape(len(blocks), 2, -1, shape[-1] ** 2).transpose(1, 2, 0, 3)
            yield _Entries(*block_places(terminals), values=by_time.reshape(2, by_time.shape[1], -1))
        if self._singles:
            values = np.empty((2, len(self._times), len(self._singles)))
            for position, (conductance, capacitance) in enumerate(self._singles):
                values[0, :, position] = conductance
                values[1, :, position] = capacitance
            rows, columns = np.array(self._places).T
            yield _Entries(rows, columns, values)

    def system(self) -> PeriodicSystem:
        parts = list(self._entries())
        rows = np.concatenate([part.rows for part in parts])
        columns = np.concatenate([part.columns for part in parts])
        keys = np.where(np.minimum(rows, columns) == GROUND, -1, rows * self._size + columns)
        # The first place gathers all that goes to ground, and is dropped.
        places, place_of = np.unique(np.append(keys, -1), return_inverse=True)
        totals = np.zeros((2, len(self._times), len(places)))
        start = 0
        for part in parts:
            own_places = place_of[start : start + len(part.rows)]
            start += len(part.rows)
            for total, values in zip(totals, part.values, strict=True):
                total += [np.bincount(own_places, at_one_time, len(places)) for at_one_time in values]
        rows, columns = np.divmod(places[1:], self._size)
        conductance, capacitance = totals[:, :, 1:]
        return PeriodicSystem(self._size, self._times, rows, columns, conductance, capacitance)
