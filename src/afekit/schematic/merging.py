"""Fewer symbols for the same circuit: no parasitics, and one symbol for fingers and stacks."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from afekit.circuit.listing import Entry
from afekit.circuit.nets import Nets
from afekit.drawing.diagram import Part
from afekit.errors import counted
from afekit.schematic.parts import with_copies

_NUMBERED = re.compile(r"[rc]\d+", re.IGNORECASE)
_EXTRACTED_NET = re.compile(r"(.*[./])?(a|d?w|li|m\d)_n?\d+_n?\d+#?|.+\.[nt]\d+")
_EXTRACTED_DEVICE = re.compile(r"x\d+", re.IGNORECASE)
_LARGEST = {"r": 2e4, "c": 5e-12}
_TELLTALE = {"r": 10.0, "c": 1e-15}
_FEWEST_TELLTALES = 10


class Cleaned(NamedTuple):
    """`shorted` gives the net that stands for each end of a wire. `left_out` counts by letter."""

    entries: list[Entry]
    shorted: dict[str, str]
    left_out: Counter[str]


def _is_under(entry: Entry, bounds: dict[str, float]) -> bool:
    if entry.element is None or not _NUMBERED.fullmatch(entry.card.name):
        return False
    return isinstance(entry.element.value, float) and entry.element.value < bounds[entry.card.kind]


def _is_from_magic(fet: Entry) -> bool:
    return bool(_EXTRACTED_DEVICE.fullmatch(fet.card.name)) and ("ad" in fet.card.params or fet.inner is not None)


def _is_extraction(entries: Sequence[Entry]) -> bool:
    """By the names that magic gives, or by many parts too small for anyone to have drawn."""
    if len([entry for entry in entries if _is_under(entry, _TELLTALE)]) >= _FEWEST_TELLTALES:
        return True
    names = {entry.card.name.lower() for entry in entries}
    fets = [entry for entry in entries if "fet" in entry.model]
    if fets and {"x0", "c0", "c1", "c2"} <= names and all(_is_from_magic(fet) for fet in fets):
        return True
    return any(_EXTRACTED_NET.fullmatch(net) for entry in entries for net in entry.nets)


def without_parasitics(entries: Sequence[Entry], pins: Collection[str]) -> Cleaned:
    """A wire between two `pins` stays, since they are two nets to the outside."""
    if not _is_extraction(entries):
        return Cleaned(list(entries), {}, Counter())
    nets = Nets()
    kept = []
    left_out: Counter[str] = Counter()
    for entry in entries:
        ends = sorted(map(nets.of, entry.nets), key=lambda net: (net not in pins, len(net), net))
        joins_pins = entry.card.kind == "r" and ends[0] != ends[1] and ends[1] in pins
        if not _is_under(entry, _LARGEST) or joins_pins:
            kept.append(entry)
            continue
        left_out[entry.card.kind] += 1
        if entry.card.kind == "r":
            nets.join(ends)
    return Cleaned(kept, {net: nets.of(net) for entry in entries for net in entry.nets}, left_out)


def parasitics_note(left_out: Counter[str]) -> list[str]:
    counts = []
    for letter, word in (("r", "resistor"), ("c", "capacitor")):
        if count := left_out[letter]:
            counts.append(counted(count, word))
    return [f"Left out as an extraction's parasitics: {' and '.join(counts)}."] if counts else []


class Size(NamedTuple):
    each: str
    copies: float


def split_size(size: str) -> Size:
    each, _, copies = size.partition("×")
    return Size(each.strip(), float(copies or 1))


def merged(parts: Iterable[Part], pins: Collection[str]) -> list[Part]:
    """Equal devices in parallel become one, and so do those in series with one gate and nothing between them."""
    return _parallel(_series(_parallel(parts), pins))


def _likeness(part: Part) -> tuple[object, ...]:
    return part.shape, part.model, split_size(part.size).each, part.gate, part.pins.get("b")


def _has_alike_ends(part: Part) -> bool:
    return part.shape in ("nmos", "pmos", "resistor", "capacitor")


def _parallel(parts: Iterable[Part]) -> list[Part]:
    groups: dict[object, list[Part]] = defaultdict(list)
    for part in parts:
        if part.is_box or part.shape in ("voltage", "current"):
            groups[part.name].append(part)
        else:
            ends = sorted(part.ends) if _has_alike_ends(part) else part.ends
            groups[(*_likeness(part), *ends, part.stacked)].append(part)
    return [_side_by_side(group) for group in groups.values()]


def _side_by_side(group: list[Part]) -> Part:
    first = group[0]
    if len(group) == 1:
        return first
    currents = [part.current for part in group if part.current is not None]
    return replace(
        first,
        members=[member for part in group for member in part.members],
        size=with_copies(split_size(first.size).each, sum(split_size(part.size).copies for part in group)),
        current=sum(currents) if currents else None,
    )


def _series(parts: list[Part], pins: Collection[str]) -> list[Part]:
    on_net: dict[str, list[int]] = defaultdict(list)
    for index, part in enumerate(parts):
        for net in part.pins.values():
            on_net[net].append(index)
    stacks = Nets()
    inner = set()
    for net, indices in on_net.items():
        if net not in pins and len(indices) == 2 and _can_stack(parts[indices[0]], parts[indices[1]], net):
            first, second = (stacks.of(str(index)) for index in indices)
            if first != second:
                stacks.join([first, second])
                inner.add(net)
    groups: dict[str, list[Part]] = defaultdict(list)
    for index, part in enumerate(parts):
        groups[stacks.of(str(index))].append(part)
    return [_end_to_end(group, inner) for group in groups.values()]


def _can_stack(one: Part, other: Part, net: str) -> bool:
    if one.shape not in ("nmos", "pmos", "resistor") or _likeness(one) != _likeness(other):
        return False
    is_equal = (one.size, one.stacked, len(one.members)) == (other.size, other.stacked, len(other.members))
    return is_equal and net in one.ends and net in other.ends


def _end_to_end(group: list[Part], inner: set[str]) -> Part:
    first = group[0]
    if len(group) == 1:
        return first
    outer = [(pin, part.pins[pin]) for part in group for pin in part.end_pins if part.pins[pin] not in inner]
    outer.sort(key=lambda end: first.end_pins.index(end[0]))
    ends = {pin: net for pin, (_, net) in zip(first.end_pins, outer, strict=True)}
    members = [member for part in group for member in part.members]
    return replace(first, pins=first.pins | ends, members=members, stacked=len(group) * first.stacked)
