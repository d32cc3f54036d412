"""A long row of stages cut into bands, where the fewest signals pass."""

import itertools
from collections.abc import Iterable, Sequence

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import text_width
from afekit.drawing.layout.order import Duty, Stage
from afekit.drawing.layout.strings import String, end_nets
from afekit.drawing.symbols import READING

_WIDEST = 1600
_SIGNAL_CUT = 4.0
_NEW_BAND = 3.0
_SYMBOL = 62
_GATE = 130
_BOX = 260


def _column_width(parts: Sequence[Part]) -> float:
    """A guess, with room for a label on a gate."""
    texts = [text_width(text) for part in parts for text in (part.name[:18], part.whole_size, READING)]
    return _SYMBOL + max(texts) + max(text_width(part.gate) for part in parts)


def _width(stages: Sequence[Stage]) -> float:
    stacks = {(stage.duty, stage.rank): stage.group.box for stage in stages if stage.group.box}
    width: float = sum(_BOX if box.shape == "box" else _GATE for box in stacks.values())
    for group in (stage.group for stage in stages):
        for chain in [*itertools.chain(*group.couples)] or group.middle:
            width += _column_width([branch.part for branch in chain])
    return width


def in_lines(parts: Iterable[Part], width: float) -> list[list[Part]]:
    lines: list[list[Part]] = []
    room = 0.0
    for part in parts:
        needed = _column_width([part])
        if needed > room:
            lines.append([])
            room = width
        lines[-1].append(part)
        room -= needed
    return lines


def _nets(diagram: Diagram, stages: Sequence[Stage]) -> set[str]:
    nets = {net for stage in stages for net in stage.group.inputs | stage.group.outputs}
    return {net for net in nets if not diagram.is_rail(net)}


def _cut_cost(diagram: Diagram, stages: Sequence[Stage], cut: int) -> float:
    if stages[cut - 1].duty != stages[cut].duty:
        is_in_a_path = any(
            not diagram.is_rail(net) for net in stages[cut - 1].group.outputs & stages[cut].group.outputs
        )
        return _SIGNAL_CUT if is_in_a_path and stages[cut].duty == Duty.SIGNAL else 0.0
    own = [(k, stage) for k, stage in enumerate(stages) if stage.duty == stages[cut].duty]
    before = _nets(diagram, [stage for k, stage in own if k < cut])
    shared = before & _nets(diagram, [stage for k, stage in own if k >= cut])
    return 1 + sum(_SIGNAL_CUT if diagram.is_signal(net) else 0.5 for net in shared)


def in_bands(diagram: Diagram, stages: Sequence[Stage]) -> list[Sequence[Stage]]:
    """Those with the signal come first."""
    best: list[tuple[float, list[int]]] = [(0.0, [0])]
    for end in range(1, len(stages) + 1):
        ways: list[tuple[float, list[int]]] = []
        for start in reversed(range(end)):
            fullness = _width(stages[start:end]) / _WIDEST
            if fullness > 1.6 and ways:
                break
            cost, cuts = best[start]
            cost += _NEW_BAND + fullness**2 + 20 * max(fullness - 1, 0) + _mixing_cost(stages[start:end])
            ways.append((cost, [*cuts, end]))
        cost, cuts = min(ways)
        best.append((cost + (_cut_cost(diagram, stages, end) if end < len(stages) else 0), cuts))
    bands = [stages[start:end] for start, end in itertools.pairwise(best[-1][1])]
    return sorted(bands, key=lambda band: all(stage.duty != Duty.SIGNAL for stage in band))


def _mixing_cost(stages: Sequence[Stage]) -> float:
    """A signal's path should end at the right edge, and an array is clearest alone."""
    duties = {stage.duty for stage in stages}
    return _NEW_BAND if len(duties) > 1 and max(duties) > Duty.SIGNAL else 0.0


def share_out(diagram: Diagram, bands: Sequence[Sequence[Stage]], strings: Sequence[String]) -> list[list[String]]:
    """Each string goes to the band that has most of its nets, and brings its other net there."""
    nets = [_nets(diagram, band) for band in bands]
    driven = [
        {net for stage in band for net in stage.group.outputs} & own for band, own in zip(bands, nets, strict=True)
    ]
    shares: list[list[String]] = [[] for _ in bands]
    own = [set(each) for each in driven]
    waiting = list(strings)
    while waiting:
        on_stages = set().union(*own)
        known = set().union(*nets)
        string = max(waiting, key=lambda each: (len(end_nets(each) & on_stages), len(end_nets(each) & known)))
        waiting.remove(string)
        ends = {net for net in end_nets(string) if not diagram.is_rail(net)}
        marks = [[len(ends & held[k]) for held in (own, driven, nets)] for k in range(len(bands))]
        index = marks.index(max(marks))
        shares[index].append(string)
        driven[index] |= ends
        nets[index] |= ends
    return [[string for string in strings if string in share] for share in shares]
