"""The files that a spec's results rest on, found without building its circuit, and a fingerprint of them."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from afekit.files import read_text
from afekit.spec.blocks import block_files, with_families
from afekit.spec.yaml_reader import read_document
from afekit.spice.includes import as_written, is_file

# Anywhere in a line, since Jinja may make an include depend on the structure.
_INCLUDE = re.compile(r"(?i)\.include\s+([^\s{]+)")
_ONLY_FOR_READERS = ("description", "schematic")


class Inputs:
    """Reads each file once. `roots` are the `netlists` folders. A file that cannot be read raises InputError."""

    def __init__(self, roots: Sequence[Path]) -> None:
        self.blocks = block_files(roots)
        self._shelves = [with_families(root) for root in roots]
        self._documents: dict[Path, dict[str, Any]] = {}
        self._netlists: dict[Path, list[str]] = {}

    def data(self, file: Path) -> dict[str, Any]:
        if file not in self._documents:
            self._documents[file] = read_document(file)[0].data
        return self._documents[file]

    def block_of(self, spec: Path) -> str:
        """Empty for a system, and for a spec with a netlist of its own."""
        circuit = self.data(spec).get("circuit")
        return str(circuit.get("use", "")).lower() if isinstance(circuit, dict) else ""

    def files(self, spec: Path) -> list[Path]:
        """The spec, a system's other specs, and their blocks' manifests, netlists and cells."""
        specs = [spec, *self._named_by(spec, ".yaml")]
        return [*specs, *(file for each in specs for file in self._circuit_of(each))]

    def fingerprint(self, spec: Path) -> str:
        """Comments, descriptions, drawing hints and the folder that a file lies in have no say in it."""
        contents = []
        for file in self.files(spec):
            contents.append(_essence(self.data(file)) if file.suffix == ".yaml" else self._cards(file))
        return hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16]

    def _named_by(self, spec: Path, suffix: str) -> list[Path]:
        return [spec.parent / text for text in _texts(_essence(self.data(spec))) if text.endswith(suffix)]

    def _circuit_of(self, spec: Path) -> list[Path]:
        manifest = self.blocks.get(self.block_of(spec))
        if not manifest:
            return []
        shelves = next(shelves for shelves in self._shelves if manifest.parent in shelves)
        netlists = [manifest.with_suffix(".spice"), *self._named_by(spec, ".spice")]
        return [*self._with_parts(manifest), *self._with_includes(netlists, shelves)]

    def _with_parts(self, manifest: Path) -> list[Path]:
        found = [manifest]
        for file in found:
            for part in map(str.lower, (self.data(file).get("parts") or {}).values()):
                if part in self.blocks and self.blocks[part] not in found:
                    found.append(self.blocks[part])
        return found

    def _with_includes(self, netlists: Sequence[Path], shelves: Sequence[Path]) -> list[Path]:
        found = [netlist.resolve() for netlist in netlists]
        for file in found:
            for name in _INCLUDE.findall("\n".join(self._cards(file))):
                places = [as_written(name, folder) for folder in (file.parent, *shelves)]
                included = next(filter(is_file, places), places[0]).resolve()
                if included not in found:
                    found.append(included)
        return found

    def _cards(self, netlist: Path) -> list[str]:
        if netlist not in self._netlists:
            lines = map(str.strip, read_text(netlist).splitlines())
            self._netlists[netlist] = [line for line in lines if line and not _is_comment(line)]
        return self._netlists[netlist]


def _is_comment(line: str) -> bool:
    """Jinja acts in a comment too."""
    return line.startswith("*") and "{%" not in line


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        for entry in value:
            yield from _texts(entry)
    elif isinstance(value, str):
        yield value


def _essence(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _essence(entry) for key, entry in value.items() if key not in _ONLY_FOR_READERS}
    if isinstance(value, list):
        return [_essence(entry) for entry in value]
    return value
