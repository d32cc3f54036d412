"""All that the report's template and script need to show a run's schematic."""

from dataclasses import dataclass, field
from typing import Any

from afekit.datasheet.schematic.hierarchy import MOST_PRINTED, Hierarchy, Instance, instances_of, lay_out
from afekit.datasheet.schematic.readings import Meter, TestReadings, node_of
from afekit.drawing.diagram import Part, Schematic
from afekit.drawing.geometry import Rect
from afekit.drawing.picture import Picture
from afekit.drawing.svg import STYLE, svg_of
from afekit.errors import fault_text, listed
from afekit.records import as_plain
from afekit.results.stored import Results

_MOST_READINGS = 15_000
"""Of parts, over all points and tests."""


@dataclass
class PartData:
    """`frame` is the left, top, right and bottom of its symbol with its texts."""

    name: str
    model: str
    size: str
    members: list[str]
    stacked: int
    frame: list[int]


@dataclass
class SheetData:
    name: str
    parts: list[PartData]


@dataclass
class InstanceData:
    """`sheet` is an index. `nodes` has the hierarchical name of each net."""

    path: str
    parent: str | None
    sheet: int
    nodes: dict[str, str]


@dataclass
class ScriptData:
    """`opening` is the path of the instance that is shown first."""

    sheets: list[SheetData]
    instances: list[InstanceData]
    opening: str
    tests: list[TestReadings]


@dataclass
class Drawn:
    name: str
    svg: str
    is_first: bool
    is_printed: bool


@dataclass
class Section:
    """Without `sheets`, the `notes` say why there are none. `data` is a `ScriptData`."""

    notes: list[str]
    sheets: list[Drawn] = field(default_factory=list)
    unprinted: str = ""
    data: dict[str, Any] = field(default_factory=dict)
    style: str = STYLE


def schematic_section(results: Results) -> Section | None:
    """None for a system, and for results from before schematics were stored."""
    run = results.record
    if run.schematic_fault:
        return _undrawn(run.schematic_fault)
    if not run.schematic:
        return None
    try:
        return _section(results, run.schematic)
    except Exception as error:  # No fault in a picture is worth the rest of the report.
        return _undrawn(fault_text(error))


def _undrawn(why: str) -> Section:
    return Section([f"The schematic could not be drawn ({why}). The results are not affected."])


def _section(results: Results, schematic: Schematic) -> Section:
    run = results.record
    top = schematic.diagrams[0]
    if not top.parts:
        return Section(top.notes or ["The circuit has no parts to draw."])
    every = instances_of(schematic)
    hierarchy = lay_out(every)
    if top.name in hierarchy.faults:
        return _undrawn(hierarchy.faults[top.name])
    shown = list(hierarchy.shown.values())
    meter = Meter(every, shown, results.waveforms)
    tests = [sheet for sheet in run.sheets() if sheet.test in run.schematic_in]
    numbers = {name: number for number, name in enumerate(hierarchy.pictures)}
    opening = hierarchy.opening
    data = ScriptData(
        sheets=[_sheet_data(picture) for picture in hierarchy.pictures.values()],
        instances=[_instance_data(instance, numbers[instance.diagram.name]) for instance in shown],
        opening=opening.use.path,
        tests=[meter.read(sheet, run.schematic_in[sheet.test], _MOST_READINGS // len(tests)) for sheet in tests],
    )
    printable = hierarchy.worth_printing
    sheets = [
        Drawn(name, svg_of(picture), is_first=name == opening.diagram.name, is_printed=name in printable[:MOST_PRINTED])
        for name, picture in hierarchy.pictures.items()
    ]
    notes = _notes(hierarchy, unread=[test for test in run.tests if test not in run.schematic_in])
    return Section(notes, sheets, unprinted=listed(printable[MOST_PRINTED:]), data=as_plain(data))


def _sheet_data(picture: Picture) -> SheetData:
    frames = {each.part.name: each.extent for each in picture.symbols}
    return SheetData(picture.diagram.name, [_part_data(part, frames[part.name]) for part in picture.diagram.parts])


def _part_data(part: Part, frame: Rect) -> PartData:
    corners = [round(edge) for edge in (frame.left, frame.top, frame.right, frame.bottom)]
    return PartData(part.name, part.model or part.shape, part.whole_size, part.members, part.stacked, corners)


def _instance_data(instance: Instance, sheet: int) -> InstanceData:
    nodes = {net: node_of(instance, net) for net in instance.diagram.roles}
    return InstanceData(instance.use.path, instance.parent, sheet, nodes)


def _notes(hierarchy: Hierarchy, unread: list[str]) -> list[str]:
    notes = [f"The sheet of {name} could not be drawn ({why})." for name, why in hierarchy.faults.items()]
    if hierarchy.left_out:
        sheets = [f"{name} ({listed(paths, 2)})" for name, paths in hierarchy.left_out.items()]
        notes.append(f"Sheets left out to keep this page quick: {listed(sheets)}.")
    if unread:
        notes.append(f"No readings from {listed(unread)}, whose netlist does not hold this circuit exactly once.")
    return notes
