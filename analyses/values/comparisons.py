"""What it says about two values that a comparison of them holds, or fails."""

from typing import NamedTuple

from analyses.values import arithmetic, numbers
from analyses.values.code import Comparison
from analyses.values.memory import sole_target
from analyses.values.numbers import Numbers
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, meet


class Narrowed(NamedTuple):
    left: Value
    right: Value
    difference: Numbers | None = None


def is_vague(value: Value) -> bool:
    """Whether a test of the value can go both ways and teaches nothing."""
    return value.broken or value == NOTHING


def compare(expr: Comparison, truth: bool, left: Value, right: Value, state: State) -> Narrowed | None:
    """The operands of the runs in which the comparison is `truth`; None if there are no such runs."""
    if is_vague(left) or is_vague(right):
        return Narrowed(left, right)
    symbol = expr.symbol if truth else arithmetic.NEGATED[expr.symbol]
    if expr.same_operands:
        return Narrowed(left, right) if symbol in ("==", ">=", "<=") else None
    if left.numbers and right.numbers:
        as_numbers = _compare_numbers(expr, symbol, left.numbers, right.numbers, state)
        may_be_other = left.unknown and right.unknown and symbol in ("==", "!=")
        return Narrowed(left, right, as_numbers.difference) if as_numbers and may_be_other else as_numbers
    if left.fields or right.fields:
        return Narrowed(left, right)
    if symbol == "==":
        narrowed = Narrowed(meet(left, right), meet(right, left))
    else:
        narrowed = Narrowed(_without(left, right), _without(right, left))
    return None if NOTHING in narrowed[:2] else narrowed


def _compare_numbers(expr: Comparison, symbol: str, a: Numbers, b: Numbers, state: State) -> Narrowed | None:
    operands = arithmetic.assume(symbol, a, b)
    if operands is None:
        return None
    difference = None
    if expr.memo:
        difference = arithmetic.apply("-", *operands)
        if difference and (known := state.known.get(expr.memo)) and known.numbers:
            difference = numbers.meet(difference, known.numbers)
        signed = difference and arithmetic.assume(symbol, difference, numbers.ZERO)
        if not signed:
            return None
        difference = signed[0]
    return Narrowed(Value(operands[0]), Value(operands[1]), difference)


def _without(value: Value, other: Value) -> Value:
    """`value` less `other`, if that is exactly one null, place or function."""
    if other.unknown or other.dangling or bool(other.null) + len(other.targets) + len(other.functions) != 1:
        return value
    if other.null:
        return value._replace(null=())
    if other.functions:
        return value._replace(functions=value.functions - other.functions)
    return value._replace(targets=value.targets - other.targets) if sole_target(other) else value
