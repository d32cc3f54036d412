"""A run's results as typed records. `results.json` is `Run`, field by field, and `docs/results.md` describes it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from afekit.drawing.diagram import Schematic, Use
from afekit.findings import Diagnostics, Growth
from afekit.metrics import Chart, Metric
from afekit.records import Reading

FORMAT_VERSION = 2
"""The newest. A run without tests needs nothing that format 1 lacks, and is written as that."""

Status = Literal["pass", "fail", "error"]
Side = Literal["min", "max"]


@dataclass(kw_only=True)
class PointResult:
    """One row of `results.csv`. `at` has the corner and each swept value."""

    test: str = ""
    at: dict[str, str | float]
    sample: int | None
    metrics: dict[str, float]
    status: Status
    missed: list[str] = field(default_factory=list)
    absent: dict[str, str] = field(default_factory=dict)
    unbounded: list[str] = field(default_factory=list)
    step_errors: dict[str, float] = field(default_factory=dict)
    unstable: Growth | None = None
    malfunction: str = ""
    diagnostics: Diagnostics | None = None
    error: str = ""
    replay: str = ""


@dataclass(kw_only=True)
class Check:
    """One bound with its worst case. `scope` is `all`, `nominal`, or a level such as `3σ`."""

    test: str = ""
    metric: str
    side: Side
    scope: str
    limit: float
    value: float | None
    point: int | None
    margin: float | None
    met: bool
    note: str


@dataclass
class Spread:
    """`causes` has the share of the variance that each device explains."""

    mean: float
    sigma: float
    min: float
    max: float
    causes: dict[str, Reading]


@dataclass(kw_only=True)
class Samples:
    """Monte Carlo at one point. `first` is the row of its first sample, and `interval` that of its yield."""

    test: str = ""
    first: int
    samples: int
    passed: int
    interval: tuple[float, float]
    metrics: dict[str, Spread]


@dataclass(kw_only=True)
class DeviceResult:
    """A transistor at the nominal point, with its least saturation margin in the sweep. `w` and `l` are in µm."""

    name: str
    type: str
    noise_share: Reading | None
    w: Reading
    l: Reading
    nf: Reading
    m: Reading
    id: Reading
    gm: Reading
    gm_id: Reading
    gm_gds: Reading
    vgs: Reading
    vds: Reading
    vsb: Reading
    vth: Reading
    margin: Reading
    gamma: Reading
    least_margin: Reading
    least_margin_at: int


@dataclass(kw_only=True)
class SizingRow:
    """One row of `sizing.csv`."""

    group: str
    device: str
    type: str
    w: float
    l: float
    nf: float
    m: float
    id: Reading
    gm_id: Reading
    gm_gds: Reading
    ft: Reading
    margin: Reading
    target_id: float
    target_gm_id: float
    region: str
    noise_share: Reading | None
    area: float


@dataclass(kw_only=True)
class SearchResult:
    """`conflicts` are the limits that the closest design misses."""

    values: dict[str, str]
    conflicts: list[str]
    designs: int
    simulations: int
    binding_points: list[str]


@dataclass
class PublishedDesign:
    source: str
    values: dict[str, float]


@dataclass(kw_only=True)
class Overview:
    """What each test has one of. `swept` gives units, `corners` meanings, and `nominal` a row."""

    description: str
    spec: dict[str, Any]
    swept: dict[str, str]
    corners: dict[str, str]
    metrics: dict[str, Metric]
    charts: dict[str, Chart]
    published: list[PublishedDesign]
    nominal: int
    devices: list[DeviceResult]
    noise_shares: dict[str, Reading]


@dataclass(kw_only=True)
class Run(Overview):
    """The rows, checks and samples of all tests. As an overview it is the first test's, with every test's columns.

    `schematic_in` says, by test, where the top level of the schematic lies in that test's netlist. `answer` is
    what a system concludes, if its spec asks a question.
    """

    format_version: int
    name: str
    spec_file: str
    versions: dict[str, str]
    seeds: dict[str, int]
    points: list[PointResult]
    checks: list[Check]
    monte_carlo: list[Samples]
    sizing: list[SizingRow]
    tuned: dict[str, str]
    search: SearchResult | None
    warnings: list[str]
    tests: dict[str, Overview] = field(default_factory=dict)
    schematic: Schematic | None = None
    schematic_in: dict[str, Use] = field(default_factory=dict)
    schematic_fault: str = ""
    answer: str = ""

    def sheets(self) -> list["Sheet"]:
        """One for each test; one without a name if the spec has no `tests`."""
        return [
            Sheet(
                test=name,
                overview=overview,
                points={row: point for row, point in enumerate(self.points) if point.test == name},
                checks=[check for check in self.checks if check.test == name],
                monte_carlo=[samples for samples in self.monte_carlo if samples.test == name],
            )
            for name, overview in (self.tests or {"": self}).items()
        ]


@dataclass(kw_only=True)
class Sheet:
    """One test's part of a run. `points` are by their rows in the whole run."""

    test: str
    overview: Overview
    points: Mapping[int, PointResult]
    checks: list[Check]
    monte_carlo: list[Samples]

    @property
    def nominal(self) -> PointResult:
        return self.points[self.overview.nominal]

    def checks_of(self, metric: str) -> list[Check]:
        return [check for check in self.checks if check.metric == metric]
