"""Parts that would hide the topology. They are drawn under it, each on its own, with labels."""

import re
from collections import Counter
from collections.abc import Iterable

from afekit.drawing.diagram import Diagram, Part
from afekit.drawing.geometry import LEFT
from afekit.drawing.layout.blocks import standing_symbol
from afekit.drawing.layout.branches import upright
from afekit.drawing.layout.columns import Block
from afekit.drawing.symbols import Usual

_CLOCK = re.compile(r".*(cl?k|clock|phi|latch|strobe).*")
_MUCH_MORE = 100
_NEAR = 0.1  # volts
_LEAKAGE = 1e-7  # amperes


def set_aside(diagram: Diagram) -> dict[str, list[Part]]:
    """By their caption. Nothing is, if too little would be left."""
    switches = _holding_switches(diagram)
    groups: dict[str, list[Part]] = {}
    for part in diagram.parts:
        if _is_a_bench_source(diagram, part):
            groups.setdefault("Sources", []).append(part)
        elif _is_a_dummy(diagram, part):
            groups.setdefault("Dummies and MOS capacitors", []).append(part)
        elif part.name in switches:
            groups.setdefault("Power-down switches", []).append(part)
        elif _is_a_clamp(diagram, part):
            groups.setdefault("Clamps", []).append(part)
        elif _is_between_rails(diagram, part):
            groups.setdefault("Between the rails", []).append(part)
    return groups if len(diagram.parts) - sum(map(len, groups.values())) > 2 else {}


def _is_a_bench_source(diagram: Diagram, part: Part) -> bool:
    return part.shape == "voltage" and diagram.roles[part.ends[1]] == "ground"


def _is_between_rails(diagram: Diagram, part: Part) -> bool:
    return part.shape in ("capacitor", "diode", "resistor") and all(map(diagram.is_rail, part.ends))


def _own_rail(diagram: Diagram, part: Part) -> str:
    """The end of a MOSFET that is on the rail of its kind, if any."""
    role = "supply" if part.is_p_type else "ground"
    return next((net for net in part.ends if diagram.roles[net] == role), "")


def _is_a_dummy(diagram: Diagram, part: Part) -> bool:
    if part.shape not in ("nmos", "pmos"):
        return False
    if part.ends[0] == part.ends[1]:
        return True
    # A native transistor conducts with its gate on its source, and a leakage reference depends on that.
    is_needed = "nvt" in part.model or (part.current or 0.0) > _LEAKAGE
    others = Counter(net for other in diagram.parts if other.gate and other.gate != part.gate for net in other.ends)
    is_alone = any(others[net] < 2 for net in part.ends if not diagram.is_rail(net))
    return part.gate == _own_rail(diagram, part) and not is_needed and not is_alone


def _is_a_clamp(diagram: Diagram, part: Part) -> bool:
    """A diode-connected transistor that is off, between two paths of current."""
    if not part.gate or part.gate not in part.ends or part.current is None or any(map(diagram.is_rail, part.ends)):
        return False
    carrying = [other for other in diagram.parts if other.gate and (other.current or 0.0) > _MUCH_MORE * part.current]
    return all(len([other for other in carrying if net in other.ends]) > 1 for net in part.ends)


def _holding_switches(diagram: Diagram) -> set[str]:
    """Those that are off, and would tie an analog node to a rail."""
    volts = diagram.volts
    pulsed = {part.ends[0] for part in diagram.parts if part.shape == "voltage" and part.size in ("pulse", "pwl")}
    levels = [volts[net] for net in volts if diagram.is_rail(net)]
    gates = {part.gate for part in diagram.parts} | {port.name for port in diagram.ports if port.side == "right"}
    channels = Counter(net for part in diagram.parts if not part.is_box for net in part.ends)
    candidates = []
    for part in diagram.parts:
        if part.shape not in ("nmos", "pmos") or not volts.keys() >= {*part.ends, part.gate}:
            continue
        rail = _own_rail(diagram, part)
        drain = part.ends[1] if part.ends[0] == rail else part.ends[0]
        is_off = bool(rail) and abs(volts[part.gate] - volts[rail]) < _NEAR and (part.current or 0.0) < _LEAKAGE
        is_steady = diagram.roles[part.gate] == "line" and part.gate not in pulsed and not _CLOCK.fullmatch(part.gate)
        is_analog = all(abs(volts[drain] - level) > _NEAR / 2 for level in levels)
        if is_off and is_steady and is_analog and (drain in gates or channels[drain] > 2):
            candidates.append((part, drain))
    sharing = Counter(part.gate for part, _ in candidates)
    return {part.name for part, drain in candidates if drain in gates or sharing[part.gate] > 1}


def lone_blocks(diagram: Diagram, usual: Usual, parts: Iterable[Part]) -> list[Block]:
    blocks = []
    for part in parts:
        blocks.append(Block())
        blocks[-1].middle.add(standing_symbol(upright(diagram, part), LEFT, usual))
    return blocks
