"""Reading, writing and allocating abstract cells."""

from collections.abc import Iterable, Mapping
from typing import cast

from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.linear import Linear
from analyses.values.domains.state import OUTSIDE, SCRATCH, SHARED, State, is_summary
from analyses.values.domains.value import (
    BROKEN,
    NOTHING,
    UNKNOWN,
    Location,
    Path,
    Value,
    at_path,
    cells_in,
    initialized,
    join,
    pointer_to,
    with_path,
    within_limits,
)
from analyses.values.ir.instructions import Origin


def alloc(state: State, origin: Origin, value: Value, forms: Mapping[Path, Linear] | None = None) -> Value:
    """Returns the pointer to a new unique cell."""
    cell = state.fresh_cell()
    state.origins[cell] = frozenset([origin])
    state.write((cell, ()), value, forms)
    return pointer_to(cell)


def sole_target(pointer: Value) -> Location | None:
    """The one concrete place that the pointer leads to, if it leads anywhere."""
    if len(pointer.targets) != 1 or pointer.unknown or pointer.broken or pointer.segment:
        return None
    (location,) = pointer.targets
    return None if is_summary(location[0]) else location


def load(state: State, pointer: Value) -> Value:
    """A field is uninitialised if the record around it is."""
    result = UNKNOWN if pointer.unknown else NOTHING
    for cell, path in pointer.targets:
        value = state.content(cell)
        if path:
            value = at_path(value, path)._replace(uninitialized=value.uninitialized)
        result = value if result is NOTHING else join(result, value)
    return join(result, BROKEN) if pointer.broken else result


def store(state: State, pointer: Value, path: Path, value: Value, forms: Mapping[Path, Linear] | None) -> None:
    """Writes to the field at `path` of what `pointer` leads to: a strong update if that is one place, else weak."""
    if state.shared and (value.targets or value.fields) and any(cell[0] == SHARED for cell, _ in pointer.targets):
        state.store[SCRATCH] = Value(fields=(("pointer", pointer), ("value", value)))
        state.shared.publish(state, [value])
        (_, pointer), (_, value) = state.store.pop(SCRATCH).fields
    strong = sole_target(pointer) is not None
    for cell, start in sorted(pointer.targets):
        old = state.content(cell)
        if strong:
            state.store[cell] = initialized(old)
            state.write((cell, start + path), value, forms)
        else:
            _weak_update(state, cell, start + path, with_path(old, start + path, value))
        if value.fields:
            within_limits(state.content(cell))
    if pointer.unknown or pointer.broken:
        dissolve_all(state)
        for cell in reachable(state, [state.read((OUTSIDE, ()))], through_shared=True):
            _weak_update(state, cell, (), BROKEN if pointer.broken else UNKNOWN)
        _leak(state, cells_in(value))


def _weak_update(state: State, cell: str, changed: Path, content: Value) -> None:
    if state.shared and cell[0] == SHARED:
        state.shared.add(cell, content)
    else:
        state.store[cell] = join(state.store[cell], content)
        state.forget((cell, changed))


def havoc(state: State, values: Iterable[Value], filler: Value) -> list[str]:
    """Code that we cannot see got hold of `values`. Returns the cells that it may have changed."""
    dissolve_all(state)
    cells = reachable(state, [*values, state.read((OUTSIDE, ()))], through_shared=True)
    for cell in cells:
        if cell[0] == SHARED:
            _weak_update(state, cell, (), filler)
        else:
            state.write((cell, ()), filler)
    _leak(state, cells)
    return cells


def _leak(state: State, cells: list[str]) -> None:
    if cells:
        leaked = Value(targets=frozenset([(cell, ()) for cell in cells]))
        state.store[OUTSIDE] = join(state.read((OUTSIDE, ())), leaked)


def by_origin(state: State, value: Value, name: str = "") -> Value:
    """The value as users see it: a pointer names the origins of the cells that it may point to."""
    if value.fields:
        fields = [
            (name, by_origin(state, inner, name) if inner.targets or inner.fields or inner.segment else inner)
            for name, inner in value.fields
        ]
        value = Value(*value[:5], tuple(fields), *value[6:])
    if not (value.targets or value.segment):
        return value
    targets = {(origin, path) for cell, path in value.targets for origin in state.origins_of(cell)}
    for cell, _ in value.targets if name and not state.shared else ():
        # The field that leads back from the end of a doubly linked segment names only the cell before the segment.
        before = [onward.segment for _, onward in state.store[cell].fields if onward.segment]
        targets.update((origin, ()) for each in before if each.back == name for origin in each.origins)
    if segment := value.segment:
        if not segment.length.has_zero:
            targets, value = set(), value._replace(null=False, dangling=False)
        if segment.length.high > 0:
            targets |= {(origin, ()) for origin in segment.origins}
    return Value(value.numbers, cast("frozenset[Location]", frozenset(targets)), *value[2:9], None, value.link)
