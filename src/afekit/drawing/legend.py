"""The notes under a sheet, for what its symbols leave unsaid."""

from collections.abc import Iterator

from afekit.drawing.diagram import Diagram
from afekit.drawing.symbols import Usual, bulk_end, named_pins, outline_of

_SIGNS = {"/": "W/L in µm", "×": "×n in parallel", "↕": "↕n in series"}


def legend(diagram: Diagram, usual: Usual) -> Iterator[str]:
    sizes = "".join(part.whole_size for part in diagram.parts)
    if used := [meaning for sign, meaning in _SIGNS.items() if sign in sizes]:
        yield f"Sizes: {', '.join(used)}."
    kinds: dict[str, set[str]] = {net: set() for net in (usual.supply, usual.ground)}
    for part in diagram.parts:
        kind = "subcircuits" if part.is_box else {"nmos": "NMOS bulks", "pmos": "PMOS bulks"}.get(part.shape, "bodies")
        for pin in outline_of(part).unwired.keys() - named_pins(part, usual) if not bulk_end(part, usual) else ():
            kinds[part.pins[pin]].add(kind)
    powered = [net for net in kinds if "subcircuits" in kinds[net]]
    clauses = [f"{shape.upper()} are {model}" for shape, model in sorted(usual.models.items())]
    clauses += [f"{' and '.join(sorted(own))} on {net}" for net in kinds if (own := kinds[net] - {"subcircuits"})]
    if powered:
        clauses.append(f"subcircuits on {' and '.join(powered)}")
    if clauses:
        yield f"Unless shown: {'; '.join(clauses)}."
