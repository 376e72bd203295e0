"""The two phases of the IDE algorithm (Sagiv, Reps and Horwitz, 1996).

It is IFDS with a function on each edge of the exploded graph, which says how the value of a fact changes.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from analyses.lattices.lattice import EdgeFunctions, Lattice
from analyses.solvers.budget import WorkBudget
from analyses.solvers.steps import Listener, deaf
from analyses.solvers.supergraph import FlowFunctions, PathEdge, SummaryEdge, Supergraph

N = TypeVar("N", bound=Hashable)
D = TypeVar("D", bound=Hashable)
F = TypeVar("F")
V = TypeVar("V")


class Ide(Generic[N, D, F, V]):
    def __init__(
        self,
        graph: Supergraph[N],
        problem: FlowFunctions[N, D, tuple[D, F]],
        functions: EdgeFunctions[F, V],
        values: Lattice[V],
        budget: WorkBudget,
    ) -> None:
        self.graph, self.problem, self.functions, self.values, self.budget = graph, problem, functions, values, budget
        self.jumps: defaultdict[N, dict[tuple[D, D], F]] = defaultdict(dict)
        """jumps[n][d1, d2] gives d2 before n from d1 at the entry. At an exit these are the procedure's summary."""
        self.summary_edges: dict[SummaryEdge[D, N], F] = {}
        self.at_entry: dict[N, dict[D, V]] = {}
        """The values at each entry that phase 2 has reached."""
        self._worklist: deque[PathEdge[D, N]] = deque()
        self._raised: list[tuple[PathEdge[D, N] | SummaryEdge[D, N], F]] = []

    def summarize(
        self,
        seeds: Iterable[tuple[N, D]],
        listener: Listener[PathEdge[D, N], tuple[PathEdge[D, N] | SummaryEdge[D, N], F], PathEdge[D, N]] = deaf,
    ) -> None:
        """Phase 1: the jump functions from each entry and fact of `seeds`, and from all that they call."""
        graph, problem, compose = self.graph, self.problem, self.functions.compose
        callers: defaultdict[tuple[N, D], dict[PathEdge[D, N], F]] = defaultdict(dict)
        summaries: defaultdict[tuple[N, D], dict[D, F]] = defaultdict(dict)
        for entry, fact in seeds:
            self._propagate(fact, entry, fact, self.functions.identity)
        while self._worklist:
            start, node, fact = taken = self._worklist.popleft()
            self._raised.clear()
            jump = self.jumps[node][start, fact]
            for callee in graph.callees(node):
                for passed, edge in problem.enter(node, callee, fact):
                    self._propagate(passed, callee, passed, self.functions.identity)
                    known = callers[callee, passed]
                    known[taken] = to_entry = self.functions.join(known.get(taken, self.functions.bottom), edge)
                    for at_exit, summary in summaries[callee, passed].items():
                        self._resume(taken, callee, at_exit, compose(to_entry, summary))
            if graph.is_exit(node):
                entry = graph.entry_of(node)
                summaries[entry, start][fact] = jump
                for caller, to_entry in callers[entry, start].items():
                    self._resume(caller, entry, fact, compose(to_entry, jump))
            for following, edge in problem.flow(node, fact):
                for successor in graph.successors(node):
                    self._propagate(start, successor, following, compose(jump, edge))
            listener(taken, self._raised, self._worklist)

    def evaluate(self, seeds: Mapping[N, Mapping[D, V]], listener: Listener[N, tuple[N, D, V], N] = deaf) -> None:
        """Phase 2: the values at each entry that is reached from the entries of `seeds`."""
        calls = defaultdict(list)
        for node in self.jumps:
            if self.graph.callees(node):
                calls[self.graph.entry_of(node)].append(node)
        at_entry = self.at_entry = {entry: dict(values) for entry, values in seeds.items()}
        pending = dict.fromkeys(seeds)
        while pending:
            entry, _ = pending.popitem()
            raised = []
            for call in calls[entry]:
                for fact, value in (self.before(call) or {}).items():
                    for callee in self.graph.callees(call):
                        for passed, edge in self.problem.enter(call, callee, fact):
                            if self._raise(at_entry.setdefault(callee, {}), passed, self.functions.apply(edge, value)):
                                pending[callee] = None
                                raised.append((callee, passed, at_entry[callee][passed]))
            listener(entry, raised, reversed(pending))

    def before(self, node: N) -> dict[D, V] | None:
        """The jump functions of `node`, applied to the values at its entry; None if it is not reached."""
        at_entry = self.at_entry.get(self.graph.entry_of(node))
        if at_entry is None or not self.jumps.get(node):
            return None
        values: dict[D, V] = {}
        for (start, fact), jump in self.jumps[node].items():
            self._raise(values, fact, self.functions.apply(jump, at_entry.get(start, self.values.bottom)))
        return values

    def _propagate(self, start: D, node: N, fact: D, function: F) -> None:
        self.budget.spend(8)
        old = self.jumps[node].get((start, fact), self.functions.bottom)
        new = self.functions.join(old, function)
        if new != old:
            self.jumps[node][start, fact] = new
            self._worklist.append(PathEdge(start, node, fact))
            self._raised.append((self._worklist[-1], new))

    def _resume(self, caller: PathEdge[D, N], callee: N, at_exit: D, to_exit: F) -> None:
        """`to_exit` leads from the caller's fact before the call to `at_exit`."""
        start, call, fact = caller
        for site in self.graph.successors(call):
            for returned, edge in self.problem.leave(call, callee, at_exit):
                key = SummaryEdge(call, fact, site, returned)
                old = self.summary_edges.get(key, self.functions.bottom)
                summary = self.functions.join(old, self.functions.compose(to_exit, edge))
                if summary != old:
                    self.summary_edges[key] = summary
                    self._raised.append((key, summary))
                self._propagate(start, site, returned, self.functions.compose(self.jumps[call][start, fact], summary))

    def _raise(self, values: dict[D, V], fact: D, value: V) -> bool:
        """Joins `value` into values[fact], and tells whether that changed it."""
        self.budget.spend(2)
        old = values.get(fact, self.values.bottom)
        values[fact] = self.values.join(old, value)
        return values[fact] != old
