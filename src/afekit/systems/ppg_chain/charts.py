"""What each back end gives with and without the circuit, and the model that the light went through."""

import numpy as np

from afekit.arrays import Array
from afekit.findings import Curve
from afekit.measure import waveform
from afekit.metrics import Chart
from afekit.systems.optics.channel import Channel
from afekit.systems.ppg_chain.heart_rate import WINDOW, chosen_slots
from afekit.systems.ppg_chain.scoring import SATURATIONS, SHOWN_COMPRESSION, Scored, Trial

Curves = dict[str, dict[str, Curve]]
"""By chart and series."""

_CLEAN = "without the circuit"
_SPARSE = f"1/{SHOWN_COMPRESSION} of the samples"
_USABLE, _UNUSABLE = "usable windows", "other windows"

CHARTS = {
    "light": Chart("The infrared samples of one window", "Time", "s", "Light", "%", log="", marks=(_SPARSE,)),
    "heart_rate": Chart(f"Heart rate from {_SPARSE}", "Time", "s", "Rate", "bpm", log="", marks=(_USABLE, _UNUSABLE)),
    "spo2_error": Chart("The error of the mean SpO2", "True SpO2", "%", "Error", "%", log=""),
    "spo2_noise": Chart("SpO2 noise", "True SpO2", "%", "Standard deviation", "%", log="", metric="spo2_noise"),
    "delay": Chart("Pulse delay", "Time", "s", "Delay", "s", log=""),
    "noise": Chart("The noise of the infrared samples", "Frequency", "Hz", "Density", "A/√Hz", log="xy"),
}


def point_curves(after: Scored, infrared: Channel) -> Curves:
    return {
        "spo2_error": {"": _spo2_error(after)},
        "spo2_noise": {"": _spo2_noise(after)},
        "noise": {"": Curve(infrared.noise.frequencies, np.sqrt(infrared.noise.total))},
    }


def add_nominal_curves(curves: Curves, trial: Trial, clean: Scored, after: Scored) -> None:
    curves["spo2_error"][_CLEAN] = _spo2_error(clean)
    curves["spo2_noise"][_CLEAN] = _spo2_noise(clean)
    curves["light"] = _light(trial, clean.light, after.light)
    curves["heart_rate"] = _heart_rate(trial, after.rates)
    times = after.delay_times
    curves["delay"] = {
        "": Curve(*waveform.thinned(times, after.delays)),
        "true": Curve(*waveform.thinned(times, trial.true_delays(times))),
    }


def _spo2_error(scored: Scored) -> Curve:
    return Curve(SATURATIONS, scored.saturations.mean(axis=1) - SATURATIONS)


def _spo2_noise(scored: Scored) -> Curve:
    return Curve(SATURATIONS, scored.saturations.std(axis=1))


def _light(trial: Trial, clean: Array, after: Array) -> dict[str, Curve]:
    usable = np.flatnonzero(trial.pulses.usable)
    first = int(np.ceil(usable[len(usable) // 2] * WINDOW * trial.rate))
    shown = np.arange(first, min(first + int(WINDOW * trial.rate), len(after), len(clean)))
    taken = np.minimum(first + chosen_slots(trial.rate, SHOWN_COMPRESSION, trial.seed), shown[-1])
    return {
        "": Curve(*waveform.thinned(shown / trial.rate, after[shown])),
        _CLEAN: Curve(*waveform.thinned(shown / trial.rate, clean[shown])),
        _SPARSE: Curve(taken / trial.rate, after[taken]),
    }


def _heart_rate(trial: Trial, rates: Array) -> dict[str, Curve]:
    pulses = trial.pulses
    middles = WINDOW * (np.arange(len(rates)) + 0.5)
    curves = {"true": Curve(middles[pulses.usable], pulses.heart_rates[pulses.usable])}
    for name, chosen in ((_USABLE, pulses.usable), (_UNUSABLE, ~pulses.usable)):
        if chosen.any():
            curves[name] = Curve(middles[chosen], rates[chosen])
    return curves
