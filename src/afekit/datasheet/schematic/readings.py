"""What the symbols and nets show, as the page's script gets it. Parts count through all shown instances, in order."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from afekit.arrays import Array
from afekit.datasheet.schematic.choices import MARGIN, least_saturated_row, reasons_by_row
from afekit.datasheet.schematic.hierarchy import Instance
from afekit.datasheet.schematic.operating_points import inside, is_stored, operating_point
from afekit.datasheet.schematic.saturation import Combined, Judge, State, combine, symbols_of
from afekit.drawing.diagram import Use
from afekit.results.cells import point_label
from afekit.results.records import Sheet

_MOST_POINTS = 24
_FEWEST_POINTS = 3
_MOST_NAMED = 8


@dataclass(kw_only=True)
class PartReading:
    """A box has the `noise` of all that it holds, and `holds` that many transistors out of saturation."""

    state: State = ""
    holds: int | None = None
    noise: float | None = None
    id: float | None = None
    gm: float | None = None
    vgs: float | None = None
    vds: float | None = None
    vth: float | None = None
    margin: float | None = None


@dataclass(kw_only=True)
class PointReadings:
    """`missing` says why there are none. `unsaturated` names the first few of `alarms`. `volts` are by node."""

    row: int
    label: str
    reasons: list[str]
    missing: str = ""
    clocked: bool = False
    alarms: int = 0
    unsaturated: list[str] = field(default_factory=list)
    parts: list[PartReading] = field(default_factory=list)
    volts: dict[str, float | None] = field(default_factory=dict)


@dataclass
class Variance:
    """`shares` are by the number of a part. `explained` is what all devices of the circuit have together."""

    metric: str
    where: str
    explained: float | None
    shares: dict[int, float | None]


@dataclass
class TestReadings:
    """`prefix` starts the names that this test gives to the circuit's devices."""

    name: str
    prefix: str
    points: list[PointReadings]
    variances: list[Variance]


def _rounded(value: float | None) -> float | None:
    return float(f"{value:.6g}") if value is not None and math.isfinite(value) else None


def _upwards(path: str) -> Iterator[str]:
    """Itself, and each instance around it."""
    while path:
        yield path
        path, _, _ = path.rpartition(".")


def node_of(instance: Instance, net: str) -> str:
    return "0" if net == "0" else instance.use.nodes.get(net) or instance.path_of(net).lower()


class Meter:
    """It reads the `shown` instances. What a box holds is judged even if its sheet is left out."""

    def __init__(self, every: Sequence[Instance], shown: Sequence[Instance], waveforms: Mapping[str, Array]) -> None:
        self._waveforms = waveforms
        self._symbols = list(symbols_of(every))
        self._members = [instance.members(part) for instance in shown for part in instance.diagram.parts]
        self._nodes = dict.fromkeys(node_of(instance, net) for instance in shown for net in instance.diagram.roles)

    def read(self, sheet: Sheet, place: Use, most_readings: int) -> TestReadings:
        """A large circuit gets fewer points, to stay within `most_readings` of parts."""
        prefix = place.prefix
        nominal = {}
        if is_stored(self._waveforms, sheet.overview.nominal):
            transistors = operating_point(self._waveforms, sheet.overview.nominal, place).transistors
            nominal = combine(self._symbols, transistors)
        judge = _judge(sheet, sheet.overview.nominal, nominal)
        watched = {prefix + device.judged for name, device in nominal.items() if judge.should_saturate(name, device)}
        are_listed = any(device.fet.must_saturate == 1 for device in nominal.values())
        reasons = reasons_by_row(sheet, least_saturated_row(sheet, watched, are_listed))
        affordable = most_readings // max(len(self._members), len(sheet.overview.devices), 1)
        rows = list(reasons)[: min(max(affordable, _FEWEST_POINTS), _MOST_POINTS)]
        points = [PointReadings(row=row, label=point_label(sheet, row), reasons=reasons[row]) for row in rows]
        for point in points:
            if is_stored(self._waveforms, point.row):
                self._fill(point, place, _judge(sheet, point.row, nominal))
            else:
                point.missing = _why_missing(sheet, point.row)
        return TestReadings(sheet.test, prefix, points, list(self._variances(sheet, place)))

    def _fill(self, point: PointReadings, place: Use, judge: Judge) -> None:
        found = operating_point(self._waveforms, point.row, place)
        devices = combine(self._symbols, found.transistors)
        states = {name: judge.state(name, device) for name, device in devices.items()}
        alarms = [name for name, state in states.items() if state == "unsaturated"]
        alarms.sort(key=lambda name: devices[name].fet.margin)
        held = Counter(path for name in alarms for path in _upwards(name))
        for (first, *_), noise in zip(self._members, self._summed(found.noise_shares), strict=True):
            if first in devices:
                reading = _transistor_reading(devices[first], states[first])
            elif held[first]:
                reading = PartReading(state="unsaturated", holds=held[first])
            else:
                reading = PartReading()
            reading.noise = noise
            point.parts.append(reading)
        point.clocked = judge.is_clocked
        point.alarms = len(alarms)
        point.unsaturated = alarms[:_MOST_NAMED]
        point.volts = {node: _rounded(found.volts[node]) for node in self._nodes if node in found.volts}

    def _summed(self, shares: Mapping[str, float]) -> list[float | None]:
        """For each part, those of all that it stands for or holds."""
        totals: dict[str, float] = defaultdict(float)
        for name, share in shares.items():
            for path in _upwards(name):
                totals[path] += share
        own = [[totals[member] for member in members if member in totals] for members in self._members]
        return [_rounded(sum(each)) if each else None for each in own]

    def _variances(self, sheet: Sheet, place: Use) -> Iterator[Variance]:
        for samples in sheet.monte_carlo:
            where = point_label(sheet, samples.first, with_sample=False)
            for metric, spread in samples.metrics.items():
                causes = {name: share for name, share in spread.causes.items() if not name.startswith("process: ")}
                if causes := inside(place, causes):
                    shares: dict[int, float | None] = {k: s for k, s in enumerate(self._summed(causes)) if s}
                    yield Variance(sheet.overview.metrics[metric].label, where, _rounded(sum(causes.values())), shares)


def _judge(sheet: Sheet, row: int, nominal: Mapping[str, Combined]) -> Judge:
    point = sheet.points[row]
    return Judge(
        vdd=float(point.at["vdd"]),
        is_clocked=point.diagnostics is not None,
        is_limited=bool(sheet.checks_of(MARGIN)),
        nominal=nominal,
    )


def _transistor_reading(device: Combined, state: State) -> PartReading:
    fet = device.fet
    return PartReading(
        state=state,
        id=_rounded(fet.id),
        gm=_rounded(fet.gm),
        vgs=_rounded(fet.vgs),
        vds=_rounded(fet.vds),
        vth=_rounded(fet.vth),
        margin=_rounded(fet.margin),
    )


def _why_missing(sheet: Sheet, row: int) -> str:
    point = sheet.points[row]
    if point.sample is not None:
        return "a Monte Carlo sample keeps no operating point"
    if point.status == "error":
        return "this point has no result"
    return "no operating point was stored for it"
