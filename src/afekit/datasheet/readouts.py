"""The numbers behind a chart, for `charts.js`. A path's pixels are too coarse to read a value from."""

import base64
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from afekit.arrays import Array
from afekit.datasheet.plots import Axes, Axis
from afekit.quantity import format_value

_LEAST_DIGITS = 4
_FLOAT32_DIGITS = 6


class Trace(NamedTuple):
    """`key` is its entry in the legend, and `row` its point, if it is that of one point."""

    points: Array
    label: str
    key: str
    colour: str
    row: int | None = None
    series: str = ""
    marks: bool = False


class AxisData(TypedDict):
    """A value is shown times `factor`, then with an SI prefix if `prefixed`, then with `suffix`."""

    log: bool
    low: float
    high: float
    digits: int
    factor: float
    prefixed: bool
    suffix: str


class TraceData(TypedDict):
    """`x` and `y` count in the chart's `arrays`. With `marks`, no line joins its points."""

    label: str
    key: str
    colour: str
    row: int | None
    series: str
    marks: bool
    x: int
    y: int


class ChartData(TypedDict):
    """`traces` start with one for each path. `arrays` are base64, of little-endian floats of `float_bytes` each.

    `left_out` has the first and last of each run of rows whose curves the page lacks.
    """

    x: AxisData
    y: AxisData
    traces: list[TraceData]
    arrays: list[str]
    float_bytes: int
    left_out: list[list[int]]


def chart_data(axes: Axes, traces: Sequence[Trace], left_out: Iterable[int] = ()) -> ChartData:
    x, y = _axis_data(axes.x), _axis_data(axes.y)
    float_bytes = 4 if max(x["digits"], y["digits"]) <= _FLOAT32_DIGITS else 8
    places: dict[bytes, int] = {}

    def place(values: Array) -> int:
        """Most curves of a chart have the same x, which is stored once."""
        with np.errstate(over="ignore"):
            packed = values.astype(f"<f{float_bytes}").tobytes()
        return places.setdefault(packed, len(places))

    entries = [
        TraceData(
            label=trace.label,
            key=trace.key,
            colour=trace.colour,
            row=trace.row,
            series=trace.series,
            marks=trace.marks,
            x=place(trace.points[0]),
            y=place(trace.points[1]),
        )
        for trace in traces
    ]
    arrays = [base64.b64encode(packed).decode() for packed in places]
    return ChartData(x=x, y=y, traces=entries, arrays=arrays, float_bytes=float_bytes, left_out=_runs(left_out))


def _axis_data(axis: Axis) -> AxisData:
    # How the tables write 1 and 1000 of this unit tells the script how to write any value.
    one = re.fullmatch(r"(?s)([\d.]+(?:e\+\d+)?)(.*)", format_value(1.0, axis.unit))
    assert one
    return AxisData(
        log=axis.log,
        low=axis.low,
        high=axis.high,
        digits=_digits(axis),
        factor=float(one[1]),
        prefixed=format_value(1000.0, axis.unit) == f"1 k{axis.unit}",
        suffix=one[2],
    )


def _digits(axis: Axis) -> int:
    """Enough to tell a thousandth of the axis, which takes more where it spans little of its values."""
    span = axis.high - axis.low
    relative_span = span * math.log(10) if axis.log else span / max(abs(axis.low), abs(axis.high))
    return max(_LEAST_DIGITS, _LEAST_DIGITS + round(-math.log10(relative_span)))


def _runs(rows: Iterable[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for row in sorted(rows):
        if runs and runs[-1][1] == row - 1:
            runs[-1][1] = row
        else:
            runs.append([row, row])
    return runs
