"""`assume`: the states in which a condition holds, and those in which it fails.

A disjunction is a list of states. So `a != b` is `a < b` or `a > b`, and TIP's `(a > 0) * (b > 0)` and
`(a > 0) + (b > 0)` are decided case by case, one comparison at a time.
"""

from dataclasses import replace

from analyses.values.domains import arithmetic
from analyses.values.domains.expressions import LARGEST_RELATED, compare, evaluate, is_vague, restrict
from analyses.values.domains.linear import Constraint, Linear
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.state import State
from analyses.values.domains.value import Value
from analyses.values.ir import instructions as ir
from analyses.values.ir.instructions import Comparison, Expr, Operation

MAX_CASES = 12
Sides = tuple[list[State], list[State]]


def split(
    condition: Comparison, state: State, operands: tuple[Value, Value] | None = None, only: bool | None = None
) -> Sides:
    """Uses up `state`. If `only` one side is needed, the other stays empty."""
    if condition.size == 1 or not _first_comparison(condition):
        return _split_atom(condition, state, operands, only)
    holding: list[State] = []
    failing: list[State] = []
    for case, decided in by_cases(condition, state):
        assert isinstance(decided, Comparison)
        holds, fails = _split_atom(decided, case, None, only)
        holding += holds
        failing += fails
    return holding, failing


def by_cases(expr: Expr, state: State, whole: bool = False) -> list[tuple[State, Expr]]:
    """Splits the state by the comparisons inside `expr`, and puts their truth values in their place.

    With `whole`, `expr` itself may be one of them.
    """
    pending = [(state, expr)]
    done: list[tuple[State, Expr]] = []
    while pending:
        state, expr = pending.pop()
        inner = _first_comparison(expr) if len(pending) + len(done) < MAX_CASES else None
        inner = inner or (expr if whole and isinstance(expr, Comparison) else None)
        if inner is None or ((known := evaluate(expr, state).numbers) and not known.step):
            done.append((state, expr))
            continue
        for side, truth in zip(split(inner, state), (1, 0), strict=True):
            for case in side:
                case.trace += (truth,)
                pending.append((case, _substituted(expr, inner, ir.Number(None, truth))))
    return done


def _first_comparison(expr: Expr) -> Comparison | None:
    """Strictly inside `expr`, and under nothing but operators."""
    if isinstance(expr, Operation | Comparison) and 1 < expr.size <= LARGEST_RELATED:
        for operand in (expr.left, expr.right):
            if found := operand if isinstance(operand, Comparison) else _first_comparison(operand):
                return found
    return None


def _substituted(expr: Expr, old: Expr, new: Expr) -> Expr:
    if expr is old:
        return new
    if isinstance(expr, Operation | Comparison) and expr.size > 1:
        return replace(expr, left=_substituted(expr.left, old, new), right=_substituted(expr.right, old, new))
    return expr


def _split_atom(condition: Comparison, state: State, operands: tuple[Value, Value] | None, only: bool | None) -> Sides:
    left, right = operands or (evaluate(condition.left, state), evaluate(condition.right, state))
    outcomes = [compare(condition, truth, left, right, state) for truth in (True, False)]
    difference = None
    are_integers = left.numbers and right.numbers and not (is_vague(left) or is_vague(right))
    if state.numeric and all(outcomes) and are_integers and not _tests_a_congruence(condition):
        linearizer = Linearizer(state)
        a, b = linearizer.form(condition.left), linearizer.form(condition.right)
        difference = a and b and a.minus(b)
    sides: Sides = [], []
    for side, narrowed, truth in zip(sides, outcomes, (True, False), strict=True):
        if narrowed is None or only not in (None, truth):
            continue
        case = state.copy() if truth and outcomes[1] else state
        if (narrowed[0] == left or restrict(condition.left, narrowed[0], case)) and (
            narrowed[1] == right or restrict(condition.right, narrowed[1], case)
        ):
            symbol = condition.symbol if truth else arithmetic.NEGATED[condition.symbol]
            side += _relate(symbol, difference, case) if difference else [case]
        for case in side:
            case.drop_scratch()
    return sides


def _tests_a_congruence(condition: Comparison) -> bool:
    """Of `x % 8 == 0` the set of numbers learns all there is, unless the quotient is used again."""
    match condition.left, condition.right:
        case Operation(symbol="%", left=ir.Variable(), right=ir.Number(), is_repeated=False), ir.Number():
            return True
    return False


def _relate(symbol: str, difference: Linear, state: State) -> list[State]:
    """The cases in which `difference symbol 0`."""
    assert state.numeric
    related = sorted({each for dimension in difference.dimensions for each in state.numeric.related(dimension)})
    if symbol == "!=" and len(related) < 2 and len(difference.terms) == 1 and not difference.constant:
        return [state]  # The set of numbers knows by itself that it is not 0.
    cases = []
    for constraint in alternatives(symbol, difference):
        if numeric := state.numeric.assume([constraint]):
            case = state.copy()
            case.numeric = numeric
            if case.reduce({*related, *difference.dimensions}):
                cases.append(case)
    for index, case in enumerate(cases if len(cases) > 1 else ()):
        case.trace += (index,)
    return cases


def alternatives(symbol: str, difference: Linear) -> list[Constraint]:
    if symbol == "==":
        return [Constraint(difference, is_equality=True)]
    if symbol == "!=":
        return alternatives("<", difference) + alternatives(">", difference)
    positive = difference if symbol[0] == ">" else difference.times(-1)
    return [Constraint(positive if symbol[-1] == "=" else positive.shifted(-1))]
