"""The ADC bench's measurements."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from afekit.analysis.steady import Steady
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.deciding import Run, Timing
from afekit.bench_parts.decision_noise import NOISE_METRICS, measure_noise
from afekit.bench_parts.fixture import led_by
from afekit.bench_parts.lab import Lab
from afekit.benches.adc.converter import UNREADABLE, Converter, Probe, probed
from afekit.benches.adc.metrics import CHARTS, ENDS, LINEARITY, METRICS, OWN_METRICS, SINE
from afekit.benches.adc.sine import measure_sine, record_of
from afekit.benches.adc.statics import Statics
from afekit.benches.adc.wiring import AdcWiring
from afekit.errors import UnreadableError
from afekit.metrics import Chart, Metric
from afekit.quantity import format_value

_STATIC = (*LINEARITY, *ENDS)
_FROM_CODES = (*SINE, *_STATIC, *NOISE_METRICS)
_CLOSE = 1 / 32  # LSB from a transition, at which noise is read
_POWER_ERROR = 0.05  # allowed for in a large circuit, whose steps are not halved for it


class Adc(AdcWiring):
    """ENOB, linearity, noise and energy of an analog-to-digital converter."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS
    HALVES_ITS_OWN_STEPS: ClassVar[bool] = True

    def applies(self) -> dict[str, bool]:
        return super().applies() | dict.fromkeys(NOISE_METRICS, self.noise is None)

    def metrics(self) -> dict[str, Metric]:
        return led_by(OWN_METRICS, super().metrics())

    def companions(self, names: list[str]) -> list[str]:
        """What was added, and to what."""
        parts = ["sndr_noiseless_db"] if self.noise is not None else ["sndr_noiseless_db", "noise_rms_corrected"]
        return (parts if {"enob", "sndr_db"} & set(names) else []) + super().companions(names)

    def conditions(self) -> dict[tuple[str, ...], str]:
        assert self.period
        rate = f"at {format_value(1 / self.period, 'Hz')}"
        if self.samples:
            tone = format_value(record_of(self.samples, self.input_frequency, self.period).frequency(self.period), "Hz")
        else:
            tone = f"about {format_value(self.input_frequency or 0.05 / self.period, 'Hz')}"
        added = "noise added" if self.noise is None else f"{format_value(self.noise, 'V')} of noise added"
        measured = {"all": "every code", "carries": "carries measured, the rest inferred"}.get(self.transitions, "")
        return {
            ("enob", "sndr_db"): f"{tone}, {added}",
            ("sndr_noiseless_db", "sfdr_db"): tone,
            tuple(LINEARITY): "every code" if self.transitions == "auto" and self.bits <= 6 else measured,
            ("noise_rms",): "at mid-scale",
            ("energy", "idd", "power"): rate,
        }

    def settle(self, lab: Lab) -> Steady:
        assert self.period
        converter = Converter.of(self, lab, Timing(self.sample_at or self.period))
        level = self.ideal(lab.at.vdd).at(0.5137 * self.top_code)
        _, steady = converter.sequencer.watched([level, level], last=1)
        return steady

    def run(self, lab: Lab) -> None:
        whole = Converter.of(self, replace(lab, fineness=lab.fineness / self.coarseness), Timing(0.0))
        converter, probe = probed(whole.with_gates(lab) if self.logic == "gates" else whole, self.ideal(lab.at.vdd))
        self._measure_supplies(lab, whole.timed(converter.timing), probe)
        if self.ramp and lab.wants("startup_time"):
            self._measure_start_up(lab, whole.timed(converter.timing), probe, self.ramp)
        if not lab.wants(*_FROM_CODES):
            return
        statics = Statics(lab, converter, probe)
        if set(lab.wanted) & set(_FROM_CODES) == {"missing_codes"} and statics.sees_the_narrowest_codes():
            lab.put("missing_codes", 0)
            return
        statics.check_care()
        if lab.wants(*_STATIC):
            statics.measure()
        noise = self.noise or 0.0
        if self.noise is None and lab.wants("enob", "sndr_db", *NOISE_METRICS):
            noise = self._measure_noise(lab, statics)
        if lab.wants(*SINE):
            measure_sine(lab, statics.converter, statics.line, noise)

    def _measure_supplies(self, lab: Lab, whole: Converter, probe: Probe) -> None:
        names = [name for name in lab.wanted if name not in (*_FROM_CODES, "startup_time")]
        measure = partial(self._convert_on_transistors, timing=whole.timing, probe=probe)
        if names and not whole.is_large:
            converge(lab, {name: self.metrics()[name] for name in names}, measure, tolerance=0.02)
        elif names or lab.detail:
            measure(lab)
            drawn = [name for name in names if name.startswith(("energy", "power", "idd"))]
            lab.found.step_errors |= {name: _POWER_ERROR * abs(lab.found.metrics.get(name, 0.0)) for name in drawn}

    def _convert_on_transistors(self, lab: Lab, timing: Timing, probe: Probe) -> None:
        """At both of the probe's inputs, or at the upper one in a large circuit. It also checks the gates."""
        whole = Converter.of(self, lab, timing)
        # The first conversion starts from an arbitrary state, and the second clears up after it.
        counted = [1] if whole.is_large else [0, 1]
        run, steady = whole.sequencer.watched([probe.inputs[turn] for turn in (0, 1, *counted)], last=len(counted))
        code = int(whole.read(run)[1])
        when = f"at an input of {format_value(probe.inputs[1], 'V')}"
        if code == UNREADABLE:
            raise whole.unreadable(run, 1, when)
        if abs(code - probe.codes[1]) > 1 and self.logic == "gates":
            raise UnreadableError(
                f"{when}, the transistors give code {code}, and the gates {probe.codes[1]}. Look for a race or for "
                "slow logic, or remove `logic: gates`"
            )
        lab.put("energy", self.finish(lab, steady).power * whole.sequencer.period, resolution=1e-18)

    def _measure_start_up(self, lab: Lab, whole: Converter, probe: Probe, ramp: float) -> None:
        def trial(periods: int) -> tuple[Run, list[bool]]:
            turns = np.arange(math.ceil(ramp / whole.sequencer.period) + periods) % 2
            run = whole.sequencer.run([probe.inputs[turn] for turn in turns], ramp=ramp)
            codes = whole.read(run)
            are_right = (np.abs(codes - np.array(probe.codes)[turns]) <= 1) & (codes != UNREADABLE)
            return run, are_right.tolist()

        self.report_start_up(lab, trial, periods=2 if whole.is_large else 8)

    def _measure_noise(self, lab: Lab, statics: Statics) -> float:
        """That of the sampler and the comparator together, as the closest decision of a conversion has it."""
        level = statics.middle(_CLOSE).high
        sequencer = statics.converter.sequencer
        noise = measure_noise(self, lab, sequencer, [level, level], last=1)
        if math.isnan(noise.corrected) and not sequencer.simulation.circuit.transistors():
            lab.warn(f"No noise is added to the sine's, since {noise.why_not}. `noise` gives it by hand.")
            return 0.0
        return noise.corrected
