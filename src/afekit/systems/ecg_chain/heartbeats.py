"""The ECG that goes in, and the beats that detectors are scored against."""

from dataclasses import dataclass, replace

import numpy as np

from afekit.arrays import Array
from afekit.errors import InputError, counted
from afekit.quantity import format_value
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.systems.ecg_chain.keys import Chain
from afekit.systems.ecg_chain.synthetic import synthetic_recording
from afekit.systems.signal_chain.detectors import pan_tompkins
from afekit.systems.signal_chain.reading import Demands, in_volts, read_recording
from afekit.systems.signal_chain.recording import Recording

# The detectors take two seconds to set their thresholds.
_DEMANDS = Demands("an ECG", rates=(50.0, 20e3), readers="detectors", shortest=3.0)
_USUAL_SWING = (50e-6, 50e-3)  # volts


@dataclass(frozen=True)
class Heartbeats:
    recording: Recording
    reference: Array

    @property
    def is_labelled(self) -> bool:
        return self.recording.beats is not None

    def __str__(self) -> str:
        recording = self.recording
        length = f"{recording.duration:,.0f} s at {format_value(recording.rate, 'Hz')}"
        beats = counted(len(self.reference), "beat")
        if not recording.files:
            return f"The input is a synthetic ECG of {length}, with {beats} at known times."
        if self.is_labelled:
            beats += f" labelled in {recording.files[-1].name}"
        else:
            beats = f"no labels: the reference is the {beats} that Pan–Tompkins finds in it"
        return f"The input is {recording.lead} of {recording.files[0].name}, {length}, with {beats}."


def read_heartbeats(chain: Chain, spec: Document, under: Location) -> Heartbeats:
    keys = chain.recording
    if keys is None:
        recording = synthetic_recording(chain.seed)
    else:
        recording = in_volts(read_recording(keys, spec, under), keys, spec, under)
        _DEMANDS.check(recording, spec, under)
        recording = replace(recording, warnings=(*recording.warnings, *_doubts(recording, spec, under)))
    reference = pan_tompkins(recording.values, recording.rate) if recording.beats is None else recording.beats
    if not len(reference):
        message = f"Pan–Tompkins finds no beat in {recording.lead}. Choose another `lead`, or give `beats`."
        raise InputError(spec.problem(under, message))
    return Heartbeats(recording, reference)


def _doubts(recording: Recording, spec: Document, under: Location) -> list[str]:
    doubts = []
    swing = float(np.ptp(recording.values))
    if not _USUAL_SWING[0] <= swing <= _USUAL_SWING[1]:
        doubts.append(f"it spans {format_value(swing, 'V')}, and an ECG on the skin a few mV. Is its `unit` right?")
    if recording.beats is None:
        doubts.append(
            "it has no labels, so the reference beats are those that Pan–Tompkins finds in it. "
            "The scores show what the chain changes, and not what is true."
        )
    return [str(spec.problem(under, doubt)) for doubt in doubts]
