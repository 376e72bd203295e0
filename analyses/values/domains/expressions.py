"""`eval`: the abstract value of an expression in a state, and its inverse, which narrows the state to fit a value."""

from typing import assert_never

from analyses.limits import MAX_RECORD_DEPTH
from analyses.memo import memoized
from analyses.semantics.core import expressions as ex
from analyses.semantics.core.expressions import Comparison, Expression, Load, LValue, Operation, Variable
from analyses.semantics.core.instances import are_twins
from analyses.values.domains import arithmetic, differences, numbers
from analyses.values.domains.heap.access import load, sole_target
from analyses.values.domains.linear import Linear, number, variable
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.slots import BLOCK, ELEMENT, LENGTH, Location
from analyses.values.domains.state import LARGEST_COEFFICIENT, State
from analyses.values.domains.value import (
    BROKEN,
    EMPTY_RECORD,
    NOTHING,
    NULL,
    TooComplex,
    Value,
    at_path,
    field,
    initialized,
    integer,
    meet,
    within_limits,
)

TRUE, FALSE, EITHER = Value(numbers.ONE), Value(numbers.ZERO), Value(numbers.BOOLEAN)
Operands = tuple[Value, Value] | None
"""Those of the runs in which a comparison has one outcome; None if there are no such runs."""
_NATURAL = numbers.join(numbers.ZERO, numbers.POSITIVE)


def evaluate(expr: Expression, state: State, overflows: list[Operation] | None = None) -> Value:
    """Its checks have passed, and its loads are in focus. Constants that grow too long are added to `overflows`."""
    if isinstance(expr, LValue):
        value = state.store.get(expr.slot, NOTHING) if isinstance(expr, Variable) else content(expr, state)
        if value.uninitialized:
            value = initialized(value)
        return at_path(value, expr.path) if expr.path else value
    if isinstance(expr, ex.Constant):
        return _literal(expr.value)
    match expr:
        case Operation():
            return _operate(expr, state, overflows)
        case Comparison():
            left, right = evaluate(expr.left, state, overflows), evaluate(expr.right, state, overflows)
            holds, fails = compare(expr, left, right, state)
            return EITHER if holds and fails else TRUE if holds else FALSE if fails else NOTHING
        case ex.FunctionValue():
            return _function(expr.name)
        case ex.NullPointer():
            return NULL
        case ex.RecordValue():
            fields = {name: evaluate(inner, state, overflows) for name, inner in expr.fields}
            return within_limits(Value(fields=tuple(sorted(fields.items())))) if fields else EMPTY_RECORD
        case ex.FieldAddress():
            pointer = followable(evaluate(expr.pointer, state))
            targets = [(cell, path + expr.path) for cell, path in pointer.pointers.targets]
            if any(len(path) > MAX_RECORD_DEPTH for _, path in targets):
                raise TooComplex(f"it points into records more than {MAX_RECORD_DEPTH} deep")
            return pointer.with_targets(targets)
        case ex.Length():
            length = field(evaluate(expr.array, state), LENGTH)
            return (
                integer(length.numbers and numbers.meet(length.numbers, _NATURAL))
                if length.unknown and not length.broken
                else length
            )
        case ex.ElementAddress():
            blocks = field(evaluate(expr.array, state), BLOCK)
            return blocks.with_targets([(cell, (ELEMENT,)) for cell in blocks.cells])
        case ex.BrokenValue():
            return BROKEN
    assert_never(expr)


def content(place: LValue, state: State) -> Value:
    """What the variable holds or the pointer leads to, before the place's fields are taken. It may be no value yet."""
    if isinstance(place, Variable):
        return state.store.get(place.slot, NOTHING)
    return load(state, evaluate(place.pointer, state))


@memoized
def followable(pointer: Value) -> Value:
    return pointer.with_pointers(pointer.pointers._replace(null=False, dangling=False))


