"""The pieces of a draft's YAML. A user's text stays text in them."""

import json
import re
from collections.abc import Mapping

from afekit.draft.roles import Guess

_YAML_WORDS = ("null", "yes", "no", "on", "off")


def scalar(text: str) -> str:
    is_plain = re.fullmatch(r"(?a)[\w./][\w./<>\[\]()+-]*", text) and text.lower() not in _YAML_WORDS
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def in_braces(keys: Mapping[str, str]) -> str:
    """A mapping on one line, where square brackets too need quotes."""
    values = {key: json.dumps(text) if re.search(r"[\[\]]", text) else scalar(text) for key, text in keys.items()}
    return "{" + ", ".join(f"{key}: {text}" for key, text in values.items()) + "}"


def guessed(key: str, guess: Guess) -> str:
    text = f"{key}: {guess.value}"
    return f"{text:34} # guess: {guess.reason}" if guess.reason else text
