"""IFDS on demand (Horwitz, Reps and Sagiv, 1995): does one fact hold at one node?

It searches the exploded supergraph backwards from there, and stops when a valid path reaches the start of the program.
The search may go up to any caller; but from a callee that it has entered, only back to that call.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from analyses.framework.options import Refusal
from analyses.framework.results import Remark, Table
from analyses.framework.shapes.distributive import ZERO
from analyses.framework.solving.exploded import Fact
from analyses.framework.solving.ifds import Tabulation
from analyses.framework.task import Task, caption
from analyses.semantics.cfg import CfgNode, Kind
from analyses.solvers.reachability import reachable
from analyses.solvers.supergraph import PathEdge

Dot = tuple[CfgNode, Fact]
"""A node of the exploded supergraph: a fact before a node."""


class Goal(NamedTuple):
    dot: Dot
    within: Dot | None
    """The exit through which the search has entered this function, if it has."""


class DemandSearch:
    def __init__(self, run: Tabulation) -> None:
        self.run, self.icfg = run, run.icfg
        self.facts = self._columns()
        self.visited: dict[Dot, None] = {}
        self._waiting: dict[Dot, list[tuple[CfgNode, Dot | None]]] = defaultdict(list)
        """The calls that have asked about a fact at an exit."""
        self._summaries: dict[Dot, list[Fact]] = defaultdict(list)
        """The facts at the entry that give it."""

    def _columns(self) -> dict[str, list[Fact]]:
        """The facts that each function's edges mention. It takes no paths to find them."""
        run, icfg = self.run, self.icfg

        def mentioned(column: tuple[str, Fact]) -> Iterator[tuple[str, Fact]]:
            function, fact = column
            cfg = icfg.cfgs[function]
            run.task.budget.spend(len(cfg.nodes))
            for node in cfg.nodes:
                yield from ((function, each) for each in run.flow(node, fact))
                yield from ((f.function, each) for f in icfg.callees(node) for each in run.enter(node, f, fact))
            for call in icfg.callers[cfg.entry]:
                yield from ((call.function, each) for each in run.leave(call, cfg.entry, fact))

        seeds = [(entry.function, fact) for entry in run.roots for fact in run.boundary(entry)]
        found = reachable([*seeds, *((name, ZERO) for name in icfg.cfgs)], mentioned)
        return {name: run.in_order(fact for function, fact in found if function == name) for name in icfg.cfgs}

    def holds(self, dot: Dot) -> bool:
        pending, seen = [Goal(dot, None)], set()
        while pending:
            if (goal := pending.pop()) not in seen:
                seen.add(goal)
                (node, fact), within = goal
                self.visited[node, fact] = None
                self.run.task.budget.spend(5 + len(self.facts[node.function]))
                if within is None and node in self.run.roots and fact in (ZERO, *self.run.boundary(node)):
                    return True
                pending += self.before(goal)
        return False

    def before(self, goal: Goal) -> Iterator[Goal]:
        (node, fact), within = goal
        run, icfg = self.run, self.icfg
        if node.kind is Kind.ENTRY:
            if within:
                self._summaries[within].append(fact)
            for call, outer in self._waiting[within] if within else [(call, None) for call in icfg.callers[node]]:
                yield from self.at_call(call, node, fact, outer)
        for source in (each for each in node.predecessors if node in icfg.successors(each)):
            yield from (Goal((source, d), within) for d in self.facts[node.function] if fact in run.flow(source, d))
            for callee in icfg.callees(source):
                for returned in (d for d in self.facts[callee.function] if fact in run.leave(source, callee, d)):
                    at_exit = icfg.exit_of(callee), returned
                    self._waiting[at_exit].append((source, within))
                    yield Goal(at_exit, at_exit)
                    for at_entry in self._summaries[at_exit]:
                        yield from self.at_call(source, callee, at_entry, within)

    def at_call(self, call: CfgNode, callee: CfgNode, at_entry: Fact, within: Dot | None) -> Iterator[Goal]:
        return (
            Goal((call, d), within) for d in self.facts[call.function] if at_entry in self.run.enter(call, callee, d)
        )


def answer(task: Task, run: object) -> None:
    name, line, result = task.options.demand, task.options.line, task.result
    if not isinstance(run, Tabulation):
        raise Refusal("--demand searches tabulation's graph, so it goes with no --solver or --context")
    here = [
        node for node in run.icfg.nodes if task.line(node) == line and node.kind in (Kind.STATEMENT, Kind.CONDITION)
    ]
    if not here:
        raise Refusal("--demand needs --line" if line is None else f"there is no statement on line {line}")
    node, search = here[0].first, DemandSearch(run)
    known = {run.name(node, fact): fact for fact in (*node.unit.resolved.variables, *search.facts[node.function])}
    if name not in known:
        raise Refusal(f"--demand: `{node.function}` has no fact `{name}`; it has {', '.join(known)}")
    holds = search.holds((node, known[str(name)]))
    total = sum(len(search.facts[each.function]) for each in run.icfg.nodes)
    rows = [(task.name(at), caption(at), run.name(at, fact)) for at, fact in search.visited]
    title = f"On demand: {len(rows):,} of the {total:,} nodes of the exploded supergraph, as they were visited"
    result.tables.append(Table("demand", title, ("node", "", "fact"), rows, [at.span for at, _ in search.visited]))
    visited = [{"node": task.ids[at], "fact": run.name(at, fact)} for at, fact in search.visited]
    result.data["demand"] = {"fact": name, "line": line, "holds": holds, "visited": visited}
    verdict = "holds here: a valid path leads to it" if holds else "does not hold here: no valid path leads to it"
    result.remarks.append(Remark(here[0].span, f"On demand, `{name}` {verdict}.", alarm=False))
    if task.options.view == "exploded":
        run.since = {PathEdge(None, *dot): 0 for dot in search.visited}
        result.diagram = run.diagram()
        task.note("A filled dot of the exploded supergraph is one that the search on demand visited.")
