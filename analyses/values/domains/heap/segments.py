"""Segments of lists and trees: what a cell must be like to join one, and how one turns back into a summary cell.

A doubly linked segment runs from a unique cell A to null or to a unique cell B. B's `back` field really points to
the segment's last cell, but is written as a pointer to A; `segment_before` recognises it.
"""

from collections.abc import Iterator

from analyses.values.domains.state import State, is_summary
from analyses.values.domains.value import (
    NOTHING,
    NULL,
    Location,
    Value,
    field,
    join,
    join_all,
    leaves,
    pointer_to,
    with_path,
)
from analyses.values.ir.instructions import Origin

Kind = tuple[str, ...]
_PLAIN_LINKS = Value(link=True), Value(null=True, link=True), NULL, NOTHING


def kind_of(content: Value) -> Kind:
    """Cells of one kind have the same fields. The links of a segment lead to its own kind."""
    return tuple([name for name, _ in content.fields])


def summary_name(origins: frozenset[Origin], content: Value) -> str:
    origin = min(origins)
    return f"#{origin.function}:{origin.site}:{','.join(kind_of(content))}"


def end_of(pointer: Value) -> Value:
    return pointer._replace(segment=None) if pointer.segment else pointer


def is_plain_link(value: Value) -> bool:
    """Whether a field of a variant only ever leads on, or is null."""
    return value in _PLAIN_LINKS


def sole_cell(pointer: Value) -> str | None:
    """The unique cell that the pointer, or its segment, surely leads to."""
    if len(pointer.targets) != 1:
        return None
    ((cell, _),) = pointer.targets
    return cell if not is_summary(cell) and end_of(pointer) == pointer_to(cell) else None


def segments_in(state: State) -> Iterator[tuple[Location, Value]]:
    for cell in state.origins:
        for path, value in leaves(state.store[cell]):
            if value.segment:
                yield (cell, path), value


def segment_before(state: State, location: Location) -> Location | None:
    """If `location` is the `back` field at the end of a doubly linked segment, where that segment starts."""
    cell, path = location
    if len(path) == 1 and (start := sole_cell(state.read(location))):
        for name, value in state.store[start].fields:
            if value.segment and value.segment.back == path[0] and sole_cell(value) == cell:
                return start, (name,)
    return None


def dissolve(state: State, location: Location) -> None:
    """Gives up the shape of a segment: its cells join a summary cell."""
    pointer = state.read(location)
    segment, end = pointer.segment, end_of(pointer)
    assert segment
    state.forget(location)
    content = join_all(segment.variants)
    cell = summary_name(segment.origins, content)
    inside = pointer_to(cell)
    for name, value in content.fields:
        if value.link:
            onward = join(inside, end._replace(null=False, uninitialized=False))
            content = with_path(content, (name,), join(value._replace(link=False), onward))
    state.replace(location, join(inside, end) if segment.length.has_zero else inside)
    if segment.back:
        content = with_path(content, (segment.back,), join(inside, pointer_to(location[0])))
        if last := sole_cell(end):
            state.replace((last, (segment.back,)), field(content, segment.back))
    state.store[cell] = join(state.store.get(cell, NOTHING), content)
    state.origins[cell] = state.origins.get(cell, frozenset()) | segment.origins


def dissolve_all(state: State) -> None:
    while found := next(segments_in(state), None):
        dissolve(state, found[0])


def dissolve_doubly_linked(state: State) -> None:
    for location, value in [*segments_in(state)]:
        if value.segment and value.segment.back:
            dissolve(state, location)


def mismatched(state: State, other: State) -> list[Location]:
    """The doubly linked segments of `state` that would lose their meaning in a join with `other`."""
    found = []
    for location, value in segments_in(state):
        if not (value.segment and (back := value.segment.back)):
            continue
        theirs, last = other.read(location), sole_cell(value)
        if not (end_of(value) == NULL and theirs == NOTHING):
            alike = end_of(theirs) == end_of(value) and (not theirs.segment or theirs.segment.back == back)
            if not alike or (last and other.read((last, (back,))) != pointer_to(location[0])):
                found.append(location)
    return found
