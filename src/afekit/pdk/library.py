"""An index of the model library that parses only what a circuit uses."""

import hashlib
import os
import re
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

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
        first_line = self.text.count("\n", 0, self.start)
        return list(logical_lines(self.text[self.start : self.end], self.file, first_line))

    @cached_property
    def card(self) -> Card:
        return parse_card(*self.lines[0])

    @cached_property
    def subckt(self) -> Subckt:
        top = build_tree(self.lines, Where(self.file))
        return next(iter(top.subckts.values()))


@dataclass
class Section:
    """What one corner defines at its top level."""

    params: dict[str, str] = field(default_factory=dict)
    subckts: dict[str, Span] = field(default_factory=dict)
    models: dict[str, list[Span]] = field(default_factory=dict)


class _Directive(NamedTuple):
    keyword: str
    name: str
    span: Span


@lru_cache(maxsize=1024)
def _scan(file: str, text: str) -> list[_Directive]:
    """The top-level directives of a text."""
    text = f"\n{text}\n.endl"
    found = list(_DIRECTIVE.finditer(text))
    directives = []
    depth = 0
    opened = found[0]
    for match, following in pairwise(found):
        keyword = match[1].lower()
        if depth == 0:
            opened = match
        if keyword == "subckt":
            depth += 1
        elif keyword == "ends":
            depth -= 1
        if depth == 0:
            span = Span(file, text, start=opened.start() + 1, end=following.start())
            directives.append(_Directive(keyword=opened[1].lower(), name=opened[2].lower(), span=span))
    return directives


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
            text = Path(file).read_text(encoding="utf-8", errors="replace")
        except OSError:
            return  # It is an error only in a corner that needs the file.
        self._texts[file] = text
        lines = re.findall(r"\n[ \t]*(\.(?:inc|lib|INC|LIB).*)", "\n" + text)
        for line in dict.fromkeys(lines):
            if target := include_target(line):
                included = _beside(file, target.file)
                if included not in self._texts:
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
        if text and name:
            part = library_section(text, name)
            text = part.text if part else None
        if text is None:
            raise SetupError(f"the model library is incomplete: {file} {name or ''}. Run `afekit doctor`.")
        for keyword, key, span in _scan(file, text):
            if keyword == "subckt":
                section.subckts.setdefault(key, span)
            elif keyword == "model":
                section.models.setdefault(model_family(key), []).append(span)
            elif keyword == "param":
                section.params.update(span.card.params)
            else:
                line, _ = span.lines[0]
                if target := include_target(line):
                    self._collect(section, _beside(file, target.file), target.section)


def subckts_in(file: str, text: str) -> dict[str, Span]:
    """The top-level subcircuits of a large file, each parsed on first use."""
    return {key: span for keyword, key, span in reversed(_scan(file, text)) if keyword == "subckt"}


@lru_cache(maxsize=4096)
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
