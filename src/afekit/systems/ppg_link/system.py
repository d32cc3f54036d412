"""The link's budget over LED current, pulse rate and pulse width."""

import itertools
from collections.abc import Iterator, Mapping
from typing import ClassVar, NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import Problem
from afekit.metrics import Chart
from afekit.quantity import format_value
from afekit.results.records import Overview, PointResult, Sheet
from afekit.results.stored import Results
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.bounds import bounds_of
from afekit.spec.spec import Spec
from afekit.sweep.assembly import assemble_run
from afekit.sweep.gather import published_designs
from afekit.sweep.judge import judge
from afekit.systems.base import System
from afekit.systems.ppg_link.budget import Pulses, budget, shot_noise_bound
from afekit.systems.ppg_link.keys import LINK_METRICS, LinkModel
from afekit.systems.ppg_link.parts import Ends, Light, Simulated, simulate_parts


class _Axis(NamedTuple):
    label: str
    in_a_sentence: str
    unit: str


_AXES = {
    "led_current": _Axis("LED current", "LED current", "A"),
    "pulse_rate": _Axis("Pulse rate", "pulse rate", "Hz"),
    "settling": _Axis("Settling number", "settling number", ""),
}
_NOISE_SHARES = {"photodiode": "shot_share", "receiver": "receiver_share", "driver": "driver_share"}


class PpgLink(System):
    TITLE = "The PPG link"
    KEYS = LinkModel
    PARTS: ClassVar[Mapping[str, str]] = {"driver": "current_driver", "receiver": "transimpedance"}
    METRICS = LINK_METRICS

    model: LinkModel

    def problems(self) -> Iterator[Problem]:
        link = self.model.link
        if min(link.pulse_rate) < 2 * link.band[1]:
            yield self.own.problem(("link", "pulse_rate"), "it must be at least twice the top of `band`.")

    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results:
        link = self.model.link
        driver, receiver = parts["driver"], parts["receiver"]
        axes = {name: sorted(set(getattr(link, name))) for name in _AXES}
        lights = [
            Light(driver.plan.nominal, receiver.plan.nominal, current, link.transmission, lowest=link.band[0])
            for current in axes["led_current"]
        ]
        identity = driver.subject.identity + receiver.subject.identity
        outcomes = runner.map(simulate_parts, Ends(driver.subject, receiver.subject), lights, identity, self.name)
        points = []
        for light, outcome in zip(lights, outcomes, strict=True):
            for rate, settling in itertools.product(axes["pulse_rate"], axes["settling"]):
                points.append(self._point(light, Pulses(rate, settling, link.leds), outcome))
        middle = {name: values[(len(values) - 1) // 2] for name, values in axes.items()}
        sheet = self._sheet(points, nominal=[point.at for point in points].index(middle))
        waveforms = _add_charts(sheet)
        ngspice = next((outcome.ngspice for outcome in outcomes if not isinstance(outcome, Failure)), "")
        run = assemble_run(self.name, self.model.description, self.own, [sheet], ngspice, self.warnings)
        return Results.of(run, waveforms)

    def _point(self, light: Light, pulses: Pulses, outcome: Simulated | Failure) -> PointResult:
        link = self.model.link
        point = PointResult(
            at={"led_current": light.led_current, "pulse_rate": pulses.rate, "settling": pulses.settling},
            sample=None,
            metrics={},
            status="error",
        )
        if isinstance(outcome, Failure):
            point.error = outcome.message
        elif pulses.duty(outcome.parts) > 1:
            point.error = "the pulses are longer than their period. Lower the pulse rate or the settling number"
        else:
            point.metrics = budget(outcome.parts, pulses, link.transmission, link.band, link.receiver_power == "pulsed")
            point.metrics["fom_bound_db"] = shot_noise_bound(light.driver_at.vdd, pulses.settling, link.leds)
        return point

    def _sheet(self, points: list[PointResult], nominal: int) -> Sheet:
        by_row = dict(enumerate(points))
        every = bounds_of(self.model.limits, LINK_METRICS, {}, self.own)
        everywhere = [bound for bound in every if not bound.nominal_only]
        bounds = {row: every if row == nominal else everywhere for row in by_row}
        overview = Overview(
            description=self.model.description,
            spec=self.own.data,
            swept={name: axis.unit for name, axis in _AXES.items()},
            corners={},
            metrics=LINK_METRICS,
            charts={},
            published=published_designs(self.model, LINK_METRICS, {}),
            nominal=nominal,
            devices=[],
            noise_shares={part: points[nominal].metrics.get(metric, 0) for part, metric in _NOISE_SHARES.items()},
        )
        checks = judge(by_row, bounds, self.model.limits)
        return Sheet(test="", overview=overview, points=by_row, checks=checks, monte_carlo=[])


def _add_charts(sheet: Sheet) -> dict[str, Array]:
    """Each figure along each axis, through the middle of the other two. Returns their curves."""
    curves = {}
    for metric, along in itertools.product(("fom_db", "dynamic_range_db"), _AXES):
        held = {name: float(value) for name, value in sheet.nominal.at.items() if name != along}
        line = [point for point in sheet.points.values() if point.metrics and held.items() <= point.at.items()]
        if len(line) < 2:
            continue
        chart = f"{metric}_{along}"
        sheet.overview.charts[chart] = _chart(metric, _AXES[along], held)
        series = {"": [point.metrics[metric] for point in line]}
        if metric == "fom_db":
            series["shot-noise bound"] = [point.metrics["fom_bound_db"] for point in line]
            published = sheet.overview.published
            if published and metric in published[0].values:
                series["published"] = [published[0].values[metric]] * len(line)
        x = [point.at[along] for point in line]
        for name, values in series.items():
            curves[f"{sheet.overview.nominal}/{chart}/{name}"] = np.array([x, values])
    return curves


def _chart(metric: str, along: _Axis, held: Mapping[str, float]) -> Chart:
    label = LINK_METRICS[metric].label
    others = [f"{_AXES[name].in_a_sentence} {format_value(value, _AXES[name].unit)}" for name, value in held.items()]
    return Chart(f"{label} ({', '.join(others)})", along.label, along.unit, label, "dB", metric=metric)
