"""SNR against power for each receiver, and the thesis's figures along each axis."""

import itertools
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.metrics import Chart
from afekit.quantity import format_value
from afekit.results.records import Sheet
from afekit.systems.ppg_link.choice import Front
from afekit.systems.ppg_link.keys import LINK_METRICS

_BOUND = "shot-noise bound"


class _Axis(NamedTuple):
    label: str
    in_a_sentence: str
    unit: str


AXES = {
    "led_current": _Axis("LED current", "LED current", "A"),
    "pulse_rate": _Axis("Pulse rate", "pulse rate", "Hz"),
    "settling": _Axis("Settling number", "settling number", ""),
}


def add_fronts(sheet: Sheet, fronts: Mapping[str, Front], bound: Callable[[float], float]) -> dict[str, Array]:
    """Returns the chart's curves. `bound` gives the best SNR on a power."""
    fronts = {name: front for name, front in fronts.items() if front.rows}
    if sum(len(front.rows) for front in fronts.values()) < 2:
        return {}
    title = "SNR against total power, at each receiver's best settings"
    alone = tuple(name for name, front in fronts.items() if len(front.rows) < 2)
    sheet.overview.charts["snr_power"] = Chart(title, "Power, with the LEDs", "W", "SNR", "dB", "x", "snr_db", alone)
    powers = np.concatenate([front.powers for front in fronts.values()])
    ends = [float(powers.min()), float(powers.max())]
    series = {_BOUND: np.array([ends, [bound(power) for power in ends]])}
    series |= {name: np.array([front.powers, front.snrs]) for name, front in fronts.items()}
    return {f"{sheet.overview.nominal}/snr_power/{name}": curve for name, curve in series.items()}


def add_axes(sheet: Sheet) -> dict[str, Array]:
    """Each figure along each axis, through the nominal point. Returns their curves."""
    curves = {}
    for metric, along in itertools.product(("fom_db", "dynamic_range_db"), AXES):
        held = {name: value for name, value in sheet.nominal.at.items() if name != along}
        line = [point for point in sheet.points.values() if point.metrics and held.items() <= point.at.items()]
        if len(line) < 2:
            continue
        chart = f"{metric}_{along}"
        sheet.overview.charts[chart] = _chart(metric, AXES[along], held)
        series = {"": [point.metrics[metric] for point in line]}
        if metric == "fom_db":
            series[_BOUND] = [point.metrics["fom_bound_db"] for point in line]
            published = sheet.overview.published
            if published and metric in published[0].values:
                series["published"] = [published[0].values[metric]] * len(line)
        x = [point.at[along] for point in line]
        for name, values in series.items():
            curves[f"{sheet.overview.nominal}/{chart}/{name}"] = np.array([x, values])
    return curves


def _chart(metric: str, along: _Axis, held: Mapping[str, str | float]) -> Chart:
    label = LINK_METRICS[metric].label
    others = [
        value if isinstance(value, str) else f"{AXES[name].in_a_sentence} {format_value(value, AXES[name].unit)}"
        for name, value in held.items()
    ]
    return Chart(f"{label} ({', '.join(others)})", along.label, along.unit, label, "dB", metric=metric)
