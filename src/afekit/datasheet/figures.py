"""Which curves, histograms and heat maps a report shows."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from afekit.datasheet.plots import Line, histogram, line_chart
from afekit.quantity import format_value
from afekit.results import tables
from afekit.results.stored import Results
from afekit.results.tables import Data

INK = "#1b2430"
MOST_CURVES = 60
PALETTE = ("#6b7785", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
_SERIES = ("#7a5195", "#b8860b", "#007c77", "#c1272d")
_MOST_COLUMNS = 15


class Figure(NamedTuple):
    title: str
    svg: Markup
    legend: list[tuple[str, str, bool]]


class HeatMap(NamedTuple):
    """Rows of a label, then cells of text, tone, shade from 0 to 1, and hint."""

    title: str
    columns: list[tuple[str, str]]
    rows: list[tuple[str, list[tuple[str, str, float, str] | None]]]


def _limit_lines(data: Data, metric: str, unit: str, skip: str = "") -> list[tuple[float, str]]:
    checks = [
        check for check in data["checks"] if check["metric"] == metric and data["metrics"][metric]["unit"] == unit
    ]
    return list(
        {check["limit"]: tables.limit_text(check, unit) for check in reversed(checks) if check["scope"] != skip}.items()
    )


def _curves(results: Results) -> dict[str, dict[tuple[int, str], str]]:
    """The keys of the stored curves, by chart, point and series."""
    found: dict[str, dict[tuple[int, str], str]] = defaultdict(dict)
    for key in results.waveforms:
        if key[0].isdigit():
            index, chart, series = key.split("/", 2)
            found[chart][int(index), series] = key
    return found


def curve_figures(results: Results) -> list[Figure]:
    data, figures, stored = results.data, [], _curves(results)
    colours = dict(zip(data["corners"], itertools.cycle(PALETTE)))
    worst = {check["point"] for check in data["checks"]}
    for name, chart in data["charts"].items():
        if not (curves := stored.get(name)):
            continue
        others = [index for index, series in curves if index != data["nominal"] and not series]
        shown = {*others[:: len(others) // MOST_CURVES + 1], *worst}
        corners = {index: data["points"][index]["at"]["corner"] for index in others if index in shown}
        lines = [
            Line(results.waveforms[curves[index, ""]], colours[corner] + "99") for index, corner in corners.items()
        ]
        sampled = {corner for index, corner in corners.items() if data["points"][index]["sample"] is not None}
        legend = [(c + ", first samples" * (c in sampled), colours[c], False) for c in dict.fromkeys(corners.values())]
        extra = itertools.cycle(_SERIES)
        for (index, series), key in curves.items():
            if index == data["nominal"]:
                colour = next(extra) if series else INK
                lines.append(Line(results.waveforms[key], colour, 1.8, bool(series)))
                legend.append((series or "nominal", colour, bool(series)))
        title = chart["title"] + (f" ({len(corners) + 1} of {len(others) + 1} points)" * (len(corners) < len(others)))
        if lines:
            figures.append(
                Figure(title, line_chart(chart, lines, _limit_lines(data, chart["metric"], chart["y_unit"])), legend)
            )
    return figures


def comparison_figures(before: Results, after: Results) -> list[Figure]:
    figures = []
    for name, chart in after.data["charts"].items():
        curves = [run.waveforms.get(f"{run.data['nominal']}/{name}/") for run in (before, after)]
        lines = [
            Line(curve, colour, 1.8, colour == INK)
            for curve, colour in zip(curves, (INK, PALETTE[1]), strict=True)
            if curve is not None
        ]
        if len(lines) == 2:
            svg = line_chart(chart, lines, _limit_lines(after.data, chart["metric"], chart["y_unit"]))
            figures.append(Figure(f"{chart['title']}, nominal", svg, [("A", INK, True), ("B", PALETTE[1], False)]))
    return figures


def histograms(data: Data, summary: Data) -> list[Figure]:
    """Of the metrics that vary; those with limits come first."""
    rows, limited = (
        data["points"][summary["first"] :][: summary["samples"]],
        {check["metric"] for check in data["checks"]},
    )
    varying = [name for name, spread in summary["metrics"].items() if spread["sigma"] > 1e-6 * abs(spread["mean"])]
    figures = []
    for name in sorted(varying, key=lambda name: name not in limited and name != "offset")[:8]:
        metric, values = (
            data["metrics"][name],
            np.array([row["metrics"][name] for row in rows if name in row["metrics"]]),
        )
        svg = histogram(
            metric["label"], metric["unit"], values, _limit_lines(data, name, metric["unit"], skip="nominal")
        )
        figures.append(Figure(metric["label"], svg, []))
    return figures


def heat_maps(data: Data) -> list[HeatMap]:
    """Corners against supply and temperature. A cell that stands for several points shows the worst."""
    points = [(index, point) for index, point in enumerate(data["points"]) if point["sample"] is None]
    if len(points) < 2 or not data["corners"]:
        return []
    conditions = sorted({(point["at"]["vdd"], point["at"]["temp"]) for _, point in points})
    width = -(-len(conditions) // _MOST_COLUMNS)
    column = {condition: k // width for k, condition in enumerate(conditions)}
    columns = [(f"{vdd:g} V", f"{temp:g} °C{'…' * (width > 1)}") for vdd, temp in conditions[::width]]
    limited = [check["metric"] for check in data["checks"] if check["scope"] == "all"]
    maps = []
    for name in list(dict.fromkeys(limited))[:12] or list(data["metrics"])[:4]:
        metric, checks = (
            data["metrics"][name],
            [c for c in data["checks"] if c["metric"] == name and c["scope"] == "all"],
        )
        cells: dict[tuple[str, int], tuple[float, int]] = {}
        for index, point in points:
            if (value := point["metrics"].get(name)) is not None:
                margins = [
                    value - check["limit"] if check["side"] == "min" else check["limit"] - value for check in checks
                ]
                score = min(margins, default=-value if metric["better"] == "low" else value)
                place = (point["at"]["corner"], column[point["at"]["vdd"], point["at"]["temp"]])
                cells[place] = min(cells.get(place, (score, index)), (score, index))
        if len(cells) > 1:
            rows = [
                (corner, [_heat_cell(data, name, cells, (corner, k)) for k in range(len(columns))])
                for corner in data["corners"]
            ]
            limit = ", ".join(tables.limit_text(check, metric["unit"]) for check in checks)
            maps.append(HeatMap(f"{metric['label']} {limit}".strip(), columns, rows))
    return maps


def _heat_cell(
    data: Data, name: str, cells: dict[tuple[str, int], tuple[float, int]], place: tuple[str, int]
) -> tuple[str, str, float, str] | None:
    if place not in cells:
        return None
    (score, index), scores = cells[place], [score for score, _ in cells.values()]
    point = data["points"][index]
    shade = (max(scores) - score) / (max(scores) - min(scores) or 1)
    text = format_value(point["metrics"][name], data["metrics"][name]["unit"], 3)
    return text, "fail" * (name in point.get("missed", ())), round(shade, 2), tables.point_label(data, index)
