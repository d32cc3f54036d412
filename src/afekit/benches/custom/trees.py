"""What the tree of a measurement's expression refers to."""

from collections.abc import Iterable, Iterator
from typing import Any

from afekit.expression import PROBES, Tree

Probe = tuple[str, ...]
"""`v` or `i`, and the names in its brackets."""


def calls(tree: Tree) -> Iterator[tuple[Any, ...]]:
    """Every operator, function and probe, each with its operands."""
    if not isinstance(tree, tuple) or tree[0] == "#":
        return
    yield tree
    if tree[0] not in PROBES:
        for operand in tree[1:]:
            yield from calls(operand)


def names(tree: Tree) -> set[str]:
    if isinstance(tree, str):
        return {tree}
    found = set()
    for function, *operands in calls(tree):
        if function not in PROBES:
            found |= {operand for operand in operands if isinstance(operand, str)}
    return found


def probes(trees: Iterable[Tree]) -> list[Probe]:
    every = [call for tree in trees for call in calls(tree)]
    return list(dict.fromkeys(call for call in every if call[0] in PROBES))


def without_windows(tree: Tree) -> Tree:
    if not isinstance(tree, tuple) or tree[0] in ("#", *PROBES):
        return tree
    if tree[0] == "window":
        return without_windows(tree[1])
    return (tree[0], *map(without_windows, tree[1:]))
