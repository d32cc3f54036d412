"""A PPG link from its simulated driver and receiver."""

import itertools
import math
from typing import Any

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs
from afekit.bench_parts.supplies import drawn
from afekit.benches.current_driver import CURRENT, CurrentDriver
from afekit.benches.transimpedance import PHOTODIODE, Transimpedance
from afekit.errors import SimulationError, listed
from afekit.measure import frequency
from afekit.metrics import Chart
from afekit.quantity import format_value
from afekit.results.stored import Results, heading
from afekit.simulator.runner import Runner
from afekit.simulator.session import Session
from afekit.simulator.worker import Failure, Record
from afekit.spec.points import Point
from afekit.spec.spec import Subject, bounds_of
from afekit.sweep import judge
from afekit.systems.ppg_link.budget import Parts, budget, shot_noise_bound
from afekit.systems.ppg_link.keys import LINK_METRICS, LinkSpec

_AXES = {"led_current": ("LED current", "A"), "pulse_rate": ("Pulse rate", "Hz"), "settling": ("Settling number", "")}
_Request = tuple[Point, Point, float, float, float]


def _power(steady: Steady) -> float:
    return drawn(steady.circuit, steady.trace).power


def simulate_parts(session: Session, subjects: tuple[Subject, Subject], request: _Request) -> Record:
    *points, led_current, transmission, lowest = request
    driver, receiver = (subject.bench(point) for subject, point in zip(subjects, points, strict=True))
    assert isinstance(driver, CurrentDriver) and isinstance(receiver, Transimpedance)
    lab = Lab(session, subjects[0].conditions(points[0]), (), False, driver.gmin)
    driver = driver.model_copy(update={"current": led_current})
    lit = driver.settle(lab)
    driver.check_stability(lab, lit)
    photocurrent = lit.trace.mean(CURRENT) * transmission
    standby = _power(driver.standby(lab)) if driver.pins.forward else 0.0

    lab = Lab(session, subjects[1].conditions(points[1]), (), False, receiver.gmin, found=lab.found)
    receiver = receiver.tracking(photocurrent)
    steady = receiver.settle(lab)
    receiver.check_stability(lab, steady)
    if lab.found.growing:
        raise SimulationError(f"the driver or the receiver is unstable, on {listed(lab.found.growing[0].nodes)}")
    frequencies, response = receiver.gain(steady, Needs(upper_corner=True))
    corner = frequency.corners(frequencies, response, receiver.gain_frequency)[1]
    if corner is None or photocurrent <= 0:
        raise SimulationError("the receiver has no upper corner, or the driver gives no current")
    band = (lowest, min((30 if receiver.period else 1000) * corner, receiver.max_frequency))
    noise, path = receiver.noise(steady, band), receiver.signal_path()
    gain = np.abs(receiver.sampling(steady).gain(path, noise.frequencies))
    from_driver, shot = driver.noise(lit, band), noise.by_device.get(PHOTODIODE, 0 * gain)
    parts = Parts(
        photocurrent,
        1 / (2 * math.pi * corner),
        noise.frequencies,
        (gain / frequency.magnitude_at(frequencies, response, path.frequency)) ** 2,
        np.maximum(noise.corrected - shot, 0),
        np.interp(noise.frequencies, from_driver.frequencies, from_driver.density) * transmission**2,
        shot,
        _power(lit),
        standby,
        _power(steady),
    )
    return {"parts": list(parts), "ngspice": session.version}


