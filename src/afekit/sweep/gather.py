"""One test: every point and sample simulated, judged, and gathered into its sheet."""

import shlex
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.findings import DeviceTable, Findings
from afekit.metrics import Metric
from afekit.pdk.process import process
from afekit.quantity import Params, unit_of, value_in
from afekit.results.records import DeviceResult, Overview, PointResult, PublishedDesign, Sheet
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.bounds import Bound
from afekit.spec.model import Heading
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.sweep import statistics
from afekit.sweep.cautions import model_warnings
from afekit.sweep.judge import judge
from afekit.sweep.task import measure_point, request_for

_COLUMNS = ("w", "l", "nf", "m", "id", "gm", "gm_id", "gm_gds", "vgs", "vds", "vsb", "vth", "margin", "gamma")


class Swept(NamedTuple):
    """`findings` are by row. A point that failed has empty ones."""

    sheet: Sheet
    findings: dict[int, Findings]
    warnings: list[str]


def run_sweep(spec: Spec, runner: Runner, test: str, first_row: int) -> Swept:
    points = dict(enumerate(spec.points, first_row))
    requests = [request_for(spec, point) for point in spec.points]
    label = f"{spec.name}: {test}" if test else spec.name
    outcomes = runner.map(measure_point, spec.subject, requests, spec.subject.identity, label)
    results = {}
    findings = {}
    for row, outcome in enumerate(outcomes, first_row):
        results[row] = point_result(test, points[row], outcome)
        findings[row] = Findings() if isinstance(outcome, Failure) else outcome
    checks = judge(results, _bounds_by_row(spec, points), spec.model.limits, spec.required)
    for row, result in results.items():
        if result.status == "error":
            result.replay = f"afekit replay {shlex.quote(str(spec.own.path))} --point {row}"
    sheet = Sheet(
        test=test,
        overview=_overview(spec, findings, nominal=first_row + _nearest_to_nominal(spec)),
        points=results,
        checks=checks,
        monte_carlo=statistics.summarise(spec.subject, spec.metrics, points, results),
    )
    return Swept(sheet, findings, list(model_warnings(spec, list(findings.values()))))


def point_result(test: str, point: Point, outcome: Findings | Failure) -> PointResult:
    """Its status is an error until it is judged."""
    found = Findings() if isinstance(outcome, Failure) else outcome
    return PointResult(
        test=test,
        at={"corner": point.corner, **{name: quantity.value for name, quantity in point.quantities().items()}},
        sample=point.sample.number if point.sample else None,
        metrics=found.metrics,
        status="error",
        absent=found.absent,
        unbounded=found.unbounded,
        step_errors=found.step_errors,
        unstable=max(found.growing, key=lambda growth: growth.rate, default=None),
        malfunction=found.malfunction,
        diagnostics=found.diagnostics,
        error=outcome.message if isinstance(outcome, Failure) else "",
    )


def _bounds_by_row(spec: Spec, points: Mapping[int, Point]) -> dict[int, list[Bound]]:
    of_points = {point: spec.bounds(point) for point in spec.plan.points}
    of_samples = {at: [bound for bound in spec.bounds(at) if not bound.nominal_only] for at in spec.plan.sampled_at}
    return {
        row: of_samples[point._replace(sample=None)] if point.sample else of_points[point]
        for row, point in points.items()
    }


def _nearest_to_nominal(spec: Spec) -> int:
    def likeness(point: Point) -> int:
        return len([own for own, wanted in zip(point, spec.plan.nominal, strict=True) if own == wanted])

    return spec.plan.points.index(max(spec.plan.points, key=likeness))


def swept_units(spec: Spec) -> dict[str, str]:
    params = {name: unit_of(value) for name, value in spec.plan.nominal.swept}
    return {"corner": "", "vdd": "V", "temp": "°C"} | params


def corner_meanings(points: Iterable[Point]) -> dict[str, str]:
    corners = dict.fromkeys(point.corner for point in points)
    return {corner: process().corner_meaning(corner) for corner in corners}


