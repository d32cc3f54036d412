"""The flat circuit that benches extend and ngspice loads."""

import hashlib
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from afekit.errors import Where
from afekit.expression import Tree, number_text, to_text

LARGE = 750
"""Elements, with each MOSFET counted five times."""
_NEVER = 1e9  # seconds
_INSTANT = 1e-30
_SIZE_IN_NAME = re.compile(r"^(?:res|cap|npn|pnp)_.*?_w?(\d+p\d+)(?:[lx](\d+p\d+))?")


@dataclass(frozen=True, slots=True)
class Element:
    """One line of the deck. Its kind is the first letter of its name.

    `value` is what follows the nodes: a number, a model, or both. For a behavioural element it is the key that
    `law` is assigned to. `waves` holds a source's `dc`, `ac`, `pulse` and so on, and `start` the values of `ic`.
    An XSPICE element has its connections in `value`, and its nodes in `ports`: they may be digital, with no voltage.
    """

    name: str
    nodes: tuple[str, ...]
    value: str | float = ""
    params: Mapping[str, float] = field(default_factory=dict)
    waves: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    law: Tree | None = None
    device: str = ""
    flags: tuple[str, ...] = ()
    start: tuple[float, ...] = ()
    ports: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        return self.name[0]

    @property
    def sets_voltage(self) -> bool:
        """If so, its current is one of the circuit's unknowns."""
        return self.kind in "veh" or (self.kind == "b" and self.value == "v")

    def __str__(self) -> str:
        value = self.value if isinstance(self.value, str) else number_text(self.value)
        if self.law is not None:
            value = f"{value}={{{to_text(self.law)}}}"
        words = [self.name, *self.nodes, value]
        for shape, numbers in self.waves.items():
            if shape == "pulse":
                numbers = _whole_pulse(numbers)
            text = " ".join(map(number_text, numbers))
            words.append(f"{shape} {text}" if shape in ("dc", "ac") else f"{shape}({text})")
        words.extend(self.flags)
        words.extend(f"{key}={number_text(number)}" for key, number in self.params.items())
        if self.start:
            words.append(f"ic={','.join(map(number_text, self.start))}")
        return " ".join(filter(None, words))


def padded(numbers: Sequence[float], count: int) -> tuple[float, ...]:
    """The first `count` of a source's numbers, with 0 for those that it leaves out."""
    zeros = (0.0,) * (count - len(numbers))
    return (*numbers[:count], *zeros)


def _whole_pulse(numbers: tuple[float, ...]) -> tuple[float, ...]:
    """ngspice's versions differ in what a missing width or period means. Here such a pulse does not end, or repeat."""
    *edges, width, period = padded(numbers, 7)
    if period > 0:
        return (*edges, width or _INSTANT, period, *numbers[7:])
    return (*edges, width or _NEVER, 2 * _NEVER)


class DataFile(NamedTuple):
    """What an XSPICE model reads. ngspice looks for it in the current folder."""

    text: str

    @property
    def name(self) -> str:
        return f"data_{hashlib.sha256(self.text.encode()).hexdigest()[:16]}.txt"


class Model(NamedTuple):
    type: str
    text: str
    data: DataFile | None = None

    def number(self, key: str, default: float) -> float:
        return float(_settings(self.text).get(key, default))


@lru_cache(maxsize=256)
def _settings(text: str) -> dict[str, str]:
    """The first of two with one key stands."""
    pairs = [word.partition("=") for word in reversed(text.split())]
    return {key: value for key, _, value in pairs if value}


@dataclass(slots=True)
class Device:
    """A part as the designer placed it: one instance of a PDK device, or one plain element."""

    path: str
    type: str
    where: Where
    size: dict[str, float] = field(default_factory=dict)
    transistor: Element | None = None
    from_pdk: bool = False

    @property
    def area(self) -> float | None:
        """In µm². A PDK device of a fixed size has that in its name, as in `res_high_po_0p35` or `w3p40l3p40`."""
        size = dict(self.size)
        if fixed := _SIZE_IN_NAME.search(self.type):
            named = zip(("w", "l"), fixed.groups(), strict=True)
            size |= {key: float(text.replace("p", ".")) for key, text in named if text}
        if not {"w", "l", "m"} <= size.keys():
            return None
        return size["w"] * size["l"] * size["m"]


