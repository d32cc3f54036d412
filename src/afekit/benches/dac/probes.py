"""Stability, output resistance and noise, each at the worst of a few codes."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from afekit.analysis.clocked.periodic_state import Path
from afekit.analysis.static.operating_point import OperatingPoint
from afekit.analysis.steady import Steady
from afekit.arrays import CHARGE
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import NEAR_DC, InputNoise, report_noise
from afekit.benches.dac.transfer import Transfer
from afekit.benches.dac.wiring import TEST_CURRENT, DacWiring
from afekit.errors import SimulationError

_NOISE = ("noise_rms", "noise_rms_corrected", "shot_noise_ratio")
_AGREES = 0.02  # LSB


class Probe(NamedTuple):
    """One code. `slope` is in ohms for a voltage, and in siemens for a current. What is not wanted is None."""

    steady: Steady
    slope: float | None
    noise: InputNoise | None


def probe_codes(bench: DacWiring, lab: Lab, top: Steady, transfer: Transfer) -> dict[int, Probe]:
    """The top code comes first, since sizing reads that."""
    probes = {bench.top_code: _probe(bench, lab, top)}
    for code in (*bench.major_carry, 1, 0, *bench.at_codes):
        if code not in probes:
            circuit = bench.at_code(bench.assemble(lab.at), code)
            steady = OperatingPoint(lab.simulation(circuit).start_near(transfer.at(code)))
            probes[code] = _probe(bench, lab, steady)
    return probes


def _probe(bench: DacWiring, lab: Lab, steady: Steady) -> Probe:
    """All at once, since ngspice holds one code's deck at a time."""
    bench.check_stability(lab, steady)
    slope = _slope(bench, steady) if lab.wants("output_resistance") else None
    noise = None
    if lab.wants(*_NOISE):
        noise = bench.sampling(steady).noise(bench.signal_path(), bench.noise_band, in_full=True, referred=False)
    return Probe(steady, slope, noise)


def _slope(bench: DacWiring, steady: Steady) -> float:
    """A voltage's is between its two pins, and a current's is the steeper pin's."""

    def at_dc(driven: str, output: Mapping[str, float]) -> float:
        path = Path(stimulus={driven: 1.0}, output=output, frequency=NEAR_DC)
        return abs(float(bench.sampling(steady).gain(path, np.array([NEAR_DC]))[0].real))

    if bench.is_current:
        return max(at_dc(pin.source, {pin.sensed: 1.0}) for pin in bench.held_pins)
    return at_dc(TEST_CURRENT, bench.signal)


def check_the_sweep(bench: DacWiring, probes: Mapping[int, Probe], transfer: Transfer) -> None:
    """The probed codes were solved anew, with the usual tolerances and the whole circuit."""
    for code, probe in probes.items():
        alone = transfer.polarity * probe.steady.trace.mean(bench.signal)
        apart = abs((alone - transfer.levels[code]) / transfer.lsb)
        if apart > _AGREES:
            raise SimulationError(
                f"the output at code {code} differs by {apart:.2g} LSB between the sweep and an operating point of "
                "its own. Does a node float, or does the circuit have two states? A .nodeset may help"
            )


def report_resistance(bench: DacWiring, lab: Lab, probes: Sequence[Probe]) -> None:
    steepest = max(probe.slope or 0.0 for probe in probes)
    if not bench.is_current:
        lab.put("output_resistance", steepest)
    elif steepest:
        lab.put("output_resistance", 1 / steepest)
    else:
        lab.put("output_resistance", None, "the output is an ideal current source")


def report_worst_noise(bench: DacWiring, lab: Lab, probes: Sequence[Probe], lsb: float) -> None:
    noises = [probe.noise for probe in probes if probe.noise]
    if not noises:
        return
    band = bench.noise_band
    corrected = [_rms(noise, band, corrected=True) for noise in noises]
    noisiest = int(np.argmax(corrected))
    report_noise(lab, probes[noisiest].steady, noises[noisiest], band, spot=band[0])
    # The model's own noise may be highest at another code.
    plain = [_rms(noise, band, corrected=False) for noise in noises]
    lab.found.forget("noise_rms")
    lab.put("noise_rms", np.max(plain) or None, noises[int(np.argmax(plain))].why_none)
    if not bench.is_current:
        return
    ratios = []
    for probe, rms in zip(probes, corrected, strict=True):
        amperes = sum(abs(probe.steady.trace.mean(pin.sensed)) for pin in bench.held_pins)
        if amperes >= 0.499 * abs(lsb):
            ratios.append(rms / math.sqrt(2 * CHARGE * amperes * (band[1] - band[0])))
    lab.put("shot_noise_ratio", np.max(ratios) or None, noises[noisiest].why_none)


def _rms(noise: InputNoise, band: tuple[float, float], corrected: bool) -> float:
    """A code that switches every source off has no noise. NaN is left for a model that gives a negative power."""
    return noise.rms(band, corrected) if noise.corrected.any() else 0.0
