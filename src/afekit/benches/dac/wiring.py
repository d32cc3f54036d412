"""The DAC bench's settings, and what it puts on the code pins and the output."""

from collections.abc import Iterator
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.bench import Complaint
from afekit.bench_parts.code_pins import MOST_BITS, code_source, decoded_bits, held_bits, stepped_bits, top_code_of
from afekit.bench_parts.fixture import OutputPins, load_capacitors
from afekit.bench_parts.lab import Conditions
from afekit.bench_parts.output_kind import HeldPin, VoltageOrCurrent
from afekit.circuit.flat import Circuit, Element, source
from afekit.circuit.floating import islands
from afekit.quantity import format_value
from afekit.settings import (
    Band,
    Farads,
    Name,
    OneOrMore,
    Positive,
    PositiveVolts,
    Seconds,
    Volts,
    Whole,
    expr,
)

TEST_CURRENT = "i_tb_test"
NO_CLOCKS = (
    "the dac bench reads each code at DC, so it cannot measure a clocked or charge-redistribution DAC. "
    "Tie a latch's clock so that it is transparent, or drive the circuit from a `custom` bench"
)


def _held(node: str) -> HeldPin:
    return HeldPin(node, sensed=f"{node}_sensed")


class DacPins(OutputPins):
    code: OneOrMore[Name] = Field(min_length=1)
    """The bits of a binary code, from the least significant. At most 12."""

    @field_validator("code")
    @classmethod
    def _every_code_can_be_solved(cls, code: list[str]) -> list[str]:
        if len(code) > MOST_BITS:
            raise ValueError(
                f"there are {len(code)} bits, and the bench solves every code of at most {MOST_BITS}. "
                "Measure the upper and the lower bits in two `tests`, with the others under `tie`"
            )
        return code


class DacWiring(VoltageOrCurrent):
    pins: DacPins
    """Which pin of the subcircuit has which role."""
    vout: Volts = expr("vdd/2")
    """Where a current output is held."""
    load: Farads = expr("0")
    """On each output. A resistive load goes under `resistors`."""
    logic_high: PositiveVolts = expr("vdd")
    """The level of a 1 on the code pins."""
    at_codes: OneOrMore[Whole] = expr([])
    """Resistance, noise, saturation and stability are the worst of these, 0, 1, the major carry's two and the top."""
    noise_band: Band = expr(["0.1 Hz", "100 kHz"])
    """The band of `noise_rms`."""
    edge: Seconds = expr("100 ps")
    """The rise and fall time of the code pins, which all switch together."""
    settling_lsb: Positive = expr("0.5")
    """How near to its DC level the output must stay, in LSB, for `settling_time` and `startup_time`."""
    timeout: Seconds = expr("1 s")
    """How long after a step the output may take to settle."""

    @model_validator(mode="before")
    @classmethod
    def _has_no_clocks(cls, keys: Any) -> Any:
        for key in ("period", "clocks", "sample_at"):
            if isinstance(keys, dict) and keys.get(key):
                raise ValueError(f"`{key}` is not for this bench: {NO_CLOCKS}")
        return keys

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        self.check_keys_are_for("current", "vout")
        if max(self.at_codes, default=0) > self.top_code:
            raise ValueError(f"at_codes has a code that {self.bits} bits lack. Give codes from 0 to {self.top_code}")
        if self.timeout < 100 * self.edge:
            raise ValueError("timeout is under 100 times `edge`. Lengthen it, or shorten `edge`")
        return self

    @property
    def bits(self) -> int:
        return len(self.pins.code)

    @property
    def top_code(self) -> int:
        return top_code_of(self.bits)

    @property
    def major_carry(self) -> tuple[int, int]:
        """The two codes between which every bit turns."""
        return self.top_code // 2, self.top_code // 2 + 1

    @property
    def held_pins(self) -> list[HeldPin]:
        return [_held(node) for node in self.pins.output] if self.is_current else []

    @property
    def signal(self) -> dict[str, float]:
        if self.is_current:
            return {_held(node).sensed: weight for node, weight in self.pins.output.items()}
        return self.pins.output

    def text_of(self, level: float) -> str:
        return format_value(level, self.unit, 3)

    def circuit_complaints(self, circuit: Circuit) -> Iterator[Complaint]:
        yield from super().circuit_complaints(circuit)
        floating = {node for island in islands(circuit.without(TEST_CURRENT)) for node in island.nodes}
        if floating & self.pins.output.keys():
            yield ("pins",), f"the output has no DC path, and {NO_CLOCKS}."

    def uses_supply(self) -> bool:
        return super().uses_supply() or "logic_high" not in self.model_fields_set

    def signal_path(self) -> Path:
        return Path(stimulus={}, output=self.signal, frequency=self.noise_band[0])

    def surroundings(self, at: Conditions) -> list[Element]:
        parts = held_bits(self.bits, self.logic_high, self.top_code)
        nodes = list(self.pins.output)
        if self.is_current:
            for pin in self.held_pins:
                parts += pin.held_at(self.vout)
        else:
            back = "0" if self.pins.out else nodes[1]
            parts.append(source(TEST_CURRENT, back, nodes[0]))
        return parts + load_capacitors(nodes, self.load)

    def at_code(self, circuit: Circuit, code: int) -> Circuit:
        return circuit.with_elements(held_bits(self.bits, self.logic_high, code))

    def stepping(self, circuit: Circuit, start: int, end: int, edge: float) -> Circuit:
        return circuit.with_elements(stepped_bits(self.bits, self.logic_high, start, end, edge))

    def counting(self, circuit: Circuit) -> Circuit:
        held = [bit.name for bit in held_bits(self.bits, self.logic_high, 0)]
        decoder = [code_source(self.top_code), *decoded_bits(self.bits, self.logic_high)]
        return circuit.without(*held).with_elements(decoder)
