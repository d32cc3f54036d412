"""The reference bench's settings, and the load that it puts on the output."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.fixture import VDD, Fixture, SupplyPins
from afekit.bench_parts.lab import Conditions
from afekit.circuit.flat import Element, source
from afekit.quantity import format_value
from afekit.settings import (
    Amps,
    AnyCase,
    Band,
    Celsius,
    Farads,
    Fraction,
    Hertz,
    Name,
    OneOrMore,
    Seconds,
    Volts,
    ascending,
    expr,
)

OUT = "tb_out"
LOAD = "i_tb_load"
HOLD = "v_tb_out"
_SENSED = "tb_sensed"  # 1 V for each ampere that leaves by `out`
_KEYS_OF = {"voltage": ("load_current", "step_from", "step_edge"), "current": ("vout",)}


class ReferencePins(SupplyPins):
    out: Name
    """The output."""


class ReferenceWiring(Fixture):
    pins: ReferencePins
    """Which pin of the subcircuit has which role. A regulator's input is its `vdd`."""
    output: Annotated[Literal["voltage", "current"], AnyCase] = "voltage"
    """What the circuit makes. A current may flow either way."""
    load_current: Amps = expr("0")
    """Drawn from a voltage output."""
    load: Farads = expr("0")
    """On the output."""
    vout: Volts = expr("vdd/2")
    """Where a current output is held."""
    temp_range: Annotated[tuple[Celsius, Celsius], AfterValidator(ascending)] | None = None
    """That of `tempco`; by default the sweep's, or −40 to 85 °C if it has one temperature."""
    psrr_frequency: Hertz = expr("1 kHz")
    """Where `psrr_db` and `noise_density` are read."""
    noise_band: Band = expr(["0.1 Hz", "100 kHz"])
    """The band of `noise_rms`."""
    tolerance: Fraction = expr("1 %")
    """How far from its level the output may be, for `dropout`, `min_supply` and `startup_time`."""
    step_from: Amps = expr("0")
    """For `droop`, the load steps from this current to `load_current`."""
    step_edge: Seconds = expr("10 ns")
    """The time that this step takes."""
    ramp: Seconds | None = None
    """The rise time of every source for `startup_time`; by default 1 µs, unless the circuit is clocked."""
    other_ramps: OneOrMore[Seconds] = expr(["1 ms", "1 s"])
    """More rise times from which a circuit without clocks must start."""
    timeout: Seconds = expr("1 s")
    """How long after a ramp or a step the output may take to arrive."""

    @model_validator(mode="after")
    def _keys_fit_the_output(self) -> Self:
        for output, keys in _KEYS_OF.items():
            for key in keys:
                if key in self.model_fields_set and output != self.output:
                    raise ValueError(f"{key} is for a {output} output. Remove it, or set `output: {output}`")
        return self

    @property
    def is_current(self) -> bool:
        return self.output == "current"

    @property
    def unit(self) -> str:
        return "A" if self.is_current else "V"

    @property
    def signal(self) -> dict[str, float]:
        return {_SENSED if self.is_current else OUT: 1.0}

    def text_of(self, level: float) -> str:
        return format_value(abs(level) if self.is_current else level, self.unit, 3)

    def signal_path(self) -> Path:
        return Path(stimulus={f"v_{VDD}": 1.0}, output=self.signal, frequency=self.psrr_frequency)

    def surroundings(self, at: Conditions) -> list[Element]:
        if self.is_current:
            parts = [source(HOLD, OUT, "0", self.vout), Element("h_tb_sensed", (_SENSED, "0"), f"{HOLD} 1")]
        else:
            parts = [source(LOAD, OUT, "0", self.load_current)]
        if self.load:
            parts.append(Element(f"c_{OUT}", (OUT, "0"), self.load))
        return parts
