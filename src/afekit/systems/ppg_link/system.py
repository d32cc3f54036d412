"""The link's budget over receivers, LED current, pulse rate and pulse width."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import PurePath
from typing import NamedTuple

from afekit.benches.transimpedance import Transimpedance
from afekit.errors import Problem, suggest
from afekit.results.records import Overview, PointResult, Sheet
from afekit.results.stored import Results
from afekit.simulator.runner import Runner
from afekit.simulator.worker import Failure
from afekit.spec.spec import Spec
from afekit.sweep.assembly import assemble_run
from afekit.sweep.gather import published_designs
from afekit.systems.base import PartFile, System
from afekit.systems.optics.channel import INTEGRATING, Channel, Timing
from afekit.systems.optics.simulating import Ends, Request, Simulated, simulate_channels
from afekit.systems.ppg_link import charts, choice
from afekit.systems.ppg_link.budget import best_snr, budget, shot_noise_bound
from afekit.systems.ppg_link.keys import LINK_METRICS, LinkModel

_KEY = "link"
_NOISE_SHARES = {
    "photodiode": "shot_share",
    "receiver": "receiver_share",
    "driver": "driver_share",
    "ambient light": "ambient_share",
}


class _Row(NamedTuple):
    receiver: str
    point: PointResult


def _tracks(receiver: Spec) -> bool:
    assert isinstance(receiver.bench, Transimpedance)
    return receiver.bench.pulse is None


class PpgLink(System):
    TITLE = "The PPG link"
    KEYS = LinkModel
    METRICS = LINK_METRICS

    model: LinkModel

    @property
    def _receivers(self) -> dict[str, str]:
        """The key of each among the parts, by its name."""
        names = [PurePath(file).stem for file in self.model.link.receiver]
        return {name: f"receiver_{name}" if len(names) > 1 else "receiver" for name in names}

    def part_files(self) -> dict[str, PartFile]:
        link = self.model.link
        files = {"driver": PartFile(link.driver, (_KEY, "driver"), "current_driver")}
        for index, file in enumerate(link.receiver):
            name = PurePath(file).stem
            file_at = (_KEY, "receiver", index) if len(link.receiver) > 1 else (_KEY, "receiver")
            named = PartFile(file, file_at, "transimpedance", link.test.get(name), (_KEY, "test", name))
            files[self._receivers[name]] = named
        return files

    def problems(self) -> Iterator[Problem]:
        link = self.model.link
        if min(link.pulse_rate) < 2 * link.band[1]:
            yield self.own.problem((_KEY, "pulse_rate"), "it must be at least twice the top of `band`.")
        if len(self._receivers) < len(link.receiver):
            yield self.own.problem((_KEY, "receiver"), "two of these files have the same name. Rename or remove one.")
        for name in link.test.keys() - self._receivers.keys():
            message = f"there is no receiver '{name}'. {suggest(name, self._receivers)}"
            yield self.own.problem((_KEY, "test", name), message)
        loaded = [self.spec_of(key, self.parts[key]) for key in self._receivers.values() if key in self.parts]
        if len(loaded) == len(self._receivers) and not any(map(_tracks, loaded)):
            for key in sorted({"settling", "receiver_power"} & link.model_fields_set):
                yield self.own.problem(
                    (_KEY, key), "a receiver whose bench has a `pulse` keeps its own timing. Remove it."
                )

    def simulate(self, parts: Mapping[str, Spec], runner: Runner) -> Results:
        driver = parts["driver"]
        rows = []
        found = []
        for name, key in self._receivers.items():
            receiver = parts[key]
            ends = Ends(driver.subject, receiver.subject)
            requests = self._requests(driver, receiver)
            outcomes = runner.map(simulate_channels, ends, requests, ends.identity, f"{self.name}: {name}")
            found += [outcome for outcome in outcomes if not isinstance(outcome, Failure)]
            for request, outcome in zip(requests, outcomes, strict=True):
                rows += [_Row(name, point) for point in self._points(name, request, outcome, _tracks(receiver))]
        fronts = _fronts(rows)
        nominal, answer = self._answer(rows, fronts)
        sheet = self._sheet([row.point for row in rows], nominal)
        bound = partial(best_snr, self.model.link, driver.plan.nominal.vdd)
        waveforms = charts.add_fronts(sheet, fronts, bound) | charts.add_axes(sheet)
        cautions = dict.fromkeys(warning for outcome in found for warning in outcome.warnings)
        ngspice = next((outcome.ngspice for outcome in found), "")
        run = assemble_run(self.name, self.model.description, self.own, [sheet], ngspice, [*self.warnings, *cautions])
        run.answer = answer
        return Results.of(run, waveforms)

    def _requests(self, driver: Spec, receiver: Spec) -> list[Request]:
        """A receiver that tracks has one steady state for all its timings."""
        link = self.model.link
        rates = sorted(set(link.pulse_rate))
        if _tracks(receiver):
            groups = [tuple(Timing(rate, settling) for rate in rates for settling in sorted(set(link.settling)))]
        else:
            groups = [(Timing(rate, INTEGRATING),) for rate in rates]
        return [
            Request(
                driver_at=driver.plan.nominal,
                receiver_at=receiver.plan.nominal,
                led_current=current,
                transmission=link.transmission,
                ambient=link.ambient.level,
                tones=link.ambient.tones(),
                leds=link.leds,
                timings=timings,
                lowest=link.band[0],
            )
            for current in sorted(set(link.led_current))
            for timings in groups
        ]

    def _points(self, name: str, request: Request, outcome: Simulated | Failure, tracks: bool) -> Iterator[PointResult]:
        for index, timing in enumerate(request.timings):
            point = PointResult(at={}, sample=None, metrics={}, status="error")
            if len(self._receivers) > 1:
                point.at["receiver"] = name
            point.at |= {"led_current": request.led_current, "pulse_rate": timing.rate, "settling": timing.settling}
            if isinstance(outcome, Failure):
                point.error = outcome.message
            else:
                self._work_out(point, outcome.channels[index], request.driver_at.vdd, tracks)
            yield point

    def _work_out(self, point: PointResult, channel: Channel, led_supply: float, tracks: bool) -> None:
        link = self.model.link
        if fault := channel.timing_fault(link.leds):
            point.error = fault
            return
        metrics = budget(channel, link, tracks)
        metrics["fom_bound_db"] = shot_noise_bound(led_supply, channel.timing.settling, link.leds)
        point.metrics = {name: metrics[name] for name in LINK_METRICS}
        point.malfunction = channel.output.fault

    def _answer(self, rows: list[_Row], fronts: Mapping[str, choice.Front]) -> tuple[int, str]:
        """With the row to show as nominal: the chosen receiver's best setting, or else the middle of the lists."""
        link = self.model.link
        answers = []
        if link.budget:
            answers.append(choice.within_budget(fronts, link.budget))
        if link.snr:
            answers.append(choice.reaching(fronts, link.snr, link.budget))
        text = " ".join(answer.text for answer in answers)
        if not answers or answers[0].receiver is None:
            return _middle(rows), text
        working = {row: point.metrics for row, point in _working(rows, answers[0].receiver).items()}
        if link.budget:
            allowed = [row for row in working if working[row]["power"] <= link.budget]
            return max(allowed, key=lambda row: working[row]["snr_db"]), text
        allowed = [row for row in working if working[row]["snr_db"] >= (link.snr or 0.0)]
        return min(allowed, key=lambda row: working[row]["power"]), text

    def _sheet(self, points: list[PointResult], nominal: int) -> Sheet:
        by_row = dict(enumerate(points))
        shares = {part: points[nominal].metrics.get(metric, 0) for part, metric in _NOISE_SHARES.items()}
        if not self.model.link.ambient.tones():
            del shares["ambient light"]
        overview = Overview(
            description=self.model.description,
            spec=self.own.data,
            swept={name: charts.AXES[name].unit if name in charts.AXES else "" for name in points[0].at},
            corners={},
            metrics=LINK_METRICS,
            charts={},
            published=published_designs(self.model, LINK_METRICS, {}),
            nominal=nominal,
            devices=[],
            noise_shares=shares,
        )
        checks = self.judged(by_row, nominal)
        return Sheet(test="", overview=overview, points=by_row, checks=checks, monte_carlo=[])


def _working(rows: list[_Row], receiver: str) -> dict[int, PointResult]:
    own = {number: row.point for number, row in enumerate(rows) if row.receiver == receiver}
    return {number: point for number, point in own.items() if point.metrics and not point.malfunction}


def _fronts(rows: list[_Row]) -> dict[str, choice.Front]:
    names = dict.fromkeys(row.receiver for row in rows)
    return {name: choice.Front.of(_working(rows, name)) for name in names}


def _middle(rows: list[_Row]) -> int:
    """Of each of the first receiver's lists."""
    places = [row.point.at for row in rows if row.receiver == rows[0].receiver]
    middle = {}
    for name in places[0]:
        values = list(dict.fromkeys(place[name] for place in places))
        middle[name] = values[(len(values) - 1) // 2]
    return places.index(middle)
