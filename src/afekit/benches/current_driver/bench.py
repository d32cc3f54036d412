"""The current driver bench's measurements, in the order that reuses the most."""

import math
from functools import partial
from typing import ClassVar

import numpy as np

from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.arrays import decibels
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import SUPPLY_CURRENT, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.small_signal import InputNoise, report_rejection
from afekit.bench_parts.supplies import drawn
from afekit.benches.current_driver import dc_sweeps
from afekit.benches.current_driver.metrics import CHARTS, METRICS
from afekit.benches.current_driver.pulse import PULSE, pulse_response
from afekit.benches.current_driver.wiring import (
    CURRENT,
    FORWARD,
    NEARLY,
    OFF,
    REVERSE,
    DriverWiring,
    States,
    cable_insulation,
)
from afekit.errors import SimulationError
from afekit.metrics import Chart, Metric
from afekit.quantity import format_band, format_value


class CurrentDriver(DriverWiring):
    """Transfer, compliance, pulse shape, noise and leakage of an LED driver or any current sink."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS

    def applies(self) -> dict[str, bool]:
        return super().applies() | {
            **dict.fromkeys(("inl", "dnl", "smallest_step"), bool(self.pins.code)),
            **dict.fromkeys((*PULSE, "leakage", "mean_power"), bool(self.pins.forward)),
            "current_error": bool(self.pins.setpoint and self.pins.sense),
        }

    def metrics(self) -> dict[str, Metric]:
        meaning = "The most forward voltage that the LED may have"
        extra = {f"compliance_{name}": Metric(f"Compliance, {name}", "V", "high", meaning) for name in self.compliance}
        return led_by([*METRICS, *extra], super().metrics() | extra)

    def conditions(self) -> dict[tuple[str, ...], str]:
        return {
            **{(f"compliance_{name}",): format_value(current, "A") for name, current in self.compliance.items()},
            ("noise_rms", "snr_db"): format_band(self.noise_band),
            ("psrr_db",): format_value(self.rejection_frequency, "Hz"),
            ("mean_power",): f"{format_value(self.duty, '%')} duty",
        }

    def code_for(self, lab: Lab, current: float | None, round_up: bool = False) -> int:
        """From the current at a quarter of the range, where no driver runs out of headroom."""
        if current is None or not self.pins.code:
            return self.top_code
        probe = max(1, self.top_code // 4)
        step = OperatingPoint(lab.simulation(self.coded(lab.at, probe))).trace.mean(CURRENT) / probe
        steps = current / max(step, 1e-30)
        code = math.ceil(steps - 1e-3) if round_up else round(steps)
        return min(max(code, 1), self.top_code)

    def settle(self, lab: Lab) -> Steady:
        return self.steady_state(lab, self.coded(lab.at, self.code_for(lab, self.current)))

    def noise(self, steady: Steady, band: tuple[float, float]) -> InputNoise:
        noise = self.sampling(steady).noise(self.signal_path(), band, in_full=True, referred=False)
        own = {device: power for device, power in noise.by_device.items() if device != "LED"}
        total = np.maximum(noise.corrected - noise.by_device.get("LED", 0), 0)
        return InputNoise(noise.frequencies, density=total, corrected=total, by_device=own)

    def standby(self, lab: Lab) -> Steady:
        """With the LEDs off."""
        off = self.coded(lab.at, self.code_for(lab, self.current), direction=OFF)
        try:
            steady = OperatingPoint(lab.simulation(off))
        except SimulationError:
            off = off.with_elements(cable_insulation())
            steady = OperatingPoint(lab.simulation(off))
        lab.watch(off, steady.trace)
        self.check_stability(lab, steady)
        return steady

    def run(self, lab: Lab) -> None:
        code = self.code_for(lab, self.current)
        steady = self.steady_state(lab, self.coded(lab.at, code))
        current = steady.trace.mean(CURRENT)
        lab.put("current", current)
        states = {FORWARD: steady}
        if self.pins.reverse:
            states[REVERSE] = self.steady_state(lab, self.coded(lab.at, code, REVERSE))
            self.check_stability(lab, states[REVERSE])
        if lab.wants(*dc_sweeps.TRANSFER):
            dc_sweeps.transfer(self, lab, states)
        for name, target in self.compliance.items():
            metric = f"compliance_{name}"
            if lab.wants(metric):
                lab.simulation(steady.circuit).start_near(steady.trace)
                setting = self.code_for(lab, target, round_up=True)
                measure = partial(dc_sweeps.compliance, self, states=states, name=name, code=setting)
                converge(lab, {metric: self.metrics()[metric]}, measure)
        if self.current and code == self.top_code and current < NEARLY * self.current:
            self.check_stability(lab, steady)
            self.describe_devices(lab, steady)
            unmeasured = lab.without_value_or_reason()
            lab.put_none(unmeasured, "the driver does not reach the `current` at which this is to be measured")
        else:
            self._at_the_current(lab, states, code)

    def _at_the_current(self, lab: Lab, states: States, code: int) -> None:
        steady = states[FORWARD]
        current = steady.trace.mean(CURRENT)
        if lab.wants("psrr_db"):
            sampling = self.sampling(steady)
            path = self.signal_path()
            per_volt = partial(np.full_like, fill_value=current / lab.at.vdd)
            shown = sampling.frequencies(1.0, 1e3 * path.frequency, through=path.frequency)
            report_rejection(lab, sampling, "psrr_db", path, gain=per_volt, drawn_at=shown)
        self.measure_loops(lab, steady)
        if lab.wants("noise_rms", "snr_db"):
            noise = self.noise(steady, self.noise_band)
            lab.put("noise_rms", noise.rms(self.noise_band), noise.why_none)
            lab.put("snr_db", float(decibels(current / noise.rms(self.noise_band))), noise.why_none)
            lab.curve("noise", noise.frequencies, np.sqrt(noise.density))
            lab.found.noise_shares = noise.shares(self.noise_band)
        power = self.finish(lab, steady).power
        if lab.wants("leakage", "mean_power"):
            off = self.standby(lab)
            lab.put("leakage", off.trace.mean(SUPPLY_CURRENT))
            lab.put("mean_power", self.duty * power + (1 - self.duty) * drawn(off.circuit, off.trace).power)
        if lab.found.growing:
            lab.put_none(PULSE, UNSTABLE)
        elif lab.wants(*PULSE):
            measure = partial(pulse_response, self, states=states, code=code)
            converge(lab, {name: METRICS[name] for name in PULSE}, measure)
