"""An abstract state: a value for each variable and cell, in a reduced product with the relational domains.

An integer in a variable or a unique cell is a dimension of the numeric domain, under the name of its location. So is
the length of a segment, and behind `ELEMENT` any one of the integers in its cells. Only this package opens a state.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from math import inf
from typing import Protocol

from analyses.semantics.core.expressions import Path, Slot
from analyses.semantics.core.statements import CellType, Origin
from analyses.values.domains import differences, numbers
from analyses.values.domains.differences import Differences
from analyses.values.domains.linear import Constraint, Dimension, Linear, at_least, variable, within
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import NumericDomain
from analyses.values.domains.slots import (
    ELEMENT,
    LENGTH,
    PRODUCT,
    SCRATCH,
    AbstractCell,
    Location,
    Nonlinear,
    SharedCell,
    SummaryCell,
    UniqueCell,
    unique_cell,
)
from analyses.values.domains.value import NOTHING, Value, at_path, map_pointers, with_path

LARGEST_COEFFICIENT = 1 << 80
_blank = object.__new__


class SharedHeap(Protocol):
    """The cells that all states of the fallback have in common."""

    def content(self, cell: SharedCell) -> Value: ...

    def origins(self, cell: SharedCell) -> frozenset[Origin]: ...

    def add(self, cell: SharedCell, value: Value) -> None: ...

    def publish(self, state: State, values: Iterable[Value]) -> None:
        """Moves the cells that `values` lead to out of the state."""

    def unshare(self, state: State) -> None:
        """Copies the shared cells that the state leads to into it, as summary cells of its own."""


class State:
    __slots__ = ("differences", "numeric", "origins", "shared", "store", "trace")

    def __init__(
        self,
        store: dict[Slot, Value],
        origins: dict[AbstractCell, frozenset[Origin]],
        numeric: NumericDomain | None = None,
        known: Differences = differences.NONE,
        trace: tuple[Hashable, ...] = (),
        shared: SharedHeap | None = None,
    ) -> None:
        self.store = store
        self.origins = origins
        """Its keys are the cells."""
        self.numeric = numeric
        """None where the precision has no polyhedra."""
        self.differences = known
        self.trace = trace
        """The last decisions on the way here. They keep states apart, and are no part of what a state means."""
        self.shared = shared

    def copy(self) -> State:
        other = _blank(State)  # Nothing is done more often, and this takes a third less than the constructor.
        other.store, other.origins, other.numeric = self.store.copy(), self.origins.copy(), self.numeric
        other.differences, other.trace, other.shared = self.differences, self.trace, self.shared
        return other

    def content(self, cell: AbstractCell) -> Value:
        return self.shared.content(cell) if self.shared and isinstance(cell, SharedCell) else self.store[cell]

    def origins_of(self, cell: AbstractCell) -> frozenset[Origin]:
        return self.shared.origins(cell) if self.shared and isinstance(cell, SharedCell) else self.origins[cell]

    def read(self, location: Location) -> Value:
        slot, path = location
        return at_path(self.store.get(slot, NOTHING), path) if path else self.store.get(slot, NOTHING)

    def replace(self, location: Location, value: Value) -> None:
        """Leaves the relations as they are, which is right when the new value only says more about the same."""
        slot, path = location
        self.store[slot] = with_path(self.store.get(slot, NOTHING), path, value) if path else value

    def write(self, location: Location, value: Value, forms: Mapping[Path, Linear] | None = None) -> None:
        """A strong update. `forms` says, by path, what its integers equal in terms of the state before."""
        slot, path = location
        self.store[slot] = with_path(self.store.get(slot, NOTHING), path, value) if path else value
        if self.differences:
            self.differences = differences.forget(self.differences, (slot,))
        if self.numeric is None:
            return
        if not forms:
            self.forget(location)
        elif len(forms) == 1 and () in forms:
            self._assign(location, forms[()])
        else:
            # All fields at once, as one may read another.
            moves: dict[Dimension, Dimension] = {}
            for inner, form in forms.items():
                if form.terms:
                    moves[scratch := (SCRATCH, ("", *inner))] = slot, path + inner
                    self.numeric = self.numeric.assign(scratch, form)
            self.forget(location)
            self.numeric = self.numeric.rename(moves)

    def move(self, source: Slot, target: Slot) -> None:
        """Like writing an argument into `target` and then removing it, but cheaper."""
        self.store[target] = self.store.pop(source)
        if self.numeric:
            self.forget((target, ()))
            names = {each: (target, each[1]) for each in self.numeric.dimensions() if each[0] == source}
            self.numeric = self.numeric.rename(names)

    def map_pointers(self, change: Callable[[Value], Value], cells: Collection[AbstractCell]) -> None:
        """Applies `change` to the pointers in every value that leads straight to one of `cells`."""
        store, affected = self.store, frozenset(cells)
        for slot, value in store.items():
            if value.cells and not affected.isdisjoint(value.cells):
                store[slot] = map_pointers(value, change)

    def _assign(self, dimension: Dimension, form: Linear) -> None:
        """A product follows a variable that is set to a constant or incremented: `(x + c) * y` is `x * y + c * y`."""
        numeric = self.numeric
        assert numeric
        name = dimension[0]
        # A product about which nothing is known has no dimension yet, and only gets one by this assignment.
        stale = [term for term in form.dimensions if isinstance(term[0], Nonlinear) and name in term[1]]
        for term in self.dimensions_under(dimension):
            if term[0] is PRODUCT and form.terms == ((dimension, 1),):
                left, right = term[1]
                step = variable((_factor(right if left == name else left), ())).times(form.constant)
                step = step.times(2).shifted(form.constant**2) if left == right else step
                numeric = numeric.assign(term, variable(term).plus(step))
            elif term[0] is PRODUCT and not form.terms and term[1][0] != term[1][1]:
                other = _factor(term[1][term[1][0] == name])
                numeric = numeric.assign(term, variable((other, ())).times(form.constant))
            elif term != dimension:
                stale.append(term)
        self.numeric = (
            numeric.assign(dimension, form).forget(stale) if form.terms else numeric.forget([dimension, *stale])
        )

    def dimensions_under(self, location: Location) -> list[Dimension]:
        """Those of the location and of its fields, and the products and quotients that mention it."""
        (slot, path), found = location, []
        for name, inner in self.numeric.dimensions() if self.numeric else ():
            if inner[: len(path)] == path if name == slot else slot in inner and isinstance(name, Nonlinear):
                found.append((name, inner))
        found.sort()
        return found

    def forget(self, location: Location) -> None:
        if self.numeric and (dimensions := self.dimensions_under(location)):
            self.numeric = self.numeric.forget(dimensions)

    def remove(self, slots: Collection[Slot]) -> None:
        """Drops variables or cells."""
        if not slots:
            return
        for slot in slots:
            del self.store[slot]
            if self.origins and isinstance(slot, AbstractCell):
                del self.origins[slot]
        if self.differences:
            self.differences = differences.forget(self.differences, slots)
        if self.numeric:
            gone, known = set(slots), self.numeric.dimensions()
            lost = [x for x in known if x[0] in gone or (not gone.isdisjoint(x[1]) and isinstance(x[0], Nonlinear))]
            self.numeric = self.numeric.forget(lost)

    def drop_scratch(self) -> None:
        if self.numeric and (scratch := [each for each in self.numeric.dimensions() if each[0] is SCRATCH]):
            self.numeric = self.numeric.forget(scratch)

    def bound(self, dimension: Dimension, known: Numbers) -> None:
        """Tells the numeric domain what the set of numbers knows: one half of the reduction.

        That is done only when the dimension is used or joined, so constants and bystanders cost it nothing.
        """
        if self.numeric is None or (known.low == -inf and known.high == inf):
            return
        least, most = self.numeric.range(dimension)
        if known.low <= least and most <= known.high:
            return
        form = variable(dimension)
        low = known.low if abs(known.low) < LARGEST_COEFFICIENT else -inf
        high = known.high if abs(known.high) < LARGEST_COEFFICIENT else inf
        for length in self.numeric.related(dimension) if known.step and 1 < high < most else ():
            # A cap that follows from that of a length would only double the polyhedron's vertices.
            cap = LENGTH in length[1] and self.read(length).numbers
            is_element = ELEMENT in dimension[1] and LENGTH not in dimension[1]
            if cap and (not is_element or cap.high <= high + self.numeric.bounds(variable(length).minus(form))[0]):
                high = inf
                break
        if least < low or high < most:
            self.numeric = self.numeric.assume(within(form, low, high)) or self.numeric

    def with_bounds(self, dimensions: Iterable[Dimension]) -> NumericDomain:
        told = State(self.store, self.origins, self.numeric)
        for dimension in dimensions:
            if not (value := self.read(dimension)).broken and (known := tracked_numbers(value)):
                told.bound(dimension, known)
            elif dimension[0] is PRODUCT and told.numeric and dimension not in told.numeric.dimensions():
                told._relate_product(dimension)
        assert told.numeric
        return told.numeric

    def _relate_product(self, product: Dimension) -> None:
        """One with a constant factor is linear, and so has had no dimension."""
        for one, other in (product[1], product[1][::-1]):
            value, rest = self.read((_factor(one), ())), self.read((_factor(other), ()))
            factor = (
                None if value.broken or rest.broken or not (value.numbers and rest.numbers) else value.numbers.constant
            )
            if factor is not None and abs(factor) < LARGEST_COEFFICIENT:
                form = variable((_factor(other), ()))
                self.numeric = self.with_bounds(form.dimensions).assign(product, form.times(factor))
                return

    def reduce(self, dimensions: Iterable[Dimension]) -> bool:
        """The other half: narrows the sets of numbers at `dimensions`. False if no run is left."""
        assert self.numeric
        for dimension in dimensions:
            (low, high), known = self.numeric.range(dimension), tracked_numbers(value := self.read(dimension))
            if known and (low > known.low or high < known.high) and not isinstance(dimension[0], SummaryCell):
                narrowed = (allowed := numbers.between(low, high)) and numbers.meet(known, allowed)
                if narrowed is None:
                    return False
                segment = value.pointers.segment
                value = (
                    value.with_segment(segment._replace(length=narrowed)) if segment else value.with_numbers(narrowed)
                )
                self.replace(dimension, value)
        return True

    def propagate(self, location: Location) -> None:
        """Narrows the integers whose difference to the one at `location` is bounded."""
        known = self.read(location).numbers
        for pair, bound in self.differences.items():
            if known and location in pair:
                x, y = pair
                other, low, high = (y, known.low - bound, inf) if x == location else (x, -inf, known.high + bound)
                old = (value := self.read(other)).numbers
                allowed = old and (low > old.low or high < old.high) and not value.broken and numbers.between(low, high)
                if old and allowed and (new := numbers.meet(old, allowed)):
                    self.replace(other, value.with_numbers(new))

    def known_differences(self) -> list[Constraint]:
        """As constraints, for those whose variables surely have a value."""
        return [
            at_least(variable(y), variable(x), -bound)
            for (x, y), bound in sorted(self.differences.items())
            if all(self.read(each).numbers and not self.store[each[0]].uninitialized for each in (x, y))
        ]

    def fresh_cell(self, cell_type: CellType, taken: Collection[AbstractCell] = ()) -> UniqueCell:
        number = len(self.origins) + len(taken)
        while (cell := unique_cell(number, cell_type)) in self.origins or cell in taken:
            number += 1
        return cell


def _factor(name: str) -> Slot:
    assert isinstance(name, Slot)
    return name


def tracked_numbers(value: Value) -> Numbers | None:
    """The integer that a location's dimension stands for: the value itself, or the length of its segment."""
    if segment := value.pointers.segment:
        return None if value.numbers or segment.is_tree else segment.length
    return value.numbers


def has_empty_segment(value: Value) -> bool:
    """Whether it is a pointer with no segment, which is the same as one of length 0."""
    pointers = value.pointers
    return bool(pointers.targets or pointers.null) and not (pointers.segment or value.numbers)


class CallState:
    """A state at the start or the end of a call. It never changes, and serves as a key."""

    __slots__ = ("_hash", "state")

    def __init__(self, state: State) -> None:
        self.state = state
        self._hash = hash((frozenset(state.store.items()), state.numeric))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CallState):
            return False
        a, b = self.state, other.state
        return a is b or (
            a.store == b.store
            and a.origins == b.origins
            and (a.numeric, a.differences, a.trace) == (b.numeric, b.differences, b.trace)
        )
