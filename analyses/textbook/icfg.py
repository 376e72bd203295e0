"""The interprocedural control-flow graph (book, section 7.1)."""

from analyses.textbook.framework.dataflow import ERROR_NOTE
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


def run(task: Task) -> Result:
    task.note_features(ERROR_NOTE)
    icfg = task.icfg(assertions=task.options.assertions)
    return Result(list(icfg.cfgs.values()), icfg)
