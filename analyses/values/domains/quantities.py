"""The integers that a ranking function is made of, read from a state; and the state of one moment of a run."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from analyses.lattices.bounds import LARGEST
from analyses.semantics.core import expressions as ex
from analyses.semantics.core.expressions import Expression, Load, LValue, Slot
from analyses.semantics.core.statements import Origin
from analyses.values.code import Code
from analyses.values.domains import numbers
from analyses.values.domains.expressions import content, evaluate, form_at, location_of
from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.segments import end_of, is_plain_link, links_in, segment_before, sole_cell
from analyses.values.domains.heap.shapes import shape_of
from analyses.values.domains.linear import Dimension, Linear, number, variable
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.projection import dimension_of, projected
from analyses.values.domains.slots import ESCAPED, AbstractCell, Cutpoint, Location, Old, argument, unique_cell
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    ANY_NUMBER,
    EMPTY_RECORD,
    NOTHING,
    NULL,
    UNINITIALIZED,
    Pointers,
    Value,
    field,
    integer,
    leaves,
)
from analyses.values.precision import FEW
from analyses.values.terms import Term


class Quantity(NamedTuple):
    """The value of an integer expression or, with `links`, the number of cells that a pointer leads to along them."""

    expression: Expression
    links: tuple[str, ...] = ()


class Reference(NamedTuple):
    """A pointer in a `Moment`."""

    cell: int | None
    """An index into its cells. None is `null`."""
    path: ex.Path = ()


Datum = int | str | Reference | Mapping[str, "Datum"] | type[int] | None
"""A function is its name. `int` stands for any integer, and None for no value yet."""


def before(index: int) -> Dimension:
    """The dimension of a quantity at the start of a transition."""
    return dimension_of(Term(f"{index:02}"))


def after(index: int) -> Dimension:
    return dimension_of(Term(f"{index:02}'"))


def quantities_in(state: State, expression: Expression, is_steady: bool) -> Iterator[Quantity]:
    """Those of its value. They include the integers in a pointer's cell if it `is_steady`, and so keeps its target."""
    if not _is_defined(expression, state):
        return
    for path, value in leaves(evaluate(expression, state)):
        # An array is kept as a record whose fields no program can name. Of those, only its length is one integer.
        fields = tuple(takewhile(str.isidentifier, path))
        part = ex.with_fields(expression, expression.path + fields) if isinstance(expression, LValue) else expression
        if fields != path:
            yield Quantity(ex.Length(part))
            continue
        if value.numbers:
            yield Quantity(part)
        segment = value.pointers.segment
        for kind in [segment.type] if segment else sorted({cell.type for cell in value.cells}):
            yield from (Quantity(part, (link,)) for link in kind.links)
        if is_steady and sole_target(value):
            yield from quantities_in(state, Load(part), is_steady=False)


def _is_defined(expression: Expression, state: State) -> bool:
    """Whether it surely has a value. No check vouches for that at the place where it is measured."""
    for part in reversed(ex.parts(expression)):
        if isinstance(part, LValue):
            if (location := location_of(part, state)) is None or content(part, state).uninitialized:
                return False
            if state.read((location[0], ())).uninitialized or state.read(location) is NOTHING:
                return False
        elif isinstance(part, ex.Operation) and part.symbol in "/%":
            return False
    return True


def _form(quantity: Quantity, state: State, code: Code) -> Linear | None:
    expression, links = quantity
    if not _is_defined(expression, state):
        return None
    if not links:
        return Linearizer(state, code).form(expression)
    location = location_of(expression, state)
    return None if location is None or segment_before(state, location) else _cells(state, location, links[0])


def _cells(state: State, location: Location, link: str) -> Linear | None:
    """How many cells one link leads through, until it is null or comes back. None unless every step is certain."""
    met: set[AbstractCell] = set()
    count = number(0)
    while True:
        pointer = state.read(location)
        if segment := pointer.pointers.segment:
            is_chain = links_in(*segment.variants) in ([link], []) and not segment.is_tree and segment.back != link
            if not (is_chain and all(is_plain_link(field(each, link)) for each in segment.variants)):
                return None
            count = count.plus(variable(location))
        elif start := segment_before(state, location):
            count = count.plus(variable(start))
        cell = sole_cell(pointer)
        if cell is None or cell in met:
            return count if cell or end_of(pointer) is NULL else None
        met.add(cell)
        count, location = count.shifted(1), (cell, (link,))


def _ghost(index: int) -> Location:
    return ex.Local(f"'{index}"), ()


