"""What a state says about the terms that a user can write."""

from collections.abc import Iterator, Mapping, Sequence

from analyses.memo import memoized
from analyses.semantics.core.expressions import Load, Slot
from analyses.semantics.types.links import is_list, links_of
from analyses.semantics.types.view import Type
from analyses.values.code import Code
from analyses.values.domains.expressions import form_at, location_of
from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.segments import segment_before
from analyses.values.domains.heap.shapes import chain
from analyses.values.domains.linear import Constraint, Dimension, Linear, number, variable
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.slots import LENGTH, Location, Old, argument, twin
from analyses.values.domains.state import CallState, State, tracked_numbers
from analyses.values.terms import DEREFERENCE, Term

_TERM = Slot("=")


def dimension_of(term: Term) -> Dimension:
    return _TERM, (str(term),)


def terms_in(state: State, code: Code, entry: CallState, types: Mapping[str, Type]) -> Iterator[tuple[Term, Linear]]:
    body = code.body
    for name, kind in types.items():
        if location := location_of(body.variables[name], state):
            yield from _terms_at(state, Term(name), location, kind)
    for position, name in enumerate(body.parameters):
        known, may_change = entry.state.store[argument(position)].numbers, isinstance(body.variables[name], Load)
        if known and name in types and types[name].kind == "int" and (may_change or name in code.assigned):
            old = variable((twin(Old, argument(position)), ()))
            yield Term(name, (), "old"), old if known.step else number(known.offset)


def _terms_at(state: State, term: Term, location: Location, kind: Type) -> Iterator[tuple[Term, Linear]]:
    if state.read((location[0], ())).uninitialized:
        return
    value = state.read(location)
    if kind.kind == "int" and (form := form_at(location, state)):
        yield term, form
    elif kind.kind == "array" and (form := form_at((location[0], (*location[1], LENGTH)), state)):
        yield term._replace(measure="#"), form
    elif kind.kind == "record" and len(location[1]) < 2:
        for name, inner in kind.fields.items():
            yield from _terms_at(state, term.then(name), (location[0], (*location[1], name)), inner)
    elif kind.kind == "pointer" and not segment_before(state, location):
        links = links_of(kind)
        found = chain(state, value, location, links[0]) if is_list(kind) else None
        if found and found.end is None:
            yield term._replace(measure="length"), found.length
        is_valid = not (value.pointers.null or value.pointers.dangling)
        if DEREFERENCE not in term.steps and is_valid and (target := sole_target(value)):
            cell = term.then(DEREFERENCE)
            onward = {cell.then(link)._replace(measure="length") for link in links}
            yield from (each for each in _terms_at(state, cell, target, kind.target) if each[0] not in onward)


def projected(state: State, terms: Sequence[tuple[Term, Linear]]) -> NumericDomain:
    """Its dimensions are those of the terms."""
    needed = sorted({dimension for _, form in terms for dimension in form.dimensions})
    bounds = tuple([(each, known) for each in needed if (known := tracked_numbers(state.read(each)))])
    return _in_terms(state.numeric or top(), bounds, tuple(state.known_differences()), tuple(terms))


@memoized
def _in_terms(
    whole: NumericDomain,
    bounds: tuple[tuple[Dimension, Numbers], ...],
    differences: tuple[Constraint, ...],
    terms: tuple[tuple[Term, Linear], ...],
) -> NumericDomain:
    """The names in one statement mostly share their states."""
    state = State({}, {}, whole.assume(differences) or whole)
    for dimension, known in bounds:
        state.bound(dimension, known)
    assert state.numeric
    needed = {dimension for _, form in terms for dimension in form.dimensions}
    numeric = project(state.numeric, needed.__contains__)
    # Renaming is cheaper than assigning, and keeps the blocks small.
    moves = {x.dimensions[0]: dimension_of(term) for term, x in terms if x.terms and x == variable(x.dimensions[0])}
    for term, form in terms:
        if dimension_of(term) not in moves.values():
            numeric = numeric.assign(dimension_of(term), form)
    return project(numeric.rename(moves), lambda dimension: dimension[0] is _TERM)
