"""The `current_driver` bench."""

import math
from dataclasses import replace
from functools import partial
from typing import ClassVar

import numpy as np
from pydantic import Field

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady, branch
from afekit.arrays import CHARGE, Array, decibels, ratio, thermal_energy
from afekit.bench_parts.convergence import converge
from afekit.bench_parts.fixture import SUPPLY_CURRENT, VDD, VSS, Fixture, SupplyPins
from afekit.bench_parts.lab import Conditions, Lab
from afekit.bench_parts.small_signal import InputNoise, report_rejection
from afekit.bench_parts.supplies import drawn
from afekit.circuit.flat import Circuit, Element, Model, source
from afekit.errors import SimulationError
from afekit.measure import waveform
from afekit.metrics import Chart, Metric, ranked
from afekit.quantity import format_band, format_value
from afekit.settings import (
    Band,
    Farads,
    Fraction,
    Henries,
    Hertz,
    Identifier,
    Name,
    Ohms,
    OneOrMore,
    Positive,
    PositiveAmps,
    PositiveVolts,
    Seconds,
    Settings,
    expr,
)
from afekit.simulator.session import Options

_METER, _CODE = "v_tb_meter", "v_tb_code"
CURRENT = {branch(_METER): 1.0}
_AS_VOLTAGE = {"tb_current": 1.0}
_EDGE = 20e-9
_PULSE = ("settling_time", "overshoot", "shoot_through")
_OVER_RANGE = ("current_error", "inl", "dnl")
_INSULATION_OHMS = 1e9
_NEARLY = 0.95  # of a current that the spec asks for
_States = dict[int, Steady]
"""By direction: 1 is forward, and -1 reverse."""


def _tolerances(current: float) -> dict[str, float | str]:
    """Beside that current, finer ones are lost in rounding, and ngspice would search anew at every step."""
    return {"abstol": max(1e-7 * abs(current), 1e-11), "itl2": 200}


class DriverPins(SupplyPins):
    outp: Name | None = None
    """The anode of the forward LED. Without it the anode is on vdd."""
    outn: Name
    """Its cathode."""
    code: OneOrMore[Name] = Field(expr([]), max_length=12)
    """The bits that set the current, lowest first."""
    forward: Name | None = None
    """High turns the current on."""
    reverse: Name | None = None
    """High turns it on the other way."""
    setpoint: Name | None = None
    """The voltage that the sense resistor's should equal."""
    sense: Name | None = None
    """The sense resistor's voltage."""


class Led(Settings):
    """A diode whose forward voltage falls by about 2 mV/K. It adds no noise."""

    forward_voltage: PositiveVolts = Field(expr("1.8 V"), le=4)
    """At 20 mA and 27 °C."""
    resistance: Ohms = expr("1.5 ohm")
    """In series."""
    capacitance: Farads = expr("30 pF")
    """At no bias."""

    def model(self) -> Model:
        # An ideality that follows the voltage keeps the saturation current within ngspice's range.
        ideality, junction = max(self.forward_voltage, 1.0), self.forward_voltage - 0.02 * self.resistance
        saturation = 0.02 * math.exp(-junction * CHARGE / (ideality * thermal_energy(27)))
        return Model(
            "d", f"is={saturation} n={ideality} rs={self.resistance} cjo={self.capacitance} eg={junction + 0.5}"
        )


