"""Which curves and histograms a report shows."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from afekit.arrays import Array
from afekit.datasheet.plots import LimitLine, Line, histogram, line_chart
from afekit.metrics import Chart
from afekit.results.cells import limit_text
from afekit.results.records import Samples, Sheet

INK = "#1b2430"
MOST_CURVES = 60
PALETTE = ("#6b7785", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_SERIES = ("#7a5195", "#b8860b", "#007c77", "#c1272d")
_BOLD = 1.8

Waveforms = Mapping[str, Array]


class Key(NamedTuple):
    """An entry of a legend."""

    label: str
    colour: str
    dashed: bool = False


class Figure(NamedTuple):
    title: str
    svg: Markup
    legend: list[Key]


class _Curve(NamedTuple):
    row: int
    series: str
    points: Array


def _limit_lines(sheet: Sheet, metric: str, unit: str, skip: str = "") -> list[LimitLine]:
    """One for each level, worded as its first check is."""
    texts = {}
    for check in reversed(sheet.checks_of(metric)):
        if check.scope != skip and sheet.overview.metrics[metric].unit == unit:
            texts[check.limit] = limit_text(check, unit)
    return [LimitLine(level, text) for level, text in texts.items()]


def _chart_svg(sheet: Sheet, chart: Chart, lines: list[Line]) -> Markup:
    return line_chart(chart, lines, _limit_lines(sheet, chart.metric, chart.y_unit))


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
    """Every series of the nominal point, over the main series of some other points, the worst among them."""
    others = [curve for curve in curves if curve.row != sheet.overview.nominal and not curve.series]
    chosen = {curve.row for curve in others[:: len(others) // MOST_CURVES + 1]}
    worst = {check.point for check in sheet.checks}
    shown = [curve for curve in others if curve.row in chosen or curve.row in worst]
    lines, legend = _by_corner(sheet, shown)
    colours = itertools.cycle(_SERIES)
    for curve in curves:
        if curve.row == sheet.overview.nominal:
            key = Key(curve.series, next(colours), dashed=True) if curve.series else Key("nominal", INK)
            lines.append(Line(curve.points, key.colour, _BOLD, key.dashed))
            legend.append(key)
    if not lines:
        return None
    title = chart.title
    if len(shown) < len(others):
        title += f" ({len(shown) + 1} of {len(others) + 1} points)"
    return Figure(title, _chart_svg(sheet, chart, lines), legend)


def _by_corner(sheet: Sheet, curves: list[_Curve]) -> tuple[list[Line], list[Key]]:
    colours = dict(zip(sheet.overview.corners, itertools.cycle(PALETTE)))
    lines = []
    labels: dict[str, str] = {}
    for curve in curves:
        point = sheet.points[curve.row]
        corner = str(point.at["corner"])
        lines.append(Line(curve.points, colours[corner] + "99"))
        labels.setdefault(corner, corner)
        if point.sample is not None:
            labels[corner] = f"{corner}, first samples"
    return lines, [Key(label, colours[corner]) for corner, label in labels.items()]


def comparison_figures(before: Sheet, after: Sheet, of_before: Waveforms, of_after: Waveforms) -> list[Figure]:
    legend = [Key("A", INK, dashed=True), Key("B", PALETTE[1])]
    figures = []
    for name, chart in after.overview.charts.items():
        a = of_before.get(f"{before.overview.nominal}/{name}/")
        b = of_after.get(f"{after.overview.nominal}/{name}/")
        if a is not None and b is not None:
            lines = [Line(a, INK, _BOLD, dashed=True), Line(b, PALETTE[1], _BOLD)]
            figures.append(Figure(f"{chart.title}, nominal", _chart_svg(after, chart, lines), legend))
    return figures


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
