"""One channel length of a table, simulated in a worker."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afekit.analysis.linear import bsim, clones, noise_floor
from afekit.analysis.simulation import Simulation
from afekit.arrays import Array
from afekit.circuit.design import Design
from afekit.circuit.flat import Circuit, Element, source
from afekit.circuit.flatten import flatten
from afekit.circuit.sizes import Size, size_params
from afekit.gmid.table import GmIdTable
from afekit.pdk.library import Library
from afekit.pdk.process import process
from afekit.simulator.session import Session
from afekit.spice.netlist import parse_netlist

_GMIN = 1e-15
_OPTIONS = {"reltol": 1e-5, "abstol": 1e-14}
_PER_NOISE_RUN = 25
_D, _G, _S, _B = range(4)

Fields = dict[str, Array]
"""By the name of a table's field: its values over VGS, VDS and VSB."""


class Slice(NamedTuple):
    """Sizes are in µm. A `complete` slice has overlap and noise too, and its VGS and VDS run from 0."""

    device: str
    corner: str
    temp: float
    width: float
    length: float
    vgs: tuple[float, ...]
    vds: tuple[float, ...]
    vsb: tuple[float, ...]
    complete: bool = True

    def table(self, lengths: list[float], records: list[Fields], seams: tuple[float, ...] = ()) -> GmIdTable:
        axes = {"l": lengths, "vgs": self.vgs, "vds": self.vds, "vsb": self.vsb}
        values = {name: np.array([record[name] for record in records]) for name in records[0]}
        return GmIdTable(
            self.device, self.corner, self.temp, self.width, 1, {k: np.array(v) for k, v in axes.items()}, values, seams
        )


def one_device(library: Library, device: str, corner: str, size: Size) -> Circuit:
    params = " ".join(f"{key}={value}" for key, value in size_params(size).items())
    netlist = parse_netlist(f"X1 d g 0 b {process().prefix}{device} {params}", Path(device))
    return flatten(Design(netlist, "", library), corner)


def simulate_slice(session: Session, library: Library, asked: Slice) -> Fields:
    circuit = one_device(library, asked.device, asked.corner, Size(asked.width, asked.length, 1, 1))
    fet = circuit.transistors()[0][1]
    sign = circuit.polarity(fet)
    drain, gate, _, bulk = fet.nodes
    sources = [source("v_d", drain, "0"), source("v_g", gate, "0"), source("v_b", bulk, "0")]
    simulation = Simulation(session, circuit.with_elements(sources), asked.temp, _GMIN)
    simulation.load(_OPTIONS, ["v_d#branch", *simulation.reading_names(bsim.READINGS)])
    shape = (len(asked.vds), len(asked.vgs))
    planes = []
    for vsb in asked.vsb:
        session.alter("v_b", "dc", -sign * vsb)
        session.analyse("dc", *_range("v_g", asked.vgs, sign), *_range("v_d", asked.vds, sign))
        readings = {
            name: values[:, 0] for name, values in simulation.readings(bsim.READINGS, shape[0] * shape[1]).items()
        }
        of_one = {name: values[None] for name, values in readings.items()}
        c = bsim.matrices(bsim.series_ohms(circuit, [fet]), of_one).capacitance[0]
        plane = {"id": readings["id"], "vt": readings["vth"], "gm": readings["gm"], "gds": readings["gds"]}
        plane |= {"gmb": readings["gmbs"], "cgg": c[:, _G, _G], "cdd": c[:, _D, _D], "css": c[:, _S, _S]}
        plane |= {
            "cgs": -c[:, _G, _S],
            "cgd": -c[:, _G, _D],
            "cgb": -c[:, _G, _B],
            "csg": -c[:, _S, _G],
            "cdg": -c[:, _D, _G],
        }
        planes.append({name: values.reshape(shape).T for name, values in plane.items()})
    record = {name: np.stack([plane[name] for plane in planes], axis=-1) for name in planes[0]}
    record["igd"] = record["igs"] = np.zeros_like(record["id"])  # The models have no gate leakage.
    if asked.complete:
        _add_overlap(record, simulation, fet, asked)
        record |= _noise(simulation, fet, asked)
        record["slope"] = np.full_like(record["id"], noise_floor.slope_factors(simulation, [fet])[0])
    return record


