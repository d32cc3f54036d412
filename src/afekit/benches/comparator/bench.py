"""The comparator bench's measurements."""

from functools import partial
from typing import ClassVar

from afekit.analysis.steady import Steady
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.decision_noise import NOISE_METRICS
from afekit.bench_parts.fixture import led_by
from afekit.bench_parts.lab import Lab
from afekit.benches.comparator.clocked import ClockedComparator
from afekit.benches.comparator.continuous import ContinuousComparator
from afekit.benches.comparator.metrics import CHARTS, METRICS, OWN_METRICS
from afekit.benches.comparator.wiring import NOISE_OVERDRIVE, ComparatorWiring, Thresholds
from afekit.measure.thresholds import Resolution
from afekit.metrics import Chart, Metric
from afekit.quantity import format_value

_FINE = Resolution(finest=2e-6, part=5e-4)
_FOR_SAMPLES = Resolution(finest=2e-5, part=0.02)
_STEP_NOISE = 2e-5  # volts by which the choice of time steps alone moves a threshold
_TOLERANCES = dict.fromkeys((*NOISE_METRICS, "kickback"), 0.03)

_APART = ("offset", "hysteresis", "delay", "kickback", *NOISE_METRICS)  # They have runs of their own.

_Subject = ClockedComparator | ContinuousComparator


class Comparator(ComparatorWiring):
    """Thresholds, delay, noise, energy and kickback of a continuous or clocked comparator."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS
    HALVES_ITS_OWN_STEPS: ClassVar[bool] = True

    def metrics(self) -> dict[str, Metric]:
        return led_by(OWN_METRICS, super().metrics())

    def conditions(self) -> dict[tuple[str, ...], str]:
        overdrive = f"{format_value(self.overdrive, 'V')} over"
        before = f", from {format_value(self.underdrive, 'V')} under" if self.underdrive else ""
        small = f"{format_value(min(self.overdrive, NOISE_OVERDRIVE), 'V')} over"
        return {
            ("offset", "hysteresis"): f"at {format_value(self.vcm, 'V')}",
            ("delay",): overdrive + before,
            ("noise_rms",): "at the threshold" if self.period else small,
            ("energy",): overdrive,
            ("kickback",): f"behind {format_value(self.source_resistance, 'Ω')}",
            ("idd", "power"): f"at {format_value(1 / self.period, 'Hz')}" if self.period else "at rest",
        }

    def _subject(self, lab: Lab) -> _Subject:
        return ClockedComparator(self, lab) if self.period else ContinuousComparator(self, lab)

    def _thresholds(self, lab: Lab, subject: _Subject, is_rough: bool) -> Thresholds:
        resolution = _FOR_SAMPLES if is_rough else _FINE
        if self.resolution:
            resolution = Resolution(finest=self.resolution, part=0.0)
        if lab.wants(*NOISE_METRICS):
            resolution = resolution._replace(finest=min(resolution.finest, _FINE.finest))
        if lab.wants("delay"):
            resolution = resolution._replace(coarsest=self.overdrive / 10)
        found = subject.thresholds(lab, resolution)
        doubt = found.rising.width + found.falling.width + _STEP_NOISE
        offset = (found.rising.middle + found.falling.middle) / 2
        lab.put("offset", offset if abs(offset) > found.rising.width / 2 else 0.0, resolution=doubt)
        hysteresis = found.rising.middle - found.falling.middle
        is_resolved = abs(hysteresis) > (found.rising.width + found.falling.width) / 2
        lab.put("hysteresis", hysteresis if is_resolved else 0.0, resolution=2 * doubt)
        return found

    def settle(self, lab: Lab) -> Steady:
        subject = self._subject(lab)
        found = self._thresholds(lab, subject, is_rough=True)
        if isinstance(subject, ContinuousComparator):
            return subject.balanced(lab, found)
        return subject.at_work(lab, found)

    def run(self, lab: Lab) -> None:
        subject = self._subject(lab)
        if subject.is_inverted:
            lab.warn("The output falls as inp rises over inn. If that is not meant, swap the two.")
        is_rough = lab.at.sample is not None and not lab.wants("hysteresis", *NOISE_METRICS)
        converge(
            lab, self.metrics(), partial(self._measure, subject=subject, is_rough=is_rough), tolerances=_TOLERANCES
        )

    def _measure(self, lab: Lab, subject: _Subject, is_rough: bool) -> None:
        found = self._thresholds(lab, subject, is_rough)
        if lab.detail or lab.fineness == self.fineness or set(lab.wanted) - set(_APART):
            self.finish(lab, subject.at_work(lab, found))
        if isinstance(subject, ContinuousComparator) and (lab.detail or lab.wants("saturation_margin")):
            self.describe_devices(lab, subject.balanced(lab, found))
        if lab.wants("delay"):
            subject.measure_delay(lab, found)
        if lab.wants("kickback"):
            subject.measure_kickback(lab, found)
        if lab.wants(*NOISE_METRICS):
            subject.measure_noise(lab, found)
        if self.ramp and lab.wants("startup_time") and isinstance(subject, ClockedComparator):
            subject.measure_start_up(lab, found, self.ramp)
