"""Materialisation (Sagiv, Reps and Wilhelm): splits a state into cases in which an access meets one concrete cell."""

from analyses.values.domains import arithmetic, numbers
from analyses.values.domains.heap.segments import dissolve, end_of, is_plain_link, segment_before, sole_cell
from analyses.values.domains.linear import at_least, equal, number, variable
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import expand
from analyses.values.domains.state import ELEMENT, SCRATCH, State, is_summary, tracked_numbers
from analyses.values.domains.value import (
    NULL,
    Location,
    Segment,
    Value,
    field,
    leaves,
    map_pointers,
    pointer_to,
    with_path,
)

_MOST_MIXED_LINKS = 3
"""Each doubles the cases."""


def focus(state: State, location: Location) -> list[State]:
    """Cases in each of which the pointer at `location` has at most one target, in a unique cell."""
    pointer = state.read(location)
    is_vague = pointer.unknown or pointer.broken
    if not pointer.targets or (len(pointer.targets) == 1 and not is_vague and not is_summary(min(pointer.targets)[0])):
        return [state]
    cases = []
    for cell, path in sorted(pointer.targets):
        cases.append(case := state.copy())
        cell = _leave_summary(case, cell) if is_summary(cell) else cell
        case.replace(location, pointer._replace(targets=frozenset([(cell, path)]), unknown=False, broken=False))
    if is_vague:
        state.replace(location, pointer._replace(targets=frozenset()))
        cases.append(state)
    return cases


def _leave_summary(state: State, summary: str) -> str:
    """A new unique cell for one member. Any pointer to the summary may now point to that."""
    cell = state.fresh_cell()
    state.store[cell], state.origins[cell] = state.store[summary], state.origins[summary]

    def extended(pointer: Value) -> Value:
        more = [(cell, path) for target, path in pointer.targets if target == summary]
        return pointer._replace(targets=pointer.targets.union(more)) if more else pointer

    state.store = {name: map_pointers(value, extended) for name, value in state.store.items()}
    return cell


def materialize(state: State, location: Location, reads: bool) -> list[State]:
    """Cases in which the pointers at `location` lead straight to cells. A write needs that only of double links."""
    cell, start = location
    for inner, value in leaves(state.read(location)):
        here = cell, start + inner
        if value.segment and (reads or value.segment.back):
            beginning, take_cell = here, _first_cell
        elif value.targets and (before := segment_before(state, here)):
            beginning, take_cell = before, _last_cell
        else:
            continue
        segment = state.read(beginning).segment
        if segment and any(len(_mixed_links(variant)) > _MOST_MIXED_LINKS for variant in segment.variants):
            dissolve(state, beginning)
            return materialize(state, location, reads)
        cases = take_cell(state, beginning)
        return [result for case in cases for result in materialize(case, location, reads)]
    return [state]


def _mixed_links(variant: Value) -> list[str]:
    """A join may have left a field that is a link in some cells and, say, dangles in others."""
    return [name for name, value in variant.fields if value.link and not is_plain_link(value)]


def _cases_of(variant: Value) -> list[Value]:
    """In each, a field is a link or it is not."""
    cases = [variant]
    for name in _mixed_links(variant):
        value = field(variant, name)
        parts = Value(null=value.null, link=True), value._replace(link=False)
        cases = [with_path(case, (name,), part) for case in cases for part in parts]
    return cases


def _first_cell(state: State, location: Location) -> list[State]:
    cases = _if_empty(state, location)
    if not _has_length(state, location, numbers.POSITIVE):
        return cases
    pointer = state.read(location)
    segment, end = pointer.segment, end_of(pointer)._replace(uninitialized=False)
    assert segment
    variants = [case for variant in segment.variants for case in _cases_of(variant)]
    for index, variant in enumerate(variants):
        links = [name for name, value in variant.fields if value.link]
        # In a tree, the end is behind one of the links.
        for onward in links if end != NULL else [""]:
            case = state.copy()
            cell = _new_cell(case, location, variant, links, {onward: end})
            case.write(location, pointer_to(cell))
            if segment.back:
                case.replace((cell, (segment.back,)), pointer_to(location[0]))
                if last := sole_cell(end):
                    case.replace((last, (segment.back,)), pointer_to(cell))
            if _settle(case, cell, variant, links):
                case.trace += (index,) if len(variants) > 1 else ()
                cases.append(case)
        if not links and end != NULL and end.null:
            closed = state.copy()
            closed.replace(location, NULL._replace(segment=segment._replace(variants=(variant,))))
            cases += _first_cell(closed, location)
    return cases


