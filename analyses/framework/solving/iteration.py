"""Runs the fixed-point solver that the user chose on equations over nodes, and says why each step did what it did."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Mapping, Sized
from contextlib import suppress
from functools import partial
from typing import Any, Generic, TypeVar

from analyses.framework.containment import Misuse, divergence
from analyses.framework.options import OWN
from analyses.framework.results import Equation, State, Step, Table, show_state
from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.framework.task import Task, caption
from analyses.framework.trace import Trace, waiting
from analyses.semantics.cfg import CfgNode
from analyses.solvers import fixed_point
from analyses.solvers.fixed_point import SOLVERS, Equations

S = TypeVar("S")

ROUNDS_WITHOUT_WIDENING = 30
_MOST_ROWS, _MOST_COLUMNS = 60, 60


class FlowEquations(Equations[CfgNode, S]):
    """Equations that can be shown."""

    @abstractmethod
    def show(self, node: CfgNode, state: S) -> State: ...

    @abstractmethod
    def equation(self, node: CfgNode, x: Mapping[CfgNode, S]) -> str: ...

    @abstractmethod
    def filled_in(
        self, step: fixed_point.Evaluation[CfgNode, S], x: Mapping[CfgNode, S] | None
    ) -> list[tuple[str, State]]:
        """The reasons for a step. `x` is None if the solver did not compute the join from it."""


class _Stopped(BaseException):
    """Leaves a user's solver. It is no `Exception`, so that the solver's own handlers let it pass."""


def size(state: object) -> int:
    """What it costs to copy a state."""
    if type(state) is tuple:
        return sum(map(size, state))
    return len(state) if isinstance(state, Sized) else 1


class Iteration(Generic[S]):
    def __init__(self, task: Task, system: FlowEquations[S]) -> None:
        self._task, self.system = task, system
        self._trace = Trace(task, task.options.solver)
        self._equations: dict[CfgNode, str] = {}
        self._visits, self._changes = Counter[CfgNode](), Counter[CfgNode]()
        self._rounds: list[dict[CfgNode, S]] = []
        """What each round changed."""
        solver, is_small = task.options.solver, len(task.ids) <= _MOST_ROWS
        self._by_round = (solver == "naive" and is_small) or (solver in ("naive", "round-robin") and task.options.trace)
        self.x = system.bottom()
        task.result.steps_enter = task.options.solver == "propagation"

    def solve(self, analysis: FlowAnalysis[Any] | None = None) -> None:
        """The `analysis` is for a solver that it defines."""
        task, system, options = self._task, self.system, self._task.options
        if options.trace:
            for node in system.nodes:
                start = system.initial(node) if task.result.steps_enter else self.x[node]
                task.result.start[task.ids[node]] = task.paid(system.show(node, start))
        limit = ROUNDS_WITHOUT_WIDENING if options.rounds is None and options.widening == "none" else options.rounds
        if not task.exhausted:
            with self._trace.solving():
                task.budget.spend(0)
                if options.solver != OWN:
                    self._follow(SOLVERS[options.solver](system, self.x), limit, narrowing=False)
                elif analysis:
                    self._solve_with(analysis, limit)
        if self._rounds:
            self._tabulate_rounds()

    def _solve_with(self, analysis: FlowAnalysis[Any], limit: int | None) -> None:
        system, x, result = self.system, self.x, self._task.result

        def update(node: CfgNode) -> bool:
            if not isinstance(node, CfgNode) or node not in x:
                raise Misuse("`update` takes one of the `nodes`.", analysis.solve)
            step = fixed_point.evaluate(system, x, node, x, system.widen)
            self._follow([step], limit, narrowing=False)
            if result.stopped:
                raise _Stopped
            return x[node] != step.old

        with suppress(_Stopped):
            analysis.solve(list(system.nodes), lambda node: list(system.dep(node)), update)
            if node := next(filter(self._would_change, system.nodes), None):
                where = f"`{caption(node)}` (line {self._task.line(node)})"
                result.stopped = f"`solve` returned short of a fixed point: the constraint of {where} does not hold."

    def narrow(self) -> None:
        task, rounds = self._task, self._task.options.narrowing
        self._visits.clear()
        self._changes.clear()
        if rounds and not task.exhausted and not task.result.stopped:
            with self._trace.solving():
                self._follow(fixed_point.narrow(self.system, self.x, rounds), None, narrowing=True)
                if any(step.changes for step in fixed_point.narrow(self.system, dict(self.x), 1)):
                    task.note(
                        "More rounds of narrowing would improve this. As in the book, a round applies all constraints "
                        "at once, so it carries an improvement one node further."
                    )

    def list_equations(self) -> None:
        task = self._task
        for node in task.nodes if task.options.equations else ():
            if node in self.x:
                task.result.equations.append(Equation(self.equation(node), node.span, task.ids[node]))

    def _follow(self, steps: Iterable[fixed_point.Evaluation[CfgNode, S]], limit: int | None, narrowing: bool) -> None:
        """A worklist has no rounds, so for all solvers a round is over when a node is taken up again."""
        visits, changes = self._visits, self._changes
        for step in steps:
            node = step.node
            visits[node] += 1
            changes[node] += step.new != step.old
            if reason := divergence(step.new, changes[node]):
                self.x[node] = step.old
                where = f"`{caption(node)}` (line {self._task.line(node)})"
                self._task.result.stopped = f"The analysis does not converge at {where}: {reason}"
                return
            if limit is not None and visits[node] > limit:
                self.x[node] = step.old
                if any(self._would_change(other) for other in self.system.nodes):
                    rounds = f"{limit:,} round{'' if limit == 1 else 's'}"
                    self._task.result.stopped = f"There is no fixed point yet after {rounds}."
                return
            self._task.budget.spend(7 + len(node.parts) + size(step.joined) + size(step.new) // 2)
            self._trace.step(partial(self._describe, step, narrowing))
            if self._by_round and step.round and step.round <= _MOST_COLUMNS and not narrowing:
                self._rounds += [{} for _ in range(step.round - len(self._rounds))]
                self._rounds[-1] |= step.changes

    def _would_change(self, node: CfgNode) -> bool:
        system, old = self.system, self.x[node]
        return system.widen(node, old, system.transfer(node, system.join(node, self.x))) != old

    def equation(self, node: CfgNode) -> str:
        if node not in self._equations:
            self._task.budget.spend(2 * size(self.x[node]))
            self._equations[node] = self.system.equation(node, self.x)
            self._task.budget.spend(50 + len(self._equations[node]) // 4)
        return self._equations[node]

    def _describe(self, step: fixed_point.Evaluation[CfgNode, S], narrowing: bool) -> Step:
        task, system, node = self._task, self.system, step.node
        enters = task.result.steps_enter and not narrowing
        states = {changed: task.paid(system.show(changed, state)) for changed, state in step.changes.items()}
        form = "JOIN({}) = {}" if enters else "⟦{}⟧ = {}"
        seen = (
            None if enters else {each: step.old if each is node else step.seen[each] for each in system.sources(node)}
        )
        reasons = [("constraint", self.equation(node)), *system.filled_in(step, seen)]
        queued = list(step.worklist or ())
        return Step(
            caption(node),
            [form.format(task.name(changed), show_state(state)) for changed, state in states.items()],
            reasons,
            node.span,
            task.ids[node],
            {task.ids[changed]: state for changed, state in states.items()},
            worklist=None if step.worklist is None else waiting(map(task.name, queued)),
            queued=[task.ids[other] for other in queued],
            round=step.round,
            narrowing=narrowing,
        )

    def _tabulate_rounds(self) -> None:
        task, system = self._task, self.system
        nodes = [node for node in task.nodes if node in self.x]
        rounds = [system.bottom(), *self._rounds]
        rows = [
            [task.name(node), caption(node)]
            + [show_state(task.paid(system.show(node, each[node]))) if node in each else "·" for each in rounds]
            for node in nodes
        ]
        header = ["node", "", *(f"round {number}" for number in range(len(rounds)))]
        owner = f" of {nodes[0].function}" if nodes[0].function == nodes[-1].function else ""
        title = f"The {'first ' * (len(self._rounds) == _MOST_COLUMNS)}rounds{owner} (· is no change)"
        task.result.tables.append(Table("rounds", title, header, rows, [node.span for node in nodes]))
