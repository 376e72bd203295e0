"""Copy constant propagation as an IDE problem: it follows only `X = I` and `X = Y`."""

from analyses.lattices.linear import line
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.textbook.framework.dependence import ZERO
from analyses.textbook.framework.environments import IDENTITY, NOT_CONSTANT, Form, solve_environments
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


def copy_form(unit: Unit, expression: tree.Expr) -> Form:
    match expression:
        case tree.Number(value=number):
            return ZERO, line(0, number)
        case tree.Name(name=name) if name in unit.resolved.variables:
            return name, IDENTITY
        case tree.Call():
            return expression, IDENTITY
    return NOT_CONSTANT


def run(task: Task) -> Result:
    return solve_environments(task, copy_form)
