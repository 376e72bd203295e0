"""Copy constant propagation as an IDE problem (Sagiv, Reps and Horwitz, 1996).

The edges of an assignment, beside Y → Y with λv.v for Y ≠ X. `framework.environments` builds them from a `Form`.

    X = I:  Λ → X with λv.I
    X = Y:  Y → X with λv.v
    X = E:  Λ → X with λv.⊤, for any other E
"""

from analyses.lattices.linear import line
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.textbook.framework.environments import IDENTITY, NOT_CONSTANT, Form, solve_environments
from analyses.textbook.framework.narration import ZERO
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
