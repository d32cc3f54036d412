"""The room that a part takes, and where its pins and its text go. Devices have the pins of xschem's SKY130 symbols."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from afekit.drawing.diagram import RAILS, Diagram, Part, Port
from afekit.drawing.geometry import GRID, LINE_HEIGHT, UP, Anchor, Point, Rect, Text, Turn, on_grid, text_width
from afekit.drawing.names import are_opposite
from afekit.drawing.picture import Symbol

READING = "-888.8 mV"
"""The widest."""
_LONGEST_NAME = 18
_LEAD = 10
_PIN_PITCH = 40


class Usual(NamedTuple):
    """What a sheet's symbols leave unsaid: the rails of bulks and boxes, and the `models` of transistors, by shape."""

    supply: str
    ground: str
    models: dict[str, str]

    @classmethod
    def of(cls, diagram: Diagram) -> "Usual":
        by_use = Counter(net for part in diagram.parts for net in part.pins.values()).most_common()
        # A reference on many capacitors is no supply of the boxes.
        of_boxes = Counter(part.pins[port.name] for part in diagram.parts for port in part.ports if port.role in RAILS)
        by_use.sort(key=lambda use: -of_boxes[use[0]])
        supplies, grounds = ([net for net, _ in by_use if diagram.roles[net] == role] for role in RAILS)
        kinds = Counter((part.shape, part.model) for part in diagram.parts if part.is_transistor)
        models: dict[str, str] = {}
        for (shape, model), _ in kinds.most_common():
            models.setdefault(shape, model)
        return cls(supply=next(iter(supplies), ""), ground=next(iter(grounds), ""), models=models)

    def for_pin(self, part: Part, pin: str) -> str:
        if part.is_box:
            side = next(port.side for port in part.ports if port.name == pin)
            return {"top": self.supply, "bottom": self.ground}.get(side, "")
        return self.supply if part.shape == "pmos" else self.ground


class Outline(NamedTuple):
    """Before any turn."""

    body: Rect
    pins: dict[str, Point]
    unwired: dict[str, Point]


def outline_of(part: Part) -> Outline:
    if part.shape == "switch":
        return _switch(part.ports)
    if part.is_box:
        return _box(part) if part.shape == "box" else _gate(part.ports)
    upper, lower = part.end_pins
    pins = {upper: Point(0, -30), lower: Point(0, 30)}
    if part.is_transistor:
        bulk = {"b": Point(0, 0)} if "b" in part.pins else {}
        return Outline(Rect(-30, -30, 2, 30), pins | {"g": Point(-40, 0)}, bulk)
    body = {"b": Point(-20, 0)} if "b" in part.pins else {}
    half = 15 if part.shape in ("voltage", "current") else 12
    return Outline(Rect(-half, -30, half, 30), pins, body)


def minor_pins(part: Part) -> set[str]:
    """A box lists its bias and control pins close together, under those of the signal. Differential ones lead."""
    signals = [port for port in part.ports if port.role == "signal"]
    if part.shape != "box" or not signals:
        return set()
    major = set()
    for side in ("left", "right"):
        names = [port.name for port in _on(signals, side)]
        major.update([name for name in names if any(are_opposite(name, other) for other in names)] or names)
    return {port.name for port in part.ports} - major


