"""The files of a run. `docs/results.md` describes their format."""

import csv
import io
import json
import math
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from afekit.arrays import Array
from afekit.errors import Where, bad_input
from afekit.files import read_verbatim
from afekit.records import as_plain, from_plain
from afekit.results.records import FORMAT_VERSION, Run, SizingRow
from afekit.results.verdict import status_of

Files = dict[str, bytes | str]
Row = dict[str, Any]
"""A line of a CSV file, by column."""

_EXIT_STATUS = {"pass": 0, "fail": 1, "error": 3}
_FORMULA_SIGNS = ("=", "+", "-", "@", "\t", "\r")


@dataclass
class Results:
    """What a run found. `data` is `results.json`; `waveforms` and `circuit` are the files beside it."""

    data: dict[str, Any] = field(repr=False)
    waveforms: Mapping[str, Array] = field(default_factory=dict, repr=False)
    circuit: str = field(default="", repr=False)
    folder: Path | None = None

    @classmethod
    def of(cls, record: Run, waveforms: Mapping[str, Array], circuit: str = "") -> "Results":
        results = cls(as_plain(record), waveforms, circuit)
        results.record = record
        return results

    @cached_property
    def record(self) -> Run:
        """`data` as the typed records that afekit itself reads."""
        return from_plain(Run, self.data)

    @property
    def status(self) -> str:
        """`pass`, `fail` or `error`."""
        return status_of(self.record.points, self.record.checks)

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS[self.status]

    @property
    def rows(self) -> list[Row]:
        """As in `results.csv`, with None for an empty cell."""
        run = self.record
        columns = [*run.swept, "sample", "status", *run.metrics]
        rows = []
        for point in run.points:
            row: Row = {"test": point.test} if run.tests else {}
            row |= dict.fromkeys(columns)
            row |= {**point.at, "sample": point.sample, "status": point.status, **point.metrics}
            rows.append(row)
        return rows

    @property
    def nominal(self) -> dict[str, float]:
        """The metrics at the nominal point; with `tests`, those of the first."""
        return dict(self.record.points[self.record.nominal].metrics)

    @classmethod
    def load(cls, path: Path | str) -> "Results":
        """From a run's folder or its `results.json`."""
        file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
        netlist = file.with_name("circuit.spice")
        try:
            data = json.loads(read_verbatim(file))
            if data["format_version"] > FORMAT_VERSION:
                raise bad_input(Where(str(file)), "a newer afekit wrote these results. Upgrade afekit.")
            circuit = read_verbatim(netlist) if netlist.is_file() else ""
            results = cls(data, _read_waveforms(file.with_name("waveforms.npz")), circuit, file.parent)
            _check_whole(results.record)
        except (ValueError, KeyError, TypeError, EOFError, RecursionError, zipfile.BadZipFile) as error:
            where = Where(str(file), getattr(error, "lineno", 0))
            raise bad_input(where, f"these are not whole afekit results ({error!r}). Run the spec again.") from None
        return results


def _check_whole(run: Run) -> None:
    for sheet in run.sheets():
        if sheet.overview.nominal not in sheet.points:
            raise ValueError("the nominal point is missing")


def _read_waveforms(file: Path) -> dict[str, Array]:
    if not file.is_file():
        return {}
    with file.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
        return dict(archive)


def result_files(results: Results) -> Files:
    archive = io.BytesIO()
    np.savez(archive, **results.waveforms)  # type: ignore[arg-type]
    files: Files = {
        "waveforms.npz": archive.getvalue(),
        "results.csv": _table_text(results.rows),
        "results.json": json.dumps(_finite(results.data), ensure_ascii=False, allow_nan=False),
    }
    if results.circuit:
        files["circuit.spice"] = results.circuit
    return files | sizing_files(results.record.sizing)


def sizing_files(sizing: Sequence[SizingRow]) -> Files:
    return {"sizing.csv": _table_text(as_plain(sizing))} if sizing else {}


def _finite(value: Any) -> Any:
    """With None in place of each NaN and infinity."""
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_finite(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _table_text(rows: Sequence[Row]) -> str:
    return csv_text(list(rows[0]), (row.values() for row in rows))


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(map(_csv_cell, row))
    return stream.getvalue()


def _csv_cell(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    if isinstance(cell, str) and cell.startswith(_FORMULA_SIGNS):
        return f"'{cell}"
    return _finite(cell)
