"""Each function's control-flow graph (book, section 2.5)."""

from analyses.textbook.framework.dataflow import ERROR_NOTE
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


def run(task: Task) -> Result:
    task.note_features(ERROR_NOTE)
    return Result(task.cfgs(assertions=task.options.assertions))
