"""Real runs of a program, seen at the nodes of its graph."""

from collections.abc import Callable, Iterable, Iterator
from random import Random

from analyses.framework.options import Refusal
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Value
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Frame, Observer, Outcome
from analyses.syntax import tree

MAX_STEPS = 5_000
"""Of one run. A step is about one node of the tree."""
_MAX_DIGITS = 100


class Run(Observer):
    """Calls `visit(run, node, after, variables)` before and after each node that one run executes."""

    def __init__(self, task: Task, visit: Callable[["Run", CfgNode, bool, dict[str, Value]], None]) -> None:
        self._task, self._visit = task, visit
        self.input: list[int] = []
        """What it has read so far."""
        self.calls: list[str] = []
        self._nodes = {node.syntax: node for node in task.nodes if node.kind in (Kind.STATEMENT, Kind.CONDITION)}
        self._ends = {(node.function, node.kind): node for node in task.nodes}
        self._running: dict[Frame, CfgNode] = {}

    def on(self, numbers: Iterable[int], steps: int = MAX_STEPS) -> Outcome:
        def read() -> Iterator[int]:
            for number in numbers:
                self.input.append(number)
                yield number

        outcome = Machine(self._task.program, self).run(read(), None, Budget(steps, _MAX_DIGITS))
        self._task.budget.spend(10 + outcome.steps)
        return outcome

    def _tell(self, frame: Frame, node: CfgNode | None, *sides: bool) -> None:
        if node is not None:
            variables = {name: cell.value for name, cell in frame.variables.items() if cell.value is not None}
            self._task.budget.spend(len(variables))
            for after in sides:
                self._visit(self, node, after, variables)

    def entered(self, frame: Frame) -> None:
        if frame.call:
            self.calls.append(frame.unit.name)
        declarations = [self._nodes.get(declaration) for declaration in frame.unit.tree.declarations]
        for node in (self._ends.get((frame.unit.name, Kind.ENTRY)), *declarations):
            self._tell(frame, node, False, True)

    def started(self, frame: Frame, node: tree.Node) -> None:
        if node in self._nodes or isinstance(node, tree.Return):
            self._tell(frame, self._running.pop(frame, None), True)
            self._tell(frame, self._nodes.get(node), False)
            if node in self._nodes and not isinstance(node, tree.Expr | tree.Return):
                self._running[frame] = self._nodes[node]

    def evaluated(self, frame: Frame, node: tree.Expr, value: Value) -> None:
        result = frame.unit.tree.result
        if test := self._nodes.get(node):
            self._tell(frame, test, True)
            for branch in test.successors:
                if branch.kind is Kind.ASSUME and branch.holds == bool(value):
                    self._tell(frame, branch, False, True)
        elif node is result.value:
            self._tell(frame, self._nodes.get(result), True)
            self._tell(frame, self._ends.get((frame.unit.name, Kind.EXIT)), False, True)


def why_not_runnable(task: Task) -> str | None:
    if "main" not in task.program.functions:
        return "it has no `main`"
    task.refuse_arrays("the collecting semantics")
    errors = obstacles(task.subject.program, task.subject.types)
    return f"it has an error: {errors[0][1].message.removesuffix('.')}" if errors else None


def chosen_inputs(task: Task) -> Iterator[Iterable[int]]:
    """The input of each run that the options ask for."""
    if reason := why_not_runnable(task):
        raise Refusal(f"the program cannot be run, since {reason}")
    if task.options.input is not None:
        return iter([task.options.input])
    return (seeded_input(task, seed) for seed in range(task.options.runs))


def seeded_input(task: Task, seed: int) -> Iterator[int]:
    """An endless input of small numbers, and of those around the program's constants."""
    constants = [0, *task.constants]
    random = Random(seed)
    while True:
        yield random.randint(-3, 5) if random.random() < 0.6 else random.choice(constants) + random.randint(-1, 1)
