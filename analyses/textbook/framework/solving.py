"""Runs the solver that the user chose, within the budget, and keeps its steps on request."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from analyses.semantics.cfg import CfgNode
from analyses.solvers.fixed_point import SOLVERS, Equations, Step, narrow
from analyses.textbook.framework.results import Solving, State, TraceStep
from analyses.textbook.framework.task import Task

S = TypeVar("S")


class Runner:
    def __init__(self, task: Task) -> None:
        self._task = task
        self.solving = Solving(task.options.solver)

    def solve(self, system: Equations[CfgNode, S], show: Callable[[CfgNode, S], State]) -> dict[CfgNode, S]:
        x = system.bottom()
        if self._task.options.trace:
            for node in system.nodes:
                start = system.initial(node) if self.solving.changes_joins else x[node]
                self.solving.start[node] = paid_for(self._task, show(node, start))
        self._follow(SOLVERS[self.solving.solver](system, x), show, narrowing=False)
        return x

    def narrow(self, system: Equations[CfgNode, S], x: dict[CfgNode, S], show: Callable[[CfgNode, S], State]) -> None:
        if rounds := self._task.options.narrowing:
            self._follow(narrow(system, x, rounds), show, narrowing=True)
            if any(step.changes for step in narrow(system, dict(x), 1)):
                self._task.notes.append(
                    "More rounds of narrowing would improve this. As in the book, a round applies all constraints at "
                    "once, so it carries an improvement one node further."
                )

    def _follow(self, steps: Iterable[Step[CfgNode, S]], show: Callable[[CfgNode, S], State], narrowing: bool) -> None:
        task = self._task
        for step in steps:
            task.budget.spend(5)
            self.solving.steps += 1
            if task.options.trace:
                changes = {node: paid_for(task, show(node, state)) for node, state in step.changes.items()}
                worklist = None if step.worklist is None else list(step.worklist)
                task.budget.spend(20 + len(worklist or ()))
                self.solving.trace.append(TraceStep(step.node, changes, worklist, step.round, narrowing))


def paid_for(task: Task, state: State) -> State:
    """An answer can be far larger than the work of finding it, so its size counts too."""
    texts = [*state, *state.values()] if isinstance(state, dict) else state or ()
    task.budget.spend(1 + len(texts) // 2 + sum(map(len, texts)) // 16)
    return state