def _last_cell(state: State, location: Location) -> list[State]:
    """Of the doubly linked segment that starts at `location`."""
    cases = _if_empty(state, location)
    if not _has_length(state, location, numbers.POSITIVE):
        return cases
    pointer = state.read(location)
    segment, last = pointer.segment, sole_cell(pointer)
    assert segment and last
    is_list = len({name for variant in segment.variants for name, value in variant.fields if value.link}) == 1
    shorter = _shorter(segment.length, is_list)
    for variant in [case for each in segment.variants for case in _cases_of(each)]:
        links = [name for name, value in variant.fields if value.link]
        for onward in links:
            case = state.copy()
            cell = _new_cell(case, location, variant, [name for name in links if name != onward], {})
            case.drop_scratch()
            case.replace((cell, (onward,)), pointer_to(last))
            case.replace((cell, (segment.back,)), pointer_to(location[0]))
            case.replace((last, (segment.back,)), pointer_to(cell))
            case.replace(location, pointer_to(cell)._replace(segment=segment._replace(length=shorter)))
            if case.numeric:
                numeric = case.numeric
                case.numeric = (
                    numeric.assign(location, variable(location).shifted(-1)) if is_list else numeric.forget([location])
                )
            cases.append(case)
    return cases


def _if_empty(state: State, location: Location) -> list[State]:
    case = state.copy()
    if not _has_length(case, location, numbers.ZERO):
        return []
    case.write(location, end_of(case.read(location)))
    return [case]


def _has_length(state: State, location: Location, allowed: Numbers) -> bool:
    """Narrows the length of the segment at `location`; False if it cannot be among `allowed`."""
    pointer = state.read(location)
    assert pointer.segment
    length = numbers.meet(pointer.segment.length, allowed)
    if length is None:
        return False
    state.replace(location, pointer._replace(segment=pointer.segment._replace(length=length)))
    if state.numeric is None or not tracked_numbers(pointer):
        return True
    form = variable(location)
    numeric = state.numeric.assume([equal(form, number(0)) if allowed.has_zero else at_least(form, number(1))])
    if numeric is None:
        return False
    related = [*state.numeric.related(location)]
    state.numeric = numeric
    return state.reduce(related)


def _shorter(length: Numbers, by_one: bool) -> Numbers:
    if by_one:
        return numbers.certainly(arithmetic.apply("-", length, numbers.ONE))
    return numbers.certainly(numbers.between(0, length.high - 1))


def _new_cell(state: State, location: Location, variant: Value, links: list[str], ends: dict[str, Value]) -> str:
    """One cell of the segment at `location`. Each of `links` gets a shorter segment, which ends in null by default."""
    pointer = state.read(location)
    segment = pointer.segment
    assert segment
    cell, content = state.fresh_cell(), variant
    is_list = len(links) == 1 and not (segment.back and not ends)
    rest: Segment = segment._replace(length=_shorter(segment.length, is_list))
    for name in links:
        content = with_path(content, (name,), ends.get(name, NULL)._replace(segment=rest))
    state.store[cell], state.origins[cell] = content, segment.origins
    if numeric := state.numeric:
        start = len(location[1]) + 1
        for element in [each for each in state.dimensions_under(location) if each != location]:
            inner = element[1][start:]
            numeric = expand(numeric, element, (cell, inner))
            if is_list:
                numeric = expand(numeric, element, (cell, (links[0], ELEMENT, *inner)))
        if tracked_numbers(pointer):
            numeric = numeric.assign((SCRATCH, ()), variable(location))
        state.numeric = numeric
    return cell


def _settle(state: State, cell: str, variant: Value, links: list[str]) -> bool:
    """Relates the lengths behind a new first cell to the old length, which is in scratch."""
    if (numeric := state.numeric) and (SCRATCH, ()) in numeric.dimensions():
        behind = variable((cell, (links[0],))) if len(links) == 1 else number(0)
        if len(links) < 2:
            related = [*numeric.related((SCRATCH, ()))]
            state.numeric = numeric.assume([equal(variable((SCRATCH, ())), behind.shifted(1))])
            if state.numeric is None or not state.reduce(related):
                return False
        state.drop_scratch()
    for name, value in variant.fields:
        location = cell, (name,)
        if value.link:
            pointer = state.read(location)
            assert pointer.segment
            if known := tracked_numbers(pointer):
                state.bound(location, known)
            if not value.null and end_of(pointer) == NULL and not _has_length(state, location, numbers.POSITIVE):
                return False
    return True
