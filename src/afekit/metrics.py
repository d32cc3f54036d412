"""How a bench or a system describes what it measures and plots."""

from collections.abc import Mapping
from typing import Literal, NamedTuple, TypeVar

from afekit.quantity import is_decibels

T = TypeVar("T")


class Metric(NamedTuple):
    """`better` says which end of the spread is the worst case when no limit does."""

    label: str
    unit: str
    better: Literal["high", "low", ""]
    meaning: str
    conditions: str = ""


class Chart(NamedTuple):
    """`metric` names the limit that is drawn across the chart, on the axis that shares its unit.

    The series named in `marks` are events, and are drawn as a symbol at each point instead of a line.
    """

    title: str
    x_label: str
    x_unit: str
    y_label: str
    y_unit: str
    log: str = "x"
    metric: str = ""
    marks: tuple[str, ...] = ()


def ranked(*tables: Mapping[str, T]) -> dict[str, T]:
    """The tables joined, in order."""
    return {name: entry for table in tables for name, entry in table.items()}


def relative_margin(margin: float, limit: float, unit: str) -> float:
    """Comparable between metrics: a part of the limit, with 20 dB counting as the whole."""
    if is_decibels(unit):
        return margin / 20.0
    if limit:
        return margin / abs(limit)
    return margin / 0.2 if unit == "V" else margin
