"""Linear constant propagation as an IDE problem (Sagiv, Reps and Horwitz, 1996).

It has the edges of `copy_constant`, and one more:

    X = a*Y + b:  Y → X with λv.a*v + b
"""

from analyses.lattices.constant import ConstantLattice
from analyses.lattices.linear import Line, line
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.textbook.copy_constant import copy_form
from analyses.textbook.framework.environments import NOT_CONSTANT, Form, solve_environments
from analyses.textbook.framework.narration import ZERO
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


def linear_form(unit: Unit, expression: tree.Expr) -> Form:
    match expression:
        case tree.Binary(operator=operator, left=left, right=right):
            return combine(operator, linear_form(unit, left), linear_form(unit, right))
        case tree.Unary(operator=operator, operand=operand):
            return combine("-" if operator == "-" else "==", (ZERO, Line(0, 0)), linear_form(unit, operand))
    return copy_form(unit, expression)


def combine(operator: str, left: Form, right: Form) -> Form:
    """(a*x + b) op (c*y + d), if that is linear in one variable."""
    (x, f), (y, g) = left, right
    if not (isinstance(f, Line) and isinstance(g, Line)) or (f.factor and g.factor and x != y):
        return NOT_CONSTANT
    a, b, c, d = f.factor, f.offset, g.factor, g.offset
    if operator == "+":
        factor, offset = a + c, b + d
    elif operator == "-":
        factor, offset = a - c, b - d
    elif operator == "*" and not (a and c):
        factor, offset = a * d + b * c, b * d
    elif not (a or c) and isinstance(folded := ConstantLattice().apply(operator, b, d), int):
        factor, offset = 0, folded
    else:
        return NOT_CONSTANT
    return (x if a else y) if factor else ZERO, line(factor, offset)


def run(task: Task) -> Result:
    return solve_environments(task, linear_form)
