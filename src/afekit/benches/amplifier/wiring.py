"""The amplifier bench's settings, and the sources and feedback that it puts around the circuit."""

from dataclasses import replace
from typing import Annotated, Literal

from afekit.analysis.clocked.periodic_state import Path
from afekit.bench_parts.fixture import SLOW_SERVO, Fixture, OutputPins
from afekit.bench_parts.lab import Conditions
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
    Ohms,
    PositiveVolts,
    Settings,
    Tie,
    Volts,
    expr,
)

SIGNAL, COMMON_MODE, REFERENCE = "v_tb_signal", "v_tb_cm", "v_tb_ref"
DRIVERS = ("b_tb_inp", "b_tb_inn")


class AmplifierPins(OutputPins):
    inp: Name
    """The non-inverting input."""
    inn: Name
    """The inverting input."""
    ref: Name | None = None
    """The reference of the output common mode, held at `vout`."""


class Electrode(Settings):
    """A series resistance, then a resistance and a capacitance in parallel, before each input."""

    series: Ohms
    """The gel or the tissue."""
    parallel: Ohms
    """The skin's resistance."""
    capacitance: Farads
    """The skin's capacitance."""


class Imbalance(Settings):
    """A resistance and a capacitance in parallel before `inp` alone, as ECG standards ask."""

    resistance: Ohms = expr("51 kohm")
    """In the one lead."""
    capacitance: Farads = expr("47 nF")
    """Across it."""
    pads: Farads = expr("5 pF")
    """From each input to ground."""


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
    thd_frequency: Hertz | None = None
    """By default 1 kHz, or a tenth of the closed-loop bandwidth if that is lower."""
    cm_step: Volts = expr("200 mV")
    """The step of `ref` from which the output common mode recovers."""
    unchopped: dict[Name, Tie] | None = None
    """Ties that stop the chopping, to measure the noise without it."""
    electrode: Electrode | None = None
    """Electrodes, for `noise_rms_electrode`."""
    imbalance: Imbalance | None = None
    """Uneven leads, for `cmrr_imbalance_db`; `{}` takes the usual ones."""
    ecg: PositiveVolts | None = None
    """The R peak of a synthetic ECG to draw at the output."""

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
        if self.load:
            parts += [Element(f"c_{node}", (node, "0"), self.load) for node in self.pins.output]
        if self.pins.ref:
            parts.append(source(REFERENCE, "tb_ref", "0", self.rest))
        if self.feedback == "none":
            return parts + self.drivers(on_inp=0.5, fed_back=0.0)
        # A resistor's `ac` value opens the loop for small signals, with no huge L or C to spoil the numerics.
        parts += [
            source("v_tb_rest", "tb_rest", "0", self.rest),
            Element("b_tb_error", ("tb_error", "0"), "v", law=self._error()),
            Element("r_tb_close", ("tb_error", "tb_servo"), 1.0, {"ac": 1e20, "noisy": 0}),
            Element("r_tb_open", ("tb_servo", "0"), 1e20, {"ac": 1.0, "noisy": 0}),
        ]
        if self.period:
            parts.append(Element(SLOW_SERVO, ("tb_servo", "0"), 1000 * self.period))
        return parts + self.drivers(on_inp=0.5, fed_back=("v", "tb_servo"))

    def _error(self) -> Tree:
        return ("v", "tb_out", "tb_rest") if self.pins.out else ("v", "tb_outp", "tb_outn")

    def drivers(self, on_inp: float, fed_back: Tree, nodes: tuple[str, str] = ("tb_inp", "tb_inn")) -> list[Element]:
        """inp − inn is the signal less `fed_back`. `on_inp` is the part of the signal that moves inp."""
        back_on_inp = 0.0 if self.pins.out else 0.5

        def law(of_signal: float, of_feedback: float) -> Tree:
            signal = ("*", of_signal, ("v", "tb_signal"))
            feedback = ("*", of_feedback, fed_back)
            return ("+", ("v", "tb_cm"), ("+", signal, feedback))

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
        lead = ("tb_body_inp", "tb_inp")
        return [
            *self._driving(("tb_body_inp", "tb_inn")),
            Element("r_tb_lead", lead, imbalance.resistance),
            Element("c_tb_lead", lead, imbalance.capacitance),
            *(Element(f"c_{pin}_pad", (pin, "0"), imbalance.pads) for pin in ("tb_inp", "tb_inn")),
        ]

    def electrodes(self, electrode: Electrode) -> list[Element]:
        parts = self._driving(("tb_body_inp", "tb_body_inn"))
        for side in ("inp", "inn"):
            body, skin, pin = f"tb_body_{side}", f"tb_skin_{side}", f"tb_{side}"
            parts += [
                Element(f"r_{body}", (body, skin), electrode.parallel, device="electrodes"),
                Element(f"c_{body}", (body, skin), electrode.capacitance),
                Element(f"r_{skin}", (skin, pin), electrode.series, device="electrodes"),
            ]
        return parts
