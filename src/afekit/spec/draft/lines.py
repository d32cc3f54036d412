"""The pieces of a draft's YAML. A user's text stays text in them."""

import json
import re

from afekit.spec.draft.roles import Guess


def scalar(text: str) -> str:
    is_plain = re.fullmatch(r"(?a)[\w./][\w./<>\[\]()+-]*", text) and text.lower() != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def guessed(key: str, guess: Guess) -> str:
    text = f"{key}: {guess.value}"
    return f"{text:34} # guess: {guess.reason}" if guess.reason else text
