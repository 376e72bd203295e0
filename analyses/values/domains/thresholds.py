"""Widening with thresholds: the bounds at which a growing integer may stop are those that the program tests."""

from collections.abc import Collection, Iterable

from analyses.semantics.core.expressions import Comparison, Expression, Length, Load, Operation, Slot, Variable, parts
from analyses.values.domains.expressions import linear_form
from analyses.values.domains.lattice import Thresholds
from analyses.values.domains.numbers import SIGN_CHANGES
from analyses.values.domains.slots import LENGTH, AbstractCell
from analyses.values.domains.state import State
from analyses.values.domains.value import leaves
from analyses.values.precision import FEW, MAX_CELLS, MAX_ROUNDS


def guesses(literals: Iterable[int], limits: Iterable[int]) -> set[int]:
    """The largest `literals` of a function, and the integers around the largest `limits` that its callees test."""
    return {*_largest(literals, FEW - 1), *_around(_largest(limits, FEW // 2))}


def array_sizes(state: State) -> set[int]:
    """The largest of the constant lengths of its arrays, and the last index of each."""
    lengths = [leaf.numbers for value in state.store.values() for path, leaf in leaves(value) if path[-1:] == (LENGTH,)]
    constants = {each.offset for each in lengths if each and not each.step}
    return {size - last for size in _largest(constants, FEW // 2) for last in (0, 1)}


def thresholds_for(
    comparisons: list[Comparison], literals: Iterable[int], moving: Collection[Slot], state: State, rounds: int
) -> Thresholds:
    """A variable may stop at whatever it is compared with; any other integer, at one of the `literals`.

    The bounds of the `moving` variables are no thresholds, or two counters would chase each other.
    """
    if rounds >= MAX_ROUNDS:
        # However long the other integers have taken, a counter keeps its sign.
        return Thresholds(lambda _: SIGN_CHANGES, None, keeps_relations=rounds < 2 * MAX_ROUNDS)
    comparisons = comparisons[:MAX_CELLS]

    def limits(slot: Slot) -> Collection[int]:
        ends = {
            end
            for comparison in comparisons
            for side, other in ((comparison.left, comparison.right), (comparison.right, comparison.left))
            if _mentions(side, slot)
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


def _mentions(expr: Expression, slot: Slot) -> bool:
    if isinstance(expr, Length):
        return _mentions(expr.array, slot)
    if isinstance(expr, Operation):
        return _mentions(expr.left, slot) or _mentions(expr.right, slot)
    return (
        expr.slot == slot if isinstance(expr, Variable) else isinstance(expr, Load) and isinstance(slot, AbstractCell)
    )


def _moves(expr: Expression, moving: Collection[Slot]) -> bool:
    return any(isinstance(part, Variable) and part.slot in moving for part in parts(expr))


def _bounds(expr: Expression, moving: Collection[Slot], state: State) -> list[int]:
    form = linear_form(expr, state)
    if not form or len(form.terms) > 1 or (expr.reads and _moves(expr, moving)):
        return []
    if not form.terms:
        return [form.constant]
    ((location, factor),) = form.terms
    known = state.read(location).numbers
    return [factor * end + form.constant for end in known.bounds if isinstance(end, int)] if known else []
