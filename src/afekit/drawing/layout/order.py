"""Groups from left to right: bias, then the signal's stages, then arrays and logic."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from afekit.drawing.diagram import Diagram
from afekit.drawing.graphs import distances, reachable
from afekit.drawing.layout.branches import Branch
from afekit.drawing.layout.groups import Group

_FAR = 1e3
_PASSIVE_STEP = 10.0


class Duty(IntEnum):
    BIAS = 0
    SIGNAL = 1
    ARRAY = 2
    LOGIC = 3


class Stage(NamedTuple):
    """`rank` counts the groups of its duty that a signal passes before it."""

    group: Group
    duty: Duty
    rank: int


def _duty(diagram: Diagram, group: Group) -> Duty:
    branches = group.branches
    nets = group.inputs | group.outputs
    if group.box:
        return Duty.SIGNAL if any(map(diagram.is_signal, nets)) else Duty.LOGIC
    if any(map(diagram.is_signal, nets)):
        return Duty.SIGNAL
    pulling_up = {branch.gate for branch in branches if branch.part.shape == "pmos"}
    pulling_down = {branch.gate for branch in branches if branch.part.shape == "nmos"}
    return Duty.LOGIC if pulling_up & pulling_down & group.inputs else Duty.BIAS


def _arrays(diagram: Diagram, stages: Sequence[Group]) -> list[Group]:
    """Many like branches that a signal does not steer, such as a DAC's."""
    alike = defaultdict(list)
    for group in stages:
        gates = [branch.gate for branch in group.branches if branch.gate]
        if gates and not group.couples and not any(map(diagram.is_signal, gates)):
            alike[tuple(part.shape for part in group.parts)].append(group)
    arrays = [group for groups in alike.values() if len(groups) > 2 for group in groups]
    steered = [group for group in stages if not any(group in groups for groups in alike.values())]
    shared = {net for group in steered for net in group.inputs | group.outputs if not diagram.is_rail(net)}
    odd = [group for groups in alike.values() if len(groups) <= 2 for group in groups if not group.outputs & shared]
    return [*odd, *arrays] if arrays else []


def _channels_of_pairs(groups: Sequence[Group]) -> set[str]:
    return {net for group in groups if group.couples for net in group.outputs}


def _depths(diagram: Diagram, groups: Sequence[Group], lying: Sequence[Branch]) -> dict[str, float]:
    steps: dict[str, dict[str, float]] = defaultdict(dict)
    for branch in lying:
        steps[branch.upper][branch.lower] = steps[branch.lower][branch.upper] = _PASSIVE_STEP
    for group in groups:
        for start in group.inputs if group.box else ():
            steps[start] |= dict.fromkeys(group.outputs, 1.0)
        for branch in group.branches:
            for start in (branch.gate, branch.upper, branch.lower):
                steps[start] |= {branch.upper: 1.0, branch.lower: 1.0}
    found: dict[str, float] = {}
    for role in ("line", "signal"):
        nets = {net for net in diagram.roles if diagram.roles[net] == role}
        within = {start: {end: steps[start][end] for end in nets & steps[start].keys()} for start in nets}
        starts = [port.name for port in diagram.ports if port.side == "left" and port.name in nets]
        paired = [branch.gate for group in groups if group.couples and group.middle for branch in group.branches]
        found |= distances(within, starts or nets.intersection(paired) - _channels_of_pairs(groups))
    return found


def in_order(diagram: Diagram, groups: Sequence[Group], lying: Sequence[Branch]) -> list[Stage]:
    depths = _depths(diagram, groups, lying)
    onwards = defaultdict(list)
    for branch in lying:
        near, far = sorted((branch.upper, branch.lower), key=lambda net: depths.get(net, _FAR))
        if depths.get(near, _FAR) < depths.get(far, -1):
            onwards[near].append(far)
    duties = {group: _duty(diagram, group) for group in groups}
    arrays = _arrays(diagram, [group for group in groups if duties[group] == Duty.SIGNAL])
    duties |= dict.fromkeys(arrays, Duty.ARRAY)
    stages = []
    for duty in Duty:
        own = [group for group in groups if duties[group] == duty]
        if duty == Duty.ARRAY:
            stages += [Stage(group, duty, rank=0) for group in arrays]
        else:
            stages += _Sequence(diagram, own, duty, depths, onwards).stages()
    stages = _with_feeders_moved(diagram, stages)
    return _as_hinted(stages, diagram.hints.order) if diagram.hints else stages


