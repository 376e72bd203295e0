"""Reading, writing and allocating abstract cells."""

from collections.abc import Iterable, Mapping, Sequence

from analyses.memo import memoized
from analyses.semantics.core.expressions import Path
from analyses.semantics.core.statements import Origin
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.linear import Linear
from analyses.values.domains.slots import (
    BLOCK,
    ELEMENT,
    ESCAPED,
    SCRATCH,
    AbstractCell,
    SharedCell,
    UniqueCell,
    site_cell,
)
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    BROKEN,
    NOTHING,
    UNKNOWN,
    Pointers,
    Target,
    Value,
    at_path,
    field,
    initialized,
    join,
    join_all,
    pointer_to,
    with_path,
    within_limits,
)
from analyses.values.precision import FEW


def alloc(state: State, origin: Origin, value: Value, forms: Mapping[Path, Linear] | None = None) -> Value:
    """Returns the pointer to a new unique cell."""
    cell = state.fresh_cell(origin.type)
    state.origins[cell] = frozenset([origin])
    state.write((cell, ()), value, forms)
    return pointer_to(cell)


@memoized
def sole_target(pointer: Value) -> Target | None:
    """The one concrete place that the pointer leads to, if it leads anywhere."""
    if len(pointer.pointers.targets) != 1 or pointer.unknown or pointer.broken or pointer.pointers.segment:
        return None
    (target,) = pointer.pointers.targets
    return target if isinstance(target[0], UniqueCell) and ELEMENT not in target[1] else None


def load(state: State, pointer: Value) -> Value:
    """A field is uninitialised if the record around it is."""
    result = UNKNOWN if pointer.unknown else NOTHING
    targets = pointer.pointers.targets
    for cell, path in sorted(targets) if len(targets) > 1 else targets:
        value = state.content(cell)
        if path and path[0] == ELEMENT:
            value = at_path(elements(value), path[1:])
        elif path:
            value = at_path(value, path).with_uninitialized(value.uninitialized)
        result = value if result is NOTHING else join(result, value)
    return join(result, BROKEN) if pointer.broken else result


@memoized
def elements(block: Value) -> Value:
    """What any element of an array may hold."""
    parts = field(block, ELEMENT)
    return join_all([parts.with_fields(()), *[part for _, part in parts.fields]])


def store(state: State, pointer: Value, path: Path, value: Value, forms: Mapping[Path, Linear] | None) -> None:
    """Writes to the field at `path` of what `pointer` leads to: a strong update if that is one place, else weak."""
    if state.shared and value.cells and any(isinstance(cell, SharedCell) for cell in pointer.cells):
        state.store[SCRATCH] = Value(fields=(("pointer", pointer), ("value", value)))
        state.shared.publish(state, [value])
        (_, pointer), (_, value) = state.store.pop(SCRATCH).fields
    strong = sole_target(pointer) is not None
    for cell, start in sorted(pointer.pointers.targets):
        old = state.content(cell)
        if strong:
            state.store[cell] = initialized(old)
            state.write((cell, start + path), value, forms)
        elif start and start[0] == ELEMENT:
            present = [(name, part) for name, part in field(old, ELEMENT).fields if part is not NOTHING]
            parts = tuple([(name, with_path(part, start[1:] + path, value)) for name, part in present])
            _weak_update(state, cell, (ELEMENT,), with_path(old, (ELEMENT,), Value(fields=parts)))
        else:
            _weak_update(state, cell, start + path, with_path(old, start + path, value))
        if value.fields:
            within_limits(state.content(cell))
    if pointer.unknown or pointer.broken:
        dissolve_all(state)
        for cell in reachable(state, [state.read((ESCAPED, ()))], through_shared=True):
            _weak_update(state, cell, (), BROKEN if pointer.broken else UNKNOWN)
        _leak(state, value.cells)


def _weak_update(state: State, cell: AbstractCell, changed: Path, content: Value) -> None:
    if state.shared and isinstance(cell, SharedCell):
        state.shared.add(cell, content)
    else:
        state.store[cell] = join(state.store[cell], content)
        state.forget((cell, changed))


def havoc(state: State, values: Iterable[Value], filler: Value) -> list[AbstractCell]:
    """Code that we cannot see got hold of `values`. Returns the cells that it may have changed."""
    dissolve_all(state)
    cells = reachable(state, [*values, state.read((ESCAPED, ()))], through_shared=True)
    for cell in cells:
        if isinstance(cell, SharedCell):
            _weak_update(state, cell, (), filler)
        else:
            state.write((cell, ()), filler)
    _leak(state, cells)
    return cells


def _leak(state: State, cells: Sequence[AbstractCell]) -> None:
    if cells:
        state.store[ESCAPED] = join(state.read((ESCAPED, ())), pointer_to(*cells))


def by_origin(state: State, value: Value, name: str = "", depth: int = 0) -> Value:
    """The value as users see it: a pointer names the origins of the cells that it may point to.

    An array also has its elements, down to a few levels.
    """
    if value.fields:
        fields = [(name, by_origin(state, inner, name, depth)) for name, inner in value.fields]
        if blocks := dict(value.fields).get(BLOCK):
            held = load(state, blocks.with_targets([(cell, (ELEMENT,)) for cell in blocks.cells]))
            fields.append((ELEMENT, by_origin(state, held, "", depth + 1) if depth < FEW else UNKNOWN))
        value = value.with_fields(tuple(sorted(fields, key=lambda each: each[0])))
    cells, null, dangling, segment, _ = value.pointers
    if not (cells or segment):
        return value
    targets = {(origin, path) for cell, path in cells for origin in state.origins_of(cell)}
    for cell, _ in cells if name and not state.shared else ():
        # The field that leads back from the end of a doubly linked segment names only the cell before the segment.
        before = [onward.pointers.segment for _, onward in state.store[cell].fields if onward.pointers.segment]
        targets.update((origin, ()) for each in before if each.back == name for origin in each.origins)
    if segment and not segment.length.has_zero:
        targets, null, dangling = set(), False, False
    if segment and segment.length.high > 0:
        targets |= {(origin, ()) for origin in segment.origins}
    return value.with_pointers(Pointers(frozenset([(site_cell(each), path) for each, path in targets]), null, dangling))
