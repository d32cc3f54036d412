"""Which nodes are rails, and which carry the signal, across the whole hierarchy."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from afekit.drawing.diagram import RAILS, Part, Role
from afekit.drawing.graphs import distances

_SUPPLY = re.compile(r"[ad]?_?(vdd|vcc|vpwr|vapwr|vdpwr|vpb|lvpwr|vsup|pwr)\w*!?")
_GROUND = re.compile(r"0|[ad]?_?(vss|vee|gnd|vgnd|vnb|vsub|sub|ground)\w*!?")
INPUT = re.compile(r"([vi]_?)?(in(put)?|i[pnm]|plus|minus|pos|neg)_?([pnm+-]|\d|pos|neg|plus|minus)?|v[+pnm-]")
OUTPUT = re.compile(r"(\w*_)?[vid]?(out(put)?\w*|o_?[pnm]?)[+-]?|[xyq]")
_LEAST_DROP = 1e-3  # volts
_MOST_LOADS = 4
_FEWEST_SWITCHES = 4
_PASSIVE_STEP = 10.0  # A feedback resistor must not make the output seem close to the input.


@dataclass(frozen=True)
class Surroundings:
    """What a bench does with the top level's pins. `held` are on other voltage sources."""

    supplies: frozenset[str] = frozenset()
    grounds: frozenset[str] = frozenset()
    held: frozenset[str] = frozenset()
    inputs: frozenset[str] = frozenset()
    outputs: frozenset[str] = frozenset()


@dataclass
class Flow:
    """`depths` count the steps from an input to each node that the signal reaches."""

    rails: dict[str, Role] = field(default_factory=dict)
    depths: dict[str, float] = field(default_factory=dict)


def find_flow(devices: Sequence[Part], pins: Iterable[str], around: Surroundings, volts: Mapping[str, float]) -> Flow:
    """`devices` are all those of the circuit, with hierarchical nodes on their pins."""
    devices = [_by_its_bias(part, volts) for part in devices]
    sourced = {part.ends[0] for part in devices if part.shape == "voltage" and _GROUND.fullmatch(part.ends[1])}
    held = {*around.supplies, *around.grounds, *around.held, *sourced}
    rails = _rails(devices, {*pins, *held}, around, volts)
    named = [net for net in (*pins, *sorted(sourced)) if INPUT.fullmatch(net)]
    inputs = around.inputs or named or _inputs_of_pairs(devices, rails)
    barriers = {*rails, *held} - set(inputs)
    return Flow(rails, signal_depths(devices, inputs, barriers))


def _by_its_bias(part: Part, volts: Mapping[str, float]) -> Part:
    """An extraction calls either end of a MOSFET its source."""
    if part.shape not in ("nmos", "pmos") or not volts.keys() >= set(part.ends):
        return part
    upper, lower = (volts[net] for net in part.ends)
    return (
        replace(part, pins=part.pins | {"d": part.pins["s"], "s": part.pins["d"]})
        if upper < lower - _LEAST_DROP
        else part
    )


def _inputs_of_pairs(devices: Sequence[Part], rails: Collection[str]) -> list[str]:
    """Where the signal starts in a circuit that has no input, such as a regulator."""
    pairs = [pair for tail, pair in _pairs(devices).items() if tail not in rails]
    gates = [part.gate for part in devices]
    analog = [pair for pair in pairs if len(pair) == 2 and all(gates.count(part.gate) == 1 for part in pair)]
    return sorted({part.gate for pair in analog for part in pair} - set(rails))


def _rails(
    devices: Sequence[Part], outer: set[str], around: Surroundings, volts: Mapping[str, float]
) -> dict[str, Role]:
    """A pin that is only tied to a rail, as an enable is, is none itself."""
    wells = {part.pins.get("b") for part in devices if part.shape == "pmos"}
    substrates = {part.pins.get("b") for part in devices if part.shape == "nmos"}
    sources = {net for part in devices if not part.is_box for net in part.ends}
    powered = sources | wells | substrates
    rails: dict[str, Role] = {}
    for node in sorted({net for part in devices for net in part.pins.values()} | outer):
        name = node.rpartition(".")[2]
        is_outer = node in outer and node not in around.inputs | around.outputs
        if node in around.grounds and (node in powered or _GROUND.fullmatch(name)):
            rails[node] = "ground"
        elif node in around.supplies and (node in powered or _SUPPLY.fullmatch(name)):
            rails[node] = "supply"
        elif _GROUND.fullmatch(name) and (is_outer or node in substrates or node == "0"):
            rails[node] = "ground"
        elif (is_outer and _SUPPLY.fullmatch(name)) or (node in wells and (is_outer or _SUPPLY.fullmatch(name))):
            rails[node] = "supply"
        elif (
            node in around.held
            and len({part.gate for part in devices if part.gate and node in part.ends}) >= _FEWEST_SWITCHES
        ):
            rails[node] = "supply" if volts.get(node, 1.0) > 0 else "ground"  # A converter's reference.
        elif is_outer and node in substrates and volts.get(node, 0.0) < 0.1:
            rails[node] = "ground"
    return rails


