"""Counts a solver's steps, and with `--trace` keeps them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from analyses.framework.results import Step, show_state
from analyses.framework.task import Task
from analyses.solvers.budget import OutOfBudget

_LONGEST_WORKLIST = 200


class Trace:
    def __init__(self, task: Task, solver: str, legend: str = "") -> None:
        self._task, self.kept = task, task.options.trace
        self._is_solving = False
        task.result.solver, task.result.is_traced = solver, self.kept
        if legend and self.kept:
            task.note(legend)

    @property
    def count(self) -> int:
        return self._task.result.step_count

    def step(self, describe: Callable[[], Step]) -> None:
        """The words cost far more than the step, so they are asked for only if they are kept."""
        result = self._task.result
        result.step_count += 1
        self._task.budget.spend(1)
        if self.kept:
            step = describe()
            result.steps.append(step)
            texts = [step.text, *step.changed, *(step.worklist or ()), *(show_state(why) for _, why in step.reasons)]
            self._task.budget.spend(20 + 2 * len(texts) + sum(map(len, texts)) // 16)
        if self._is_solving and self.count == self._task.options.step:  # It ends as when the budget is used up.
            result.paused = True
            raise OutOfBudget

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Wraps a solver's run. If the budget runs out, the analysis goes on to show what there is."""
        self._is_solving = True
        if self._task.options.step == 0:  # The solver's first piece of work ends it.
            self._task.result.paused, self._task.budget.left = True, -1
        try:
            yield
        except OutOfBudget:
            self._task.exhaust()
        self._is_solving = False


def waiting(worklist: Iterable[str]) -> list[str]:
    listed = list(islice(worklist, _LONGEST_WORKLIST + 1))
    return listed if len(listed) <= _LONGEST_WORKLIST else [*listed[:-1], "…"]
