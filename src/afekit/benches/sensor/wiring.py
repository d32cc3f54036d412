"""The sensor bench's settings, and the sensor that it puts on the circuit."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.fixture import VDD, VSS, Clock, Fixture, SupplyPins, load_capacitors
from afekit.bench_parts.lab import Conditions
from afekit.circuit.flat import Circuit, Element, source
from afekit.measure.sensing import Law
from afekit.quantity import format_value
from afekit.settings import (
    Amps,
    AnyCase,
    Band,
    Count,
    Farads,
    Fraction,
    Instant,
    Name,
    Seconds,
    Settings,
    Tie,
    Unitless,
    Volts,
    ascending,
    evaluate,
    expr,
)

TRACK = "v_tb_track"
_SENSE, _INNER, _CONTROL = "tb_sense", "tb_sensor", "tb_input"
_UNITS = {"resistance": "Ω", "capacitance": "F", "voltage": "V", "current": "A"}
_OWN_TO_A_RANGE = ("tie", "bias", "clocks")
_KEYS_OF_SOME_OUTPUTS = {
    "law": ("level", "time"),
    "ideal": ("level", "time"),
    "window": ("level", "time"),
    "points": ("level", "time"),
    "noise_band": ("level", "time"),
    "start_at": ("time",),
    "stop": ("time",),
    "threshold": ("time", "logic"),
    "sample_at": ("level", "logic"),
    "settling": ("level", "logic"),
    "hold": ("level",),
}

Pair = tuple[Unitless, Unitless]
Span = Annotated[Pair, AfterValidator(ascending)]


class SensorPins(SupplyPins):
    sense: Name
    """Where the sensor is. A current flows into this pin."""
    back: Name | None = None
    """Its other end, if that is a pin too."""
    out: Name | None = None
    """A single-ended output. Without any output, the voltage across the sensor is read."""
    outp: Name | None = None
    """The positive half of a differential output."""
    outn: Name | None = None
    """Its negative half."""
    track: Name | None = None
    """Of a circuit that sets its own range. It is high at the low end of each range, and then falls."""

    @model_validator(mode="after")
    def _one_output_at_most(self) -> Self:
        if bool(self.outp) != bool(self.outn) or (self.out and self.outp):
            raise ValueError("half an output is missing, or there are two. Name either `out`, or `outp` and `outn`")
        if self.out == self.sense:
            raise ValueError("`out` is the sensor's own pin. Remove it, and the voltage across the sensor is read")
        return self


class Range(Settings):
    """One setting of a circuit that has several."""

    range: Span
    """The sensor's values that are swept with this setting."""
    ideal: Pair | None = None
    """As the bench's key, for this range."""
    tie: dict[Name, Tie] = expr({})
    """Other levels for pins under the bench's `tie`."""
    bias: dict[Name, Amps] = expr({})
    """Other currents for pins under its `bias`."""
    clocks: dict[Name, Clock] = expr({})
    """Other clocks for pins under its `clocks`."""
    period: Seconds | None = None
    """Another period."""


def _in_units(key: str, pair: Any, info: ValidationInfo) -> Any:
    """A range is in the sensor's unit, and the other pairs in the output's."""
    if key == "range":
        unit = _UNITS.get(info.data.get("sensor", ""))
    else:
        unit = "s" if info.data.get("output") == "time" else "V"
    if unit is None or not isinstance(pair, list | tuple):
        return pair
    return [evaluate(unit, value, info) for value in pair]


