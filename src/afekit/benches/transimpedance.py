"""The `transimpedance` bench."""

import math
from functools import partial
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from afekit.analysis.clocked.orbit import continue_from
from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.arrays import CHARGE, Array, beyond_rounding, decibels, thermal_energy
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import LEVEL_RESOLUTION, SUPPLY_CURRENT, VDD, Fixture, OutputPins
from afekit.bench_parts.lab import Conditions, Lab
from afekit.bench_parts.small_signal import InputNoise, Needs, report_noise, report_rejection, residue_resolution
from afekit.circuit.flat import Circuit, Element, source
from afekit.measure import frequency, waveform
from afekit.measure.codes import centre_code
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import format_band, format_value
from afekit.settings import (
    Amps,
    Band,
    Farads,
    Fraction,
    Hertz,
    Name,
    Ohms,
    OneOrMore,
    PositiveAmps,
    Settings,
    Volts,
    expr,
)

LIGHT, PHOTODIODE = "i_tb_light", "photodiode"
_NOISE = ("noise_rms", "noise_rms_corrected", "noise_density", "dynamic_range_db", "snr_db")
_LINEARITY = ("sfdr_db", "thd_db")
_CLIPPED_DB = 3.0
_ACROSS = {"tb_anode": 1.0, "tb_cathode": -1.0}


class ReceiverPins(OutputPins):
    cathode: Name | None = None
    """The photodiode's cathode; light draws current out of this pin."""
    anode: Name | None = None
    """Its anode; light drives current into this pin."""
    code: OneOrMore[Name] = expr([])
    """The bits of a DAC that cancels the DC current, lowest first. The bench searches its code."""

    @model_validator(mode="after")
    def _has_input(self) -> Self:
        if not (self.cathode or self.anode):
            raise ValueError("the input is missing. Name `cathode`, `anode` or both")
        return self


class Photodiode(Settings):
    """A current source with its shot noise, a capacitance and a shunt resistance."""

    capacitance: Farads = expr("10 pF")
    """The junction's and the wiring's."""
    shunt: Ohms = expr("1 Gohm")
    """It has thermal noise."""
    dark: Amps = expr("0")
    """The current without light."""
    dc: Amps = expr("0")
    """The steady photocurrent."""
    other_end: Volts = expr("0")
    """Where the terminal is held that has no pin."""


