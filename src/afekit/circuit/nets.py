"""Nodes gathered into groups."""

from collections.abc import Sequence


class Nets:
    def __init__(self) -> None:
        self._leader: dict[str, str] = {}

    def of(self, node: str) -> str:
        """The node that stands for its group."""
        leader = self._leader
        while leader.setdefault(node, node) != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    def join(self, nodes: Sequence[str]) -> None:
        """The first one's leader stays the leader."""
        for node in nodes[1:]:
            self._leader[self.of(node)] = self.of(nodes[0])
