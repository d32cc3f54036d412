"""The instances that a reader can open, and the sheets that are laid out for them."""

from dataclasses import dataclass, field
from typing import NamedTuple

from afekit.drawing.diagram import Diagram, Part, Schematic, Use
from afekit.drawing.layout import draw
from afekit.drawing.picture import Picture
from afekit.errors import fault_text

MOST_LAID_OUT = 1500
"""Parts, over all sheets."""
MOST_SHOWN = 5000
"""Parts, over all instances."""
MOST_PRINTED = 10


class Instance(NamedTuple):
    """`parent` is the path of the instance that holds it."""

    use: Use
    diagram: Diagram
    parent: str | None

    def path_of(self, name: str) -> str:
        return self.use.prefix + name

    def members(self, part: Part) -> list[str]:
        return [self.path_of(member) for member in part.members]


def instances_of(schematic: Schematic) -> list[Instance]:
    """Level by level, from the top."""
    diagrams = {diagram.name: diagram for diagram in schematic.diagrams}
    uses = {use.path: use for use in schematic.uses}
    found = [Instance(schematic.uses[0], schematic.diagrams[0], None)]
    for outer in found:
        for box in outer.diagram.subcircuits:
            use = uses[outer.path_of(box.name)]
            found.append(Instance(use, diagrams[use.diagram], outer.use.path))
    return found


@dataclass
class Hierarchy:
    """`shown` is by path. All else is by the name of a diagram."""

    shown: dict[str, Instance] = field(default_factory=dict)
    pictures: dict[str, Picture] = field(default_factory=dict)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)

    @property
    def opening(self) -> Instance:
        """The first instance that does more than wrap another."""
        instance = self.shown[""]
        while (box := _wrapped(instance.diagram)) and instance.path_of(box.name) in self.shown:
            inner = self.shown[instance.path_of(box.name)]
            if not inner.diagram.parts:
                break
            instance = inner
        return instance

    @property
    def worth_printing(self) -> list[str]:
        """The top, and then the sheets with the most transistors."""
        counts = {name: _transistors(picture.diagram) for name, picture in self.pictures.items()}
        fullest = sorted(filter(counts.get, counts), key=lambda name: -counts[name])
        return list(dict.fromkeys([self.shown[""].diagram.name, self.opening.diagram.name, *fullest]))


def _transistors(diagram: Diagram) -> int:
    return len([part for part in diagram.parts if part.is_transistor])


def _wrapped(diagram: Diagram) -> Part | None:
    """The only subcircuit of a sheet that has nothing else but sources and loads."""

    def only_serves(part: Part) -> bool:
        if part.is_box or part.is_transistor:
            return False
        return part.shape in ("voltage", "current") or any(map(diagram.is_rail, part.ends))

    rest = [part for part in diagram.parts if not only_serves(part)]
    return rest[0] if len(rest) == 1 and rest == diagram.subcircuits else None


def lay_out(instances: list[Instance]) -> Hierarchy:
    """As many as the caps allow. A fault costs only its own sheet and those below it."""
    hierarchy = Hierarchy()
    laid_out = 0
    shown = 0
    for instance in instances:
        diagram = instance.diagram
        is_reached = instance.parent is None or instance.parent in hierarchy.shown
        if not is_reached or diagram.name in hierarchy.faults:
            continue
        is_new = diagram.name not in hierarchy.pictures
        size = len(diagram.parts)
        if shown + size > MOST_SHOWN or (is_new and laid_out + size > MOST_LAID_OUT):
            hierarchy.left_out.setdefault(diagram.name, []).append(instance.use.path)
            continue
        if is_new:
            laid_out += size
            try:
                hierarchy.pictures[diagram.name] = draw(diagram)
            except Exception as error:
                hierarchy.faults[diagram.name] = fault_text(error)
                continue
        shown += size
        hierarchy.shown[instance.use.path] = instance
    return hierarchy
