"""Where one cycle ends and the next begins: a Poincaré section, found from a transient."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.measure import waveform

_LEAST_SWING = 1e-4  # volts
_FEWEST_SAMPLES = 8  # a cycle
_ALIKE = 0.3  # of a node's swing


class Section(NamedTuple):
    """A period ends when `node` makes the last of its passes through `level`. A divider makes those several."""

    node: str
    level: float
    rising: bool
    passes_a_period: int

    def passes(self, trace: Trace) -> Array:
        values = trace[self.node]
        return waveform.clean_crossings(trace.times, values, self.level, self.rising, 0.1 * float(np.ptp(values)))

    def centred(self, trace: Trace) -> "Section":
        values = trace[self.node]
        return self._replace(level=float(values.max() + values.min()) / 2)


class Rhythm(NamedTuple):
    """A section, with the last `instant` at which a transient passed it."""

    section: Section
    instant: float
    period: float


def rhythm_of(trace: Trace, farads: Mapping[str, float], currents: Collection[str], is_ringing: bool) -> Rhythm | None:
    """From the later part of a transient, if that repeats. `farads` has each state node's capacitance.

    The node that stores the most energy sets the beat. The section lies on it, or on one that keeps step with it, where
    the whole circuit is calmest. Near a jump, a small shift in time would be a large one in volts.
    """
    late = trace.since(len(trace.times) // 3)
    voltages = [node for node in farads if node not in currents]
    if max((np.ptp(late[node]) for node in voltages), default=0.0) < _LEAST_SWING:
        return None
    energies = {}
    # A resonator's current keeps its shape from microvolts on, while every node around it shifts and saturates.
    for node in currents if is_ringing else farads:
        section = Section(node, level=0.0, rising=True, passes_a_period=1).centred(late)
        cycles = len(section.passes(late))
        if 3 <= cycles <= len(late.times) / _FEWEST_SAMPLES:
            energies[section] = farads[node] * (np.ptp(late[node]) / cycles) ** 2
    if not energies:
        return None
    richest = max(energies, key=energies.__getitem__)
    widest = max(np.ptp(late[node]) for node in voltages)

    def may_serve(section: Section) -> bool:
        is_wide = section.node in voltages and np.ptp(late[section.node]) > 0.1 * widest
        is_in_step = abs(len(section.passes(late)) - len(richest.passes(late))) <= 1
        return section == richest or (is_wide and is_in_step)

    rising = [section for section in energies if may_serve(section)]
    either_way = [*rising, *(section._replace(rising=False) for section in rising)]
    section = min(either_way, key=lambda section: _unrest(section, late, voltages))
    passes = section.passes(late)
    for count in range(1, (len(passes) + 1) // 2):
        if _repeats(late, passes, count, voltages):
            return Rhythm(
                section._replace(passes_a_period=count), float(passes[-1]), float(passes[-1] - passes[-1 - count])
            )
    return None


def _unrest(section: Section, trace: Trace, voltages: list[str]) -> float:
    """The speed of the fastest node as the section is passed. It counts more if the section's own node is slower."""
    passes = section.passes(trace)
    if len(passes) < 3:
        return np.inf
    after = int(np.searchsorted(trace.times, passes[-1]))
    moves = {node: abs(values[after] - values[after - 1]) for node, values in trace.vectors.items()}
    most = max(moves[node] for node in voltages)
    lag = most / moves[section.node] if section.node in voltages else 1.0
    return float(lag * most / (trace.times[after] - trace.times[after - 1]))


def _repeats(trace: Trace, passes: Array, count: int, nodes: list[str]) -> bool:
    """Whether every node is much as it was `count` passes before. One that only drifts always is."""
    for node in nodes:
        values = trace[node]
        at_passes = np.interp(passes, trace.times, values)
        changes = np.abs(at_passes[count:] - at_passes[:-count])
        if changes.max() > max(_ALIKE * np.ptp(values), 0.2):
            return False
    return True


def shape_at(times: Array, values: Array, instant: float) -> Array:
    """[order, column]: the cubic through the samples around `instant`, as its value and its first derivatives there.

    A straight line between two samples would cut off more of a sine than a crystal loses in a cycle.
    """
    first = min(max(int(np.searchsorted(times, instant)) - 2, 0), len(times) - 4)
    around = slice(first, first + 4)
    span = times[first + 3] - times[first]
    powers = np.linalg.solve(np.vander((times[around] - instant) / span, increasing=True), values[around])
    return np.asarray(powers[:3] * np.array([[1.0], [1 / span], [2 / span**2]]))
