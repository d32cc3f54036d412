"""The types of spec keys. A value is evaluated as it is validated, with the params as context."""

import ast
import inspect
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
)

from afekit.quantity import parse_quantity, value_in

T = TypeVar("T")
Location = tuple[str | int, ...]


def _describe_keys(schema: dict[str, Any], model: type[BaseModel]) -> None:
    """Put each key's docstring into the schema. pydantic's own option reads the source at every start, for 0.2 s."""
    for owner in reversed([owner for owner in model.__mro__ if issubclass(owner, Settings)]):
        (definition,) = ast.parse(inspect.getsource(owner)).body
        for key, following in pairwise(ast.iter_child_nodes(definition)):
            match key, following:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    schema["properties"][name]["description"] = inspect.cleandoc(text)


class Settings(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, validate_default=True, defer_build=True, json_schema_extra=_describe_keys
    )


def evaluate(unit: str, value: Any, info: ValidationInfo) -> float:
    if not isinstance(value, str | int | float):
        raise ValueError("one value belongs here, not a list, a mapping or nothing")
    return value_in(unit, value, info.context or {})


def _in(unit: str) -> BeforeValidator:
    return BeforeValidator(lambda value, info: evaluate(unit, value, info))


def _any_unit(value: Any, info: ValidationInfo) -> Any:
    return parse_quantity(value, info.context or {}).value if isinstance(value, str) else value


def _schema(unit: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "x-unit": unit})


def expr(text: Any) -> Any:
    """A default that is written as in a spec, and evaluated like a given value."""
    return text


def _rail_or_voltage(value: Any, info: ValidationInfo) -> str | float:
    is_word = isinstance(value, str) and value.lower() in ("vdd", "vss", "open")
    return str(value).lower() if is_word else evaluate("V", value, info)


def ascending(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] >= pair[1]:
        raise ValueError("the first value must be the lower one")
    return pair


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _switch_or_names(value: Any) -> Any:
    word = str(value).lower()
    return word == "true" if word in ("true", "false") else _listed(value)


_POSITIVE, _NOT_NEGATIVE = Field(gt=0), Field(ge=0)

Volts = Annotated[float, _in("V"), _schema("V")]
PositiveVolts = Annotated[float, _POSITIVE, _in("V"), _schema("V")]
Amps = Annotated[float, _in("A"), _schema("A")]
PositiveAmps = Annotated[float, _POSITIVE, _in("A"), _schema("A")]
Farads = Annotated[float, _NOT_NEGATIVE, _in("F"), _schema("F")]
PositiveFarads = Annotated[float, _POSITIVE, _in("F"), _schema("F")]
Henries = Annotated[float, _NOT_NEGATIVE, _in("H"), _schema("H")]
Ohms = Annotated[float, _POSITIVE, _in("Ω"), _schema("Ω")]
Siemens = Annotated[float, _POSITIVE, _in("S"), _schema("S")]
Watts = Annotated[float, _POSITIVE, _in("W"), _schema("W")]
Hertz = Annotated[float, _POSITIVE, _in("Hz"), _schema("Hz")]
Seconds = Annotated[float, _POSITIVE, _in("s"), _schema("s")]
Instant = Annotated[float, _NOT_NEGATIVE, _in("s"), _schema("s")]
Celsius = Annotated[float, Field(ge=-273, le=250), _in("°C"), _schema("°C")]
Metres = Annotated[float, _POSITIVE, _in("m"), _schema("m")]
Decibels = Annotated[float, _POSITIVE, _in("dB"), _schema("dB")]
Unitless = Annotated[float, BeforeValidator(_any_unit), _schema("")]
Positive = Annotated[float, _POSITIVE, _in(""), _schema("")]
Fraction = Annotated[float, Field(gt=0, lt=1), _in(""), _schema("")]
Part = Annotated[float, Field(ge=0, le=1), _in(""), _schema("")]
Count = Annotated[int, Field(ge=1), _in(""), _schema("")]
Whole = Annotated[int, _NOT_NEGATIVE, _in(""), _schema("")]
PerVolt = Annotated[float, _POSITIVE, _in("1/V"), _schema("1/V")]
Band = Annotated[tuple[Hertz, Hertz], AfterValidator(ascending)]
Tie = Annotated[str | float, PlainValidator(_rail_or_voltage), _schema("V")]
Name = Annotated[str, BeforeValidator(_lower)]
Identifier = Annotated[str, Field(pattern=r"^[a-z_][a-z0-9_]*$"), BeforeValidator(_lower)]
AnyCase = BeforeValidator(_lower)
Unstable = Annotated[bool | list[Name], BeforeValidator(_switch_or_names)]
OneOrMore = Annotated[list[T], BeforeValidator(_listed)]
