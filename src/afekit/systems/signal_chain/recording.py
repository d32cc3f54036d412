"""One channel of a recording, and the keys that name it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from afekit.arrays import Array
from afekit.errors import Where, bad_input, listed, suggest
from afekit.settings import Hertz, Settings

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
"""WFDB's labels for heartbeats. Its others mark rhythms, noise and the like."""


class RecordingFile(Settings):
    """A WFDB record or a CSV file."""

    USUAL_LEADS: ClassVar[tuple[str, ...]] = ()

    file: str
    """A record's `.hea` file, or a CSV file, relative to the spec."""
    lead: str | None = None
    """The signal's name, or its number from 1; by default the first."""
    unit: str | None = None
    """What a value of 1 stands for, such as `mV` or `5 uV`; by default what the file says."""
    rate: Hertz | None = None
    """Samples a second; by default from the record's header or the column of times."""
    beats: str | None = None
    """WFDB annotations, or a CSV file of the beats' times; by default a record's `.atr` file, if it has one."""


@dataclass(frozen=True)
class Recording:
    """`values` are in `unit`, which is empty if unknown. The file's clock reads `start` at the first of them.

    `beats` are the labelled ones, in seconds from the first sample.
    """

    lead: str
    values: Array
    unit: str
    rate: float
    start: float = 0.0
    beats: Array | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        return len(self.values) / self.rate


def chosen_lead(names: Sequence[str], keys: RecordingFile, cited_at: Where) -> int:
    wanted = keys.lead
    if wanted is None:
        return _usual_lead(names, keys.USUAL_LEADS, cited_at)
    alike = [k for k, name in enumerate(names) if name.lower() == wanted.lower()]
    if len(alike) > 1:
        raise bad_input(cited_at, f"several signals are named '{wanted}'. Give the number of one, from 1.")
    if alike:
        return alike[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise bad_input(cited_at, f"the recording has no signal '{wanted}'. {suggest(wanted, names)}")


def _usual_lead(names: Sequence[str], beginnings: tuple[str, ...], cited_at: Where) -> int:
    if not beginnings or len(names) == 1:
        return 0
    for index, name in enumerate(names):
        if name.lower().startswith(beginnings):
            return index
    usual = " or ".join(beginning.upper() for beginning in beginnings)
    raise bad_input(cited_at, f"no signal's name starts with {usual}. Give `lead`, from {listed(names)}.")
