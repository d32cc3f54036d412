"""Charts as inline SVG."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from afekit.arrays import Array
from afekit.quantity import format_value

INK, RED, BLUE = "#1b2430", "#c1272d", "#0072b2"
_STYLE: Any = {
    "svg.fonttype": "none", "svg.hashsalt": "afekit", "font.size": 9, "text.parse_math": False,
    "axes.spines.top": False, "axes.spines.right": False, "axes.edgecolor": "#7b8694", "axes.grid": True,
    "grid.color": "#e4e8ed", "axes.axisbelow": True, "xtick.major.size": 0, "ytick.major.size": 0,
}  # fmt: skip


class Line(NamedTuple):
    points: Array
    colour: str
    width: float = 0.7
    dashed: bool = False


class Drawing:
    """One figure, reused: making a figure and its ticks costs more than drawing on it."""

    def __init__(self) -> None:
        with matplotlib.rc_context(_STYLE):
            self._figure = Figure(figsize=(5.4, 3.0))
            self._axes: Axes = self._figure.add_axes((0.135, 0.15, 0.835, 0.82))
        self._canvas = FigureCanvasSVG(self._figure)

    def lines(self, chart: dict[str, str], lines: Sequence[Line], limits: Sequence[tuple[float, str]]) -> Markup:
        styles = {"colors": [x.colour for x in lines], "linewidths": [x.width for x in lines]}
        styles["linestyles"] = ["dashed" if line.dashed else "solid" for line in lines]
        self._axes.add_collection(LineCollection([line.points.T for line in lines], **styles), autolim=False)  # type: ignore[arg-type]
        x, y = np.concatenate([line.points for line in lines], axis=1)
        spans = [
            _span(x, "x" in chart["log"], 0.0),
            _span(np.append(y, [v for v, _ in limits]), "y" in chart["log"], 0.06),
        ]
        if chart["y_unit"] == "dB":
            spans[1] = (max(spans[1][0], min(-40.0, spans[1][1] - 80)), spans[1][1])
        return self._finish(chart, spans, limits, across=True)

    def histogram(self, label: str, unit: str, values: Array, limits: Sequence[tuple[float, str]]) -> Markup:
        counts, edges = np.histogram(values, min(50, max(8, round(len(values) ** 0.5))))
        self._axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.75)
        near = [limit for limit in limits if abs(limit[0] - values.mean()) < 4 * np.ptp(edges)]
        chart = {"x_label": label, "x_unit": unit, "y_label": "Samples", "y_unit": "", "log": ""}
        spans = [_span(np.append(edges, [value for value, _ in near]), False, 0.06), (0.0, counts.max() * 1.15)]
        return self._finish(chart, spans, near, across=False)

    def _finish(
        self, chart: dict[str, str], spans: list[tuple[float, float]], limits: Sequence[tuple[float, str]], across: bool
    ) -> Markup:
        axes, stream = self._axes, io.StringIO()
        with matplotlib.rc_context(_STYLE):
            for letter, axis, span in (("x", axes.xaxis, spans[0]), ("y", axes.yaxis, spans[1])):
                # The limits go first and last: those of the previous chart may not suit this one's scale.
                axes.set(**{f"{letter}lim": (1, 2)})
                axes.set(**{f"{letter}scale": "log" if letter in chart["log"] else "linear"})
                axes.set(**{f"{letter}lim": span})
                _label(axis, chart[f"{letter}_label"], chart[f"{letter}_unit"], span, letter in chart["log"])
            axes.xaxis.set_label_coords(0.5, -0.115)
            axes.yaxis.set_label_coords(-0.125, 0.5)
            for k, (value, text) in enumerate(limits):
                (axes.axhline if across else axes.axvline)(value, color=RED, linewidth=1, linestyle=(0, (5, 3)))
                if across:
                    axes.text(
                        0.99 - 0.33 * (k % 3),
                        value,
                        text,
                        color=RED,
                        ha="right",
                        va="bottom",
                        transform=axes.get_yaxis_transform(),
                    )
                else:
                    side = "right" if value > sum(spans[0]) / 2 else "left"
                    axes.text(
                        value, 0.98, f" {text} ", color=RED, ha=side, va="top", transform=axes.get_xaxis_transform()
                    )
            self._canvas.print_svg(stream, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})  # type: ignore[no-untyped-call]
        for artist in [*axes.collections, *axes.lines, *axes.texts, *axes.patches]:
            artist.remove()
        svg = stream.getvalue()
        svg = re.sub(r'(?s)<style.*?</style>| id="[a-z]+\w*_\d+"| xmlns(:\w+)?="[^"]*"', "", svg[svg.index("<svg") :])
        return Markup(re.sub(r"(\.\d)\d{3,}(?=\s+[-\dLMz\"])", r"\1", svg))


def _span(values: Array, log: bool, padding: float) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    values = np.log10(values[values > 0]) if log else values
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    extra = padding * (high - low) if high - low > 1e-6 * abs(high) else 0.05 * abs(high) or 0.5
    return (10 ** (low - extra), 10 ** (high + extra)) if log else (low - extra, high + extra)


def _label(axis: Axis, label: str, unit: str, span: tuple[float, float], log: bool) -> None:
    decades = np.log10(span[1] / span[0]) if log else 0
    locator = LogLocator(subs=(1,) if decades > 2.5 else (1, 2, 5), numticks=12) if decades > 0.8 else MaxNLocator(7)
    axis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 4.5, 9, 10]) if unit == "°" else locator)
    axis.set_minor_locator(NullLocator())
    plain = unit in ("", "dB", "°", "°C", "LSB")
    tiny = 0.0 if log else 1e-9 * (span[1] - span[0])

    def text(value: float, _: int) -> str:
        value = 0.0 if abs(value) < tiny else value
        return f"{value:.6g}" if plain else format_value(value, "V", 6).removesuffix("V").replace(" ", "")

    axis.set_major_formatter(FuncFormatter(text))
    axis.set_label_text(f"{label} ({unit})" if unit else label)