def _range(name: str, values: tuple[float, ...], sign: int) -> tuple[str | float, ...]:
    step = values[1] - values[0] if len(values) > 1 else 1.0
    return name, sign * values[0], sign * (values[-1] + step / 4), sign * step


def _add_overlap(record: Fields, simulation: Simulation, fet: Element, asked: Slice) -> None:
    """The readings lack the overlap capacitances. Each depends on the voltage across it alone, so a few clones do."""
    gates, drains = (
        np.unique(np.geomspace(1, len(axis), 12).round().astype(int)) - 1 for axis in (asked.vgs, asked.vds)
    )
    places = [(0, j) for j in drains[:0:-1]] + [(i, 0) for i in gates]
    # Without the series resistors, whose effect on the terminals would pass for overlap.
    bare = replace(fet, params={**fet.params, "nrd": 0, "nrs": 0})
    sign = simulation.circuit.polarity(fet)
    asked_at = [clones.Clone(bare, sign * np.array([asked.vds[j], asked.vgs[i], 0, -asked.vsb[0]])) for i, j in places]
    whole = np.array([c[_G, _G] for _, c in clones.admittances(simulation, asked_at)])
    both = whole - [record["cgg"][i, j, 0] for i, j in places]
    across = np.array([asked.vgs[i] - asked.vds[j] for i, j in places])
    overlap = np.where(across < 0, both - both[len(drains) - 1] / 2, both / 2)
    vgs, vds = np.array(asked.vgs)[:, None, None], np.array(asked.vds)[None, :, None]
    at_source, at_drain = np.interp(vgs, across, overlap), np.interp(vgs - vds, across, overlap)
    for names, extra in ((("cgg", "cgs", "csg", "css"), at_source), (("cgg", "cgd", "cdg", "cdd"), at_drain)):
        for name in names:
            record[name] = record[name] + extra


def _noise(simulation: Simulation, fet: Element, asked: Slice) -> Fields:
    """One noise run serves a row of copies that share drain and bulk, each with a gate voltage of its own."""
    session = simulation.session
    sign = simulation.circuit.polarity(fet)
    shape = (len(asked.vgs), len(asked.vds), len(asked.vsb))
    total, flicker = np.zeros(shape), np.zeros(shape)
    for start in range(0, shape[0], _PER_NOISE_RUN):
        rows = range(start, min(start + _PER_NOISE_RUN, shape[0]))
        parts = [
            source("v_d", "d", "0"),
            source("v_b", "b", "0", ac=(1.0,)),
            Element("h_sense", ("sense", "0"), "v_d 1"),
        ]
        for k in rows:
            # The 50 Ω body network adds three nodes to each copy, and nothing to its noise at 1 Hz.
            parts.append(
                replace(fet, name=f"m_{k}", nodes=("d", f"g{k}", "0", "b"), params={**fet.params, "rbodymod": 0})
            )
            parts.append(source(f"v_g{k}", f"g{k}", "0", sign * asked.vgs[k]))
        names = [f"onoise.m_{k}{part}" for k in rows for part in ("", ".1overf")]
        simulation.of(Circuit(tuple(parts), simulation.circuit.models)).load({"reltol": 1e-4, "abstol": 1e-13}, names)
        for j, vds in enumerate(asked.vds):
            session.alter("v_d", "dc", sign * vds)
            for i, vsb in enumerate(asked.vsb):
                session.alter("v_b", "dc", -sign * vsb)
                session.analyse("noise", "v(sense)", "v_b", "lin", 1, 1, 1, 1)
                total[rows, j, i], flicker[rows, j, i] = session.scalars(names).reshape(-1, 2).T
    biased = clones.Clone(fet, sign * np.array([asked.vds[-1], asked.vgs[-1], 0, 0]))
    exponent = clones.noise_densities(simulation, [biased])[0].exponent
    return {"sth": np.maximum(total - flicker, 0), "sfl": flicker, "ef": np.full(shape, exponent)}