class SensorWiring(Fixture):
    pins: SensorPins
    """Which pin of the subcircuit has which role."""
    sensor: Annotated[Literal["resistance", "capacitance", "voltage", "current"], AnyCase]
    """What the sensor is."""
    output: Annotated[Literal["level", "time", "logic"], AnyCase] = "level"
    """A voltage, the time to an edge in each `period`, or a logic level that turns at one value of the sensor."""
    range: Span | None = None
    """The lowest and the highest value of the sensor."""
    ranges: list[Range] = expr([])
    """In place of `range`, for a circuit whose pins select among several."""
    far_end: Tie = expr("vss")
    """What the sensor's other end is on, unless that is a pin: `vss`, `vdd` or a voltage."""
    law: Annotated[Law, AnyCase] = "linear"
    """What should be straight: the output over the value, the output over 1/value, or 1/output over the value."""
    ideal: Pair | None = None
    """The outputs at the two ends of `range` that are assumed without a trim; by default on a line through zero."""
    window: Span | None = None
    """The outputs that are valid. A range then ends where its output leaves them, or stops following."""
    points: Count = Field(expr("9"), ge=3, le=200)
    """The first values in each range. More are added at its ends, and around the largest error."""
    load: Farads = expr("0")
    """On each output."""
    start_at: Instant | None = None
    """When in the period a time begins; by default in the middle of the first clock's falling edge."""
    stop: Annotated[Literal["rising", "falling"], AnyCase] = "rising"
    """The edge of the output that ends a time."""
    threshold: Volts = expr("vdd/2")
    """Where the output's edge is timed, and where a logic level turns."""
    hold: Seconds | None = None
    """How long after `track` has fallen the output is read."""
    settling: Fraction = expr("1 %")
    """How near to its end a step over the whole range must come, for `conversion_time`."""
    noise_band: Band = expr(["0.1 Hz", "10 Hz"])
    """The band of a level's noise. A time, or a level read at `sample_at`, has all noise from its lower end up."""

    @field_validator("range", "ideal", "window", mode="before")
    @classmethod
    def _pair_has_its_unit(cls, pair: Any, info: ValidationInfo) -> Any:
        return _in_units(info.field_name or "", pair, info)

    @field_validator("ranges", mode="before")
    @classmethod
    def _ranges_have_their_units(cls, ranges: Any, info: ValidationInfo) -> Any:
        if not isinstance(ranges, list) or not all(isinstance(each, dict) for each in ranges):
            return ranges
        return [
            each | {key: _in_units(key, each[key], info) for key in each.keys() & {"range", "ideal"}} for each in ranges
        ]

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        for why in chain(self._misfits_of_output(), self._misfits_of_ranges(), self._misfits_of_tracking()):
            raise ValueError(why)
        if self.far_end == "open":
            raise ValueError("a sensor cannot be open at its far_end. Give `vss`, `vdd` or a voltage")
        if self.pins.back and "far_end" in self.model_fields_set:
            raise ValueError("the sensor's other end is on `back` and on `far_end`. Remove one")
        return self

    def _misfits_of_output(self) -> Iterator[str]:
        for key, outputs in _KEYS_OF_SOME_OUTPUTS.items():
            if key in self.model_fields_set and self.output not in outputs:
                yield f"`{key}` is for `output: {'` or `'.join(outputs)}`. Remove it, or change `output`"
        if self.output != "time":
            return
        if self.period is None:
            yield (
                "a time is read once a `period`. Add that, and the reset under `clocks`. For a circuit that runs free, "
                "use the oscillator bench, and sweep the sensor as a param"
            )
        if self.start_at is None and not self.clocks:
            yield "nothing says when the time begins. Add the reset under `clocks`, or give `start_at`"

    def _misfits_of_ranges(self) -> Iterator[str]:
        if (self.range is None) == (not self.ranges):
            yield "give the sensor's values either as `range: [low, high]`, or as a list under `ranges`"
        if self.ranges and self.ideal:
            yield "each of the `ranges` has its own `ideal`. Move it there"
        if len({each.ideal is None for each in self.ranges}) > 1:
            yield "only some of the `ranges` have an `ideal`. Give it to all, or to none"
        for number, each in enumerate(self.ranges, start=1):
            for key in _OWN_TO_A_RANGE:
                for pin in getattr(each, key).keys() - getattr(self, key).keys():
                    yield f"range {number} sets {pin} under `{key}`, and the bench does not. Add it there too"
            if each.period and not self.period:
                yield f"range {number} has a `period`, and the bench has none. Add it there too"
        for setting in self.settings():
            yield from setting._misfits_of_values()

    def _misfits_of_values(self) -> Iterator[str]:
        low, high = self.span
        if self.is_passive and low <= 0:
            yield f"a {self.sensor} must be above 0. Raise the low end of its range"
        if self.law != "linear" and low <= 0 <= high:
            yield f"`law: {self.law}` has no value at 0. Keep the range on one side of it"
        if self.ideal and self.ideal[0] == self.ideal[1]:
            yield "the two outputs under `ideal` are the same. Give those at the two ends of the range"
        if self.law == "rate" and self.ideal and self.ideal[0] * self.ideal[1] <= 0:
            yield "`law: rate` has no output of 0. Keep `ideal` on one side of it"
        if self.period and (self.start_at or 0.0) >= self.period:
            yield "start_at lies beyond the period. Give an instant from 0 to `period`"
        try:
            self.check_clocks()
        except ValueError as error:
            yield str(error)

    def _misfits_of_tracking(self) -> Iterator[str]:
        if bool(self.pins.track) != bool(self.hold):
            yield "the pin `track` and the key `hold` go together. Give both, or neither"
        if self.pins.track and not self.window:
            yield "a circuit with `track` takes a new range when its output leaves `window`. Add that"
        if self.pins.track and any(setting.ideal for setting in self.settings()):
            yield "a circuit with `track` sets its own ranges, so none has an `ideal`. Remove it"

    def settings(self) -> list[Self]:
        """The bench as it is for each of its ranges."""
        if not self.ranges:
            return [self]
        settings = []
        for each in self.ranges:
            changes = {key: getattr(self, key) | getattr(each, key) for key in _OWN_TO_A_RANGE}
            changes |= {"range": each.range, "ideal": each.ideal, "period": each.period or self.period, "ranges": []}
            settings.append(self.model_copy(update=changes))
        return settings

    @property
    def span(self) -> tuple[float, float]:
        """Of the first range."""
        return self.range or self.ranges[0].range

    @property
    def is_passive(self) -> bool:
        return self.sensor in ("resistance", "capacitance")

    @property
    def unit(self) -> str:
        return _UNITS[self.sensor]

    @property
    def output_unit(self) -> str:
        return "s" if self.output == "time" else "V"

    def text_of(self, value: float) -> str:
        return format_value(value, self.unit, 3)

    @property
    def _far_node(self) -> str:
        if self.pins.back:
            return "tb_back"
        return {"vdd": VDD, "vss": VSS}.get(str(self.far_end), "tb_ref")

    @property
    def signal(self) -> dict[str, float]:
        if self.pins.outp:
            return {"tb_outp": 1.0, "tb_outn": -1.0}
        if self.pins.out:
            return {"tb_out": 1.0}
        return {_SENSE: 1.0, self._far_node: -1.0}

    def uses_supply(self) -> bool:
        return super().uses_supply() or self.far_end == "vdd" or bool(self.pins.track)

    def surroundings(self, at: Conditions) -> list[Element]:
        parts = self._sensor_of(self.span[0])
        if self._far_node == "tb_ref":
            parts.append(source("v_tb_ref", "tb_ref", "0", float(self.far_end)))
        if self.pins.track:
            parts.append(source(TRACK, "tb_track", "0", at.vdd))
        loaded = [node for node in self.signal if node != self._far_node]
        return parts + load_capacitors(loaded, self.load)

    @property
    def _driver(self) -> str:
        """The source that changes the sensor's value."""
        return "i_tb_input" if self.sensor == "current" else "v_tb_input"

    def _sensor_of(self, value: float) -> list[Element]:
        far = self._far_node
        if self.sensor == "voltage":
            return [source(self._driver, _SENSE, far, value)]
        if self.sensor == "current":
            return [source(self._driver, far, _SENSE, value)]
        # A source in series takes a part k of the voltage. So a plain element, with its noise, acts as R/(1 − k) or
        # C·(1 − k), and k is an input like any other.
        across = ("-", ("v", _SENSE), ("v", far))
        return [
            source(self._driver, _CONTROL, "0"),
            Element("b_tb_sensor", (_SENSE, _INNER), "v", law=("*", ("v", _CONTROL), across)),
            Element(f"{self.sensor[0]}_tb_sensor", (_INNER, far), value, device="sensor"),
        ]

    def with_sensor(self, circuit: Circuit, value: float) -> Circuit:
        return circuit.with_elements(self._sensor_of(value))

    def with_step(self, circuit: Circuit, start: float, end: float, at: float, edge: float) -> Circuit:
        """The sensor goes from one value to another."""
        if self.sensor == "resistance":
            before, after = 1 - end / start, 0.0
        elif self.sensor == "capacitance":
            before, after = 1 - start / end, 0.0
        else:
            before, after = start, end
        circuit = self.with_sensor(circuit, end)
        step = (0.0, before, at, before, at + edge, after)
        return circuit.with_elements([Element(self._driver, circuit.element(self._driver).nodes, waves={"pwl": step})])

    def path_at(self, value: float) -> Path:
        """Its gain is in volts for each ohm, farad, volt or ampere."""
        drive = {"resistance": 1 / value, "capacitance": -1 / value}[self.sensor] if self.is_passive else 1.0
        return Path(stimulus={self._driver: drive}, output=self.signal, frequency=self.noise_band[0])

    def signal_path(self) -> Path:
        return self.path_at(self.span[0])
