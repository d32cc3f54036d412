"""Laying out a sheet as a designer would. `docs/schematics.md` gives the steps."""

from collections.abc import Iterable, Iterator, Sequence

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import Text, on_grid
from afekit.drawing.layout.aside import lone_blocks, set_aside
from afekit.drawing.layout.band import draw_band, likely_labelled
from afekit.drawing.layout.blocks import Builder
from afekit.drawing.layout.branches import sort_parts
from afekit.drawing.layout.columns import Pin
from afekit.drawing.layout.groups import Group, find_groups
from afekit.drawing.layout.islands import never_wired
from afekit.drawing.layout.lying import Placer
from afekit.drawing.layout.order import in_order
from afekit.drawing.layout.rows import assign_rows
from afekit.drawing.layout.strings import strings_of
from afekit.drawing.layout.symmetry import find_twins
from afekit.drawing.layout.wrapping import in_bands, in_lines, share_out
from afekit.drawing.legend import legend
from afekit.drawing.picture import Picture
from afekit.drawing.symbols import Usual

_BETWEEN_BANDS = 30
_BESIDE = 60
_NARROWEST = 1000


def draw(diagram: Diagram) -> Picture:
    usual = Usual.of(diagram)
    aside = set_aside(diagram)
    names = {part.name for parts in aside.values() for part in parts}
    bands = list(_bands(diagram, usual, [part for part in diagram.parts if part.name not in names]))
    width = max([_NARROWEST, *(band.bounds.right - band.bounds.left for band in bands)])
    for caption, parts in aside.items():
        bands += _captioned(diagram, usual, parts, caption, width)
    picture = Picture(diagram, notes=[*diagram.notes, *legend(diagram, usual)])
    _shelve(picture, bands, width)
    return picture


def _bands(diagram: Diagram, usual: Usual, parts: Sequence[Part]) -> Iterator[Picture]:
    if not parts:
        return
    standing, lying, boxes = sort_parts(diagram, parts)
    twins = find_twins(diagram, standing)
    groups = [*find_groups(diagram, standing, twins), *(Group(box=box) for box in boxes)]
    bands = in_bands(diagram, in_order(diagram, groups, lying)) or [[]]
    apart = never_wired(diagram)
    for stages, strings in zip(bands, share_out(diagram, bands, strings_of(diagram, lying)), strict=True):
        rows = assign_rows(diagram, [branch for stage in stages for branch in stage.group.branches], twins)
        blocks = Builder(diagram, usual, stages, rows).blocks()
        if strings:
            Placer(diagram, usual, blocks, likely_labelled(diagram, apart)).place_all(strings)
        yield draw_band(diagram, usual, blocks, apart)


def _captioned(diagram: Diagram, usual: Usual, parts: list[Part], caption: str, width: float) -> list[Picture]:
    apart = {Pin(part.name, pin) for part in parts for pin in part.pins}
    lines = in_lines(sorted(parts, key=lambda part: part.shape), width)
    bands = [draw_band(diagram, usual, lone_blocks(diagram, usual, line), apart) for line in lines]
    left, top, _, _ = bands[0].bounds
    bands[0].captions.append(Text(caption, left, top - 16, "start", "size"))
    return bands


def _shelve(picture: Picture, bands: Iterable[Picture], width: float) -> None:
    """Each band goes right of the last if there is room, and else under all."""
    left = top = bottom = 0.0
    for band in bands:
        bounds = band.bounds
        if left and left + bounds.right - bounds.left > width:
            left, top = 0.0, bottom + _BETWEEN_BANDS
        dx, dy = on_grid(left - bounds.left), on_grid(top - bounds.top)
        picture.add(band, dx, dy)
        left = bounds.right + dx + _BESIDE
        bottom = max(bottom, bounds.bottom + dy)
