"""The reference bench's measurements."""

from functools import partial
from typing import ClassVar

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import ratio
from afekit.bench_parts.fixture import SUPPLY_CURRENT, Fixture, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.output_kind import restated
from afekit.bench_parts.small_signal import NEAR_DC, report_noise, report_rejection
from afekit.benches.reference.headroom import measure_headroom
from afekit.benches.reference.load_step import measure_droop
from afekit.benches.reference.metrics import charts_in, metrics_in
from afekit.benches.reference.power_up import POWER_UP, USUAL_RAMP, measure_power_up
from afekit.benches.reference.states import running_state
from afekit.benches.reference.temperature import measure_tempco
from afekit.benches.reference.wiring import HOLD, LOAD, ReferenceWiring
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import format_band, format_value

_NO_OUTPUT = {"voltage": 1e-3, "current": 1e-12}
_FROM_THE_SUPPLY = ("line_regulation", "line_sensitivity", "psrr_db", "dropout", "min_supply", "quiescent_current")


class Reference(ReferenceWiring):
    """The level of a voltage or current reference or a regulator, what moves it, and whether it starts.

    For a current output, the figures that are listed in volts at the output are in amperes.
    """

    METRICS: ClassVar[dict[str, Metric]] = led_by(metrics_in("V"), ranked(Fixture.METRICS, metrics_in("V")))
    CHARTS: ClassVar[dict[str, Chart]] = charts_in("V")
    LOOKS_ACROSS_TEMPERATURES: ClassVar[bool] = True

    def applies(self) -> dict[str, bool]:
        has_supply = self.pins.vdd is not None
        is_static = self.period is None
        return dict.fromkeys(_FROM_THE_SUPPLY, has_supply) | {
            **dict.fromkeys(("dropout", "min_supply"), has_supply and is_static),
            "droop": is_static and bool(self.model_fields_set & {"load_current", "step_from"}),
            "startup_time": is_static or self.ramp is not None,
            "startup_overshoot": is_static,
        }

    def metrics(self) -> dict[str, Metric]:
        own = metrics_in(self.unit)
        if self.is_current:
            own["load_regulation"] = own["load_regulation"]._replace(label="Output resistance", better="high")
        return restated(own, super().metrics())

    def charts(self) -> dict[str, Chart]:
        return super().charts() | charts_in(self.unit)

    def conditions(self) -> dict[tuple[str, ...], str]:
        ramp = self.ramp or USUAL_RAMP
        ramps = ", ".join(format_value(each, "s") for each in sorted({ramp, *self.other_ramps}))
        return {
            ("tempco",): " to ".join(format_value(temp, "°C") for temp in self.temp_range or ()),
            ("psrr_db", "noise_density"): format_value(self.psrr_frequency, "Hz"),
            ("noise_rms",): format_band(self.noise_band),
            ("dropout", "min_supply"): f"output off by {format_value(self.tolerance, '%')}",
            ("droop",): f"from {format_value(self.step_from, 'A')} in {format_value(self.step_edge, 's')}",
            ("startup_time",): f"{format_value(ramp, 's')} ramp, to {format_value(self.tolerance, '%')}",
            ("startup_overshoot",): f"from a ramp of {ramps}",
        }

    def settle(self, lab: Lab) -> Steady:
        if self.period:
            return super().settle(lab)
        return running_state(lab.simulation(self.assemble(lab.at)), self.signal, lab.at.vdd)

    def run(self, lab: Lab) -> None:
        steady = self.settle(lab)
        level = self.level(steady.trace, self.signal)
        lab.put("level", abs(level) if self.is_current else level)
        lab.put("quiescent_current", self._quiescent(steady), resolution=1e-12)
        is_pulled_under_ground = not self.is_current and level < 0 < self.load_current
        if abs(level) < _NO_OUTPUT[self.output] or is_pulled_under_ground:
            self._report_no_output(lab, steady, level)
            return
        self._small_signal(lab, steady, level)
        self.measure_loops(lab, steady)
        self.finish(lab, steady)
        if lab.wants("startup_overshoot") and not lab.wants("startup_time"):
            self.start_up(lab, steady)
        if not self.is_current and min(abs(level), abs(lab.at.vdd - level)) < 0.02 * lab.at.vdd:
            lab.warn("The output lies at a rail at some points. If it is a current, set `output: current`.")
        if lab.wants("dropout", "min_supply"):
            measure_headroom(self, lab, steady)
        if lab.wants("droop") and lab.found.growing:
            lab.put("droop", None, UNSTABLE)
        elif lab.wants("droop"):
            measure_droop(self, lab, steady)
        if lab.wants("tempco"):
            measure_tempco(self, lab, steady)

    def _report_no_output(self, lab: Lab, steady: Steady, level: float) -> None:
        why = f"the output is {self.text_of(level)}: the circuit is stuck in its zero-current state, or is switched off"
        if lab.wants("level", *POWER_UP):
            lab.fail(why)
        self.finish(lab, steady)
        lab.put_none(lab.without_value(), why)

    def _quiescent(self, steady: Steady) -> float:
        given = steady.trace.mean(self.signal) if self.is_current else self.load_current
        return steady.trace.mean(SUPPLY_CURRENT) - max(given, 0.0)

    def _small_signal(self, lab: Lab, steady: Steady, level: float) -> None:
        sampling = self.sampling(steady)
        path = self.signal_path()
        slow = np.array([NEAR_DC])
        if lab.wants("line_regulation", "line_sensitivity"):
            slope = abs(sampling.gain(path, slow)[0])
            lab.put("line_regulation", slope)
            lab.put("line_sensitivity", slope / abs(level))
        if lab.wants("load_regulation"):
            loading = path._replace(stimulus={HOLD if self.is_current else LOAD: 1.0})
            slope = abs(sampling.gain(loading, slow)[0].real)
            ohms = float(ratio(1.0, slope)) if self.is_current else slope
            lab.put("load_regulation", ohms, "the output is an ideal current source")
        if lab.wants("psrr_db"):
            scale = abs(level) / lab.at.vdd if self.is_current else 1.0
            highest = 0.5 / self.period if self.period else min(1e8, self.max_frequency)
            drawn_at = sampling.frequencies(1.0, max(highest, 10.0), through=path.frequency)
            report_rejection(lab, sampling, "psrr_db", path, partial(np.full_like, fill_value=scale), drawn_at)
        if lab.wants("noise_rms", "noise_rms_corrected", "noise_density"):
            noise = sampling.noise(path, self.noise_band, in_full=True, spot=path.frequency, referred=False)
            report_noise(lab, steady, noise, self.noise_band, spot=path.frequency)

    def start_up(self, lab: Lab, steady: Steady) -> None:
        if self.period:
            super().start_up(lab, steady)
        elif lab.found.growing:
            lab.put_none(POWER_UP, UNSTABLE)
        elif not lab.found.malfunction:
            measure_power_up(self, lab, steady, self._quiescent(steady))
