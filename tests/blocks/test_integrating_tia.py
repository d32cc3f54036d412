"""The integrating TIA against closed forms, and against a plain transient on the stock library."""

import math

import numpy as np
import pytest
from reference import KT, ROOT, Q, approx, ngspice, stock_library

import afekit

pytestmark = pytest.mark.wide

SPEC = """
circuit: {use: integrating_tia}
bench: {measure: [transimpedance, noise_rms_corrected]}
tests:
  dark: {bench: {measure: [transimpedance, noise_rms_corrected, lamp_rejection_db]}}
  lit: {bench: {photodiode: {dc: 300 nA, ambient: 200 nA}}}
"""
PERIOD, WINDOW = 1 / 600, 21e-6


def plain_samples(work):
    """Ambient light flickers at 100 Hz throughout. The LED first shines, with 300 nA, in the ninth period."""
    clocks = {"run": (2e-6, 64e-6), "light": (7e-6, WINDOW), "dark": (35e-6, WINDOW)}
    deck = f"""
.lib "{stock_library(continuous_only=True)}" tt
.options reltol=1e-5 gmin=1e-14 method=gear
{afekit.netlist(ROOT / "sweeps/integrating_tia.yaml")}
x1 cathode anode outp outn ref low high run light dark ibias vdd 0 integrating_tia
vdd vdd 0 1.8
vref ref 0 0.9
vlow low 0 0.57
vhigh high 0 1.23
ibias ibias 0 2.5u
cdiode cathode anode 10p
iambient cathode anode sin(300n 250n 100)
iled cathode anode pulse(0 300n {8 * PERIOD + 4e-6} 10n 10n 24.1u 1)
eout out 0 outp outn 1
"""
    for name, (delay, width) in clocks.items():
        deck += f"v{name} {name} 0 pulse(0 1.8 {delay} 1n 1n {width - 1e-9} {PERIOD})\n"
    commands = ["save out", f"tran 5u {8 * PERIOD + 70e-6} 0 17.3u"]
    commands += [f"meas tran sample find v(out) at={count * PERIOD + 65e-6}" for count in range(2, 9)]
    return np.array(ngspice(work.folder, deck, commands)["sample"])


def test_gain_ambient_rejection_and_noise(work):
    dark, lit = work.run(SPEC).rows
    *cycle, with_the_led = plain_samples(work)
    gain = (with_the_led - cycle[0]) / 300e-9
    flicker = 2 * abs(np.fft.rfft(cycle, norm="forward")[1]) / 250e-9
    assert dark["transimpedance"] == approx(gain, rel=2e-3)
    assert dark["lamp_rejection_db"] == approx(20 * math.log10(gain / flicker), abs=0.1)

    shot = Q * (300e-9 + 2 * 200e-9) * WINDOW
    assert lit["noise_rms_corrected"] ** 2 - dark["noise_rms_corrected"] ** 2 == approx(shot / WINDOW**2, rel=0.02)
    # As charges from the photodiode: its own kTC at four edges, that of the two feedback capacitors, and the noise
    # that the two offset capacitors store, which also charges the photodiode in each half.
    diode, feedback, offset = 10e-12, 33.6e-12, 25.2e-12
    kt_c = KT * (4 * diode + feedback / 2 + 2 * (feedback / 2 + 2 * diode) ** 2 / offset)
    assert 1 < dark["noise_rms_corrected"] / (math.sqrt(kt_c) / WINDOW) < 1.15