@memoized
def _literal(literal: int) -> Value:
    return integer(numbers.constant(literal))


@memoized
def _function(name: str) -> Value:
    return Value(functions=frozenset([name]))


def _operate(expr: Operation, state: State, overflows: list[Operation] | None) -> Value:
    left, right = evaluate(expr.left, state, overflows), evaluate(expr.right, state, overflows)
    a, b, symbol = left.numbers, right.numbers, expr.symbol
    result = None
    if a and b:
        result = arithmetic.apply_to_itself(symbol, a) if expr.has_equal_operands else arithmetic.apply(symbol, a, b)
        if result and result.step:
            if overflows is not None and not a.step and not b.step:
                overflows.append(expr)
            elif (symbol == "-" and state.differences) or (state.numeric and symbol in "+-"):
                result = _sharpened(expr, result, state) or result
    return Value(result, broken=True) if left.broken or right.broken else integer(result)


def _sharpened(expr: Operation, result: Numbers, state: State) -> Numbers | None:
    """With what the relations know of a sum or a difference."""
    allowed = _distance(expr.left, expr.right, state) if expr.symbol == "-" else None
    if state.numeric and (form := linear_form(expr, state)) and len(form.terms) != 1:
        bounded = numbers.between(*state.numeric.bounds(form))
        allowed = numbers.meet(allowed, bounded) if allowed and bounded else bounded
    return allowed and numbers.meet(result, allowed)


def shifted_variable(expr: Expression) -> tuple[Location, int] | None:
    """`x` and `c`, if it is `x + c`. `x` may also be the length of a variable."""
    if isinstance(expr, Variable):
        return None if expr.path else ((expr.slot, ()), 0)
    if not expr.reads:
        return None
    if isinstance(expr, ex.Length) and isinstance(expr.array, Variable):
        return None if expr.array.path else ((expr.array.slot, (LENGTH,)), 0)
    if isinstance(expr, Operation) and expr.symbol in "+-" and isinstance(expr.right, ex.Constant):
        inner, distance = shifted_variable(expr.left), expr.right.value
        if inner and abs(distance) < LARGEST_COEFFICIENT:
            return inner[0], inner[1] + (distance if expr.symbol == "+" else -distance)
    return None


def _distance(left: Expression, right: Expression, state: State) -> Numbers | None:
    """What the known differences say of `left - right`, if anything."""
    known = state.differences
    if known and (a := shifted_variable(left)) and (b := shifted_variable(right)):
        (x, c), (y, d) = a, b
        if (x, y) in known or (y, x) in known:
            low, high = -differences.most(known, state.store, y, x), differences.most(known, state.store, x, y)
            return numbers.between(low + c - d, high + c - d) if low <= high else None
    return None


def location_of(expr: Expression, state: State) -> Location | None:
    """The one place that `expr` reads, if there is one."""
    if isinstance(expr, Variable):
        return expr.slot, expr.path
    if isinstance(expr, Load) and (target := sole_target(evaluate(expr.pointer, state))):
        return target[0], target[1] + expr.path
    if isinstance(expr, ex.Length) and (array := location_of(expr.array, state)):
        return array[0], (*array[1], LENGTH)
    return None


def linear_form(expr: Expression, state: State) -> Linear | None:
    """The expression in terms of dimensions, if it is linear as it stands."""
    if isinstance(expr, ex.Constant):
        return number(expr.value) if abs(expr.value) < LARGEST_COEFFICIENT else None
    if isinstance(expr, Operation):
        left = None if expr.symbol in arithmetic.DIVISIONS else linear_form(expr.left, state)
        right = left and linear_form(expr.right, state)
        return left and right and combine(expr.symbol, left, right)
    location = location_of(expr, state)
    return location and form_at(location, state)


def form_at(location: Location, state: State) -> Linear | None:
    value = state.read(location)
    if value.numbers is None or value.broken or value.pointers.segment:
        return None
    known = value.numbers.constant
    return number(known) if known is not None and abs(known) < LARGEST_COEFFICIENT else variable(location)


