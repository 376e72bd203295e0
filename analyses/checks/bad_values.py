"""The kinds of value that an abstract path follows back from a fault."""

from collections.abc import Callable
from operator import eq, ge, gt, le, lt, ne
from typing import NamedTuple

from analyses.syntax import tree
from analyses.values.queries import Fact

COMPARE = {">": gt, ">=": ge, "<": lt, "<=": le, "==": eq, "!=": ne}


class BadValue(NamedTuple):
    """The kind of value that is being followed."""

    noun: str
    admits: Callable[[Fact], bool]


NULL = BadValue("`null`", lambda fact: fact.null)
DANGLING = BadValue("the pointer", lambda fact: fact.dangling or any(place.variable for place in fact.places))
ZERO = BadValue("0", lambda fact: bool(fact.numbers and fact.numbers.has_zero))
UNSET = BadValue("", lambda fact: False)
ANY_VALUE = BadValue("", lambda fact: True)


def deciding(condition: tree.Expr, truth: bool) -> tuple[tree.Expr, BadValue]:
    """What the condition tests, and the values of that which give it this outcome."""
    tested, compare, literal = condition, COMPARE["!="], 0
    match condition:
        case tree.Binary(operator=operator, left=left, right=tree.Number(value=literal)) if operator in COMPARE:
            tested, compare = left, COMPARE[operator]
        case tree.Binary(operator=operator, left=tree.Number(value=literal), right=right) if operator in COMPARE:
            tested, compare = right, COMPARE[tree.MIRRORED[operator]]
        case tree.Binary() | tree.Unary():
            return condition, ANY_VALUE

    def decides(fact: Fact) -> bool:
        if fact.numbers is None:
            return False
        samples = [*fact.numbers.bounds, *[literal] * fact.numbers.admits(literal)]
        return any(compare(sample, literal) == truth for sample in samples)

    return tested, BadValue("", decides)
