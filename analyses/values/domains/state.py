"""An abstract state: a value for each variable and cell, in a reduced product with a numeric domain.

The first character of a name says what it is:

    x, %0, &x   a variable, a temporary, the pointer to a variable whose address is taken
    $0, >       an argument, the result
    ^0          a cutpoint: a pointer that a caller holds (Rinetzky et al.)
    @…          a unique cell: at most one concrete cell, so it gets strong updates
    #…          a summary cell: any number of them
    !…          a summary cell that is in no state, but in the fallback's shared heap

An integer in a variable or a unique cell is a dimension under the name of its location. So is the length of a
segment, and behind `ELEMENT` any one of the integers in its cells. Other dimensions exist in the numeric domain alone:

    '$0         what a location held when the call began
    *, /        the product of two variables, the quotient of one and a literal
    ~           scratch, within one instruction
"""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Mapping
from math import inf
from typing import TYPE_CHECKING

from analyses.values.domains import numbers
from analyses.values.domains.linear import Dimension, Linear, variable, within
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import NumericDomain
from analyses.values.domains.value import ANY_NUMBER, NOTHING, Location, Path, Value, field, leaves, with_path
from analyses.values.ir.instructions import Origin

if TYPE_CHECKING:
    from analyses.values.domains.heap.shared import SharedCells

RESULT = ">"
OUTSIDE = "^#"
"""It points to each cell whose address got to unknown code."""
ARGUMENTS = "^$"
"""In the fallback, which has no other cutpoints, it points to all that the arguments did."""
SHARED = "!"
OLD = "'"
SCRATCH = "~"
TERMS = ("*", "/")
ELEMENT = "*"
LARGEST_COEFFICIENT = 1 << 80


def is_summary(cell: str) -> bool:
    return cell[0] in "#!"