def _with_feeders_moved(diagram: Diagram, stages: list[Stage]) -> list[Stage]:
    """A branch of the bias whose current flows through a stage goes just before that stage."""
    moved = list(stages)
    for stage in stages:
        nets = {net for net in stage.group.outputs if not diagram.is_rail(net)}
        fed = [
            other
            for other in stages
            if other.duty == Duty.SIGNAL and not other.group.box and nets & other.group.outputs
        ]
        if stage.duty == Duty.BIAS and fed:
            moved.remove(stage)
            moved.insert(moved.index(fed[0]), stage)
    return moved


def _as_hinted(stages: list[Stage], names: Sequence[str]) -> list[Stage]:
    """The groups that hold the named parts change places among themselves."""
    wanted = {}
    for k, stage in enumerate(stages):
        members = {member.split(".")[0].lower() for part in stage.group.parts for member in part.members}
        if places := [names.index(name) for name in members if name in names]:
            wanted[k] = min(places)
    moved = dict(zip(wanted, sorted(wanted, key=wanted.__getitem__), strict=True))
    return [stages[moved[k]]._replace(rank=-1 - k) if k in moved else stage for k, stage in enumerate(stages)]


class _Sequence:
    """Each group comes after those that drive it. A loop is opened at its group nearest to the input."""

    def __init__(
        self, diagram: Diagram, groups: list[Group], duty: Duty, depths: dict[str, float], onwards: dict[str, list[str]]
    ) -> None:
        self.groups = groups
        self.duty = duty

        def counted(nets: set[str]) -> set[str]:
            if duty == Duty.SIGNAL:
                return set(filter(diagram.is_signal, nets))
            return {net for net in nets if not diagram.is_rail(net)}

        self.inputs = {group: counted(group.inputs) for group in groups}
        self.outputs = {group: counted(group.outputs) for group in groups}
        self.reach = {group: reachable(onwards, self.outputs[group]) for group in groups}
        channels = Counter(net for group in groups for net in self.outputs[group])
        self.entrances = {net for net in channels if channels[net] > 1}
        self.entrances |= {port.name for port in diagram.ports if port.side == "left"}
        self.depth = {group: self._depth(group, depths) for group in groups}

    def _depth(self, group: Group, depths: dict[str, float]) -> tuple[float, ...]:
        """Where the signal enters it, by a gate or a shared channel, and then the span of its own nets."""
        entering = [depths.get(net, _FAR) for net in self.inputs[group] | (self.outputs[group] & self.entrances)]
        leaving = [depths.get(net, _FAR) for net in self.outputs[group]]
        return min(entering or leaving, default=_FAR), min(leaving, default=_FAR), max(leaving, default=_FAR)

    def _drives(self, one: Group, other: Group) -> bool:
        if self.reach[one] & self.inputs[other]:
            return one is not other
        return bool(self.outputs[one] & self.outputs[other]) and self.depth[one] < self.depth[other]

    def _drivers(self) -> dict[Group, list[Group]]:
        """Without those that feed back from further on."""
        every = {group: [other for other in self.groups if self._drives(other, group)] for group in self.groups}
        behind = {group: reachable(every, [group]) for group in self.groups}
        return {
            group: [other for other in others if group not in behind[other] or self.depth[other] <= self.depth[group]]
            for group, others in every.items()
        }

    def stages(self) -> list[Stage]:
        drivers = self._drivers()
        ranks: dict[Group, int] = {}
        while waiting := [group for group in self.groups if group not in ranks]:
            ready = [group for group in waiting if all(driver in ranks for driver in drivers[group])]
            last = next(reversed(ranks), None)
            following = [group for group in ready if last in drivers[group] and self.duty != Duty.SIGNAL]
            first = min(following or ready or waiting, key=self.depth.__getitem__)
            ranks[first] = max((ranks[driver] + 1 for driver in drivers[first] if driver in ranks), default=0)
        order = list(ranks)
        if all(group.box for group in order):
            driving = {driver for others in drivers.values() for driver in others}
            order.sort(key=lambda group: (ranks[group], group in driving))
        return [Stage(group, self.duty, ranks[group]) for group in order]
