"""The files of a run. `docs/results.md` describes their format."""

import copy
import csv
import io
import json
import math
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from afekit.arrays import Array
from afekit.errors import Where, bad_input
from afekit.files import read_text
from afekit.version import VERSION

FORMAT_VERSION = 1
_EXIT_STATUS = {"pass": 0, "fail": 1, "error": 3}
_SECTIONS: dict[str, Any] = {
    "seeds": {},
    "corners": {},
    "monte_carlo": [],
    "devices": [],
    "noise_shares": {},
    "sizing": [],
    "tuned": {},
}


def heading(name: str, description: str, spec_file: Path, spec: Mapping[str, Any]) -> dict[str, Any]:
    """The start of `results.json`, with the optional sections empty."""
    about = {"name": name, "description": description, "spec_file": str(spec_file), "spec": spec}
    return {
        "format_version": FORMAT_VERSION,
        **about,
        "versions": {"afekit": VERSION},
        **copy.deepcopy(_SECTIONS),
        "search": None,
    }


@dataclass
class Results:
    """What a run found. `data` is `results.json`; `waveforms` and `circuit` are the files beside it."""

    data: dict[str, Any] = field(repr=False)
    waveforms: Mapping[str, Array] = field(default_factory=dict, repr=False)
    circuit: str = field(default="", repr=False)
    folder: Path | None = None

    @property
    def status(self) -> str:
        """`pass`, `fail` or `error`."""
        if any(point["status"] == "error" for point in self.data["points"]):
            return "error"
        if any("unstable" in point for point in self.data["points"]):
            return "fail"
        return "pass" if all(check["met"] for check in self.data["checks"]) else "fail"

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS[self.status]

    @property
    def rows(self) -> list[dict[str, Any]]:
        """As in `results.csv`, with None for an empty cell."""
        empty = dict.fromkeys(self.data["metrics"])
        return [
            p["at"] | {"sample": p["sample"], "status": p["status"]} | empty | p["metrics"] for p in self.data["points"]
        ]

    @property
    def nominal(self) -> dict[str, float]:
        """The metrics at the nominal point."""
        return dict(self.data["points"][self.data["nominal"]]["metrics"])

    @classmethod
    def load(cls, path: Path | str) -> "Results":
        """From a run's folder or its `results.json`."""
        file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
        try:
            data = json.loads(read_text(file))
            if data["format_version"] > FORMAT_VERSION:
                raise bad_input(Where(str(file)), "a newer afekit wrote these results. Upgrade afekit.")
            waveforms: dict[str, Array] = {}
            if (stored := file.with_name("waveforms.npz")).is_file():
                with stored.open("rb") as stream, np.load(stream, allow_pickle=False) as archive:
                    waveforms = dict(archive)
            netlist = file.with_name("circuit.spice")
            results = cls(data, waveforms, read_text(netlist) if netlist.is_file() else "", file.parent)
            _ = results.status, results.rows, results.nominal, data["charts"], data["versions"]
        except (ValueError, KeyError, TypeError, IndexError, EOFError, RecursionError, zipfile.BadZipFile) as error:
            where = Where(str(file), getattr(error, "lineno", 0))
            raise bad_input(where, f"these are not whole afekit results ({error!r}). Run the spec again.") from None
        return results


def result_files(results: Results) -> dict[str, bytes | str]:
    archive = io.BytesIO()
    arrays: dict[str, Any] = dict(results.waveforms)
    np.savez(archive, **arrays)
    rows, data = results.rows, results.data
    files: dict[str, bytes | str] = {"waveforms.npz": archive.getvalue()}
    files["results.csv"] = csv_text(list(rows[0]), (list(row.values()) for row in rows))
    files["results.json"] = json.dumps(_finite(data), ensure_ascii=False, allow_nan=False)
    if results.circuit:
        files["circuit.spice"] = results.circuit
    return files | sizing_files(data["sizing"])


def sizing_files(sizing: Sequence[Mapping[str, Any]]) -> dict[str, bytes | str]:
    return {"sizing.csv": csv_text(list(sizing[0]), (list(row.values()) for row in sizing))} if sizing else {}


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell[:1] in tuple("=+-@\t\r") else _finite(cell) for cell in row
        )
    return stream.getvalue()
