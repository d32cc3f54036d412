"""YAML as plain data that remembers its lines. Scalars stay text, so `1e-6`, `no` and `010` mean what they say."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError

from afekit.errors import InputError, Problem, Where, bad_input, sentence, suggest
from afekit.files import read_text
from afekit.settings import Location

MAX_VALUES = 200_000
MAX_DEPTH = 32
_NULLS = ("", "~", "null", "Null", "NULL")
# Inside braces YAML takes the brackets of b[0] for a list. Private-use signs stand for them while it reads.
_BUS_INDEX = re.compile(r"(?<=[\w\]])\[([0-9]+)\]")
_BRACKETS = str.maketrans("\ue000\ue001", "[]")
_EXPECTED = {
    "dict_type": "keys with values belong here, as in {key: value}",
    "model_type": "keys with values belong here, as in {key: value}",
    "list_type": "a list belongs here, as in [a, b]",
    "tuple_type": "two values belong here, as in [low, high]",
    "string_type": "one name or value belongs here",
    "string_pattern_mismatch": "a name has letters, digits and underscores, and starts with a letter",
}


@dataclass(frozen=True)
class Document:
    path: Path
    data: dict[str, Any]
    places: Mapping[Location, Where] = field(default_factory=dict)

    def where(self, location: Location) -> Where:
        """The line of the key, or else of the nearest key around it."""
        key = tuple(part.lower() if isinstance(part, str) else part for part in location)
        while key and key not in self.places:
            key = key[:-1]
        return self.places.get(key, Where(str(self.path), 1))

    def problem(self, location: Location, message: str) -> Problem:
        dotted = ".".join(part for part in location if isinstance(part, str) and part != "[key]")
        message = sentence(message)
        return Problem(self.where(location), f"{dotted}: {message}" if dotted else message)

    def problems(self, error: ValidationError, model: type[BaseModel], under: Location = ()) -> list[Problem]:
        found, details = [], error.errors()
        remedies = {
            d["loc"]: suggest(str(d["loc"][-1]), _keys_at(model, d["loc"][:-1]))
            for d in details
            if d["type"] == "extra_forbidden"
        }
        for detail in details:
            kind, location = detail["type"], detail["loc"]
            message = _EXPECTED.get(kind) or detail["msg"].removeprefix("Value error, ").replace(
                "Input should", "it must"
            )
            if kind == "extra_forbidden":
                message = f"unknown key. {remedies[location]}"
            elif kind == "missing" and isinstance(location[-1], int):
                message = _EXPECTED["tuple_type"]
            elif kind == "missing":
                if f"Did you mean '{location[-1]}'?" in remedies.values():
                    continue
                message = "this key is missing. Add it"
            found.append(self.problem((*under, *location), message))
        return found

    def over(self, defaults: "Document") -> "Document":
        """Mappings merge key by key; a key with no value removes the default."""
        return Document(self.path, merged(defaults.data, self.data), {**defaults.places, **self.places})


def merged(below: Any, above: Any) -> Any:
    if not isinstance(below, dict) or not isinstance(above, dict):
        return above
    spelling = {key.lower(): key for key in below}
    result = dict(below)
    for key, value in above.items():
        result[spelling.get(key.lower(), key)] = merged(below.get(spelling.get(key.lower())), value)
    return {key: value for key, value in result.items() if value is not None}


def _keys_at(model: Any, location: Location) -> list[str]:
    """The keys that a model allows at a location inside it."""
    for part in location:
        if isinstance(model, type) and part in getattr(model, "model_fields", ()):
            candidates = [model.model_fields[part].annotation]  # type: ignore[attr-defined]
            while candidates and not hasattr(candidates[0], "model_fields"):
                candidates = [*candidates[1:], *getattr(candidates[0], "__args__", ())]
            model = candidates[0] if candidates else None
    return list(getattr(model, "model_fields", ()))


class _Builder:
    """Builds data from the parser's events, so that depth and aliases are bounded before they cost anything."""

    def __init__(self, path: Path, text: str) -> None:
        self.file, self.text = str(path), text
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
            result = None if not event.style and event.value in _NULLS else event.value.strip().translate(_BRACKETS)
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
            self.check_commas(
                start, self.text[start.start_mark.index : getattr(event.end_mark, "index", None)], items, mapping
            )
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
    tabs = [number for number, line in enumerate(text.split("\n"), 1) if re.match(r" *\t\s*[^#\s]", line)]
    if tabs:
        raise InputError(
            *(Problem(Where(str(path), n), "this line is indented with a tab. Use spaces.") for n in tabs[:10])
        )
    builder = _Builder(path, _BUS_INDEX.sub("\ue000\\1\ue001", text.replace("\t", " ")))
    try:
        starts = (event for event in builder.events if isinstance(event, yaml.NodeEvent))
        data = builder.value(first, ()) if (first := next(starts, None)) else None
        if (second := next(starts, None)) and not isinstance(second, yaml.ScalarEvent):
            raise bad_input(builder.where(second), "a second document starts here. Keep one spec in each file.")
    except yaml.YAMLError as error:
        mark, reason = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", None) or getattr(error, "reason", ""),
        )
        remedy = "Check the indentation and brackets, and quote values that hold : # * or braces."
        raise bad_input(
            Where(str(path), mark.line + 1 if mark else 1), f"this is not valid YAML ({reason}). {remedy}"
        ) from None
    if not isinstance(data, dict):
        raise bad_input(Where(str(path), 1), "a spec is a set of keys with values. Start with `circuit:` and `bench:`.")
    return Document(path, data, builder.places), builder.problems