def combine(symbol: str, left: Linear, right: Linear) -> Linear | None:
    """A sum, a difference, or a product with a constant."""
    if symbol != "*":
        return left.plus(right, 1 if symbol == "+" else -1)
    if left.terms and right.terms:
        return None
    form = right.times(left.constant) if right.terms else left.times(right.constant)
    return form if max([abs(form.constant), *[abs(each) for _, each in form.terms]]) < LARGEST_COEFFICIENT else None


def is_vague(value: Value) -> bool:
    """Whether a test of the value can go both ways and teaches nothing."""
    return value.broken or value is NOTHING


def compare(expr: Comparison, left: Value, right: Value, state: State) -> tuple[Operands, Operands]:
    """For the runs in which it holds, and for those in which it fails."""
    holds, fails = _outcomes(expr.symbol, left, right, expr.has_equal_operands)
    distance = _distance(expr.left, expr.right, state) if holds and fails and state.differences else None
    if distance is None or is_vague(left) or is_vague(right):
        return holds, fails
    may_hold, may_fail = _outcomes(expr.symbol, integer(distance), FALSE, False)
    return may_hold and holds, may_fail and fails


@memoized
def _outcomes(symbol: str, left: Value, right: Value, are_equal: bool) -> tuple[Operands, Operands]:
    if is_vague(left) or is_vague(right):
        return (left, right), (left, right)
    if are_equal or left is right is EMPTY_RECORD:
        return ((left, right), None) if symbol in ("==", ">=", "<=") else (None, (left, right))
    return _operands(symbol, left, right), _operands(arithmetic.NEGATED[symbol], left, right)


def _operands(symbol: str, left: Value, right: Value) -> Operands:
    if left.numbers and right.numbers:
        if symbol in ("==", "!=") and not (left.is_plain or right.is_plain):
            return left, right
        operands = arithmetic.assume(symbol, left.numbers, right.numbers)
        return operands and (integer(operands[0]), integer(operands[1]))
    if left.fields or right.fields or any(are_twins(a, b) for a in left.functions for b in right.functions):
        return left, right
    if symbol == "==":
        narrowed = meet(left, right), meet(right, left)
    else:
        narrowed = _without(left, right), _without(right, left)
    return None if NOTHING in narrowed else narrowed


def _without(value: Value, other: Value) -> Value:
    """`value` less `other`, if that is exactly one null, place or function."""
    targets, null, dangling, _, _ = other.pointers
    if other.unknown or dangling or null + len(targets) + len(other.functions) != 1:
        return value
    if null:
        return value.with_pointers(value.pointers._replace(null=False))
    if other.functions:
        return value.with_functions(value.functions - other.functions)
    return value.with_targets(value.pointers.targets - targets) if sole_target(other) else value


def restrict(expr: Expression, value: Value, state: State, superset: Value | None = None) -> bool:
    """Narrows the state to the runs in which `expr` is among `value`. False if there are none.

    If the place holds a `superset` of `value` that the caller has at hand, no meet is needed.
    """
    if isinstance(expr, Operation):
        left, right = evaluate(expr.left, state), evaluate(expr.right, state)
        if not (value.numbers and left.numbers and right.numbers) or left.broken or right.broken:
            return True
        operands = arithmetic.invert(expr.symbol, left.numbers, right.numbers, value.numbers)
        return operands is not None and (
            (operands[0] == left.numbers or restrict(expr.left, integer(operands[0]), state))
            and (operands[1] == right.numbers or restrict(expr.right, integer(operands[1]), state))
        )
    location = location_of(expr, state)
    if location is None:
        return True
    old = state.read(location)
    new = value if old is superset else meet(old, value)
    if new is not old:
        state.replace(location, new)
        if state.differences:
            state.propagate(location)
    return new is not NOTHING or old is NOTHING
