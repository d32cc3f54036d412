"""YAML as a `Document`. Scalars stay text, so `1e-6`, `no` and `010` mean what they say."""

import re
from pathlib import Path
from typing import Any

import yaml

from afekit.errors import InputError, Problem, Where, bad_input
from afekit.files import read_text
from afekit.settings import Location
from afekit.spec.document import Document
from afekit.spice.foreign import refuse_netlist, refuse_xschem

MAX_VALUES = 200_000
MAX_DEPTH = 32
_NULLS = ("", "~", "null", "Null", "NULL")
# Inside braces YAML takes the brackets of b[0] for a list. Private-use signs stand for them while it reads.
_BUS_INDEX = re.compile(r"(?<=[\w\]])\[([0-9]+)\]")
_BRACKETS = str.maketrans("\ue000\ue001", "[]")


class _Builder:
    """Builds data from the parser's events, so that depth and aliases are bounded before they cost anything."""

    def __init__(self, path: Path, text: str) -> None:
        self.file = str(path)
        self.text = text
        self.events = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.places: dict[Location, Where] = {}
        self.problems: list[Problem] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def where(self, event: Any) -> Where:
        return Where(self.file, event.start_mark.line + 1)

    def value(self, event: Any, location: Location) -> Any:
        before = self.count
        self.places.setdefault(location, self.where(event))
        if len(location) > MAX_DEPTH:
            raise bad_input(self.where(event), f"values are nested over {MAX_DEPTH} deep. Flatten them.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise bad_input(self.where(event), f"*{event.anchor} refers to no finished anchor. Define it above.")
            result, size = self.anchors[event.anchor]
            self.count += size
        elif isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in _NULLS
            result = None if is_null else event.value.strip().translate(_BRACKETS)
        else:
            result = self.collection(event, location)
        self.count += 1
        if self.count > MAX_VALUES:
            raise bad_input(self.where(event), f"the file expands to over {MAX_VALUES:,} values. Use fewer aliases.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (result, self.count - before)
        return result

    def collection(self, start: Any, location: Location) -> Any:
        items: list[Any] = []
        mapping: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        event: Any
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            if isinstance(start, yaml.SequenceStartEvent):
                items.append(self.value(event, (*location, len(items))))
                continue
            if not isinstance(event, yaml.ScalarEvent):
                raise bad_input(self.where(event), "a key must be a plain name. Put quotes around braces in a value.")
            event.value = event.value.translate(_BRACKETS)
            key = (*location, event.value.lower())
            if key in self.places:
                first = self.places[key].line
                self.problems.append(
                    Problem(self.where(event), f"'{event.value}' is also given on line {first}. Keep one.")
                )
            self.places[key] = self.where(event)
            entry = self.value(next(self.events), key)
            if event.value == "<<" and isinstance(entry, dict):
                inherited = entry
            else:
                mapping[event.value] = entry
        if start.flow_style:
            written = self.text[start.start_mark.index : getattr(event.end_mark, "index", None)]
            self.check_commas(start, written, items, mapping)
        return items if isinstance(start, yaml.SequenceStartEvent) else inherited | mapping

    def check_commas(self, start: Any, text: str, items: list[Any], mapping: dict[str, Any]) -> None:
        """In brackets a decimal comma quietly makes two values of one. `[0,27,85]` is taken for three."""
        tight = re.search(r"(?<![\w.])-?\d+,\d+(?![\d.])", text)
        if not tight or not all(isinstance(item, str) for item in items):
            return
        stray = any(key[:1].isdigit() and value is None for key, value in mapping.items())
        if stray or (items and (len(items) == 2 or re.search(r",\s|;", text))):
            remedy = "Write a decimal point, or a space after the comma for two values."
            self.problems.append(Problem(self.where(start), f"'{tight[0]}' may hold a decimal comma. {remedy}"))


def read_document(path: Path) -> tuple[Document, list[Problem]]:
    """The document, and the faults that did not keep it from being read."""
    text = re.sub(r"(?m)[ \t]+$", "", read_text(path))
    refuse_xschem(path, text)
    refuse_netlist(path, text)
    tabs = [number for number, line in enumerate(text.split("\n"), 1) if re.match(r" *\t\s*[^#\s]", line)]
    if tabs:
        raise InputError(
            *(Problem(Where(str(path), n), "this line is indented with a tab. Use spaces.") for n in tabs[:10])
        )
    builder = _Builder(path, _BUS_INDEX.sub("\ue000\\1\ue001", text.replace("\t", " ")))
    try:
        starts = (event for event in builder.events if isinstance(event, yaml.NodeEvent))
        first = next(starts, None)
        data = builder.value(first, ()) if first else None
        if (second := next(starts, None)) and not isinstance(second, yaml.ScalarEvent):
            raise bad_input(builder.where(second), "a second document starts here. Keep one spec in each file.")
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        reason = getattr(error, "problem", None) or getattr(error, "reason", "")
        where = Where(str(path), mark.line + 1 if mark else 1)
        remedy = "Check the indentation and brackets, and quote values that hold : # * or braces."
        raise bad_input(where, f"this is not valid YAML ({reason}). {remedy}") from None
    if not isinstance(data, dict):
        raise bad_input(Where(str(path), 1), "a spec is a set of keys with values. Start with `circuit:` and `bench:`.")
    return Document(path, data, builder.places), builder.problems
