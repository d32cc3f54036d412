"""The lines of each symbol, around its origin and before any turn."""

from typing import NamedTuple

from afekit.drawing.diagram import Part
from afekit.drawing.geometry import Rect
from afekit.drawing.symbols import outline_of


class Artwork(NamedTuple):
    """As SVG paths."""

    lines: str
    solid: str = ""


def _circle(x: float, y: float, radius: float) -> str:
    return f"M{x - radius} {y}a{radius} {radius} 0 1 0 {2 * radius} 0a{radius} {radius} 0 1 0 {-2 * radius} 0"


_MOS = "M0 -30V-13H-18M0 30V13H-18M-18 -19V19M-25 -13V13M-25 0H-40"
_BIPOLAR = "M0 -30V-18L-20 -6M0 30V18L-20 6M-20 -15V15M-20 0H-40"
_SOURCE = f"M0 -30V-15M0 15V30{_circle(0, 0, 15)}"
_GATE_LEADS = "M-40 -20H-{0}M-40 20H-{0}M30 0H40" + _circle(26, 0, 4)
_ARTWORK = {
    "nmos": Artwork(_MOS, "M0 13L-10 8.5V17.5Z"),
    "pmos": Artwork(_MOS, "M-18 -13L-8 -17.5V-8.5Z"),
    "npn": Artwork(_BIPOLAR, "M0 18L-11 16.5L-6.5 9Z"),
    "pnp": Artwork(_BIPOLAR, "M-19 -6.5L-12.5 -15.5L-8 -8Z"),
    "resistor": Artwork("M0 -30V-18L7 -15L-7 -9L7 -3L-7 3L7 9L-7 15L0 18V30"),
    "capacitor": Artwork("M0 -30V-4M-12 -4H12M-12 4H12M0 4V30"),
    "inductor": Artwork(f"M0 -30V-20{'a7 5 0 0 1 0 10' * 4}V30"),
    "diode": Artwork("M0 -30V-8M-10 8H10M0 8V30", "M-10 -8H10L0 8Z"),
    "voltage": Artwork(f"{_SOURCE}M0 -10V-2M-4 -6H4M-4 7H4"),
    "current": Artwork(f"{_SOURCE}M0 -9V4", "M-4 2H4L0 10Z"),
    "inverter": Artwork(f"M-40 0H-18M-18 -18V18L16 0ZM24 0H40{_circle(20, 0, 4)}"),
    "buffer": Artwork("M-40 0H-18M-18 -18V18L18 0ZM18 0H40"),
    "switch": Artwork(f"M-30 0H-17M17 0H30M-12 -1L14 -10{_circle(-14.5, 0, 2.5)}{_circle(14.5, 0, 2.5)}"),
    "nand": Artwork(f"M-26 -28V28H-6A28 28 0 0 0 -6 -28Z{_GATE_LEADS.format(26)}"),
    "nor": Artwork(f"M-28 -28Q-12 0 -28 28Q8 28 22 0Q8 -28 -28 -28Z{_GATE_LEADS.format(24)}"),
}


def artwork_of(part: Part) -> Artwork:
    if part.shape != "box":
        return _ARTWORK[part.shape]
    outline = outline_of(part)
    left, top, right, bottom = outline.body
    leads = [f"M{x} {y}H{left if x < 0 else right}" for x, y in outline.pins.values()]
    return Artwork(rectangle(Rect(left, top, right, bottom)) + "".join(leads))


def rectangle(rect: Rect) -> str:
    return f"M{rect.left:g} {rect.top:g}H{rect.right:g}V{rect.bottom:g}H{rect.left:g}Z"
