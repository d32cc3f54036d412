"""The reference bench's settings, and the load that it puts on the output."""

from typing import Annotated, Self

from pydantic import AfterValidator, model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.fixture import VDD, SupplyPins, load_capacitors
from afekit.bench_parts.lab import Conditions
from afekit.bench_parts.output_kind import HeldPin, VoltageOrCurrent
from afekit.circuit.flat import Element, source
from afekit.quantity import format_value
from afekit.settings import (
    Amps,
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
_HELD = HeldPin(OUT, sensed="tb_sensed")
HOLD = _HELD.source


class ReferencePins(SupplyPins):
    out: Name
    """The output."""


class ReferenceWiring(VoltageOrCurrent):
    pins: ReferencePins
    """Which pin of the subcircuit has which role. A regulator's input is its `vdd`."""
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
        self.check_keys_are_for("voltage", "load_current", "step_from", "step_edge")
        self.check_keys_are_for("current", "vout")
        return self

    @property
    def signal(self) -> dict[str, float]:
        return {_HELD.sensed if self.is_current else OUT: 1.0}

    def text_of(self, level: float) -> str:
        return format_value(abs(level) if self.is_current else level, self.unit, 3)

    def signal_path(self) -> Path:
        return Path(stimulus={f"v_{VDD}": 1.0}, output=self.signal, frequency=self.psrr_frequency)

    def surroundings(self, at: Conditions) -> list[Element]:
        loads = load_capacitors([OUT], self.load)
        if self.is_current:
            return [*_HELD.held_at(self.vout), *loads]
        return [source(LOAD, OUT, "0", self.load_current), *loads]
