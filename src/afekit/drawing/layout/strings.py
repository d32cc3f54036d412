"""Lying parts in series, which are placed as one."""

from collections import Counter
from collections.abc import Sequence

from afekit.drawing.diagram import Diagram
from afekit.drawing.layout.branches import Branch

String = list[Branch]
"""In series, with nothing else between them. Each one's lower net is the next one's upper."""

_LONGEST = 3


def strings_of(diagram: Diagram, lying: Sequence[Branch]) -> list[String]:
    uses = Counter(net for part in diagram.parts for net in (part.pins.values() if part.is_box else part.ends))
    uses.update(port.name for port in diagram.ports)
    waiting = list(lying)
    strings = []
    while waiting:
        string = [waiting.pop(0)]
        for _ in range(2):
            while len(string) < _LONGEST and uses[net := string[-1].lower] == 2 and not diagram.is_rail(net):
                following = next((branch for branch in waiting if net in (branch.upper, branch.lower)), None)
                if following is None:
                    break
                waiting.remove(following)
                string.append(following if following.upper == net else following.reversed())
            string = backwards(string)
        strings.append(string)
    return strings


def end_nets(string: String) -> set[str]:
    return {string[0].upper, string[-1].lower}


def backwards(string: String) -> String:
    return [branch.reversed() for branch in reversed(string)]
