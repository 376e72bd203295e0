"""The join over all paths, and over valid paths, beside the fixed point.

It applies the transfer functions along each path, and joins only at the end. That is at or below the fixed point, and
equal to it if the functions are distributive (Kam and Ullman, 1977). A path is valid if each return goes to its call.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

from analyses.framework.containment import checked
from analyses.framework.options import TABULATION, Refusal
from analyses.framework.results import StatesAround, Table, show_state
from analyses.framework.shapes.analysis import Analysis
from analyses.framework.shapes.distributive import IdeAnalysis, IfdsAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.solving.ide import solve_ide
from analyses.framework.solving.ifds import solve_ifds
from analyses.framework.solving.iteration import size
from analyses.framework.task import Task, caption
from analyses.semantics.cfg import CfgNode, Kind

MAX_ROUNDS = 20
"""Of loops and recursive calls together, on one path."""
_MAX_WORK = 1_500_000


class Activation(NamedTuple):
    """A function with the state that a path enters it in. All such paths go on alike until they return."""

    start: CfgNode
    state: Any


class PathFollower:
    """Follows the paths with the fewest rounds first. Two that bring the same state to a node go on as one."""

    def __init__(self, task: Task, solution: Solution[Any], shape: type[Analysis]) -> None:
        self.task, self.analyses, self.icfg = task, solution.analyses, solution.icfg
        self.backward = task.result.backward
        self.joins_suffice = shape.distributive and self.icfg is None
        self.entering: dict[CfgNode, Any] = {}
        self.leaving: dict[CfgNode, Any] = {}
        self._pending: list[tuple[int, int, Activation, CfgNode, Any]] = []
        self._order = count()
        self._seen: set[tuple[Activation, CfgNode, Any]] = set()
        self._entered: dict[Activation, int] = {}
        """After how many rounds."""
        self._exits: dict[Activation, list[tuple[Any, int]]] = defaultdict(list)
        """Each state at the exit, with the rounds inside the call."""
        self._callers: dict[Activation, list[tuple[Activation, CfgNode, Any, int]]] = defaultdict(list)

    def follow(self, starts: Iterable[CfgNode]) -> int | None:
        """None if it has followed all paths; or else up to how many rounds it has, which may be -1."""
        for start in starts:
            analysis = self.analyses[start.function]
            self.enter(Activation(start, checked(analysis.states, analysis.boundary)), 0)
        reserve = max(self.task.budget.left - _MAX_WORK, self.task.budget.left // 2)
        while self._pending:
            rounds, _, activation, node, state = heappop(self._pending)
            if self.is_new(activation, node, state):
                if self.task.budget.left < reserve or (rounds > MAX_ROUNDS and not self.joins_suffice):
                    return rounds - 1
                self.visit(activation, node, state, rounds)
        return None

    def is_new(self, activation: Activation, node: CfgNode, state: Any) -> bool:
        """For a distributive function, a state below the join so far adds nothing."""
        self.task.budget.spend(5 + size(state))
        if self.joins_suffice:
            return node not in self.entering or not self.analyses[node.function].states.leq(state, self.entering[node])
        return (activation, node, state) not in self._seen

    def reach(self, activation: Activation, node: CfgNode, state: Any, rounds: int) -> None:
        heappush(self._pending, (rounds, next(self._order), activation, node, state))

    def enter(self, activation: Activation, rounds: int) -> None:
        if activation not in self._entered:
            self._entered[activation] = rounds
            self.reach(activation, *activation, rounds)

    def visit(self, activation: Activation, node: CfgNode, state: Any, rounds: int) -> None:
        analysis, icfg = self.analyses[node.function], self.icfg
        self.task.at = node, None
        self.task.budget.spend(15 + len(node.parts) + 2 * size(state))
        self._seen.add((activation, node, state))
        output = analysis.output(node, state)
        for joins, each in (self.entering, state), (self.leaving, output):
            joins[node] = analysis.states.join(joins[node], each) if node in joins else each
        if icfg and node.kind is Kind.CALL:
            self.call(activation, node, state, rounds)
        elif icfg and node.kind is Kind.EXIT:
            self._exits[activation].append((output, rounds - self._entered[activation]))
            for caller in self._callers[activation]:
                self.resume(activation, *caller, *self._exits[activation][-1])
        else:
            for other in node.predecessors if self.backward else node.successors:
                source, target = (other, node) if self.backward else (node, other)
                self.reach(activation, other, output, rounds + (self.task.ids[target] <= self.task.ids[source]))

    def call(self, activation: Activation, call: CfgNode, state: Any, rounds: int) -> None:
        assert self.icfg
        analysis = self.analyses[call.function]
        for callee in self.icfg.callees(call):
            inner = self.analyses[callee.function]
            entered = Activation(callee, checked(inner.states, analysis.enter, call, state, inner))
            is_recursive = callee.function in self.task.memory.leading_to(frozenset({call.function}))
            self.enter(entered, rounds + is_recursive)
            self._callers[entered].append((activation, call, state, rounds + is_recursive))
            for at_exit in self._exits[entered]:
                self.resume(entered, *self._callers[entered][-1], *at_exit)
        for site in call.successors if call in self.icfg.unknown_calls else ():
            self.reach(activation, site, checked(analysis.states, analysis.skip, call, state), rounds)

    def resume(
        self, callee: Activation, caller: Activation, call: CfgNode, state: Any, rounds: int, at_exit: Any, inside: int
    ) -> None:
        analysis = self.analyses[call.function]
        self.task.budget.spend(10 + size(state))
        after = checked(analysis.states, analysis.resumption(callee.start), call, state, at_exit)
        for site in call.successors:
            self.reach(caller, site, after, rounds + inside)

    def point(self, node: CfgNode) -> StatesAround:
        show = self.analyses[node.function].show_state
        sides = [(self.entering, node.first), (self.leaving, node)][:: -1 if self.backward else 1]
        before, after = (self.task.paid(show(states[at])) if at in states else None for states, at in sides)
        return StatesAround(before, after)


def set_beside(task: Task, shape: type[Analysis], solved: object) -> None:
    points, rounds = (
        _tabulated(task, shape) if issubclass(shape, IfdsAnalysis | IdeAnalysis) else _walked(task, shape, solved)
    )
    result, rows = task.result, []
    result.over_paths = dict(points)
    for node in task.nodes:
        number = task.ids[node]
        fixed, joined = result.own_state(number), points[number].before if result.backward else points[number].after
        rows.append(
            (task.name(node), caption(node), show_state(fixed), "the same" if fixed == joined else show_state(joined))
        )
    is_same = all(row[-1] == "the same" for row in rows)
    is_exact = rounds is None or is_same
    paths = "all paths" if task.options.context == "intra" else "valid paths"
    header = "node", "", "fixed point", f"join over {paths if is_exact else 'the paths followed'}"
    result.tables.append(Table("paths", "Beside the join over paths", header, rows, [node.span for node in task.nodes]))
    result.data["over_paths"] = {"exact": is_exact, "rounds": None if is_exact else max(rounds or 0, 0)}
    if is_exact:
        task.note(f"The join over {paths} is exact, and {'equals' if is_same else 'is below'} the fixed point.")
    else:
        assert rounds is not None
        how = (
            f"Loops and recursion were unrolled to {rounds} rounds in all"
            if rounds >= 0
            else "Not all paths were followed"
        )
        task.note(f"{how}, so the join over {paths} lies between this one and the fixed point.")


def _walked(task: Task, shape: type[Analysis], solved: object) -> tuple[Mapping[int, StatesAround], int | None]:
    assert isinstance(solved, Solution)
    if solved.icfg and task.result.backward:
        raise Refusal("--over-paths follows calls only forwards, so leave out --context")
    if solved.icfg:
        starts = [solved.icfg.cfgs[unit.name].entry for unit in task.roots()]
    elif task.result.backward:
        starts = [node for node in task.nodes if not node.successors]
    else:
        starts = [node for node in task.nodes if node.kind is Kind.ENTRY]
    paths = PathFollower(task, solved, shape)
    rounds = paths.follow(starts)
    return {task.ids[node]: paths.point(node) for node in task.nodes}, rounds


def _tabulated(
    task: Task, shape: type[IfdsAnalysis[Any] | IdeAnalysis[Any, Any]]
) -> tuple[Mapping[int, StatesAround], None]:
    """Tabulation computes the join over valid paths, in spite of loops and recursion."""
    options = replace(task.options, solver=TABULATION, context="functional", trace=False, equations=False, view=None)
    inner = Task(task.subject, shape.name, replace(options, function=None), task.budget)
    solve_ifds(inner, shape) if issubclass(shape, IfdsAnalysis) else solve_ide(inner, shape)
    task.exhausted = inner.exhausted
    return {number: inner.result.points[number] for number in task.result.points}, None
