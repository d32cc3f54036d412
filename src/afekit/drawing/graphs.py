"""Two small algorithms on graphs."""

import heapq
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def distances(steps: Mapping[str, Mapping[str, float]], starts: Iterable[str]) -> dict[str, float]:
    """From the nearest start, to each node that can be reached."""
    found: dict[str, float] = {}
    waiting = sorted((0.0, start) for start in starts)
    while waiting:
        distance, node = heapq.heappop(waiting)
        if node not in found:
            found[node] = distance
            for other, length in steps.get(node, {}).items():
                heapq.heappush(waiting, (distance + length, other))
    return found


def reachable(steps: Mapping[Node, Iterable[Node]], starts: Iterable[Node]) -> set[Node]:
    """With the starts."""
    found = set(starts)
    waiting = list(found)
    while waiting:
        for other in steps.get(waiting.pop(), ()):
            if other not in found:
                found.add(other)
                waiting.append(other)
    return found
