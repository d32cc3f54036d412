"""The pieces of a draft's YAML. A user's text stays text in them."""

import json
import re
from collections.abc import Iterable, Mapping

from afekit.draft.roles import Guess

_YAML_WORDS = ("null", "yes", "no", "on", "off")


def scalar(text: str, in_flow: bool = False) -> str:
    """`in_flow` is within braces or brackets, where square brackets too need quotes."""
    if in_flow and re.search(r"[\[\]]", text):
        return json.dumps(text)
    is_plain = re.fullmatch(r"(?a)[\w./][\w./<>\[\]()+-]*", text) and text.lower() not in _YAML_WORDS
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def in_braces(keys: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {scalar(text, in_flow=True)}" for key, text in keys.items()) + "}"


def in_brackets(texts: Iterable[str]) -> str:
    return "[" + ", ".join(scalar(text, in_flow=True) for text in texts) + "]"


def guessed(key: str, guess: Guess) -> str:
    text = f"{key}: {guess.value}"
    return f"{text:34} # guess: {guess.reason}" if guess.reason else text
