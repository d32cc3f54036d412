"""SPICE's numbers and expressions, to trees and back."""

import re
from functools import lru_cache

from afekit import expression
from afekit.expression import NUMBER, ExpressionError, Tree

_DIGITS = rf"{NUMBER}(?:[dD][+-]?[0-9]{{1,3}})?"
_TOKENS = expression.tokenizer(rf"{_DIGITS}[a-zA-Zµμ\u03a9\u2126]*")
_PLAIN = re.compile(rf"[+-]?{NUMBER}")
_PORTABLE = re.compile(rf"(?ai)[+-]?{NUMBER}(?:meg|[tgkmunpf])?")
_LOGIC_TABLE = re.compile(r'(?ai)"[01xzu]{2,}"')
_LITERAL = re.compile(rf"[+-]?{_DIGITS}[a-zA-Zµμ\u03a9\u2126]*")
_POWERS = {"t": 12, "g": 9, "k": 3, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15, "a": -18}
_MIL = 25.4e-6
_UNSAFE = re.compile(r"[^A-Za-z0-9_.#:/<>\[\]+\-!|@]|(?<=/)/")

AMPERES = r"(?:A(?![fF])|[aA][mM][pP])"
"""ngspice reads these as atto since version 40, which is never what their writer means."""


def _number(text: str) -> float:
    match = re.match(rf"({NUMBER})(?:[dD]([+-]?[0-9]+))?(.*)", text)
    assert match
    number, d_power, letters = match.groups()
    digits, _, e_power = number.lower().partition("e")
    exponent = int(e_power or d_power or 0)
    suffix = "" if re.match(AMPERES, letters) else letters.lower()
    if suffix.startswith("mil"):
        return float(f"{digits}e{exponent}") * _MIL
    exponent += 6 if suffix.startswith("meg") else _POWERS.get(suffix[:1], 0)
    return float(f"{digits}e{exponent}")


def is_number(word: str) -> bool:
    return _LITERAL.fullmatch(word) is not None


@lru_cache(maxsize=65536)
def parse_value(text: str) -> Tree:
    """A number with SPICE's suffixes (`1meg`, `10pF`), or an expression in braces, quotes or neither."""
    if _PLAIN.fullmatch(text):
        return float(text)
    if match := re.fullmatch(r"([0-9]+)([kKmMuUnNpPrR])([0-9]+)", text):
        whole, letter, decimals = match.groups()
        suffix = letter.strip("rR")
        raise ExpressionError(f"ngspice drops the last digits of '{text}'. Write {whole}.{decimals}{suffix}")
    unquoted = re.sub(r"'([^']*)'|\"([^\"]*)\"", lambda match: f"({match[1] or match[2]})", text)
    return expression.parse(unquoted, _TOKENS, _number)


def is_value(text: str) -> bool:
    try:
        parse_value(text)
    except ExpressionError:
        return False
    return True


def safe_name(name: str) -> str:
    """A name without any sign that ngspice, or a shell, would act on."""
    return _UNSAFE.sub(lambda match: f"_x{ord(match[0]):x}_", name)


def value_text(text: str) -> str:
    """The value written anew from its tree, so that every ngspice reads it as afekit does."""
    if _PORTABLE.fullmatch(text) or _LOGIC_TABLE.fullmatch(text):
        return text
    tree = parse_value(text)
    if isinstance(tree, float):
        return expression.number_text(tree)
    if is_number(text):  # A negative one: any other is a float by now.
        return expression.number_text(-_number(text[1:]))
    return f"{{{expression.to_text(tree, safe_name)}}}"
