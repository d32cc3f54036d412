"""Charts as inline SVG. They are written directly: matplotlib would take as long as a 45-point sweep."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from afekit.arrays import Array
from afekit.metrics import Chart
from afekit.quantity import format_value, is_scaled

_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 526, 8, 252
_PLAIN_UNITS = ("", "dB", "dBFS", "dBc/Hz", "°", "°C", "LSB", "bpm")


class LimitLine(NamedTuple):
    level: float
    text: str


class Symbol(NamedTuple):
    """`path` starts from its middle, in tenths of a pixel. `sign` is its likeness in a legend."""

    path: str
    sign: str


SYMBOLS = (
    Symbol("m-35 0a35 35 0 1 0 70 0a35 35 0 1 0-70 0", "○"),
    Symbol("m-35-35l70 70m0-70l-70 70", "✕"),
    Symbol("m0-40l40 70h-80z", "△"),
    Symbol("m-32-32h64v64h-64z", "□"),
)


class Line(NamedTuple):
    """With a `symbol`, its points are not joined."""

    points: Array
    colour: str
    width: float = 0.9
    dashed: bool = False
    symbol: Symbol | None = None


class Axis(NamedTuple):
    """`low` and `high` are logarithms on a `log` axis."""

    label: str
    unit: str
    log: bool
    low: float
    high: float

    @classmethod
    def around(cls, values: Array, label: str, unit: str, log: bool, padding: float) -> "Axis":
        values = values[np.isfinite(values)]
        values = np.log10(values[values > 0]) if log else values
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        if unit == "dB":
            low = max(low, min(-40.0, high - 80))
        extra = padding * (high - low)
        if high - low <= 1e-6 * abs(high):
            extra = 0.05 * abs(high) or 0.5
        return cls(f"{label} ({unit})" if unit else label, unit, log, low - extra, high + extra)

    def fraction(self, values: Array | float) -> Array:
        scaled = np.log10(np.maximum(values, 1e-300)) if self.log else values
        return np.asarray(np.clip((scaled - self.low) / (self.high - self.low), -1, 2))

    def ticks(self) -> list[float]:
        """Round values, about six of them."""
        marks = self._decade_marks() if self.log and self.high - self.low > 0.8 else self._even_marks()
        return [mark for mark in marks if -1e-9 <= self.fraction(mark) <= 1 + 1e-9]

    def _decade_marks(self) -> list[float]:
        span = self.high - self.low
        decades = range(math.floor(self.low), math.ceil(self.high) + 1, math.ceil(span / 12))
        steps = (1,) if span > 2.5 else (1, 2, 5)
        return [step * 10.0**decade for decade in decades for step in steps]

    def _even_marks(self) -> list[float]:
        low, high = (10**self.low, 10**self.high) if self.log else (self.low, self.high)
        scale = 10.0 ** math.floor(math.log10((high - low) / 8))
        steps = [scale, 2 * scale, 5 * scale, 10 * scale]
        if self.unit == "°" and 60 < high - low < 2880:
            steps = [15, 30, 45, 90, 180, 360]
        step = next(step for step in steps if (high - low) / step <= 8)
        return [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]

    def text(self, value: float) -> str:
        if is_scaled(self.unit) or self.unit == "m²":
            return format_value(value, self.unit, 7)
        if self.unit in _PLAIN_UNITS or (self.unit == "s" and 1e3 <= value < 1e6):
            return f"{value:.7g}"
        return format_value(value, "V", 7).removesuffix("V").replace(" ", "")  # The prefix alone.


class Axes(NamedTuple):
    x: Axis
    y: Axis

    @classmethod
    def around(cls, chart: Chart, curves: Sequence[Array], limits: Sequence[LimitLine]) -> "Axes":
        xs, ys = np.concatenate(curves, axis=1)
        ys = np.append(ys, [limit.level for limit in limits])
        x = Axis.around(xs, chart.x_label, chart.x_unit, log="x" in chart.log, padding=0.0)
        y = Axis.around(ys, chart.y_label, chart.y_unit, log="y" in chart.log, padding=0.07)
        return cls(x, y)


def _x(axis: Axis, values: Array | float) -> Array:
    return np.asarray(_LEFT + axis.fraction(values) * (_RIGHT - _LEFT))


def _y(axis: Axis, values: Array | float) -> Array:
    return np.asarray(_BOTTOM - axis.fraction(values) * (_BOTTOM - _TOP))


def _text(x: Array | float, y: Array | float, text: str, anchor: str = "middle", kind: str = "") -> Markup:
    return Markup('<text x="{:.0f}" y="{:.0f}" text-anchor="{}" class="{}">{}</text>').format(
        float(x), float(y), anchor, kind, text
    )


def _path(points: Array, attributes: Markup, symbol: Symbol | None = None) -> Markup:
    """In tenths of a pixel, which keeps the file small. A point without an x breaks the line."""
    is_drawn = np.isfinite(points).all(axis=0)
    pixels = np.round(points[:, is_drawn].T * 10).astype(int)
    if symbol:
        return Markup('<path d="{}" {}/>').format("".join(f"M{x} {y}{symbol.path}" for x, y in pixels), attributes)
    steps = np.diff(pixels, axis=0, prepend=[[0, 0]])
    breaks = np.cumsum(is_drawn)[np.isnan(points[0])]
    strokes = [" ".join(map(str, stroke.ravel().tolist())) for stroke in np.split(steps, breaks) if len(stroke)]
    return Markup('<path d="m{}" {}/>').format("m".join(strokes), attributes)


def _frame(x: Axis, y: Axis, shapes: Sequence[Markup], notes: Sequence[Markup]) -> Markup:
    grid = "".join(f"M{_x(x, tick):.1f} {_TOP}V{_BOTTOM}" for tick in x.ticks())
    grid += "".join(f"M{_LEFT} {_y(y, tick):.1f}H{_RIGHT}" for tick in y.ticks())
    labels = [_text(_x(x, tick), _BOTTOM + 15, x.text(tick)) for tick in x.ticks()]
    labels += [_text(_LEFT - 5, _y(y, tick) + 4, y.text(tick), "end") for tick in y.ticks()]
    width, height = _RIGHT - _LEFT, _BOTTOM - _TOP
    return Markup(
        f'<svg viewBox="0 0 544 290" role="img"><path class="grid" d="{grid}"/>'
        f'<svg x="{_LEFT}" y="{_TOP}" width="{width}" height="{height}" fill="none" '
        f'viewBox="{_LEFT * 10} {_TOP * 10} {width * 10} {height * 10}">{"".join(shapes)}</svg>'
        f'<path class="axis" d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}"/>{"".join([*labels, *notes])}'
        f"{_text((_LEFT + _RIGHT) / 2, 285, x.label)}"
        f'<g transform="rotate(-90)">{_text(-(_TOP + _BOTTOM) / 2, 12, y.label)}</g></svg>'
    )


def line_chart(axes: Axes, lines: Sequence[Line], limits: Sequence[LimitLine]) -> Markup:
    x, y = axes
    style = Markup('stroke="{}" stroke-width="{:g}" stroke-dasharray="{}"')
    shapes = []
    for line in lines:
        pixels = np.array([_x(x, line.points[0]), _y(y, line.points[1])])
        dashes = "70 40" if line.dashed else "none"
        shapes.append(_path(pixels, style.format(line.colour, line.width * 10, dashes), line.symbol))
    notes = []
    for k, (level, text) in enumerate(limits):
        notes.append(Markup(f'<path class="limit" d="M{_LEFT} {_y(y, level):.1f}H{_RIGHT}"/>'))
        notes.append(_text(_RIGHT - 4 - 140 * (k % 3), _y(y, level) - 4, text, "end", "limit"))
    return _frame(x, y, shapes, notes)


def histogram(label: str, unit: str, values: Array, limits: Sequence[LimitLine]) -> Markup:
    counts, edges = np.histogram(values, min(50, max(8, round(len(values) ** 0.5))))
    near = [limit for limit in limits if abs(limit.level - values.mean()) < 4 * np.ptp(edges)]
    x = Axis.around(np.append(edges, [level for level, _ in near]), label, unit, log=False, padding=0.06)
    y = Axis("Samples", "", log=False, low=0.0, high=counts.max() * 1.15)
    outline = np.array([_x(x, np.repeat(edges, 2)), _y(y, np.pad(np.repeat(counts, 2), 1))])
    notes = []
    for k, (level, text) in enumerate(near):
        gap, anchor = (-4, "end") if x.fraction(level) > 0.5 else (4, "start")
        notes.append(Markup(f'<path class="limit" d="M{_x(x, level):.1f} {_TOP}V{_BOTTOM}"/>'))
        notes.append(_text(_x(x, level) + gap, _TOP + 12 * (k + 1), text, anchor, "limit"))
    return _frame(x, y, [_path(outline, Markup('class="bars"'))], notes)
