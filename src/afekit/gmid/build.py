"""Tables on demand: each channel length is simulated once, and cached."""

from collections.abc import Sequence

import numpy as np

from afekit.circuit.sizes import Size, length_edges
from afekit.errors import InputError, SimulationError, bad_input, suggest
from afekit.gmid.slices import Slice, one_device, simulate_slice
from afekit.gmid.table import GmIdTable
from afekit.pdk.library import default_library
from afekit.pdk.process import process
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure

# The seams of the models' bins are among them, so that no interpolation crosses one.
_LENGTHS = [0.15, 0.16, 0.17, 0.18, 0.19, 0.205, 0.225, 0.25, 0.28, 0.35, 0.42, 0.5, 0.52, 0.55, 0.6, 0.7, 0.8, 0.9, 1]
_LENGTHS += [1.15, 1.5, 2, 2.8, 4, 5.6, 8]
_STEPS = 72
_VSB = (0.0, 0.2, 0.4, 0.6, 0.8)


def device_name(device: str) -> str:
    name = device.lower().removeprefix(process().prefix)
    if name not in process().fets:
        raise bad_input(None, f"there is no gm/Id table for '{device}'. {suggest(name, process().fets)}")
    return name


def voltage_steps(device: str) -> tuple[float, ...]:
    """25 mV apart for the 1.8 V devices, 50 mV for the others."""
    supply = process().fets[device].supply
    steps = _STEPS if supply < 2 else round(supply / 0.05)
    return tuple(np.linspace(0, supply, steps + 1).round(6).tolist())


def build_table(
    runner: Runner,
    device: str,
    corner: str = "tt",
    temp: float = 27.0,
    width: float = 5.0,
    lengths: Sequence[float] | None = None,
    vsb: Sequence[float] | None = None,
) -> GmIdTable:
    device = device_name(device)
    corner = corner.lower()
    library = default_library()
    if corner not in library.corners:
        raise bad_input(None, f"there is no corner '{corner}'. {suggest(corner, library.corners)}")
    if not -273 < temp <= 250 or any(not 0 <= volts <= process().fets[device].supply for volts in vsb or ()):
        raise bad_input(None, "give the temperature in °C, up to 250, and VSB from 0 to the device's supply.")
    chosen = []
    usual = [length for length in _LENGTHS if length >= process().fets[device].min_l]
    for length in sorted(set(lengths or usual)):
        try:
            one_device(library, device, corner, Size(width, length, 1, 1))
            chosen.append(float(length))
        except InputError as error:
            if lengths or not chosen:
                raise bad_input(None, error.problems[0].message.replace("X1", device, 1)) from None
    steps = voltage_steps(device)
    slices = [
        Slice(device, corner, temp, width, length, steps, steps, tuple(sorted(set(vsb or _VSB)))) for length in chosen
    ]
    records = []
    for outcome in runner.map(simulate_slice, library, slices, library.fingerprint, device):
        if isinstance(outcome, Failure):
            raise SimulationError(f"{device}: {outcome.message}")
        records.append(outcome)
    return slices[0].table(chosen, records, length_edges(library, device))
