"""Reading a picture as a person would: by where its lines touch and what its labels say, not by its records' nets."""

import itertools
from collections import defaultdict

from afekit.circuit.nets import Nets
from afekit.drawing.geometry import Rect
from afekit.drawing.symbols import Usual


def lies_on(point, wire):
    left, top, right, bottom = Rect.between(wire.start, wire.end)
    return left <= point.x <= right and top <= point.y <= bottom


def drawn_nets(picture):
    """A name for the net of each pin: the text of its label, or else a name for its piece of wire."""
    nets = Nets()
    points = {end for wire in picture.wires for end in (wire.start, wire.end)}
    points |= {point for symbol in picture.symbols for point in symbol.pins.values()}
    points |= {label.at for label in picture.labels} | set(picture.dots)
    for wire in picture.wires:
        nets.join([str(point) for point in points if lies_on(point, wire)])
    names = defaultdict(set)
    for label in picture.labels:
        names[nets.of(str(label.at))].add(label.text.text)
    assert not [each for each in names.values() if len(each) > 1], "a wire has two names"
    found = {}
    for symbol in picture.symbols:
        part = symbol.part
        for pin, point in symbol.pins.items():
            piece = nets.of(str(point))
            (found[part.name, pin],) = names.get(piece) or [f"wire {piece}"]
        for pin in symbol.unwired:
            found[part.name, pin] = unwired_net(picture, symbol, pin, found)
    return found


def unwired_net(picture, symbol, pin, found):
    """From the symbol's text, its own line to one of its ends, or the note under the sheet."""
    part = symbol.part
    lines = [text.text for text in symbol.texts if text.kind == "size"]
    for line in lines:
        if line.startswith(f"{pin}: "):
            return line.removeprefix(f"{pin}: ")
    controls = [port.name for port in part.ports if port.side == "left" and not port.passive]
    if pin in controls:
        return next(line for line in lines if "×" not in line).split(", ")[controls.index(pin)]
    if symbol.bulk_to:
        return found[part.name, symbol.bulk_to]
    net = Usual.of(picture.diagram).for_pin(part, pin)
    assert any(note.startswith("Unless shown") and f" {net}" in note for note in picture.notes)
    return net


def check_connections(picture):
    """The drawn nets are the diagram's, one to one, and a label or a port shows its net's own name."""
    parts = picture.diagram.parts
    assert sorted(symbol.part.name for symbol in picture.symbols) == sorted(part.name for part in parts)
    drawn = drawn_nets(picture)
    couples = {(net, drawn[part.name, pin]) for part in parts for pin, net in part.pins.items()}
    assert len(couples) == len({net for net, _ in couples}) == len({name for _, name in couples}), sorted(couples)
    ports = {port.name for port in picture.diagram.ports}
    assert all(name == net or (name.startswith("wire ") and net not in ports) for net, name in couples)


def check_tidiness(picture):
    """No text meets other text, a wire or a symbol. No wire meets a symbol, or runs along another wire."""
    texts = [(text, symbol) for symbol in picture.symbols for text in symbol.texts]
    texts += [(each.text, None) for each in (*picture.labels, *picture.probes)]
    texts += [(caption, None) for caption in picture.captions]
    lines = [Rect.between(wire.start, wire.end).grown(0.7) for wire in picture.wires]
    bodies = [symbol.body.grown(-1) for symbol in picture.symbols]
    rects = [text.rect for text, _ in texts]
    for k, (text, owner) in enumerate(texts):
        others = [symbol.body for symbol in picture.symbols if symbol is not owner]
        assert not any(map(rects[k].overlaps, [*rects[:k], *lines, *others])), f"{text} is covered"
    for k, body in enumerate(bodies):
        assert not any(map(body.overlaps, [*bodies[:k], *lines])), f"{picture.symbols[k].part.name} is run over"
    for one, other in itertools.combinations(picture.wires, 2):
        is_parallel = (one.start.y == one.end.y) == (other.start.y == other.end.y)
        touch = [end for end in one[1:] if lies_on(end, other)] + [end for end in other[1:] if lies_on(end, one)]
        assert not (is_parallel and len(set(touch)) > 1), f"{one} runs along {other}"
    for end in {end for wire in picture.wires for end in wire[1:]}:
        is_a_tee = any(lies_on(end, wire) and end not in wire[1:] for wire in picture.wires)
        assert not is_a_tee or end in picture.dots, f"the junction at {end} has no dot"
