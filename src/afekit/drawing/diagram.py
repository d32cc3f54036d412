"""What one sheet of a schematic holds, before anything has a place. A run stores these records in `results.json`."""

from dataclasses import dataclass, field
from typing import Literal

Shape = Literal[
    "nmos", "pmos", "npn", "pnp", "resistor", "capacitor", "inductor", "diode", "voltage", "current", "box",
    "inverter", "buffer", "nand", "nor", "switch",
]  # fmt: skip
Role = Literal["supply", "ground", "signal", "line"]
"""A line is a bias, a clock or a control."""
Side = Literal["left", "right", "top", "bottom"]

TRANSISTORS = ("nmos", "pmos", "npn", "pnp")
TWO_ENDED = ("resistor", "capacitor", "inductor", "diode", "voltage", "current")
RAILS = ("supply", "ground")


@dataclass(frozen=True)
class Port:
    """One that is `passive` neither only listens nor drives, as the ends of a switch."""

    name: str
    side: Side
    role: Role
    passive: bool = False


@dataclass(kw_only=True)
class Part:
    """One symbol. `pins` gives the net of each pin.

    A transistor has the pins d, g, s and b, for which a bipolar one has its collector, base, emitter and substrate.
    A two-ended part has p, n and perhaps its body b. Anything else is a box with `ports`, whatever its outline.
    `members` are the devices that it stands for, as paths from its sheet, of which `stacked` lie in series.
    `opens` names the diagram of a subcircuit. `current` flows through a transistor at the nominal point.
    """

    name: str
    shape: Shape
    pins: dict[str, str]
    members: list[str]
    size: str = ""
    model: str = ""
    stacked: int = 1
    opens: str = ""
    ports: list[Port] = field(default_factory=list)
    current: float | None = None

    @property
    def whole_size(self) -> str:
        return self.size if self.stacked == 1 else f"{self.size} ↕{self.stacked}".strip()

    @property
    def is_transistor(self) -> bool:
        return self.shape in TRANSISTORS

    @property
    def is_box(self) -> bool:
        return self.shape not in (*TRANSISTORS, *TWO_ENDED)

    @property
    def is_p_type(self) -> bool:
        return self.shape in ("pmos", "pnp")

    @property
    def end_pins(self) -> tuple[str, str]:
        """Those between which its current flows, the upper one first as it usually stands."""
        if not self.is_transistor:
            return "p", "n"
        return ("s", "d") if self.is_p_type else ("d", "s")

    @property
    def ends(self) -> tuple[str, str]:
        upper, lower = self.end_pins
        return self.pins[upper], self.pins[lower]

    @property
    def gate(self) -> str:
        """The net, or nothing."""
        return self.pins["g"] if self.is_transistor else ""


@dataclass(kw_only=True)
class Hints:
    """`labels` are nets that get no long wires. `order` names parts from left to right."""

    labels: list[str] = field(default_factory=list)
    order: list[str] = field(default_factory=list)


@dataclass(kw_only=True)
class Diagram:
    """A subcircuit with one set of values. `volts` are those of its first instance at the nominal point."""

    name: str
    ports: list[Port]
    parts: list[Part]
    roles: dict[str, Role]
    volts: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    hints: Hints | None = None

    @property
    def subcircuits(self) -> list[Part]:
        """Without those of one device, which are drawn as that device."""
        return [part for part in self.parts if part.is_box and part.opens]

    def is_rail(self, net: str) -> bool:
        return self.roles.get(net) in RAILS

    def is_signal(self, net: str) -> bool:
        return self.roles.get(net) == "signal"


@dataclass
class Use:
    """One instance of a diagram. `nodes` has the hierarchical name of each net that is not the instance's own."""

    path: str
    diagram: str
    nodes: dict[str, str]

    @property
    def prefix(self) -> str:
        return f"{self.path}." if self.path else ""


@dataclass
class Schematic:
    """The top level is the first of each."""

    diagrams: list[Diagram]
    uses: list[Use]
