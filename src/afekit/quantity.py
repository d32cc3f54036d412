"""Quantities in a spec: case-sensitive SI prefixes, checked units, and arithmetic over params."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from afekit import expression
from afekit.errors import suggest
from afekit.expression import NUMBER, ExpressionError, Tree

Dimension = tuple[float, ...]

_BASES = ("V", "A", "s", "m", "°C", "dB", "°")


def _dimension(**powers: float) -> Dimension:
    return tuple(powers.get(key, 0) for key in ("V", "A", "s", "m", "C", "dB", "deg"))


_UNITS = {
    "": _dimension(), "V": _dimension(V=1), "A": _dimension(A=1), "s": _dimension(s=1), "m": _dimension(m=1),
    "Hz": _dimension(s=-1), "Ω": _dimension(V=1, A=-1), "S": _dimension(V=-1, A=1), "W": _dimension(V=1, A=1),
    "F": _dimension(V=-1, A=1, s=1), "H": _dimension(V=1, A=-1, s=1), "J": _dimension(V=1, A=1, s=1),
    "√Hz": _dimension(s=-0.5), "m²": _dimension(m=2), "LSB": _dimension(), "%": _dimension(),
    "ppm": _dimension(), "°C": _dimension(C=1), "dB": _dimension(dB=1), "°": _dimension(deg=1),
    "bits": _dimension(), "bpm": _dimension(),
}  # fmt: skip
_ALIASES = {"ohm": "Ω", "Ohm": "Ω", "ohms": "Ω", "Ohms": "Ω", "degC": "°C", "C": "°C", "deg": "°", "rtHz": "√Hz"}
_ALIASES |= {"degrees": "°", "Vrms": "V", "Arms": "A", "sec": "s", "m2": "m²", "dBc": "dB"}
_PREFIXES = {"T": 12, "G": 9, "M": 6, "meg": 6, "Meg": 6, "MEG": 6, "k": 3, "K": 3, "": 0}
_PREFIXES |= {"m": -3, "u": -6, "μ": -6, "n": -9, "p": -12, "f": -15, "a": -18}
_SHOWN_PREFIXES = {-18: "a", -15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_SCALES = {"%": -2, "ppm": -6}
_UNPREFIXED = ("", "dB", "°", "°C", "LSB", "bits", "bpm", *_SCALES)

# A power after a unit belongs to the unit: 50 um^2 is an area of 50, not the square of 50 um.
_POWER = r"(?:\s*(?:\^|\*\*)\s*(?:-?[0-9.]+|\(-?[0-9.]+\)))?"
_WORD = rf"(?:[^\W\d_]|[°%√])+2?{_POWER}"
_PER = rf"(?:/(?:[pnuμm]?[sVA]|[nuμm]m2?|√Hz|rtHz|[kM]?Hz|°C|degC|K)(?!\w){_POWER})?"
_TOKENS = expression.tokenizer(rf"{NUMBER}(?:\s*{_WORD}{_PER})?")
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")


class Quantity(NamedTuple):
    """A value in base SI units. One written without a unit has no dimension, and fits any key."""

    value: float
    dimension: Dimension | None = None


Params = Mapping[str, Quantity | str]

_CONSTANTS = {"pi": Quantity(math.pi)}


class _Suffix(NamedTuple):
    """What the letters after a number mean: a power of ten, and a dimension unless they are only a prefix."""

    exponent: float
    dimension: Dimension | None


def dimension_of(unit: str) -> Dimension:
    top, _, bottom = unit.partition("/")
    if top == "1":
        top = ""
    return _combine(_UNITS[_ALIASES.get(top, top)], _UNITS[bottom], power=-1)


def is_unit(unit: str) -> bool:
    top, _, bottom = unit.partition("/")
    is_reciprocal = top == "1" and bool(bottom)
    return (top in _UNITS or is_reciprocal) and bottom in _UNITS


def usual_spelling(unit: str) -> str:
    """`V/√Hz` for `V/rtHz`, and so on."""
    parts = []
    for index, written in enumerate(_plain_signs(unit).split("/")):
        part = written.strip().replace("^2", "2").replace("**2", "2")
        if part == "K" and index > 0:
            parts.append("°C")
        elif part.lower() in ("ohm", "ohms"):
            parts.append("Ω")
        else:
            parts.append(_ALIASES.get(part, part))
    return "/".join(parts)


def _plain_signs(text: str) -> str:
    """NFKC folds the micro and ohm signs into their Greek twins and ℃ into °C, but would make 103 of 10³."""
    text = _SUPERSCRIPTS.sub(lambda match: f"^{match[0]}", text.replace("º", "°"))
    text = unicodedata.normalize("NFKC", text).replace("–", "-").replace("−", "-").replace("^+", "^")
    return re.sub(r"sqrt\s*\(\s*Hz\s*\)|sqrtHz", "√Hz", text)


def is_decibels(unit: str) -> bool:
    return unit in ("dB", "dBc/Hz")


def unit_of_a_difference(unit: str) -> str:
    return "dB" if is_decibels(unit) else unit


def is_scaled(unit: str) -> bool:
    """Whether values are plain fractions that are shown in % or ppm."""
    return unit.partition("/")[0] in _SCALES


def _combine(left: Dimension, right: Dimension, power: float) -> Dimension:
    return tuple(a + power * b for a, b in zip(left, right, strict=True))


def _suffix(word: str) -> _Suffix:
    """The power of ten and the dimension of `kΩ`. A lone `m` is milli."""
    if word in _PREFIXES:
        return _Suffix(_PREFIXES[word], dimension=None)
    if word in _SCALES:
        return _Suffix(_SCALES[word], _UNITS[""])
    for prefix in sorted(_PREFIXES, key=len):
        if not word.startswith(prefix):
            continue
        written = word.removeprefix(prefix)
        unit = _ALIASES.get(written, written)
        if unit not in _UNITS or (prefix and unit in _UNPREFIXED):
            continue
        exponent = _PREFIXES[prefix]
        if unit == "m²":
            exponent *= 2
        return _Suffix(exponent, _UNITS[unit])
    raise ExpressionError(
        f"'{word}' is no unit. Prefixes and units are case-sensitive: write 5 uA, 10 kHz, 4 MΩ (or 4 Mohm), 25 pF"
    )


def _raised_suffix(text: str) -> _Suffix:
    """As `_suffix`, for a unit that may have a power after it."""
    word, *power = re.split(r"\s*(?:\^|\*\*)\s*", text)
    suffix = _suffix(word)
    if not power:
        return suffix
    if word == "m":  # With a power it is a metre.
        suffix = _Suffix(0, _UNITS["m"])
    power_text = power[0].strip("()")
    if suffix.dimension is None or not re.fullmatch(rf"-?{NUMBER}", power_text):
        raise ExpressionError(f"'{text}' can be read in two ways. Give the unit, as in 50 um^2, or write (50u)^2")
    times = float(power_text)
    return _Suffix(suffix.exponent * times, _combine(_UNITS[""], suffix.dimension, times))


def _literal(text: str) -> Tree:
    match = re.fullmatch(rf"({NUMBER})\s*([^/]*)/?(.*)", text, re.DOTALL)
    assert match
    number, top, bottom = match.groups()
    exponent, dimension = _raised_suffix(top)
    if bottom:
        per = _raised_suffix("°C" if bottom == "K" else bottom)
        exponent -= per.exponent
        dimension = _combine(dimension or _UNITS[""], per.dimension or _UNITS[""], power=-1)
    if not abs(exponent) < 300:
        raise ExpressionError(f"'{text}' is not a finite number")
    digits, _, power = number.lower().partition("e")
    whole, fraction = divmod(exponent, 1)
    # Whole decades go into the text, so that 5 uA is the very float that 5e-6 is.
    decades = int(power or 0) + int(whole)
    value = float(f"{digits}e{decades}") * 10**fraction
    return ("#", Quantity(value, dimension))


@lru_cache(maxsize=4096)
def parse_tree(text: str) -> Tree:
    """A literal in the tree is ("#", Quantity)."""
    # Every second part is a probe, whose node names stay as they are.
    parts = re.split(r"(\b[vViI]\s*\([^()]*\))", text)
    text = "".join(part if index % 2 else _plain_signs(part) for index, part in enumerate(parts))
    if re.search(r"\d,\d", text) and "(" not in text:
        raise ExpressionError(f"'{text}' has a comma. Use a decimal point, no thousands mark, and [a, b] for a list")
    # In 10^-3 mV the unit is that of the whole power, not of its exponent.
    text = re.sub(rf"(?<![\w.])((?>{NUMBER}))\s*(?:\^|\*\*)\s*(-?(?>{NUMBER}))(?=\s*{_WORD})", _worked_out, text)
    return expression.parse(text, _TOKENS, _literal)


def _worked_out(power: re.Match[str]) -> str:
    base, exponent = map(float, power.groups())
    return expression.to_text(expression.evaluate(("**", base, exponent), str))


def _evaluate(tree: Tree, params: Params) -> Quantity:
    if isinstance(tree, str):
        value = params.get(tree, _CONSTANTS.get(tree))
        if value is None:
            raise ExpressionError(f"'{tree}' is neither a number nor a param. {suggest(tree, params)}")
        if isinstance(value, str):
            raise ExpressionError(f"param '{tree}' is the word '{value}', where a number is needed")
        return value
    assert isinstance(tree, tuple)
    name = tree[0]
    if name == "#":
        return Quantity(*tree[1])
    if name in expression.PROBES:
        raise ExpressionError(f"{name}() reads the circuit, which only a custom measurement can. Give a value")
    operands = [_evaluate(operand, params) for operand in tree[1:]]
    result = expression.evaluate((name, *(operand.value for operand in operands)), str)
    assert isinstance(result, float)
    return Quantity(result, _result_dimension(name, operands))


def _result_dimension(name: str, operands: list[Quantity]) -> Dimension | None:
    known = [operand.dimension for operand in operands if operand.dimension is not None]
    if name in ("+", "-", "neg", "abs", "min", "max"):
        if len(set(known)) > 1:
            raise ExpressionError(f"it mixes {' and '.join(map(_unit_name, known))}. Use one unit")
        return known[0] if known else None
    if name in ("**", "sqrt") and (base := operands[0].dimension) is not None:
        power = operands[1].value if name == "**" else 0.5
        return _combine(_UNITS[""], base, power)
    # A bare number in a product may stand for anything, as in `i_ref * 100k`, so only full units are checked.
    if name in ("*", "/") and len(known) == 2:
        return _combine(known[0], known[1], power=1 if name == "*" else -1)
    return None


def _unit_name(dimension: Dimension) -> str:
    named = next((unit for unit, known in _UNITS.items() if known == dimension), None)
    if named is not None:
        return named or "a plain ratio"
    return "·".join(f"{base}^{power:g}" for base, power in zip(_BASES, dimension, strict=True) if power)


def unit_of(quantity: Quantity) -> str:
    """Its unit if that has a name, else nothing."""
    return next((unit for unit, known in _UNITS.items() if known == quantity.dimension), "")


def quantity_text(quantity: Quantity, digits: int = 4) -> str:
    """As a spec would write it."""
    unit = unit_of(quantity)
    if unit == "m²":
        unit = ""
    text = format_value(quantity.value, unit, digits)
    if text.endswith(" m"):  # That would read as milli.
        return f"{quantity.value:.{digits}g}"
    return text.replace("µ", "u")


def parse_quantity(text: str | float, params: Params) -> Quantity:
    result = _evaluate(parse_tree(text), params) if isinstance(text, str) else Quantity(float(text))
    if not math.isfinite(result.value):
        raise ExpressionError(f"'{text}' is not a finite number")
    return result


def value_in(unit: str, text: str | float, params: Params) -> float:
    """Evaluate `text` and check that it can be in `unit`."""
    value, dimension = parse_quantity(text, params)
    # As 50 ppm for 50 ppm/°C, and −90 dB for −90 dBc/Hz.
    is_shorthand = (is_scaled(unit) and dimension == _UNITS[""]) or (is_decibels(unit) and dimension == _UNITS["dB"])
    if dimension is not None and dimension != dimension_of(unit) and not is_shorthand:
        wanted = f"in {unit}" if unit else "without a unit"
        raise ExpressionError(f"'{text}' is in {_unit_name(dimension)}, but this key takes a value {wanted}")
    if fraction := re.fullmatch(rf"{NUMBER}\s*/\s*({NUMBER}\s*(\S+))", str(text).strip()):
        _refuse_fraction_of(unit, fraction)
    # Read as a fraction, `max: 10` for an overshoot would be a limit that nothing can miss.
    if is_scaled(unit) and abs(value) >= 1 and re.fullmatch(rf"[+-]?{NUMBER}", str(text).strip()):
        raise ExpressionError(f"'{text}' alone means {format_value(value, unit)}. Give the unit, as in {text} {unit}")
    return value


def _refuse_fraction_of(unit: str, fraction: re.Match[str]) -> None:
    """`1/2 mV` is 1/(2 mV), as `1/10 kHz` is a period."""
    try:
        one = parse_quantity(f"1 {fraction[2]}", {})
    except ExpressionError:
        return
    if one.dimension == dimension_of(unit) and one.value != 1:
        raise ExpressionError(f"'{fraction[0]}' divides by {fraction[1]}. Write the number with a decimal point")


def format_band(band: tuple[float, float]) -> str:
    return " to ".join(format_value(frequency, "Hz") for frequency in band)


def format_value(value: float, unit: str = "", digits: int = 4) -> str:
    """`2.5 µA` for 2.5e-6 and "A"."""
    if not math.isfinite(value):
        return "–"
    value = float(f"{value:.{digits}g}")
    if is_scaled(unit):
        scale, _, _ = unit.partition("/")
        shown = value / 10.0 ** _SCALES[scale]
        return f"{shown:.{max(digits, 7)}g} {unit}"
    if unit == "m²":
        return f"{value * 1e12:,.8g} µm²"
    if unit in _UNPREFIXED or unit.startswith(("1/", "dB")) or not 1e-18 <= abs(value) < 1e15:
        gap = "" if unit == "°" else " "
        return f"{value:g}{gap}{unit}".strip()
    thousands = math.floor(math.log10(abs(value)) / 3 + 1e-12)
    shown = value / 1000.0**thousands
    return f"{shown:.{max(digits, 3)}g} {_SHOWN_PREFIXES[3 * thousands]}{unit}"
