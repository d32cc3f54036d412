"""Records and annotations in PhysioNet's WFDB format."""

from pathlib import Path
from types import ModuleType

import numpy as np

from afekit.arrays import Array
from afekit.errors import Where, bad_input, counted, fault_text
from afekit.systems.signal_chain.recording import BEAT_SYMBOLS, Recording, RecordingFile, chosen_lead


def _wfdb(cited_at: Where) -> ModuleType:
    try:
        import wfdb
    except ImportError:
        remedy = "Install afekit's `wfdb` extra, or run `pip install wfdb`; a CSV recording needs neither."
        raise bad_input(cited_at, f"WFDB files need the package wfdb. {remedy}") from None
    module: ModuleType = wfdb
    return module


def _stem(path: Path) -> str:
    """Absolute, since wfdb would take some relative names for addresses on the network."""
    return str(path.absolute().with_suffix(""))


def read_record(header: Path, keys: RecordingFile, cited_at: Where, lead_at: Where) -> Recording:
    wfdb = _wfdb(cited_at)
    try:
        record = wfdb.rdrecord(_stem(header))
    except FileNotFoundError as error:
        missing = Path(error.filename or "its signal file").name
        raise bad_input(Where(str(header)), f"the record lacks {missing}. Put that file beside this one.") from None
    except Exception as error:  # wfdb has no type of its own for a damaged file.
        remedy = "Check that this header and its signal file are whole."
        raise bad_input(Where(str(header)), f"wfdb cannot read the record ({fault_text(error)}). {remedy}") from None
    if record.p_signal is None:
        raise bad_input(Where(str(header)), "the record has no signal. Name another.")
    rate = keys.rate or float(record.fs)
    if rate <= 0:
        raise bad_input(Where(str(header)), "the header gives 0 samples a second. Correct it, or give `rate`.")
    names = [name or f"signal {number}" for number, name in enumerate(record.sig_name, 1)]
    lead = chosen_lead(names, keys, lead_at)
    values = record.p_signal[:, lead]
    valid = np.flatnonzero(np.isfinite(values))
    if not len(valid):
        raise bad_input(lead_at, f"{names[lead]} has no valid sample. Choose another `lead`.")
    invalid = len(values) - len(valid)
    bridged = f"{header}: {names[lead]} has {counted(invalid, 'invalid sample')}, bridged by straight lines."
    return Recording(
        lead=names[lead],
        values=np.interp(np.arange(len(values)), valid, values[valid]),
        unit=record.units[lead],
        rate=rate,
        files=(header, *(header.with_name(name) for name in record.file_name or ())),
        warnings=(bridged,) if invalid else (),
    )


def read_annotations(path: Path, rate: float | None, usual_rate: float, cited_at: Where) -> Array:
    """The beats' times. They count samples at `rate` if that is given, else at their own, else at `usual_rate`."""
    wfdb = _wfdb(cited_at)
    try:
        labels = wfdb.rdann(_stem(path), path.suffix.removeprefix("."))
    except Exception as error:
        remedy = "Name a whole annotation file, or a .csv file of times."
        raise bad_input(Where(str(path)), f"wfdb cannot read the labels ({fault_text(error)}). {remedy}") from None
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in labels.symbol], bool)
    return np.asarray(labels.sample[is_beat] / (rate or labels.fs or usual_rate))
