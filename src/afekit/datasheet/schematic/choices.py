"""The points at which a test's readings are offered, and why."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from afekit.results.cells import limit_text
from afekit.results.failures import Judged, closest_first
from afekit.results.records import Sheet

MARGIN = "saturation_margin"


class Reason(NamedTuple):
    row: int
    why: str


def reasons_by_row(sheet: Sheet, least_saturated: int | None) -> dict[int, list[str]]:
    """The nominal point, those that miss a limit, the least saturated, and those that come closest to a limit."""
    by_row: dict[int, list[str]] = {}
    for row, why in dict.fromkeys(_reasons(sheet, least_saturated)):
        by_row.setdefault(row, []).append(why)
    return by_row


def _reasons(sheet: Sheet, least_saturated: int | None) -> Iterator[Reason]:
    yield Reason(sheet.overview.nominal, "nominal")
    # A sigma level is a figure of all samples, and has no worst point.
    limits = [judged for judged in closest_first([sheet]) if judged.check.scope in ("all", "nominal")]
    yield from _worst_points([judged for judged in limits if not judged.check.met])
    if least_saturated is not None:
        yield Reason(least_saturated, "least saturation margin")
    yield from _worst_points([judged for judged in limits if judged.check.met and judged.check.scope == "all"])


def _worst_points(limits: list[Judged]) -> Iterator[Reason]:
    for judged in limits:
        check = judged.check
        if check.point is None:
            continue
        if check.met:
            yield Reason(check.point, f"worst {check.metric}")
        else:
            yield Reason(check.point, f"MISSES {check.metric} {limit_text(check, judged.unit)}")
        values = _without_samples(judged.sheet, check.metric)
        if judged.sheet.points[check.point].sample is not None and len(values) > 1:
            worst = min if check.side == "min" else max
            yield Reason(worst(values, key=lambda row: values[row]), f"worst {check.metric} apart from samples")


def _without_samples(sheet: Sheet, metric: str) -> dict[int, float]:
    """Its values by row."""
    points = sheet.points.items()
    return {row: point.metrics[metric] for row, point in points if point.sample is None and metric in point.metrics}


def least_saturated_row(sheet: Sheet, watched: Collection[str], are_listed: bool) -> int | None:
    """`watched` are the transistors that should be saturated, and `are_listed` if the spec names them."""
    if len([point for point in sheet.points.values() if point.sample is None]) == 1:
        return None
    margins = _without_samples(sheet, MARGIN)
    if are_listed and len(margins) > 1:
        return min(margins, key=lambda row: margins[row])
    devices = [device for device in sheet.overview.devices if device.name in watched]
    return min(devices, key=lambda device: device.least_margin).least_margin_at if devices else None