class State:
    __slots__ = ("numeric", "origins", "shared", "store", "trace")

    def __init__(
        self,
        store: dict[str, Value],
        origins: dict[str, frozenset[Origin]],
        numeric: NumericDomain | None,
        trace: tuple[Hashable, ...] = (),
        shared: SharedCells | None = None,
    ) -> None:
        self.shared = shared
        self.store = store
        self.origins = origins
        """Its keys are the cells."""
        self.numeric = numeric
        """None where the analysis is not relational."""
        self.trace = trace
        """The last decisions on the way here. They keep states apart, and are no part of what a state means."""

    def copy(self) -> State:
        return State(self.store.copy(), self.origins.copy(), self.numeric, self.trace, self.shared)

    def content(self, cell: str) -> Value:
        return self.shared.content(cell) if self.shared and cell[0] == SHARED else self.store[cell]

    def origins_of(self, cell: str) -> frozenset[Origin]:
        return self.shared.origins(cell) if self.shared and cell[0] == SHARED else self.origins[cell]

    def read(self, location: Location) -> Value:
        value = self.store.get(location[0], NOTHING)
        for name in location[1]:
            value = field(value, name)
        return value

    def replace(self, location: Location, value: Value) -> None:
        """Leaves the dimensions as they are, which is right when the new value only says more about the same."""
        name, path = location
        self.store[name] = with_path(self.store.get(name, NOTHING), path, value) if path else value

    def write(self, location: Location, value: Value, forms: Mapping[Path, Linear] | None = None) -> None:
        """A strong update. `forms` says, by path, what its integers equal in terms of the state before."""
        self.replace(location, value)
        if self.numeric is None:
            return
        name, path = location
        forms = forms or {}
        if len(forms) == 1 and () in forms:
            self._assign(location, forms[()])
        elif not forms:
            self.forget(location)
        else:
            # All fields at once, as one may read another.
            moves = {(SCRATCH, ("", *inner)): (name, path + inner) for inner in forms}
            for scratch, form in zip(moves, forms.values(), strict=True):
                self.numeric = self.numeric.assign(scratch, form)
            self.forget(location)
            self.numeric = self.numeric.rename(moves)
        for inner, leaf in leaves(value):
            if leaf.numbers and not leaf.unknown:
                self.bound((name, path + inner), leaf.numbers)

    def move(self, source: str, target: str) -> None:
        """Like writing a variable that nothing points to into `target` and then removing it, but cheaper."""
        self.forget((target, ()))
        self.store[target] = self.store.pop(source)
        if self.numeric:
            names = {each: (target, each[1]) for each in self.numeric.dimensions() if each[0] == source}
            self.numeric = self.numeric.rename(names)

    def _assign(self, dimension: Dimension, form: Linear) -> None:
        """A product follows a variable that is set to a constant or incremented: `(x + c) * y` is `x * y + c * y`."""
        numeric = self.numeric
        assert numeric
        name = dimension[0]
        # A product about which nothing is known has no dimension yet, and only gets one by this assignment.
        stale = [term for term in form.dimensions if term[0] in TERMS and name in term[1]]
        for term in self.dimensions_under(dimension):
            if term[0] == "*" and form.terms == ((dimension, 1),):
                left, right = term[1]
                step = variable((right if left == name else left, ())).times(form.constant)
                step = step.times(2).shifted(form.constant**2) if left == right else step
                numeric = numeric.assign(term, variable(term).plus(step))
            elif term[0] == "*" and not form.terms and term[1][0] != term[1][1]:
                numeric = numeric.assign(term, variable((term[1][term[1][0] == name], ())).times(form.constant))
            elif term != dimension:
                stale.append(term)
        self.numeric = numeric.assign(dimension, form).forget(stale)

    def dimensions_under(self, location: Location) -> list[Dimension]:
        """Those of the location and of its fields, and the products and quotients that mention it."""
        name, path = location
        known = self.numeric.dimensions() if self.numeric else ()
        size = len(path)
        return sorted([(n, p) for n, p in known if (n == name and p[:size] == path) or (n in TERMS and name in p)])

    def forget(self, location: Location) -> None:
        if self.numeric and (dimensions := self.dimensions_under(location)):
            self.numeric = self.numeric.forget(dimensions)

    def remove(self, names: Collection[str]) -> None:
        """Drops variables or cells."""
        for name in names:
            del self.store[name]
            self.origins.pop(name, None)
        if self.numeric and names:
            gone = set(names)
            self.numeric = self.numeric.forget(
                [
                    each
                    for each in self.numeric.dimensions()
                    if each[0] in gone or (each[0] in TERMS and not gone.isdisjoint(each[1]))
                ]
            )

    def drop_scratch(self) -> None:
        if self.numeric and (scratch := [each for each in self.numeric.dimensions() if each[0] == SCRATCH]):
            self.numeric = self.numeric.forget(scratch)

    def bound(self, dimension: Dimension, known: Numbers) -> None:
        """Tells the numeric domain what the set of numbers knows: one half of the reduction."""
        if self.numeric is None or (known.low == -inf and known.high == inf):
            return
        least, most = self.numeric.bounds(form := variable(dimension))
        if known.low <= least and most <= known.high:
            return
        low = known.low if abs(known.low) < LARGEST_COEFFICIENT else -inf
        high = known.high if abs(known.high) < LARGEST_COEFFICIENT else inf
        if least < low or high < most:
            self.numeric = self.numeric.assume(within(form, low, high)) or self.numeric

    def reduce(self, dimensions: Iterable[Dimension]) -> bool:
        """The other half: narrows the sets of numbers at `dimensions`. False if no run is left."""
        assert self.numeric
        for dimension in dimensions:
            value = self.read(dimension)
            known = tracked_numbers(value)
            if known is None or is_summary(dimension[0]):
                continue
            low, high = self.numeric.bounds(variable(dimension))
            if low > known.low or high < known.high:
                narrowed = (allowed := numbers.between(low, high)) and numbers.meet(known, allowed)
                if narrowed is None:
                    return False
                self.replace(dimension, with_numbers(value, narrowed))
        return True

    def fresh_cell(self) -> str:
        number = len(self.origins)
        while f"@{number}" in self.origins:
            number += 1
        return f"@{number}"


def tracked_numbers(value: Value) -> Numbers | None:
    """The integer that a location's dimension stands for: the value itself, or the length of its segment."""
    if value.segment:
        return None if value.numbers or value.segment.is_tree else value.segment.length
    return value.numbers


def with_numbers(value: Value, known: Numbers) -> Value:
    if value.segment:
        return value._replace(segment=value.segment._replace(length=known))
    return Value(known, *value[1:])


class CallState:
    """A state at the start or the end of a call. It never changes, and serves as a key."""

    __slots__ = ("_hash", "_says_nothing", "state")

    def __init__(self, state: State) -> None:
        self.state = state
        self._hash = hash((frozenset(state.store.items()), state.numeric))
        self._says_nothing: bool | None = None

    @property
    def says_nothing(self) -> bool:
        """Whether all arguments are integers about which nothing is known."""
        if self._says_nothing is None:
            has_relations = self.state.numeric and self.state.numeric.dimensions()
            self._says_nothing = not has_relations and all(value == ANY_NUMBER for value in self.state.store.values())
        return self._says_nothing

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, CallState):
            return False
        a, b = self.state, other.state
        return a is b or (
            a.store == b.store and a.origins == b.origins and a.numeric == b.numeric and a.trace == b.trace
        )
