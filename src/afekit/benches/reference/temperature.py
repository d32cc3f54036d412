"""The temperature coefficient of one corner or sample, by the box method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.bench_parts.lab import Lab
from afekit.benches.reference.states import running_state
from afekit.benches.reference.wiring import ReferenceWiring
from afekit.errors import SimulationError

_USUAL_RANGE = (-40.0, 85.0)
_EVEN_STEPS = 5
_NEAR = 2.0  # kelvin: a second simulation so near to another would add nothing


def range_of(bench: ReferenceWiring, swept: tuple[float, ...]) -> tuple[float, float]:
    if bench.temp_range:
        return bench.temp_range
    return (min(swept), max(swept)) if len(swept) > 1 else _USUAL_RANGE


def measure_tempco(bench: ReferenceWiring, lab: Lab, steady: Steady) -> None:
    """The sweep's temperatures are filled in, since a bandgap's curve turns between them."""
    low, high = range_of(bench, lab.temperatures.swept)
    nominal = min(max(lab.temperatures.nominal, low), high)
    temps = {low, high, nominal, *(temp for temp in lab.temperatures.swept if low <= temp <= high)}
    for temp in np.linspace(low, high, _EVEN_STEPS + 1).tolist():
        if all(abs(temp - other) > _NEAR for other in temps):
            temps.add(temp)
    level_at = _follower(bench, lab, steady)
    outwards = sorted(temps, key=lambda temp: abs(temp - lab.at.temp))
    levels = {temp: level_at(temp) for temp in outwards}
    levels |= {temp: level_at(temp) for temp in _turning_points(levels)}
    spread = max(levels.values()) - min(levels.values())
    if levels[nominal]:
        lab.put("tempco", spread / abs(levels[nominal]) / (high - low), resolution=1e-7)
    if any(device.type.startswith("res_xhigh_po") for device in steady.circuit.devices.values()):
        lab.warn("`tempco` holds the drift that the model of res_xhigh_po gives. Plain ngspice loses that drift.")
    shown = np.array([levels[temp] for temp in sorted(levels)])
    lab.curve("temperature", np.array(sorted(levels)), np.abs(shown) if bench.is_current else shown, of_samples=20)


def _follower(bench: ReferenceWiring, lab: Lab, steady: Steady) -> Callable[[float], float]:
    """Gives the level at a temperature. Each search starts from the nearest one known, to stay in its state."""
    known = {lab.at.temp: steady.trace}

    def solve(temp: float) -> Steady:
        assert lab.assemble_at
        circuit = lab.assemble_at(temp)
        there = replace(lab, at=replace(lab.at, temp=temp), memories={})
        nearest = known[min(known, key=lambda other: abs(other - temp))]
        if bench.period:
            return bench.steady_state(there, circuit, guess=nearest)
        simulation = there.simulation(circuit).start_near(nearest)
        state = OperatingPoint(simulation)
        before = nearest.mean(bench.signal)
        has_jumped = abs(state.trace.mean(bench.signal) - before) > abs(before) / 2
        return running_state(simulation, bench.signal, lab.at.vdd) if has_jumped else state

    def level_at(temp: float) -> float:
        if temp not in known:
            try:
                known[temp] = solve(temp).trace
            except SimulationError as error:
                error.args = (f"for tempco, at {temp:.4g} °C: {error}",)
                raise
        return bench.level(known[temp], bench.signal)

    return level_at


def _turning_points(levels: dict[float, float]) -> list[float]:
    """Where a parabola through the highest or the lowest level and its two neighbours turns."""
    temps = np.array(sorted(levels))
    values = np.array([levels[temp] for temp in temps])
    if len(temps) < 3:
        return []
    found = []
    for extreme in (int(values.argmin()), int(values.argmax())):
        middle = min(max(extreme, 1), len(temps) - 2)
        three = slice(middle - 1, middle + 2)
        curvature, slope, _ = np.polyfit(temps[three] - temps[middle], values[three] - values[middle], 2)
        if curvature:
            turn = float(temps[middle] - slope / (2 * curvature))
            if temps[middle - 1] < turn < temps[middle + 1]:
                found.append(turn)
    return found
