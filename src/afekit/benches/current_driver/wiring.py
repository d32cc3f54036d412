"""The current driver bench's settings, and the LEDs and logic that it puts around the circuit."""

import math

from pydantic import Field

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.steady import Steady, branch
from afekit.arrays import CHARGE, thermal_energy
from afekit.bench_parts.code_pins import MOST_BITS, code_source, decoded_bits, top_code_of
from afekit.bench_parts.fixture import VDD, Fixture, SupplyPins
from afekit.bench_parts.lab import Conditions
from afekit.circuit.flat import Circuit, Element, Model, source
from afekit.settings import (
    Band,
    Farads,
    Fraction,
    Henries,
    Hertz,
    Identifier,
    Name,
    Ohms,
    OneOrMore,
    Positive,
    PositiveAmps,
    PositiveVolts,
    Seconds,
    Settings,
    expr,
)

_METER = "v_tb_meter"
_INSULATION_OHMS = 1e9
CURRENT = {branch(_METER): 1.0}
_AS_VOLTAGE = {"tb_current": 1.0}
NEARLY = 0.95  # of a current that the spec asks for

FORWARD, REVERSE, OFF = 1, -1, 0
"""A direction is the sign of its current."""
ENABLE_ROLES = {FORWARD: "forward", REVERSE: "reverse"}
States = dict[int, Steady]
"""For each direction that the driver has, forward first."""


def tolerances(current: float) -> dict[str, float | str]:
    """Beside that current, finer ones are lost in rounding, and ngspice would search anew at every step."""
    return {"abstol": max(1e-7 * abs(current), 1e-11), "itl2": 200}


def cable_insulation() -> list[Element]:
    """For when the idle state is not found. Between cold switches only leakage holds the cable, lost in rounding."""
    return [Element(f"r_{end}_leak", (end, "0"), _INSULATION_OHMS) for end in ("tb_cable", "tb_outn")]


def enable(direction: int, level: float = 0.0, **waves: tuple[float, ...]) -> Element:
    """The source on the pin that turns the current on in that direction."""
    role = ENABLE_ROLES[direction]
    return source(f"v_tb_{role}", f"tb_{role}", "0", level, **waves)


def _enables(active: int, vdd: float) -> list[Element]:
    return [enable(direction, vdd if direction == active else 0.0) for direction in ENABLE_ROLES]


class DriverPins(SupplyPins):
    outp: Name | None = None
    """The anode of the forward LED. Without it the anode is on vdd."""
    outn: Name
    """Its cathode."""
    code: OneOrMore[Name] = Field(expr([]), max_length=MOST_BITS)
    """The bits that set the current, lowest first."""
    forward: Name | None = None
    """High turns the current on."""
    reverse: Name | None = None
    """High turns it on the other way."""
    setpoint: Name | None = None
    """The voltage that the sense resistor's should equal."""
    sense: Name | None = None
    """The sense resistor's voltage."""


class Led(Settings):
    """A diode whose forward voltage falls by about 2 mV/K. It adds no noise."""

    forward_voltage: PositiveVolts = Field(expr("1.8 V"), le=4)
    """At 20 mA and 27 °C."""
    resistance: Ohms = expr("1.5 ohm")
    """In series."""
    capacitance: Farads = expr("30 pF")
    """At no bias."""

    def model(self) -> Model:
        # An ideality that follows the voltage keeps the saturation current within ngspice's range.
        ideality = max(self.forward_voltage, 1.0)
        junction = self.forward_voltage - 0.02 * self.resistance
        saturation = 0.02 * math.exp(-junction * CHARGE / (ideality * thermal_energy(27)))
        return Model(
            "d", f"is={saturation} n={ideality} rs={self.resistance} cjo={self.capacitance} eg={junction + 0.5}"
        )


class DriverWiring(Fixture):
    pins: DriverPins
    """Which pin of the subcircuit has which role."""
    led: Led = expr({})
    """The forward LED."""
    reverse_led: Led = expr({"forward_voltage": "1.3 V"})
    """The one across it, if there is a `reverse` pin."""
    cable_inductance: Henries = expr("0")
    """In series with the LEDs."""
    cable_resistance: Ohms = expr("1 mohm")
    """Likewise."""
    current: PositiveAmps | None = None
    """Where loop, pulse and noise are measured; by default at the top code."""
    range: PositiveAmps | None = None
    """The current up to which linearity and error count; by default all codes."""
    compliance: dict[Identifier, PositiveAmps] = expr({})
    """Each adds the metric `compliance_NAME`: the LED voltage at which this current falls by `compliance_error`."""
    compliance_error: Fraction = expr("1 %")
    """The loss of current that ends the compliance."""
    pulse_width: Seconds = expr("28 us")
    """Of each polarity's pulse. The reverse one begins as the forward one ends."""
    duty: Positive = Field(expr("1.7 %"), le=1)
    """For `mean_power`."""
    settling_error: Fraction = expr("1 %")
    """The band around the final value, as a part of the pulse."""
    noise_band: Band = expr(["0.1 Hz", "20 Hz"])
    """The band of `noise_rms`."""
    rejection_frequency: Hertz = expr("1 kHz")
    """Where PSRR is read."""

    def uses_supply(self) -> bool:
        return super().uses_supply() or not self.pins.outp

    @property
    def _anode(self) -> str:
        return "tb_outp" if self.pins.outp else VDD

    @property
    def top_code(self) -> int:
        return top_code_of(len(self.pins.code))

    def surroundings(self, at: Conditions) -> list[Element]:
        parts = [
            source(_METER, self._anode, "tb_cable"),
            Element("h_tb_current", ("tb_current", "0"), f"{_METER} 1"),
            Element("r_tb_cable", ("tb_cable", "tb_wire"), self.cable_resistance, {"noisy": 0}),
            Element("l_tb_cable", ("tb_wire", "tb_led"), self.cable_inductance),
            Element("d_tb_forward", ("tb_led", "tb_outn"), "tb_forward_led", device="LED"),
            code_source(self.top_code),
            *_enables(FORWARD, at.vdd),
        ]
        if self.pins.reverse:
            parts.append(Element("d_tb_reverse", ("tb_outn", "tb_led"), "tb_reverse_led", device="LED"))
        return parts + decoded_bits(len(self.pins.code), at.vdd)

    def assemble(self, at: Conditions) -> Circuit:
        circuit = super().assemble(at)
        return circuit.with_models({"tb_forward_led": self.led.model(), "tb_reverse_led": self.reverse_led.model()})

    def coded(self, at: Conditions, code: int, direction: int = FORWARD) -> Circuit:
        return self.assemble(at).with_elements([code_source(code), *_enables(direction, at.vdd)])

    def signal_path(self) -> Path:
        return Path(stimulus={f"v_{VDD}": 1.0}, output=_AS_VOLTAGE, frequency=self.rejection_frequency)
