"""The amplifier bench's measurements, in the order that reuses the most."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.clocked.shooting import RESIDUAL
from afekit.analysis.steady import Steady, branch
from afekit.arrays import Array, beyond_rounding, decibels, ratio
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import LEVEL_RESOLUTION, VDD, VSS, Fixture, led_by
from afekit.bench_parts.lab import UNSTABLE, Lab
from afekit.bench_parts.small_signal import (
    NUMERICAL_DB,
    InputNoise,
    Needs,
    Sampling,
    report_noise,
    report_rejection,
    residue_resolution,
)
from afekit.bench_parts.supplies import drawn
from afekit.benches.amplifier import large_signal, offsets, on_body
from afekit.benches.amplifier.metrics import CHARTS, METRICS
from afekit.benches.amplifier.wiring import COMMON_MODE, DRIVERS, AmplifierWiring
from afekit.circuit.flat import Circuit
from afekit.measure import frequency, waveform
from afekit.metrics import Chart, Metric
from afekit.quantity import format_band, format_value

_NOISE = ("noise_rms", "noise_density", "nef", "nef_band", "pef")
_CORRECTED = ("noise_rms_corrected", "nef_corrected")
_STEP = ("slew_rate", "settling_time", "overshoot")
_RECOVERY = ("cm_recovery_time", "cm_recovery_cycles", "cm_decay")
_LOWEST_HIGHPASS = 2e-6  # Hz
_TOLERATED = ("electrode_offset",)
_REJECTIONS = {"cmrr_db": COMMON_MODE, "psrr_db": f"v_{VDD}", "psrr_vss_db": f"v_{VSS}"}


class Amplifier(AmplifierWiring):
    """Gain, stability, rejection, noise and large-signal behaviour of an OTA, op-amp or instrumentation amplifier."""

    METRICS: ClassVar[dict[str, Metric]] = METRICS
    CHARTS: ClassVar[dict[str, Chart]] = CHARTS

    def applies(self) -> dict[str, bool]:
        clocked = self.period is not None
        regulated = bool(self.pins.ref and self.pins.outp)
        return super().applies() | {
            **dict.fromkeys(("swing", *_STEP, "thd_db"), not clocked),
            **dict.fromkeys(("cm_recovery_cycles", "cm_decay"), clocked and regulated),
            "ripple": clocked,
            "electrode_offset": self.feedback == "none",
            "offset_recovery_time": self.offset_step is not None and not clocked,
            **dict.fromkeys(on_body.MAINS_METRICS, self.body is not None),
            **{name: bool(self.pins.drive) for name in on_body.DRIVE_METRICS if "drive" not in self.loops},
            "cm_error": bool(self.pins.outp),
            "cm_recovery_time": regulated,
            "noise_rms_unchopped": self.unchopped is not None,
            "noise_rms_electrode": self.electrode is not None,
            "cmrr_imbalance_db": self.imbalance is not None,
            "psrr_db": bool(self.pins.vdd),
            "psrr_vss_db": bool(self.pins.vss),
        }

    def metrics(self) -> dict[str, Metric]:
        return led_by(METRICS, super().metrics())

    def is_on_request(self, metric: str) -> bool:
        return metric == "highpass" or (metric == "electrode_offset" and self.period is None)

    @property
    def _noise_spot(self) -> float:
        return self.noise_frequency or min(max(1e3, self.noise_band[0]), self.noise_band[1])

    def conditions(self) -> dict[tuple[str, ...], str]:
        sine = f"{format_value(self.thd_amplitude, 'V')} peak"
        if self.thd_input:
            sine = f"{format_value(self.thd_input, 'V')} peak in"
        conditions: dict[tuple[str, ...], str] = {
            ("gain_db", "input_impedance"): format_value(self.gain_frequency, "Hz"),
            ("ugf", "phase_margin", "bandwidth"): f"{format_value(self.load, 'F')} load",
            ("cmrr", "psrr"): format_value(self._rejection_spot, "Hz"),
            ("noise_density",): format_value(self._noise_spot, "Hz"),
            ("noise_rms", "nef", "pef"): format_band(self.noise_band),
            _STEP: f"{format_value(self.step, 'V')} step",
            ("thd_db",): f"{sine}, {format_value(self.thd_frequency, 'Hz')}" if self.thd_frequency else sine,
        }
        if self.body:
            conditions["mains", "drive_gain_db"] = format_value(self.body.frequency, "Hz")
        if self.offset_step:
            conditions["offset_recovery",] = f"±{format_value(self.offset_step, 'V')} step"
        return conditions

    def run(self, lab: Lab) -> None:
        steady = self.settle(lab)
        path = self.signal_path()
        sampling = self.sampling(steady)
        noise = self._noise(lab, sampling) if self.period else None  # Its adjoints serve the gain too.
        frequencies, response = self._sweep(lab, sampling)
        if not response.any():
            self.finish(lab, steady)
            lab.put_none(lab.without_value(), "no signal gets from the inputs to the output")
            return
        if np.abs(response).max() < 1 and self._wants_only_the_supply(lab):
            lab.warn("The amplifier has no gain at some points, as in standby. Only its supply is measured there.")
            self.finish(lab, steady)
            return
        self._gain(lab, frequencies, response)
        self._rejections(lab, sampling, frequencies[frequency.worth_showing(response)])
        self.measure_loops(lab, steady)
        noise = noise or self._noise(lab, sampling)
        gain = complex(sampling.gain(path, np.array([path.frequency]))[0])
        self._levels(lab, steady, math.copysign(abs(gain), gain.real))
        self.finish(lab, steady)
        if self.ecg and noise and lab.detail:
            ecg = waveform.ecg_through(
                self.ecg, gain=(frequencies, response), noise=(noise.frequencies, noise.corrected)
            )
            lab.curve("ecg", *ecg)
        self._other_noise(lab, steady)
        self._imbalance(lab, steady)
        self._on_body(lab, steady)
        self._large_signal(lab, steady, frequencies, response)

    def _wants_only_the_supply(self, lab: Lab) -> bool:
        return all(name in Fixture.METRICS or name.startswith("idd_") for name in lab.wanted)

    def _sweep(self, lab: Lab, sampling: Sampling) -> tuple[Array, Array]:
        path = self.signal_path()
        needs = Needs(
            lower_corner=lab.wants("highpass"),
            upper_corner=lab.wants("bandwidth"),
            unity=lab.wants("ugf", "phase_margin"),
            reversal=lab.wants("gain_margin_db"),
        )
        lowest = min(self.noise_band[0], self.rejection_frequency or 1.0, 1.0)
        if self.period and not lab.detail and not any(needs):
            sampling = replace(sampling, highest=path.frequency)
            lowest = path.frequency
        if needs.lower_corner:
            lowest = self._under_the_highpass(sampling, lowest)
        return sampling.sweep(partial(sampling.gain, path), needs, through=path.frequency, low=lowest)

    def _under_the_highpass(self, sampling: Sampling, start: float) -> float:
        """A frequency at which the gain has fallen, or else the lowest that is worth a look."""
        path = self.signal_path()
        hertz = start
        while hertz > _LOWEST_HIGHPASS:
            there, in_band = np.abs(sampling.gain(path, np.array([hertz, 1.0001 * max(hertz, path.frequency)])))
            if there < 0.5 * in_band:
                break
            hertz /= 10
        return hertz

    def _gain(self, lab: Lab, frequencies: Array, response: Array) -> None:
        path = self.signal_path()
        if not self.period:
            lab.session.note(f"let gain_db = db({'-'.join(path.output)})")
            probes = f"{' '.join(path.output)} i(v_{VDD})"
            lab.session.note(f"meas ac gain_db_there find gain_db at={path.frequency:g}")
            lab.session.note(f"save {probes}")
            lab.session.note("op")
            lab.session.note(f"print {probes}")
        at_gain_frequency = np.searchsorted(frequencies, path.frequency * (1 - 1e-9))
        inverting = response[at_gain_frequency].real < 0
        if inverting and self.feedback == "unity":
            lab.warn("The gain is negative, so the bench's feedback is positive. Are inp and inn swapped?")
        upright = -response if inverting and self.feedback == "none" else response
        margins = frequency.margins(frequencies, upright)
        lab.put("gain_db", frequency.value_at(frequencies, decibels(response), path.frequency))
        if lab.wants("bandwidth", "highpass"):
            corners = frequency.corners(frequencies, response, path.frequency)
            lab.put("bandwidth", corners.upper, "the gain does not fall 3 dB")
            lab.put("highpass", corners.lower, f"the gain holds down to {frequencies[0]:.2g} Hz")
        lab.put("ugf", margins.unity_frequency, "the gain does not cross 0 dB")
        lab.put("phase_margin", margins.phase, "the gain does not cross 0 dB")
        lab.put("gain_margin_db", margins.gain_db, "the phase does not reach −180°")
        if lab.detail:
            shown = frequency.worth_showing(response)
            lab.curve("gain", frequencies[shown], decibels(response[shown]))
            lab.curve("phase", frequencies[shown], frequency.phase_degrees(upright[shown]))

    @property
    def _rejection_spot(self) -> float:
        return self.rejection_frequency or self.gain_frequency

    def _disturbance(self, source: str) -> Path:
        return Path(stimulus={source: 1.0}, output=self.pins.output, frequency=self._rejection_spot)

    def _rejections(self, lab: Lab, sampling: Sampling, shown: Array) -> None:
        path = self.signal_path()
        if lab.detail and not self.period:
            # Each curve is a sweep of its own here, and a quarter of the points draws it.
            sparse = replace(sampling, per_decade=self.points_per_decade or 5)
            spot = self._rejection_spot
            shown = sparse.frequencies(shown[0], max(shown[-1], spot * 2), spot)
        gain = partial(sampling.gain, path)
        for name, source in _REJECTIONS.items():
            if lab.wants(name):
                report_rejection(lab, sampling, name, self._disturbance(source), gain=gain, drawn_at=shown)
        if lab.wants("input_impedance"):
            drawn_in = {branch(DRIVERS[0]): -0.5, branch(DRIVERS[1]): 0.5}
            admittance = sampling.gain(path._replace(output=drawn_in), np.array([path.frequency]))[0]
            impedance = float(ratio(1.0, abs(admittance)))
            lab.put("input_impedance", impedance if impedance < 1e18 else None, "the inputs draw no current")
            if impedance < 1e18 and admittance.real < -0.5 * abs(admittance):
                lab.warn("The input resistance is negative, and may oscillate behind a source. Try `electrode`.")

    def _rewired(self, lab: Lab, circuit: Circuit, near: Steady | None) -> Steady:
        """The steady state of the circuit on a changed bench, checked for stability."""
        steady = self.steady_state(lab, circuit, guess=near.trace if near else None)
        self.check_stability(lab, steady)
        return steady

    def behind_uneven_leads(self, lab: Lab, steady: Steady) -> Steady:
        """The steady state with `imbalance`. Without one, it is `steady`."""
        if self.imbalance is None:
            return steady
        return self._rewired(lab, self.assemble(lab.at).with_elements(self.uneven_leads(self.imbalance)), steady)

    def _behind_electrodes(self, lab: Lab, steady: Steady) -> Steady:
        if self.electrode is None:
            return steady
        return self._rewired(lab, self.assemble(lab.at).with_elements(self.electrodes(self.electrode)), steady)

    def as_worn(self, lab: Lab, steady: Steady) -> Steady:
        """The steady state on the `body`, or else behind the `electrode`s. With neither, it is `steady`."""
        if self.body is None:
            return self._behind_electrodes(lab, steady)
        return self._rewired(lab, on_body.circuit_on_body(self, lab, self.body), steady)

    def _imbalance(self, lab: Lab, steady: Steady) -> None:
        if self.imbalance is None or not lab.wants("cmrr_imbalance_db"):
            return
        sampling = self.sampling(self.behind_uneven_leads(lab, steady))
        spot = np.array([self._rejection_spot])
        wanted = sampling.gain(self.signal_path(), spot)[0]
        common = sampling.gain(self._disturbance(COMMON_MODE), spot)[0]
        value = float(decibels(wanted) - decibels(common))
        lab.put("cmrr_imbalance_db", value if value < NUMERICAL_DB else None, resolution=residue_resolution(value))

    def _on_body(self, lab: Lab, steady: Steady) -> None:
        own_metrics = [*on_body.MAINS_METRICS, *(on_body.DRIVE_METRICS if self.pins.drive else ())]
        if self.body and lab.wants(*own_metrics):
            on_body.measure_on_body(self, lab, self.body, self.as_worn(lab, steady))

    def _input_noise(self, sampling: Sampling, in_full: bool) -> InputNoise:
        return sampling.noise(self.signal_path(), self.noise_band, in_full, spot=self._noise_spot)

    def _noise(self, lab: Lab, sampling: Sampling) -> InputNoise | None:
        if not lab.wants(*_NOISE, *_CORRECTED):
            return None
        noise = self._input_noise(sampling, in_full=lab.detail or lab.wants(*_CORRECTED))
        plain, corrected = report_noise(lab, sampling.steady, noise, self.noise_band, spot=self._noise_spot)
        self._noise_efficiency(lab, sampling.steady, noise, plain=plain, corrected=corrected)
        return noise

    def _noise_efficiency(self, lab: Lab, steady: Steady, noise: InputNoise, plain: float, corrected: float) -> None:
        draw = drawn(steady.circuit, steady.trace)
        if draw.current <= 0:
            lab.put_none(("nef", "nef_corrected", "nef_band", "pef"), "the circuit draws no current")
            return

        def efficiency(rms: float, bandwidth: float) -> float:
            return frequency.noise_efficiency(rms, draw.current, bandwidth, lab.at.temp)

        low, high = self.noise_band
        one_pole = (high - low) * 2 / math.pi
        nef = efficiency(plain, one_pole)
        lab.put("nef", nef, noise.why_none)
        lab.put("nef_corrected", efficiency(corrected, one_pole), noise.why_none)
        lab.put("nef_band", efficiency(plain, high), noise.why_none)
        lab.put("pef", nef**2 * draw.power / draw.current, noise.why_none)

    def _levels(self, lab: Lab, steady: Steady, gain: float) -> None:
        trace = steady.trace
        output = self.pins.output
        error = self.level(trace, output) - (self.rest if self.pins.out else 0.0)
        to_input = 1.0 if self.feedback == "unity" else float(ratio(1.0, gain))
        lab.put("offset", beyond_rounding(-error * to_input), resolution=LEVEL_RESOLUTION * abs(to_input))
        if self.feedback == "unity" and abs(error) > 0.05 * lab.at.vdd:
            lab.warn("At some points the output is far from where feedback should hold it: check the bias.")
        if self.pins.outp:
            common = self.level(trace, dict.fromkeys(output, 0.5))
            lab.put("cm_error", abs(common - self.rest), resolution=2e-3)
        if self.period:
            ripple = float(np.ptp(trace[output]))
            lab.put("ripple", ripple if ripple > RESIDUAL else 0.0, resolution=max(LEVEL_RESOLUTION, 0.03 * ripple))
            if ripple > 2 * RESIDUAL:
                # Only mismatch gives a symmetric chopper any ripple, so the first samples keep theirs.
                lab.curve("ripple", *waveform.thinned(trace.times, trace[output]), of_samples=10)

    def _other_noise(self, lab: Lab, steady: Steady) -> None:
        if self.unchopped is not None and lab.wants("noise_rms_unchopped"):
            clocks = {pin: clock for pin, clock in self.clocks.items() if pin not in self.unchopped}
            still = self.model_copy(update={"tie": self.tie | self.unchopped, "clocks": clocks})
            varied = self._rewired(lab, still.assemble(lab.at), near=None)
            self._report_other_noise(lab, varied, "noise_rms_unchopped", series="not chopped")
        if self.electrode and lab.wants("noise_rms_electrode"):
            varied = self._behind_electrodes(lab, steady)
            self._report_other_noise(lab, varied, "noise_rms_electrode", series="with electrodes")

    def _report_other_noise(self, lab: Lab, varied: Steady, name: str, series: str) -> None:
        noise = self._input_noise(self.sampling(varied), in_full=False)
        lab.put(name, noise.rms(self.noise_band), noise.why_none)
        lab.curve("noise", noise.frequencies, np.sqrt(noise.density.clip(0)), series)

    def _large_signal(self, lab: Lab, steady: Steady, frequencies: Array, response: Array) -> None:
        closed = response / (1 + response) if self.feedback == "unity" else response
        loop = large_signal.ClosedLoop(frequencies, closed, self.gain_frequency)
        measurements: dict[tuple[str, ...], Callable[[Lab], None]] = {
            _RECOVERY: lambda lab: large_signal.common_mode_recovery(self, lab, steady),
            _TOLERATED: lambda lab: offsets.tolerated_input(self, lab, steady),
            ("offset_recovery_time",): lambda lab: offsets.recovery(self, lab, loop.gain, self.offset_step or 0.0),
            ("swing",): lambda lab: large_signal.swing(self, lab, loop),
            _STEP: lambda lab: large_signal.step_response(self, lab, loop),
            ("thd_db",): lambda lab: large_signal.distortion(self, lab, loop),
        }
        for names, measure in measurements.items():
            if lab.found.growing:
                lab.put_none(names, UNSTABLE)
            elif lab.wants(*names) and (loop.gain > 1e-6 or names == _RECOVERY):
                if names == _TOLERATED:
                    measure(lab)  # It has no steps of its own to refine.
                else:
                    converge(lab, {name: METRICS[name] for name in names}, measure)
