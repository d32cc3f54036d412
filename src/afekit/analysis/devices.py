"""What each transistor is doing: its operating point, and whether it sees too high a voltage."""

import numpy as np

from afekit.analysis.linear import clones
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Steady, Trace
from afekit.arrays import CHARGE, Array, ratio, thermal_energy
from afekit.circuit.flat import Circuit
from afekit.findings import DeviceTable, NodeTable
from afekit.measure import waveform
from afekit.pdk.process import process

READINGS = ("id", "gm", "gds", "vth", "vdsat")
_MOST_CLONES = 200
_BRIEF = 0.05


def _terminal_voltages(circuit: Circuit, trace: Trace) -> Array:
    """[terminal, time, transistor], mirrored for PMOS."""
    zero = np.zeros(len(trace.times))
    fets = [fet for _, fet in circuit.transistors()]
    voltages = np.array([[trace.vectors.get(node, zero) for node in fet.nodes] for fet in fets])
    voltages = voltages.reshape(-1, 4, len(zero))
    return np.asarray(voltages.transpose(1, 2, 0) * [circuit.polarity(fet) for fet in fets])


def _held(values: Array, dwell: Array, part: float) -> float:
    """The level that `values` reach for that part of the time."""
    order = np.argsort(-values)
    return float(values[order[np.searchsorted(np.cumsum(dwell[order]), part * dwell.sum())]])


def _weights(times: Array) -> Array:
    """How long each sample stands for."""
    return np.asarray(np.gradient(times)) if len(times) > 1 else np.ones(1)


def operating_table(steady: Steady, temp: float) -> DeviceTable:
    """If clocked: means over the period, and the margin that holds 95 % of the time."""
    circuit, times = steady.circuit, steady.trace.times
    devices = [device for device, _ in circuit.transistors()]
    drain, gate, source, bulk = _terminal_voltages(circuit, steady.trace)
    low = np.minimum(drain, source)
    vds = np.abs(drain - source)
    readings = steady.readings(READINGS)
    weights = _weights(times)

    def mean(values: Array) -> Array:
        return np.asarray(np.average(values, axis=0, weights=weights))

    def size(key: str) -> Array:
        return np.array([device.size[key] for device in devices])

    # BSIM's vdsat tends to 2 U_T in weak inversion, where a channel needs 4 U_T to saturate.
    margins = vds - np.maximum(readings["vdsat"], 4 * thermal_energy(temp) / CHARGE)
    current = mean(readings["id"])
    gm = mean(readings["gm"])
    return DeviceTable(
        name=[device.path for device in devices],
        type=[device.type for device in devices],
        w=size("w"),
        l=size("l"),
        nf=size("nf"),
        m=size("m"),
        id=current,
        gm=gm,
        gm_id=ratio(gm, current),
        gm_gds=ratio(gm, mean(readings["gds"])),
        vgs=mean(gate - low),
        vds=mean(vds),
        vsb=mean(low - bulk),
        vth=mean(readings["vth"]),
        margin=np.array([-_held(-margin, weights, _BRIEF) for margin in margins.T]),
        gamma=np.full(len(devices), np.nan),
        ft=np.full(len(devices), np.nan),
        must_saturate=np.full(len(devices), np.nan),
    )


def node_table(steady: Steady) -> NodeTable:
    """Without the nodes inside the PDK's devices, and those that afekit adds to an element."""
    circuit, trace = steady.circuit, steady.trace
    known = {}
    for name, node in circuit.nodes.items():
        owner, _, _ = name.rpartition(".")
        if node in trace.vectors and owner not in circuit.devices and ":" not in name:
            known[name] = waveform.mean(trace.times, trace.vectors[node])
    return NodeTable(list(known), np.array(list(known.values())))


def transit_frequencies(simulation: Simulation, steady: Steady, gm: Array) -> Array:
    """gm over the whole gate capacitance. ngspice's `cgg` leaves out the overlap, so clones measure it."""
    fets = [fet for _, fet in steady.circuit.transistors()]
    chosen = np.argsort(-np.nan_to_num(gm))[:_MOST_CLONES]
    asked = [clones.Clone(fets[k], np.array([steady.trace.mean(node) for node in fets[k].nodes])) for k in chosen]
    found = np.full(len(fets), np.nan)
    gate_farads = np.array([capacitance[1, 1] for _, capacitance in clones.admittances(simulation, asked)])
    found[chosen] = ratio(gm[chosen], 2 * np.pi * gate_farads)
    return found


def voltage_stress(circuit: Circuit, trace: Trace) -> dict[str, tuple[float, float]]:
    """Each PDK transistor's voltage as a fraction of its rating: the peak, and the level held for 1 % of the time."""
    drain, gate, source, bulk = _terminal_voltages(circuit, trace)
    # Only in accumulation does the oxide see the bulk. Else the channel or the depletion layer lies between.
    oxide = np.max([np.abs(gate - source), np.abs(gate - drain), bulk - gate], axis=0)
    junction = np.abs([drain - source, drain - bulk, source - bulk]).max(axis=0)
    ratings = {kind: process().rating(kind) for kind in {device.type for device, _ in circuit.transistors()}}
    dwell = np.abs(_weights(trace.times))
    found = {}
    for k, (device, _) in enumerate(circuit.transistors()):
        if rating := ratings[device.type]:
            stress = np.maximum(oxide[:, k] / rating.rated, junction[:, k] / (rating.rated_drain or rating.rated))
            found[device.path] = (float(stress.max()), _held(stress, dwell, 0.01))
    return found
