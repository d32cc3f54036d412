"""A spec's data with the line of each key, so that every fault has its place."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from afekit.errors import Problem, Where, sentence, suggest
from afekit.settings import Location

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
        found = []
        details = error.errors()
        remedies = {
            d["loc"]: suggest(str(d["loc"][-1]), _keys_at(model, d["loc"][:-1]))
            for d in details
            if d["type"] == "extra_forbidden"
        }
        for detail in details:
            kind, location = detail["type"], detail["loc"]
            own_words = detail["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            message = _EXPECTED.get(kind, own_words)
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

    def section(self, key: str) -> dict[str, Any]:
        """Empty if it is missing, or is no mapping."""
        value = self.data.get(key)
        return value if isinstance(value, dict) else {}

    def with_data(self, data: dict[str, Any]) -> "Document":
        return replace(self, data=data)

    def without(self, *keys: str) -> "Document":
        return self.with_data({key: value for key, value in self.data.items() if key not in keys})

    def over(self, defaults: "Document") -> "Document":
        """Mappings merge key by key; a key with no value removes the default."""
        places = {at: where for at, where in defaults.places.items() if not self._replaces_list_around(at)}
        return Document(self.path, merged(defaults.data, self.data), {**places, **self.places})

    def _replaces_list_around(self, location: Location) -> bool:
        return any(isinstance(part, int) and location[:k] in self.places for k, part in enumerate(location))


def merged(below: Any, above: Any) -> Any:
    if not isinstance(below, dict) or not isinstance(above, dict):
        return above
    spelling = {key.lower(): key for key in below}
    result = dict(below)
    for key, value in above.items():
        known_as = spelling.get(key.lower(), key)
        result[known_as] = merged(below.get(known_as), value)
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