def detached(state: State) -> State:
    """A copy without what only the function's callers need."""
    state = state.copy()
    if state.shared:
        state.shared.unshare(state)
    state.remove([slot for slot in state.store if isinstance(slot, Cutpoint) and slot is not ESCAPED])
    state.numeric = project(state.numeric or top(), lambda each: not isinstance(each[0], Old))
    state.numeric = state.numeric.assume(state.known_differences()) or state.numeric
    return state


def holds_all(state: State, slots: Sequence[Slot]) -> bool:
    """False for the excerpt that is recorded of a large state."""
    return all(slot in state.store for slot in slots)


def remembered(state: State, quantities: Sequence[Quantity], fixed: set[int], code: Code) -> list[State]:
    """With a ghost variable for each quantity that is not `fixed`. One that is not 0 splits the state by its sign."""
    for index, quantity in enumerate(quantities):
        if index in fixed:
            continue
        state.write(_ghost(index), ANY_NUMBER)
        if form := _form(quantity, state, code):
            state.numeric = state.with_bounds(form.dimensions)
            value = ANY_NUMBER if form.terms else integer(numbers.constant(form.constant))
            state.write(_ghost(index), value, {(): form})
            state.reduce([_ghost(index)])
            state.drop_scratch()
    states = [state]
    # What a division does depends on signs, and a call has not yet tested those of its arguments.
    parameters = enumerate(code.body.parameters)
    signed = [(argument(i), ()) for i, name in parameters if code.divisors or any(x == name for x, _ in code.quotients)]
    for expression, links in quantities:
        location = None if links or len(states) >= FEW else location_of(expression, state)
        if location and (known := state.read(location).numbers) and (known.sign == "≠0" or location in signed):
            states = [case for each in states for case in _by_sign(each, location)]
    return states


def _by_sign(state: State, location: Location) -> Iterator[State]:
    for low, high in ((1, numbers.ANY.high), (0, 0), (numbers.ANY.low, -1)):
        case, half, value = state.copy(), numbers.between(low, high), state.read(location)
        if half and value.numbers and (known := numbers.meet(value.numbers, half)):
            case.replace(location, value.with_numbers(known))
            case.bound(location, known)
            if case.numeric and case.reduce(sorted(case.numeric.related(location))):
                yield case


def transition(state: State, quantities: Sequence[Quantity], fixed: set[int], code: Code) -> NumericDomain:
    """How the quantities relate to their ghosts. Those that are `fixed` have none, and count as `before`."""
    terms: list[tuple[Term, Linear]] = []
    for index, quantity in enumerate(quantities):
        now = _form(quantity, state, code)
        then, now = (now, None) if index in fixed else (form_at(_ghost(index), state), now)
        terms += [(Term(name[1][0]), form) for name, form in ((before(index), then), (after(index), now)) if form]
    return projected(state, terms)


def is_acyclic(states: Sequence[State], pointer: Expression, links: tuple[str, ...]) -> bool:
    """Whether the `links` lead from the pointer through a list or a tree, in each state."""
    for state in states:
        if (value := evaluate(pointer, state)) is NOTHING:
            return False  # The excerpt that is recorded of a large state may lack the variable.
        if value.cells or value.unknown or value.broken:
            kinds = {cell.type.links for cell in value.cells}
            shape = shape_of([(state, value)], kinds.pop()) if len(kinds) == 1 and not value.unknown else None
            if shape is None or shape.kind not in ("list", "doubly linked list", "tree"):
                return False
            if not set(links) <= set(shape.links if shape.kind == "tree" else shape.links[:1]):
                return False
    return True


def state_of(variables: Mapping[Slot, Datum], cells: Sequence[tuple[Origin, Datum]]) -> State:
    names = [unique_cell(index, origin.type) for index, (origin, _) in enumerate(cells)]

    def value(datum: Datum) -> Value:
        match datum:
            case None:
                return UNINITIALIZED
            case int() if abs(datum) > LARGEST:
                return integer(numbers.between(*((LARGEST, numbers.ANY.high), (numbers.ANY.low, -LARGEST))[datum < 0]))
            case int():
                return integer(numbers.constant(datum))
            case str():
                return Value(functions=frozenset([datum]))
            case Reference(cell=None):
                return NULL
            case Reference(cell=int(index)):
                return Value(pointers=Pointers(frozenset([(names[index], datum.path)])))
            case Mapping():
                return Value(fields=tuple([(x, value(datum[x])) for x in sorted(datum)])) if datum else EMPTY_RECORD
        return ANY_NUMBER

    state = State({slot: value(datum) for slot, datum in variables.items()}, {}, top())
    for name, (origin, datum) in zip(names, cells, strict=True):
        state.store[name], state.origins[name] = value(datum), frozenset([origin])
    return state
