"""Segments of lists and trees: what a cell must be like to join one, and how one turns back into a summary cell.

A doubly linked segment runs from a unique cell A to null or to a unique cell B. B's `back` field really points to
the segment's last cell, but is written as a pointer to A; `segment_before` recognises it.
"""

from analyses.memo import memoized
from analyses.semantics.core.expressions import Path
from analyses.values.domains.slots import AbstractCell, Location, UniqueCell, summary_cell
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    NOTHING,
    NULL,
    Pointers,
    Segment,
    Target,
    Value,
    field,
    initialized,
    join,
    join_all,
    leaves,
    pointer_to,
    with_path,
)


def link(null: bool, may_go_on: bool = True) -> Value:
    """What a variant holds in a field that leads on."""
    return Value(pointers=Pointers(null=null, link=may_go_on))


_PLAIN_LINKS = link(null=False), link(null=True), NULL, NOTHING


@memoized
def end_of(pointer: Value) -> Value:
    return pointer.with_segment(None)


def is_plain_link(value: Value) -> bool:
    """Whether a field of a variant only ever leads on, or is null."""
    return value in _PLAIN_LINKS


def links_in(*variants: Value) -> list[str]:
    return [*dict.fromkeys([name for variant in variants for name, value in variant.fields if value.pointers.link])]


@memoized
def sole_cell(pointer: Value) -> UniqueCell | None:
    """The unique cell that the pointer, or its segment, surely leads to."""
    if len(pointer.pointers.targets) != 1:
        return None
    ((cell, _),) = pointer.pointers.targets
    return cell if isinstance(cell, UniqueCell) and end_of(pointer) is pointer_to(cell) else None


@memoized
def segments_of(content: Value) -> tuple[tuple[Path, Segment], ...]:
    return tuple([(path, leaf.pointers.segment) for path, leaf in leaves(content) if leaf.pointers.segment])


def segments_in(state: State) -> list[tuple[Target, Segment]]:
    found = []
    for cell in state.origins:
        for path, segment in segments_of(state.store[cell]):
            found.append(((cell, path), segment))
    return found


def segment_before(state: State, location: Location) -> Target | None:
    """If `location` is the `back` field at the end of a doubly linked segment, where that segment starts."""
    cell, path = location
    if len(path) == 1 and (start := sole_cell(state.read(location))):
        for onward, segment in segments_of(state.store[start]):
            if segment.back == path[0] and sole_cell(state.read((start, onward))) == cell:
                return start, onward
    return None


def dissolve(state: State, location: Target) -> None:
    """Gives up the shape of a segment: its cells join a summary cell."""
    pointer = state.read(location)
    segment, end = pointer.pointers.segment, end_of(pointer)
    assert segment
    state.forget(location)
    content = join_all(segment.variants)
    cell = summary_cell(segment.origins)
    inside = pointer_to(cell)
    onward = join(inside, initialized(end.with_pointers(end.pointers._replace(null=False))))
    for name in links_in(content):
        value = field(content, name)
        content = with_path(content, (name,), join(value.with_pointers(value.pointers._replace(link=False)), onward))
    state.replace(location, join(inside, end) if segment.length.has_zero else inside)
    if segment.back:
        content = with_path(content, (segment.back,), join(inside, pointer_to(location[0])))
        if last := sole_cell(end):
            state.replace((last, (segment.back,)), field(content, segment.back))
    state.store[cell] = join(state.store.get(cell, NOTHING), content)
    state.origins[cell] = state.origins.get(cell, frozenset()) | segment.origins


def dissolve_all(state: State) -> None:
    while found := segments_in(state):
        dissolve(state, found[0][0])


def dissolve_doubly_linked(state: State) -> None:
    for location, segment in segments_in(state):
        if segment.back:
            dissolve(state, location)


def mismatched(state: State, other: State) -> list[Target]:
    """The doubly linked segments of `state` that would lose their meaning in a join with `other`."""
    found: list[tuple[AbstractCell, Path]] = []
    for location, segment in segments_in(state):
        if not (back := segment.back):
            continue
        ours, theirs = state.read(location), other.read(location)
        if not (end_of(ours) is NULL and theirs is NOTHING):
            last, twin = sole_cell(ours), theirs.pointers.segment
            alike = end_of(theirs) is end_of(ours) and (not twin or twin.back == back)
            if not alike or (last and other.read((last, (back,))) is not pointer_to(location[0])):
                found.append(location)
    return found
