"""The DAC bench's measurements."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from afekit.analysis.steady import Steady, branch
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import SUPPLY_CURRENT, VDD, Fixture, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.output_kind import restated
from afekit.bench_parts.start_up import measure_start_up
from afekit.bench_parts.supplies import power_at_each_step
from afekit.benches.dac.metrics import charts_in, metrics_in
from afekit.benches.dac.probes import check_the_sweep, probe_codes, report_resistance, report_worst_noise
from afekit.benches.dac.settling import measure_settling
from afekit.benches.dac.transfer import Transfer, report_linearity, sweep_codes
from afekit.benches.dac.wiring import NO_CLOCKS, DacWiring
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import format_band

_NO_SPAN = {"voltage": 1e-4, "current": 1e-12}
_ROUNDING = 1e-5  # of the output's level


class Dac(DacWiring):
    """Linearity, settling, output resistance and noise of a DAC without clocks.

    For a current output, the figures that are listed in volts at the output are in amperes.
    """

    METRICS: ClassVar[dict[str, Metric]] = led_by(metrics_in("V"), ranked(Fixture.METRICS, metrics_in("V")))
    CHARTS: ClassVar[dict[str, Chart]] = charts_in("V")

    def applies(self) -> dict[str, bool]:
        return super().applies() | {"shot_noise_ratio": self.is_current, "idd": VDD in self.connections().values()}

    def metrics(self) -> dict[str, Metric]:
        return restated(metrics_in(self.unit), super().metrics())

    def charts(self) -> dict[str, Chart]:
        return super().charts() | charts_in(self.unit)

    def conditions(self) -> dict[tuple[str, ...], str]:
        return {
            ("settling_time", "startup_time"): f"to {self.settling_lsb:g} LSB",
            ("noise_rms", "shot_noise_ratio"): format_band(self.noise_band),
            ("idd", "power"): "worst code",
        }

    def run(self, lab: Lab) -> None:
        top = self.settle(lab)
        transfer = sweep_codes(self, lab, top)
        full_scale = abs(transfer.lsb) * self.top_code
        lab.put("full_scale", full_scale)
        lab.put("zero_scale", transfer.levels[0])
        lab.curve("transfer", np.arange(len(transfer.levels)), transfer.levels)
        self._report_supplies(lab, top, transfer)
        probes = probe_codes(self, lab, top, transfer)
        states = {code: probe.steady for code, probe in probes.items()}
        self.describe_devices(lab, top, others=[state for state in states.values() if state is not top])
        if full_scale < max(_NO_SPAN[self.output], _ROUNDING * np.abs(transfer.levels).max()):
            self._report_no_span(lab, transfer)
            return
        check_the_sweep(self, probes, transfer)
        report_linearity(lab, transfer)
        report_resistance(self, lab, list(probes.values()))
        report_worst_noise(self, lab, list(probes.values()), transfer.lsb)
        self.measure_loops(lab, states[self.major_carry[1]])
        if lab.found.growing:
            lab.put_none(("settling_time", "startup_time"), UNSTABLE)
            return
        if lab.wants("settling_time"):
            measure_settling(self, lab, transfer)
        if self.ramp and lab.wants("startup_time"):
            self._time_start_up(lab, states, transfer, self.ramp)

    def _report_supplies(self, lab: Lab, top: Steady, transfer: Transfer) -> None:
        """A ladder takes the most power at a code that is neither end, and from the code pins themselves."""
        sweep = transfer.sweep
        lab.put("idd", sweep[SUPPLY_CURRENT].max())
        lab.put("power", power_at_each_step(top.circuit, sweep).max())
        for name, pin in self._tied_sources().items():
            currents = -sweep[branch(f"v_{self.connections()[pin]}")]
            lab.put(name, currents[np.argmax(np.abs(currents))])

    def _report_no_span(self, lab: Lab, transfer: Transfer) -> None:
        why = (
            f"the output is {self.text_of(transfer.levels[0])} at code 0 and at the top code alike. Check `output`, "
            f"`logic_high`, and the enables and references under `tie`. Note that {NO_CLOCKS}"
        )
        lab.fail(why)
        lab.put_none(lab.without_value_or_reason(), why)

    def _time_start_up(self, lab: Lab, states: Mapping[int, Steady], transfer: Transfer, ramp: float) -> None:
        """At the end of the range that lies farther from an output of zero."""
        code = max((0, self.top_code), key=lambda end: abs(transfer.levels[end]))
        steady = states[code]
        within = self.settling_lsb * abs(transfer.lsb) / len(self.signal)

        def measure(lab: Lab) -> None:
            outputs = list(self.signal)
            measure_start_up(lab, steady, steady.circuit, ramp, None, outputs, idd=SUPPLY_CURRENT, within=within)

        converge(lab, {"startup_time": self.metrics()["startup_time"]}, measure)
