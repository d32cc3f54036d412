"""The transimpedance bench's measurements, in the order that reuses the most."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.arrays import Array, beyond_rounding, decibels
from afekit.bench_parts.code_pins import top_code_of
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import LEVEL_RESOLUTION, SUPPLY_CURRENT, VDD, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.small_signal import InputNoise, Needs, report_noise, report_rejection
from afekit.benches.transimpedance.ambient import REJECTION, rejection
from afekit.benches.transimpedance.large_signal import LINEARITY, linearity, settling
from afekit.benches.transimpedance.metrics import CHARTS, METRICS
from afekit.benches.transimpedance.wiring import ReceiverWiring
from afekit.circuit.flat import Circuit
from afekit.measure import frequency
from afekit.measure.codes import centre_code
from afekit.metrics import Chart, Metric
from afekit.quantity import format_band, format_value

CLIPPED_DB = 3.0
_NOISE = ("noise_rms", "noise_rms_corrected", "noise_density", "dynamic_range_db", "snr_db")
_COARSE = 0.5
_ACROSS = {"tb_anode": 1.0, "tb_cathode": -1.0}


class Transimpedance(ReceiverWiring):
    """Gain, corner frequencies, noise, settling and linearity of a photodiode receiver."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS

    def applies(self) -> dict[str, bool]:
        return super().applies() | {
            **dict.fromkeys(("code", "total_power"), bool(self.pins.code)),
            **dict.fromkeys(REJECTION, self.pulse is not None),
            "input_impedance": self.pulse is None,
            "psrr_db": bool(self.pins.vdd),
            "settling_time": self.sample_at is None,
        }

    def metrics(self) -> dict[str, Metric]:
        return led_by(METRICS, super().metrics())

    def companions(self, names: list[str]) -> list[str]:
        total = ["total_power"] if "power" in names and self.pins.code else []
        return total + super().companions(names)

    def conditions(self) -> dict[tuple[str, ...], str]:
        return {
            ("transimpedance", "input_impedance", "psrr_db"): format_value(self.gain_frequency, "Hz"),
            ("ambient_rejection_db",): f"up to {format_value(self.ambient_frequency, 'Hz')}",
            ("lamp_rejection_db",): format_value(self.lamp_frequency, "Hz"),
            ("noise_density",): format_value(self.noise_band[1], "Hz"),
            ("noise_rms", "dynamic_range_db", "full_scale_snr_db", "snr_db"): format_band(self.noise_band),
            ("settling_time", "sfdr_db", "thd_db"): format_value(self.signal, "A"),
        }

    def output_offset(self, steady: Steady) -> float:
        return self.level(steady.trace, self.pins.output) - (self.vout if self.pins.out else 0.0)

    def _for_the_dac(self, lab: Lab, circuit: Circuit) -> Steady:
        """Under steady light the DAC is set with any clocks standing still."""
        if self.pulse:
            return self.steady_state(replace(lab, fineness=min(lab.fineness, _COARSE)), circuit)
        return OperatingPoint(lab.simulation(circuit))

    def _with_best_code(self, lab: Lab) -> tuple[Circuit, int]:
        circuit = self.assemble(lab.at)
        if not self.pins.code:
            return circuit, 0

        def offset(code: int) -> float:
            coded = circuit.with_elements(self.bits(code, lab.at.vdd))
            return self.output_offset(self._for_the_dac(lab, coded))

        # Under pulses each trial is an orbit, so sizing and finer steps keep the first code found for this light.
        light = repr(self.photodiode)
        if not self.pulse or light not in lab.codes:
            lab.codes[light] = centre_code(offset, top=top_code_of(len(self.pins.code)))
        best = lab.codes[light]
        return circuit.with_elements(self.bits(best, lab.at.vdd)), best

    def settle(self, lab: Lab) -> Steady:
        circuit, _ = self._with_best_code(lab)
        return self.steady_state(lab, circuit)

    def run(self, lab: Lab) -> None:
        circuit, code = self._with_best_code(lab)
        steady = self.steady_state(lab, circuit)
        sampling = self.sampling(steady)
        path = self.signal_path()
        spot = np.array([path.frequency])
        gain = float(abs(sampling.gain(path, spot)[0]))
        lab.put("code", code)
        lab.put("output_offset", beyond_rounding(self.output_offset(steady)), resolution=LEVEL_RESOLUTION)
        if not gain:
            self.finish(lab, steady)
            lab.put_none(lab.without_value(), "no signal gets from the photodiode to the output")
            return
        needs = Needs(lower_corner=lab.wants("highpass"), upper_corner=lab.wants("bandwidth", "settling_time"))
        frequencies, response = self.gain(steady, needs)
        lower, upper = frequency.corners(frequencies, response, path.frequency)
        lab.put("transimpedance", gain)
        lab.put("highpass", lower, f"the gain holds down to {frequencies[0]:.2g} Hz")
        lab.put("bandwidth", upper, "the gain does not fall 3 dB")
        shown = frequencies[frequency.worth_showing(response, gain)]
        lab.curve("gain", shown, np.abs(response[: len(shown)]))
        if lab.wants("input_impedance"):
            lab.put("input_impedance", abs(sampling.gain(path._replace(output=_ACROSS), spot)[0]))
        if lab.wants("psrr_db"):
            from_vdd = path._replace(stimulus={f"v_{VDD}": 1.0})
            report_rejection(lab, sampling, "psrr_db", from_vdd, gain=np.ones_like, drawn_at=shown)
        if lab.wants(*REJECTION):
            rejection(self, lab, sampling, gain)
        self.measure_loops(lab, steady)
        self._noise_figures(lab, steady, gain)
        draw = self.finish(lab, steady, set_aside=self._cancelling_current(lab, circuit))
        lab.put("total_power", draw.power)
        if lab.found.growing:
            lab.put_none(("settling_time", *LINEARITY), UNSTABLE)
            return
        if lab.wants("settling_time") and upper:
            measure = partial(settling, self, steady=steady, circuit=circuit, gain=gain, bandwidth=upper)
            converge(lab, {"settling_time": METRICS["settling_time"]}, measure)
        if lab.wants(*LINEARITY):
            measure = partial(linearity, self, steady=steady, circuit=circuit, highpass=lower)
            converge(lab, {name: METRICS[name] for name in LINEARITY}, measure)

    def gain(self, steady: Steady, needs: Needs) -> tuple[Array, Array]:
        path = self.signal_path()
        sampling = self.sampling(steady)
        lowest = min(0.01, self.noise_band[0])
        return sampling.sweep(partial(sampling.gain, path), needs, through=path.frequency, low=lowest)

    def noise(self, steady: Steady, band: tuple[float, float]) -> InputNoise:
        return self.sampling(steady).noise(self.signal_path(), band, in_full=True, spot=band[1])

    def _cancelling_current(self, lab: Lab, coded: Circuit) -> float:
        """What vdd gives beyond its current in the dark at code 0, up to the DC photocurrent."""
        if not self.pins.code or not lab.wants("idd", "power"):
            return 0.0
        dark = self.under(0.0, ambient=0.0).assemble(lab.at)
        lit = self._for_the_dac(lab, coded).trace.mean(SUPPLY_CURRENT)
        unlit = self._for_the_dac(lab, dark).trace.mean(SUPPLY_CURRENT)
        return min(max(lit - unlit, 0.0), abs(self.photodiode.dc + self.photodiode.ambient))

    def _noise_figures(self, lab: Lab, steady: Steady, gain: float) -> None:
        band = self.noise_band
        if lab.wants(*_NOISE):
            noise = self.noise(steady, band)
            report_noise(lab, steady, noise, band, spot=band[1])
            lab.put("snr_db", float(decibels(self.signal / math.sqrt(2) / noise.rms(band, corrected=True))))
        if not lab.wants("dynamic_range_db", "full_scale_snr_db"):
            return
        largest = self.full_scale or max(abs(self.photodiode.dc), self.signal)
        lit = steady
        if largest != abs(self.photodiode.dc):
            bench = self.under(math.copysign(largest, self.photodiode.dc or 1.0))
            circuit, _ = bench._with_best_code(lab)
            lit = self.steady_state(lab, circuit, guess=steady.trace)
            self.check_stability(lab, lit)
        path = self.signal_path()
        lit_gain = abs(self.sampling(lit).gain(path, np.array([path.frequency]))[0])
        if decibels(lit_gain / gain) < -CLIPPED_DB:
            why = f"the receiver has lost over {CLIPPED_DB:g} dB of gain at {format_value(largest, 'A')}"
            lab.put_none(("dynamic_range_db", "full_scale_snr_db"), f"{why}. Lower `full_scale`")
            return
        if lab.wants("dynamic_range_db"):
            lab.put("dynamic_range_db", float(decibels(largest / noise.rms(band, corrected=True))))
        if lab.wants("full_scale_snr_db"):
            lit_noise = noise if lit is steady and lab.wants(*_NOISE) else self.noise(lit, band)
            lab.put("full_scale_snr_db", float(decibels(largest / lit_noise.rms(band, corrected=True))))
