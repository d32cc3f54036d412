"""The keys of a spec, outside its bench. The reference in the docs and the JSON Schema are generated from these."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, WithJsonSchema, model_validator

from afekit.circuit.variation import Sample
from afekit.settings import (
    AnyCase,
    Count,
    Identifier,
    Metres,
    Name,
    OneOrMore,
    PerVolt,
    PositiveAmps,
    Seconds,
    Settings,
    Whole,
    expr,
)

FORMAT_VERSION = 1
MAX_POINTS = 1_000_000
GROUP_UNITS = {"gm_id": "1/V", "l": "m", "current": "A"}

Value = Annotated[str, WithJsonSchema({"type": ["number", "string"]})]
"""A quantity whose unit, or whose params, are known only later."""


def _readable(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(f"this file needs a newer afekit; this one reads format {FORMAT_VERSION}. Upgrade afekit")
    return version


FormatVersion = Annotated[Count, AfterValidator(_readable)]


class CircuitSource(Settings):
    """The circuit: a netlist of your own, or a block."""

    netlist: str | None = None
    """A SPICE file, relative to the spec."""
    subckt: str | None = None
    """The subcircuit under test. It may be left out if the file has only one that no other uses."""
    use: Name | None = None
    """A block, from a `netlists` folder beside or above the spec, or else a shipped one."""
    test_bench: str | None = None
    """With `use`: a SPICE file, relative to the spec, that includes the block. `custom` tests run its top level."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if bool(self.netlist) == bool(self.use):
            raise ValueError("give either `netlist`, a file, or `use`, a block")
        if self.test_bench and self.netlist:
            raise ValueError("`test_bench` is for a block. Name the test bench as `netlist`, with its `subckt`")
        return self


class Sampled(Settings):
    """A system's `monte_carlo`: random samples at the nominal point."""

    samples: Count = Field(ge=2, le=MAX_POINTS)
    """How many, at each point."""
    seed: Whole = expr("1")
    """With the sample's number it fixes every draw."""
    vary: Annotated[Literal["mismatch", "process", "both"], AnyCase] = "mismatch"
    """What varies."""

    def sample(self, number: int) -> Sample:
        return Sample(self.seed, number, self.vary != "process", self.vary != "mismatch")


class MonteCarlo(Sampled):
    """Random samples, in addition to the sweep's points."""

    at: OneOrMore[dict[Identifier, Value]] = expr([{}])
    """The points to sample at, each as its differences from the nominal point, which is the default."""
    measure: OneOrMore[Name] | None = None
    """The metrics to sample; by default the bench's. Limits on others are not checked under variation."""


class Bounds(Settings):
    """A range for a metric, in its unit. It may use `vdd` and params."""

    min: Value | None = None
    """The least allowed value."""
    max: Value | None = None
    """The greatest allowed value."""

    @property
    def is_open(self) -> bool:
        return self.min is None and self.max is None


class Limit(Bounds):
    """`min` and `max` hold at every point and in every sample."""

    nominal: Bounds | None = None
    """Bounds for the nominal point alone."""
    sigma: Annotated[Count, Field(le=10)] | None = None
    """Judge Monte Carlo by the mean ± this many standard deviations, not by its worst sample."""

    @model_validator(mode="after")
    def _not_empty(self) -> Self:
        if self.is_open and (self.nominal is None or self.nominal.is_open):
            raise ValueError("this limit limits nothing. Give min, max or nominal")
        return self


class Published(Settings):
    """A design to show beside the results."""

    source: str
    """Where the figures come from."""
    values: dict[Name, Value]
    """Its figure for each metric."""


class Group(Settings):
    """Transistors of one type that share a unit device."""

    devices: OneOrMore[Name] = Field(min_length=1)
    """Instance names; `XAMP.XM1` inside a subcircuit."""
    current: PositiveAmps
    """The drain current of the first device."""
    gm_id: PerVolt
    """The inversion level."""
    l: Metres = Field(le=1e-3)
    """The channel length, with its unit: `1 um`."""
    ratio: OneOrMore[Count] | None = None
    """Each device's number of units, for a mirror; by default its `m` in the netlist."""
    finger_width: Metres = Field(expr("5 um"), ge=1e-6, le=1e-4)
    """The widest finger."""

    @model_validator(mode="after")
    def _one_ratio_each(self) -> Self:
        if self.ratio and len(self.ratio) != len(self.devices):
            raise ValueError("ratio needs one number for each device")
        return self


class Tuning(Settings):
    """Sets one param so that a metric meets a target at the nominal point."""

    metric: Name
    """It must rise or fall steadily with the param."""
    target: Value
    """In the metric's unit."""
    between: tuple[Value, Value]
    """The param's range."""


class Optimize(Settings):
    """A search for the best design that meets every limit at every point of the sweep."""

    minimize: Name | None = None
    """The metric to lower at the nominal point, such as `power`, `nef` or `area`; or one test's, as `standby.idd`."""
    maximize: Name | None = None
    """Or the one to raise."""
    vary: dict[Name, tuple[Value, Value]] = Field(min_length=1)
    """The range of each param, or of a sizing group's `gm_id`, `l` or `current`."""
    seed: Whole = expr("1")
    """The same seed gives the same design, with any number of workers."""
    designs: Count | None = None
    """How many designs to try. By default at most 40 for each variable, and fewer once it finds nothing better."""

    @model_validator(mode="after")
    def _one_objective(self) -> Self:
        if bool(self.minimize) == bool(self.maximize):
            raise ValueError("give either `minimize` or `maximize`")
        return self

    @property
    def metric(self) -> str:
        return self.minimize or self.maximize or ""


