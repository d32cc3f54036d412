"""Reading a netlist from files as people, xschem and magic write them."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from afekit.errors import Note, Where, bad_input
from afekit.files import MAX_FILE_BYTES, read_text
from afekit.spice import includes, model_cards
from afekit.spice.cards import Card, parse_card
from afekit.spice.commands import Command, control_commands
from afekit.spice.doubts import doubts
from afekit.spice.foreign import refuse_xschem
from afekit.spice.lines import logical_lines
from afekit.spice.subckt import MAX_NESTING, Subckt
from afekit.spice.title import is_card
from afekit.spice.tree import XSCHEM_TOP, TreeBuilder

Read = Callable[[Path, Where], str]
Line = tuple[str, Where]

MAX_INCLUDES = 2000
_XSCHEM_HEADER = re.compile(r"(?im)^[ \t]*\*\*\.subckt(?=[ \t]+(\S+))(.*(?:\n\*\+.*)*)")
_UIC = re.compile(r"(?i)tran\s.*\buic\b")


class _Included(NamedTuple):
    path: Path
    section: str | None


class _Reader:
    """Follows includes, and sets the lines of a `.control` block aside: they can run shell commands."""

    def __init__(self, path: Path, read: Read, instanced: Collection[str], shelves: Sequence[Path]) -> None:
        self.path = path
        self.read = read
        self.instanced = instanced
        self.shelves = shelves
        self.xschem_tops: set[str] = set()
        self.open: list[_Included] = []
        self.notes: list[Note] = []
        self.corners: dict[str, Where] = {}
        self.commands: list[Command] = []
        self.files = 0
        self.characters = 0

    def lines(self, path: Path, text: str, first_line: int = 1) -> Iterator[Line]:
        text = self._with_xschem_top(text)
        lines = logical_lines(text, str(path), first_line)
        written: list[str] = []
        for line, where in lines:
            keyword, *rest = line.lower().split() or [""]
            if keyword.startswith(".control"):
                end = _skip_to(".endc", lines, where, ".control is never closed. Add .endc, or delete the block.")
                written = written or text.split("\n")
                inside = written[where.line - first_line + 1 : end.line - first_line]
                block = control_commands(inside, str(path), where.line + 1)
                self.commands += block
                has_uic = any(_UIC.match(command.text) for command in block)
                yield ".control uic" if has_uic else ".control", where
            elif target := includes.include_target(line):
                yield from self._include(path.parent, *target, where)
            elif keyword == ".lib" and rest:
                # A section counts only where a `.lib FILE SECTION` line asks for it.
                _skip_to(".endl", lines, where, ".lib names no section. Add one, or use .include for a whole file.")
            elif keyword:
                yield line, where

    def _with_xschem_top(self, text: str) -> str:
        """xschem comments out the top level's .subckt and .ends."""
        header = _XSCHEM_HEADER.search(text)
        if not header:
            return text
        name = header[1].lower()
        self.xschem_tops.add(name)
        if self.open and name not in self.instanced:
            return text
        keyword = ".subckt" if name in self.instanced else XSCHEM_TOP
        text = _XSCHEM_HEADER.sub(lambda match: keyword + match[2].replace("\n*+", "\n+"), text)
        return re.sub(r"(?im)^[ \t]*\*\*\.ends\b", ".ends", text)

    def find(self, file: str, folder: Path, where: Where) -> Path | None:
        for place in (folder, *self.shelves):
            written = includes.as_written(file, place)
            if includes.is_file(written):
                return written
        found = next(filter(includes.is_file, includes.nearby(file, [folder, self.path.parent])), None)
        if found and found.resolve() != Path(where.file).resolve():
            self.notes.append(Note(where, file, f"there is no such file, so afekit read {found}."))
            return found
        return None

    def _include(self, folder: Path, file: str, section: str | None, where: Where) -> Iterator[Line]:
        noted = len(self.notes)
        path = self.find(file, folder, where)
        if path is None and includes.is_named_like_the_pdk(file):
            if not re.search(r"(?i)sky130\.lib|libs\.(tech|ref)|sky130_fd_(pr|sc)", file):
                self.notes.append(Note(where, file, "there is no such file. By its name it is taken for the PDK's."))
            self._leave_to_the_sweep(file, section, where)
            return
        path = path or includes.as_written(file, folder)
        text = self.read(path, where)
        refuse_xschem(path, text, where)
        if includes.holds_pdk_models(path, text):
            del self.notes[noted:]
            self._leave_to_the_sweep(file, section, where)
            return
        self._check_bounds(path, section, len(text), where)
        part = includes.library_section(text, section) if section else (text, 1)
        if part is None:
            raise bad_input(where, f"{file} has no section '{section}'. Name one of its .lib sections.")
        self.open.append(_Included(path.resolve(), section))
        yield from self.lines(path, *part)
        self.open.pop()

    def _leave_to_the_sweep(self, file: str, section: str | None, where: Where) -> None:
        named = re.search(r"(?i)(?:corners/|\.spice\.)(tt|ff|ss|sf|fs)\b", file)
        if section:
            self.corners.setdefault(section.lower(), where)
        elif named:
            self.corners.setdefault(named[1].lower(), where)

    def _check_bounds(self, path: Path, section: str | None, length: int, where: Where) -> None:
        self.files += 1
        self.characters += length
        if _Included(path.resolve(), section) in self.open:
            raise bad_input(where, f"{path.name} includes itself, through this line. Remove one include of the cycle.")
        if len(self.open) >= MAX_NESTING or self.files > MAX_INCLUDES or self.characters > MAX_FILE_BYTES:
            bounds = f"{MAX_NESTING} deep, {MAX_INCLUDES} files or {MAX_FILE_BYTES // 10**6} MB"
            raise bad_input(where, f"includes go over {bounds} in all. Merge or trim some files.")

    def with_data(self, card: Card) -> Card:
        """A model with the content of the file that it reads, if that is there."""
        name = card.params.get(model_cards.file_key(card) or "", "").strip("\"'")
        if not name:
            return card
        path = self.find(name, Path(card.where.file).parent, card.where) or Path(name)
        if not includes.is_file(path):
            return card
        return replace(card, data=model_cards.data_of(read_text(path, card.where), str(path), card))


