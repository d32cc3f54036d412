"""The amplifier bench's settings, and the sources and feedback that it puts around the circuit."""

from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import model_validator

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.fixture import SLOW_SERVO, Fixture, OutputPins, load_capacitors
from afekit.bench_parts.lab import Conditions
from afekit.benches.amplifier.leads import Body, Electrode, Imbalance
from afekit.circuit.flat import Circuit, Element, source
from afekit.expression import Tree
from afekit.settings import (
    AnyCase,
    Band,
    Decibels,
    Farads,
    Fraction,
    Hertz,
    Name,
    PositiveVolts,
    Tie,
    Volts,
    expr,
)

SIGNAL, COMMON_MODE, REFERENCE = "v_tb_signal", "v_tb_cm", "v_tb_ref"
OFFSET = "v_tb_offset"
DRIVERS = ("b_tb_inp", "b_tb_inn")


class AmplifierPins(OutputPins):
    inp: Name
    """The non-inverting input."""
    inn: Name
    """The inverting input."""
    ref: Name | None = None
    """The reference of the output common mode, held at `vout`."""
    drive: Name | None = None
    """A right-leg drive: the output to a third electrode, which sets the input common mode. It needs `body`."""


class AmplifierWiring(Fixture):
    pins: AmplifierPins
    """Which pin of the subcircuit has which role."""
    vcm: Volts = expr("vdd/2")
    """The input common mode."""
    vout: Volts | None = None
    """Where the output, or its common mode, should rest; by default at `vcm`."""
    load: Farads = expr("0")
    """On each output."""
    feedback: Annotated[Literal["unity", "none"], AnyCase] = "unity"
    """`unity`: closed at DC and for transients, open for AC. `none`: the circuit sets its own gain and bias."""
    gain_frequency: Hertz = expr("1 Hz")
    """Where gain and input impedance are read."""
    rejection_frequency: Hertz | None = None
    """Where CMRR and PSRR are read; by default at `gain_frequency`."""
    noise_band: Band = expr(["1 Hz", "10 kHz"])
    """The band of `noise_rms` and the NEF."""
    noise_frequency: Hertz | None = None
    """Where `noise_density` is read; by default at 1 kHz, or the end of the band nearest to it."""
    step: PositiveVolts = expr("vdd/5")
    """The output step for slew rate and settling."""
    settling_error: Fraction = expr("1 %")
    """The band around the final value, as a part of the step."""
    swing_drop: Decibels = expr("6 dB")
    """The loss of gain that ends the output swing."""
    thd_amplitude: PositiveVolts = expr("100 mV")
    """The output sine's peak."""
    thd_input: PositiveVolts | None = None
    """The input sine's peak, in place of `thd_amplitude`."""
    thd_frequency: Hertz | None = None
    """By default 1 kHz, or a tenth of the closed-loop bandwidth if that is lower."""
    cm_step: Volts = expr("200 mV")
    """The step of `ref` from which the output common mode recovers."""
    unchopped: dict[Name, Tie] | None = None
    """Ties that stop the chopping, to measure the noise without it."""
    electrode: Electrode | None = None
    """Electrodes, for `noise_rms_electrode`, on the `body` and in an [ECG chain](ecg_chain.md)."""
    imbalance: Imbalance | None = None
    """Uneven leads, for `cmrr_imbalance_db` and on the `body`; `{}` takes the usual ones."""
    body: Body | None = None
    """A body with three electrodes and mains, for `mains_rejection_db`; `{}` takes the usual one."""
    dc_input: Volts = expr("0")
    """A DC voltage between the inputs in every analysis, such as an electrode offset."""
    offset_step: PositiveVolts | None = None
    """A step of that voltage, each way, for `offset_recovery_time`."""
    ecg: PositiveVolts | None = None
    """The R peak of a synthetic ECG to draw at the output."""

    @model_validator(mode="after")
    def _check_electrodes(self) -> Self:
        if self.pins.drive and self.body is None:
            raise ValueError("the drive pin has nothing to drive. Add `body: {}`")
        for key in ("body", "dc_input", "offset_step"):
            if getattr(self, key) and self.feedback != "none":
                raise ValueError(f"{key} is for a circuit that sets its own gain. Add `feedback: none`")
        if self.pins.drive and "drive" in self.loops:
            raise ValueError("the loop through the drive pin is called drive. Give your own loop another name")
        return self

    @property
    def has_offset(self) -> bool:
        return bool(self.dc_input or self.offset_step)

    @property
    def rest(self) -> float:
        return self.vcm if self.vout is None else self.vout

    def signal_path(self) -> Path:
        return Path(stimulus={SIGNAL: 1.0}, output=self.pins.output, frequency=self.gain_frequency)

    def assemble(self, at: Conditions) -> Circuit:
        circuit = super().assemble(at)
        # With its clocks frozen a circuit may sit at a rail, and slow nodes would take many shots to come back.
        start = dict.fromkeys(self.pins.output, self.rest) if self.period else {}
        return replace(circuit, initial={**start, **circuit.initial})

    def surroundings(self, at: Conditions) -> list[Element]:
        parts = [source(COMMON_MODE, "tb_cm", "0", self.vcm), source(SIGNAL, "tb_signal", "0")]
        parts += load_capacitors(self.pins.output, self.load)
        if self.pins.ref:
            parts.append(source(REFERENCE, "tb_ref", "0", self.rest))
        if self.has_offset:
            parts.append(source(OFFSET, "tb_offset", "0", self.dc_input))
        if self.pins.drive and self.body:
            # The drive sets the inputs' level, but has no part in the circuit's own CMRR.
            parts += [
                Element("b_tb_pull", ("tb_pull", "0"), "v", law=("v", "tb_drive", "tb_level")),
                source("v_tb_level", "tb_level", "0", self.vcm),
                *_closed_but_for_ac("tb_pull"),
                Element("c_tb_body", ("tb_drive", "0"), self.body.to_earth),
            ]
        if self.feedback == "none":
            return parts + self.drivers(on_inp=0.5, fed_back=0.0)
        parts += [
            source("v_tb_rest", "tb_rest", "0", self.rest),
            Element("b_tb_error", ("tb_error", "0"), "v", law=self._error()),
            *_closed_but_for_ac("tb_error"),
        ]
        if self.period:
            parts.append(Element(SLOW_SERVO, ("tb_servo", "0"), 1000 * self.period))
        return parts + self.drivers(on_inp=0.5, fed_back=("v", "tb_servo"))

    def _error(self) -> Tree:
        return ("v", "tb_out", "tb_rest") if self.pins.out else ("v", "tb_outp", "tb_outn")

    def differential_input(self) -> Tree:
        signal = ("v", "tb_signal")
        return ("+", signal, ("v", "tb_offset")) if self.has_offset else signal

    def drivers(self, on_inp: float, fed_back: Tree, nodes: tuple[str, str] = ("tb_inp", "tb_inn")) -> list[Element]:
        """inp − inn is the signal less `fed_back`. `on_inp` is the part of the signal that moves inp."""
        back_on_inp = 0.0 if self.pins.out else 0.5
        common: Tree = ("v", "tb_cm")
        if self.pins.drive:
            common = ("+", common, ("v", "tb_servo"))

        def law(of_signal: float, of_feedback: float) -> Tree:
            signal = ("*", of_signal, self.differential_input())
            feedback = ("*", of_feedback, fed_back)
            return ("+", common, ("+", signal, feedback))

        laws = [law(on_inp, -back_on_inp), law(on_inp - 1, 1 - back_on_inp)]
        return [Element(name, (node, "0"), "v", law=own) for name, node, own in zip(DRIVERS, nodes, laws, strict=True)]

    def closed_loop(self, follower: bool) -> list[Element]:
        """Drivers for large signals. A single-ended amplifier is a `follower`, or else keeps its inputs still."""
        if self.feedback == "none":
            return []
        if not self.pins.out:
            return self.drivers(on_inp=0.5, fed_back=self._error())
        return self.drivers(on_inp=1.0 if follower else 0.0, fed_back=self._error())

    def _driving(self, nodes: tuple[str, str]) -> list[Element]:
        fed_back: Tree = 0.0 if self.feedback == "none" else ("v", "tb_servo")
        return self.drivers(on_inp=0.5, fed_back=fed_back, nodes=nodes)

    def uneven_leads(self, imbalance: Imbalance) -> list[Element]:
        return [*self._driving(("tb_body_inp", "tb_inn")), *imbalance.behind("tb_body_inp")]

    def electrodes(self, electrode: Electrode) -> list[Element]:
        parts = self._driving(("tb_body_inp", "tb_body_inn"))
        for side in ("inp", "inn"):
            parts += electrode.between(f"tb_body_{side}", f"tb_{side}", name=side)
        return parts


def _closed_but_for_ac(error: str) -> list[Element]:
    """Passes a node on to tb_servo. The `ac` values open that path, with no huge L or C to spoil the numerics."""
    return [
        Element("r_tb_close", (error, "tb_servo"), 1.0, {"ac": 1e20, "noisy": 0}),
        Element("r_tb_open", ("tb_servo", "0"), 1e20, {"ac": 1.0, "noisy": 0}),
    ]