def _spread(ports: Sequence[Port], pitch: int) -> dict[str, int]:
    return {port.name: pitch * k - pitch * (len(ports) - 1) // 2 for k, port in enumerate(ports)}


def _on(ports: Sequence[Port], side: str) -> list[Port]:
    return [port for port in ports if port.side == side]


def _rail_pins(ports: Sequence[Port], body: Rect) -> dict[str, Point]:
    edges = {"top": int(body.top), "bottom": int(body.bottom)}
    return {name: Point(x, y) for side, y in edges.items() for name, x in _spread(_on(ports, side), GRID).items()}


def _switch(ports: Sequence[Port]) -> Outline:
    """What controls it stands in its text."""
    body = Rect(-20, -10, 20, 10)
    pins = {port.name: Point(-30 if port.side == "left" else 30, 0) for port in ports if port.passive}
    others = [replace(port, side="top") if port.side == "left" else port for port in ports if not port.passive]
    return Outline(body, pins, _rail_pins(others, body))


def _gate(ports: Sequence[Port]) -> Outline:
    inputs = _on(ports, "left")
    half = 20 if len(inputs) == 1 else 30
    body = Rect(-30, -half, 30, half)
    pins = {name: Point(-40, y) for name, y in _spread(inputs, _PIN_PITCH).items()}
    pins |= {port.name: Point(40, 0) for port in _on(ports, "right")}
    return Outline(body, pins, _rail_pins(ports, body))


def _box(box: Part) -> Outline:
    ports = box.ports
    sides = {side: _on(ports, side) for side in ("left", "right")}
    minor = minor_pins(box)
    inputs, outputs = ([port for port in on_side if port.name not in minor] for on_side in sides.values())
    is_differential = all(len(major) == 2 and are_opposite(major[0].name, major[1].name) for major in (inputs, outputs))
    if is_differential and not any(port.passive for port in (*inputs, *outputs)):
        outputs.reverse()  # As on a differential amplifier, so that its feedback does not cross.
    heights: dict[str, int] = {}
    for major in (inputs, outputs):
        heights |= _spread(major, 2 * _PIN_PITCH if len(major) == 2 else _PIN_PITCH)
    lowest = max(heights.values(), default=0)
    for on_side in sides.values():
        listed = [port for port in on_side if port.name in minor]
        heights |= {port.name: lowest + GRID * (k + 2) for k, port in enumerate(listed)}
    names = sum(max((text_width(port.name) for port in on_side), default=0) for on_side in sides.values())
    rails = GRID * max(len(_on(ports, "top")), len(_on(ports, "bottom")))
    reach = max(40, on_grid(max(names + 24, rails) / 2 + _LEAD))
    top, bottom = min(heights.values(), default=0), max(heights.values(), default=0)
    body = Rect(_LEAD - reach, top - GRID, reach - _LEAD, bottom + _LEAD)
    pins = {port.name: Point(-reach, heights[port.name]) for port in sides["left"]}
    pins |= {port.name: Point(reach, heights[port.name]) for port in sides["right"]}
    return Outline(body, pins, _rail_pins(ports, body))


def bulk_end(part: Part, usual: Usual) -> str:
    """The pin to which the symbol itself joins a bulk that is not on its usual rail, if any."""
    if part.shape not in ("nmos", "pmos") or part.pins.get("b") == usual.for_pin(part, "b"):
        return ""
    return next((pin for pin in ("s", "d") if part.pins[pin] == part.pins.get("b")), "")


def named_pins(part: Part, usual: Usual) -> list[str]:
    """The unwired ones whose net stands in the part's text."""
    if bulk_end(part, usual):
        return []
    return [pin for pin in outline_of(part).unwired if part.pins[pin] != usual.for_pin(part, pin)]


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[:8]}…{name[9 - _LONGEST_NAME :]}"


def _lines(part: Part, usual: Usual) -> list[Text]:
    details = [part.whole_size]
    if part.shape == "box":
        details = [f"{_short(part.model)} {part.size}".strip()]
    if part.is_transistor and part.model != usual.models[part.shape]:
        details.append(_short(re.sub("^[np]fet_", "", part.model)))
    named = named_pins(part, usual)
    if part.shape == "switch":
        controls = [port.name for port in part.ports if port.name in named and port.side == "left"]
        details.append(", ".join(part.pins[pin] for pin in controls))
        named = [pin for pin in named if pin not in controls]
    details += [f"{pin}: {part.pins[pin]}" for pin in named]
    lines = [Text(_short(part.name), 0, 0, "start", "name")]
    lines += [Text(detail, 0, 0, "start", "size") for detail in details if detail]
    return [*lines, Text(READING if part.is_transistor else "88.8 %", 0, 0, "start", "reading")]


def _stacked(lines: Sequence[Text], x: float, top: float, anchor: Anchor) -> list[Text]:
    return [line._replace(x=x, y=top + LINE_HEIGHT * (k + 0.5), anchor=anchor) for k, line in enumerate(lines)]


def _beside(lines: list[Text], body: Rect, gate: Point | None, turn: Turn) -> list[Text]:
    """On the side away from the gate."""
    top = -LINE_HEIGHT * len(lines) / 2
    is_on_the_left = gate.x > 0 if gate else turn.of(Point(1, 0)).x < 0
    if is_on_the_left:
        return _stacked(lines, body.left - 5, top, "end")
    return _stacked(lines, body.right + 5, top, "start")


def _over_and_under(lines: list[Text], body: Rect, gate: Point | None) -> list[Text]:
    over, under = lines[:-1], lines[-1:]
    if gate:
        over, under = (lines, []) if gate.y > 0 else ([], lines)
    above = _stacked(over, 0, body.top - 5 - LINE_HEIGHT * len(over), "middle")
    # Far enough down that a long name passes under the labels at its pins.
    return above + _stacked(under, 0, body.bottom + 4, "middle")


def _pin_names(pins: dict[str, Point]) -> list[Text]:
    inset = _LEAD + 4
    return [
        Text(name, x + inset, y, "start", "pin") if x < 0 else Text(name, x - inset, y, "end", "pin")
        for name, (x, y) in pins.items()
    ]


def symbol_of(part: Part, turn: Turn, usual: Usual) -> Symbol:
    """Around the origin."""
    outline = outline_of(part)
    body = turn.of_rect(outline.body)
    pins = {name: turn.of(point) for name, point in outline.pins.items()}
    gate = pins["g"] if part.is_transistor else None
    lines = _lines(part, usual)
    if part.is_box or turn.of(UP).y == 0:
        texts = _over_and_under(lines, body, gate)
    else:
        texts = _beside(lines, body, gate, turn)
    if part.shape == "box":
        texts += _pin_names(pins)
    unwired = {name: turn.of(point) for name, point in outline.unwired.items()}
    return Symbol(part, Point(0, 0), turn, body, pins, unwired, texts, bulk_to=bulk_end(part, usual))
