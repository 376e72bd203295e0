"""The order on states, their join and their widening. Both states must be in canonical form."""

from collections.abc import Callable, Collection, Container, Iterable, Sequence
from typing import NamedTuple

from analyses.semantics.core.expressions import Slot
from analyses.values.domains import differences
from analyses.values.domains import value as values
from analyses.values.domains.heap.arrays import WHOLE, give_up_prefix, has_prefix, may_count
from analyses.values.domains.heap.segments import dissolve, mismatched, segments_in
from analyses.values.domains.linear import Constraint, Dimension, Linear, number
from analyses.values.domains.numeric import NumericDomain, top
from analyses.values.domains.slots import ELEMENT, SummaryCell, UniqueCell
from analyses.values.domains.state import State, has_empty_segment, tracked_numbers


class Thresholds(NamedTuple):
    """Where a widening may stop."""

    numbers: Callable[[Slot], Collection[int]]
    """For the integers in a variable or a cell."""
    forms: Sequence[Linear] | None
    keeps_relations: bool = True
    """Dropping them ends any sequence of widenings, whatever the numeric domain does."""


def leq(a: State, b: State) -> bool:
    if a.origins:
        for cell, origins in a.origins.items():
            if cell not in b.origins or not origins <= b.origins[cell]:
                return False
        if mismatched(b, a):
            return False
        a = _without_mismatches(a, b)
    theirs = b.store
    for name, value in a.store.items():
        other = theirs.get(name)
        if other is not value and (other is None or not values.leq(value, other)):
            return False
    if not differences.leq(a.differences, a.store, b.differences):
        return False
    if b.numeric is None:
        return True
    if a.numeric is None:
        return not b.numeric.dimensions()
    return a.numeric is b.numeric or _aligned(a, b, b.numeric.dimensions()).leq(b.numeric)


def widen(a: State, b: State, thresholds: Thresholds | None, unrelated: Container[Slot] = ()) -> State:
    """With no thresholds, the join. It finds relations between the integers that differ, but for the `unrelated`."""
    while a.origins or b.origins:
        left = _without_mismatches(a, b)
        right = _without_mismatches(b, left)
        if left is a and right is b:
            break
        a, b = left, right
    store, changed = a.store.copy(), []
    for name, value in b.store.items():
        old = store.get(name)
        if old is None:
            store[name] = value
        elif old is not value:
            store[name] = values.widen(old, value, thresholds and thresholds.numbers(name))
            changed.append(name)
    origins = a.origins.copy()
    for cell, more in b.origins.items():
        origins[cell] = origins[cell] | more if cell in origins else more
    numeric = None
    if a.numeric and b.numeric:
        differing = {*a.numeric.dimensions()}.symmetric_difference(b.numeric.dimensions())
        for slot in changed:
            if slot not in unrelated and not isinstance(slot, SummaryCell):
                old, new = a.store[slot], b.store[slot]
                paths = [x for x, leaf in values.leaves(old) if leaf is not values.at_path(new, x)]
                # That an array has gained a constant is no step that a counter could keep pace with.
                differing.update([(slot, x) for x in paths if x != WHOLE or may_count(a)])
        ours, theirs = _aligned(a, b, sorted(differing)), _aligned(b, a, sorted(differing))
        if thresholds is None:
            numeric = ours.join(theirs)
        else:
            numeric = ours.widen(theirs, thresholds.forms) if thresholds.keeps_relations else top()
    if thresholds is None:
        known = differences.join(a.differences, a.store, b.differences, b.store)
    else:
        known = differences.widen(a.differences, a.store, b.differences, b.store, thresholds.forms is not None)
    return State(store, origins, numeric, known, a.trace, a.shared)


def _without_mismatches(state: State, other: State) -> State:
    if locations := mismatched(state, other):
        state = state.copy()
        for location in locations:
            dissolve(state, location)
    if blocks := _lone_prefixes(state, other):
        state = state.copy()
        for cell in blocks:
            give_up_prefix(state, cell)
    return state


def _lone_prefixes(state: State, other: State) -> list[UniqueCell]:
    filling = [cell for cell in state.origins if has_prefix(state, cell) and isinstance(cell, UniqueCell)]
    return [cell for cell in filling if cell in other.origins and not has_prefix(other, cell)]


def _aligned(state: State, other: State, dimensions: Iterable[Dimension]) -> NumericDomain:
    """Its numeric part, with the bounds of the `dimensions`, and an empty segment wherever only `other` has one."""
    numeric = state.with_bounds(dimensions)
    assert other.numeric
    for location, _ in segments_in(other):
        is_empty = has_empty_segment(state.read(location))
        if is_empty and isinstance(location[0], UniqueCell) and tracked_numbers(other.read(location)):
            numeric = numeric.assign(location, number(0))
            for element in other.dimensions_under(location):
                if ELEMENT in element[1]:
                    numeric = _vacuous(numeric, element, other.numeric.constraints())
    return numeric


def _vacuous(numeric: NumericDomain, element: Dimension, constraints: list[Constraint]) -> NumericDomain:
    """Anything holds of the cells of an empty segment, so it takes each constraint that says nothing of the rest."""
    for constraint in constraints:
        elements = [term for term in constraint.form.terms if ELEMENT in term[0][1]]
        if elements in ([(element, 1)], [(element, -1)]):
            stronger = numeric.assume([constraint])
            if stronger and numeric.leq(stronger.forget([element])):
                numeric = stronger
    return numeric
