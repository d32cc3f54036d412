"""The photodiode, and the light that falls on it: steady, or in pulses over an ambient level."""

import math
from dataclasses import replace

import numpy as np

from afekit.arrays import CHARGE, Array, thermal_energy
from afekit.circuit.flat import Element, source
from afekit.settings import Amps, Farads, Instant, Ohms, Seconds, Settings, Volts, expr

LIGHT = "i_tb_light"
AMBIENT = "i_tb_ambient"
PHOTODIODE = "photodiode"
ENDS = ("tb_cathode", "tb_anode")
LEVEL = "tb_level"
"""Pulsed light flows into this node, whose voltage times the gate's is the photocurrent."""
_GATE = "tb_gate"
_LEVEL_OHMS = 1e6


class Photodiode(Settings):
    """A current source with its shot noise, a capacitance and a shunt resistance."""

    capacitance: Farads = expr("10 pF")
    """The junction's and the wiring's."""
    shunt: Ohms = expr("1 Gohm")
    """It has thermal noise."""
    dark: Amps = expr("0")
    """The current without light."""
    dc: Amps = expr("0")
    """The photocurrent of the wanted light: steady, or the height of each `pulse`."""
    ambient: Amps = expr("0")
    """The photocurrent of other light, which also flows between pulses."""
    other_end: Volts = expr("0")
    """Where the terminal is held that has no pin."""

    @property
    def background(self) -> float:
        return self.dark + self.ambient

    def elements(self, temp: float, is_pulsed: bool) -> list[Element]:
        """All but the wanted light. A 1 Ω resistor's 4kT is scaled to the shot noise."""
        parts = [
            source(AMBIENT, *ENDS, self.background),
            Element("c_tb_diode", ENDS, self.capacitance),
            Element("r_tb_shunt", ENDS, self.shunt, device=f"{PHOTODIODE} shunt"),
            Element("r_tb_shot", ("tb_shot", "0"), 1.0, device=PHOTODIODE),
        ]
        per_ampere = 2 * CHARGE / (4 * thermal_energy(temp))
        if not is_pulsed:
            scale = math.sqrt(per_ampere * abs(self.dc + self.background))
            return [*parts, Element("g_tb_shot", (*ENDS, "tb_shot", "0"), scale)]
        # One electron a second keeps the root's slope finite in the dark.
        flowing = ("+", abs(self.background) + CHARGE, ("*", abs(self.dc), ("abs", ("v", _GATE))))
        shot = ("*", ("v", "tb_shot"), ("*", math.sqrt(per_ampere), ("sqrt", flowing)))
        gated = ("/", ("*", ("v", LEVEL), ("v", _GATE)), _LEVEL_OHMS)
        return [
            *parts,
            Element("r_tb_level", (LEVEL, "0"), _LEVEL_OHMS, {"noisy": 0}),
            Element("b_tb_light", ENDS, "i", law=gated),
            Element("b_tb_shot", ENDS, "i", law=shot),
        ]


class LightPulse(Settings):
    """The wanted light is on once in each `period`."""

    width: Seconds
    """Between the midpoints of its edges."""
    delay: Instant = expr("0")
    """When its rising edge begins."""
    edge: Seconds = expr("10 ns")
    """Rise and fall time."""

    def shape(self) -> tuple[Array, Array]:
        """Its corners, with time counted from `delay`."""
        return np.array([0.0, self.edge, self.width, self.width + self.edge]), np.array([0.0, 1.0, 1.0, 0.0])


def gate(times: Array, levels: Array, delay: float, period: float) -> Element:
    """The part of the wanted light that is on. The shape starts and ends at 0, within a period."""
    corners = np.column_stack([[*times, period], [*levels, 0.0]])
    wave = source(f"v_{_GATE}", _GATE, "0", pwl=tuple(corners.ravel().tolist()))
    return replace(wave, params={"r": 0, "td": delay})
