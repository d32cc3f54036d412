"""Which transistors are out of saturation, and whether that is cause for alarm."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from afekit.datasheet.schematic.hierarchy import Instance
from afekit.datasheet.schematic.operating_points import Transistor

State = Literal["", "unsaturated", "triode", "off"]
"""Only "unsaturated" is an alarm."""

_WELL_UNDER_THRESHOLD = 0.2
_NO_DRIVE = 0.1
_LEAKAGE_PER_SQUARE = 1e-11
_NO_DROP = 5e-3
_SWITCH_OVERDRIVE = 0.5


class Symbol(NamedTuple):
    """The transistors behind one symbol. `may_be_triode` if its connections give no reason to saturate it."""

    members: list[str]
    stacked: int = 1
    may_be_triode: bool = False


class Combined(NamedTuple):
    """A symbol's transistors as one. `judged` names the member that has its margin."""

    fet: Transistor
    judged: str
    may_be_triode: bool


def symbols_of(instances: Sequence[Instance]) -> Iterator[Symbol]:
    for instance in instances:
        fets = [part for part in instance.diagram.parts if part.shape in ("nmos", "pmos")]
        sources = {(part.shape, part.gate, part.pins["s"]) for part in fets}
        for part in fets:
            drain = part.pins["d"]
            is_foot_of_self_cascode = (part.shape, part.gate, drain) in sources and not instance.diagram.is_rail(drain)
            yield Symbol(instance.members(part), part.stacked, is_foot_of_self_cascode)


def combine(symbols: Sequence[Symbol], transistors: Mapping[str, Transistor]) -> dict[str, Combined]:
    """By the path of each symbol's first member. Those of a sheet too large to draw count one by one."""
    drawn = {member for symbol in symbols for member in symbol.members}
    undrawn = [Symbol([name], may_be_triode=True) for name in transistors if name not in drawn]
    known = [symbol for symbol in (*symbols, *undrawn) if all(member in transistors for member in symbol.members)]
    return {symbol.members[0]: _as_one(symbol, transistors) for symbol in known}


def _as_one(symbol: Symbol, transistors: Mapping[str, Transistor]) -> Combined:
    """Each of n in series has the stack's current. Their gm add up to n times its gm, as in any charge-sheet model."""
    if len(symbol.members) == 1:
        return Combined(transistors[symbol.members[0]], symbol.members[0], symbol.may_be_triode)
    fets = [transistors[member] for member in symbol.members]
    in_parallel = len(fets) // symbol.stacked
    at_drain_end = sorted(symbol.members, key=lambda member: -transistors[member].margin)[:in_parallel]
    judged = at_drain_end[-1]
    at_source_end = max(fets, key=lambda fet: fet.vgs)
    demands = [fet.must_saturate for fet in fets if not math.isnan(fet.must_saturate)]
    whole = at_source_end._replace(
        l=at_source_end.l * symbol.stacked,
        m=sum(fet.m for fet in fets) / symbol.stacked,
        id=sum(fet.id for fet in fets) / symbol.stacked,
        gm=sum(fet.gm for fet in fets) / symbol.stacked,
        vds=sum(fet.vds for fet in fets) / in_parallel,
        margin=transistors[judged].margin,
        must_saturate=max(demands, default=math.nan),
    )
    return Combined(whole, judged, symbol.may_be_triode)


def _is_off(fet: Transistor) -> bool:
    """Weak inversion is not off."""
    only_leaks = abs(fet.id) * fet.l < _LEAKAGE_PER_SQUARE * fet.w * fet.m
    return fet.vgs < fet.vth - _WELL_UNDER_THRESHOLD and (fet.vgs < _NO_DRIVE or only_leaks)


@dataclass(frozen=True)
class Judge:
    """For one point. `is_limited` if its test has a limit on `saturation_margin`. `nominal` is of that test."""

    vdd: float
    is_clocked: bool
    is_limited: bool
    nominal: Mapping[str, Combined]

    def state(self, name: str, device: Combined) -> State:
        if device.fet.margin < 0 and self.should_saturate(name, device):
            return "unsaturated"
        if _is_off(device.fet) and not self.is_clocked:
            return "off"
        return "triode" if device.fet.margin < 0 else ""

    def should_saturate(self, name: str, device: Combined) -> bool:
        demand = device.fet.must_saturate
        if demand == 0:
            return False
        if self.is_limited:
            return True
        # One that works at the nominal point and collapses at a corner is no switch.
        usual = self.nominal.get(name, device)
        if demand == 1:
            return not (_is_off(device.fet) and _is_off(usual.fet))
        return self._looks_analog(device) or self._looks_analog(usual)

    def _looks_analog(self, device: Combined) -> bool:
        """Means over a period do not tell a switch from an amplifier."""
        fet = device.fet
        if self.is_clocked or device.may_be_triode or _is_off(fet) or fet.vds < _NO_DROP:
            return False
        overdrive = fet.vgs - fet.vth
        has_gate_on_rail = abs(fet.vgs + fet.vsb - self.vdd) < 0.05 * self.vdd
        is_hard_on = overdrive > _SWITCH_OVERDRIVE and fet.vds < 0.1 * overdrive
        return not (has_gate_on_rail or is_hard_on)
