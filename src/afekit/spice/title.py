"""Whether a file's first line is a title. To ngspice it always is, but a file to include may start with a card."""

from collections.abc import Collection

from afekit.spice.cards import FLAGS, GATES, GROUND, MARKS, SHAPES, Card
from afekit.spice.values import is_number, is_value

_KEYWORDS = (*FLAGS, *GATES, *MARKS, *SHAPES, *GROUND, "dc", "ac", "poly", "table", "r", "td", "m", "[", "]", "~")
_NODES = dict.fromkeys("mso", 4) | dict.fromkeys("qjzu", 3)


def is_card(first: Card, vocabulary: Collection[str]) -> bool:
    """`vocabulary` holds the other lines' words in lower case. A card connects to them, and its values make sense."""
    words = [word.lower() for word in first.words[1:]]
    count = len(words) - 1 if first.kind in "xa" else _NODES.get(first.kind, 2)
    nodes, rest = words[:count], words[count:]
    if not first.kind.isalpha() or not nodes or len(nodes) < count:
        return False
    connected = [node in GROUND or node in vocabulary for node in nodes]
    if first.kind == "x" and all(connected):
        return True
    if not rest and not first.params:
        return first.kind in "vi" and all(connected)
    if first.kind == "x" and rest[0].startswith("sky130_"):
        return True
    # "Current mirror 0 10u" has the form of a capacitor, so a name that reads as a word needs more evidence.
    is_a_word = first.name.isalpha() and len(first.name) > 5
    fits = all(connected) if is_a_word else any(connected)
    return fits and all(_makes_sense(word, vocabulary) for word in rest)


def _makes_sense(word: str, vocabulary: Collection[str]) -> bool:
    if word in _KEYWORDS or word in vocabulary or word.startswith(("sky130_", "%")):
        return True
    return is_number(word) or (is_value(word) and not word.isidentifier())
