"""Widening with thresholds: the bounds at which a growing integer may stop are those that the program tests."""

from collections.abc import Collection, Iterable
from functools import cache

from analyses.values.domains.expressions import linear_form
from analyses.values.domains.lattice import Thresholds
from analyses.values.domains.numbers import SIGN_CHANGES
from analyses.values.domains.state import State
from analyses.values.ir import instructions as ir

ROUNDS_WITH_THRESHOLDS = 8
ROUNDS_WITH_RELATIONS = 16
_MOST_COMPARISONS = 64
_MOST_LITERALS = 3
_MOST_LIMITS = 2


def guesses(literals: Iterable[int], limits: Iterable[int]) -> set[int]:
    """The largest `literals` of a function, and the integers around the largest `limits` that its callees test."""
    return {*_largest(literals, _MOST_LITERALS), *_around(_largest(limits, _MOST_LIMITS))}


def thresholds_for(
    comparisons: list[ir.Comparison], literals: Iterable[int], moving: Collection[str], state: State, rounds: int
) -> Thresholds:
    """A variable may stop at whatever it is compared with; any other integer, at one of the `literals`.

    The bounds of the `moving` variables are no thresholds, or two counters would chase each other.
    """
    if rounds >= ROUNDS_WITH_THRESHOLDS:
        return Thresholds(lambda _: (), None, keeps_relations=rounds < ROUNDS_WITH_RELATIONS)
    comparisons = comparisons[:_MOST_COMPARISONS]

    @cache
    def limits(name: str) -> Collection[int]:
        ends = {
            end
            for comparison in comparisons
            for side, other in ((comparison.left, comparison.right), (comparison.right, comparison.left))
            if _mentions(side, name)
            for end in _bounds(other, moving, state)
        }
        return SIGN_CHANGES.union(_around(ends) if ends else literals)

    forms = [
        left.minus(right)
        for comparison in (comparisons if state.numeric else ())
        if (left := linear_form(comparison.left, state)) and (right := linear_form(comparison.right, state))
    ]
    return Thresholds(limits, list(dict.fromkeys(forms)))


def _largest(literals: Iterable[int], count: int) -> list[int]:
    return sorted(literals, key=lambda literal: (abs(literal), literal))[-count:]


def _around(ends: Iterable[int]) -> list[int]:
    return [end + nudge for end in ends for nudge in (-1, 0, 1)]


def _mentions(expr: ir.Expr, name: str) -> bool:
    if isinstance(expr, ir.Operation):
        return expr.size < 8 and (_mentions(expr.left, name) or _mentions(expr.right, name))
    if isinstance(expr, ir.Read):
        return expr.place.base == name or (name[0] in "@#" and not isinstance(expr.place.base, str))
    return isinstance(expr, ir.Variable) and expr.name == name


def _bounds(expr: ir.Expr, moving: Collection[str], state: State) -> list[int]:
    form = linear_form(expr, state)
    if (
        form is None
        or len(form.terms) > 1
        or any(isinstance(each, ir.Variable) and each.name in moving for each in ir.parts(expr))
    ):
        return []
    if not form.terms:
        return [form.constant]
    ((location, factor),) = form.terms
    known = state.read(location).numbers
    return [factor * end + form.constant for end in known.bounds if isinstance(end, int)] if known else []
