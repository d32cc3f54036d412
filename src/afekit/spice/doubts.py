"""Values that afekit reads as their writer meant them, and ngspice in another way."""

import re
from collections.abc import Iterator

from afekit.errors import Note
from afekit.expression import NUMBER
from afekit.spice.cards import GROUP, Card
from afekit.spice.values import AMPERES, is_value

_AFTER_A_NUMBER = rf"(?<![\w.\[<#]){NUMBER}"
_ANYWHERE = {
    re.compile(rf"{_AFTER_A_NUMBER}{AMPERES}[a-zA-Z]*\b"): (
        "the A is read as amperes. Since version 40 ngspice reads it as atto, 1e-18. Leave the unit out."
    ),
    re.compile(r"(?i)\b(?:a?gauss|a?unif)(?=\s*\()"): (
        "drawn only in Monte Carlo samples with mismatch, and at its mean elsewhere. ngspice draws in every run."
    ),
}
_IN_PARAM_EXPRESSIONS = {
    re.compile(rf"(?<!\*)[-+*/<>?:]\s*-\s*(?:[A-Za-z_(]\w*|{NUMBER}\s*(?:\*\*|\^))"): (
        "the minus applies to what follows it. ngspice may move it to another term. Put brackets around both."
    ),
    re.compile(rf"(?i){_AFTER_A_NUMBER}mil\b"): "read as 25.4 µm a mil. In an expression ngspice reads it as milli.",
}
_CUT_AT_A_BLANK = "read as a whole. ngspice ends a value at the first blank. Put braces around it."


def doubts(card: Card) -> Iterator[Note]:
    if card.kind == "." and not card.name.lower().startswith((".para", ".subckt", ".model", ".func")):
        return
    texts = list(card.params.values())
    if card.kind in "rclvi" or card.name.lower() == ".func":
        texts += card.words[3:]
    for text in texts:
        if text.replace(".", "").isdigit():
            continue
        is_param_expression = card.kind != "b" and ("{" in text or "'" in text or card.kind == ".")
        patterns = _ANYWHERE | _IN_PARAM_EXPRESSIONS if is_param_expression else _ANYWHERE
        for pattern, message in patterns.items():
            if match := pattern.search(text):
                yield Note(card.where, match[0], message)
    if card.kind == "x" or card.name.lower().startswith((".para", ".subckt")):
        for key, text in card.params.items():
            if " " in text and " " in re.sub(GROUP, "", text) and is_value(text):
                yield Note(card.where, key, _CUT_AT_A_BLANK)
