"""Sign analysis (book, section 5.1)."""

from functools import partial

from analyses.lattices.sign import SignLattice
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import ValueAnalysis, solve_values


def run(task: Task) -> Result:
    return solve_values(task, partial(ValueAnalysis, values=SignLattice()))