def run_link(spec: LinkSpec, runner: Runner) -> Results:
    """The driver and the receiver of `spec` are already sized."""
    link, subjects = spec.model.link, (spec.driver.subject, spec.receiver.subject)
    axes = {name: sorted(set(getattr(link, name))) for name in _AXES}
    nominals = (spec.driver.plan.nominal, spec.receiver.plan.nominal)
    requests = [(*nominals, current, link.transmission, link.band[0]) for current in axes["led_current"]]
    outcomes = runner.map(simulate_parts, subjects, requests, subjects[0].identity + subjects[1].identity, spec.name)
    rows: list[dict[str, Any]] = []
    for (current, outcome), rate, settling in itertools.product(
        zip(axes["led_current"], outcomes, strict=True), *list(axes.values())[1:]
    ):
        rows.append({"at": dict(zip(_AXES, (current, rate, settling), strict=True)), "sample": None, "metrics": {}})
        if isinstance(outcome, Failure):
            rows[-1]["error"] = outcome.message
            continue
        found = budget(
            Parts(*outcome["parts"]),
            link.transmission,
            rate,
            settling,
            link.band,
            link.leds,
            link.receiver_power == "pulsed",
        )
        if found.pop("duty") > 1:
            rows[-1]["error"] = "the pulses are longer than their period. Lower the pulse rate or the settling number"
        else:
            rows[-1]["metrics"] = found | {"fom_bound_db": shot_noise_bound(nominals[0].vdd, settling, link.leds)}
    middle = {name: values[(len(values) - 1) // 2] for name, values in axes.items()}
    nominal = next(index for index, row in enumerate(rows) if row["at"] == middle)
    bounds = bounds_of(spec.model.limits, LINK_METRICS, {}, spec.own)
    by_row = [[bound for bound in bounds if index == nominal or not bound.nominal_only] for index in range(len(rows))]
    data = heading(spec.name, spec.model.description, spec.own.path, spec.own.data)
    data["versions"]["ngspice"] = next((o["ngspice"] for o in outcomes if not isinstance(o, Failure)), "unknown")
    data["versions"]["pdk"] = f"SKY130 {subjects[0].design.library.fingerprint}"
    published = judge.published_values(spec.model, LINK_METRICS, {})
    charts, waveforms = _curves(rows, middle, published)
    data |= {
        "swept": {name: unit for name, (_, unit) in _AXES.items()},
        "metrics": {name: metric._asdict() for name, metric in LINK_METRICS.items()},
        "charts": charts,
        "published": published,
        "nominal": nominal,
        "points": rows,
        "checks": judge.judge(rows, by_row, spec.model.limits, ()),
        "noise_shares": {
            part: rows[nominal]["metrics"].get(f"{key}_share", 0)
            for part, key in (("photodiode", "shot"), ("receiver", "receiver"), ("driver", "driver"))
        },
        "warnings": list(spec.warnings),
    }
    return Results(data, {f"{nominal}/{key}": curve for key, curve in waveforms.items()})


def _curves(
    rows: list[dict[str, Any]], middle: dict[str, float], published: list[dict[str, Any]]
) -> tuple[dict[str, Any], dict[str, Array]]:
    """Each figure along each axis, through the middle of the other two."""
    charts, curves = {}, dict[str, Array]()
    for metric, (axis, (label, unit)) in itertools.product(("fom_db", "dynamic_range_db"), _AXES.items()):
        line = [
            row for row in rows if row["metrics"] and all(row["at"][k] == v for k, v in middle.items() if k != axis)
        ]
        if len(line) < 2:
            continue
        name, x = f"{metric}_{axis}", [row["at"][axis] for row in line]
        others = ", ".join(
            f"{_AXES[k][0].lower()} {format_value(v, _AXES[k][1])}" for k, v in middle.items() if k != axis
        )
        title = LINK_METRICS[metric].label
        charts[name] = Chart(
            f"{title} ({others.replace('led', 'LED')})", label, unit, title, "dB", metric=metric
        )._asdict()
        series = {"": [row["metrics"][metric] for row in line]}
        if metric == "fom_db":
            series["shot-noise bound"] = [row["metrics"]["fom_bound_db"] for row in line]
            if published and metric in published[0]["values"]:
                series["published"] = [published[0]["values"][metric]] * len(x)
        curves |= {f"{name}/{key}": np.array([x, values]) for key, values in series.items()}
    return charts, curves
