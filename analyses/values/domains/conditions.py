"""`assume`: the states in which a condition holds, and those in which it fails.

A disjunction is a list of states. So `a != b` is `a < b` or `a > b`, and TIP's `(a > 0) * (b > 0)` and
`(a > 0) + (b > 0)` are decided case by case, one comparison at a time, for as long as there is `room` for more cases.
"""

from analyses.semantics.core.expressions import ZERO, Comparison, Constant, Expression, Operation, Variable
from analyses.values.code import Code
from analyses.values.domains import arithmetic, differences
from analyses.values.domains.expressions import compare, evaluate, restrict, shifted_variable
from analyses.values.domains.linear import Constraint, Linear
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.state import State

Sides = tuple[list[State], list[State]]


def split(condition: Expression, state: State, code: Code, room: int, only: bool | None = None) -> Sides:
    """Uses up `state`. If `only` one side is needed, the other stays empty."""
    if not isinstance(condition, Comparison):
        condition = Comparison("!=", condition, ZERO)
    if condition.size == 1 or not _innermost_comparison(condition, ~code.faint_bits):
        return _split_atom(condition, state, code, only)
    holding: list[State] = []
    failing: list[State] = []
    for case, decided in by_cases(condition, state, code, room):
        assert isinstance(decided, Comparison)
        holds, fails = _split_atom(decided, case, code, only)
        holding += holds
        failing += fails
    return holding, failing


def by_cases(
    expr: Expression, state: State, code: Code, room: int, whole: bool = False
) -> list[tuple[State, Expression]]:
    """Splits the state by the comparisons inside `expr`, and puts their truth values in their place.

    With `whole`, `expr` itself may be one of them.
    """
    pending = [(state, expr)]
    done: list[tuple[State, Expression]] = []
    while pending:
        state, expr = pending.pop()
        inner = _innermost_comparison(expr, ~code.faint_bits) or (
            expr if whole and isinstance(expr, Comparison) else None
        )
        is_full = len(pending) + len(done) + 2 > room
        if inner is None or is_full or ((known := evaluate(expr, state).numbers) and not known.step):
            done.append((state, expr))
            continue
        for side, truth in zip(_split_atom(inner, state, code, None), (1, 0), strict=True):
            for case in side:
                case.trace += (truth,)
                pending.append((case, _substituted(expr, inner, Constant(truth))))
    return done


def _innermost_comparison(expr: Expression, needed: int) -> Comparison | None:
    """The first that is strictly inside `expr`, under nothing but operators, and not about faint variables alone."""
    if isinstance(expr, Operation | Comparison) and expr.size > 1:
        for operand in (expr.left, expr.right):
            if found := _innermost_comparison(operand, needed) or (
                operand if isinstance(operand, Comparison) and (operand.reads & needed or not operand.reads) else None
            ):
                return found
    return None


def _substituted(expr: Expression, old: Expression, new: Expression) -> Expression:
    if expr is old:
        return new
    if isinstance(expr, Operation | Comparison) and expr.size > 1:
        left, right = _substituted(expr.left, old, new), _substituted(expr.right, old, new)
        # What is decided of a conjunction or a count is not evaluated again and again.
        if isinstance(left, Constant) and left.value in (0, 1) and expr.symbol == "*" and isinstance(right, Comparison):
            return right if left.value else left
        if isinstance(left, Constant) and isinstance(right, Constant) and expr.symbol == "+":
            return Constant(left.value + right.value)
        return expr if left is expr.left and right is expr.right else type(expr)(expr.symbol, left, right)
    return expr


def _split_atom(condition: Comparison, state: State, code: Code, only: bool | None) -> Sides:
    left, right = evaluate(condition.left, state), evaluate(condition.right, state)
    holds, fails = compare(condition, left, right, state)
    is_news = holds and fails and left.numbers and right.numbers and not (left.broken or right.broken)
    difference = None
    if is_news and state.numeric and not condition.reads & code.faint_bits and not _tests_a_congruence(condition, code):
        linearizer = Linearizer(state, code)
        a, b = linearizer.form(condition.left), linearizer.form(condition.right)
        difference = a and b and a.minus(b)
    sides: Sides = [], []
    for side, narrowed, truth in ((sides[0], holds, True), (sides[1], fails, False)):
        if narrowed is None or only is (not truth):
            continue
        case = state.copy() if truth and fails and only is None else state
        if (narrowed[0] is left or restrict(condition.left, narrowed[0], case, left)) and (
            narrowed[1] is right or restrict(condition.right, narrowed[1], case, right)
        ):
            symbol = condition.symbol if truth else arithmetic.NEGATED[condition.symbol]
            if is_news and left.numbers and right.numbers and left.numbers.step and right.numbers.step:
                _bound_difference(symbol, condition, case)
            side += _relate(symbol, difference, case, code) if difference else [case]
        for each in side if is_news and state.numeric else ():
            each.drop_scratch()
    return sides


def _bound_difference(symbol: str, condition: Comparison, state: State) -> None:
    if not ((right := shifted_variable(condition.right)) and (left := shifted_variable(condition.left))):
        return
    x, y, gap, known = left[0], right[0], right[1] - left[1], state.differences
    if symbol == "!=" and differences.most(known, state.store, x, y) <= gap:
        symbol = "<"
    elif symbol == "!=" and differences.most(known, state.store, y, x) <= -gap:
        symbol = ">"
    if symbol in ("<", "<=", "=="):
        known = differences.assume(known, x, y, gap - (symbol == "<"))
    if symbol in (">", ">=", "=="):
        known = differences.assume(known, y, x, -gap - (symbol == ">"))
    state.differences = known


def _tests_a_congruence(condition: Comparison, code: Code) -> bool:
    """Of `x % 8 == 0` the set of numbers learns all there is, unless the quotient is used again."""
    match condition.left, condition.right:
        case Operation(symbol="%", left=Variable(), right=Constant()) as remainder, Constant():
            return not code.is_repeated(remainder)
    return False


def _relate(symbol: str, difference: Linear, state: State, code: Code) -> list[State]:
    """The cases in which `difference symbol 0`."""
    assert state.numeric
    related = sorted({each for dimension in difference.dimensions for each in state.numeric.related(dimension)})
    is_alone = len(related) < 2 and len(difference.terms) == 1 and difference.dimensions[0][0] not in code.constants
    if symbol == "!=" and is_alone and not difference.constant:
        return [state]  # The set of numbers knows by itself that it is not 0, and no caller needs to.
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
