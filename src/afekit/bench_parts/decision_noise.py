"""The noise of a decision, referred to the input: that of the node which amplifies most, over its gain."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afekit.bench_parts.deciding import Deciding, Sequencer
from afekit.bench_parts.lab import Lab
from afekit.bench_parts.small_signal import AT_THE_FLOOR, InputNoise, Sampling, note_quiet_channels
from afekit.errors import InputError
from afekit.metrics import Metric

NOISE_METRICS = {
    "noise_rms": Metric("Input noise", "V", "low", "Of one decision, from the periodic analysis"),
    "noise_rms_corrected": Metric("Input noise, corrected", "V", "low", AT_THE_FLOOR),
}
_ENOUGH_GAIN = 10.0
_PER_DECADE = 2


class DecisionNoise(NamedTuple):
    """In volts rms. `corrected` is 0 if the circuit has no noise, and NaN if it cannot be found."""

    plain: float
    corrected: float
    why_not: str


def measure_noise(bench: Deciding, lab: Lab, sequencer: Sequencer, inputs: Sequence[float], last: int) -> DecisionNoise:
    """The `last` few periods of those `inputs` must repeat, and hold a decision that is close."""
    noise = _noise(bench, lab, sequencer, inputs, last)
    lab.put("noise_rms", noise.plain or None, noise.why_not)
    lab.put("noise_rms_corrected", noise.corrected or None, noise.why_not)
    return noise


def _noise(bench: Deciding, lab: Lab, sequencer: Sequencer, inputs: Sequence[float], last: int) -> DecisionNoise:
    period = last * sequencer.period
    band = min(bench.noise_from, 1e-3 / period), 0.5 / period
    try:
        decision = sequencer.linearised(inputs, last, frequency=band[0])
    except InputError as refusal:
        return DecisionNoise(math.nan, math.nan, str(refusal).removesuffix("."))
    if not decision.has_noise:
        return DecisionNoise(0.0, 0.0, "the circuit has only noiseless elements")
    peak = decision.read_at_peak(periods=sequencer.timing.latency + sequencer.timing.hold + 1)
    if peak is None:
        return DecisionNoise(math.nan, math.nan, "the input reaches no capacitor before an ideal jump decides")
    if peak.gain < _ENOUGH_GAIN:
        name = next((name for name, node in decision.circuit.nodes.items() if node == peak.node), peak.node)
        lab.warn(f"Noise is read at node {name}, with a gain under {_ENOUGH_GAIN:g}. That of later stages is left out.")
    sampling = Sampling(decision, bench.points_per_decade or _PER_DECADE, highest=band[1], period=period)
    output = sampling.noise(decision.path, band, in_full=True, referred=False)
    gain = float(np.abs(sampling.gain(decision.path, np.array(band[:1])))[0])
    _show(lab, sampling, output, band)
    if not output.corrected.any():
        return DecisionNoise(0.0, 0.0, output.why_none)
    return DecisionNoise(output.rms(band) / gain, output.rms(band, corrected=True) / gain, output.why_none)


def _show(lab: Lab, sampling: Sampling, output: InputNoise, band: tuple[float, float]) -> None:
    if lab.detail:
        lab.found.noise_shares = output.shares(band)
        note_quiet_channels(lab, sampling.steady)
