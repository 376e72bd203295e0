"""The kinds of value that an abstract path follows back from a fault."""

from collections.abc import Callable
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from analyses.syntax import tree
from analyses.values.queries import Fact, numbers

COMPARE = {">": gt, ">=": ge, "<": lt, "<=": le, "==": eq, "!=": ne}


class BadValue(NamedTuple):
    """The kind of value that is being followed."""

    noun: str
    admits: Callable[[Fact], bool]


NULL = BadValue("`null`", lambda fact: fact.null)
DANGLING = BadValue("the pointer", lambda fact: fact.dangling or any(place.variable for place in fact.places))
ZERO = BadValue("0", lambda fact: bool(fact.numbers and fact.numbers.has_zero))
NEGATIVE = BadValue("", lambda fact: bool(fact.numbers and fact.numbers.low < 0))
UNSET = BadValue("", lambda fact: False)
ANY_VALUE = BadValue("", lambda fact: True)


def giving(truth: bool) -> BadValue:
    """The values of a condition that give it this outcome."""
    return BadValue("", (lambda fact: bool(fact.numbers and fact.numbers.constant != 0)) if truth else ZERO.admits)


def is_test(expr: tree.Expr) -> bool:
    """A comparison, a negation, or a product or sum of tests, which are TIP's "and" and "or"."""
    match expr:
        case tree.Binary(operator="*" | "+" | "and" | "or"):
            return is_test(expr.left) and is_test(expr.right)
        case tree.Binary() | tree.Unary():
            return expr.operator in (*COMPARE, "!", "not")
    return False


def deciding(
    test: tree.Binary | tree.Unary, truth: bool, fact_of: Callable[[tree.Expr], Fact | None]
) -> list[tuple[tree.Expr, BadValue]]:
    """Each operand of a test, with those of its values that can give the test this outcome."""
    if isinstance(test, tree.Unary):
        return [(test.operand, giving(not truth))]
    if test.operator not in COMPARE:
        return [(test.left, giving(truth)), (test.right, giving(truth))]
    sides = (test.left, test.operator, test.right), (test.right, tree.MIRRORED[test.operator], test.left)
    return [(one, _compared(operator, fact, truth)) for one, operator, other in sides if (fact := fact_of(other))]


def _compared(operator: str, other: Fact, truth: bool) -> BadValue:
    if operator == ("==" if truth else "!="):
        return NULL if other.is_null else BadValue("", lambda fact: _may_equal(fact, other))

    def admits(fact: Fact) -> bool:
        if fact.numbers and other.numbers:
            return any(COMPARE[operator](a, b) == truth for a in fact.numbers.bounds for b in other.numbers.bounds)
        is_one_value = other.is_null or (len(other.functions) == 1 and not other.unknown)
        return not (is_one_value and fact == other)

    return BadValue("", admits)


def _may_equal(a: Fact, b: Fact) -> bool:
    if a.unknown or b.unknown or a.dangling or b.dangling or a.fields:
        return True
    if a.numbers and b.numbers:
        return numbers.meet(a.numbers, b.numbers) is not None
    return (a.null and b.null) or not {*a.places, *a.functions}.isdisjoint((*b.places, *b.functions))