def _overview(spec: Spec, findings: Mapping[int, Findings], nominal: int) -> Overview:
    return Overview(
        description=spec.model.description,
        spec=spec.subject.document.data,
        swept=swept_units(spec),
        corners=corner_meanings(spec.points),
        metrics=spec.metrics,
        charts=spec.bench.charts(),
        published=published_designs(spec.model, spec.metrics, spec.subject.params(spec.plan.nominal)),
        nominal=nominal,
        devices=_device_results(findings, nominal),
        noise_shares=findings[nominal].noise_shares,
    )


def published_designs(model: Heading, metrics: Mapping[str, Metric], params: Params) -> list[PublishedDesign]:
    designs = []
    for design in model.published:
        quoted = {name: text for name, text in design.values.items() if name in metrics}
        values = {name: value_in(metrics[name].unit, text, params) for name, text in quoted.items()}
        designs.append(PublishedDesign(design.source, values))
    return designs


def _device_results(findings: Mapping[int, Findings], nominal: int) -> list[DeviceResult]:
    table = findings[nominal].devices
    if not table or not table.name:
        return []
    tables = {row: found.devices for row, found in findings.items() if found.devices}
    margins = np.array([_margins_of(table.name, other) for other in tables.values()])
    rows = list(tables)
    return [
        DeviceResult(
            name=name,
            type=table.type[k],
            noise_share=findings[nominal].noise_shares.get(name),
            **{column: float(getattr(table, column)[k]) for column in _COLUMNS},
            least_margin=float(margins[:, k].min()),
            least_margin_at=rows[int(margins[:, k].argmin())],
        )
        for k, name in enumerate(table.name)
    ]


def _margins_of(names: list[str], table: DeviceTable) -> Array:
    """Infinite for a device that has none, or that an `.if` leaves out at this point."""
    known = dict(zip(table.name, table.margin, strict=True))
    return np.nan_to_num([known.get(name, np.nan) for name in names], nan=np.inf)


def waveforms_of(findings: Mapping[int, Findings]) -> dict[str, Array]:
    """The arrays of `waveforms.npz`."""
    arrays: dict[str, Array] = {}
    usual_names = None
    for row, found in findings.items():
        for chart, curves in found.curves.items():
            arrays |= {f"{row}/{chart}/{series}": np.array(curve) for series, curve in curves.items()}
        table = found.devices
        if table is None:
            continue
        shares = [found.noise_shares.get(name, np.nan) for name in table.name]
        readings = [getattr(table, column) for column in _COLUMNS]
        arrays[f"devices/{row}"] = np.column_stack([*readings, shares, table.must_saturate])
        if usual_names is None:
            usual_names = table.name
            arrays["devices/names"] = np.array(table.name, str)
            arrays["devices/columns"] = np.array([*_COLUMNS, "noise_share", "must_saturate"])
        elif table.name != usual_names:
            arrays[f"devices/{row}/names"] = np.array(table.name, str)
    nodes = {row: (found.nodes.name, found.nodes.volts) for row, found in findings.items() if found.nodes}
    noise = {row: _other_noise(found) for row, found in findings.items() if found.noise_shares}
    return arrays | _stacked("nodes", nodes) | _stacked("noise_shares", noise)


def _other_noise(found: Findings) -> tuple[list[str], Array]:
    """The shares that the device table lacks."""
    transistors = set(found.devices.name) if found.devices else set()
    names = [name for name in found.noise_shares if name not in transistors]
    return names, np.array([found.noise_shares[name] for name in names])


def _stacked(key: str, by_row: Mapping[int, tuple[list[str], Array]]) -> dict[str, Array]:
    """Named values of many points as one array, which is far quicker to write than one for each."""
    every = dict.fromkeys(name for names, _ in by_row.values() for name in names)
    if not every:
        return {}
    columns = {name: column for column, name in enumerate(every)}
    table = np.full((len(by_row), len(columns)), np.nan)
    for line, (names, values) in zip(table, by_row.values(), strict=True):
        line[[columns[name] for name in names]] = values
    return {f"{key}/names": np.array(list(every), str), f"{key}/points": np.array(list(by_row)), f"{key}/values": table}