@dataclass(frozen=True)
class Circuit:
    """`nodes` and `names` map the netlist's lower-case hierarchical names to those of the deck.

    `guess` holds node voltages from which to start the search for an operating point. `options` are the netlist's own.
    `own_models` tells where the user defined a model. `logic_high` is the level at which ngspice joins digital nodes to
    analog ones. A circuit that is `tied_to_temp` holds values that were worked out for one temperature.
    `cells` gives the node on each pin of each standard cell. `frozen_switches` are those that resistors stand for,
    by the resistor's name.
    """

    elements: tuple[Element, ...] = ()
    models: Mapping[str, Model] = field(default_factory=dict)
    devices: Mapping[str, Device] = field(default_factory=dict)
    nodes: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    nodesets: Mapping[str, float] = field(default_factory=dict)
    guess: Mapping[str, float] = field(default_factory=dict)
    initial: Mapping[str, float] = field(default_factory=dict)
    cut_nets: Mapping[str, str] = field(default_factory=dict)
    draws: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    options: Mapping[str, float | str] = field(default_factory=dict)
    own_models: Mapping[str, Where] = field(default_factory=dict)
    logic_high: float | None = None
    tied_to_temp: bool = False
    cells: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    frozen_switches: Mapping[str, Element] = field(default_factory=dict)

    @cached_property
    def is_large(self) -> bool:
        """Whether ngspice would spend most of its time on the matrix. A transistor brings five rows of its own."""
        fets = [element for element in self.elements if element.kind == "m"]
        return len(self.elements) + 4 * len(fets) >= LARGE

    def with_elements(self, elements: Iterable[Element]) -> "Circuit":
        """Add elements; one with a name already in use takes that element's place."""
        merged = {element.name: element for element in (*self.elements, *elements)}
        return replace(self, elements=tuple(merged.values()))

    def without(self, *names: str) -> "Circuit":
        return replace(self, elements=tuple(element for element in self.elements if element.name not in names))

    def thawed(self) -> "Circuit":
        """With switches that move again."""
        elements = tuple(self.frozen_switches.get(element.name, element) for element in self.elements)
        return replace(self, elements=elements, frozen_switches={})

    def with_models(self, models: Mapping[str, Model]) -> "Circuit":
        return replace(self, models={**self.models, **models})

    def element(self, name: str) -> Element:
        return next(element for element in self.elements if element.name == name)

    def node_names(self) -> list[str]:
        nodes = dict.fromkeys(node for element in self.elements for node in element.nodes)
        return [node for node in nodes if node != "0"]

    def transistors(self) -> list[tuple[Device, Element]]:
        return [(device, device.transistor) for device in self.devices.values() if device.transistor]

    def polarity(self, transistor: Element) -> int:
        model = self.models[str(transistor.value)]
        is_p_channel = model.type in ("pmos", "psoi", "vdmosp") or "pchan" in model.text[:20]
        return -1 if is_p_channel else 1

    def is_bsim4(self, element: Element) -> bool:
        return element.kind == "m" and self.models[str(element.value)].number("level", 1) in (14, 54)

    def data_files(self) -> dict[str, str]:
        return {model.data.name: model.data.text for model in self.models.values() if model.data}

    def lines(self) -> list[str]:
        lines = []
        if self.logic_high is not None:
            lines.append(f".param vcc={number_text(self.logic_high)}")
        nodesets = dict(self.nodesets)
        for element in self.elements:
            lines.append(str(element))
            if not self.guess or not all(node in self.guess for node in element.nodes):
                continue
            if self.is_bsim4(element) and not element.start and not element.flags:
                # Newton's first step starts from `ic`. A .nodeset does that too, at a cost that grows as N².
                drain, gate, source, bulk = (self.guess[node] for node in element.nodes)
                vds = (drain - source) or 1e-9
                lines[-1] += f" ic={vds:.9g},{gate - source:.9g},{bulk - source:.9g}"
            elif element.kind in "mqdjs" or (element.law is not None and element.device):
                nodesets |= {node: self.guess[node] for node in element.nodes if node != "0"}
        texts = [element.value for element in self.elements if isinstance(element.value, str)]
        used = {word for text in texts for word in text.split()}
        lines += [f".model {name} {model.type} {model.text}" for name, model in self.models.items() if name in used]
        for card, voltages in ((".nodeset", nodesets), (".ic", self.initial)):
            lines += [f"{card} v({node})={number_text(value)}" for node, value in voltages.items()]
        return lines


def source(name: str, positive: str, negative: str, dc: float = 0.0, **waves: tuple[float, ...]) -> Element:
    """A voltage or current source."""
    return Element(name, (positive, negative), waves={"dc": (dc,), **waves})
