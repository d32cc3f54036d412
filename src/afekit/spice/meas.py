"""The parts of a `.meas` line or a `meas` command. Its signals and values stay text."""

import re
from typing import NamedTuple

from afekit.expression import ExpressionError

EDGES = ("rise", "fall", "cross")
OVER_A_WINDOW = ("avg", "min", "max", "pp", "rms", "min_at", "max_at", "integ")

_SPELLINGS = {"integral": "integ", "derivative": "deriv", "delay": "trig", "expr": "param"}
_OPTIONS = (*EDGES, "val", "td", "from", "to", "at")
_HEAD = re.compile(r"\S+\s+(\S+)\s+(\S+)\s+(\w+)(.*)", re.DOTALL)
_BLANK_BEFORE_BRACKET = re.compile(r"(?<![\w.])(v|i|vdb|vm|vp|vr|vi|par)\s+\(")


class Clause(NamedTuple):
    """A signal and its options. What it must equal is the option `val`, and only the last kind of edge counts."""

    signal: str
    options: dict[str, str]


class Meas(NamedTuple):
    """`second` follows TARG, or the WHEN of a FIND. A PARAM's expression is the signal of `first`."""

    analysis: str
    name: str
    function: str
    first: Clause
    second: Clause | None = None


def words_of(text: str) -> list[str]:
    """Split at blanks and around `=`, but not inside brackets or quotes."""
    words = [""]
    depth = 0
    quote = ""
    for sign in _BLANK_BEFORE_BRACKET.sub(r"\1(", text):
        if quote:
            quote = "" if sign == quote else quote
        elif sign in "'\"":
            quote = sign
        elif sign in "({":
            depth += 1
        elif sign in ")}":
            depth -= 1
        elif depth == 0 and (sign.isspace() or sign == "="):
            words += [sign.strip(), ""]
            continue
        words[-1] += sign
    return [word for word in words if word]


def parse_meas(text: str) -> Meas:
    """`text` is in lower case."""
    head = _HEAD.fullmatch(text)
    if not head:
        raise ExpressionError("it lacks its analysis, its name or what to measure")
    analysis, name, function, rest = head.groups()
    function = _SPELLINGS.get(function, function)
    if function == "param":
        return Meas(analysis, name, function, Clause(rest.strip().removeprefix("="), {}))
    words = words_of(rest)
    if function == "when" or function in OVER_A_WINDOW:
        return Meas(analysis, name, function, _clause(words))
    if function not in ("trig", "find", "deriv"):
        raise ExpressionError(f"ngspice has no measurement '{function}'")
    joint = "targ" if function == "trig" else "when"
    if joint not in words:
        return Meas(analysis, name, function, _clause(words))
    split = words.index(joint)
    return Meas(analysis, name, function, _clause(words[:split]), _clause(words[split + 1 :]))


def _clause(words: list[str]) -> Clause:
    if not words:
        raise ExpressionError("a signal is missing")
    signal = ""
    if words[:2] != ["at", "="]:
        signal, *words = words
        if words[:1] == ["="]:
            words = ["val", *words]
    options: dict[str, str] = {}
    while words:
        if words[0] == "last":
            words = ["cross", "=", *words]
        if len(words) < 3 or words[0] not in _OPTIONS or words[1] != "=":
            raise ExpressionError(f"'{words[0]}' is no option with a value, such as TD=1u")
        key, _, value, *words = words
        if key in EDGES:
            options = {other: text for other, text in options.items() if other not in EDGES}
        options[key] = value
    return Clause(signal, options)
