"""What lies before an amplifier's inputs: electrodes, uneven leads and a body."""

import math

from afekit.circuit.flat import Element
from afekit.settings import Farads, Hertz, Ohms, PositiveFarads, PositiveVolts, Settings, expr


class Electrode(Settings):
    """A series resistance, then a resistance and a capacitance in parallel, before each input."""

    series: Ohms
    """The gel or the tissue."""
    parallel: Ohms
    """The skin's resistance."""
    capacitance: Farads
    """The skin's capacitance."""

    def between(self, body: str, lead: str, name: str) -> list[Element]:
        skin = f"tb_skin_{name}"
        return [
            Element(f"r_tb_body_{name}", (body, skin), self.parallel, device="electrodes"),
            Element(f"c_tb_body_{name}", (body, skin), self.capacitance),
            Element(f"r_{skin}", (skin, lead), self.series, device="electrodes"),
        ]

    def impedance(self, hertz: float) -> complex:
        return self.series + 1 / (1 / self.parallel + 2j * math.pi * hertz * self.capacitance)


class Imbalance(Settings):
    """A resistance and a capacitance in parallel before `inp` alone, as ECG standards ask."""

    resistance: Ohms = expr("51 kohm")
    """In the one lead."""
    capacitance: Farads = expr("47 nF")
    """Across it."""
    pads: Farads = expr("5 pF")
    """From each input to ground."""

    def behind(self, lead: str) -> list[Element]:
        return [
            Element("r_tb_lead", (lead, "tb_inp"), self.resistance),
            Element("c_tb_lead", (lead, "tb_inp"), self.capacitance),
            *(Element(f"c_{pin}_pad", (pin, "0"), self.pads) for pin in ("tb_inp", "tb_inn")),
        ]


class Body(Settings):
    """A patient between the mains and earth, with an `electrode` for each input and a third one."""

    mains: PositiveVolts = expr("230 V")
    """The mains voltage, rms."""
    frequency: Hertz = expr("60 Hz")
    """The mains frequency."""
    coupling: PositiveFarads = expr("2 pF")
    """From the mains to the body."""
    to_earth: Farads = expr("300 pF")
    """From the body to earth, which is the circuit's ground."""