def _skip_to(closing: str, lines: Iterator[Line], opening: Where, complaint: str) -> Where:
    """The place of the `closing` line."""
    for line, where in lines:
        if line.lower().startswith(closing):
            return where
    raise bad_input(opening, complaint)


def _without_title(lines: list[Line], path: Path, notes: list[Note]) -> list[Line]:
    if not lines:
        return lines
    text, where = lines[0]
    if where != Where(str(path), 1) or re.match(r"\.[A-Za-z]", text):
        return lines
    first = parse_card(text, where)
    vocabulary = {word for line, _ in lines[1:] for word in re.split(r"[\s(),=]+", line.lower())}
    if is_card(first, vocabulary):
        notes.append(Note(first.where, first.name, "read as a card. ngspice takes a deck's first line for its title."))
        return lines
    if any(sign.isdigit() or sign in "={" for sign in text):
        notes.append(Note(first.where, first.name[:40], "as in ngspice, this first line is the title, and no card."))
    return lines[1:]


def _read_tree(text: str, reader: _Reader) -> Subckt:
    builder = TreeBuilder(Where(str(reader.path)))
    for line, where in _without_title(list(reader.lines(reader.path, text)), reader.path, reader.notes):
        card = builder.add(line, where)
        builder.current.notes += doubts(card)
    top = builder.finish()
    for subckt in top.tree():
        subckt.models = {name: list(map(reader.with_data, cards)) for name, cards in subckt.models.items()}
    top.notes += reader.notes
    top.commands += reader.commands
    top.corners = reader.corners
    return top


def read_netlist(path: Path, cited_at: Where | None = None) -> Subckt:
    """The top level of a user's file."""
    text = read_text(path, cited_at)
    refuse_xschem(path, text, cited_at)
    return parse_netlist(text, path)


def parse_netlist(text: str, path: Path, read: Read = read_text, shelves: Sequence[Path] = ()) -> Subckt:
    """The top level of a netlist whose own text is given. Includes are `read` beside `path`, or else in `shelves`."""
    reader = _Reader(path, read, instanced=(), shelves=shelves)
    top = _read_tree(text, reader)
    # An included xschem netlist lies flat, as in ngspice, unless it is used as a subcircuit.
    targets = {card.target for subckt in top.tree() for card in subckt.cards}
    if instanced := (reader.xschem_tops - top.subckts.keys()) & targets:
        return _read_tree(text, _Reader(path, read, instanced, shelves))
    return top
