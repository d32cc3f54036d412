"""The model of an amplifier at one point, behind its electrodes and with the offset applied. This runs in a worker."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from afekit.analysis.steady import Steady
from afekit.arrays import Array
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import Needs
from afekit.benches.amplifier.bench import Amplifier
from afekit.benches.amplifier.on_body import measure_on_body
from afekit.benches.amplifier.wiring import COMMON_MODE
from afekit.findings import Growth
from afekit.measure import frequency, grids
from afekit.simulator.session import Session
from afekit.spec.points import Point
from afekit.spec.subject import Subject
from afekit.systems.signal_chain.front_end import FrontEnd, Response, Spectrum, Tone
from afekit.systems.signal_chain.overdrive import measure_clipping

_LOWEST = 0.01  # Hz
_HIGHEST = 1e8  # Hz
_NOISE_REACH = 30  # of a clocked circuit's bandwidth


class Request(NamedTuple):
    """`mains` is on both inputs, unless the bench has a body. The signal lies around `centre`, in hertz."""

    point: Point
    offset: float
    mains: Tone
    centre: float


class Simulated(NamedTuple):
    model: FrontEnd
    growing: list[Growth]
    warnings: list[str]
    ngspice: str


def simulate_amplifier(session: Session, subject: Subject, request: Request) -> Simulated:
    bench = subject.bench(request.point)
    assert isinstance(bench, Amplifier)
    bench = bench.model_copy(update={"gain_frequency": request.centre, "dc_input": request.offset})
    at = subject.conditions(request.point)
    lab = Lab(session, at, wanted=(), detail=False, gmin=bench.gmin, fineness=bench.fineness)
    alone = bench.settle(lab)
    bench.check_stability(lab, alone)
    steady = bench.as_worn(lab, alone)
    frequencies, gains = _gains(bench, steady)
    response = Response.of(frequencies, gains / _return_difference(bench, gains))
    bandwidth = frequency.corners(frequencies, response.at(frequencies), request.centre).upper
    level = bench.level(steady.trace, bench.pins.output)
    model = FrontEnd(
        response=response,
        noise=_noise(bench, steady, bandwidth),
        clipping=measure_clipping(bench, lab, steady, response, bandwidth),
        tones=(_mains(bench, lab, steady, response, request.mains),),
        level=level - bench.rest if bench.pins.out else level,
    )
    found = lab.close()
    return Simulated(model, found.growing, found.warnings, found.ngspice)


def _return_difference(bench: Amplifier, gains: Array) -> Array:
    """The bench opens its unity feedback for small signals, and a chain has it closed."""
    return 1 + gains if bench.feedback == "unity" else np.ones(len(gains))


def _gain(bench: Amplifier, steady: Steady, frequencies: Array) -> Array:
    return bench.sampling(steady).gain(bench.signal_path(), frequencies)


def _gains(bench: Amplifier, steady: Steady) -> tuple[Array, Array]:
    respond = partial(_gain, bench, steady)
    sampling = replace(bench.sampling(steady), highest=min(bench.max_frequency, _HIGHEST))
    frequencies, _ = sampling.sweep(respond, Needs(), through=bench.gain_frequency, low=_LOWEST)

    def doubt(frequencies: Array, gains: Array) -> Array:
        closed = np.abs(gains / _return_difference(bench, gains))
        matters = closed[1:] > 0.01 * closed.max()
        return np.asarray(matters & grids.doubt_of_shape(frequencies, gains, tolerance=0.02))

    return grids.refined(respond, frequencies, doubt)


def _noise(bench: Amplifier, steady: Steady, bandwidth: float | None) -> Spectrum:
    highest = min(bench.max_frequency, _HIGHEST)
    if bench.period and bench.sample_at is not None:
        highest = 0.5 / bench.period  # Sampling has folded all else into this band.
    elif bench.period:
        highest = min(highest, _NOISE_REACH * (bandwidth or 0.5 / bench.period))
    noise = bench.sampling(steady).noise(bench.signal_path(), (_LOWEST, highest), in_full=True, referred=False)
    closing = _return_difference(bench, _gain(bench, steady, noise.frequencies))
    inside = np.union1d(noise.frequencies[noise.frequencies < highest], [highest])
    return Spectrum(inside, np.interp(inside, noise.frequencies, noise.corrected / np.abs(closing) ** 2))


def _mains(bench: Amplifier, lab: Lab, steady: Steady, response: Response, mains: Tone) -> Tone:
    """At the output."""
    if bench.body:
        measure_on_body(bench, replace(lab, wanted=("mains_residue",)), bench.body, steady)
        return Tone(bench.body.frequency, lab.found.metrics["mains_residue"] * response.gain(bench.body.frequency))
    if not mains.peak:
        return mains
    steady = bench.behind_uneven_leads(lab, steady)
    spot = np.array([mains.frequency])
    common = steady.transfer({COMMON_MODE: 1.0}, [bench.pins.output], spot)[0]
    closed = common / _return_difference(bench, _gain(bench, steady, spot))
    return Tone(mains.frequency, mains.peak * float(abs(closed[0])))
