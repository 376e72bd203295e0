"""Searches in a directed graph that is given by its successor function."""

from collections.abc import Callable, Hashable, Iterable
from math import inf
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


def components(roots: Iterable[N], successors: Callable[[N], Iterable[N]]) -> list[list[N]]:
    """The strongly connected components, each after all that it leads to (Tarjan's algorithm)."""
    found: list[list[N]] = []
    lowest: dict[N, float] = {}
    for root in roots:
        if root not in lowest:
            _visit(root, successors, [], lowest, found)
    return found


def _visit(
    node: N, successors: Callable[[N], Iterable[N]], stack: list[N], lowest: dict[N, float], found: list[list[N]]
) -> None:
    """Not a closure, which would refer to itself and keep the whole graph until the next garbage collection."""
    depth = lowest[node] = len(stack)
    stack.append(node)
    for successor in successors(node):
        if successor not in lowest:
            _visit(successor, successors, stack, lowest, found)
        lowest[node] = min(lowest[node], lowest[successor])
    if lowest[node] == depth:
        found.append(stack[depth:])
        lowest.update(dict.fromkeys(stack[depth:], inf))
        del stack[depth:]
