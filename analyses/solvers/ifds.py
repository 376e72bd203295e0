"""The tabulation algorithm for IFDS problems (Reps, Horwitz and Sagiv, 1995).

A fact holds at a node if a valid path leads there in the exploded graph: one whose returns match its calls.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import Protocol, TypeVar

from analyses.solvers.budget import Budget
from analyses.solvers.steps import Listener, deaf
from analyses.solvers.supergraph import Supergraph

N = TypeVar("N", bound=Hashable)
Node_contra = TypeVar("Node_contra", contravariant=True)
D = TypeVar("D", bound=Hashable)

PathEdge = tuple[D, N, D]
"""(d1, n, d2): d2 holds at n if d1 held at the entry of n's procedure."""


class IfdsProblem(Protocol[Node_contra, D]):
    """Distributive flow functions, given fact by fact. One fact, Λ, always holds, and generates the others."""

    def flow(self, node: Node_contra, fact: D, /) -> Iterable[D]:
        """To the successors of `node`; for a call, along the edge that goes past the callee."""

    def enter(self, call: Node_contra, callee: Node_contra, fact: D, /) -> Iterable[D]: ...

    def leave(self, call: Node_contra, callee: Node_contra, fact: D, /) -> Iterable[D]:
        """From the callee's exit to the return site."""


def tabulate(
    graph: Supergraph[N],
    problem: IfdsProblem[N, D],
    seeds: Iterable[tuple[N, D]],
    budget: Budget,
    listener: Listener[PathEdge[D, N], PathEdge[D, N], PathEdge[D, N]] = deaf,
) -> dict[N, set[D]]:
    """The facts before each node that is reached from `seeds`, which are entries with their facts."""
    path_edges: set[PathEdge[D, N]] = set()
    worklist: deque[PathEdge[D, N]] = deque()
    added: list[PathEdge[D, N]] = []
    # Dictionaries as ordered sets, so that the steps come in the same order in every run.
    callers: defaultdict[tuple[N, D], dict[tuple[D, N], None]] = defaultdict(dict)
    summaries: defaultdict[tuple[N, D], dict[D, None]] = defaultdict(dict)

    def propagate(start: D, node: N, fact: D) -> None:
        budget.spend(3)
        if (edge := (start, node, fact)) not in path_edges:
            path_edges.add(edge)
            worklist.append(edge)
            added.append(edge)

    def resume(start: D, call: N, callee: N, at_exit: D) -> None:
        for site in graph.successors(call):
            for returned in problem.leave(call, callee, at_exit):
                propagate(start, site, returned)

    for entry, fact in seeds:
        propagate(fact, entry, fact)
    while worklist:
        start, node, fact = worklist.popleft()
        added.clear()
        for callee in graph.callees(node):
            for passed in problem.enter(node, callee, fact):
                propagate(passed, callee, passed)
                if (start, node) not in callers[callee, passed]:
                    callers[callee, passed][start, node] = None
                    for at_exit in summaries[callee, passed]:
                        resume(start, node, callee, at_exit)
        if graph.is_exit(node):
            entry = graph.entry_of(node)
            summaries[entry, start][fact] = None
            for caller_start, call in callers[entry, start]:
                resume(caller_start, call, entry, fact)
        for following in problem.flow(node, fact):
            for successor in graph.successors(node):
                propagate(start, successor, following)
        listener((start, node, fact), added, worklist)

    facts: dict[N, set[D]] = {}
    for _, node, fact in path_edges:
        facts.setdefault(node, set()).add(fact)
    return facts
