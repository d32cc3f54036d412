"""What `waveforms.npz` holds of one point, under the names that the schematic uses."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.drawing.diagram import Use


class Transistor(NamedTuple):
    """Columns of the stored device table."""

    w: float
    l: float
    m: float
    id: float
    gm: float
    vgs: float
    vds: float
    vsb: float
    vth: float
    margin: float
    noise_share: float
    must_saturate: float


@dataclass
class OperatingPoint:
    transistors: dict[str, Transistor]
    volts: dict[str, float]
    noise_shares: dict[str, float]


def inside(place: Use, by_name: Mapping[str, float]) -> dict[str, float]:
    """The values of what lies in the drawn circuit, by their paths from its top."""
    return {path: by_name[name] for name, path in _paths(place.prefix, list(by_name)).items()}


def _paths(prefix: str, names: Sequence[str]) -> dict[str, str]:
    return {name: name.removeprefix(prefix) for name in names if name.startswith(prefix)}


def is_stored(waveforms: Mapping[str, Array], row: int) -> bool:
    return f"devices/{row}" in waveforms


def operating_point(waveforms: Mapping[str, Array], row: int, place: Use) -> OperatingPoint:
    """`place` is that of the drawn circuit in the netlist of the row's test."""
    transistors = _transistors(waveforms, row, place)
    nodes = _stacked_row(waveforms, "nodes", row) | {"0": 0.0}
    volts = {path: nodes[name] for name, path in _paths(place.prefix.lower(), list(nodes)).items()}
    volts |= {net: nodes[node] for net, node in place.nodes.items() if node in nodes}
    shares = {name: fet.noise_share for name, fet in transistors.items() if math.isfinite(fet.noise_share)}
    shares |= inside(place, _stacked_row(waveforms, "noise_shares", row))
    return OperatingPoint(transistors, volts | {"0": 0.0}, shares)


def _transistors(waveforms: Mapping[str, Array], row: int, place: Use) -> dict[str, Transistor]:
    names = waveforms.get(f"devices/{row}/names", waveforms["devices/names"]).tolist()
    columns = waveforms["devices/columns"].tolist()
    table = waveforms[f"devices/{row}"][:, [columns.index(column) for column in Transistor._fields]]
    lines = dict(zip(names, table.tolist(), strict=True))
    return {path: Transistor(*lines[name]) for name, path in _paths(place.prefix, names).items()}


def _stacked_row(waveforms: Mapping[str, Array], key: str, row: int) -> dict[str, float]:
    lines = np.flatnonzero(waveforms.get(f"{key}/points", np.array([])) == row)
    if not len(lines):
        return {}
    named = zip(waveforms[f"{key}/names"].tolist(), waveforms[f"{key}/values"][lines[0]].tolist(), strict=True)
    return {name: value for name, value in named if math.isfinite(value)}
