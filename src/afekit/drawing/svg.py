"""A picture as SVG. Each part and each net is a group with its name, for the report's script."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterator
from html import escape

from afekit.drawing.artwork import artwork_of, rectangle
from afekit.drawing.diagram import Part
from afekit.drawing.geometry import DOWN, FONT_SIZE, LINE_HEIGHT, RIGHT, UP, Point, Rect, Text, Turn, text_width
from afekit.drawing.picture import Label, Picture, Symbol
from afekit.errors import listed

STYLE = f"""\
.schematic {{ fill: none; stroke: #1b2430; stroke-width: 1.4; stroke-linecap: round; stroke-linejoin: round; }}
.schematic text {{ font: {FONT_SIZE}px "DejaVu Sans Mono", Menlo, Consolas, monospace; fill: #1b2430; stroke: none; }}
.schematic .part {{ stroke-width: 1.8; }}
.schematic .solid {{ fill: #1b2430; stroke: none; }}
.schematic .face {{ fill: none; stroke: none; pointer-events: all; }}
.schematic .box {{ fill: #f3f5f8; }}
.schematic .rail {{ stroke-width: 2.2; }}
.schematic .name, .schematic .port {{ font-weight: bold; }}
.schematic .size, .schematic .pin, .schematic .note {{ fill: #566270; }}
.schematic .net text {{ fill: #0b5cad; }}
"""
_MARGIN = 16
_MOST_NAMED = 20
_NARROWEST = 380
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _safe(text: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", text))


def _text(text: Text, kind: str = "") -> str:
    anchor = "" if text.anchor == "start" else f' text-anchor="{text.anchor}"'
    words = "" if text.kind == "reading" else _safe(text.text)
    return f'<text class="{kind or text.kind}" x="{text.x:g}" y="{text.y + 4:g}"{anchor}>{words}</text>'


def _as_drawn(symbol: Symbol) -> Turn:
    """A MOSFET's ends are alike, so its arrow goes on the one that acts as its source."""
    if symbol.part.shape in ("nmos", "pmos") and symbol.turn.of(UP) == DOWN:
        return Turn.sending(UP, symbol.turn.of(Point(-1, 0)))
    return symbol.turn


def _symbol(symbol: Symbol) -> str:
    part = symbol.part
    lines, solid = artwork_of(part)
    turn = _as_drawn(symbol)
    matrix = " ".join(map(str, (*turn.of(RIGHT), *turn.of(DOWN), *symbol.at)))
    face = symbol.extent.grown(2)
    shapes = [f'<path class="face" d="{rectangle(face)}"/>']
    fill = ' class="box"' if part.is_box else ""
    shapes.append(f'<path{fill} transform="matrix({matrix})" d="{lines}"/>')
    if solid:
        shapes.append(f'<path class="solid" transform="matrix({matrix})" d="{solid}"/>')
    if pin := symbol.bulk_to:
        start = turn.of(Point(-18, 0)).moved(*symbol.at)
        shapes.append(f'<path stroke-width="1" d="M{_xy(start)}L{_xy(symbol.at)}L{_xy(symbol.pins[pin])}"/>')
    shapes += map(_text, symbol.texts)
    return f'<g class="part" data-part="{_safe(part.name)}">{"".join(shapes)}</g>'


def _in_a_file(symbol: Symbol, link: str) -> str:
    """With no script to help, a tip names what it stands for."""
    part = symbol.part
    tip = _safe(f"{listed(part.members, _MOST_NAMED)}: {part.model or part.shape}")
    inside = f"<title>{tip}</title>{_symbol(symbol)}"
    return f'<a href="{_safe(link)}">{inside}</a>' if link else f"<g>{inside}</g>"


def _xy(point: Point) -> str:
    return f"{point.x} {point.y}"


def _mark(label: Label) -> str:
    x, y = label.at
    if label.mark == "supply":
        return f'<path class="rail" d="M{x} {y}v-8m-8 0h16"/>'
    if label.mark == "ground":
        return f'<path d="M{x} {y}v{5 * label.towards.y}m-8 0h16l-8 {10 * label.towards.y}z"/>'
    if label.mark == "port":
        return f'<circle cx="{x + 4 * label.towards.x}" cy="{y + 4 * label.towards.y}" r="3.5"/>'
    return ""


def _nets(picture: Picture) -> Iterator[str]:
    shapes: dict[str, list[str]] = defaultdict(list)
    paths: dict[str, str] = defaultdict(str)
    for net, start, end in picture.wires:
        paths[net] += f"M{_xy(start)}L{_xy(end)}"
    for net, path in paths.items():
        shapes[net].append(f'<path class="wire" d="{path}"/>')
    for label in picture.labels:
        shapes[label.net].append(_mark(label) + _text(label.text, "port" if label.text.kind == "port" else "label"))
    for net, text in picture.probes:
        shapes[net].append(_text(text))
    for net, own in shapes.items():
        yield f'<g class="net" data-net="{_safe(net)}">{"".join(own)}</g>'
    yield from (f'<circle class="solid" cx="{x}" cy="{y}" r="3"/>' for x, y in picture.dots)


def svg_of(picture: Picture, link: Callable[[Part], str] | None = None) -> str:
    """With `link`, which gives the address that a part opens, it is a file of its own, with its style and a title."""
    bounds = picture.bounds
    width = max(bounds.right - bounds.left, _NARROWEST)
    notes = [line for note in picture.notes for line in textwrap.wrap(note, int(width // text_width("x")))]
    texts = [
        Text(line, bounds.left, bounds.bottom + 26 + (LINE_HEIGHT + 2) * k, "start", "size")
        for k, line in enumerate(notes)
    ]
    shapes = [_text(text, "note") for text in (*picture.captions, *texts)]
    if link:
        texts.append(Text(picture.diagram.name, bounds.left, bounds.top - 22, "start", "name"))
        shapes.append(_text(texts[-1]))
    frame = Rect.around([bounds, *(text.rect for text in texts)]).grown(_MARGIN)
    shapes += _nets(picture)
    shapes += [_in_a_file(symbol, link(symbol.part)) if link else _symbol(symbol) for symbol in picture.symbols]
    width, height = round(frame.right - frame.left), round(frame.bottom - frame.top)
    opening = f'<svg class="schematic" viewBox="{frame.left:.0f} {frame.top:.0f} {width} {height}"'
    opening += f' width="{width}" height="{height}"'
    if link:
        opening += f' xmlns="http://www.w3.org/2000/svg"><style>\n{STYLE}</style'
        shapes.insert(0, f'<path fill="#fff" stroke="none" d="{rectangle(frame.grown(1))}"/>')
    return "\n".join([f"{opening}>", *shapes, "</svg>\n"])
