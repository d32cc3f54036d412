"""The signal before and after, with its beats marked, and the model that it went through."""

import numpy as np

from afekit.arrays import Array, decibels
from afekit.findings import Curve
from afekit.measure import frequency, waveform
from afekit.metrics import Chart
from afekit.systems.ecg_chain.outcome import Scored
from afekit.systems.ecg_chain.scoring import Score
from afekit.systems.signal_chain.front_end import FrontEnd

Curves = dict[str, dict[str, Curve]]
"""By chart and series."""

_SHOWN = 8.0  # seconds
_MARKS = ("found", "missed", "false")


def _signal_chart(title: str, label: str) -> Chart:
    return Chart(title, "Time", "s", label, "V", log="", marks=_MARKS)


def charts(lead: str, worst: str) -> dict[str, Chart]:
    """`worst` names the point with most errors."""
    return {
        "before": _signal_chart(f"Before: {lead}, with the beats of Pan–Tompkins", "Input"),
        "after": _signal_chart("After: the converter's output, with the beats of Pan–Tompkins", "Output"),
        "after_light": _signal_chart("The same, with the beats of the light detector", "Output"),
        "worst": _signal_chart(f"Where Pan–Tompkins makes most errors: {worst}", "Output"),
        "rhythm": Chart(
            "The whole recording, with the errors of Pan–Tompkins", "Time", "s", "Beat to beat", "s", "", marks=_MARKS
        ),
        "gain": Chart("The front end's gain, with the offset applied", "Frequency", "Hz", "Gain", "dB"),
        "noise": Chart("Its corrected noise at the output", "Frequency", "Hz", "Density", "V/√Hz", log="xy"),
        "clipping": Chart("Its clipping", "Output if it were linear", "V", "Output", "V", log=""),
    }


def model_curves(model: FrontEnd) -> Curves:
    frequencies = model.response.frequencies
    gains = model.response.at(frequencies)
    shown = frequency.worth_showing(gains)
    curves = {"gain": {"": Curve(frequencies[shown], decibels(gains[shown]))}}
    noise = model.noise
    audible = (noise.density > 1e-8 * noise.density.max()) & (noise.density > 0)
    if audible.any():
        curves["noise"] = {"": Curve(noise.frequencies[audible], np.sqrt(noise.density[audible]))}
    return curves | {"clipping": {"": Curve(model.clipping.linear, model.level + model.clipping.real)}}


def nominal_curves(clean: Scored, after: Scored, reference: Array) -> Curves:
    start = _start(after)
    return {
        "before": _marked(clean, clean.full, start),
        "after": _marked(after, after.full, start),
        "after_light": _marked(after, after.light, start),
        "rhythm": _rhythm(reference, after.full),
    }


def worst_curves(after: Scored) -> Curves:
    return {"worst": _marked(after, after.full, _start(after))}


def _start(scored: Scored) -> float:
    """Of the stretch with most errors of the full detector, or else of the light one."""
    errors = scored.full.errors if len(scored.full.errors) else scored.light.errors
    if not len(errors):
        return 0.0
    following = np.searchsorted(errors, errors + _SHOWN / 2) - np.arange(len(errors))
    start = min(errors[following.argmax()] - _SHOWN / 4, len(scored.values) / scored.rate - _SHOWN)
    return max(float(np.floor(start)), 0.0)


def _marked(scored: Scored, score: Score, start: float) -> dict[str, Curve]:
    """Each kind of mark has a row of its own above the signal."""
    times = np.arange(len(scored.values)) / scored.rate
    inside = (times >= start) & (times <= start + _SHOWN)
    values = scored.values[inside]
    gap = 0.07 * (np.ptp(values) or abs(values[0]) or 1e-3)
    curves = {"": Curve(*waveform.thinned(times[inside], values, bins=1500))}
    for row, (name, beats) in enumerate(zip(_MARKS, (score.found, score.missed, score.false), strict=True), 1):
        shown = beats[(beats >= start) & (beats <= start + _SHOWN)]
        if len(shown):
            curves[name] = Curve(shown, np.full(len(shown), values.max() + row * gap))
    return curves


def _rhythm(reference: Array, score: Score) -> dict[str, Curve]:
    if len(reference) < 3:
        return {}
    times, intervals = reference[1:], np.diff(reference)
    curves = {"": Curve(*waveform.thinned(times, intervals))}
    gap = 0.07 * (np.ptp(intervals) or intervals[0])
    for row, (name, beats) in enumerate((("missed", score.missed), ("false", score.false)), 1):
        shown = beats[:: len(beats) // 1000 + 1]
        if len(shown):
            curves[name] = Curve(shown, np.full(len(shown), intervals.max() + row * gap))
    return curves
