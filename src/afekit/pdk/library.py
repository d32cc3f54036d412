"""An index of the model library that parses only what a circuit uses."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

from afekit.errors import SetupError, Where
from afekit.pdk.install import library_path
from afekit.spice.cards import Card, parse_card
from afekit.spice.includes import include_target, library_section
from afekit.spice.lines import logical_lines
from afekit.spice.model_cards import model_family
from afekit.spice.subckt import Subckt
from afekit.spice.tree import build_tree

_DIRECTIVE = re.compile(r"\n[ \t]*\.(subckt|ends|model|param|inc\w*|lib|endl|opt\w*)\b[ \t]*(\S*)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Span:
    """A stretch of a library file, parsed on first use."""

    file: str
    text: str = field(repr=False)
    start: int
    end: int

    @cached_property
    def lines(self) -> list[tuple[str, Where]]:
        return list(logical_lines(self.text[self.start : self.end], self.file, self.text.count("\n", 0, self.start)))

    @cached_property
    def card(self) -> Card:
        return parse_card(*self.lines[0])

    @cached_property
    def subckt(self) -> Subckt:
        return next(iter(build_tree(self.lines, Where(self.file)).subckts.values()))


@dataclass
class Section:
    """What one corner defines at its top level."""

    params: dict[str, str] = field(default_factory=dict)
    subckts: dict[str, Span] = field(default_factory=dict)
    models: dict[str, list[Span]] = field(default_factory=dict)


@lru_cache(maxsize=1024)
def _scan(file: str, text: str) -> list[tuple[str, str, Span]]:
    """The top-level directives of a text: keyword, name and extent."""
    text = f"\n{text}\n.endl"
    found = list(_DIRECTIVE.finditer(text))
    items, depth, opened = [], 0, found[0]
    for match, following in pairwise(found):
        keyword = match[1].lower()
        if depth == 0:
            opened = match
        depth += (keyword == "subckt") - (keyword == "ends")
        if depth == 0:
            span = Span(file, text, opened.start() + 1, following.start())
            items.append((opened[1].lower(), opened[2].lower(), span))
    return items


class Library:
    """The text of every file that the corners include. It travels whole to workers, which then need no PDK."""

    def __init__(self, path: Path, texts: dict[str, str] | None = None) -> None:
        self.path = path
        self._texts = texts or {}
        self._sections: dict[str, Section] = {}
        if texts is None:
            self._gather(str(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self.fingerprint, self.path, self._texts)

    def _gather(self, file: str) -> None:
        try:
            text = self._texts[file] = Path(file).read_text(encoding="utf-8", errors="replace")
        except OSError:
            return  # It is an error only in a corner that needs the file.
        lines = re.findall(r"\n[ \t]*(\.(?:inc|lib|INC|LIB).*)", "\n" + text)
        for target in filter(None, map(include_target, dict.fromkeys(lines))):
            if (included := _beside(file, target[0])) not in self._texts:
                self._gather(included)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the models' content, wherever they are installed."""
        return hashlib.sha256("\0".join(self._texts.values()).encode()).hexdigest()[:16]

    @cached_property
    def corners(self) -> list[str]:
        """The statistical sections are left out: afekit draws its own samples."""
        names = re.findall(r"(?im)^\.lib[ \t]+(\w+)[ \t]*$", self._texts[str(self.path)])
        return [name.lower() for name in names if name.lower() != "mc" and not name.lower().endswith("_mm")]

    def section(self, corner: str) -> Section:
        if corner not in self._sections:
            section = Section()
            self._collect(section, str(self.path), corner)
            self._sections[corner] = section
        return self._sections[corner]

    def _collect(self, section: Section, file: str, name: str | None) -> None:
        text = self._texts.get(file)
        part = library_section(text, name) if text and name else (text, 1)
        if part is None or part[0] is None:
            raise SetupError(f"the model library is incomplete: {file} {name or ''}. Run `afekit doctor`.")
        for keyword, key, span in _scan(file, part[0]):
            if keyword == "subckt":
                section.subckts.setdefault(key, span)
            elif keyword == "model":
                section.models.setdefault(model_family(key), []).append(span)
            elif keyword == "param":
                section.params.update(span.card.params)
            elif target := include_target(span.lines[0][0]):
                self._collect(section, _beside(file, target[0]), target[1])


def subckts_in(file: str, text: str) -> dict[str, Span]:
    """The top-level subcircuits of a large file, each parsed on first use."""
    return {key: span for keyword, key, span in reversed(_scan(file, text)) if keyword == "subckt"}


def _beside(file: str, included: str) -> str:
    return os.path.normpath(Path(file).parent / included)


_RECEIVED: dict[str, Library] = {}


def _received(fingerprint: str, path: Path, texts: dict[str, str]) -> Library:
    """A worker keeps what it has parsed when the same library arrives again."""
    if fingerprint not in _RECEIVED:
        _RECEIVED[fingerprint] = Library(path, texts)
        _RECEIVED[fingerprint].__dict__["fingerprint"] = fingerprint
    return _RECEIVED[fingerprint]


@cache
def _library_at(path: Path) -> Library:
    library = Library(path)
    return _RECEIVED.setdefault(library.fingerprint, library)


def default_library() -> Library:
    return _library_at(library_path().absolute())
