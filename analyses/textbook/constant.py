"""Constant propagation (book, section 5.2).

It has the rules of sign analysis (`framework.values`), in Vars → flat(ℤ). The operators are in `lattices.constant`:

    a op b = ⊥ if a or b is ⊥;  else ⊤ if a or b is ⊤;  else the integer a op b
"""

from functools import partial

from analyses.lattices.constant import ConstantLattice
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import ValueAnalysis, solve_values


def run(task: Task) -> Result:
    return solve_values(task, partial(ValueAnalysis, values=ConstantLattice()))
