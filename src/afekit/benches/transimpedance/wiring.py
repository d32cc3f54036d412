"""The transimpedance bench's settings, and the photodiode and logic that it puts around the circuit."""

import math
from typing import Self

from pydantic import model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.arrays import CHARGE, thermal_energy
from afekit.bench_parts.fixture import Fixture, OutputPins
from afekit.bench_parts.lab import Conditions
from afekit.circuit.flat import Element, source
from afekit.settings import (
    Amps,
    Band,
    Farads,
    Fraction,
    Hertz,
    Name,
    Ohms,
    OneOrMore,
    PositiveAmps,
    Settings,
    Volts,
    expr,
)

LIGHT = "i_tb_light"
PHOTODIODE = "photodiode"


class ReceiverPins(OutputPins):
    cathode: Name | None = None
    """The photodiode's cathode; light draws current out of this pin."""
    anode: Name | None = None
    """Its anode; light drives current into this pin."""
    code: OneOrMore[Name] = expr([])
    """The bits of a DAC that cancels the DC current, lowest first. The bench searches its code."""

    @model_validator(mode="after")
    def _has_input(self) -> Self:
        if not (self.cathode or self.anode):
            raise ValueError("the input is missing. Name `cathode`, `anode` or both")
        return self


class Photodiode(Settings):
    """A current source with its shot noise, a capacitance and a shunt resistance."""

    capacitance: Farads = expr("10 pF")
    """The junction's and the wiring's."""
    shunt: Ohms = expr("1 Gohm")
    """It has thermal noise."""
    dark: Amps = expr("0")
    """The current without light."""
    dc: Amps = expr("0")
    """The steady photocurrent."""
    other_end: Volts = expr("0")
    """Where the terminal is held that has no pin."""


class ReceiverWiring(Fixture):
    pins: ReceiverPins
    """Which pin of the subcircuit has which role."""
    photodiode: Photodiode = expr({})
    """The source."""
    vout: Volts = expr("vdd/2")
    """Where a single-ended output should rest."""
    load: Farads = expr("0")
    """On each output."""
    gain_frequency: Hertz = expr("100 Hz")
    """A frequency in the pass band."""
    noise_band: Band = expr(["0.1 Hz", "20 Hz"])
    """The band of `noise_rms`."""
    signal: PositiveAmps = expr("10 nA")
    """The light step, and the peak of the sine."""
    full_scale: PositiveAmps | None = None
    """The largest input; by default the DC photocurrent, or `signal` if that is larger."""
    settling_error: Fraction = expr("1 %")
    """The band around the final value, as a part of the step."""

    def signal_path(self) -> Path:
        return Path(stimulus={LIGHT: 1.0}, output=self.pins.output, frequency=self.gain_frequency)

    @property
    def steady_current(self) -> float:
        return self.photodiode.dc + self.photodiode.dark

    def light(self, extra: float = 0.0, **waves: tuple[float, ...]) -> Element:
        return source(LIGHT, "tb_cathode", "tb_anode", self.steady_current + extra, **waves)

    def surroundings(self, at: Conditions) -> list[Element]:
        diode = self.photodiode
        ends = ("tb_cathode", "tb_anode")
        # A 1 Ω resistor's 4kT, scaled to 2qI.
        shot = math.sqrt(2 * CHARGE * abs(self.steady_current) / (4 * thermal_energy(at.temp)))
        parts = [
            self.light(),
            Element("c_tb_diode", ends, diode.capacitance),
            Element("r_tb_shunt", ends, diode.shunt, device=f"{PHOTODIODE} shunt"),
            Element("r_tb_shot", ("tb_shot", "0"), 1.0, device=PHOTODIODE),
            Element("g_tb_shot", (*ends, "tb_shot", "0"), shot),
        ]
        if not self.pins.cathode:
            parts.append(source("v_tb_cathode", "tb_cathode", "0", diode.other_end))
        if not self.pins.anode:
            parts.append(source("v_tb_anode", "tb_anode", "0", diode.other_end))
        if self.load:
            parts += [Element(f"c_{node}", (node, "0"), self.load) for node in self.pins.output]
        return parts + self.bits(0, at.vdd)

    def bits(self, code: int, vdd: float) -> list[Element]:
        sources = []
        for index in range(len(self.pins.code)):
            is_set = code & (1 << index)
            sources.append(source(f"v_tb_code{index}", f"tb_code{index}", "0", vdd if is_set else 0.0))
        return sources

    def under(self, current: float) -> Self:
        """This bench under another steady photocurrent."""
        return self.model_copy(update={"photodiode": self.photodiode.model_copy(update={"dc": current})})

    def tracking(self, current: float) -> Self:
        """This bench under a steady photocurrent. A sampler is held tracking, with its clocks high."""
        bench = self.under(current)
        if self.sample_at is None:
            return bench
        tie = self.tie | dict.fromkeys(self.clocks, "vdd")
        return bench.model_copy(update={"period": None, "sample_at": None, "clocks": {}, "tie": tie})