def own_rails(parts: Sequence[Part], rails: Mapping[str, Role]) -> dict[str, Role]:
    """Of the nets of a sheet that lie on rails, those that power it. An input that is tied high is none."""
    powering = {net for part in parts if not part.is_box for pin, net in part.pins.items() if pin != "g"}
    powering |= {part.pins[port.name] for part in parts for port in part.ports if port.role in RAILS}
    named = {net for net in rails if _SUPPLY.fullmatch(net) or _GROUND.fullmatch(net)}
    return {net: role for net, role in rails.items() if net in powering | named}


def signal_depths(parts: Sequence[Part], inputs: Iterable[str], barriers: set[str]) -> dict[str, float]:
    """The signal goes from a gate to the channel, along channels and through passives, but not into a pair's tail."""
    inputs = list(inputs)
    reached = _spread(parts, inputs, barriers)
    tails = {tail for tail, pair in _pairs(parts).items() if any(part.gate in reached for part in pair)}
    return _spread(parts, inputs, barriers | tails)


def _spread(parts: Sequence[Part], inputs: Iterable[str], barriers: set[str]) -> dict[str, float]:
    steps: dict[str, dict[str, float]] = defaultdict(dict)

    def link(starts: Iterable[str], ends: Sequence[str], length: float) -> None:
        for start in starts:
            for end in ends:
                if end not in barriers:
                    steps[start][end] = min(length, steps[start].get(end, length))

    diodes = _diodes(parts)
    pmos_channels = {frozenset(part.ends) for part in parts if part.shape == "pmos"}
    pass_gates = pmos_channels & {frozenset(part.ends) for part in parts if part.shape == "nmos"}
    for part in parts:
        if part.is_box:
            listening = [part.pins[port.name] for port in part.ports if port.side == "left"]
            link(listening, [part.pins[port.name] for port in part.ports if port.side == "right"], 1.0)
            continue
        ends: Sequence[str] = part.ends
        if part.shape == "capacitor" or frozenset(ends) in pass_gates:
            ends = [net for net in ends if net not in diodes]  # It samples or decouples a bias.
        link([part.gate, *part.ends], ends, 1.0 if part.is_transistor else _PASSIVE_STEP)
    return distances(steps, inputs)


def _diodes(parts: Sequence[Part]) -> set[str]:
    return {part.gate for part in parts if part.is_transistor and part.gate in part.ends}


def _pairs(parts: Sequence[Part]) -> dict[str, list[Part]]:
    """Equal transistors with different gates and drains, by the source on which they meet. That is no gate itself."""
    meeting: dict[tuple[str, ...], list[Part]] = defaultdict(list)
    for part in parts:
        if part.is_transistor and part.ends[0] != part.ends[1]:
            meeting[part.pins["s"], part.shape, part.size].append(part)
    gates = {part.gate for part in parts}
    return {
        node: pair
        for (node, *_), pair in meeting.items()
        if node not in gates and all(len({part.pins[pin] for part in pair}) > 1 for pin in "gd")
    }


def own_signals(parts: Sequence[Part], inputs: Sequence[str], rails: Collection[str]) -> set[str]:
    """On a sheet that the signal does not reach: what its own inputs reach, or all if it has none, as an oscillator.

    Lines that feed many gates are left out.
    """
    loads = Counter(part.gate for part in parts)
    loads.update(part.pins[port.name] for part in parts for port in part.ports if port.side == "left")
    every = {net for part in parts for net in part.pins.values()}
    barriers = {*rails, *_diodes(parts)}
    reached = signal_depths(parts, inputs, barriers) if inputs else every - barriers
    return {net for net in reached if loads[net] <= _MOST_LOADS}
