"""Typed records as plain data for JSON, and back. A dataclass's field that has a default is left out while empty."""

import math
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, TypeVar, cast

from pydantic import BeforeValidator, TypeAdapter, ValidationError

T = TypeVar("T")

Reading = Annotated[float, BeforeValidator(lambda value: math.nan if value is None else value)]
"""A number that may be NaN or infinite, for which JSON has only null."""


def as_plain(value: Any) -> Any:
    """Arrays stay arrays."""
    if isinstance(value, float | str | int | None):
        return value
    if isinstance(value, dict):
        return {key: as_plain(entry) for key, entry in value.items()}
    if is_dataclass(value):
        return as_plain(_kept_fields(value))
    if hasattr(value, "_asdict"):
        return as_plain(value._asdict())
    if isinstance(value, list | tuple):
        return [as_plain(entry) for entry in value]
    return value


def _kept_fields(record: Any) -> dict[str, Any]:
    kept = {}
    for field in fields(record):
        value = getattr(record, field.name)
        is_required = field.default is MISSING and field.default_factory is MISSING
        is_empty = value is None or (isinstance(value, str | list | tuple | dict) and not value)
        if is_required or not is_empty:
            kept[field.name] = value
    return kept


@cache
def _reader(kind: Any) -> TypeAdapter[Any]:
    # pydantic takes no settings for a bare dataclass.
    return TypeAdapter(list[kind], config={"arbitrary_types_allowed": True})


def from_plain(kind: type[T], data: Any) -> T:
    """Raises ValueError if `data` does not fit."""
    try:
        (record,) = _reader(cast(Any, kind)).validate_python([data])
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, fault['loc'][1:]))}: {fault['msg']}") from None
    return cast(T, record)
