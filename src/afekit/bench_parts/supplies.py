"""What a circuit draws from all its sources."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Trace, branch
from afekit.arrays import Array
from afekit.circuit.flat import Circuit, Element
from afekit.measure import waveform

# The bench's supplies, ties, references, clocks and logic levels. Its signal sources are no cost to the circuit.
_FEEDS = re.compile(r"v_tb_(vdd|vss|ref|clk|track|forward|reverse|(tie|clocks|code)\d+)")


class Draw(NamedTuple):
    """Means over the period. `current` is what the sources above ground give, so a split supply counts once."""

    current: float
    power: float


def _feeds(circuit: Circuit) -> Iterator[Element]:
    """Voltage sources inside the circuit count too."""
    for element in circuit.elements:
        device = circuit.devices.get(element.device.lower())
        is_own = element.kind == "v" and device is not None and device.type == "V"
        if is_own or _FEEDS.fullmatch(element.name):
            yield element


def drawn(circuit: Circuit, trace: Trace) -> Draw:
    """A source that takes power in earns no credit: a real one would turn it into heat."""
    current = power = 0.0
    for feed in _feeds(circuit):
        volts = trace[feed.nodes[0]] - trace[feed.nodes[1]]
        amperes = -trace[branch(feed.name)]
        given = waveform.mean(trace.times, volts * amperes)
        if given > 0:
            current += max(waveform.mean(trace.times, amperes), 0.0)
            power += given
    return Draw(current, power)


def power_at_each_step(circuit: Circuit, sweep: Trace) -> Array:
    """What `drawn` gives for each operating point of a DC sweep."""
    power = np.zeros(len(sweep.times))
    for feed in _feeds(circuit):
        volts = sweep[feed.nodes[0]] - sweep[feed.nodes[1]]
        power += np.maximum(-volts * sweep[branch(feed.name)], 0.0)
    return power