class Transimpedance(Fixture):
    """Gain, corner frequencies, noise, settling and linearity of a photodiode receiver."""

    METRICS: ClassVar[dict[str, Metric]] = ranked(
        {
            "transimpedance": Metric("Transimpedance", "Ω", "", "Output voltage over photocurrent at `gain_frequency`"),
            "highpass": Metric("High-pass corner", "Hz", "low", "The half-power point below `gain_frequency`"),
            "bandwidth": Metric("Bandwidth", "Hz", "high", "The half-power point above `gain_frequency`"),
            "input_impedance": Metric("Input impedance", "Ω", "low", "Across the photodiode, at `gain_frequency`"),
            "settling_time": Metric("Settling time", "s", "low", "Of a light step of `signal`, to `settling_error`"),
            "noise_rms": Metric("Input noise", "A", "low", "Input-referred over `noise_band`, with the photodiode's"),
            "noise_rms_corrected": Metric(
                "Input noise, corrected", "A", "low", "With each channel's white noise raised to its physical floor"
            ),
            "noise_density": Metric("Noise density", "A/√Hz", "low", "Input-referred, at the top of `noise_band`"),
            "dynamic_range_db": Metric(
                "Dynamic range", "dB", "high", "`full_scale`, which must not clip, over `noise_rms_corrected`"
            ),
            "full_scale_snr_db": Metric(
                "SNR at full scale", "dB", "high", "`full_scale` over the corrected noise while it flows"
            ),
            "snr_db": Metric(
                "SNR of the signal", "dB", "high", "The rms of a sine of peak `signal` over `noise_rms_corrected`"
            ),
            "sfdr_db": Metric("SFDR", "dB", "high", "A sine of peak `signal` over its largest harmonic"),
            "thd_db": Metric("THD", "dB", "low", "Harmonics 2 to 9 of that sine"),
            "psrr_db": Metric("PSRR", "dB", "high", "The loss from vdd to the output, at `gain_frequency`"),
            "output_offset": Metric("Output offset", "V", "", "The mean output, less `vout` if single-ended"),
            "code": Metric("DAC code", "", "", "The middle one of the codes that leave the output near rest"),
        },
        Fixture.METRICS,
        {
            "idd": Metric(
                "Supply current", "A", "low", "From vdd, less what a DAC draws to cancel the DC photocurrent"
            ),
            "power": Metric("Power", "W", "low", "From every source, less what that DAC draws"),
            "total_power": Metric("Total power", "W", "low", "From every source, with that DAC's"),
        },
    )
    CHARTS: ClassVar[dict[str, Chart]] = {
        "gain": Chart("Transimpedance", "Frequency", "Hz", "Transimpedance", "Ω", "xy", "transimpedance"),
        "noise": Chart("Input-referred noise", "Frequency", "Hz", "Density", "A/√Hz", "xy", "noise_density"),
        "step": Chart("Response to a step of light", "Time", "s", "Output", "V", ""),
        "psrr": Chart("PSRR from vdd", "Frequency", "Hz", "PSRR", "dB", metric="psrr_db"),
    }

    pins: ReceiverPins
    """Which pin of the subcircuit has which role."""
    photodiode: Photodiode = expr({})
    """The source."""
    vout: Volts = expr("vdd/2")
    """Where a single-ended output should rest."""
    load: Farads = expr("0")
    """On each output."""
    gain_frequency: Hertz = expr("100 Hz")
    """A frequency in the pass band."""
    noise_band: Band = expr(["0.1 Hz", "20 Hz"])
    """The band of `noise_rms`."""
    signal: PositiveAmps = expr("10 nA")
    """The light step, and the peak of the sine."""
    full_scale: PositiveAmps | None = None
    """The largest input; by default the DC photocurrent, or `signal` if that is larger."""
    settling_error: Fraction = expr("1 %")
    """The band around the final value, as a part of the step."""

    def applies(self) -> dict[str, bool]:
        return super().applies() | {
            **dict.fromkeys(("code", "total_power"), bool(self.pins.code)),
            "psrr_db": bool(self.pins.vdd),
            "settling_time": self.sample_at is None,
        }

    def metrics(self) -> dict[str, Metric]:
        every = super().metrics()
        return {name: every[name] for name in (*self.METRICS, *every) if name in every}

    def companions(self, names: list[str]) -> list[str]:
        total = ["total_power"] if "power" in names and self.pins.code else []
        return total + super().companions(names)

    def conditions(self) -> dict[tuple[str, ...], str]:
        return {
            ("transimpedance", "input_impedance", "psrr_db"): format_value(self.gain_frequency, "Hz"),
            ("noise_density",): format_value(self.noise_band[1], "Hz"),
            ("noise_rms", "dynamic_range_db", "full_scale_snr_db", "snr_db"): format_band(self.noise_band),
            ("settling_time", "sfdr_db", "thd_db"): format_value(self.signal, "A"),
        }

    def signal_path(self) -> Path:
        return Path({LIGHT: 1.0}, self.pins.output, self.gain_frequency)

    @property
    def _current(self) -> float:
        return self.photodiode.dc + self.photodiode.dark

    def _light(self, extra: float = 0.0, **waves: tuple[float, ...]) -> Element:
        return source(LIGHT, "tb_cathode", "tb_anode", self._current + extra, **waves)

    def surroundings(self, at: Conditions) -> list[Element]:
        diode, ends = self.photodiode, ("tb_cathode", "tb_anode")
        # A 1 Ω resistor's 4kT, scaled to 2qI.
        shot = math.sqrt(2 * CHARGE * abs(self._current) / (4 * thermal_energy(at.temp)))
        parts = [
            self._light(),
            Element("c_tb_diode", ends, diode.capacitance),
            Element("r_tb_shunt", ends, diode.shunt, device=f"{PHOTODIODE} shunt"),
            Element("r_tb_shot", ("tb_shot", "0"), 1.0, device=PHOTODIODE),
            Element("g_tb_shot", (*ends, "tb_shot", "0"), shot),
        ]
        free = [node for node, pin in zip(ends, (self.pins.cathode, self.pins.anode), strict=True) if not pin]
        parts += [source(f"v_{node}", node, "0", diode.other_end) for node in free]
        parts += [Element(f"c_{node}", (node, "0"), self.load) for node in self.pins.output if self.load]
        return parts + self._bits(0, at.vdd)

    def _bits(self, code: int, vdd: float) -> list[Element]:
        return [source(f"v_tb_code{k}", f"tb_code{k}", "0", vdd * (code >> k & 1)) for k in range(len(self.pins.code))]

    def _offset(self, steady: Steady) -> float:
        return self.level(steady.trace, self.pins.output) - (self.vout if self.pins.out else 0.0)

    def _with_best_code(self, lab: Lab) -> tuple[Circuit, int]:
        """The DAC is set with any clocks standing still."""
        circuit = self.assemble(lab.at)
        if not self.pins.code:
            return circuit, 0

        def offset(code: int) -> float:
            return self._offset(OperatingPoint(lab.simulation(circuit.with_elements(self._bits(code, lab.at.vdd)))))

        best = centre_code(offset, 2 ** len(self.pins.code) - 1)
        return circuit.with_elements(self._bits(best, lab.at.vdd)), best

    def settle(self, lab: Lab) -> Steady:
        return self.steady_state(lab, self._with_best_code(lab)[0])

    def run(self, lab: Lab) -> None:
        circuit, code = self._with_best_code(lab)
        steady, path = self.steady_state(lab, circuit), self.signal_path()
        sampling, spot = self.sampling(steady), np.array([path.frequency])
        gain = float(abs(sampling.gain(path, spot)[0]))
        lab.put("code", code)
        lab.put("output_offset", beyond_rounding(self._offset(steady)), resolution=LEVEL_RESOLUTION)
        if not gain:
            self.finish(lab, steady)
            lab.put_none(set(lab.wanted) - lab.found.metrics.keys(), "no signal gets from the photodiode to the output")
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
            report_rejection(lab, sampling, "psrr_db", path._replace(stimulus={f"v_{VDD}": 1.0}), np.ones_like, shown)
        self.measure_loops(lab, steady)
        self._noise_figures(lab, steady, gain)
        lab.put("total_power", self.finish(lab, steady, self._cancelling_current(lab, circuit)).power)
        if lab.found.growing:
            lab.put_none(("settling_time", *_LINEARITY), "the circuit is unstable")
            return
        if lab.wants("settling_time") and upper:
            settling = {"settling_time": self.METRICS["settling_time"]}
            converge(lab, settling, lambda lab: self._settling(lab, steady, circuit, gain, upper))
        if lab.wants(*_LINEARITY):
            linearity = {name: self.METRICS[name] for name in _LINEARITY}
            converge(lab, linearity, lambda lab: self._linearity(lab, steady, circuit, lower))

    def gain(self, steady: Steady, needs: Needs) -> tuple[Array, Array]:
        path, sampling = self.signal_path(), self.sampling(steady)
        return sampling.sweep(partial(sampling.gain, path), needs, path.frequency, min(0.01, self.noise_band[0]))

    def noise(self, steady: Steady, band: tuple[float, float]) -> InputNoise:
        return self.sampling(steady).noise(self.signal_path(), band, in_full=True, spot=band[1])

    def _cancelling_current(self, lab: Lab, coded: Circuit) -> float:
        """What vdd gives beyond its current in the dark at code 0, up to the DC photocurrent."""
        if not self.pins.code or not lab.wants("idd", "power"):
            return 0.0
        dark = self.assemble(lab.at).with_elements([self._light(-self.photodiode.dc)])
        lit, unlit = (OperatingPoint(lab.simulation(each)).trace.mean(SUPPLY_CURRENT) for each in (coded, dark))
        return min(max(lit - unlit, 0.0), abs(self.photodiode.dc))

    def _noise_figures(self, lab: Lab, steady: Steady, gain: float) -> None:
        band, largest = self.noise_band, self.full_scale or max(abs(self.photodiode.dc), self.signal)
        if lab.wants(*_NOISE):
            noise = self.noise(steady, band)
            report_noise(lab, steady, noise, band, band[1])
            lab.put("snr_db", float(decibels(self.signal / math.sqrt(2) / noise.rms(band, corrected=True))))
        if not lab.wants("dynamic_range_db", "full_scale_snr_db"):
            return
        lit, path = steady, self.signal_path()
        if largest != abs(self.photodiode.dc):
            bench = self._under(math.copysign(largest, self.photodiode.dc or 1.0))
            lit = self.steady_state(lab, bench._with_best_code(lab)[0], steady.trace)
            self.check_stability(lab, lit)
        lit_gain = abs(self.sampling(lit).gain(path, np.array([path.frequency]))[0])
        if decibels(lit_gain / gain) < -_CLIPPED_DB:
            why = f"the receiver has lost over {_CLIPPED_DB:g} dB of gain at {format_value(largest, 'A')}"
            lab.put_none(("dynamic_range_db", "full_scale_snr_db"), f"{why}. Lower `full_scale`")
            return
        if lab.wants("dynamic_range_db"):
            lab.put("dynamic_range_db", float(decibels(largest / noise.rms(band, corrected=True))))
        if lab.wants("full_scale_snr_db"):
            lit_noise = noise if lit is steady and lab.wants(*_NOISE) else self.noise(lit, band)
            lab.put("full_scale_snr_db", float(decibels(largest / lit_noise.rms(band, corrected=True))))

    def _settling(self, lab: Lab, steady: Steady, circuit: Circuit, gain: float, bandwidth: float) -> None:
        """A clocked output is averaged over each period, so its settling time is a whole number of them at best."""
        output, span, before = self.pins.output, 4 / bandwidth, steady.trace.mean(self.pins.output)
        after = self.steady_state(lab, circuit.with_elements([self._light(self.signal)]), steady.trace)
        for _ in range(3 if self.period else 8):
            span = self.period * min(max(math.ceil(span / self.period), 8), 200) if self.period else span
            light = self._light(pwl=(0.0, self._current, 4e-4 / bandwidth, self._current + self.signal))
            if self.period:
                lit = lab.simulation(steady.circuit.with_elements([light]))
                trace = continue_from(lit, steady.trace, self.period, round(span / self.period))
                times, values = waveform.period_means(trace.times, trace[output], self.period, before)
            else:
                trace = lab.simulation(circuit.with_elements([light])).transient(span, span / 400)
                times, values = trace.times, trace[output]
            step = waveform.step_figures(times, values, self.settling_error, after.trace.mean(output) - before)
            if step or waveform.keeps_swinging(times, values, self.settling_error * gain * self.signal):
                break
            span *= 5
        settled = step.settling if step and step.height > waveform.FOLLOWS * gain * self.signal else None
        lab.put("settling_time", settled, "the output does not settle on the step", 0.5 * (self.period or 0))
        lab.curve("step", *waveform.thinned(trace.times, lab.watch(circuit, trace)[output]))

    def _linearity(self, lab: Lab, steady: Steady, circuit: Circuit, highpass: float | None) -> None:
        output, rate = self.pins.output, self.gain_frequency
        if not self.period:
            sine = circuit.with_elements([self._light(sin=(self._current, self.signal, rate))])
            trace = lab.simulation(sine).transient(3 / rate, 1 / (256 * rate), options={"reltol": 1e-6})
            amplitudes = waveform.harmonics(trace.times, lab.watch(circuit, trace)[output], rate)
        elif highpass:
            lab.put_none(_LINEARITY, "a clocked receiver that blocks DC has no static curve to take it from")
            return
        else:
            # For a slow sine the harmonics are the Chebyshev coefficients of the static curve.
            nodes, levels = np.cos(np.pi * np.arange(5) / 4), []
            for node in nodes:
                lit = circuit.with_elements([self._light(float(node) * self.signal)])
                trace = steady.trace if abs(node) < 1e-9 else self.steady_state(lab, lit, steady.trace).trace
                levels.append(self.level(trace, output))
            amplitudes = np.abs(np.polynomial.chebyshev.chebfit(nodes, levels, 4)[1:])
        sfdr = min(float(decibels(amplitudes[0]) - decibels(amplitudes[1:].max())), 300.0)
        # Each level of a clocked curve also holds what shooting has left.
        resolution = residue_resolution(sfdr + 12 if self.period else sfdr)
        lab.put("thd_db", waveform.distortion_db(amplitudes), resolution=resolution)
        lab.put("sfdr_db", sfdr, resolution=resolution)

    def _under(self, current: float) -> "Transimpedance":
        return self.model_copy(update={"photodiode": self.photodiode.model_copy(update={"dc": current})})

    def tracking(self, current: float) -> "Transimpedance":
        """This bench under a steady photocurrent. A sampler is held tracking, with its clocks high."""
        bench = self._under(current)
        if self.sample_at is None:
            return bench
        tie = self.tie | dict.fromkeys(self.clocks, "vdd")
        return bench.model_copy(update={"period": None, "sample_at": None, "clocks": {}, "tie": tie})
