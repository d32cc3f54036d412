"""A card as a part: its symbol, its pins and the text of its size."""

import re

from afekit.circuit.listing import Entry
from afekit.drawing.diagram import Part, Port, Shape
from afekit.pdk.process import process
from afekit.quantity import format_value

_PDK_SHAPES: dict[str, Shape] = {
    "nfet": "nmos",
    "pfet": "pmos",
    "npn": "npn",
    "pnp": "pnp",
    "res_|short": "resistor",
    "cap_": "capacitor",
    "diode": "diode",
}
_PLAIN_SHAPES: dict[str, Shape] = {
    "r": "resistor",
    "c": "capacitor",
    "l": "inductor",
    "d": "diode",
    "v": "voltage",
    "i": "current",
}
_UNITS = {"resistor": "Ω", "capacitor": "F", "inductor": "H", "voltage": "V", "current": "A"}
_VALUE_PARAMS = {"resistor": "ohms", "capacitor": "farads"}
_KINDS = {
    "a": "XSPICE", "b": "behavioural", "e": "VCVS", "f": "CCCS", "g": "VCCS", "h": "CCVS", "k": "coupling",
    "s": "switch", "w": "switch", "t": "line", "o": "line", "u": "line", "y": "line", "p": "line", "j": "JFET",
    "z": "MESFET",
}  # fmt: skip


def device_part(entry: Entry) -> Part:
    """Of anything but a subcircuit."""
    name = entry.card.name
    shape = _shape(entry)
    model = entry.model.removeprefix(process().prefix)
    if shape == "box":
        return _plain_box(entry, model)
    part = Part(name=name, shape=shape, pins={}, members=[name], model=model)
    pins = "dgsb" if part.is_transistor else "pnb"
    part.pins = dict(zip(pins, entry.nets, strict=False))
    part.size = with_copies(_size(entry, shape), copies(entry))
    return part


def _shape(entry: Entry) -> Shape:
    kind = entry.card.kind
    shape = _PLAIN_SHAPES.get(kind, "box")
    if kind == "x":
        shape = next((shape for word, shape in _PDK_SHAPES.items() if re.search(word, entry.model.lower())), "box")
    elif kind == "m":
        is_p_channel = entry.model_type in ("pmos", "psoi", "vdmosp") or entry.model_type.endswith("pchan")
        shape = "pmos" if is_p_channel else "nmos"
    elif kind == "q":
        shape = "pnp" if entry.model_type == "pnp" else "npn"
    usual = (3, 4) if shape in ("nmos", "pmos", "npn", "pnp") else (2, 3)
    return shape if len(entry.nets) in usual else "box"


def _plain_box(entry: Entry, model: str) -> Part:
    """A controlled source has its output first, and what controls it after that."""
    kind = entry.card.kind
    names = [str(number) for number in range(1, len(entry.nets) + 1)]
    outputs = names[len(names) // 2 :]
    if kind in "befghsw":
        names = ["+", "−", *(f"c{number // 2 + 1}{'+−'[number % 2]}" for number in range(len(entry.nets) - 2))]
        outputs = names[:2]
    name = entry.card.name
    return Part(
        name=name,
        shape="box",
        pins=dict(zip(names, entry.nets, strict=False)),
        members=[name],
        model=model or _KINDS.get(kind, ""),
        ports=[Port(pin, "right" if pin in outputs else "left", "signal") for pin in names[: len(entry.nets)]],
    )


def copies(entry: Entry) -> float:
    return (entry.element.params if entry.element else entry.values).get("m", 1.0)


def with_copies(size: str, count: float) -> str:
    return size if count == 1 else f"{size} ×{count:g}".strip()


def _size(entry: Entry, shape: Shape) -> str:
    """W/L in µm, or the value."""
    element = entry.element
    sizes = entry.values
    if element is not None:
        if isinstance(element.value, float):
            return format_value(element.value, _UNITS.get(shape, ""), 3)
        if shapes := [name for name in element.waves if name not in ("dc", "ac")]:
            return shapes[0]
        if shape in ("voltage", "current"):
            return format_value(element.waves.get("dc", (0.0,))[0], _UNITS[shape], 3)
        if element.law is not None:
            return "varies"
        sizes = {key: value * 1e6 for key, value in element.params.items()}
    if "w" in sizes and "l" in sizes:
        return f"{_length(sizes['w'])}/{_length(sizes['l'])}"
    return f"L={_length(sizes['l'])}" if "l" in sizes else ""


def _length(micrometres: float) -> str:
    return f"{float(f'{micrometres:.4g}'):g}"


def wrapper_value(entry: Entry, shape: Shape) -> str:
    """The resistance or capacitance that an instance of a one-device subcircuit asks for, if it names one."""
    key = _VALUE_PARAMS.get(shape)
    return format_value(entry.values[key], _UNITS[shape], 3) if key in entry.values else ""
