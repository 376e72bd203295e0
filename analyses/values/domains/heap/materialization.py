"""Materialisation (Sagiv, Reps and Wilhelm): splits a state into cases in which an access meets one concrete cell."""

from analyses.values.domains import arithmetic, numbers
from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.segments import (
    dissolve,
    end_of,
    is_plain_link,
    link,
    links_in,
    segment_before,
    sole_cell,
)
from analyses.values.domains.linear import at_least, equal, number, variable
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import expand
from analyses.values.domains.slots import ELEMENT, SCRATCH, AbstractCell, Location, SummaryCell, UniqueCell
from analyses.values.domains.state import State, tracked_numbers
from analyses.values.domains.value import (
    NULL,
    Segment,
    Target,
    Value,
    field,
    initialized,
    leaves,
    pointer_to,
    with_path,
)


def focus(state: State, location: Location, room: int) -> list[State]:
    """Cases in each of which the pointer at `location` has one target, in a unique cell, if `room` for them allows."""
    pointer = state.read(location)
    targets, is_vague = pointer.pointers.targets, pointer.unknown or pointer.broken
    if not targets or sole_target(pointer) or len(targets) + is_vague > room:
        return [state]
    cases = []
    for cell, path in sorted(targets):
        cases.append(case := state.copy())
        cell = _leave_summary(case, cell) if isinstance(cell, SummaryCell) else cell
        one = pointer.pointers._replace(targets=frozenset([(cell, path)]))
        case.replace(location, Value(pointers=one, uninitialized=pointer.uninitialized))
    if is_vague:
        state.replace(location, pointer.with_targets(()))
        cases.append(state)
    return cases


def _leave_summary(state: State, summary: AbstractCell) -> UniqueCell:
    """A new unique cell for one member. Any pointer to the summary may now point to that."""
    cell = state.fresh_cell(summary.type)
    state.store[cell], state.origins[cell] = state.store[summary], state.origins[summary]

    def extended(pointer: Value) -> Value:
        targets = pointer.pointers.targets
        return pointer.with_targets(targets.union([(cell, path) for target, path in targets if target == summary]))

    state.map_pointers(extended, [summary])
    return cell


def materialize(state: State, location: Target, reads: bool, room: int) -> list[State]:
    """Cases in which the pointers at `location` lead straight to cells. A write needs that only of double links.

    A segment whose cases there is no `room` for is dissolved instead.
    """
    done, pending = [], [state]
    while pending:
        case = pending.pop()
        if not (obstacle := _obstacle(case, location, reads)):
            done.append(case)
            continue
        start, is_last = obstacle
        if len(done) + len(pending) + _count_cases(case.read(start)) > room:
            dissolve(case, start)
            pending.append(case)
        else:
            pending += (_last_cell if is_last else _first_cell)(case, start)[::-1]
    return done


def _obstacle(state: State, location: Target, reads: bool) -> tuple[Target, bool] | None:
    """Where a segment starts that an access would see, and whether it sees its last cell rather than its first."""
    cell, start = location
    for inner, value in leaves(state.read(location)):
        segment = value.pointers.segment
        if segment and (reads or segment.back):
            return (cell, start + inner), False
        if value.cells and (before := segment_before(state, (cell, start + inner))):
            return before, True
    return None


def _count_cases(pointer: Value) -> int:
    assert pointer.pointers.segment
    return 1 + sum([1 << len(_mixed_links(variant)) for variant in pointer.pointers.segment.variants])


def _mixed_links(variant: Value) -> list[str]:
    """A join may have left a field that is a link in some cells and, say, dangles in others."""
    return [name for name in links_in(variant) if not is_plain_link(field(variant, name))]


def _cases_of(variant: Value) -> list[Value]:
    """In each, a field is a link or it is not."""
    cases = [variant]
    for name in _mixed_links(variant):
        value = field(variant, name)
        parts = link(value.pointers.null), value.with_pointers(value.pointers._replace(link=False))
        cases = [with_path(case, (name,), part) for case in cases for part in parts]
    return cases


def _first_cell(state: State, location: Target) -> list[State]:
    cases = _if_empty(state, location)
    if not _has_length(state, location, numbers.POSITIVE):
        return cases
    pointer = state.read(location)
    segment, end = pointer.pointers.segment, initialized(end_of(pointer))
    assert segment
    variants = [case for variant in segment.variants for case in _cases_of(variant)]
    for index, variant in enumerate(variants):
        links = links_in(variant)
        # In a tree, the end is behind one of the links.
        for onward in links if end is not NULL else [""]:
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
        if not links and end is not NULL and end.pointers.null:
            closed = state.copy()
            closed.replace(location, NULL.with_segment(segment._replace(variants=(variant,))))
            cases += _first_cell(closed, location)
    return cases


def _last_cell(state: State, location: Target) -> list[State]:
    """Of the doubly linked segment that starts at `location`."""
    cases = _if_empty(state, location)
    if not _has_length(state, location, numbers.POSITIVE):
        return cases
    pointer = state.read(location)
    segment, last = pointer.pointers.segment, sole_cell(pointer)
    assert segment and last
    is_list = len(links_in(*segment.variants)) == 1
    shorter = _shorter(segment.length, is_list)
    for variant in [case for each in segment.variants for case in _cases_of(each)]:
        links = links_in(variant)
        for onward in links:
            case = state.copy()
            cell = _new_cell(case, location, variant, [name for name in links if name != onward], {})
            case.drop_scratch()
            case.replace((cell, (onward,)), pointer_to(last))
            case.replace((cell, (segment.back,)), pointer_to(location[0]))
            case.replace((last, (segment.back,)), pointer_to(cell))
            case.replace(location, pointer_to(cell).with_segment(segment._replace(length=shorter)))
            if case.numeric:
                numeric = case.numeric
                case.numeric = (
                    numeric.assign(location, variable(location).shifted(-1)) if is_list else numeric.forget([location])
                )
            cases.append(case)
    return cases


def _if_empty(state: State, location: Target) -> list[State]:
    case = state.copy()
    if not _has_length(case, location, numbers.ZERO):
        return []
    case.write(location, end_of(case.read(location)))
    return [case]


def _has_length(state: State, location: Target, allowed: Numbers) -> bool:
    """Narrows the length of the segment at `location`; False if it cannot be among `allowed`."""
    pointer = state.read(location)
    assert pointer.pointers.segment
    length = numbers.meet(pointer.pointers.segment.length, allowed)
    if length is None:
        return False
    state.replace(location, pointer.with_segment(pointer.pointers.segment._replace(length=length)))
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


def _new_cell(state: State, location: Target, variant: Value, links: list[str], ends: dict[str, Value]) -> UniqueCell:
    """One cell of the segment at `location`. Each of `links` gets a shorter segment, which ends in null by default."""
    pointer = state.read(location)
    segment = pointer.pointers.segment
    assert segment
    cell, content = state.fresh_cell(segment.type), variant
    is_list = len(links) == 1 and not (segment.back and not ends)
    rest: Segment = segment._replace(length=_shorter(segment.length, is_list))
    for name in links:
        content = with_path(content, (name,), ends.get(name, NULL).with_segment(rest))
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


def _settle(state: State, cell: UniqueCell, variant: Value, links: list[str]) -> bool:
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
        if value.pointers.link:
            pointer = state.read(location)
            assert pointer.pointers.segment
            if known := tracked_numbers(pointer):
                state.bound(location, known)
            if (
                not value.pointers.null
                and end_of(pointer) is NULL
                and not _has_length(state, location, numbers.POSITIVE)
            ):
                return False
    return True
