"""Transformations as passes from text to text, so that they chain: what one removes gives the next more to do."""

from collections.abc import Callable

from analyses.framework.options import Refusal
from analyses.framework.shapes.analysis import Analysis
from analyses.framework.solving import dispatch
from analyses.framework.task import Task
from analyses.solvers.budget import OutOfBudget
from analyses.textbook import normalize
from analyses.textbook.available import Available
from analyses.textbook.constant import Constant
from analyses.textbook.entries import Report
from analyses.textbook.live import Live
from analyses.textbook.strongly_live import StronglyLive
from analyses.textbook.transforms import calls, expressions, values, variables
from analyses.textbook.very_busy import VeryBusy

Pass = Callable[[Task], None]
"""Sets the result's program."""

MAX_ROUNDS = 20


def _after(shape: type[Analysis], transform: Report) -> Pass:
    def run(task: Task) -> None:
        solution = dispatch.solve(task, shape)
        if task.exhausted:
            raise OutOfBudget
        transform(task, solution)

    return run


PASSES: dict[str, Pass] = {
    "constant": _after(Constant, values.fold_constants),
    "live": _after(Live, values.remove_dead_assignments),
    "strongly-live": _after(StronglyLive, values.remove_dead_assignments),
    "available": _after(Available, expressions.reuse_subexpressions),
    "very-busy": _after(VeryBusy, expressions.hoist),
    "merge": _after(Live, variables.merge),
    "unused": variables.remove_unused,
    "clone": calls.clone,
    "inline": calls.inline,
}


def _applied(task: Task, name: str, text: str) -> str:
    task.refuse_sip(f"the pass `{name}`")
    step = task.on(text)
    PASSES[name](step)
    assert step.result.program is not None
    return step.result.program


def run_one(name: str, task: Task) -> None:
    normalize.show_program(task, _applied(task, name, task.subject.text))


def run_chain(task: Task) -> None:
    names = task.options.passes.replace(",", " ").split()
    if unknown := [name for name in names if name not in PASSES]:
        raise Refusal(f"--passes: there is no pass `{unknown[0]}`; choose from {', '.join(PASSES)}")
    text, changes = task.subject.text, []
    for number in range(1, MAX_ROUNDS + 1):
        before = text
        for name in names:
            text, previous = _applied(task, name, text), text
            changes += [f"round {number}: {name}"] * (text != previous)
        if text == before:
            break
    else:
        task.note(f"The passes were stopped after {MAX_ROUNDS} rounds, and might do more.")
    task.result.add_listing("passes", "The passes that changed it", changes)
    normalize.show_program(task, text)
