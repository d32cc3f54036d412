"""Pins that differ only in a number, such as d0, d[0], d<0> and b_0."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_NUMBERED = re.compile(r"(?P<stem>.*?[a-z])_?[\[<(]?(?P<index>\d+)[\]>)]?_?(?P<suffix>[a-z]*)")


class Bus(NamedTuple):
    """`name` is in lower case, without the number. `pins` are in the order of their numbers."""

    name: str
    pins: list[str]

    def is_inverse_of(self, other: "Bus") -> bool:
        own = self.name.replace("_", "")
        plain = re.escape(other.name.replace("_", ""))
        return len(self.pins) == len(other.pins) and re.fullmatch(f"n{plain}|{plain}(b|n|bar)", own) is not None


def buses(pins: Iterable[str]) -> list[Bus]:
    """Those of two pins or more with no number missing, the widest first."""
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for pin in pins:
        if numbered := _NUMBERED.fullmatch(pin.lower()):
            groups[numbered["stem"] + numbered["suffix"]][int(numbered["index"])] = pin
    found = []
    for name, by_index in groups.items():
        if len(by_index) > 1 and max(by_index) - min(by_index) == len(by_index) - 1:
            found.append(Bus(name, [by_index[index] for index in sorted(by_index)]))
    return sorted(found, key=lambda bus: (-len(bus.pins), len(bus.name)))