class CurrentDriver(Fixture):
    """Transfer, compliance, pulse shape, noise and leakage of an LED driver or any current sink."""

    METRICS: ClassVar[dict[str, Metric]] = ranked(
        {
            "current": Metric(
                "Current", "A", "", "At the code nearest to the setting `current`, where the rest is measured"
            ),
            "max_current": Metric("Largest current", "A", "high", "At the top code, in the weaker polarity"),
            "current_error": Metric(
                "Current error", "%", "low", "Of the sense voltage against the setpoint, from a tenth of `range` up"
            ),
            "inl": Metric("INL", "LSB", "low", "The largest, from the end-point line over `range`"),
            "dnl": Metric("DNL", "LSB", "low", "The largest over `range`"),
            "smallest_step": Metric("Smallest step", "A", "high", "Between any two codes; above 0 is monotonic"),
            "settling_time": Metric(
                "Settling time", "s", "low", "Of a pulse, to `settling_error`, in the slower polarity"
            ),
            "overshoot": Metric("Overshoot", "%", "low", "Of a pulse, as a part of its height"),
            "shoot_through": Metric(
                "Shoot-through", "A", "low", "The peak current from vdd to vss past the LEDs, over a pulse each way"
            ),
            "noise_rms": Metric(
                "Current noise", "A", "low", "Over `noise_band`, with each channel at its physical floor or above"
            ),
            "snr_db": Metric("SNR", "dB", "high", "`current` over `noise_rms`"),
            "psrr_db": Metric(
                "PSRR", "dB", "high", "A relative change of vdd over that of the current, at `rejection_frequency`"
            ),
            "leakage": Metric("Leakage", "A", "low", "From vdd with the current turned off"),
            "mean_power": Metric("Mean power", "W", "low", "With the current on for `duty` of the time"),
        },
        Fixture.METRICS,
    )
    CHARTS: ClassVar[dict[str, Chart]] = {
        "transfer": Chart("Current against code", "Code; negative is reverse", "", "LED current", "A", ""),
        "inl": Chart("INL, forward", "Code", "", "INL", "LSB", "", "inl"),
        "pulse": Chart("Pulses", "Time", "s", "LED current", "A", ""),
        "compliance": Chart("Current against the voltage across the LED", "Forward voltage", "V", "Current", "A", ""),
        "noise": Chart("Current noise", "Frequency", "Hz", "Density", "A/√Hz", "xy"),
        "psrr": Chart("PSRR from vdd", "Frequency", "Hz", "PSRR", "dB", metric="psrr_db"),
    }

    pins: DriverPins
    """Which pin of the subcircuit has which role."""
    led: Led = expr({})
    """The forward LED."""
    reverse_led: Led = expr({"forward_voltage": "1.3 V"})
    """The one across it, if there is a `reverse` pin."""
    cable_inductance: Henries = expr("0")
    """In series with the LEDs."""
    cable_resistance: Ohms = expr("1 mohm")
    """Likewise."""
    current: PositiveAmps | None = None
    """Where loop, pulse and noise are measured; by default at the top code."""
    range: PositiveAmps | None = None
    """The current up to which linearity and error count; by default all codes."""
    compliance: dict[Identifier, PositiveAmps] = expr({})
    """Each adds the metric `compliance_NAME`: the LED voltage at which this current falls by `compliance_error`."""
    compliance_error: Fraction = expr("1 %")
    """The loss of current that ends the compliance."""
    pulse_width: Seconds = expr("28 us")
    """Of each polarity's pulse. The reverse one begins as the forward one ends."""
    duty: Positive = Field(expr("1.7 %"), le=1)
    """For `mean_power`."""
    settling_error: Fraction = expr("1 %")
    """The band around the final value, as a part of the pulse."""
    noise_band: Band = expr(["0.1 Hz", "20 Hz"])
    """The band of `noise_rms`."""
    rejection_frequency: Hertz = expr("1 kHz")
    """Where PSRR is read."""

    def applies(self) -> dict[str, bool]:
        return super().applies() | {
            **dict.fromkeys(("inl", "dnl", "smallest_step"), bool(self.pins.code)),
            **dict.fromkeys((*_PULSE, "leakage", "mean_power"), bool(self.pins.forward)),
            "current_error": bool(self.pins.setpoint and self.pins.sense),
        }

    def metrics(self) -> dict[str, Metric]:
        meaning = "The most forward voltage that the LED may have"
        extra = {f"compliance_{name}": Metric(f"Compliance, {name}", "V", "high", meaning) for name in self.compliance}
        every = super().metrics() | extra
        return {name: every[name] for name in (*self.METRICS, *extra, *every) if name in every}

    def uses_supply(self) -> bool:
        return super().uses_supply() or not self.pins.outp

    @property
    def _anode(self) -> str:
        return "tb_outp" if self.pins.outp else VDD

    @property
    def _top(self) -> int:
        return int(2 ** len(self.pins.code)) - 1

    def _directions(self) -> list[int]:
        return [1, -1] if self.pins.reverse else [1]

    def _enables(self, direction: int, vdd: float) -> list[Element]:
        return [
            source(f"v_tb_{role}", f"tb_{role}", "0", vdd * (direction == sign))
            for role, sign in (("forward", 1), ("reverse", -1))
        ]

    def surroundings(self, at: Conditions) -> list[Element]:
        parts = [
            source(_METER, self._anode, "tb_cable"),
            Element("h_tb_current", ("tb_current", "0"), f"{_METER} 1"),
            Element("r_tb_cable", ("tb_cable", "tb_wire"), self.cable_resistance, {"noisy": 0}),
            Element("l_tb_cable", ("tb_wire", "tb_led"), self.cable_inductance),
            Element("d_tb_forward", ("tb_led", "tb_outn"), "tb_forward_led", device="LED"),
            source(_CODE, "tb_code", "0", self._top),
            *self._enables(1, at.vdd),
        ]
        if self.pins.reverse:
            parts.append(Element("d_tb_reverse", ("tb_outn", "tb_led"), "tb_reverse_led", device="LED"))
        for k in range(len(self.pins.code)):
            above = [("floor", ("/", ("+", ("v", "tb_code"), 0.5), 2.0**power)) for power in (k, k + 1)]
            bit = ("*", at.vdd, ("-", above[0], ("*", 2.0, above[1])))
            parts.append(Element(f"b_tb_code{k}", (f"tb_code{k}", "0"), "v", law=bit))
        return parts

    def assemble(self, at: Conditions) -> Circuit:
        circuit = super().assemble(at)
        return circuit.with_models({"tb_forward_led": self.led.model(), "tb_reverse_led": self.reverse_led.model()})

    def conditions(self) -> dict[tuple[str, ...], str]:
        return {(f"compliance_{name}",): format_value(current, "A") for name, current in self.compliance.items()} | {
            ("noise_rms", "snr_db"): format_band(self.noise_band),
            ("psrr_db",): format_value(self.rejection_frequency, "Hz"),
            ("mean_power",): f"{format_value(self.duty, '%')} duty",
        }

    def signal_path(self) -> Path:
        return Path({f"v_{VDD}": 1.0}, _AS_VOLTAGE, self.rejection_frequency)

    def _code_for(self, lab: Lab, current: float | None, round_up: bool = False) -> int:
        """From the current at a quarter of the range, where no driver runs out of headroom."""
        if current is None or not self.pins.code:
            return self._top
        probe = max(1, self._top // 4)
        step = OperatingPoint(lab.simulation(self._coded(lab, probe))).trace.mean(CURRENT) / probe
        codes = current / max(step, 1e-30)
        return min(max(math.ceil(codes - 1e-3) if round_up else round(codes), 1), self._top)

    def _coded(self, lab: Lab, code: int, direction: int = 1) -> Circuit:
        return self.assemble(lab.at).with_elements(
            [source(_CODE, "tb_code", "0", code), *self._enables(direction, lab.at.vdd)]
        )

    def settle(self, lab: Lab) -> Steady:
        return self.steady_state(lab, self._coded(lab, self._code_for(lab, self.current)))

    def noise(self, steady: Steady, band: tuple[float, float]) -> InputNoise:
        noise = self.sampling(steady).noise(self.signal_path(), band, in_full=True, referred=False)
        own = {device: power for device, power in noise.by_device.items() if device != "LED"}
        total = np.maximum(noise.corrected - noise.by_device.get("LED", 0), 0)
        return InputNoise(noise.frequencies, total, total, own)

    def standby(self, lab: Lab) -> Steady:
        """With the LEDs off."""
        off = self._coded(lab, self._code_for(lab, self.current), direction=0)
        try:
            steady = OperatingPoint(lab.simulation(off))
        except SimulationError:
            # Between cold switches only leakage holds the cable, and that can be lost in rounding.
            leaks = [Element(f"r_{end}_leak", (end, "0"), _INSULATION_OHMS) for end in ("tb_cable", "tb_outn")]
            off = off.with_elements(leaks)
            steady = OperatingPoint(lab.simulation(off))
        lab.watch(off, steady.trace)
        self.check_stability(lab, steady)
        return steady

    def run(self, lab: Lab) -> None:
        code = self._code_for(lab, self.current)
        steady = self.steady_state(lab, self._coded(lab, code))
        current = steady.trace.mean(CURRENT)
        lab.put("current", current)
        states = {1: steady}
        if self.pins.reverse:
            states[-1] = self.steady_state(lab, self._coded(lab, code, -1))
            self.check_stability(lab, states[-1])
        if lab.wants("max_current", "smallest_step", *_OVER_RANGE):
            self._transfer(lab, states)
        for name, target in self.compliance.items():
            metric = f"compliance_{name}"
            if lab.wants(metric):
                lab.simulation(steady.circuit).start_near(steady.trace)
                setting = self._code_for(lab, target, round_up=True)
                measure = partial(self._compliance, states=states, name=name, code=setting)
                converge(lab, {metric: self.metrics()[metric]}, measure)
        if self.current and code == self._top and current < _NEARLY * self.current:
            self.check_stability(lab, steady)
            self.describe_devices(lab, steady)
            unmeasured = set(lab.wanted) - lab.found.metrics.keys() - lab.found.absent.keys()
            lab.put_none(unmeasured, "the driver does not reach the `current` at which this is to be measured")
        else:
            self._at_the_current(lab, states, code)

    def _at_the_current(self, lab: Lab, states: _States, code: int) -> None:
        steady = states[1]
        current, sampling, path = steady.trace.mean(CURRENT), self.sampling(steady), self.signal_path()
        if lab.wants("psrr_db"):
            per_volt = partial(np.full_like, fill_value=current / lab.at.vdd)
            shown = sampling.frequencies(1.0, 1e3 * path.frequency, path.frequency)
            report_rejection(lab, sampling, "psrr_db", path, per_volt, shown)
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
        if lab.wants(*_PULSE):
            currents = [direction * state.trace.mean(CURRENT) for direction, state in states.items()]
            if lab.found.growing:
                lab.put_none(_PULSE, "the circuit is unstable")
            else:
                pulse = {name: self.METRICS[name] for name in _PULSE}
                converge(lab, pulse, partial(self._pulses, code=code, currents=currents))

    def _transfer(self, lab: Lab, states: _States) -> None:
        codes, worst = np.arange(self._top + 1), dict[str, list[float]]()
        curves: list[Array] = []
        for direction in self._directions():
            simulation = replace(lab.simulation(self._coded(lab, self._top, direction)), fineness=1)
            simulation.start_near(states[direction].trace)
            # Downwards: at code 0 the loop is open, and a poor place to start from.
            if self._top:
                trace = simulation.dc_sweep(
                    _CODE, self._top, 0, len(codes), _tolerances(states[direction].trace.mean(CURRENT))
                )
            else:
                trace = OperatingPoint(simulation).trace
            currents = direction * lab.watch(simulation.circuit, trace)[CURRENT][::-1]
            curves.append(direction * np.array([codes, currents])[:, ::direction])
            last = min(max(int(np.searchsorted(np.maximum.accumulate(currents), self.range or math.inf)), 1), self._top)
            found = {"max_current": -currents[-1]}
            if self.pins.setpoint and self.pins.sense:
                errors = ratio(trace["tb_sense"], trace["tb_setpoint"])[::-1] - 1
                found["current_error"] = np.abs(errors[math.ceil(last / 10) : last + 1]).max()
            if self._top:
                inl, dnl = waveform.nonlinearity(codes[: last + 1], currents[: last + 1])
                found |= {"inl": np.abs(inl).max(), "dnl": np.abs(dnl).max(), "smallest_step": -np.diff(currents).min()}
                if direction == 1:
                    lab.curve("inl", codes[: last + 1], inl)
            if currents.max() < _NEARLY * (self.range or 0.0):
                found |= dict.fromkeys(_OVER_RANGE, math.nan)
            if self._top and currents[-1] <= currents[0]:
                found["smallest_step"] = found["smallest_step"] or math.nan
            for name, value in found.items():
                worst.setdefault(name, []).append(float(value))
        for name, values in worst.items():
            sign = -1 if name in ("max_current", "smallest_step") else 1
            lab.put(name, sign * float(np.max(values)), "the codes do not take the current through its `range`")
        if self._top:
            lab.curve("transfer", *np.concatenate(curves[::-1], axis=1))

    def _compliance(self, lab: Lab, states: _States, name: str, code: int) -> None:
        """A voltage source takes the LEDs' place, and rises until the current gives way."""
        target, limits = self.compliance[name], []
        for direction in self._directions():
            circuit = self._coded(lab, code, direction).without("d_tb_forward", "d_tb_reverse")
            circuit = circuit.with_elements([source("v_tb_led", "tb_led", "tb_outn")])
            start, top = states[direction].trace, direction * lab.at.vdd
            options = _tolerances(start.mean(CURRENT)) | {"reltol": 1e-4, "vntol": 1e-6}
            trace = lab.simulation(circuit).start_near(start).dc_sweep("v_tb_led", top / 3, top, 101, options)
            volts, currents = direction * trace.times, direction * trace[CURRENT]
            ends = waveform.crossings(volts, currents, (1 - self.compliance_error) * currents[0], rising=False)
            reaches = currents[0] >= (1 - self.compliance_error) * target
            limits.append(float(ends[0] if len(ends) else volts[-1]) if reaches else math.nan)
            if direction == 1:
                lab.curve("compliance", volts, currents, "" if name == next(iter(self.compliance)) else name)
        lab.put(f"compliance_{name}", float(np.min(limits)), "the driver does not reach this current")

    def _pulses(self, lab: Lab, code: int, currents: list[float]) -> None:
        """`currents` are those that each polarity has at DC, and must settle to."""
        width, vdd, lead = self.pulse_width, lab.at.vdd, self.pulse_width / 20
        roles = ("forward", "reverse")[: len(self._directions())]
        pulses = [
            source(
                f"v_tb_{role}",
                f"tb_{role}",
                "0",
                pulse=(0.0, vdd, lead + k * width, _EDGE, _EDGE, width - _EDGE, 9 * width),
            )
            for k, role in enumerate(roles)
        ]
        circuit = self._coded(lab, code, 0).with_elements(pulses)
        options: Options = _tolerances(currents[0]) | {"method": "gear", "chgtol": 1e-14, "trtol": 50}
        trace = lab.watch(
            circuit, lab.simulation(circuit).transient(2 * lead + len(roles) * width, width / 300, options=options)
        )
        settling, overshoots = [], []
        for k, direction in enumerate(self._directions()):
            times, values = waveform.window(
                trace.times, direction * trace[CURRENT], lead + k * width, lead + (k + 1) * width
            )
            values[0] = 0.0  # The step counts from no current, also where the other polarity is just ending.
            step = waveform.step_figures(times, values, self.settling_error, currents[k])
            settling.append(step.settling if step and currents[k] > 0 else math.nan)
            reaches = values[-1] > waveform.FOLLOWS * currents[k] > 0
            overshoots.append(waveform.overshoot(values, currents[k]) if reaches else math.nan)
        longest = float(np.max(settling))
        lab.put("settling_time", longest, "the current does not settle in half a pulse", 0.05 * longest)
        lab.put("overshoot", float(np.max(overshoots)), "the pulse does not reach its current", 5e-3)
        through = np.minimum(trace[SUPPLY_CURRENT], trace[branch(f"v_{VSS}")]) - np.abs(trace[CURRENT])
        lab.put("shoot_through", max(float(through.max()), 0.0), resolution=0.01 * abs(currents[0]))
        lab.curve("pulse", *waveform.thinned(trace.times, trace[CURRENT]))