class SheetHints(Settings):
    """For the schematic of one subcircuit. They change no circuit and no result."""

    labels: OneOrMore[Name] = expr([])
    """Nets that get labels in place of long wires."""
    order: OneOrMore[Name] = expr([])
    """Instances, from left to right."""


def _test_name(name: str) -> str:
    if not name.strip() or not name.isprintable() or len(name) > 100:
        raise ValueError("a test's name is one line of 1 to 100 characters")
    return name


class Test(Settings):
    """Each key is merged over the spec's own, and one that is set to `null` removes it."""

    description: str | None = None
    """Shown in the report's table of tests."""
    bench: dict[str, Any] | None = None
    """With another `kind`, the test inherits only the keys that this kind has, and not `measure`."""
    params: dict[str, Any] | None = None
    """They also hold against `tune` and `optimize`."""
    sweep: dict[str, Any] | None = None
    """A list replaces the spec's list of that name."""
    passive_corners: Any = None
    """In place of the spec's."""
    extra_points: Any = None
    """In place of the spec's."""
    nominal: dict[str, Any] | None = None
    """Moves this test's nominal point. Sizing stays at the spec's."""
    monte_carlo: dict[str, Any] | None = None
    """`null` runs this test without samples."""
    limits: dict[str, Any] | None = None
    """Merged bound by bound."""
    published: Any = None
    """Figures to show beside this test. The spec's own stand beside the first."""


class HasTests(Settings):
    tests: Annotated[dict[Annotated[str, AfterValidator(_test_name)], Test | None], Field(min_length=1)] | None = None
    """States, loads or benches, by name, that the one sized circuit is put through."""


class Heading(Settings):
    format_version: FormatVersion = expr("1")
    """The version of this file's format."""
    name: str | None = None
    """The name of the run and of its folder; by default the file's."""
    description: str = ""
    """Shown at the top of the report."""
    published: OneOrMore[Published] = expr([])
    """Figures of other designs."""
    limits: dict[Name, Limit] = expr({})
    """What each metric must meet."""


class SpecModel(HasTests, Heading):
    circuit: CircuitSource
    """What to simulate."""
    params: dict[Identifier, Value] = expr({})
    """Values for the netlist's parameters, and for expressions anywhere in the spec."""
    bench: dict[str, Any]
    """The test bench; its keys depend on its `kind`."""
    sweep: dict[Identifier, OneOrMore[Value]] = expr({})
    """A full product over `corner`, `vdd`, `temp` (°C) and any param. By default tt; the netlist's, or 1.8 V, 27 °C."""
    passive_corners: OneOrMore[Name] = expr([])
    """Such as `[ll, hh]`. Adds each alone, and with each skewed FET corner at the ends of supply and temperature."""
    extra_points: OneOrMore[dict[Identifier, Value]] = expr([])
    """Further points, each as its differences from the nominal point."""
    nominal: dict[Identifier, Value] = expr({})
    """Moves the nominal point from tt, the middle supply and the temperature nearest 27 °C."""
    monte_carlo: MonteCarlo | None = None
    """Mismatch and process variation."""
    sizing: dict[Identifier, Group] = expr({})
    """Groups whose widths follow from the gm/Id tables."""
    tune: dict[Identifier, Tuning] = expr({})
    """Params that sizing finds."""
    optimize: Optimize | None = None
    """A search over params and sizing."""
    schematic: dict[Name, SheetHints] = expr({})
    """Hints for the drawings, by subcircuit."""
    timeout: Seconds = expr("900 s")
    """After this long a point counts as hung."""

    @property
    def needs_nominal(self) -> bool:
        """Whether the nominal point is run even if the sweep lacks it."""
        judged_there = any(limit.nominal for limit in self.limits.values())
        return bool(self.nominal or self.optimize or self.bench.get("measure_nominal") or judged_there)


class Variant(Settings):
    when: dict[Identifier, OneOrMore[Name]]
    params: dict[str, Any] = expr({})
    bench: dict[str, Any] = expr({})
    sizing: dict[str, Any] = expr({})
    schematic: dict[str, Any] = expr({})


class Manifest(Settings):
    """A block's defaults. `structure` lists the choices of each param that changes its netlist, the default first.

    `parts` names the instances of other blocks, whose structure, params, sizing groups and hints it inherits.
    """

    format_version: FormatVersion = expr("1")
    description: str
    subckt: str | None = None
    parts: dict[str, Name] = expr({})
    structure: dict[Identifier, OneOrMore[Name]] = expr({})
    params: dict[str, Any] = expr({})
    bench: dict[str, Any] = expr({})
    sizing: dict[str, Any] = expr({})
    tune: dict[str, Any] = expr({})
    schematic: dict[str, Any] = expr({})
    variants: list[Variant] = expr([])
