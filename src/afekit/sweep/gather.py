"""A whole sweep: every point and sample simulated, then gathered into results."""

import re
import shlex
from collections.abc import Sequence
from typing import Any

import numpy as np

from afekit.circuit.variation import Sample
from afekit.pdk.process import process
from afekit.quantity import unit_of
from afekit.results.stored import Results, heading
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure, Record
from afekit.spec.points import Point
from afekit.spec.spec import Spec
from afekit.spice.writer import netlist_text, title_text
from afekit.sweep import cautions, judge, statistics
from afekit.sweep.task import Request, measure_point

_COLUMNS = ("w", "l", "nf", "m", "id", "gm", "gm_id", "gm_gds", "vgs", "vds", "vsb", "vth", "margin", "gamma")


def all_points(spec: Spec) -> list[Point]:
    """In the order of the results' rows: the sweep, then the samples."""
    points, runs = list(spec.plan.points), spec.model.monte_carlo
    if runs:
        varies = (runs.vary != "process", runs.vary != "mismatch")
        points += [
            at._replace(sample=Sample(runs.seed, k, *varies))
            for at in spec.plan.sampled_at
            for k in range(runs.samples)
        ]
    return points


def request_for(spec: Spec, point: Point) -> Request:
    return Request(
        point, spec.wanted(point), point.sample is None, point == spec.plan.nominal and bool(spec.model.sizing)
    )


def circuit_text(spec: Spec) -> str:
    """The netlist with its sizes, and the nominal params as its defaults."""
    design = spec.subject.design
    params, text = spec.subject.conditions(spec.plan.nominal).params, netlist_text(design.netlist).lower()
    used = {name: value for name, value in params.items() if name in text and name != "vdd"}
    # vdd is also the name of a node, so it counts only inside a value.
    in_a_value = re.search(r"\{[^{}]*\bvdd\b|^b.*=.*\bvdd\b", text, re.MULTILINE)
    if in_a_value or "vdd" in design.netlist.params or "vdd" in design.top.params:
        used["vdd"] = params["vdd"]
    return f"* {title_text(spec.name)}, from afekit. Sizes are in micrometres.\n{netlist_text(design.for_export(used))}"


def run_sweep(spec: Spec, runner: Runner) -> Results:
    points = all_points(spec)
    requests = [request_for(spec, point) for point in points]
    outcomes = runner.map(measure_point, spec.subject, requests, spec.subject.identity, spec.name)
    records = [{} if isinstance(outcome, Failure) else outcome for outcome in outcomes]
    bounds = {point: spec.bounds(point) for point in [*spec.plan.points, *spec.plan.sampled_at]}
    sampled = [bound for bound in bounds.get(spec.plan.nominal, ()) if not bound.nominal_only]
    limits = [
        sampled if p.sample and p._replace(sample=None) == spec.plan.nominal else bounds[p._replace(sample=None)]
        for p in points
    ]
    rows = [_row(point, outcome) for point, outcome in zip(points, outcomes, strict=True)]
    reference = _nearest(spec.plan.nominal, spec.plan.points)
    data = heading(spec.name, spec.model.description, spec.own.path, spec.subject.document.data)
    data["versions"] |= {
        "ngspice": next((record["ngspice"] for record in records if record), "unknown"),
        "pdk": f"SKY130 {spec.subject.design.library.fingerprint}",
    }
    data |= {
        "seeds": {key: section.seed for key in ("monte_carlo", "optimize") if (section := getattr(spec.model, key))},
        "swept": {"corner": "", "vdd": "V", "temp": "°C"}
        | {name: unit_of(value) for name, value in spec.plan.nominal.swept},
        "corners": {point.corner: process().corner_meaning(point.corner) for point in points},
        "metrics": {name: metric._asdict() for name, metric in spec.metrics.items()},
        "charts": {name: chart._asdict() for name, chart in spec.bench.charts().items()},
        "published": judge.published_values(spec.model, spec.metrics, spec.subject.params(spec.plan.nominal)),
        "nominal": reference,
        "points": rows,
        "checks": judge.judge(rows, limits, spec.model.limits, spec.required),
        "monte_carlo": statistics.summarise(spec, points, rows),
        "devices": _device_rows(records, reference),
        "noise_shares": records[reference].get("noise_shares", {}),
        "warnings": [*spec.warnings, *cautions.model_warnings(spec, points, records)],
    }
    for index, row in enumerate(rows):
        if row["status"] == "error":
            row["replay"] = f"afekit replay {shlex.quote(str(spec.own.path))} --point {index}"
    return Results(data, _waveforms(records), circuit_text(spec))


def _nearest(nominal: Point, points: Sequence[Point]) -> int:
    return max(range(len(points)), key=lambda k: sum(a == b for a, b in zip(points[k], nominal, strict=True)))


def _row(point: Point, outcome: Record | Failure) -> dict[str, Any]:
    at = {"corner": point.corner, "vdd": point.vdd, "temp": point.temp} | {name: q.value for name, q in point.swept}
    row: dict[str, Any] = {"at": at, "sample": point.sample.number if point.sample else None}
    if isinstance(outcome, Failure):
        return row | {"metrics": {}, "error": outcome.message}
    row["metrics"] = outcome["metrics"]
    if outcome["growing"]:
        row["unstable"] = max(outcome["growing"], key=lambda growth: growth["rate"])
    return row | {key: outcome[key] for key in ("absent", "unbounded", "diagnostics", "step_errors") if outcome[key]}


def _device_rows(records: Sequence[Record], reference: int) -> list[dict[str, Any]]:
    """The nominal operating points, each with the least saturation margin of the sweep."""
    table = records[reference].get("devices")
    if not table or not table["name"]:
        return []
    known = [index for index, record in enumerate(records) if record.get("devices")]
    margins = np.nan_to_num([records[index]["devices"]["margin"] for index in known], nan=np.inf)
    shares = records[reference]["noise_shares"]
    return [
        {"name": name, "type": table["type"][k], "noise_share": shares.get(name)}
        | {column: float(table[column][k]) for column in _COLUMNS}
        | {"least_margin": float(margins[:, k].min()), "least_margin_at": known[int(margins[:, k].argmin())]}
        for k, name in enumerate(table["name"])
    ]


def _waveforms(records: Sequence[Record]) -> dict[str, Any]:
    arrays: dict[str, Any] = {}
    for index, record in enumerate(records):
        for chart, curves in record.get("curves", {}).items():
            arrays |= {f"{index}/{chart}/{series}": np.array(curve) for series, curve in curves.items()}
        if table := record.get("devices"):
            shares = [record["noise_shares"].get(name, np.nan) for name in table["name"]]
            arrays[f"devices/{index}"] = np.column_stack([*(table[column] for column in _COLUMNS), shares])
            arrays |= {
                "devices/names": np.array(table["name"], str),
                "devices/columns": np.array([*_COLUMNS, "noise_share"]),
            }
    return arrays
