"""The comparator bench's settings, and how it reads the output."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from pydantic import model_validator

from afekit.analysis.clocked.latches import gauge
from afekit.analysis.steady import Trace
from afekit.arrays import Array
from afekit.bench_parts.deciding import HIGH, LOW, Deciding, Sequencer
from afekit.bench_parts.fixture import OutputPins
from afekit.bench_parts.lab import Lab
from afekit.circuit.flat import Element
from afekit.errors import UnreadableError
from afekit.measure import waveform
from afekit.measure.thresholds import Bracket
from afekit.quantity import format_value
from afekit.settings import Name, Ohms, PositiveVolts, expr

_INPUTS = ("tb_inp", "tb_inn")
NOISE_OVERDRIVE = 1e-3  # volts at most, for a continuous comparator
CHART_OVERDRIVES = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1)


class Thresholds(NamedTuple):
    rising: Bracket
    falling: Bracket

    @property
    def upper(self) -> float:
        return max(self.rising.middle, self.falling.middle)

    @property
    def lower(self) -> float:
        return min(self.rising.middle, self.falling.middle)


class ComparatorPins(OutputPins):
    inp: Name
    """The input that takes the output high."""
    inn: Name
    """The other input."""
    clk: Name | None = None
    """The clock, if it has one. It is high for the first half of `period`, which is 1 µs by default."""


class ComparatorWiring(Deciding):
    pins: ComparatorPins
    """Which pin of the subcircuit has which role."""
    overdrive: PositiveVolts = expr("10 mV")
    """How far the input lies beyond the threshold, for `delay`, `energy` and `kickback`."""
    underdrive: PositiveVolts | None = None
    """How far on the other side it lay before, for `delay`; by default as far."""
    resolution: PositiveVolts | None = None
    """How closely the thresholds are bracketed; by default to 2 µV, or 20 µV in a sample. Coarser is faster."""
    source_resistance: Ohms = expr("1 kohm")
    """Before each input, for `kickback` alone."""

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        self.check_edge()
        self.refuse_loops()
        return self

    def reach(self, vdd: float) -> float:
        """The largest input. It keeps both pins within the rails, unless `vcm` lies at one."""
        return max(min(2 * self.vcm, 2 * (vdd - self.vcm), vdd / 2), 0.2)

    def leaning(self, trace: Trace) -> Array:
        """The output, which is positive where it is nearer to high."""
        if self.pins.out:
            return trace["tb_out"] - self.logic_high / 2
        return trace[self.pins.output]

    def past_half_way(self, trace: Trace, is_high: bool) -> Array:
        """Positive once the output is half way to that state. Two outputs must be half their swing apart."""
        towards = self.leaning(trace) if is_high else -self.leaning(trace)
        return towards if self.pins.out else towards - self.logic_high / 2

    def shows(self, trace: Trace, is_high: bool) -> Array:
        """At each time, whether every output is at its logic level for that state."""
        fits = np.ones(len(trace.times), bool)
        for node, weight in self.pins.output.items():
            level = trace[node] / self.logic_high
            fits &= level > HIGH if is_high == (weight > 0) else level < LOW
        return fits

    def undecided(self, trace: Trace, when: str, remedy: str) -> UnreadableError:
        """`trace` ends where the output is read."""
        levels = " and ".join(format_value(trace[node][-1], "V", 3) for node in self.pins.output)
        limits = " or over ".join(format_value(part * self.logic_high, "V", 3) for part in (LOW, HIGH))
        return UnreadableError(
            f"the output does not settle at the right logic level {when}: it reads {levels}, where a level lies under "
            f"{limits}. {remedy}"
        )

    def behind_resistors(self, sequencer: Sequencer) -> Sequencer:
        circuit = sequencer.simulation.circuit
        for pin in _INPUTS:
            driver = circuit.element(f"e_{pin}")
            behind = f"{pin}_source"
            resistor = Element(f"r_{behind}", (behind, pin), self.source_resistance)
            moved = replace(driver, nodes=(behind, *driver.nodes[1:]))
            circuit = circuit.with_elements([moved, resistor, *gauge(pin, behind)])
        return replace(sequencer, simulation=sequencer.simulation.of(circuit))

    def report_kickback(self, lab: Lab, *traces: Trace) -> None:
        """Of a circuit `behind_resistors`."""
        kicks = [
            (trace.times - trace.times[0], trace[pin] - trace[f"{pin}_source"]) for trace in traces for pin in _INPUTS
        ]
        times, largest = max(kicks, key=lambda kick: np.abs(kick[1]).max())
        peak = float(np.abs(largest).max())
        lab.put("kickback", peak, resolution=1e-6)
        if peak > 1e-6:
            # The kick is far shorter than a period, so only its surroundings are drawn.
            top = times[np.abs(largest).argmax()]
            strong = times[(np.abs(largest) > 0.05 * peak) & (np.abs(times - top) < 0.2 * times[-1])]
            margin = np.ptp(strong) or 1e-3 * times[-1]
            near = waveform.window(times, largest, max(strong[0] - margin, 0.0), min(strong[-1] + margin, times[-1]))
            lab.curve("kickback", near[0] - top, near[1])

    def draw_decision(self, lab: Lab, trace: Trace) -> None:
        for series, node in zip(("", "outn"), self.pins.output, strict=False):
            lab.curve("decision", *waveform.thinned(trace.times, trace[node]), series)
