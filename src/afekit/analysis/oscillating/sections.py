"""Where one cycle ends and the next begins: a Poincaré section, found from a transient."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.measure import waveform

_LEAST_SWING = 1e-4  # volts
_FEWEST_SAMPLES = 8  # a cycle
_MUCH_ENERGY = 0.4  # of the most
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

    The section lies on a node that stores much energy, such as a timing capacitor or a resonator, at the instant when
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
    least = _MUCH_ENERGY * max(energies.values())
    rising = [section for section, energy in energies.items() if energy >= least]
    steps = np.abs(np.diff([late[node] for node in voltages])).max(axis=0)
    speeds = steps / np.maximum(np.diff(late.times), 1e-30)

    def unrest(section: Section) -> float:
        passes = section.passes(late)
        return float(speeds[np.searchsorted(late.times, passes[-1]) - 1]) if len(passes) >= 3 else np.inf

    section = min([*rising, *(section._replace(rising=False) for section in rising)], key=unrest)
    passes = section.passes(late)
    for count in range(1, (len(passes) + 1) // 2):
        if _repeats(late, passes, count, voltages):
            return Rhythm(
                section._replace(passes_a_period=count), float(passes[-1]), float(passes[-1] - passes[-1 - count])
            )
    return None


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
