"""A spec's design: its widths found and its params tuned."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from afekit.circuit.sizes import Size, with_sizes
from afekit.errors import InputError, SimulationError
from afekit.quantity import Quantity, quantity_text, value_in
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure, Record
from afekit.sizing.widths import find_widths
from afekit.spec.checks import variable_range
from afekit.spec.model import Tuning
from afekit.spec.points import Point
from afekit.spec.spec import Spec, Subject
from afekit.sweep.task import Request, measure_point

_OFF = 0.05
_WEAK, _STRONG = -0.05, 0.15  # V_GS − V_th


class Brief(NamedTuple):
    """What to size for. `values` replace params and group variables."""

    nominal: Point
    tune: tuple[tuple[str, Tuning], ...]
    values: tuple[tuple[str, str], ...] = ()


def brief_of(spec: Spec, values: Mapping[str, str] | None = None) -> Brief:
    return Brief(spec.plan.nominal, tuple(spec.model.tune.items()), tuple((values or {}).items()))


def find_design(session: Session, subject: Subject, brief: Brief) -> Record:
    subject = subject.with_values(dict(brief.values))
    record: Record = {"values": dict(brief.values), "sizes": find_widths(session, subject, brief.nominal), "tuned": {}}
    for name, tuning in brief.tune:
        record["tuned"][name] = _tune(session, designed(subject, record), brief.nominal, name, tuning)
    return record


def designed(subject: Subject, record: Record) -> Subject:
    sizes = {path: Size(*size) for path, size in record["sizes"].items()}
    subject = subject.with_values(record["values"] | record["tuned"])
    return replace(subject, design=with_sizes(subject.design, sizes))


def _tune(session: Session, subject: Subject, nominal: Point, name: str, tuning: Tuning) -> str:
    from scipy.optimize import brentq

    low, high = variable_range(subject, nominal, ("tune", name), tuning.between)
    target = value_in(subject.bench(nominal).metrics()[tuning.metric].unit, tuning.target, subject.params(nominal))
    seen: dict[str, float] = {}

    def miss(value: float) -> float:
        text = quantity_text(Quantity(value, low.dimension), 3)
        if text not in seen:
            record = measure_point(session, subject.with_values({name: text}), Request(nominal, (tuning.metric,)))
            if tuning.metric not in record["metrics"]:
                raise SimulationError(f"with {name} = {text}, {tuning.metric}: {record['absent'][tuning.metric]}")
            seen[text] = record["metrics"][tuning.metric] - target
        return seen[text]

    if miss(low.value) * miss(high.value) > 0:
        reach = " to ".join(f"{target + value:.4g}" for value in seen.values())
        message = f"{tuning.metric} only goes from {reach} over this range. Widen `between`, or change the target."
        raise InputError(subject.document.problem(("tune", name), message))
    brentq(miss, low.value, high.value, xtol=1e-4 * (high.value - low.value), rtol=3e-3)
    return min(seen, key=lambda text: abs(seen[text]))


def size_spec(spec: Spec, runner: Runner, values: Mapping[str, str] | None = None) -> tuple[Spec, dict[str, str]]:
    """The spec with its design in place, and the params that were tuned."""
    if not (spec.model.sizing or spec.model.tune or values):
        return spec, {}
    (outcome,) = runner.map(
        find_design, spec.subject, [brief_of(spec, values)], spec.subject.identity, f"sizing {spec.name}"
    )
    if isinstance(outcome, Failure):
        raise SimulationError(f"sizing {spec.name} failed at {spec.plan.nominal}: {outcome.message}")
    return replace(spec, subject=designed(spec.subject, outcome)), outcome["tuned"]


def sizing_rows(spec: Spec, record: Record) -> list[dict[str, Any]]:
    """Target beside simulated, from the nominal point's record."""
    table, rows = record["devices"], []
    index = {name.lower(): k for k, name in enumerate(table["name"])}
    for name, group in spec.subject.groups(spec.plan.nominal).items():
        for path in group.devices:
            k = index[path]
            got = {key: float(table[key][k]) for key in ("w", "l", "nf", "m", "id", "gm_id", "gm_gds", "ft", "margin")}
            drive = table["vgs"][k] - table["vth"][k]
            region = "weak" if drive < _WEAK else "moderate" if drive < _STRONG else "strong"
            row: dict[str, Any] = {"group": name, "device": table["name"][k], "type": table["type"][k]} | got
            row["target_id"] = group.current * got["m"] / float(table["m"][index[group.devices[0]]])
            row |= {"target_gm_id": group.gm_id, "region": region if got["margin"] >= 0 else f"{region}, triode"}
            if path != group.devices[0] and got["id"] < _OFF * row["target_id"]:
                row["region"] = "off"  # An unused branch of a DAC, say.
            row["noise_share"] = record["noise_shares"].get(table["name"][k])
            rows.append(row | {"area": got["w"] * got["l"] * got["m"] * 1e-12})
    return rows


def sizing_warnings(rows: list[dict[str, Any]]) -> list[str]:
    found, rows = [], [row for row in rows if row["region"] != "off"]
    for key, what, cause in (
        ("gm_id", "gm/Id", "It may be out of the device's reach at this bias, or need less than the least width."),
        ("id", "current", "The circuit sets the current, not the width: check the bias, or the group's `current`."),
    ):
        if off := [row["device"] for row in rows if not abs(row[key] / row[f"target_{key}"] - 1) <= 0.03]:
            found.append(f"Over 3 % from the {what} target: {', '.join(off)}. {cause}")
    return found
