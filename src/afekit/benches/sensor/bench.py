"""The sensor bench's measurements."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import SUPPLY_CURRENT, VDD, Fixture, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.output_kind import restated
from afekit.benches.sensor.gmin import check_gmin
from afekit.benches.sensor.logic import read_ends, report_thresholds
from afekit.benches.sensor.metrics import NOISE, OF_A_TRANSFER, OF_SEVERAL_RANGES, charts_in, metrics_in
from afekit.benches.sensor.noise import probe_noise, report_resolution
from afekit.benches.sensor.ranging import AT_THE_END, Swept, sweep_ranges
from afekit.benches.sensor.readers import reader_for
from afekit.benches.sensor.timing import measure_conversion, measure_drift
from afekit.benches.sensor.wiring import SensorWiring
from afekit.measure import sensing
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import format_band, format_value

_FINEST_ERROR = 5e-4  # of a span: time steps leave about that much
_WIDE = 8.0
_NAMED_GAPS = 4


class Sensor(SensorWiring):
    """Range, linearity, resolution, speed and power of the read-out of a resistance, capacitance, voltage or current.

    Figures that are listed in ohms are in the sensor's unit. For a time, those in volts at the output are in seconds.
    """

    METRICS: ClassVar[dict[str, Metric]] = led_by(metrics_in("Ω", "V"), ranked(Fixture.METRICS, metrics_in("Ω", "V")))
    CHARTS: ClassVar[dict[str, Chart]] = charts_in("Ω", "V", is_wide=True)

    def applies(self) -> dict[str, bool]:
        is_logic = self.output == "logic"
        has_several = len(self.ranges) > 1 or bool(self.pins.track)
        return (
            super().applies()
            | dict.fromkeys(OF_A_TRANSFER, not is_logic)
            | dict.fromkeys(OF_SEVERAL_RANGES, has_several and not is_logic)
            | {"threshold": is_logic and not has_several, "threshold_error": is_logic}
            | {"drift": bool(self.pins.track), "idd": VDD in self.connections().values()}
        )

    def metrics(self) -> dict[str, Metric]:
        return restated(metrics_in(self.unit, self.output_unit), super().metrics())

    def charts(self) -> dict[str, Chart]:
        ends = [end for setting in self.settings() for end in setting.span]
        is_wide = 0 < _WIDE * min(ends) < max(ends)
        return super().charts() | charts_in(self.unit, self.output_unit, is_wide)

    def is_on_request(self, metric: str) -> bool:
        """In a clocked circuit most transistors are switches."""
        return metric == "saturation_margin" and self.period is not None and not self.says_what_saturates()

    def companions(self, names: list[str]) -> list[str]:
        return [*super().companions(names), "gmin_shift"]

    def conditions(self) -> dict[tuple[str, ...], str]:
        is_sampled = self.output == "time" or self.sample_at is not None
        line = "from the ideal line" if self.settings()[0].ideal else "from a line through zero"
        law = {"linear": "", "reciprocal": "over 1/value", "rate": "of 1/output"}[self.law]
        return {
            ("nonlinearity_trimmed",): law,
            ("nonlinearity",): ", ".join(filter(None, [law, line])),
            ("resolution", "noise_rms"): "of one reading" if is_sampled else format_band(self.noise_band),
            ("conversion_time",): "" if self.output == "time" else f"to {format_value(self.settling, '%')}",
            ("idd", "power_least"): "",
            ("power",): "worst value",
            ("gmin_shift",): "rounded up to 0.01 %",
        }

    def settle(self, lab: Lab) -> Steady:
        """In the middle of the middle range."""
        settings = self.settings()
        middle = settings[len(settings) // 2]
        return reader_for(middle, lab).resting(float(np.mean(middle.span)))

    def measure_all(self, lab: Lab) -> None:
        """A range that is held comes from time steps, with a clock or without."""
        if self.pins.track and not self.period:
            lab.fineness = self.fineness / 2
            converge(lab, self.metrics(), self.run, most_halvings=5)
        else:
            super().measure_all(lab)

    def run(self, lab: Lab) -> None:
        if self.output == "logic":
            ranges = [read_ends(reader_for(setting, lab)) for setting in self.settings()]
            if lab.wants("threshold", "threshold_error"):
                report_thresholds(lab, ranges)
        else:
            ranges = sweep_ranges(self, lab)
            self._report_coverage(lab, ranges)
            _report_errors(lab, ranges)
        self._probe(lab, ranges)
        _report_supplies(lab, ranges)
        if lab.wants("gmin_shift"):
            check_gmin(lab, ranges)
        if lab.wants("drift"):
            measure_drift(lab, ranges)
        if lab.found.growing:
            lab.put("conversion_time", None, UNSTABLE)
        elif lab.wants("conversion_time"):
            timed = {"conversion_time": self.metrics()["conversion_time"]}
            converge(lab, timed, lambda lab: measure_conversion(lab, ranges))

    def _report_coverage(self, lab: Lab, ranges: Sequence[Swept]) -> None:
        covered = [swept.covers for swept in ranges]
        resolution = 2 * AT_THE_END * min(high - low for low, high in covered)
        lab.put("range_low", min(low for low, _ in covered), resolution=resolution)
        lab.put("range_high", max(high for _, high in covered), resolution=resolution)
        lab.put("range_count", len(ranges), resolution=1)
        seams = sensing.seams(covered)
        gaps = [seam for seam in seams if seam.overlap < 0]
        lab.put("gaps", len(gaps))
        least = min((seam.overlap for seam in seams), default=None)
        lab.put("least_overlap", least, "one range reads all the values", resolution=2 * AT_THE_END)
        if gaps and lab.wants("gaps", "least_overlap") and lab.detail:
            named = ", ".join(
                f"{self.text_of(ended)} to {self.text_of(begins)}" for ended, begins in gaps[:_NAMED_GAPS]
            )
            lab.warn(f"No range reads {named}{', and more' if len(gaps) > _NAMED_GAPS else ''}.")
        for swept in ranges:
            asked = swept.reader.bench.span
            if not self.window and swept.covers != asked:
                low, high = map(self.text_of, swept.covers)
                lab.fail(
                    f"of {' to '.join(map(self.text_of, asked))}, the output follows the sensor only from {low} to "
                    f"{high}. Narrow `range`, or give the valid outputs as `window`"
                )

    def _probe(self, lab: Lab, ranges: Sequence[Swept]) -> None:
        """Stability, noise and the devices, at both ends and in the middle of each range."""
        needs_each = lab.wants(*NOISE, "saturation_margin")
        probes = []
        states = []
        for swept in ranges:
            for reading in swept.readings:
                lab.watch(reading.circuit, reading.trace)
            for reading in swept.probed():
                swept.reader.check_stability(reading.value)
                if needs_each:
                    states.append(swept.reader.steady(reading.value))
                if lab.wants(*NOISE):
                    probes.append(probe_noise(swept, reading, states[-1]))
        if probes:
            report_resolution(lab, probes)
        pairs = [(swept, reading) for swept in ranges for reading in swept.readings]
        swept, dearest = max(pairs, key=lambda pair: pair[1].draw.power)
        bench = swept.reader.bench
        resting = swept.reader.resting(dearest.value)
        bench.measure_loops(lab, resting)
        bench.finish(lab, resting, others=states)


def _over_ranges(columns: Sequence[Array]) -> Array:
    """One curve, with a break between the ranges."""
    return np.concatenate([np.append(column, np.nan) for column in columns])[:-1]


def _report_errors(lab: Lab, ranges: Sequence[Swept]) -> None:
    untrimmed = np.concatenate([swept.errors(swept.untrimmed) for swept in ranges])
    trimmed = [swept.errors(swept.trimmed) for swept in ranges]
    outputs = np.concatenate([swept.outputs for swept in ranges])
    why = "the output is 0 where a line through zero needs it. Give `ideal`"
    lab.put("nonlinearity", np.abs(untrimmed).max(), why, resolution=_FINEST_ERROR)
    lab.put("nonlinearity_trimmed", np.abs(np.concatenate(trimmed)).max(), resolution=_FINEST_ERROR)
    lab.put("output_min", outputs.min(), resolution=2 * AT_THE_END * np.ptp(outputs))
    lab.put("output_max", outputs.max(), resolution=2 * AT_THE_END * np.ptp(outputs))
    values = _over_ranges([swept.values for swept in ranges])
    lab.curve("transfer", values, _over_ranges([swept.outputs for swept in ranges]))
    lab.curve("error", values, _over_ranges(trimmed))


def _report_supplies(lab: Lab, ranges: Sequence[Swept]) -> None:
    powers = [np.array([reading.draw.power for reading in swept.readings]) for swept in ranges]
    currents = [reading.trace.mean(SUPPLY_CURRENT) for swept in ranges for reading in swept.readings]
    lab.put("idd", max(currents), resolution=1e-12)
    lab.put("power", np.concatenate(powers).max(), resolution=1e-12)
    lab.put("power_least", np.concatenate(powers).min(), resolution=1e-12)
    if np.concatenate(powers).any():
        lab.curve("power", _over_ranges([swept.values for swept in ranges]), _over_ranges(powers))
