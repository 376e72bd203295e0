"""Searches in a directed graph that is given by its successor function."""

from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def reachable(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> set[N]:
    """The roots and all that they lead to."""
    found = set(roots)
    pending = list(found)
    while pending:
        for node in successors(pending.pop()):
            if node not in found:
                found.add(node)
                pending.append(node)
    return found


def cycle_heads(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> set[N]:
    """Nodes such that every cycle passes through one: the targets of a depth-first search's back edges."""
    heads: set[N] = set()
    on_path: dict[N, bool] = {}

    def visit(node: N) -> None:
        if on_path.get(node):
            heads.add(node)
        elif node not in on_path:
            on_path[node] = True
            for successor in successors(node):
                visit(successor)
            on_path[node] = False

    for root in roots:
        visit(root)
    return heads
