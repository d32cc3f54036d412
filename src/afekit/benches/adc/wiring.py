"""The ADC bench's settings."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from afekit.bench_parts.code_pins import top_code_of
from afekit.bench_parts.deciding import Deciding
from afekit.bench_parts.fixture import SupplyPins
from afekit.measure.staircase import Line
from afekit.settings import AnyCase, Count, Hertz, Name, OneOrMore, Positive, Volts, ascending, expr


class AdcPins(SupplyPins):
    inp: Name
    """The input."""
    inn: Name | None = None
    """Its other half, if it is differential."""
    clk: Name | None = None
    """The clock. It rises at the start of each `period`, which is one conversion, and 10 µs by default."""
    code: OneOrMore[Name] = Field(min_length=2, max_length=16)
    """The outputs, from the least significant bit."""


class AdcWiring(Deciding):
    USUAL_PERIOD: ClassVar[str] = "10 us"

    pins: AdcPins
    """Which pin of the subcircuit has which role."""
    cycles: Count = Field(expr("1"), le=1024)
    """Of `clk`, in one conversion."""
    range: Annotated[tuple[Volts, Volts], AfterValidator(ascending)] | None = None
    """The inputs that the codes span; by default 0 to vdd, or ±vdd, unless the converter shows another."""
    coding: Annotated[Literal["binary", "twos_complement"], AnyCase] = "binary"
    """`binary` counts up from 0 at the low end of `range`."""
    input_frequency: Hertz | None = None
    """Of the sine; by default a twentieth of the rate. The bench takes the nearest coherent one."""
    amplitude: Positive = Field(expr("99 %"), le=1)
    """Of the sine, as a part of the range."""
    samples: Count | None = Field(None, ge=16, le=65536)
    """Of the sine; by default 1,024 for a small circuit, 256 for a middling one and 64 for a large one."""
    transitions: Annotated[Literal["auto", "all", "carries"], AnyCase] = "auto"
    """Which to measure. `auto` takes all up to 6 bits, and up to 10 for a small circuit."""
    resolution: Positive | None = Field(None, ge=0.001, le=0.5)
    """In LSB, to which a transition is found; by default 1/64 for a small circuit, and else 1/8."""
    noise: Volts | None = Field(None, ge=0)
    """The rms input noise to add to the sine's, in place of the one that the bench finds."""
    coarseness: Positive = Field(expr("1"), ge=1, le=4)
    """Lengthens the first time steps, except for power. They are still halved until a transition stands still."""
    logic: Annotated[Literal["transistors", "gates"], AnyCase] = "transistors"
    """With `gates`, standard cells that touch only cells are made of ideal switches, except for power and start-up."""

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.period is None:
            raise ValueError("it has no clock and no period. Give a pin the role `clk`, or add `period`")
        self.check_edge()
        self.refuse_loops()
        if "vcm" in self.model_fields_set and not self.pins.inn:
            raise ValueError("vcm is for a differential input. Remove it, or give a pin the role `inn`")
        return self

    @property
    def cycle(self) -> float:
        return (self.period or 0.0) / self.cycles

    @property
    def bits(self) -> int:
        return len(self.pins.code)

    @property
    def top_code(self) -> int:
        return top_code_of(self.bits)

    def ideal(self, vdd: float) -> Line:
        low, high = self.range or (-vdd if self.pins.inn else 0.0, vdd)
        return Line(low, (high - low) / 2**self.bits)
