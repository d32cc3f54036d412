"""The amplifier bench's measurements, in the order that reuses the most."""

import math
from typing import ClassVar

import numpy as np

from afekit.analysis.steady import Grid, Steady, branch
from afekit.arrays import Array, beyond_rounding, decibels, ratio
from afekit.benches.amplifier import large_signal
from afekit.benches.amplifier.metrics import CHARTS, METRICS
from afekit.benches.amplifier.wiring import COMMON_MODE, DRIVERS, AmplifierWiring
from afekit.benches.fixture import SUPPLY_CURRENT, VDD, VSS
from afekit.benches.lab import Lab
from afekit.benches.settings import Chart, Metric
from afekit.benches.small_signal import InputNoise, input_noise, report_noise, report_rejection
from afekit.measure import frequency, waveform
from afekit.periodic.shooting import RESIDUAL
from afekit.quantity import format_band, format_value

_NOISE = ("noise_rms", "noise_density", "nef", "nef_band", "pef")
_CORRECTED = ("noise_rms_corrected", "nef_corrected")
_REJECTIONS = {"cmrr_db": COMMON_MODE, "psrr_db": f"v_{VDD}", "psrr_vss_db": f"v_{VSS}"}


class Amplifier(AmplifierWiring):
    """Gain, stability, rejection, noise and large-signal behaviour of an OTA, op-amp or instrumentation amplifier."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS

    def metrics(self) -> dict[str, Metric]:
        clocked, regulated = self.period is not None, bool(self.pins.ref and self.pins.outp)
        applies = {
            **dict.fromkeys(("swing", "slew_rate", "settling_time", "thd_db"), not clocked),
            **dict.fromkeys(("cm_recovery_cycles", "cm_decay"), clocked and regulated),
            "ripple": clocked,
            "electrode_offset": clocked and self.feedback == "none",
            "cm_error": bool(self.pins.outp),
            "cm_recovery_time": regulated,
            "noise_rms_unchopped": self.unchopped is not None,
            "noise_rms_electrode": self.electrode is not None,
            "psrr_db": bool(self.pins.vdd),
            "psrr_vss_db": bool(self.pins.vss),
        }
        every = METRICS | super().metrics()
        return {name: metric for name, metric in every.items() if applies.get(name, True)}

    @property
    def _noise_spot(self) -> float:
        return self.noise_frequency or min(max(1e3, self.noise_band[0]), self.noise_band[1])

    def conditions(self) -> dict[tuple[str, ...], str]:
        sine = f"{format_value(self.thd_amplitude, 'V')} peak"
        return {
            ("gain_db", "input_impedance"): format_value(self.gain_frequency, "Hz"),
            ("ugf", "phase_margin", "bandwidth"): f"{format_value(self.load, 'F')} load",
            ("cmrr", "psrr"): format_value(self.rejection_frequency or self.gain_frequency, "Hz"),
            ("noise_density",): format_value(self._noise_spot, "Hz"),
            ("noise_rms", "nef", "pef"): format_band(self.noise_band),
            ("slew_rate", "settling_time"): f"{format_value(self.step, 'V')} step",
            ("thd_db",): f"{sine}, {format_value(self.thd_frequency, 'Hz')}" if self.thd_frequency else sine,
        }

    def run(self, lab: Lab) -> None:
        steady, path = self.settle(lab), self.signal_path()
        noise = self._noise(lab, steady) if self.period else None  # Its adjoints serve the gain too.
        frequencies, response = self._gain(lab, steady)
        self._rejections(lab, steady, frequencies, response)
        self.measure_loops(lab, steady)
        noise = noise or self._noise(lab, steady)
        gain = frequency.magnitude_at(frequencies, response, self.gain_frequency)
        self._levels(lab, steady, gain * math.copysign(1, response[np.searchsorted(frequencies, path.frequency)].real))
        self.finish(lab, steady)
        if self.ecg and noise and lab.detail:
            lab.curve("ecg", *waveform.ecg_through(self.ecg, (frequencies, response), noise[:2]))
        self._other_noise(lab, steady)
        self._large_signal(lab, steady, frequencies, response, gain)

    def _gain(self, lab: Lab, steady: Steady) -> tuple[Array, Array]:
        path = self.signal_path()

        def far_enough(response: Array) -> bool:
            top = abs(response[-1])
            return not (
                (lab.wants("bandwidth") and top > 0.5 * np.abs(response).max())
                or (lab.wants("ugf", "phase_margin") and top > 0.5)
                or (lab.wants("gain_margin_db") and top > 0.01)
            )

        lowest = min(self.noise_band[0], self.rejection_frequency or 1.0, 1.0)
        frequencies, response = self.sweep(
            lambda grid: steady.transfer(path.stimulus, [path.output], grid)[0], far_enough, path.frequency, lowest
        )
        if not self.period:
            lab.session.note(f"let gain_db = db({'-'.join(path.output)})")
            probes = f"{' '.join(path.output)} i(v_{VDD})"
            for command in (
                (f"meas ac gain_db_there find gain_db at={path.frequency:g}"),
                f"save {probes}",
                "op",
                f"print {probes}",
            ):
                lab.session.note(command)
        inverting = response[np.searchsorted(frequencies, path.frequency)].real < 0
        if inverting and self.feedback == "unity":
            lab.warnings.append("The gain is negative, so the bench's feedback is positive. Are inp and inn swapped?")
        upright = -response if inverting and self.feedback == "none" else response
        margins = frequency.margins(frequencies, upright)
        lab.put("gain_db", frequency.value_at(frequencies, decibels(response), path.frequency))
        lab.put("bandwidth", frequency.corners(frequencies, response, path.frequency)[1], "the gain does not fall 3 dB")
        lab.put("ugf", margins.unity_frequency, "the gain does not cross 0 dB")
        lab.put("phase_margin", margins.phase, "the gain does not cross 0 dB")
        lab.put("gain_margin_db", margins.gain_db, "the phase does not reach −180°")
        shown = frequency.worth_showing(response)
        lab.curve("gain", frequencies[shown], decibels(response[shown]))
        lab.curve("phase", frequencies[shown], frequency.phase_degrees(upright[shown]))
        return frequencies, response

    def _rejections(self, lab: Lab, steady: Steady, frequencies: Array, response: Array) -> None:
        path, spot = self.signal_path(), self.rejection_frequency or self.gain_frequency
        top = frequencies[frequency.worth_showing(response)][-1] if lab.detail else 0.0
        grid = self.grid(frequencies[0], max(top, spot * 2), path.frequency)
        # Read on a point of the grid, the ratios need no interpolation, and a quarter of the points draws them.
        stride = 4 if spot == path.frequency and not self.points_per_decade and not self.period else 1
        first = int(np.searchsorted(frequencies, path.frequency * (1 - 1e-9))) % stride
        wanted = response[: grid.steps + 1][first::stride]
        grid = Grid(frequencies[first], grid.per_decade // stride, len(wanted) - 1)
        for name, source in _REJECTIONS.items():
            if lab.wants(name):
                report_rejection(lab, steady, name, {source: 1.0}, path, (grid, wanted), spot)
        if lab.wants("input_impedance"):
            grid = Grid(path.frequency, 1, 1)
            current = {branch(DRIVERS[0]): 0.5, branch(DRIVERS[1]): -0.5}
            impedance = float(ratio(1.0, abs(steady.transfer(path.stimulus, [current], grid)[0][0])))
            lab.put("input_impedance", impedance if impedance < 1e18 else None, "the inputs draw no current")

    def _input_noise(self, steady: Steady, by_device: bool) -> InputNoise:
        low, high = self.noise_band
        spot = self.noise_frequency or low
        grid = self.grid(min(low, spot), max(high, spot), self.gain_frequency)
        return input_noise(steady, self.signal_path(), grid, by_device)

    def _noise(self, lab: Lab, steady: Steady) -> InputNoise | None:
        if not lab.wants(*_NOISE, *_CORRECTED):
            return None
        noise, (low, high) = self._input_noise(steady, lab.detail or lab.wants(*_CORRECTED)), self.noise_band
        report_noise(lab, noise, self.noise_band, self._noise_spot)
        current, one_pole = steady.trace.mean(SUPPLY_CURRENT), (high - low) * 2 / math.pi
        for name, bandwidth in (("nef", one_pole), ("nef_corrected", one_pole), ("nef_band", high), ("pef", one_pole)):
            rms = noise.rms(self.noise_band, corrected=name == "nef_corrected")
            nef = frequency.noise_efficiency(rms, current, bandwidth, lab.at.temp) if current > 0 else math.nan
            lab.put(name, nef**2 * lab.at.vdd if name == "pef" else nef, "the circuit draws no current from vdd")
        return noise

    def _levels(self, lab: Lab, steady: Steady, gain: float) -> None:
        trace, output = steady.trace, self.pins.output
        error = trace.mean(output) - (self.rest if self.pins.out else 0.0)
        offset = -error if self.feedback == "unity" else float(ratio(-error, gain))
        lab.put("offset", beyond_rounding(offset))
        if self.feedback == "unity" and abs(error) > 0.05 * lab.at.vdd:
            lab.warnings.append("At some points the output is far from where feedback should hold it: check the bias.")
        if self.pins.outp:
            lab.put("cm_error", abs(trace.mean(dict.fromkeys(output, 0.5)) - self.rest))
        if self.period:
            ripple = float(np.ptp(trace[output]))
            lab.put("ripple", ripple if ripple > RESIDUAL else 0.0)
            if ripple > 2 * RESIDUAL:
                # Only mismatch gives a symmetric chopper any ripple, so the first samples keep theirs.
                lab.curve("ripple", *waveform.thinned(trace.times, trace[output]), of_samples=10)

    def _other_noise(self, lab: Lab, steady: Steady) -> None:
        variants = {}
        if self.unchopped is not None and lab.wants("noise_rms_unchopped"):
            clocks = {pin: clock for pin, clock in self.clocks.items() if pin not in self.unchopped}
            still = self.model_copy(update={"tie": self.tie | self.unchopped, "clocks": clocks})
            variants["noise_rms_unchopped", "not chopped"] = still.assemble(lab.at)
        if self.electrode and lab.wants("noise_rms_electrode"):
            wired = self.assemble(lab.at).with_elements(self.electrodes(self.electrode))
            variants["noise_rms_electrode", "with electrodes"] = wired
        for (name, series), circuit in variants.items():
            guess = steady.trace if name == "noise_rms_electrode" else None
            noise = self._input_noise(self.steady_state(lab, circuit, guess), by_device=False)
            lab.put(name, noise.rms(self.noise_band))
            lab.curve("noise", noise.frequencies, np.sqrt(noise.density), series)

    def _large_signal(self, lab: Lab, steady: Steady, frequencies: Array, response: Array, gain: float) -> None:
        if lab.wants("cm_recovery_time", "cm_recovery_cycles", "cm_decay"):
            large_signal.common_mode_recovery(self, lab, steady)
        if not lab.wants("electrode_offset", "swing", "slew_rate", "settling_time", "thd_db"):
            return
        if self.feedback == "unity":
            response, gain = response / (1 + response), 1.0
        bandwidth = frequency.corners(frequencies, response, self.gain_frequency)[1] or frequencies[-1]
        if gain < 1e-6:
            return
        if lab.wants("electrode_offset"):
            large_signal.tolerated_input(self, lab, steady, gain)
        if lab.wants("swing"):
            large_signal.swing(self, lab, gain)
        if lab.wants("slew_rate", "settling_time"):
            large_signal.step_response(self, lab, gain, bandwidth)
        if lab.wants("thd_db"):
            large_signal.distortion(self, lab, gain, bandwidth)
