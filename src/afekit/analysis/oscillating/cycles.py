"""Single periods of a free-running circuit, each from one pass of a section to the next."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from afekit import expression
from afekit.analysis.clocked import edges
from afekit.analysis.clocked.lineariser import Lineariser
from afekit.analysis.clocked.period_map import PeriodMap
from afekit.analysis.clocked.restartable import currents, free_nodes, leaks
from afekit.analysis.clocked.step_control import first_stepper
from afekit.analysis.linear import bsim, switches
from afekit.analysis.linear.periodic_system import interpolate
from afekit.analysis.oscillating.sections import Section, shape_at
from afekit.analysis.simulation import Simulation
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.circuit.flat import Circuit
from afekit.simulator.session import Options

_STRAY_FARADS = 1e-15
_SPANS = (1.1, 2.0, 8.0, 64.0)  # of the period that is expected
_MOST_POINTS = 400_000


class Stepping(NamedTuple):
    """How a cycle is integrated. Gear's method damps a resonator, and the trapezoidal rule rings after an edge."""

    steps: float
    is_resonant: bool

    @property
    def options(self) -> Options:
        return {"method": "trap" if self.is_resonant else "gear", "chgtol": 1e-16, "trtol": 20.0}


def state_farads(circuit: Circuit) -> dict[str, float]:
    """Roughly, of each node that `.ic` can force."""
    farads = dict.fromkeys(free_nodes(circuit), _STRAY_FARADS)
    for element in circuit.elements:
        if element.kind == "c" and isinstance(element.value, float):
            for node in farads.keys() & set(element.nodes):
                farads[node] += abs(element.value) * element.params.get("m", 1.0)
    return farads


def nonlinear_nodes(circuit: Circuit) -> set[str]:
    """Those that a device or a law sees."""
    seen = set()
    for element in circuit.elements:
        if element.kind in "mqdjzs" or element.law is not None:
            seen |= set(element.nodes)
        if element.law is not None:
            seen |= {str(node) for probe in expression.calls_in(element.law, ("v",)) for node in probe[1:]}
    return seen


def restarted(circuit: Circuit, state: Mapping[str, float], history: Trace | None = None) -> Circuit:
    """Laws and switches with hysteresis hold a state too. The switches are as they were at the end of `history`."""
    free = set(free_nodes(circuit))
    by_law = {node for element in circuit.elements if element.law is not None for node in element.nodes}
    elements = []
    for element in circuit.elements:
        if element.kind == "s" and element.law is None and history is not None:
            siemens = switches.conductance(circuit, element, history)[-1]
            is_closed = siemens == 1 / circuit.models[str(element.value)].number("ron", 1)
            element = replace(element, flags=("on" if is_closed else "off",))
        elements.append(element)
    return replace(
        circuit,
        elements=tuple(elements),
        initial={node: level for node, level in state.items() if node in free},
        nodesets={node: level for node, level in state.items() if node in by_law - free - {"0"}},
        guess={},
    )


@dataclass(frozen=True)
class Cycle:
    """`start`, `end`, `slope` and `bend` have a value for each node: the last two are d/dt and d²/dt² at the end."""

    trace: Trace
    readings: dict[str, Array]
    lineariser: Lineariser
    section: Section
    start: Array
    end: Array
    slope: Array
    bend: Array

    @property
    def period(self) -> float:
        return float(self.trace.times[-1])

    @property
    def nodes(self) -> list[str]:
        return self.lineariser.unknowns.nodes

    @cached_property
    def swings(self) -> Array:
        return np.array([np.ptp(self.trace.vectors[node]) for node in self.nodes])

    @cached_property
    def return_map(self) -> PeriodMap:
        """What becomes of a disturbance by the next pass of the section, which it also makes earlier or later."""
        system = self.lineariser(self.trace, self.readings, exact=False).system(small_signal=False)
        monodromy = first_stepper(system).monodromy(len(self.nodes))
        pinned = self.nodes.index(self.section.node)
        along_the_orbit = np.outer(self.slope / self.slope[pinned], monodromy.left[pinned])
        return PeriodMap(left=monodromy.left - along_the_orbit, right=monodromy.right)


class Cycler:
    """Simulates cycles of a circuit from `undriven`, whose period is about `period`."""

    def __init__(self, simulation: Simulation, period: float, stepping: Stepping) -> None:
        circuit = simulation.circuit.with_elements(leaks(simulation.circuit, period))
        self.simulation = simulation.of(circuit)
        self.stepping = stepping
        self.lineariser = Lineariser(self.simulation)
        self.nodes = self.lineariser.unknowns.nodes
        self.is_current = np.isin(self.nodes, currents(circuit))
        self.is_free = np.isin(self.nodes, free_nodes(circuit))
        self.is_linear = ~np.isin(self.nodes, list(nonlinear_nodes(circuit)))
        farads = state_farads(circuit)
        self.farads = np.array([farads.get(node, _STRAY_FARADS) for node in self.nodes])

    def like(self, simulation: Simulation) -> "Cycler":
        """With other time steps, or other values of the sources. It keeps what the lineariser has learnt."""
        other = copy(self)
        other.simulation = simulation
        return other

    def run(self, start: Array, section: Section, period: float, history: Trace) -> Cycle | None:
        """None if the circuit does not come back to the section."""
        circuit = restarted(self.simulation.circuit, dict(zip(self.nodes, start.tolist(), strict=True)), history)
        watched = circuit if self.stepping.is_resonant else edges.watched(circuit, period)
        steps = self.stepping.steps * section.passes_a_period
        if len(watched.elements) > len(circuit.elements):
            steps *= 5  # A law with two states may change over as much as a whole step early.
        simulation = self.simulation.of(watched)
        for span in _SPANS:
            whole = simulation.transient(
                span * period,
                max_step=max(1.0, span / 2) * period / steps,
                options=self.stepping.options,
                readings=bsim.READINGS,
                any_start=True,
                most_points=_MOST_POINTS,
            )
            passes = section.passes(whole)
            # After a leap, a quick node may step back over the section and pass it again at once.
            passes = passes[passes > 0.2 * period / section.passes_a_period]
            end = float(passes[section.passes_a_period - 1]) if len(passes) >= section.passes_a_period else np.inf
            if end < whole.times[-2]:
                readings = simulation.readings(bsim.READINGS, len(whole.times))
                return self._cut(whole, readings, section, start, end)
        return None

    def _cut(self, whole: Trace, readings: dict[str, Array], section: Section, start: Array, period: float) -> Cycle:
        voltages = np.column_stack([whole.vectors[node] for node in self.nodes])
        pinned = self.nodes.index(section.node)
        after = np.searchsorted(whole.times, period)
        for _ in range(3):
            end, slope, bend = shape_at(whole.times, voltages, period)
            period -= (end[pinned] - section.level) / slope[pinned]
            period = min(max(period, whole.times[after - 1]), whole.times[after])
        end, slope, bend = shape_at(whole.times, voltages, period)
        times = np.append(whole.times[whole.times < period * (1 - 1e-7)], period)
        vectors = {name: np.interp(times, whole.times, values) for name, values in whole.vectors.items()}
        for node, level in zip(self.nodes, end.tolist(), strict=True):
            vectors[node][-1] = level
        # The readings of a transient's very first point lack the capacitances.
        inside = np.maximum(times, whole.times[1])
        readings = {name: interpolate(whole.times, values, inside) for name, values in readings.items()}
        start = np.where(self.is_free, start, end)
        return Cycle(Trace(times, vectors), readings, self.lineariser, section, start, end, slope, bend)
