"""The tabulation algorithm for IFDS problems (Reps, Horwitz and Sagiv, 1995).

A fact holds at a node if a valid path leads there in the exploded graph: one whose returns match its calls.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable
from typing import TypeVar

from analyses.solvers.budget import WorkBudget
from analyses.solvers.steps import Listener, deaf
from analyses.solvers.supergraph import FlowFunctions, PathEdge, SummaryEdge, Supergraph

N = TypeVar("N", bound=Hashable)
D = TypeVar("D", bound=Hashable)


def tabulate(
    graph: Supergraph[N],
    problem: FlowFunctions[N, D, D],
    seeds: Iterable[tuple[N, D]],
    facts: dict[N, set[D]],
    budget: WorkBudget,
    listener: Listener[PathEdge[D, N], PathEdge[D, N] | SummaryEdge[D, N], PathEdge[D, N]] = deaf,
) -> None:
    """Fills `facts` with those before each node that is reached from `seeds`, which are entries with their facts."""
    path_edges: set[PathEdge[D, N]] = set()
    summary_edges: set[SummaryEdge[D, N]] = set()
    worklist: deque[PathEdge[D, N]] = deque()
    added: list[PathEdge[D, N] | SummaryEdge[D, N]] = []
    # Dictionaries as ordered sets, so that the steps come in the same order in every run.
    callers: defaultdict[tuple[N, D], dict[PathEdge[D, N], None]] = defaultdict(dict)
    summaries: defaultdict[tuple[N, D], dict[D, None]] = defaultdict(dict)

    def propagate(start: D, node: N, fact: D) -> None:
        budget.spend(3)
        if (edge := PathEdge(start, node, fact)) not in path_edges:
            path_edges.add(edge)
            facts.setdefault(node, set()).add(fact)
            worklist.append(edge)
            added.append(edge)

    def resume(caller: PathEdge[D, N], callee: N, at_exit: D) -> None:
        for site in graph.successors(caller.node):
            for returned in problem.leave(caller.node, callee, at_exit):
                if (edge := SummaryEdge(caller.node, caller.fact, site, returned)) not in summary_edges:
                    summary_edges.add(edge)
                    added.append(edge)
                propagate(caller.start, site, returned)

    for entry, fact in seeds:
        propagate(fact, entry, fact)
    while worklist:
        start, node, fact = taken = worklist.popleft()
        added.clear()
        for callee in graph.callees(node):
            for passed in problem.enter(node, callee, fact):
                propagate(passed, callee, passed)
                callers[callee, passed][taken] = None
                for at_exit in summaries[callee, passed]:
                    resume(taken, callee, at_exit)
        if graph.is_exit(node):
            entry = graph.entry_of(node)
            summaries[entry, start][fact] = None
            for caller in callers[entry, start]:
                resume(caller, entry, fact)
        for following in problem.flow(node, fact):
            for successor in graph.successors(node):
                propagate(start, successor, following)
        listener(taken, added, worklist)
