"""Output resistance and noise, each at the worst of a few codes."""

import math
from collections.abc import Mapping

import numpy as np

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.steady import Steady
from afekit.arrays import CHARGE
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import InputNoise, report_noise
from afekit.benches.dac.wiring import PROBE, DacWiring

NOISE = ("noise_rms", "noise_rms_corrected", "shot_noise_ratio")
_DC = 1e-6  # hertz: far under the pole of a pseudo-resistor


def measure_resistance(bench: DacWiring, lab: Lab, states: Mapping[int, Steady]) -> None:
    """A voltage's is between its two pins, and a current's at either one."""

    def slope(steady: Steady, driven: str, output: Mapping[str, float]) -> float:
        path = Path(stimulus={driven: 1.0}, output=output, frequency=_DC)
        return abs(float(bench.sampling(steady).gain(path, np.array([_DC]))[0].real))

    if not bench.is_current:
        lab.put("output_resistance", max(slope(steady, PROBE, bench.signal) for steady in states.values()))
        return
    pins = bench.held_pins
    siemens = max(slope(steady, pin.source, {pin.sensed: 1.0}) for steady in states.values() for pin in pins)
    if siemens:
        lab.put("output_resistance", 1 / siemens)
    else:
        lab.put("output_resistance", None, "the output is an ideal current source")


def measure_noise(bench: DacWiring, lab: Lab, states: Mapping[int, Steady], lsb: float) -> None:
    band = bench.noise_band
    noises = {
        code: bench.sampling(steady).noise(bench.signal_path(), band, in_full=True, referred=False)
        for code, steady in states.items()
    }
    corrected = {code: _rms(noise, band, corrected=True) for code, noise in noises.items()}
    noisiest = list(corrected)[int(np.argmax(list(corrected.values())))]
    report_noise(lab, states[noisiest], noises[noisiest], band, spot=band[0])
    plain = [_rms(noise, band, corrected=False) for noise in noises.values()]
    if any(plain):
        lab.found.forget("noise_rms")
        worst = list(noises.values())[int(np.argmax(plain))]
        lab.put("noise_rms", np.max(plain), worst.why_none)
    ratios = []
    for code, steady in states.items():
        amperes = sum(abs(steady.trace.mean(pin.sensed)) for pin in bench.held_pins)
        if amperes >= abs(lsb) / 2:
            shot = math.sqrt(2 * CHARGE * amperes * (band[1] - band[0]))
            ratios.append(corrected[code] / shot)
    if bench.is_current:
        lab.put("shot_noise_ratio", np.max(ratios) or None, noises[noisiest].why_none)


def _rms(noise: InputNoise, band: tuple[float, float], corrected: bool) -> float:
    """A code that switches every source off has no noise. NaN is left for a model that gives a negative power."""
    return noise.rms(band, corrected) if noise.corrected.any() else 0.0
