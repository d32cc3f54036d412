"""Which curves and histograms a report shows."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from afekit.arrays import Array
from afekit.datasheet.plots import SYMBOLS, Axes, LimitLine, Line, histogram, line_chart
from afekit.datasheet.readouts import ChartData, Trace, chart_data
from afekit.metrics import Chart
from afekit.results.cells import limit_text, point_label
from afekit.results.records import Samples, Sheet

INK = "#1b2430"
MOST_CURVES = 60
MOST_SPARE_VALUES = 40_000
"""For each chart: at most 210 kB of the page."""
PALETTE = ("#6b7785", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_SERIES = ("#7a5195", "#b8860b", "#007c77", "#c1272d", "#6b7785", "#0072b2")
_MARKS = ("#007c77", "#c1272d", "#b8860b", "#7a5195")
_BOLD = 1.8
_UNDER_MARKS = 1.1

Waveforms = Mapping[str, Array]


class Key(NamedTuple):
    """An entry of a legend. Those of one `name` are hidden together, in all charts of a test."""

    name: str
    label: str
    colour: str
    dashed: bool = False
    sign: str = ""


class Figure(NamedTuple):
    title: str
    svg: Markup
    legend: list[Key]
    data: ChartData | None = None


class _Curve(NamedTuple):
    row: int
    series: str
    points: Array


class _Drawn(NamedTuple):
    """A curve as the chart, the pointer and the legend each know it."""

    line: Line
    trace: Trace
    key: Key


def _limit_lines(sheet: Sheet, metric: str, unit: str, skip: str = "") -> list[LimitLine]:
    """One for each level, worded as its first check is."""
    texts = {}
    for check in reversed(sheet.checks_of(metric)):
        if check.scope != skip and sheet.overview.metrics[metric].unit == unit:
            texts[check.limit] = limit_text(check, unit)
    return [LimitLine(level, text) for level, text in texts.items()]


def _line_figure(
    sheet: Sheet, chart: Chart, drawn: list[_Drawn], spare: Sequence[Trace] = (), left_out: Sequence[int] = ()
) -> Figure:
    """`spare` curves are drawn only when their point is selected. `left_out` are the rows that have no room."""
    traces = [*(each.trace for each in drawn), *spare]
    limits = _limit_lines(sheet, chart.metric, chart.y_unit)
    axes = Axes.around(chart, [trace.points for trace in traces], limits)
    svg = line_chart(axes, [each.line for each in drawn], limits)
    legend = {each.key.name: each.key for each in drawn}
    return Figure(chart.title, svg, list(legend.values()), chart_data(axes, traces, left_out))


def curve_figures(sheet: Sheet, waveforms: Waveforms) -> list[Figure]:
    by_chart = defaultdict(list)
    for key, points in waveforms.items():
        if key[0].isdigit():
            row, chart, series = key.split("/", 2)
            if int(row) in sheet.points:
                by_chart[chart].append(_Curve(int(row), series, points))
    figures = [_curve_figure(sheet, chart, by_chart[name]) for name, chart in sheet.overview.charts.items()]
    return [figure for figure in figures if figure]


def _curve_figure(sheet: Sheet, chart: Chart, curves: list[_Curve]) -> Figure | None:
    """Every series of the nominal point, over the main series of some other points, the worst among them.

    A chart with marks is that of one point, which need not be the nominal one.
    """
    foremost = curves[0].row if chart.marks and curves else sheet.overview.nominal
    nominal = [curve for curve in curves if curve.row == foremost]
    others = [curve for curve in curves if curve.row != foremost and not curve.series]
    chosen = {curve.row for curve in others[:: len(others) // MOST_CURVES + 1]}
    chosen |= {check.point for check in sheet.checks if check.point is not None}
    shown = [_in_its_corner(sheet, curve) for curve in others if curve.row in chosen]
    drawn = [*shown, *_in_bold(sheet, chart, nominal)]
    if not drawn:
        return None
    thinned = [curve for curve in others if curve.row not in chosen]
    spare, left_out = _spare_curves(sheet, thinned)
    figure = _line_figure(sheet, chart, drawn, spare, left_out)
    if thinned:
        return figure._replace(title=f"{chart.title} ({len(shown) + 1} of {len(others) + 1} points)")
    return figure


def _spare_curves(sheet: Sheet, thinned: list[_Curve]) -> tuple[list[Trace], list[int]]:
    """As many as keep the page small, those of failing points first; and the rows of the rest."""
    spare = []
    left_out = []
    room = MOST_SPARE_VALUES
    for curve in sorted(thinned, key=lambda curve: sheet.points[curve.row].status == "pass"):
        room -= curve.points.size
        if room >= 0:
            spare.append(_in_its_corner(sheet, curve).trace)
        else:
            left_out.append(curve.row)
    return spare, left_out


def _in_its_corner(sheet: Sheet, curve: _Curve) -> _Drawn:
    point = sheet.points[curve.row]
    corner = str(point.at["corner"])
    colour = PALETTE[list(sheet.overview.corners).index(corner) % len(PALETTE)]
    label = corner if point.sample is None else f"{corner}, first samples"
    key = Key(f"corner {corner}", label, colour)
    trace = Trace(curve.points, point_label(sheet, curve.row), key.name, colour, curve.row)
    return _Drawn(Line(curve.points, colour + "99"), trace, key)


def _in_bold(sheet: Sheet, chart: Chart, curves: list[_Curve]) -> Iterator[_Drawn]:
    colours = itertools.cycle(_SERIES)
    for row, series, points in curves:
        is_nominal = row == sheet.overview.nominal
        symbol = None
        if series in chart.marks:
            style = chart.marks.index(series) % len(SYMBOLS)
            symbol = SYMBOLS[style]
            key = Key(f"series {series}", series, _MARKS[style], sign=symbol.sign)
        elif series:
            key = Key(f"series {series}", series, next(colours), dashed=True)
        else:
            name = "nominal" if is_nominal else point_label(sheet, row)
            key = Key(name, name, INK)
        if sheet.overview.corners:
            label = f"{point_label(sheet, row)} (nominal)" if is_nominal else point_label(sheet, row)
            trace = Trace(points, label, key.name, key.colour, row, series)
        else:  # A system's curve runs through many points.
            trace = Trace(points, series or chart.y_label, key.name, key.colour)
        width = _UNDER_MARKS if chart.marks and not symbol else _BOLD
        line = Line(points, key.colour, width, key.dashed, symbol)
        yield _Drawn(line, trace._replace(marks=symbol is not None), key)


def comparison_figures(before: Sheet, after: Sheet, of_before: Waveforms, of_after: Waveforms) -> list[Figure]:
    key_a = Key("A", "A", INK, dashed=True)
    key_b = Key("B", "B", PALETTE[1])
    figures = []
    for name, chart in after.overview.charts.items():
        a = of_before.get(f"{before.overview.nominal}/{name}/")
        b = of_after.get(f"{after.overview.nominal}/{name}/")
        if a is not None and b is not None:
            figure = _line_figure(after, chart, [_of_run(before, a, key_a), _of_run(after, b, key_b)])
            figures.append(figure._replace(title=f"{chart.title}, nominal"))
    return figures


def _of_run(sheet: Sheet, points: Array, key: Key) -> _Drawn:
    label = key.label
    if sheet.overview.corners:
        label += f": {point_label(sheet, sheet.overview.nominal)}"
    return _Drawn(Line(points, key.colour, _BOLD, key.dashed), Trace(points, label, key.name, key.colour), key)


def histograms(sheet: Sheet, samples: Samples) -> list[Figure]:
    """Of the metrics that vary; those with limits come first."""
    points = [sheet.points[samples.first + k] for k in range(samples.samples)]
    foremost = {"offset", *(check.metric for check in sheet.checks)}
    varying = [name for name, spread in samples.metrics.items() if spread.sigma > 1e-6 * abs(spread.mean)]
    varying.sort(key=lambda name: name not in foremost)
    figures = []
    for name in varying[:8]:
        metric = sheet.overview.metrics[name]
        values = np.array([point.metrics[name] for point in points if name in point.metrics])
        limits = _limit_lines(sheet, name, metric.unit, skip="nominal")
        figures.append(Figure(metric.label, histogram(metric.label, metric.unit, values, limits), []))
    return figures
