"""The sheets of a circuit as files: a name for each, and its SVG."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

from afekit.drawing.diagram import Diagram, Part, Schematic
from afekit.drawing.layout import draw
from afekit.drawing.svg import svg_of

_LONGEST_STEM = 100


def file_stems(names: Iterable[str]) -> dict[str, str]:
    """Distinct in any case. xschem names a subcircuit after its file, so each is also a plain SPICE name."""
    plain = {name: re.sub(r"[^A-Za-z0-9_]", "_", name)[:_LONGEST_STEM] or "top" for name in names}
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(plain, key=lambda name: plain[name] != name):  # A name that needs no change has first choice.
        stem = plain[name]
        number = 1
        while stem.lower() in taken:
            number += 1
            stem = f"{plain[name]}_{number}"
        taken.add(stem.lower())
        stems[name] = stem
    return stems


@dataclass(frozen=True)
class Sheet:
    """`links` gives the stem of the sheet that each part opens, by the part's name."""

    stem: str
    diagram: Diagram
    links: dict[str, str]

    def svg(self) -> str:
        def link(part: Part) -> str:
            return f"{self.links[part.name]}.svg" if part.name in self.links else ""

        return svg_of(draw(self.diagram), link)


def sheets_to_read(merged: Schematic, exact: Schematic) -> list[Sheet]:
    """The diagrams of `merged` under the names of `exact`, so that NAME.svg and NAME.sch show one subcircuit."""
    stems = file_stems(diagram.name for diagram in exact.diagrams)
    stem_at = {use.path: stems[use.diagram] for use in exact.uses}
    diagrams = {diagram.name: diagram for diagram in merged.diagrams}
    sheets: dict[str, Sheet] = {}
    for use in merged.uses:
        stem = stem_at[use.path]
        if stem in sheets:
            continue
        diagram = replace(diagrams[use.diagram], name=stem)
        links = {part.name: stem_at[use.prefix + part.name] for part in diagram.parts if part.opens}
        sheets[stem] = Sheet(stem, diagram, links)
    return list(sheets.values())
