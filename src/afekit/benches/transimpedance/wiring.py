"""The transimpedance bench's settings, and the photodiode and logic that it puts around the circuit."""

from typing import Self

from pydantic import PrivateAttr, model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.arrays import Array
from afekit.bench_parts.code_pins import held_bits
from afekit.bench_parts.fixture import Fixture, OutputPins, load_capacitors
from afekit.bench_parts.lab import Conditions
from afekit.benches.transimpedance.photodiode import AMBIENT, ENDS, LEVEL, LIGHT, LightPulse, Photodiode, gate
from afekit.circuit.flat import Element, source
from afekit.settings import (
    Band,
    Farads,
    Fraction,
    Hertz,
    Name,
    OneOrMore,
    PositiveAmps,
    Volts,
    expr,
)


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


class ReceiverWiring(Fixture):
    pins: ReceiverPins
    """Which pin of the subcircuit has which role."""
    photodiode: Photodiode = expr({})
    """The source."""
    pulse: LightPulse | None = None
    """The wanted light comes in pulses: `photodiode.dc`, `signal` and `full_scale` are then their heights."""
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
    ambient_frequency: Hertz = expr("10 Hz")
    """`ambient_rejection_db` holds up to here."""
    lamp_frequency: Hertz = expr("100 Hz")
    """Where `lamp_rejection_db` is read. Most lamps flicker at twice the mains frequency."""
    _shape: tuple[Array, Array] | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _check_pulse(self) -> Self:
        if self.pulse is None:
            return self
        if self.period is None:
            raise ValueError("a pulse of light needs a period. Add `period`")
        if self.pulse.edge >= self.pulse.width:
            raise ValueError("the edges of the pulse are longer than its width. Shorten `edge`")
        if self.pulse.width + self.pulse.edge >= self.period:
            raise ValueError("the pulse lasts the whole period. Shorten `width`, or remove `pulse` for steady light")
        return self

    def signal_path(self) -> Path:
        return Path(stimulus={LIGHT: 1.0}, output=self.pins.output, frequency=self.gain_frequency)

    def ambient_path(self) -> Path:
        return self.signal_path()._replace(stimulus={AMBIENT: 1.0})

    def light(self, extra: float = 0.0, **waves: tuple[float, ...]) -> Element:
        out_of, into = ("0", LEVEL) if self.pulse else ENDS
        return source(LIGHT, out_of, into, self.photodiode.dc + extra, **waves)

    def surroundings(self, at: Conditions) -> list[Element]:
        diode = self.photodiode
        parts = [self.light(), *diode.elements(at.temp, is_pulsed=self.pulse is not None)]
        if self.pulse and self.period:
            parts.append(gate(*(self._shape or self.pulse.shape()), self.pulse.delay, self.period))
        if not self.pins.cathode:
            parts.append(source("v_tb_cathode", "tb_cathode", "0", diode.other_end))
        if not self.pins.anode:
            parts.append(source("v_tb_anode", "tb_anode", "0", diode.other_end))
        parts += load_capacitors(self.pins.output, self.load)
        return parts + self.bits(0, at.vdd)

    def bits(self, code: int, vdd: float) -> list[Element]:
        return held_bits(len(self.pins.code), vdd, code)

    def under(self, current: float, ambient: float | None = None) -> Self:
        """This bench under another light."""
        light = {"dc": current, "ambient": self.photodiode.ambient if ambient is None else ambient}
        return self.model_copy(update={"photodiode": self.photodiode.model_copy(update=light)})

    def tracking(self) -> Self:
        """A sampler is held tracking, with its clocks high."""
        if self.sample_at is None:
            return self
        tie = self.tie | dict.fromkeys(self.clocks, "vdd")
        return self.model_copy(update={"period": None, "sample_at": None, "clocks": {}, "tie": tie})

    def shaped(self, times: Array, levels: Array) -> Self:
        """With these corners in place of those of `pulse`."""
        bench = self.model_copy()
        bench._shape = (times, levels)
        return bench

    def repeated_every(self, period: float) -> Self | None:
        """The same sequence of edges, with a longer or shorter rest. None if it does not fit."""
        assert self.period and self.pulse
        clocks = {pin: clock.in_period(self.period, period) for pin, clock in self.clocks.items()}
        ends = [self.pulse.delay + self.pulse.width + self.pulse.edge, self.sample_at or 0.0]
        ends += [clock.last_edge(self.period) for clock in self.clocks.values() if clock.cycles == 1]
        if period < self.period and max(ends) >= period:
            return None
        return self.model_copy(update={"period": period, "clocks": clocks})
