"""From lines of SPICE to cards, and from a card's words to numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from afekit import expression
from afekit.errors import Where
from afekit.expression import NUMBER, Tree

_COMMENT = re.compile(r";.*|(?<!\S)(?:\$(?!\w)|//).*|\s\$\S*\s.*|\s\$\*.*")
_ASSIGNMENT = re.compile(r"(?<![\w.])([A-Za-z_][\w.]*)\s*=(?!=)")
_WORD = re.compile(r"""\{[^{}]*\}|'[^']*'|"[^"]*"|\S+""")
_LITERAL = rf"{NUMBER}[a-zA-Zµμ\u03a9\u2126]*"
_TOKENS = expression.tokenizer(_LITERAL)
_SUFFIXES = {"t": 12, "g": 9, "k": 3, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12, "f": -15}


@dataclass(frozen=True, slots=True, eq=False)
class Card:
    """One logical line: its leading words as written, then `name=value` pairs with lower-case names."""

    words: tuple[str, ...]
    params: dict[str, str]
    where: Where

    @property
    def name(self) -> str:
        return self.words[0]

    def __str__(self) -> str:
        return " ".join([*self.words, *(f"{key}={value}" for key, value in self.params.items())])


def logical_lines(text: str, file: str, first_line: int = 1) -> Iterator[tuple[str, Where]]:
    """Lines without comments, with `+` continuations joined."""
    parts: list[str] = []
    start = first_line
    for number, line in enumerate(text.split("\n"), first_line):
        line = line.strip()
        if line.startswith("*"):
            continue
        if ";" in line or "$" in line or "//" in line:
            line = _COMMENT.sub("", line).rstrip()
        if line.startswith("+") and parts:
            parts.append(line[1:])
        elif line:
            if parts:
                yield " ".join(parts), Where(file, start)
            parts, start = [line], number
    if parts:
        yield " ".join(parts), Where(file, start)


def parse_card(line: str, where: Where) -> Card:
    if line[:6].lower() == ".model":
        line = re.sub(r"^(\S+\s+\S+\s+\w+)\s*\((.*)\)\s*$", r"\1 \2", line)
    head, *rest = _ASSIGNMENT.split(line)
    words = tuple(word for word in _WORD.findall(head) if word.lower() != "params:")
    params = {key.lower(): value.strip(" \t,") for key, value in zip(rest[::2], rest[1::2], strict=True)}
    return Card(words or ("?",), params, where)


def _number(text: str) -> float:
    match = re.match(NUMBER, text)
    assert match
    suffix = text[match.end() :].lower()
    if suffix.startswith("mil"):
        return float(match[0]) * 25.4e-6
    digits, _, power = match[0].lower().partition("e")
    return float(f"{digits}e{int(power or 0) + (6 if suffix.startswith('meg') else _SUFFIXES.get(suffix[:1], 0))}")


@lru_cache(maxsize=65536)
def parse_value(text: str) -> Tree:
    """A number with SPICE's suffixes (`1meg`, `10pF`), or an expression in braces, quotes or neither."""
    if re.fullmatch(rf"[+-]?{NUMBER}", text):
        return float(text)
    unquoted = re.sub(r"'([^']*)'|\"([^\"]*)\"", lambda match: f"({match[1] or match[2]})", text)
    return expression.parse(unquoted, _TOKENS, _number)
