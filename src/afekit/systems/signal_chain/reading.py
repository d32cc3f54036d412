"""The recording that a spec names, in whichever format."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from afekit.arrays import Array
from afekit.errors import InputError, Where, bad_input
from afekit.expression import ExpressionError
from afekit.quantity import format_value, parse_quantity, unit_of
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.systems.signal_chain import csv_files, wfdb_files
from afekit.systems.signal_chain.recording import Recording, RecordingFile

_TEXT = (".csv", ".tsv", ".txt")
_SPELT_OUT = {"volt": "V", "millivolt": "mV", "microvolt": "uV", "v": "V", "mv": "mV", "uv": "uV", "µv": "uV"}


class Demands(NamedTuple):
    """The `rates` and the least length, in seconds, that `readers` need of a `signal`. Both names are for messages."""

    signal: str
    rates: tuple[float, float]
    readers: str
    shortest: float

    def check(self, recording: Recording, spec: Document, under: Location) -> None:
        lowest, highest = self.rates
        if not lowest <= recording.rate <= highest:
            usual = f"{self.signal} has from {lowest:g} to {highest:g}"
            fault = f"it has {recording.rate:.4g} samples a second, and {usual}"
            remedy = "If its times are not in seconds, give `rate`, or their unit in the header, as in `time (ms)`."
            raise InputError(spec.problem(under, f"{fault}. {remedy}"))
        if recording.duration < self.shortest:
            fault = f"it lasts {format_value(recording.duration, 's')}"
            raise InputError(spec.problem(under, f"{fault}. The {self.readers} need at least {self.shortest:g} s."))


def read_recording(keys: RecordingFile, spec: Document, under: Location, lead_key: str = "lead") -> Recording:
    """`under` is where `keys` stand in the spec, and `lead_key` the one there that names the signal."""
    path = spec.path.parent / keys.file
    cited_at, lead_at = spec.where((*under, "file")), spec.where((*under, lead_key))
    header = _header_of(path)
    if header:
        recording = wfdb_files.read_record(header, keys, cited_at, lead_at)
    elif path.suffix.lower() in (".dat", ".mat") and path.is_file():
        raise bad_input(cited_at, f"{path.name} has no header {path.stem}.hea beside it. Add it, or name a CSV file.")
    else:
        recording = csv_files.read_recording(path, keys, cited_at, lead_at)
    if keys.beats:
        labels = spec.path.parent / keys.beats
    elif header and header.with_suffix(".atr").is_file():
        labels = header.with_suffix(".atr")
    else:
        return recording
    beats = _beats(labels, recording, keys, spec.where((*under, "beats")))
    return replace(recording, beats=beats, files=(*recording.files, labels))


def _header_of(path: Path) -> Path | None:
    """A record goes by its bare name, or by that of any of its files."""
    if path.suffix.lower() in _TEXT or not path.name:
        return None
    return next((each for each in (Path(f"{path}.hea"), path.with_suffix(".hea")) if each.is_file()), None)


def _beats(path: Path, recording: Recording, keys: RecordingFile, cited_at: Where) -> Array:
    if path.suffix.lower() in _TEXT or not path.is_file():
        beats = csv_files.read_beats(path, recording, cited_at)
    else:
        beats = wfdb_files.read_annotations(path, keys.rate, recording.rate, cited_at)
    if not len(beats):
        raise bad_input(Where(str(path)), "no label here is that of a beat. Name another file under `beats`.")
    if beats.max() > recording.duration:
        raise bad_input(Where(str(path)), "its labels go on after the recording ends. Name this recording's own.")
    return np.unique(beats)


def in_volts(recording: Recording, keys: RecordingFile, spec: Document, under: Location) -> Recording:
    unit = keys.unit or recording.unit
    volts = _volts_in(unit)
    if volts is None:
        fault = f"'{unit}' is no voltage" if unit else "the file names no unit"
        remedy = "Give `unit`, as in `unit: mV` or `unit: 5 uV`, or choose another `lead`."
        raise InputError(spec.problem((*under, "unit"), f"for {recording.lead}, {fault}. {remedy}"))
    return replace(recording, values=recording.values * volts, unit="V")


def _volts_in(unit: str) -> float | None:
    unit = _SPELT_OUT.get(unit.lower().removesuffix("s"), unit)
    try:
        quantity = parse_quantity(f"1 {unit}" if unit[:1].isalpha() else unit, {})
    except ExpressionError:
        return None
    return quantity.value if quantity.value and unit_of(quantity) == "V" else None
